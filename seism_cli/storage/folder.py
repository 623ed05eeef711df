"""The output folder: held by one run at a time, and changed only once every file is ready."""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seism_cli.errors import SeismError
from seism_cli.findings import KmerTable, Study
from seism_cli.storage.admission import Admission, Consent, admit, stored_selection
from seism_cli.storage.checkpoint import CHECKPOINT_FILE
from seism_cli.storage.files import (
    LOGO_FOLDER,
    RESULT_FILES,
    STAGING_FOLDER,
    TABLE_FILE,
    logo_name,
    write_files,
)

_LOCK = ".seism-lock"


class OutputFolder:
    """A context manager. Entering refuses early whatever would stop the result being written."""

    admission: Admission

    def __init__(self, path: str | os.PathLike[str], consent: Consent) -> None:
        self.path, self._consent = Path(path), consent
        self._made = False
        self._lock: int | None = None

    def __enter__(self) -> "OutputFolder":
        try:
            with self._writing():
                self._made = not self.path.exists()
                self._take_lock()
                self.admission = admit(self.path, self._consent)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock is not None:
            shutil.rmtree(self.path / STAGING_FOLDER, ignore_errors=True)
            with suppress(OSError):
                (self.path / _LOCK).unlink()
            os.close(self._lock)
            # Only the folder itself: other jobs may be about to make theirs beside it.
            if self._made:
                with suppress(OSError):
                    self.path.rmdir()

    def publish(
        self, study: Study | None, kmers: KmerTable | None = None, command: str | None = None
    ) -> list[str]:
        """Returns a warning for whatever could not be drawn."""
        new, old = self.path / STAGING_FOLDER / "new", self.path / STAGING_FOLDER / "old"
        with self._writing():
            shutil.rmtree(new.parent, ignore_errors=True)
            for folder in (new, old / LOGO_FOLDER):
                folder.mkdir(parents=True)
            problems = write_files(new, study, kmers, command)
            names = [file.relative_to(new) for file in sorted(new.rglob("*")) if file.is_file()]
            for name in names:
                with open(new / name, "rb") as file:
                    os.fsync(file.fileno())
            if study:
                (self.path / LOGO_FOLDER).mkdir(exist_ok=True)
            # The table leaves first and arrives last: where it stands, the whole result does.
            names.sort(key=lambda name: name == Path(TABLE_FILE))
            earlier = dict.fromkeys((*self._earlier(), *names))
            moves = [(self.path / n, old / n) for n in earlier if (self.path / n).is_file()]
            _move_all(moves + [(new / name, self.path / name) for name in names])
            (self.path / CHECKPOINT_FILE).unlink(missing_ok=True)
        return problems

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cure = "free some space, or choose another -o" if full else "give -o a writable folder"
            raise SeismError(f"cannot write to {self.path}: {error.strerror}; {cure}") from error

    def _take_lock(self) -> None:
        """The system drops the lock when a process dies, so none is ever stale."""
        while self._lock is None:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = os.open(self.path / _LOCK, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Cluster file systems without locks answer with all sorts of errors, and must
                # still be usable.
                if error.errno in (errno.EAGAIN, errno.EWOULDBLOCK):
                    os.close(lock)
                    raise SeismError(
                        f"another seism run is writing to {self.path}; give each run its own -o"
                    ) from error
            if os.fstat(lock).st_nlink:
                self._lock = lock
            else:  # the run that held it has just finished and removed it
                os.close(lock)

    def _earlier(self) -> list[Path]:
        """The files of an earlier result. Anything else in the folder is the user's."""
        stored = stored_selection(self.path)
        ids = [name for each in (stored, *stored.others) for name in each.ids] if stored else []
        logos = [f"{logo_name(each)}.{kind}" for each in ids for kind in ("png", "svg")]
        logos += [file.name for file in (self.path / LOGO_FOLDER).glob("kmer_[0-9]*.[ps][nv]g")]
        return [*map(Path, RESULT_FILES), *(Path(LOGO_FOLDER, name) for name in logos)]


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or none."""
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise
