"""Numbers as people type them: decimal commas, thousands separators, currency and percent signs."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import CALCULATE, UNSAVED, Cell
from jrpmodels.frozen import Floats

BLANKS = frozenset(["", "-", "\u2013", "\u2014", "na", "n/a", "n.a.", "nan", "null", "none"])

_UNIT = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿]|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|kr\.?|zł)"
)
_DECORATED = re.compile(
    rf"'?(?P<open>\()?(?P<sign>[-+]?) ?{_UNIT}? ?(?P<late_sign>-?)"
    r"(?P<digits>(?:[0-9][0-9.,' ]*?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?|-)"
    rf" ?(?:{_UNIT}|pcs\.?|units?)?(?P<percent>%)?(?P<end>(?(open)\)|-?))"
)
_PLAIN = re.compile(r"[0-9]*(?:\.[0-9]+)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}' ][0-9]{{2,3}})*[{thousands}' ][0-9]{{3}}"
    return re.compile(rf"(?:{grouped}|[0-9]*)(?:[{decimal}][0-9]*)?(?:[eE][-+]?[0-9]+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def _parts(text: str) -> re.Match[str] | None:
    if len(text) > 400:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    return _DECORATED.fullmatch(text)


def looks_numeric(cell: Cell) -> bool:
    """Say whether a cell is a number in any spelling."""
    if not isinstance(cell, str):
        return True
    parts = _parts(cell)
    return bool(parts and any(form.fullmatch(parts["digits"]) for form in _SPELLINGS.values()))


def rough_value(cell: Cell) -> float:
    """Return a number's value before its sheet's decimal mark is known, for comparing columns."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else 0.0
    value = _value(cell, ".") or _value(cell, ",") or 0.0
    return value if math.isfinite(value) else 0.0


def is_blank(cell: Cell) -> bool:
    """Say whether a cell is empty, or holds a usual mark for a missing value."""
    return isinstance(cell, str) and cell.lower() in BLANKS


def is_money(cell: Cell) -> bool:
    """Say whether a cell is a number with a currency."""
    return isinstance(cell, str) and bool(re.search(_UNIT, cell)) and looks_numeric(cell)


def is_percentage(cell: Cell) -> bool:
    """Say whether a cell is text that ends in a percent sign."""
    return isinstance(cell, str) and cell.endswith("%")


class NumberReader:
    """Reads one sheet's numbers. Its first cells that show a decimal mark settle it for all."""

    def __init__(self, delimiter: str, options: ReadOptions) -> None:
        self._delimiter = delimiter
        self._options = options
        self._decimal = options.decimal

    def read(self, rows: Sequence[Sequence[Cell]], place: Callable[[int, int], str]) -> Floats:
        """Return rows of equal length as an array, with NaN for blanks. `place` names a cell."""

        def fail(cell: Cell, reason: str) -> InputError:
            row = next(index for index, cells in enumerate(rows) if cell in cells)
            return InputError(f"{place(row, rows[row].index(cell))} {reason}")

        distinct: dict[Cell, float] = {}
        for row in rows:
            distinct.update(dict.fromkeys(row, math.nan))
        texts = [cell for cell in distinct if isinstance(cell, str) and not is_blank(cell)]
        decimal = self._decimal or self._settle(texts, fail)
        for text in texts:
            if text == UNSAVED:
                raise fail(text, f"must be a number, got {text!r}; {CALCULATE}")
            value = _value(text, decimal)
            if value is None and is_money(text):  # a price may keep its country's mark
                value = _value(text, "," if decimal == "." else ".")
            if value is None:
                hint = (
                    f" among numbers with decimal mark '{decimal}'" if looks_numeric(text) else ""
                )
                raise fail(text, f"must be a number, got {text[:60]!r}{hint}")
            distinct[text] = value
        numbers = np.empty((len(rows), len(rows[0]) if rows else 0))
        for index, row in enumerate(rows):
            numbers[index] = [distinct[cell] if type(cell) is str else cell for cell in row]
        return numbers

    def _settle(self, texts: list[str], fail: Callable[[Cell, str], InputError]) -> str:
        doubtful = None
        for text in texts:
            if text.isdigit() or not (parts := _parts(text)):
                continue
            digits = parts["digits"]
            marks = [mark for mark, form in _SPELLINGS.items() if form.fullmatch(digits)]
            if len(marks) == 1:
                self._decimal = marks[0]
                return marks[0]
            # 1.234 needs no thought unless semicolons suggest a country of decimal commas.
            if _EITHER.fullmatch(digits) and ("," in digits or self._delimiter == ";"):
                doubtful = doubtful or text
        if doubtful is not None and self._delimiter != ",":
            remedy = f"{flag('decimal', '.')} or {flag('decimal', ',')}"
            raise fail(doubtful, f"is {doubtful!r}, which can be read in two ways; give {remedy}")
        if doubtful is not None:
            self._options.notes.append(
                f"the comma in {doubtful!r} was read as a thousands separator; "
                f"otherwise give {flag('decimal', ',')}"
            )
        return "."


def _value(text: str, decimal: str) -> float | None:
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    parts = _parts(text)
    if not parts:
        return None
    if parts["digits"] == "-":
        return 0.0  # an accountant's "$ -"
    if not _SPELLINGS[decimal].fullmatch(parts["digits"]):
        return None
    digits = re.sub(r"[,' ]" if decimal == "." else r"[.' ]", "", parts["digits"]).replace(",", ".")
    is_negative = parts["end"] or "-" in parts["sign"] + parts["late_sign"]
    number = -float(digits) if is_negative else float(digits)
    return number / 100 if parts["percent"] else number
