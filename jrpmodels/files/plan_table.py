"""One sheet of a plan's file: an order list, a table of items and periods, or a policy."""

from collections.abc import Sequence

import numpy as np

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import same_period
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.numbers import NumberReader
from jrpmodels.files.cells.read_options import ReadOptions, some
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.layouts.headings import role_of
from jrpmodels.files.layouts.item_data import filled_down
from jrpmodels.files.plan_format import LOADS_CORNER, SHORTAGES_HEADER, STOCK_CORNER
from jrpmodels.frozen import Floats
from jrpmodels.stationary.problem import StationaryProblem


class _Finder:
    """Matches a name exactly, or as a spreadsheet respells it: 007 as 7, 2024-01 as a date."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind, self._names = kind, names
        self._position_of = {name.strip(): position for position, name in enumerate(names)}

    def position(self, cell: Cell) -> int | None:
        text = text_of(cell)
        for spelling in (unguarded(text).strip(), text):
            if spelling in self._position_of:
                return self._position_of[spelling]
        name = self._respelled(text)
        if name is None:
            return None
        self._position_of[text] = self._names.index(name)
        return self._position_of[text]

    def _respelled(self, text: str) -> str | None:
        if self.kind == "period":
            return same_period(text, self._names)
        near = [name for name in self._names if _loosely(name) == _loosely(text)]
        return near[0] if len(near) == 1 else None


def _loosely(name: str) -> str:
    return name.strip().casefold().lstrip("0")


class PlanTable:
    """A header and the rows below it. Each row is kept with its number in the sheet."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self._sheet, self._options = sheet, options
        self._numbers = NumberReader(sheet.delimiter, options)
        # A row with one cell is a title or a remark.
        rows = [(n, row) for n, row in enumerate(sheet.rows) if len(row) - row.count("") > 1]
        self._cycle_row = None
        if rows:
            _, first_row = rows[0]
            if "cycle" in text_of(first_row[0]).lower():
                self._cycle_row = rows.pop(0)
        if not rows:
            raise InputError("holds no table")
        (_, header), *body = rows
        self._header = [text_of(cell) for cell in header]
        width = len(header)
        for number, row in body:
            if any(cell != "" for cell in row[width:]):
                raise InputError(f"{sheet.row_place(number)}: has more cells than the header")
        self._rows = [(number, (row + [""] * width)[:width]) for number, row in body]
        self._column_of: dict[str, int] = {}
        for column, heading in enumerate(self._header):
            self._column_of.setdefault(role_of(heading) or heading.lower(), column)

    def quantities(self, problem: DynamicProblem) -> Floats:
        """Return the plan, items x periods. Repeated entries add up."""
        if self._header[0] in (STOCK_CORNER, "figure") or self._header == SHORTAGES_HEADER:
            raise InputError(
                "holds stock or costs or shortages, which follow from a plan; check the orders"
            )
        if self._header[0] == LOADS_CORNER:
            raise InputError("holds loads, which follow from a plan; check the orders")
        items = _Finder("item", problem.items)
        periods = _Finder("period", problem.periods)
        plan = np.zeros(problem.shape)
        if {"period", "item", "demand"} <= self._column_of.keys():
            self._add_order_list(plan, items, periods)
        elif role_of(self._header[0]) == "period":
            self._add_grid(plan.T, down=periods, across=items, side=0)
        else:
            self._add_grid(plan, down=items, across=periods, side=self._column_of.get("item", 0))
        return plan

    def policy(self, problem: StationaryProblem) -> tuple[float, Floats]:
        """Return the basic cycle and the multipliers."""
        if self._cycle_row is None or "multiplier" not in self._column_of:
            raise InputError(
                "a policy needs a row basic_cycle, then the columns item and multiplier"
            )
        items = self._positions(_Finder("item", problem.items), self._column_of.get("item", 0))
        if len(set(items)) < len(items):
            raise InputError("lists an item twice; remove one row")
        multiplier_column = self._column_of["multiplier"]
        quantity_column = self._column_of.get("demand", multiplier_column)
        listed_multipliers, quantities = self._values([multiplier_column, quantity_column]).T
        number, row = self._cycle_row
        place = f"{self._sheet.row_place(number)}: basic_cycle"
        cycle = float(self._numbers.read([row[1:2]], lambda *_: place)[0, 0])

        implied = cycle * listed_multipliers * problem.demand[items]
        if "demand" in self._column_of and not np.allclose(quantities, implied, rtol=1e-3):
            self._options.notes.append(
                "the policy's cycle and quantity columns follow from basic_cycle and the "
                "multipliers; they no longer agree with them, and were not used"
            )
        multipliers = np.zeros(len(problem.items))
        multipliers[items] = listed_multipliers
        return cycle, multipliers

    def _add_order_list(self, plan: Floats, items: _Finder, periods: _Finder) -> None:
        read = [self._column_of[role] for role in ("period", "item", "demand")]
        period_column, item_column, quantity_column = read
        unread = [name for column, name in enumerate(self._header) if name and column not in read]
        if unread:
            self._options.notes.append(f"columns that were not read: {some(unread)}")
        labels = filled_down([row[period_column] for _, row in self._rows])
        for (_, row), label in zip(self._rows, labels, strict=True):
            row[period_column] = label
        self._positions(periods, period_column)  # drops total rows, before the two lists are made
        cells = self._positions(items, item_column), self._positions(periods, period_column)
        np.add.at(plan, cells, self._values([quantity_column])[:, 0])

    def _add_grid(self, plan: Floats, down: _Finder, across: _Finder, side: int) -> None:
        columns, positions = [], []
        for column, heading in enumerate(self._header):
            if column == side or not heading:
                continue
            position = across.position(heading)
            if position is not None:
                columns.append(column)
                positions.append(position)
            elif role_of(heading) is None:
                raise InputError(f'the problem has no {across.kind} "{heading}"')
        rows = self._positions(down, side)
        cells = np.ix_(np.array(rows, dtype=int), np.array(positions, dtype=int))
        np.add.at(plan, cells, self._values(columns))

    def _positions(self, finder: _Finder, column: int) -> list[int]:
        """Match a column of names, and drop the total rows."""
        kept, positions = [], []
        for number, row in self._rows:
            position = finder.position(row[column])
            if position is not None:
                kept.append((number, row))
                positions.append(position)
            elif not any(role_of(text_of(cell)) == "total" for cell in row[:3]):
                place = self._sheet.row_place(number)
                name = text_of(row[column])
                raise InputError(f'{place}: the problem has no {finder.kind} "{name}"')
        self._rows = kept
        return positions

    def _values(self, columns: list[int]) -> Floats:
        def place(row: int, index: int) -> str:
            number, _ = self._rows[row]
            return f'{self._sheet.row_place(number)}, column "{self._header[columns[index]]}":'

        cells = [[row[column] for column in columns] for _, row in self._rows]
        values = self._numbers.read(cells, place).reshape(len(cells), len(columns))
        return np.where(np.isnan(values), 0.0, values)
