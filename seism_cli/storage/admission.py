"""The one place that decides whether a run may overwrite a folder, resumes in it, or is refused."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from seism_cli.errors import InputError, SeismError
from seism_cli.record import Selection, fingerprint
from seism_cli.storage.checkpoint import CHECKPOINT_FILE, Checkpoint
from seism_cli.storage.files import LOGO_FOLDER, RESULT_FILES, STAGING_FOLDER, TABLE_FILE
from seism_cli.storage.selection_file import SELECTION_FILE, read_selection


class Consent(NamedTuple):
    """What the user allowed. `selection` is the path of the selection under test, if any."""

    force: bool = False
    resume: bool = False
    selection: str | None = None


@dataclass(frozen=True)
class Admission:
    """The run may go ahead. At most one of the fields is set, and holds the job that it resumes."""

    folder: Path
    unfinished: Checkpoint | None = None
    finished: Selection | None = None

    @property
    def edition(self) -> int | None:
        """That of the resumed job, which keeps the defaults that it started with."""
        if self.unfinished:
            return self.unfinished.fingerprint.get("edition")
        return self.finished.options.edition if self.finished else None

    def checkpoint(self, job: dict[str, Any] | None) -> Checkpoint | None:
        """Where the job with this fingerprint keeps its tasks. Another job is refused."""
        if self.finished:
            if job is None:
                raise _occupied(self.folder)
            stored = fingerprint(
                [(s.checksums, s.options) for s in (self.finished, *self.finished.others)]
            )
            _require_same_job(self.folder, stored, job)
        elif self.unfinished:
            _require_same_job(self.unfinished.path, self.unfinished.fingerprint, job or {})
            return self.unfinished
        return None if job is None else Checkpoint(self.folder / CHECKPOINT_FILE, job)


def admit(folder: Path, consent: Consent) -> Admission:
    """Look at the folder once, before any work. It must be locked."""

    def holds(*names: str) -> bool:
        return any((folder / name).exists() for name in names)

    if (folder / LOGO_FOLDER).is_file() or any((folder / name).is_dir() for name in RESULT_FILES):
        raise SeismError(f"something in {folder} has a result file's name; choose another -o")
    if consent.resume and holds(CHECKPOINT_FILE):
        return Admission(folder, unfinished=Checkpoint.read(folder / CHECKPOINT_FILE))
    if consent.force:
        return Admission(folder)
    if holds(CHECKPOINT_FILE):
        raise SeismError(
            f"{folder} holds an unfinished run; add --resume to go on with it, or --force"
        )
    killed_while_writing = consent.resume and holds(STAGING_FOLDER) and not holds(TABLE_FILE)
    if killed_while_writing or not holds(*RESULT_FILES):
        return Admission(folder)
    stored = stored_selection(folder)
    if stored and not stored.tested and _is_own(consent.selection, folder):
        return Admission(folder)  # the test completes the selection in this very folder
    if (
        consent.resume
        and holds(TABLE_FILE)
        and stored
        and stored.tested
        and stored.method != "fixed"
    ):
        return Admission(folder, finished=stored)
    raise _occupied(folder)


def stored_selection(folder: Path) -> Selection | None:
    with suppress(InputError):
        return read_selection(str(folder))
    return None


def _is_own(selection: str | None, folder: Path) -> bool:
    own = folder.resolve(), (folder / SELECTION_FILE).resolve()
    return selection is not None and Path(selection).resolve() in own


def _occupied(folder: Path) -> SeismError:
    return SeismError(f"{folder} holds an earlier result; add --force, or choose another -o")


def _require_same_job(source: Path, stored: dict[str, Any], current: dict[str, Any]) -> None:
    """Names that an older release did not store are passed over."""
    changed = [name for name, value in stored.items() if current.get(name) != value]
    if changed:
        raise InputError(
            f"{source} was made with different inputs or options ({', '.join(changed)} changed);"
            " restore them, or start again with --force in place of --resume"
        )
