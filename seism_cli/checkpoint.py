"""The finished tasks of an unfinished test: a header line, then one JSON line a task."""

import json
import os
from pathlib import Path
from typing import Any

from seism_cli.errors import InputError, SeismError

FORMAT_VERSION = 1


class Checkpoint:
    """`fingerprint` names everything that the results depend on."""

    def __init__(self, path: Path, fingerprint: dict[str, Any]) -> None:
        self.path, self._fingerprint = path, fingerprint
        self.results: dict[str, Any] = {}
        self._size = 0

    def load(self) -> None:
        """Take over what an earlier run of the same job finished."""
        lines = self.path.read_bytes().split(b"\n")[:-1]  # a killed run leaves half a last line
        for number, line in enumerate(lines):
            try:
                record = json.loads(line)
                if number == 0:
                    version, stored = record["format_version"], dict(record["fingerprint"])
                else:
                    self.results[record["key"]] = record["result"]
            except (ValueError, KeyError, TypeError):
                break  # whatever follows is computed again
            if number == 0:
                if version != FORMAT_VERSION:
                    raise InputError(f"{self.path} is from a newer seism; upgrade, or use --force")
                require_same_job(self.path, stored, self._fingerprint)
            self._size += len(line) + 1

    def add(self, key: str, result: Any) -> None:
        header = {"format_version": FORMAT_VERSION, "fingerprint": self._fingerprint}
        records = [] if self._size else [header]
        text = "".join(
            json.dumps(each) + "\n" for each in (*records, {"key": key, "result": result})
        )
        try:
            with open(self.path, "ab") as file:
                file.truncate(self._size)
                file.write(text.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise SeismError(
                f"cannot write {self.path}: {error.strerror}; free some space and add --resume"
            ) from error
        self._size += len(text)


def require_same_job(source: Path, stored: dict[str, Any], current: dict[str, Any]) -> None:
    """Refuse to resume another job. Names that an older release did not store are passed over."""
    changed = [name for name, value in stored.items() if current.get(name) != value]
    if changed:
        raise InputError(
            f"{source} was made with different inputs or options ({', '.join(changed)} changed);"
            " restore them, or start again with --force in place of --resume"
        )
