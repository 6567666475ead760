"""Cells that say yes or no."""

import re

from jrpmodels.files.cells.numbers import is_blank
from jrpmodels.files.cells.sheet import Cell, text_of

# A spreadsheet saves TRUE and FALSE in its user's language.
_YES = re.compile(r"1(?:[.,]0+)?|y|yes|true|x|all|ja|oui|s[ií]|sim|wahr|vrai|verdadero|vero|waar")
_NO = re.compile(r"-?0(?:[.,]0+)?|n|no|false|nein|nee|non|não|falsch|faux|falso|onwaar")


def yes_or_no(cell: Cell) -> bool | None:
    """Return what a cell says, or None if it says neither. A blank says no."""
    text = text_of(cell).lower()
    if is_blank(cell) or _NO.fullmatch(text):
        return False
    return True if _YES.fullmatch(text) else None
