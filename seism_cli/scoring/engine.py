"""Which of the two engines does the scanning. Each is imported only when it is chosen."""

from seism_cli.options import Options
from seism_cli.scoring.formulas import Scoring
from seism_cli.scoring.tiles import Scanner
from seism_cli.sequences import Sequences

# The compiled engine is the faster on a CPU. Edition 1 took torch above this many bases, and the
# two differ in their last bits.
_EDITION_1_TORCH_BASES = 50_000


def prefers_torch(sequences: Sequences, options: Options) -> bool:
    return options.device is not None or (
        options.edition == 1 and sequences.bases > _EDITION_1_TORCH_BASES
    )


def scanner(
    sequences: Sequences, options: Options, widths: tuple[int, int], use_torch: bool
) -> Scanner:
    """A scanner for widths in the given range."""
    if use_torch:
        from seism_cli.scoring.torch_scan import TorchScanner

        return TorchScanner(sequences, Scoring.of(options), *widths, options.device)
    from seism_cli.scoring.compiled_scan import CompiledScanner

    return CompiledScanner(sequences, Scoring.of(options), *widths)
