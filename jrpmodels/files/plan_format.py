"""What the writer and the reader of a plan's file must agree on: marks, digests and suppliers.

A file with several suppliers has the usual tables, each with a supplier column in front. On the
sheet Next order, each supplier has a block of rows instead.
"""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.frozen import Floats

GROUPED_VERSION = 2
"""The format version of a file with several suppliers. One plan is still `PLAN_VERSION`."""

STOCK_CORNER = "stock of item"
LOADS_CORNER = "order of period"
NEXT_ORDER_CORNER = "next order in"
SHORTAGES_HEADER = ["period", "item", "shortage", "quantity"]
SUPPLIER = "supplier"
BASIC_CYCLE = "basic_cycle"
PLAN_SHEETS = ("orders", "plan", "policy")

NEXT_ORDER = "Next order"
ORDER_IN = "Order in"
TOTAL = "Total"


def digest(quantities: Floats) -> str:
    """Identify a plan, so that `check` can tell which of its two tables was edited."""
    return hashlib.sha256((quantities + 0.0).astype("<f4").tobytes()).hexdigest()[:16]


def order_digest(problem: DynamicProblem, period: int, quantities: Floats) -> str:
    """Identify one order by its names, so that it is still known if the items are sorted anew."""
    ordered = sorted(np.flatnonzero(quantities).tolist(), key=problem.items.__getitem__)
    # Twelve digits survive a spreadsheet, and still show one more unit in a billion.
    lines = [(problem.items[item], f"{quantities[item]:.12g}") for item in ordered]
    content = ascii([problem.periods[period], *lines])
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def arrival_of(problem: DynamicProblem, item: int, period: int) -> str:
    """Name the period in which an order arrives."""
    arrival = period + int(problem.lead_time[item])
    if arrival < len(problem.periods):
        return problem.periods[arrival]
    return f"after {problem.periods[-1]}"


def is_next_order(sheet: Sheet) -> bool:
    """Say whether this is the sheet Next order, or a copy of it under any name."""
    if sheet.name.casefold() == NEXT_ORDER.casefold():
        return True
    return any(has_label(row, ORDER_IN) for row in sheet.rows[:3])


def is_line_header(row: Sequence[Cell]) -> bool:
    """Say whether a row holds the headings over the lines of a next order."""
    return {"item", "quantity"} <= {text_of(cell).casefold() for cell in row}


def table_rows(sheet: Sheet) -> tuple[list[int], list[int]]:
    """Return the numbers of a table's rows, and of those with one cell, like titles and remarks."""
    counts = [len(row) - row.count("") for row in sheet.rows]
    return [n for n, c in enumerate(counts) if c > 1], [n for n, c in enumerate(counts) if c == 1]


def has_label(row: Sequence[Cell], label: str) -> bool:
    """Say whether a row is a label and its value. A line of an order would have a quantity."""
    is_pair = len(row) > 1 and row[1] != "" and all(cell == "" for cell in row[2:3])
    return is_pair and text_of(row[0]).casefold().split() == label.casefold().split()


@dataclass(frozen=True)
class SupplierRows:
    """The numbers of a sheet's rows, by the supplier's cell.

    A table also has a `header_row`, and the `column` of the suppliers. Blocks have neither.
    """

    sheet: Sheet
    rows: dict[Cell, list[int]]
    header_row: int | None = None
    column: int | None = None

    @property
    def is_ours(self) -> bool:
        """Whether we wrote these suppliers. A planner's own table may just mention them."""
        return self.header_row is None or self.sheet.rows[self.header_row][0] == SUPPLIER

    def part(self, numbers: list[int]) -> Sheet:
        """Return these rows as the sheet of one supplier. Messages keep their row numbers."""
        sheet = self.sheet
        if self.header_row is not None:
            numbers = [self.header_row, *numbers]
        rows = [
            [cell for column, cell in enumerate(sheet.rows[number]) if column != self.column]
            for number in numbers
        ]
        lines = [sheet.line_numbers[n] if sheet.line_numbers else n + 1 for n in numbers]
        return replace(sheet, rows=rows, line_numbers=lines)


def supplier_rows(sheet: Sheet, headings: Collection[str]) -> SupplierRows | None:
    """Sort a sheet's rows by supplier. Return None if it names no suppliers."""
    return _blocks(sheet) if is_next_order(sheet) else _rows_of_table(sheet, headings)


def _blocks(sheet: Sheet) -> SupplierRows | None:
    starts = [number for number, row in enumerate(sheet.rows) if has_label(row, SUPPLIER)]
    if not starts:
        return None
    rows: dict[Cell, list[int]] = {}
    # The first block takes what stands above it, so that no line goes unread.
    edges = pairwise([0, *starts[1:], len(sheet.rows)])
    for start, (first, end) in zip(starts, edges, strict=True):
        rows.setdefault(sheet.rows[start][1], []).extend(range(first, end))
    return SupplierRows(sheet, rows)


def _rows_of_table(sheet: Sheet, headings: Collection[str]) -> SupplierRows | None:
    filled, _ = table_rows(sheet)
    header = [text_of(cell).casefold() for cell in sheet.rows[filled[0]]] if filled else []
    column = next((c for c, heading in enumerate(header) if heading in headings), None)
    if column is None:
        return None
    rows: dict[Cell, list[int]] = {}
    for number in filled[1:]:
        row = sheet.rows[number]
        rows.setdefault(row[column] if column < len(row) else "", []).append(number)
    return SupplierRows(sheet, rows, filled[0], column)
