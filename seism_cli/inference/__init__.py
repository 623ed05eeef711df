"""The tests. `TESTS` has those of selected motifs, by their `--method`."""

from seism_cli.inference.base import Test
from seism_cli.inference.conditional.test import ConditionalTest
from seism_cli.inference.permutation import PermutationTest
from seism_cli.inference.split import SplitTest

TESTS: dict[str, type[Test]] = {
    "conditional": ConditionalTest,
    "split": SplitTest,
    "permutation": PermutationTest,
}
