"""What a worker needs to repeat the selection."""

import threading
from collections import OrderedDict
from typing import Any

from seism_cli.dataset import Sample, digest
from seism_cli.options import Options
from seism_cli.selection.greedy import Selector

_KEPT = 2
_selectors: OrderedDict[Any, Selector] = OrderedDict()
_lock = threading.Lock()


class Problem:
    """Small enough to travel with each task. Each process builds the selector once."""

    def __init__(self, sample: Sample, options: Options, selector: Selector) -> None:
        self.sample, self.options, self._kmers = sample, options, selector.kmers
        self._key = digest(sample.sequences.letters, sample.covariates), options
        self._remember(selector)

    @property
    def selector(self) -> Selector:
        with _lock:
            selector = _selectors.get(self._key) or Selector(
                self.sample.sequences, self.sample.covariates, self.options, kmers=self._kmers
            )
            self._remember(selector)
        return selector

    def _remember(self, selector: Selector) -> None:
        _selectors[self._key] = selector
        _selectors.move_to_end(self._key)
        while len(_selectors) > _KEPT:
            _selectors.popitem(last=False)
