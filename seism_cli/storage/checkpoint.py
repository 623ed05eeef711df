"""The finished tasks of an unfinished test: a header line, then one JSON line a task."""

import json
import os
from pathlib import Path
from typing import Any

from seism_cli.errors import InputError, SeismError
from seism_cli.storage.selection_file import migrated

FORMAT_VERSION = 2
CHECKPOINT_FILE = "checkpoint.jsonl"


class Checkpoint:
    """A `parallel.Memory`. `fingerprint` names everything that the results depend on."""

    def __init__(self, path: Path, fingerprint: dict[str, Any]) -> None:
        self.path, self.fingerprint = path, fingerprint
        self.results: dict[str, Any] = {}
        self._size = 0

    @classmethod
    def read(cls, path: Path) -> "Checkpoint | None":
        """What an earlier run finished; None if it did not get as far as the header."""
        checkpoint = None
        for line in path.read_bytes().split(b"\n")[:-1]:  # a killed run leaves half a last line
            try:
                record = json.loads(line)
                if checkpoint:
                    checkpoint.results[record["key"]] = record["result"]
                else:
                    newer = record["format_version"] > FORMAT_VERSION
                    checkpoint = cls(
                        path, migrated(record["format_version"], dict(record["fingerprint"]))
                    )
            except (ValueError, KeyError, TypeError):
                break  # whatever follows is computed again
            if newer:
                raise InputError(f"{path} is from a newer seism; upgrade, or use --force")
            checkpoint._size += len(line) + 1
        return checkpoint

    def add(self, key: str, result: Any) -> None:
        header = {"format_version": FORMAT_VERSION, "fingerprint": self.fingerprint}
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
