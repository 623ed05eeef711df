"""The interface that each test of selected motifs has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from seism_cli.dataset import Dataset
from seism_cli.evidence import Evidence
from seism_cli.inference.effect import Effect
from seism_cli.journal import Journal
from seism_cli.options import Options
from seism_cli.runtime.parallel import Runner
from seism_cli.selection.candidate import Candidate, Search


class Outcome(NamedTuple):
    evidence: Evidence | None
    effect: Effect


@dataclass(frozen=True)
class Test(ABC):
    """One test on one data set."""

    # Whether selection must leave rows unseen. A test that does not repeats the selection.
    holds_out: ClassVar[bool] = False
    # Whether later motifs may be adjusted for models fitted to the observed phenotype.
    fits_sites: ClassVar[bool] = True

    dataset: Dataset
    options: Options
    journal: Journal

    def check(self) -> None:
        """Warn of options and data that do not suit this test."""
        if self.options.sigma is not None:
            self.journal.warn(UNUSED_SIGMA)
        if self.options.sampler:
            self.journal.warn(
                f"--sampler is not used by the {self.options.method} test; add --method conditional"
            )

    @abstractmethod
    def outcomes(
        self,
        search: Search,
        candidates: Sequence[Candidate],
        indexes: Sequence[int],
        runner: Runner,
    ) -> list[Outcome]:
        """Test the candidates at `indexes`."""


UNUSED_SIGMA = "--sigma is not used: only the hit-and-run sampler needs the noise level"
