"""The report's account of a run, in plain words."""

from seism_cli.findings import Analysis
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
        "fixed": "The motifs were given in a file and tested as they are. The p-values are valid"
        " only if the motifs were not found on these data.",
        "bonferroni": "These are the best of all k-mers in the sequences. Their p-values are"
        " corrected for that search by Bonferroni's method.",
    }[analysis.method]


def methods_paragraph(analysis: Analysis) -> str:
    options, dataset = analysis.options, analysis.dataset
    strands = "both strands" if options.both_strands else "the given strand"
    sentences = [
        f"We analysed {len(dataset)} sequences, on {strands}, with seism {__version__} (seed"
        f" {options.seed}), which builds on the SEISM procedure ({CITATION})."
    ]
    if dataset.pairs is not None:
        sentences.append("Half of them were dinucleotide shuffles of the others, used as controls.")
    score = "HSIC score" if options.score == "hsic" else f"ridge score (λ = {options.ridge:g})"
    if analysis.method == "bonferroni":
        sentences.append(f"All {options.k}-mers were ranked by their {score}.")
    elif analysis.method != "fixed":
        sentences.append(
            f"Filters of width {options.min_width} to {options.max_width} were selected greedily"
            f" by their {score}, and each motif's matrix was then estimated from its sites."
        )
    if dataset.covariates:
        sentences.append(f"The analysis was adjusted for {', '.join(dataset.covariates)}.")
    if analysis.tested:
        sentences += [_test(analysis), _correction(analysis)]
    if options.known:
        sentences.append(
            "Motifs were compared with known ones by Tomtom, as memelite implements it."
        )
    return " ".join(sentences)


def _test(analysis: Analysis) -> str:
    options = analysis.options
    if analysis.held_out is not None:
        return (
            f"Selection did not see {analysis.held_out.sum()} of the sequences, on which each"
            " filter was tested by a permutation test in the selected direction (with p doubled"
            " after the first motif), adjusted for the earlier motifs, with a saddlepoint"
            " approximation in the far tail."
        )
    if analysis.method == "conditional":
        return (
            f"Each filter was tested conditionally on the selected meshes ({options.bins} bins,"
            f" {options.condition} conditioning, '{options.null}' null), with {options.replicates}"
            f" replicates from the {options.chosen_sampler} sampler under Besag and Clifford's"
            " exchangeable scheme."
        )
    if analysis.method == "permutation":
        return (
            "Each filter's score was compared with the best scores on up to"
            f" {options.replicates} permutations of the phenotype, or of its residuals."
        )
    return (
        "Each motif was tested by a two-sided permutation test, with a saddlepoint approximation"
        " in the far tail."
    )


def _correction(analysis: Analysis) -> str:
    if analysis.method == "bonferroni":
        return "P-values were multiplied by the number of distinct k-mers."
    if analysis.stops_by_itself:
        return f"Selection stopped at the first motif with p above {analysis.options.alpha:g}."
    return "P-values were adjusted for the number of motifs by Holm's method."
