"""Parsers of motif files: MEME, TRANSFAC, and the bare matrices of JASPAR, HOMER and others."""

import io
import re
from collections.abc import Iterator

import numpy as np

from seism_cli.errors import InputError, located, quoted
from seism_cli.motif import NamedMotif
from seism_cli.sequences import Array

_ROW = re.compile(r"\s*[-+.\d]")
_LETTER_ROW = re.compile(r"\s*([A-Za-z])\s*[\[:|\s][-+.\deE\s\[\]]*\d[\s\]]*")
_LOG_BASES = (np.e, 2.0, 2**0.01, 10.0)  # HOCOMOCO's; bits; MEME's hundredths of a bit
_ALPHABETS = {20: "protein", 16: "dinucleotide"}


def parse_motifs(source: str, lines: list[str]) -> list[NamedMotif]:
    if any(line.startswith(("MEME version", "MOTIF")) for line in lines):
        motifs = list(_meme(source, lines))
    elif any(re.match(r"P[0O]\s", line) for line in lines):
        motifs = _transfac(source, lines)
    else:
        motifs = list(_bare(source, lines))
    if not motifs:
        cure = "give a MEME, JASPAR, HOMER, TRANSFAC, CIS-BP or HOCOMOCO file"
        raise located(source, None, f"there is no MOTIF here; {cure}")
    return motifs


def _other_alphabet(source: str, line: int, letters: int, name: str | None = None) -> InputError:
    name = name or _ALPHABETS.get(letters, f"{letters}-letter")
    return located(source, line, f"these are {name} motifs, not DNA or RNA; give ACGT or ACGU ones")


def _meme(source: str, lines: list[str]) -> Iterator[NamedMotif]:
    starts = [number for number, line in enumerate(lines, 1) if line.split()[:1] == ["MOTIF"]]
    background = np.full(4, 0.25)
    for number, line in enumerate(lines[: starts[0] if starts else None], 1):
        letters = line[9:].strip().upper()
        if line.startswith("ALPHABET=") and letters not in ("ACGT", "ACGU"):
            raise _other_alphabet(
                source, number, len(letters), None if len(letters) == 20 else quoted(letters)
            )
        if (named := re.match(r'ALPHABET\s+"(.*?)"', line)) and named[1] not in ("DNA", "RNA"):
            raise _other_alphabet(source, number, 0, quoted(named[1]))
        shares = re.fullmatch(r"\s*A\s+(\S+)\s+C\s+(\S+)\s+G\s+(\S+)\s+[TU]\s+(\S+)\s*", line)
        if shares and len(values := _numbers(" ".join(shares.groups()))) == 4 and values.min() > 0:
            background = values
    for index, (start, end) in enumerate(zip(starts, [*starts[1:], len(lines) + 1]), 1):
        title = lines[start - 1].split()[1:] or [f"motif_{index}"]
        headings = {
            lines[n - 1].split()[0]: n
            for n in range(end - 1, start, -1)
            if " matrix:" in lines[n - 1]
        }
        heading = headings.get("letter-probability") or headings.get("log-odds")
        if heading is None:
            cause = "this motif has no letter-probability matrix; add it, or remove the motif"
            raise located(source, start, cause)
        matrix = _meme_matrix(source, lines, heading, "letter-probability" in headings, background)
        yield NamedMotif(title[0], title[1] if len(title) > 1 else "", matrix)


def _meme_matrix(
    source: str, lines: list[str], heading: int, shares: bool, background: Array
) -> Array:
    if (size := re.search(r"alength=\s*(\d+)", lines[heading - 1])) and size[1] != "4":
        raise _other_alphabet(source, heading, int(size[1]))
    rows = []
    for number in range(heading + 1, len(lines) + 1):
        line = lines[number - 1]
        if not line.strip():
            continue
        if not _ROW.match(line) or line.startswith("--"):
            break
        row = _numbers(line)
        if len(row) != 4 or (shares and not (row.min() > -1e-3 and abs(row.sum() - 1) < 0.05)):
            wanted = "probabilities that sum to 1" if shares else "numbers"
            raise located(
                source, number, f"{quoted(line.strip())} is not four {wanted}; correct it"
            )
        rows.append(row.clip(0) / row.clip(0).sum() if shares else row)
    stated = re.search(r"\bw=\s*(\d+)", lines[heading - 1])
    if not rows or (stated and int(stated[1]) != len(rows)):
        cause = f"the matrix has {len(rows)} rows, which is not its width; is the file cut short?"
        raise located(source, heading, cause)
    return np.array(rows) if shares else _from_log_odds(np.array(rows), background)


def _transfac(source: str, lines: list[str]) -> list[NamedMotif]:
    from Bio import motifs

    for number, line in enumerate(lines, 1):
        letters = line.split()[1:]
        if re.match(r"P[0O]\s", line) and "".join(letters[:4]) not in ("ACGT", "ACGU"):
            raise _other_alphabet(source, number, len(letters))
    # Biopython wants two spaces after each line's key, and T.
    keyed = (re.sub(r"^(\w\w)\s+", r"\1  ", line) for line in lines)
    text = re.sub(r"(?m)^(P[0O].*)U", r"\1T", "\n".join(keyed))
    try:
        parsed = motifs.parse(
            io.StringIO(text.rstrip().removesuffix("//") + "\n//\n"), "transfac", strict=False
        )
    except (ValueError, KeyError, IndexError) as error:
        cause = " ".join(str(error).split())[:100]
        raise located(
            source, None, f"this TRANSFAC file is damaged ({cause}); correct it"
        ) from error
    found = []
    for index, motif in enumerate(parsed, 1):
        names = [motif[key].split()[0] for key in ("AC", "ID", "NA") if motif.get(key)] or [
            f"motif_{index}"
        ]
        counts = np.array([motif.counts[letter] for letter in "ACGT"], dtype=float).T
        found.append(
            NamedMotif(names[0], names[-1] * (len(names) > 1), _shares(source, None, counts))
        )
    return found


def _bare(source: str, lines: list[str]) -> Iterator[NamedMotif]:
    """Blocks of numbers, each under a '>' line, a CIS-BP record or nothing.

    Biopython reads these too, but passes over a faulty row in silence.
    """
    fields: dict[str, str] = {}
    block: list[tuple[int, str]] = []
    count = 0
    for number, line in enumerate([*lines, ">"], 1):
        if not line.strip() or line.startswith("#"):
            continue
        if _ROW.match(line) or _LETTER_ROW.fullmatch(line):
            block.append((number, line))
            continue
        if block:
            count += 1
            name = fields.get("Motif") or f"motif_{count}"
            yield NamedMotif(
                name, fields.get("TF Name", ""), _block(source, block, "Pos" in fields)
            )
            fields, block = {}, []
        if line.startswith(">"):
            if fields.get(">"):
                raise located(source, number - 1, "this motif has no matrix; is this a motif file?")
            words = line[1:].split()
            if line.count("\t") >= 2:  # HOMER: a consensus, a name with its source, a threshold
                words = [line[1:].split("\t")[1].split("/")[0], line[1:].split("\t")[0]]
                words = [words[0].split(",BestGuess")[0], words[1]]
            fields = dict(zip(("Motif", "TF Name"), ("_".join(w.split()) for w in words))) | {
                ">": "yes"
            }
        else:
            key, value = [*re.split(r"\t|\s+(?=A\s)", line.strip(), maxsplit=1), ""][:2]
            if key == "Pos" and "".join(value.split()) not in ("ACGT", "ACGU"):
                raise _other_alphabet(source, number, len(value.split()))
            if (
                fields.get(">")
                and key != "Pos"
                and line.split() not in (list("ACGT"), list("ACGU"))
            ):
                raise located(
                    source,
                    number,
                    f"{quoted(line)} is not a row of a matrix; is this a motif file?",
                )
            fields[key] = "_".join(value.split())


def _block(source: str, block: list[tuple[int, str]], numbered: bool) -> Array:
    first = block[0][0]
    letters = "".join(m[1].upper() for _, line in block if (m := _LETTER_ROW.fullmatch(line)))
    rows = [_numbers(re.sub(r"^\s*[A-Za-z]|[][:|]", " ", line))[numbered:] for _, line in block]
    for (number, line), row in zip(block, rows):
        if not len(row) or len(row) != len(rows[0]):
            cause = (
                f"{quoted(line.strip())} is not a row of {len(rows[0]) or 4} numbers; correct it"
            )
            raise located(source, number, cause)
    values = np.array(rows)
    if letters:
        if sorted(letters.replace("U", "T")) != list("ACGT") or len(rows) != 4:
            raise _other_alphabet(source, first, len(rows))
        values = values[np.argsort(list(letters))].T
    elif len(values) == 4 and (values.shape[1] != 4 or values.sum(0).std() < values.sum(1).std()):
        values = values.T
    if values.shape[1] != 4:
        raise _other_alphabet(source, first, values.shape[1])
    return _shares(source, first, values)


def _numbers(text: str) -> Array:
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        return np.empty(0)
    return values if np.isfinite(values).all() else np.empty(0)


def _shares(source: str, line: int | None, values: Array) -> Array:
    """From counts, probabilities or log-odds."""
    if values.size and values.min() < -1e-3:
        return _from_log_odds(values, np.full(4, 0.25))
    if not values.size or not values.sum(axis=1).min() > 0:
        raise located(source, line, "this matrix has an empty position; correct it")
    return values.clip(0) / values.clip(0).sum(axis=1, keepdims=True)


def _from_log_odds(scores: Array, background: Array) -> Array:
    """Files do not state their logarithm's base. It is the one that gives sums nearest to 1."""
    readings = [background * np.exp((scores * np.log(base)).clip(-50, 50)) for base in _LOG_BASES]
    # A base near 1 brings any sum near 1, but only whole scores in the hundreds can mean it.
    if np.abs(scores).max() < 25:
        del readings[2]
    best = min(readings, key=lambda each: np.abs(np.log(each.sum(axis=1))).mean())
    return best / best.sum(axis=1, keepdims=True)
