"""The files of a result."""

import re
import zlib
from pathlib import Path

from seism_cli.findings import KmerTable, Study
from seism_cli.report import tables
from seism_cli.report.meme import meme_text
from seism_cli.storage.selection_file import SELECTION_FILE, selection_text

TABLE_FILE, REPORT_FILE = "pvalues.tsv", "report.html"
LOGO_FOLDER, STAGING_FOLDER = "logos", ".seism-staging"
RESULT_FILES = (
    *(TABLE_FILE, SELECTION_FILE, "motifs.meme", "filters.meme", "sites.tsv", "sites.bed"),
    *(REPORT_FILE, "kmers.tsv", "models.meme"),
)
_MOST_DRAWN = 50


def logo_name(motif_id: str) -> str:
    """A file name that is safe whatever a motif file calls its motifs."""
    safe = re.sub(r"[^\w.-]|^[.-]", "_", motif_id, flags=re.ASCII)[:100]
    return safe if safe == motif_id else f"{safe}_{zlib.crc32(motif_id.encode()):08x}"


def write_files(
    folder: Path, study: Study | None, kmers: KmerTable | None, command: str | None
) -> list[str]:
    """Returns a warning for whatever could not be drawn."""
    if kmers:
        with open(folder / "kmers.tsv", "w") as file:
            tables.write_kmers(kmers, file.write)
    if not study:
        return []
    texts = {
        TABLE_FILE: tables.pvalues_text(study),
        "motifs.meme": meme_text(study),
        "sites.tsv": tables.sites_text(study),
    }
    if not kmers:
        texts["filters.meme"] = meme_text(study, "filters")
        texts[SELECTION_FILE] = selection_text(study.selection)
    if study.first.options.edition > 1 and not kmers and study.databases[1] is None:
        texts["models.meme"] = meme_text(study, "models")
    if study.first.dataset.regions:
        texts["sites.bed"] = tables.sites_bed(study)
    images: dict[str, bytes] = {}
    problems = []
    try:
        texts[REPORT_FILE], images = _drawn(study, command)
    except Exception as error:  # whatever it is, it must not cost the p-values
        problems = [
            f"the report and logos could not be drawn ({error!r}); the other files are whole"
        ]
    (folder / LOGO_FOLDER).mkdir()
    for name, image in images.items():
        (folder / LOGO_FOLDER / name).write_bytes(image)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace")
    return problems


def _drawn(study: Study, command: str | None) -> tuple[str, dict[str, bytes]]:
    """The report, and the logos by file name."""
    from seism_cli.report import figures
    from seism_cli.report.html import report_html

    ranked = sorted(study.findings, key=lambda each: each.evidence.log10_p if each.evidence else 0)
    images, logos = {}, {}
    with figures.style():
        for finding in ranked[:_MOST_DRAWN]:
            # Axes take most of a logo's time, and a long list shows its logos too small for them.
            with_axes = len(ranked) <= _MOST_DRAWN
            figure = figures.logo(finding.matrix, study.first.options.alphabet, with_axes=with_axes)
            for kind in ("png", "svg"):
                images[f"{logo_name(finding.id)}.{kind}"] = logos[finding.id] = figures.saved(
                    figure, kind
                )
        return report_html(study, logos, command), images
