"""A short table for a person at a terminal."""

import csv
import io

_MOST_ROWS = 20
# Headings, and the columns of `pvalues.tsv` that they show.
_SHOWN = {
    "motif": "motif_id",
    "letters": "iupac",
    "effect": "effect",
    "r2": "r2",
    "sites": "nsites",
    "p": "p_value",
    "adjusted p": "p_adjusted",
    "looks like": "known_name",
}
_WORDS = ("motif_id", "iupac", "known_name")


def short_table(pvalues: str, names: dict[str, str] | None = None) -> str:
    """From the text of `pvalues.tsv`. `names` holds what given motifs are called, by id."""
    rows = list(csv.DictReader(io.StringIO(pvalues), delimiter="\t"))
    if not rows:
        return "no motif to report\n"
    if len(rows) > _MOST_ROWS and rows[0]["log10_p"] != "NA":
        rows.sort(key=lambda row: float(row["log10_p"]))
    for row in rows:
        row["motif_id"] = f"{row['motif_id']} {(names or {}).get(row['motif_id'], '')}".strip()
        row.setdefault("iupac", row["consensus"])
        if row["known_evalue"] != "NA":
            name = row["known_id"] if row["known_name"] == "NA" else row["known_name"]
            row["known_name"] = name if float(row["known_evalue"]) <= 1 else "-"
    columns = []
    for heading, key in _SHOWN.items():
        cells = [_cell(row.get(key, "NA"), key) for row in rows[:_MOST_ROWS]]
        if set(cells) != {"NA"} or key == "iupac":
            width, align = (
                max(map(len, [heading, *cells])),
                str.ljust if key in _WORDS else str.rjust,
            )
            columns.append([align(cell, width) for cell in (heading, *cells)])
    text = "".join("  ".join(line).rstrip() + "\n" for line in zip(*columns))
    return text + f"and {len(rows) - _MOST_ROWS} more in pvalues.tsv\n" * (len(rows) > _MOST_ROWS)


def _cell(value: str, key: str) -> str:
    if key in _WORDS:  # a control character in a user's text must not reach the terminal
        return "".join(letter if letter.isprintable() else "?" for letter in value)
    if value == "NA" or key == "nsites":
        return value
    return format(float(value), {"effect": "+.3g", "r2": ".3f"}.get(key, ".2g"))
