"""The output folder: held by one run at a time, and changed only once every file is ready."""

import errno
import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from seism_cli.checkpoint import Checkpoint, require_same_job
from seism_cli.errors import SeismError
from seism_cli.inference.findings import Analysis, KmerTable
from seism_cli.record import SELECTION_FILE
from seism_cli.report.files import LOGO_FOLDER, RESULT_FILES, TABLE_FILE, logo_name, write_files

_LOCK, _STAGING, CHECKPOINT_FILE = ".seism-lock", ".seism-staging", "checkpoint.jsonl"


class AlreadyFinished(Exception):
    """The job to resume has nothing left to do."""


class OutputFolder:
    """A context manager. Entering refuses early whatever would stop the result being written."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        force: bool = False,
        resume: bool = False,
        selection: str | None = None,
    ) -> None:
        self.path, self._force, self._resume = Path(path), force, resume
        self._selection = selection
        self._checkpoint = self.path / CHECKPOINT_FILE
        self._made = False
        self._lock: int | None = None

    def __enter__(self) -> "OutputFolder":
        try:
            with self._writing():
                self._made = not self.path.exists()
                self._take_lock()
                self._refuse_overwriting()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock is not None:
            shutil.rmtree(self.path / _STAGING, ignore_errors=True)
            with suppress(OSError):
                (self.path / _LOCK).unlink()
            os.close(self._lock)
            # Only the folder itself: other jobs may be about to make theirs beside it.
            if self._made:
                with suppress(OSError):
                    self.path.rmdir()

    def checkpoint(self, job: dict[str, Any]) -> Checkpoint:
        """The checkpoint of `job`, its checksums and options; empty if it cannot be resumed."""
        checkpoint = Checkpoint(self._checkpoint, job)
        stored = self._stored()
        if self._resume and self._checkpoint.exists():
            checkpoint.load()
        elif self._resume and not self._force and (self.path / TABLE_FILE).exists():
            if job and stored.get("tested") and stored["method"] != "fixed":
                require_same_job(self.path, stored["checksums"] | stored["options"], job)
                raise AlreadyFinished
            if not self._completes_selection():
                raise self._occupied()
        return checkpoint

    def publish(
        self, analysis: Analysis | None, kmers: KmerTable | None = None, command: str | None = None
    ) -> None:
        new, old = self.path / _STAGING / "new", self.path / _STAGING / "old"
        with self._writing():
            shutil.rmtree(new.parent, ignore_errors=True)
            for folder in (new, old / LOGO_FOLDER):
                folder.mkdir(parents=True)
            write_files(new, analysis, kmers, command)
            names = [file.relative_to(new) for file in sorted(new.rglob("*")) if file.is_file()]
            for name in names:
                with open(new / name, "rb") as file:
                    os.fsync(file.fileno())
            if analysis:
                (self.path / LOGO_FOLDER).mkdir(exist_ok=True)
            # The table leaves first and arrives last: where it stands, the whole result does.
            names.sort(key=lambda name: name == Path(TABLE_FILE))
            earlier = dict.fromkeys((*self._earlier(), *names))
            moves = [(self.path / n, old / n) for n in earlier if (self.path / n).is_file()]
            _move_all(moves + [(new / name, self.path / name) for name in names])
            self._checkpoint.unlink(missing_ok=True)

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
                # Some cluster file systems have no locks at all, and must still be usable.
                if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                    os.close(lock)
                    raise SeismError(
                        f"another seism run is writing to {self.path}; give each run its own -o"
                    ) from error
            if os.fstat(lock).st_nlink:
                self._lock = lock
            else:  # the run that held it has just finished and removed it
                os.close(lock)

    def _refuse_overwriting(self) -> None:
        logos = self.path / LOGO_FOLDER
        if logos.is_file() or any((self.path / name).is_dir() for name in RESULT_FILES):
            raise SeismError(
                f"something in {self.path} has a result file's name; choose another -o"
            )
        if self._force:
            return
        if self._resume and any(
            (self.path / name).exists() for name in (CHECKPOINT_FILE, TABLE_FILE, _STAGING)
        ):
            return  # `checkpoint` decides, once the job is known
        if self._checkpoint.exists():
            raise SeismError(
                f"{self.path} holds an unfinished run; add --resume to go on with it, or --force"
            )
        if any((self.path / n).exists() for n in RESULT_FILES) and not self._completes_selection():
            raise self._occupied()

    def _occupied(self) -> SeismError:
        return SeismError(f"{self.path} holds an earlier result; add --force, or choose another -o")

    def _completes_selection(self) -> bool:
        """Whether this is the test of the untested selection in this very folder."""
        given = self._selection and Path(self._selection).resolve()
        here = given in (self.path.resolve(), (self.path / SELECTION_FILE).resolve())
        return here and self._stored().get("tested") is False

    def _stored(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.path / SELECTION_FILE).read_bytes()))
        return {}

    def _earlier(self) -> list[Path]:
        """The files of an earlier result. Anything else in the folder is the user's."""
        ids = [str(motif.get("id")) for motif in self._stored().get("motifs", ())]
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
