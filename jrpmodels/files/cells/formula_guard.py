"""Keeps text in a CSV file from running as a formula when a spreadsheet opens it."""

import re
from collections.abc import Iterable

from jrpmodels.errors import InputError

_SIGN = r"[=+\-@\uff1d\uff0b\uff0d\uff20]"
# Apostrophes before such a start get one more, so that reading back is never in doubt.
_RISKY = re.compile(rf"'*(?:[\t\r\n]|\s*{_SIGN})")
# A spreadsheet that splits at semicolons or tabs sees no quotes in the middle of its cell, so for
# it a new cell begins after each of them.
_BREAK = r"(?<=[;\t\r\n])"
_BEFORE_A_SIGN = rf"""(?='*(?:"|[^\S\t\r\n])*{_SIGN})"""
_RISKY_WITHIN = re.compile(_BREAK + _BEFORE_A_SIGN)
_GUARD_WITHIN = re.compile(f"{_BREAK}'{_BEFORE_A_SIGN}")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_SURROGATE = re.compile(r"[\ud800-\udfff]")


def guarded(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would evaluate."""
    return _RISKY_WITHIN.sub("'", "'" + text if _RISKY.match(text) else text)


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    if "'" not in text:
        return text
    text = _GUARD_WITHIN.sub("", text)
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text


def check_encodable(text: str) -> None:
    """Refuse text that UTF-8 cannot hold."""
    if found := _SURROGATE.search(text):
        raise InputError(
            f"the name {text[:60]!r} holds {found[0]!r}, half of a Unicode character, which no CSV "
            "file or workbook can hold; rename it, or write .json"
        )


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Return CSV lines in which text stays text and numbers keep every digit."""
    return "".join(",".join(map(_spelled, row)) + "\n" for row in rows)


def _spelled(cell: object) -> str:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    text = "" if cell is None else guarded(cell) if isinstance(cell, str) else str(cell)
    check_encodable(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
