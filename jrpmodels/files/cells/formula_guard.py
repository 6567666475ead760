"""Keeps text in a CSV file from running as a formula when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable

# Apostrophes before such a start get one more, so that reading back is never in doubt.
_RISKY = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    return "'" + text if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Return CSV lines in which text stays text and numbers keep every digit."""
    lines = []
    for row in rows:
        line = io.StringIO()
        # The writer quotes whatever holds a character of its line end, so both must be in it.
        csv.writer(line, lineterminator="\r\n").writerow(map(_spelled, row))
        lines.append(line.getvalue()[:-2] + "\n")
    return "".join(lines)


def _spelled(cell: object) -> object:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return guarded(cell) if isinstance(cell, str) else cell
