"""Finished pieces of the study, one JSON line each, so that it can be stopped and taken up."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any


class Store:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.results: dict[str, Any] = {}
        for line in path.read_text().splitlines() if path.exists() else ():
            with suppress(ValueError):  # half a line from a killed run
                self.results.update(json.loads(line))

    def put(self, key: str, value: Any) -> None:
        """None withdraws a result."""
        self.results[key] = value
        with open(self._path, "a") as file:
            file.write("\n" + json.dumps({key: value}))
