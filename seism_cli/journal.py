"""What a run has to tell its user. Only the commands print it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from seism_cli.errors import quoted

COMPILING = "seism_cli.compiling"  # the logger that says when code is being compiled


@dataclass
class Journal:
    """Collects notes and warnings. Subclasses also show them, and progress."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            self.show("note", text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self.show("warning", text)

    def show(self, level: str, text: str) -> None:
        """Tell the user now, without keeping the text for the report."""

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], object]]:
        """Yield a function to call with each amount of work done."""
        yield lambda amount: None

    @contextmanager
    def for_each(self, names: Sequence[str]) -> Iterator[Sequence["Journal"]]:
        """A journal for each phenotype. What they all say is told once, and the rest by name."""
        if len(names) == 1:
            yield [self]
            return
        parts = [_Part(self) for _ in names]
        try:
            yield parts
        finally:
            for kind, tell in (("notes", self.note), ("warnings", self.warn)):
                told = [getattr(part, kind) for part in parts]
                for name, texts in zip(names, told):
                    for text in texts:
                        tell(
                            text
                            if all(text in each for each in told)
                            else f"for {quoted(name)}, {text}"
                        )


class _Part(Journal):
    def __init__(self, whole: Journal) -> None:
        super().__init__()
        self._whole = whole

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], object]]:
        with self._whole.progress(label, total) as advance:
            yield advance
