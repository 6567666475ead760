"""A grid of cells, whatever it came from."""

import datetime
import math
from collections.abc import Container
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

Cell = str | float
"""Trimmed text ("" if empty), or a number that the source stored as one."""

UNSAVED = "a formula without a saved value"
"""What stands in the cell of a formula that was never calculated."""

CALCULATE = "open the workbook in a spreadsheet program, recalculate it, and save it"


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is empty unless the source was text. Rows may differ in length.

    If this is one of several tables on a sheet, `whole` is that sheet's name.
    """

    name: str
    rows: list[list[Cell]]
    delimiter: str = ""
    line_numbers: list[int] | None = None
    whole: str | None = None

    def row_place(self, row: int) -> str:
        number = self.line_numbers[row] if self.line_numbers else row + 1
        name = self.name if self.whole is None else self.whole
        return f'sheet "{name}", row {number}' if name else f"row {number}"


def to_cell(value: object, untrimmed: Container[str] = ()) -> Cell:
    """Convert what a workbook or a data frame holds. Dates become ISO text."""
    if isinstance(value, str):
        return value if value in untrimmed else value.strip()
    if isinstance(value, float | int) and not isinstance(value, bool):
        # Long whole numbers are codes, and a float would change their last digits.
        if isinstance(value, int) and abs(value) >= 2**53:
            return str(value)
        return "" if math.isnan(value) else float(value)
    if isinstance(value, np.floating | Decimal):
        number = float(str(value))
        return str(value) if abs(number) >= 2**53 else to_cell(number)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def text_of(cell: Cell) -> str:
    """Return a cell as a name: the number 7.0 is "7"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
