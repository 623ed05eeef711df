"""The Python API. Each function's keywords are its command's options, with underscores."""

import inspect
import io
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from seism_cli.findings import KmerTable, Study
from seism_cli.inputs.sources import Source
from seism_cli.journal import Journal
from seism_cli.options import options_of
from seism_cli.report import tables
from seism_cli.report.meme import meme_text
from seism_cli.storage.admission import Consent
from seism_cli.storage.folder import OutputFolder
from seism_cli.workflow import commands
from seism_cli.workflow.job import Plan, Request, prepare

if TYPE_CHECKING:
    import pandas as pd

_Function = TypeVar("_Function", bound=Callable[..., Any])
_TEXT_COLUMNS = (
    "motif_id",
    "consensus",
    "method",
    "known_id",
    "known_name",
    "known_others",
    "iupac",
    "phenotype",
)


class Result:
    """What `select`, `test` and `run` return."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @property
    def table(self) -> "pd.DataFrame":
        """`pvalues.tsv`."""
        import pandas as pd

        return pd.read_csv(
            io.StringIO(tables.pvalues_text(self._study)),
            sep="\t",
            dtype=dict.fromkeys(_TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values={
                name: ["NA"]
                for name in tables.PVALUE_COLUMNS[1:]
                if name not in ("iupac", "phenotype")
            },
        )

    @property
    def sites(self) -> "pd.DataFrame":
        """`sites.tsv`."""
        import pandas as pd

        return pd.DataFrame(tables.site_rows(self._study), columns=list(tables.SITE_COLUMNS))

    @property
    def motifs(self) -> "dict[str, pd.DataFrame]":
        """Each motif's letter probabilities, one row a position."""
        import pandas as pd

        letters = list(self._study.first.options.alphabet)
        return {f.id: pd.DataFrame(f.matrix, columns=letters) for f in self._study.findings}

    @property
    def models(self) -> "dict[str, pd.DataFrame]":
        """Each motif's binding model, as in `models.meme`."""
        import pandas as pd

        letters, findings = list(self._study.first.options.alphabet), self._study.findings
        return {f.id: pd.DataFrame(f.model.matrix, columns=letters) for f in findings if f.model}

    @property
    def meme(self) -> str:
        """`motifs.meme`."""
        return meme_text(self._study)

    @property
    def warnings(self) -> list[str]:
        return list(self._study.warnings)

    @property
    def notes(self) -> list[str]:
        return list(self._study.notes)

    def write(self, output: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the folder that the command would."""
        with OutputFolder(output, Consent(force)) as folder:
            for problem in folder.publish(self._study):
                _Logged().warn(problem)


@dataclass(frozen=True)
class KmerResult:
    """What `kmers` returns. `best` is the test of the best k-mers, given a phenotype."""

    table: "pd.DataFrame"
    best: Result | None


class _Logged(Journal):
    def show(self, level: str, text: str) -> None:
        severity = logging.WARNING if level == "warning" else logging.INFO
        logging.getLogger("seism_cli").log(severity, "%s", text)


def _with_options(function: _Function) -> _Function:
    """Spell out the keywords, for `help` and for editors."""
    signature = inspect.signature(function)
    keywords = [
        inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
        for option in options_of(function.__name__)
    ]
    own = list(signature.parameters.values())[:-1]
    # pytest would collect a function called test from the user's imports.
    vars(function).update(
        __signature__=signature.replace(parameters=own + keywords), __test__=False
    )
    return function


@_with_options
def run(sequences: Source, phenotype: Source | None = None, **options: Any) -> Result:
    """Select motifs, then test them. Nothing is written.

    `sequences` is a path, a mapping of id to sequence, or a DataFrame with a column of them.
    `phenotype` is a path, a mapping or
    Series of id to value, or a DataFrame.
    """
    return _result(Request("run", sequences, phenotype, options), commands.run)


@_with_options
def select(sequences: Source, phenotype: Source | None = None, **options: Any) -> Result:
    """Select motifs without testing them. The inputs are as for `run`."""
    return _result(Request("select", sequences, phenotype, options), commands.select)


@_with_options
def test(
    sequences: Source,
    phenotype: Source | None = None,
    *,
    selection: Result | str | os.PathLike[str] | None = None,
    motif_file: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Test a `selection` (a result of `select`, or its folder) or the motifs of a file."""
    stored = selection._study.selection if isinstance(selection, Result) else selection
    return _result(Request("test", sequences, phenotype, options, stored, motif_file), commands.run)


@_with_options
def kmers(sequences: Source, phenotype: Source | None = None, **options: Any) -> KmerResult:
    """Count k-mers and, given a phenotype, score them and test the best."""
    found, study = commands.kmers(Request("kmers", sequences, phenotype, options), _Logged())
    return KmerResult(_kmer_frame(found), Result(study) if study else None)


def _result(request: Request, command: Callable[[Plan, Journal], Study]) -> Result:
    journal = _Logged()
    return Result(command(prepare(request, journal), journal))


def _kmer_frame(found: KmerTable) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame({"kmer": tables.kmer_words(found), "count": found.counts})
    return frame if found.scores is None else frame.assign(score=found.scores)
