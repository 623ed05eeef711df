"""The tab-separated outputs."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from seism_cli.counting.builtin import decode
from seism_cli.findings import Analysis, Finding, KmerTable, Study
from seism_cli.motif import consensus, iupac
from seism_cli.sequences import spell

PVALUE_COLUMNS = (
    *("motif_id", "consensus", "width", "effect", "score", "p_value", "p_adjusted", "method"),
    *("log10_p", "nsites", "replicates", "ess", "acceptance_rate", "mc_error", "at_floor"),
    *("known_id", "known_name", "known_p", "known_evalue", "known_others"),
    *("iupac", "r2", "effect_low", "effect_high", "phenotype"),
)
SITE_COLUMNS = ("motif_id", "sequence_id", "start", "end", "strand", "site", "score")
_FORMULA = re.compile(r"[=@]|[-+].*[(|!+*]")
_KMERS_AT_A_TIME = 1 << 16


def tsv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([header] if header else [])
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run such an id as a formula.
        return "'" + value if _FORMULA.match(value) else value
    if isinstance(value, float):
        return f"{value:.6g}"
    return "NA" if value is None else str(value)


def pvalues_text(study: Study) -> str:
    rows = (_pvalue_row(*each) for each in study.rows)
    return tsv(PVALUE_COLUMNS, ([row.get(name) for name in PVALUE_COLUMNS] for row in rows))


def _pvalue_row(analysis: Analysis, finding: Finding) -> dict[str, Any]:
    row: dict[str, Any] = {
        "motif_id": finding.id,
        "consensus": consensus(finding.matrix, analysis.options.alphabet),
        "width": len(finding.matrix),
        "effect": finding.effect,
        "score": finding.score,
        "nsites": len(finding.sites),
        "iupac": iupac(finding.matrix, analysis.options.alphabet),
        "r2": finding.r2,
        "phenotype": analysis.dataset.name,
    }
    row |= zip(("effect_low", "effect_high"), finding.interval or ())
    if evidence := finding.evidence:
        row |= {
            "p_value": evidence.p,
            "p_adjusted": finding.p_adjusted,
            "method": analysis.method,
            "log10_p": evidence.log10_p,
            "replicates": len(evidence.null),
            "ess": evidence.effective_size and round(evidence.effective_size),
            "acceptance_rate": evidence.acceptance,
            "mc_error": evidence.monte_carlo_error,
            "at_floor": evidence.at_floor,
        }
    if finding.matches:
        best, *others = finding.matches
        row |= {
            "known_id": best.motif.id,
            "known_name": best.motif.name or None,
            "known_p": best.p,
            "known_evalue": best.evalue,
            "known_others": ",".join(each.motif.name or each.motif.id for each in others) or None,
        }
    return row


def site_rows(study: Study) -> Iterator[tuple[Any, ...]]:
    for analysis, finding in study.rows:
        for row, *rest in finding.sites:
            yield finding.id, analysis.dataset.ids[row], *rest


def sites_text(study: Study) -> str:
    """As `tsv` would write `site_rows`, but quick enough for a million."""
    parts = [tsv(SITE_COLUMNS, ())]
    cell = cache(lambda text: tsv((), [[text]])[:-1])
    for analysis, finding in study.rows:
        ids, name = analysis.dataset.ids, cell(finding.id)
        parts += (
            f"{name}\t{cell(ids[row])}\t{start}\t{end}\t{strand}\t{letters}\t{score:.6g}\n"
            for row, start, end, strand, letters, score in finding.sites
        )
    return "".join(parts)


def sites_bed(study: Study) -> str:
    """BED6 in genome coordinates. The score is ten times the site's, within BED's range."""
    rows = []
    for analysis, finding in study.rows:
        regions = analysis.dataset.regions or []
        for site in finding.sites:
            if region := regions[site.row]:
                ends = region.position(site.start), region.position(site.end - 1)
                start, end = min(ends), max(ends) + 1
                strand = "+" if site.strand == region.strand else "-"
                score = min(max(round(10 * site.score), 0), 1000)
                rows.append((region.chrom, start, end, finding.id, score, strand))
    return tsv((), sorted(rows))


def kmer_words(table: KmerTable, part: slice = slice(None)) -> list[str]:
    k = table.options.k
    text = spell(decode(table.codes[part], k), table.options.alphabet)
    return [text[start : start + k] for start in range(0, len(text), k)]


def write_kmers(table: KmerTable, write: Callable[[str], object]) -> None:
    """In pieces, as there can be millions of rows."""
    write("kmer\tcount" + ("\n" if table.scores is None else "\tscore\n"))
    for first in range(0, len(table.codes), _KMERS_AT_A_TIME):
        part = slice(first, first + _KMERS_AT_A_TIME)
        columns = [kmer_words(table, part), map(str, table.counts[part].tolist())]
        if table.scores is not None:
            columns.append(map(_cell, table.scores[part].tolist()))
        write("".join("\t".join(row) + "\n" for row in zip(*columns)))
