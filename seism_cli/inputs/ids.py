"""Matches ids that differ only by what another tool has added to them."""

import heapq
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

Form = Callable[[str], str]
_STRAND = re.compile(r"\(([-+.])\)$")
_PLACE = re.compile(r"^(.+?)[:_.-](\d+)(?:[_:-]|\.\.)(\d+)$")
_SAMPLE = 1000


def _field(separator: str, index: int, name: str) -> str:
    fields = name.split(separator)
    return fields[index] if index < len(fields) > 1 else name


def _from_one(name: str) -> str:
    return re.sub(r"(?<=:)\d+(?=-\d+(\(.\))?$)", lambda start: str(int(start[0]) + 1), name)


# Which part of an id is compared, and then what is left out of it, each step adding to the last.
_PARTS: dict[str, Form] = {
    "": str,
    "the part before '::'": partial(_field, "::", 0),
    "the part after '::'": partial(_field, "::", 1),
    **{f"field {index + 1} between '|'": partial(_field, "|", index) for index in range(4)},
    "the start counted from 1": _from_one,
}
_TRIMS: tuple[tuple[str, Form], ...] = (
    ("", str),
    ("without '(+)'", partial(re.compile(r"\([+.]\)$").sub, "")),
    ("without the strand", partial(_STRAND.sub, "")),
    ("with any punctuation in coordinates", partial(_PLACE.sub, r"\1:\2-\3")),
    (
        "without a version such as '.2'",
        partial(re.compile(r"^([A-Za-z].*\d)\.\d{1,3}$").sub, r"\1"),
    ),
)


class Names(Collection[str]):
    """The names that sequences go by. A decorated or undecorated one is `in` it too."""

    def __init__(self, names: set[str]) -> None:
        self.exact = names

    def __len__(self) -> int:
        return len(self.exact)

    def __iter__(self) -> Iterator[str]:
        return iter(self.exact)

    def __contains__(self, cell: object) -> bool:
        if cell in self.exact:
            return True
        if isinstance(cell, str) and not cell.strip("0123456789.,-+eE"):
            return False
        return isinstance(cell, str) and any(
            _bare(part(cell)) in self._bare for part in _parts([cell]).values()
        )

    @cached_property
    def _bare(self) -> set[str]:
        some = heapq.nsmallest(_SAMPLE, self.exact)
        parts = _parts(some).values()
        if len(parts) == 1 and all(_bare(name) == name for name in some):
            return self.exact
        # A field that is only a number, such as a rank, would match cells of any column.
        bare = {_bare(part(name)) for part in parts for name in self.exact}
        return {name for name in bare if name in self.exact or re.search("[A-Za-z]", name)}


class Match(NamedTuple):
    owners: dict[str, int]  # for each id of the table that has one, the number of its sequence
    how: str  # empty if they are simply equal


def match_ids(names: Sequence[str], aliases: Sequence[str], listed: Collection[str]) -> Match:
    """The form of the ids that matches most of them one to one; of equals, the plainest."""
    position = {name: index for index, name in enumerate(names)}
    best = Match({name: position[name] for name in listed if name in position}, "")
    cells = list(listed)
    if len(best.owners) == min(len(position), len(cells)):
        return best
    for ours in (names, aliases) if aliases != names else (names,):
        for (own, own_part), (their, their_part) in product(
            _parts(ours).items(), _parts(cells).items()
        ):
            keys, others = list(map(own_part, ours)), list(map(their_part, cells))
            steps = [own and f"by {own} in a sequence's id", their and f"by {their} in the table's"]
            for trim, form in _TRIMS:
                if trim and all(form(key) == key for key in (*_some(keys), *_some(others))):
                    continue
                keys, others, steps = list(map(form, keys)), list(map(form, others)), [*steps, trim]
                owners = _one_to_one(ours, keys, cells, others)
                if len(owners) > len(best.owners):
                    best = Match(owners, ", ".join(filter(None, steps)))
    return best


def _one_to_one(
    names: Sequence[str], keys: list[str], cells: list[str], others: list[str]
) -> dict[str, int]:
    """Nothing if any match could be another. Two strands of one place are never the same."""
    position, counts = {key: index for index, key in enumerate(keys)}, Counter(keys)
    owners = {cell: position[key] for cell, key in zip(cells, others) if key in position}
    if len(set(owners.values())) < len(owners) or any(counts[keys[i]] > 1 for i in owners.values()):
        return {}
    return {
        cell: index
        for cell, index in owners.items()
        if {*_STRAND.findall(cell), *_STRAND.findall(names[index])} != {"+", "-"}
    }


def _parts(names: Sequence[str]) -> dict[str, Form]:
    """Those that change any of these names."""
    some = _some(names)
    return {how: form for how, form in _PARTS.items() if not how or any(form(n) != n for n in some)}


def _some(names: Sequence[str]) -> Sequence[str]:
    return names[:: len(names) // _SAMPLE + 1]


def _bare(name: str) -> str:
    for _, form in _TRIMS:
        name = form(name)
    return name
