"""What a run has to tell its user. Only the commands print it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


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
