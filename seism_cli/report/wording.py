"""The report's account of a run, in plain words."""

from collections.abc import Iterator

from seism_cli.findings import Analysis, Study
from seism_cli.version import __version__

CITATION = (
    "Villié, Veber, De Castro and Jacob, “Neural Networks beyond explainability:"
    " Selective inference for sequence motifs”"
)


def meaning(analysis: Analysis) -> str:
    """What the p-values answer."""
    if not analysis.tested:
        return "The motifs were selected but not tested, so they have no p-value. Run seism test."
    return {
        "conditional": "The conditional test compares each motif's association with what noise"
        " gives when it leads to the same motif. It allows for the motif having been chosen on"
        " these data.",
        "split": "The split test chose the motifs on one part of the sequences and tested them on"
        " the other, so choosing them cannot flatter their p-values.",
        "permutation": "The permutation test repeats the search on shuffled phenotypes, and asks"
        " how often noise gives a motif that scores as well.",
        "fixed": "The motifs were given, and tested as they are. The p-values are valid"
        " only if the motifs were not found on these data.",
        "bonferroni": "These are the best of all k-mers in the sequences. Their p-values are"
        " corrected for that search by Bonferroni's method.",
    }[analysis.method]


def methods_paragraph(study: Study) -> str:
    analysis = study.first
    options, dataset, (known, given) = analysis.options, analysis.dataset, study.databases
    strands = "both strands" if options.both_strands else "the given strand"
    sentences = [
        f"We analysed {len(dataset)} sequences, on {strands}, with seism {__version__} (seed"
        f" {options.seed}), which builds on the SEISM procedure ({CITATION})."
    ]
    if dataset.pairs is not None:
        sentences.append("Half of them were dinucleotide shuffles of the others, used as controls.")
    if options.background == "genome":
        sentences.append("The controls were genomic regions matched for length and GC content.")
    if len(study.analyses) > 1:
        sentences.append(f"Each of {len(study.analyses)} phenotypes was analysed by itself.")
    sentences += [_selection(analysis, given), *_design(analysis)]
    if analysis.tested:
        sentences += [*dict.fromkeys(map(_test, study.analyses)), _correction(study)]
    if known:
        sentences.append(f"Motifs were compared with those of {known} by Tomtom's method.")
    return " ".join(sentences)


def _selection(analysis: Analysis, given: str | None) -> str:
    options = analysis.options
    score = "HSIC score" if options.score == "hsic" else f"ridge score (λ = {options.ridge:g})"
    if given:
        return f"The motifs were those of {given}."
    if analysis.method == "bonferroni":
        return f"All {options.k}-mers were ranked by their {score}."
    way = {"up": " that raise the phenotype", "down": " that lower the phenotype"}
    model = " a binding model was fitted from each by least squares," * (options.edition > 1)
    return (
        f"Filters of width {options.min_width} to {options.max_width}"
        f"{way.get(options.direction or '', '')} were selected greedily by their {score},{model}"
        " and each motif's matrix was then estimated from its sites."
    )


def _design(analysis: Analysis) -> Iterator[str]:
    dataset, design = analysis.dataset, analysis.dataset.design
    if dataset.adjusted_for:
        names = ", ".join(dataset.adjusted_for)
        curves = f" (composition as {len(design.properties)} columns of curves)"
        yield f"The analysis was adjusted for {names}{curves * bool(design.properties)}."
    if design.shuffle_baseline and (
        analysis.held_out is not None or analysis.method in ("fixed", "bonferroni")
    ):
        yield "Each sequence was also measured against dinucleotide shuffles of itself."
    if design.within is not None:
        yield f"Sequences were compared only within {design.within.max() + 1} groups."
    if design.groups is not None:
        found = (
            "Overlapping or similar sequences" if analysis.options.groups == "auto" else "Sequences"
        )
        yield f"{found} were grouped into {design.groups.max() + 1} units, taken as independent."


def _test(analysis: Analysis) -> str:
    options = analysis.options
    law = "against its permutation law, counted or by a saddlepoint approximation"
    if analysis.held_out is not None:
        tested = "filter (with p doubled after the first)" if options.edition == 1 else "model"
        return (
            f"Selection did not see {analysis.held_out.sum()} of the sequences, on which the"
            f" partial correlation of each {tested} was tested in the selected direction {law},"
            " adjusted for the earlier motifs and for uneven noise."
        )
    if analysis.method == "conditional":
        meshes = f"meshes ({options.bins} bins, '{options.null}' null)"
        event = meshes if options.event == "mesh" else "core"
        return (
            f"Each filter was tested conditionally on the selected {event},"
            f" with {options.condition} conditioning and up to {options.replicates} replicates from"
            f" the {options.chosen_sampler} sampler under Besag and Clifford's exchangeable scheme."
        )
    if analysis.method == "permutation":
        return (
            "Each filter's score was compared with the best scores on up to"
            f" {options.replicates} permutations of the phenotype, or of its residuals."
        )
    sides = "one" if analysis.dataset.direction else "two"
    return f"Each motif's partial correlation had a {sides}-sided test {law}."


def _correction(study: Study) -> str:
    if study.first.method == "bonferroni":
        return "P-values were multiplied by the number of distinct k-mers."
    if study.first.stops_by_itself:
        level = study.first.options.alpha / len(study.analyses)
        return f"Selection stopped at the first motif with p above {level:g}."
    return "P-values were adjusted for the total number of motifs by Holm's method."
