"""What a worker needs to repeat the selection."""

from itertools import islice
from typing import NamedTuple

from seism_cli.dataset import Sample
from seism_cli.options import Options
from seism_cli.projection import Nuisance
from seism_cli.scoring import formulas
from seism_cli.scoring.formulas import Scoring
from seism_cli.selection.candidate import Search
from seism_cli.selection.format1.search import Format1Search
from seism_cli.selection.greedy import Filter, Selector
from seism_cli.sequences import Array


class Problem(NamedTuple):
    sample: Sample
    selector: Selector

    @classmethod
    def of(cls, sample: Sample, search: Search) -> "Problem":
        assert isinstance(search, Format1Search), "only the paper's search can be repeated"
        return cls(sample, search.selector)

    @property
    def options(self) -> Options:
        return self.selector.options

    def score(self, activation: Array, y: Array, nuisance: Nuisance) -> float:
        """The paper's score, as a test statistic.

        It divides by all of an activation's variance. A true motif has much of that in composition,
        and noise's best motif little, so that part is taken out where it is adjusted for.
        """
        if self.sample.design.composition is not None:
            activation = self.selector.nuisance.residual(activation)
        return float(formulas.score(Scoring.of(self.options), activation, nuisance.residual(y)))

    def observed_filters(self, count: int) -> list[Filter]:
        """The first filters of the observed phenotype, by the very path that replicates take."""
        return list(islice(self.selector.filters(self.sample.y), count))
