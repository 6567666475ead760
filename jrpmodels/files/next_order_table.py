"""The sheet of a plan's file that holds the next order."""

import numpy as np

from jrpmodels.account import account_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import same_period
from jrpmodels.files.cells.numbers import NumberReader, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import UNSAVED, Cell, Sheet, text_of
from jrpmodels.files.plan_format import (
    NEXT_ORDER,
    ORDER_IN,
    TOTAL,
    arrival_of,
    has_label,
    is_line_header,
)
from jrpmodels.files.plan_table import Finder, note_unread
from jrpmodels.frozen import Floats
from jrpmodels.table import some

_LINE_HEADINGS = (
    "item",
    "description",
    "quantity",
    "packs",
    "value",
    "arrival",
    "pack size",
    "unit price",
)


class NextOrderTable:
    """One supplier's block of the sheet Next order: its `period`, and `quantities` by item."""

    def __init__(self, sheet: Sheet, problem: DynamicProblem, options: ReadOptions) -> None:
        self.name = sheet.name
        self._sheet, self._problem, self._options = sheet, problem, options
        self._items = Finder("item", problem.items)
        self._periods = Finder("period", problem.periods)
        self._unread: list[tuple[int, int]] = []
        self._totals: list[tuple[int, int, str]] = []  # row, column and heading
        header_row = self._header_row()
        self.period = self._period_above(header_row)
        self._lines = self._lines_below(header_row)
        cells = [[line["quantity"]] for _, _, line in self._lines]
        read = NumberReader(sheet.delimiter, options).read(cells, self._quantity_place)
        self._listed = np.nan_to_num(read.reshape(-1))
        self.quantities = np.zeros(len(problem.items))
        for (_, item, _), quantity in zip(self._lines, self._listed, strict=True):
            self.quantities[item] += quantity

    def check_other_columns(self, planned: Floats) -> None:
        """Only items and quantities are read, so tell of edits to the columns that follow them.

        A figure that fits the `planned` quantities is no edit: it has not been worked out again.
        """
        ignored = []
        for (number, item, line), quantity in zip(self._lines, self._listed, strict=True):
            packs = line.get("packs", "")
            pack_size = line.get("pack size") or float(self._problem.pack_size[item])
            if isinstance(packs, float) and isinstance(pack_size, float) and pack_size:
                in_units = packs * pack_size
                if not np.isclose(in_units, [quantity, planned[item]], rtol=1e-6, atol=0).any():
                    raise InputError(
                        f'{self._sheet.row_place(number)} (item "{self._problem.items[item]}"): '
                        f"{packs:.10g} packs are {in_units:.10g} units, but the quantity is "
                        f"{quantity:.10g}; change the quantity, or clear the packs"
                    )
            if self._has_other_terms(item, line, (quantity, planned[item])):
                ignored.append(self._problem.items[item])
        wrong = [
            (n, c) for n, c, heading in self._totals if not self._adds_up(n, c, heading, planned)
        ]
        note_unread(self._sheet, sorted(self._unread + wrong), self._options)
        if ignored:
            self._options.notes.append(
                f'sheet "{self.name}": descriptions, packs, values, arrivals and prices follow '
                f"from the problem; those of {some(ignored)} differ on the sheet, and were not read"
            )

    def _adds_up(self, number: int, column: int, heading: str, planned: Floats) -> bool:
        cell, sizes = self._sheet.rows[number][column], self._problem.pack_size
        per_unit = {
            "quantity": np.ones(len(sizes)),
            "packs": 1 / np.where(sizes > 0, sizes, np.inf),
            "value": self._problem.unit_cost[:, self.period],
        }[heading]
        above = sum(own for _, _, line in self._lines if isinstance(own := line[heading], float))
        totals = np.array([per_unit @ self.quantities, per_unit @ planned, above])
        if isinstance(cell, str):
            return cell == UNSAVED
        return bool(np.isclose(cell, totals, rtol=1e-9, atol=0).any())

    def _has_other_terms(
        self, item: int, line: dict[str, Cell], quantities: tuple[float, float]
    ) -> bool:
        problem = self._problem
        pack_size, price = problem.pack_size[item], problem.unit_cost[item, self.period]
        if isinstance(line.get("packs"), float) and not pack_size:
            return True
        expected = {
            "pack size": [pack_size],
            "unit price": [price],
            "value": [price * quantity for quantity in quantities],
        }
        for heading, figures in expected.items():
            cell = line.get(heading, "")
            if isinstance(cell, float) and not np.isclose(cell, figures, rtol=1e-9, atol=0).any():
                return True
        cells = [line.get(heading, "") for heading in (*expected, "packs")]
        if any(isinstance(cell, str) and cell not in ("", UNSAVED) for cell in cells):
            return True
        descriptions = account_of(problem).descriptions
        description = descriptions[item] if descriptions else ""
        if text_of(line.get("description", "")).split() not in ([], description.split()):
            return True
        arrival = arrival_of(problem, item, self.period)
        listed = text_of(line.get("arrival", "")).strip()
        return listed not in ("", arrival.strip()) and same_period(listed, [arrival]) is None

    def _header_row(self) -> int:
        for number, row in enumerate(self._sheet.rows):
            if is_line_header(row):
                return number
        raise self._damaged("the headings item and quantity")

    def _period_above(self, header_row: int) -> int:
        limits = {limit.name.strip() for limit in self._problem.limits}
        period = None
        for number, row in enumerate(self._sheet.rows[:header_row]):
            place = self._sheet.row_place(number)
            if has_label(row, ORDER_IN):
                period = self._periods.position(row[1])
                if period is None:
                    raise InputError(f'{place}: the problem has no period "{text_of(row[1])}"')
            elif text_of(row[0] if row else "") not in limits and self._is_line(row):
                raise InputError(f"{place}: a line must stand below the headings; move it")
        if period is None:
            raise self._damaged(f'the row "{ORDER_IN}" with its period')
        return period

    def _is_line(self, row: list[Cell]) -> bool:
        return any(map(looks_numeric, row[2:3])) and self._items.position(row[0]) is not None

    def _lines_below(self, header_row: int) -> list[tuple[int, int, dict[str, Cell]]]:
        """Return each line's row number, its item, and its cells by heading."""
        header = [
            text_of(cell).casefold().replace("_", " ") for cell in self._sheet.rows[header_row]
        ]
        column_of = {name: header.index(name) for name in _LINE_HEADINGS if name in header}
        self._unread += [(header_row, c) for c in range(len(header)) if c not in column_of.values()]
        lines = []
        for number, row in enumerate(self._sheet.rows[header_row + 1 :], start=header_row + 1):
            line: dict[str, Cell] = dict.fromkeys(_LINE_HEADINGS, "")
            line |= {name: row[column] for name, column in column_of.items() if column < len(row)}
            item = self._items.position(line["item"])
            read = []
            if line["item"] == "" and TOTAL in row:
                sums = [name for name in ("quantity", "packs", "value") if line[name] != ""]
                self._totals += [(number, column_of[name], name) for name in sums]
                read = [row.index(TOTAL), *(column_of[name] for name in sums)]
            elif line["quantity"] == line["packs"] == "":
                self._refuse_misplaced_quantity(number, line)
                if item is not None:  # a line whose quantity was cleared
                    read = list(column_of.values())
                elif row[:1] == [NEXT_ORDER]:  # the title of the next supplier's block
                    read = [0]
            elif item is not None:
                lines.append((number, item, line))
                read = list(column_of.values())
            elif line["quantity"] != "" or isinstance(line["packs"], float):
                place, name = self._sheet.row_place(number), text_of(line["item"])
                raise InputError(f'{place}: the problem has no item "{name}"')
            self._unread += [(number, column) for column in range(len(row)) if column not in read]
        return lines

    def _refuse_misplaced_quantity(self, number: int, line: dict[str, Cell]) -> None:
        """A line typed as item and quantity, side by side, would pass for one without quantity."""
        is_item = line["item"] != "" and self._items.position(line["item"]) is not None
        if is_item and isinstance(line.get("description"), float):
            raise InputError(
                f"{self._sheet.row_place(number)}: has a number as its description, and no "
                "quantity; move it to the column quantity"
            )

    def _quantity_place(self, index: int, _: int) -> str:
        return f'{self._sheet.row_place(self._lines[index][0])}, column "quantity":'

    def _damaged(self, missing: str) -> InputError:
        return InputError(
            f'sheet "{self.name}": has lost {missing}; put that back, or leave the sheet out with '
            f"{flag('plan_sheet', 'orders')}"
        )
