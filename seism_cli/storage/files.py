"""The files of a result."""

import re
import zlib
from pathlib import Path

from seism_cli.findings import Analysis, KmerTable
from seism_cli.report import tables
from seism_cli.report.meme import meme_text
from seism_cli.storage.selection_file import SELECTION_FILE, selection_text

TABLE_FILE = "pvalues.tsv"
LOGO_FOLDER, STAGING_FOLDER = "logos", ".seism-staging"
RESULT_FILES = (
    *(TABLE_FILE, SELECTION_FILE, "motifs.meme", "filters.meme", "sites.tsv", "sites.bed"),
    *("report.html", "kmers.tsv", "models.meme"),
)
_MOST_DRAWN = 50


def logo_name(motif_id: str) -> str:
    """A file name that is safe whatever a motif file calls its motifs."""
    safe = re.sub(r"[^\w.-]|^[.-]", "_", motif_id, flags=re.ASCII)[:100]
    return safe if safe == motif_id else f"{safe}_{zlib.crc32(motif_id.encode()):08x}"


def write_files(
    folder: Path, analysis: Analysis | None, kmers: KmerTable | None, command: str | None
) -> None:
    if kmers:
        with open(folder / "kmers.tsv", "w") as file:
            tables.write_kmers(kmers, file.write)
    if not analysis:
        return
    texts = {
        TABLE_FILE: tables.pvalues_text(analysis),
        "motifs.meme": meme_text(analysis),
        "sites.tsv": tables.tsv(tables.SITE_COLUMNS, tables.site_rows(analysis)),
        "report.html": _draw(folder / LOGO_FOLDER, analysis, command),
    }
    if not kmers:
        texts["filters.meme"] = meme_text(analysis, "filters")
        texts[SELECTION_FILE] = selection_text(analysis.selection)
    if analysis.options.edition > 1 and analysis.method not in ("fixed", "bonferroni"):
        texts["models.meme"] = meme_text(analysis, "models")
    if analysis.dataset.regions:
        texts["sites.bed"] = tables.sites_bed(analysis)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", errors="backslashreplace")


def _draw(folder: Path, analysis: Analysis, command: str | None) -> str:
    """Write the logos, and return the report."""
    from seism_cli.report import figures
    from seism_cli.report.html import report_html

    ranked = sorted(
        analysis.findings, key=lambda each: each.evidence.log10_p if each.evidence else 0
    )
    folder.mkdir()
    logos = {}
    with figures.style():
        for finding in ranked[:_MOST_DRAWN]:
            figure = figures.logo(finding.matrix, analysis.options.alphabet)
            images = {kind: figures.saved(figure, kind) for kind in ("svg", "png")}
            for kind, image in images.items():
                (folder / f"{logo_name(finding.id)}.{kind}").write_bytes(image)
            logos[finding.id] = images["svg"]
        return report_html(analysis, logos, command)
