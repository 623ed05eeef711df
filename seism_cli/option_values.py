"""How an option is declared, spelled and checked. `options` has the options themselves."""

import math
import numbers
import os
from dataclasses import Field, dataclass, field
from typing import Any

from seism_cli.errors import UsageError

ALL_COMMANDS = ("kmers", "select", "test", "run")
_USERS_WORDS = (
    "column",
    "covariates",
    "groups",
    "within",
    "positive",
    "id_column",
    "sequence_column",
    "sheet",
)
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Spec:
    """How one option is shown and checked."""

    group: str
    help: str
    kind: type = str
    commands: tuple[str, ...] = ALL_COMMANDS
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    metavar: str | None = None
    shown_default: str | None = None
    word: str | None = None  # a keyword accepted in place of a number


def declare(default: Any, group: str, text: str, *args: Any, **details: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(group, text, *args, **details)})


def flag(name: str) -> str:
    """An option's spelling on the command line."""
    return "-k" if name == "k" else "--" + name.replace("_", "-")


def checked(option: Field[Any], value: Any) -> Any:
    spec: Spec = option.metadata["spec"]
    if value is None:
        return option.default
    if spec.kind is bool:
        return bool(value)
    if spec.limits:
        return _checked_number(option.name, spec, value)
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    value = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
    if option.name in _USERS_WORDS:  # an ASCII locale leaves their bytes undecoded
        value = value.encode(errors="surrogateescape").decode(errors="replace")
    if option.name == "delimiter":
        value = _DELIMITERS.get(value.lower(), value)
        if len(value) != 1 or value in '"\r\n':
            raise UsageError(f"--delimiter cannot be {value!r}; use one character, tab or space")
    if option.name == "adjust":
        value = ",".join(sorted(part.strip() for part in value.lower().split(",")))
    if spec.choices and value not in spec.choices:
        raise UsageError(
            f"{flag(option.name)} cannot be {value!r}; use one of {' | '.join(spec.choices)}"
        )
    return value


def _checked_number(name: str, spec: Spec, value: Any) -> Any:
    assert spec.limits
    if value == spec.word:
        return value
    try:
        number = spec.kind(value)
        if isinstance(value, numbers.Real) and number != value:
            number = math.nan
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    low, high = spec.limits
    if not low <= number <= high:
        wanted = "a whole number" if spec.kind is int else "a number"
        word = f", or {spec.word}" if spec.word else ""
        raise UsageError(f"{flag(name)} cannot be {value}; use {wanted} from {low} to {high}{word}")
    return number
