"""Every option with its default, range and help: the commands and the Python API both read this.

Nothing heavy is imported here, so that `--help` is quick.
"""

from collections.abc import Mapping
from dataclasses import Field, dataclass, fields, replace
from typing import Any

from seism_cli.errors import UsageError
from seism_cli.option_values import ALL_COMMANDS, checked, declare

MIN_WIDTH, MAX_WIDTH = 3, 30
MAX_MOTIFS = 50
MAX_AUTO_MOTIFS = 10

# The defaults that have changed since edition 1.
EDITION_1_DEFAULTS: dict[str, Any] = {
    "edition": 1,
    "adjust": "none",
    "groups": "none",
    "max_width": 15,
    "direction": "both",
    "event": "mesh",
    "full_chain": True,
    "keep_flanks": True,
    "coordinates": "0",
}

_NO_COLUMN = ("auto", "none")
_MOTIF_COMMANDS = ("select", "test", "run")
_TESTING = ("test", "run")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The checked options of one command."""

    column: str | None = declare(
        None, "Input", "Phenotype column, or several, by name or by number from 1.", metavar="A,B"
    )
    classes: bool = declare(False, "Input", "The column's numbers are labels.", bool)
    positive: str | None = declare(None, "Input", "The label to code as 1.", metavar="LABEL")
    covariates: str | None = declare(
        None, "Input", "Columns of the table to adjust for, numeric or categorical.", metavar="A,B"
    )
    adjust: str = declare(
        "auto", "Input",
        "Sequence properties to adjust for; 'composition' is GC, dinucleotides and length, and"
        " 'auto' as much of it as the rows can bear.",
        choices=("auto", "none", "composition", "gc", "length", "gc,length"),
    )  # fmt: skip
    groups: str = declare(
        "auto", "Input", "Column that names rows which may share their noise; 'auto' finds them.",
        metavar="auto|none|COLUMN",
    )  # fmt: skip
    within: str | None = declare(
        None, "Input", "Compare rows only inside each group of this column, or each one found.",
        metavar="COLUMN|auto",
    )  # fmt: skip
    control: str | None = declare(
        None, "Input", "Control sequences, in place of a phenotype table.", metavar="FASTA"
    )
    genome: str | None = declare(
        None, "Input", "Genome (FASTA or 2bit) from which to cut SEQUENCES, given as regions.",
        metavar="FASTA",
    )  # fmt: skip
    window: int | None = declare(
        None, "Input", "Cut this many bases around each summit, or else each middle.", int,
        limits=(MIN_WIDTH, 1_000_000),
    )  # fmt: skip
    background: str = declare(
        "shuffle", "Input", "What a set with no phenotype is compared with.",
        choices=("shuffle", "genome"),
    )  # fmt: skip
    mask: bool = declare(False, "Input", "Treat lower case as N.", bool)
    keep_flanks: bool = declare(False, "Input", "Search a library's constant flanks too.", bool)
    strand: str = declare("both", "Input", "Strands to search.", choices=("both", "forward"))
    rna: bool = declare(False, "Input", "Search one strand, and write U for T.", bool)

    id_column: str | None = declare(None, "Tables", "Column of the ids.", metavar="NAME")
    sequence_column: str | None = declare(
        None, "Tables", "Column of the sequences, when SEQUENCES is a table.", metavar="NAME"
    )
    delimiter: str | None = declare(
        None, "Tables", "What separates cells: one character, 'tab' or 'space'.", metavar="CHAR"
    )
    sheet: str | None = declare(None, "Tables", "Sheet of a workbook.", metavar="NAME")
    coordinates: str = declare(
        "auto", "Tables", "Whether a region table counts its starts from 0 or from 1.",
        choices=("auto", "0", "1"),
    )  # fmt: skip

    k: int = declare(8, "Selection", "K-mer length.", int, ("kmers",), limits=(1, MAX_WIDTH))
    motifs: int | str = declare(
        3, "Selection", "Motifs to report; 'auto' stops at the first that is not significant.",
        int, ALL_COMMANDS, limits=(1, MAX_MOTIFS), metavar="N|auto", word="auto",
    )  # fmt: skip
    min_width: int = declare(
        6, "Selection", "Narrowest motif.", int, _MOTIF_COMMANDS, limits=(MIN_WIDTH, MAX_WIDTH)
    )
    max_width: int = declare(
        25, "Selection", "Widest motif.", int, _MOTIF_COMMANDS, limits=(MIN_WIDTH, MAX_WIDTH)
    )
    direction: str | None = declare(
        None, "Selection", "Seek motifs that raise the phenotype, lower it, or both.",
        choices=("both", "up", "down"), shown_default="both; up against shuffles",
    )  # fmt: skip
    score: str = declare("ridge", "Selection", "Association score.", choices=("ridge", "hsic"))
    ridge: float = declare(0.01, "Selection", "Ridge penalty (lambda).", float, limits=(0, 1e9))
    bandwidth: float | None = declare(
        None, "Selection", "Bandwidth of the activation (omega).", float, limits=(0.3, 100),
        shown_default="sqrt(0.9 * width) / 2",
    )  # fmt: skip
    counter: str = declare(
        "builtin", "Selection", "K-mer counter.", str, ALL_COMMANDS, ("builtin", "dsk")
    )

    method: str = declare(
        "auto", "Test", "Test; 'auto' is permutation on small sets and split on large ones.",
        str, _MOTIF_COMMANDS, ("auto", "conditional", "split", "permutation"),
    )  # fmt: skip
    test_fraction: float = declare(
        0.5, "Test", "Share of the sequences that a split holds out.", float, _MOTIF_COMMANDS,
        limits=(0.05, 0.95),
    )  # fmt: skip
    sampler: str | None = declare(
        None, "Test", "Sampler of the conditional test; all but swap assume Gaussian noise.",
        str, _TESTING, ("swap", "slice", "hit-and-run"),
        shown_default="swap; hit-and-run with --sigma",
    )  # fmt: skip
    condition: str = declare(
        "sequential", "Test", "Condition on the motifs so far, or on all of them.",
        str, _TESTING, ("sequential", "joint"),
    )  # fmt: skip
    event: str | None = declare(
        None, "Test", "Condition on the selected filter's core, or on its whole mesh.",
        str, _TESTING, ("core", "mesh"),
        shown_default="core; mesh with --null, --bins, --condition or a Gaussian sampler",
    )  # fmt: skip
    null: str = declare(
        "center", "Test", "Test the centre of the selected mesh, or the best filter in it.",
        str, _TESTING, ("center", "best"),
    )  # fmt: skip
    bins: int = declare(2, "Test", "Bins a coordinate in a mesh.", int, _TESTING, limits=(1, 100))
    replicates: int = declare(
        10_000, "Test", "Null replicates a motif, at most.", int, _TESTING, limits=(1, 10_000_000)
    )
    full_chain: bool = declare(
        False, "Test", "Draw all the replicates, even for a motif that is clearly not significant.",
        bool, _TESTING,
    )  # fmt: skip
    burn_in: int | None = declare(
        None, "Test", "Unrecorded steps at the start of each arm of the chain.", int, _TESTING,
        limits=(0, 10_000_000), shown_default="500 for hit-and-run, else 0",
    )  # fmt: skip
    sigma: float | None = declare(
        None, "Test", "Known standard deviation of the noise, for hit-and-run.", float, _TESTING,
        limits=(1e-100, 1e100), shown_default="unknown",
    )  # fmt: skip
    alpha: float = declare(
        0.05, "Test", "Significance level, for the report and --motifs auto.", float,
        ("kmers", *_TESTING), limits=(1e-300, 0.999),
    )  # fmt: skip

    seed: int = declare(0, "Running", "Seed of all random choices.", int, limits=(0, 2**63 - 1))
    edition: int = declare(
        2, "Running", "Edition of the analysis; 1 is that of seism 0.1, with its defaults.", int,
        limits=(1, 2),
    )  # fmt: skip
    jobs: int | None = declare(
        None, "Running", "CPUs to use.", int, limits=(1, 1024),
        shown_default="the CPUs allotted",
    )  # fmt: skip
    device: str | None = declare(
        None, "Running", "Torch device for scoring, such as cpu or cuda:0.", metavar="NAME",
        shown_default="the CPU",
    )  # fmt: skip
    scheduler: str | None = declare(
        None, "Running", "Run the replicates on this Dask scheduler.", str, _TESTING,
        metavar="ADDRESS",
    )  # fmt: skip
    quiet: bool = declare(False, "Running", "Show warnings and errors only.", bool)

    known: str | None = declare(
        None, "Output", "Name the motifs from a motif file, or from jaspar[:TAXON].", metavar="FILE"
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            object.__setattr__(self, option.name, checked(option, getattr(self, option.name)))
        if self.min_width > self.max_width:
            raise UsageError(
                f"--min-width {self.min_width} is above --max-width {self.max_width}; set both"
            )
        if self.motifs == "auto" and self.condition == "joint":
            raise UsageError("--motifs auto tests one motif at a time; drop --condition joint")
        if self.counter == "dsk" and not self.both_strands:
            raise UsageError("DSK always merges strands; use --counter builtin for one strand")

    @property
    def both_strands(self) -> bool:
        return self.strand == "both" and not self.rna

    @property
    def alphabet(self) -> str:
        return "ACGU" if self.rna else "ACGT"

    @property
    def column_words(self) -> list[str]:
        """The names of columns that were asked for."""
        lists = self.column, self.covariates, self.id_column, self.sequence_column
        return [
            *(word for each in lists if each for word in each.split(",")),
            *self.label_columns.values(),
        ]

    @property
    def label_columns(self) -> dict[str, str]:
        """The columns of the table that --groups and --within name, by option."""
        asked = {"groups": self.groups, "within": self.within}
        return {option: name for option, name in asked.items() if name and name not in _NO_COLUMN}

    @property
    def most_motifs(self) -> int:
        return MAX_AUTO_MOTIFS if isinstance(self.motifs, str) else self.motifs

    @property
    def chosen_sampler(self) -> str:
        return self.sampler or ("swap" if self.sigma is None else "hit-and-run")

    @property
    def tests_best(self) -> bool:
        """Whether the statistic is that of the selected filter, and not of a mesh's centre."""
        return self.event != "mesh" or self.null == "best"

    @property
    def chosen_burn_in(self) -> int:
        if self.burn_in is not None:
            return self.burn_in
        return 500 if self.chosen_sampler == "hit-and-run" else 0

    def decisive(self) -> dict[str, Any]:
        """The options that can change a result, leaving out file names and how the work is run."""
        skipped = ("control", "genome", "known", "jobs", "scheduler", "quiet")
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in skipped}


def options_of(command: str) -> list[Field[Any]]:
    """The options that a command takes."""
    return [option for option in fields(Options) if command in option.metadata["spec"].commands]


def parse_options(command: str, given: Mapping[str, Any]) -> Options:
    """Check the options given to a command, and fill in the rest."""
    allowed = [option.name for option in options_of(command)]
    for name in given:
        if name not in allowed:
            raise UsageError(f"{command} has no option {name!r}; it takes {', '.join(allowed)}")
    chosen = {name: value for name, value in given.items() if value is not None}
    if Options(edition=chosen.get("edition", Options.edition)).edition == 1:
        chosen = EDITION_1_DEFAULTS | chosen
    options = Options(**chosen)
    papers = {"null", "bins", "condition"} & set(chosen) or options.chosen_sampler != "swap"
    if options.event == "core" and chosen.get("null") == "center":
        raise UsageError("a core has no centre; use --event mesh with --null center")
    return replace(options, event="mesh") if papers and options.event is None else options


def asks_for_conditional(given: Mapping[str, Any]) -> bool:
    """Whether the user set an option that only the conditional test has."""
    own = "sampler", "condition", "event", "null", "bins", "burn_in", "sigma", "full_chain"
    return any(given.get(name) is not None and given[name] is not False for name in own)
