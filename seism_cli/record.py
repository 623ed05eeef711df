"""A selection as it is stored: what a later test needs, and what shows that it is valid."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from seism_cli.model import Model
from seism_cli.options import Options
from seism_cli.sequences import Array


class StoredFilter(NamedTuple):
    z: Array
    score: float  # on the standardised phenotype
    copies: list[Array]  # see `selection.greedy.Filter`
    model: Model | None = None  # where the search fitted one, and the test is of it
    echoes: tuple[Model, ...] = ()  # of earlier motifs, met and erased on the way here


class Selection(NamedTuple):
    options: Options
    method: str  # the test that the selection was made for
    checksums: dict[str, str]
    held_out: Array | None  # the rows that selection never saw
    filters: list[StoredFilter]
    ids: list[str]  # of the motifs
    tested: bool
    phenotype: str = ""
    others: tuple[Any, ...] = ()  # a Selection for each further phenotype


def fingerprint(parts: Sequence[tuple[dict[str, str], Options]]) -> dict[str, Any]:
    """All that the results depend on, from each phenotype's checksums and options."""
    (checksums, options), *others = parts
    return (
        checksums
        | options.decisive()
        | {
            "covariate values": checksums.get("covariates"),  # the option has the same name
            "other phenotypes": [[*each.values(), settled.method] for each, settled in others],
        }
    )
