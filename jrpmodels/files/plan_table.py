"""One sheet of a plan's file: an order list, items by periods, or a policy."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import same_period
from jrpmodels.files.cells.formula_guard import guarded, unguarded
from jrpmodels.files.cells.numbers import NumberReader, is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.layouts.item_data import filled_down
from jrpmodels.files.plan_format import (
    BASIC_CYCLE,
    LOADS_CORNER,
    NEXT_ORDER_CORNER,
    SHORTAGES_HEADER,
    STOCK_CORNER,
    table_rows,
)
from jrpmodels.files.vocabulary.headings import role_of
from jrpmodels.frozen import Floats
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import some

ONLY_THE_NEXT_ORDER = (
    "holds only the next order, and a plan needs the later ones too; check the whole workbook, "
    "or the table of orders"
)
_CELLS_SHOWN = 6


class Finder:
    """Matches a name exactly, or as a spreadsheet respells it: 007 as 7, 2024-01 as a date."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind, self.names = kind, names
        self._position_of = {
            spelling: position
            for spellings in (map(str.strip, map(guarded, names)), map(str.strip, names), names)
            for position, spelling in enumerate(spellings)
        }

    def position(self, cell: Cell) -> int | None:
        text = text_of(cell)
        for spelling in (text, unguarded(text).strip()):
            if spelling in self._position_of:
                return self._position_of[spelling]
        name = self._respelled(text)
        if name is None:
            return None
        self._position_of[text] = self.names.index(name)
        return self._position_of[text]

    def _respelled(self, text: str) -> str | None:
        if self.kind == "period":
            return same_period(text, self.names)
        near = [name for name in self.names if _loosely(name) == _loosely(text)]
        return near[0] if len(near) == 1 else None


def _loosely(name: str) -> str:
    return name.strip().casefold().lstrip("0")


def note_unread(sheet: Sheet, cells: Iterable[tuple[int, int]], options: ReadOptions) -> None:
    """Name those of the cells, each a row and a column, that hold anything."""
    filled = [(n, c) for n, c in cells if sheet.rows[n][c : c + 1] not in ([], [""])]
    places = [
        f'{sheet.row_place(n)}: "{text_of(sheet.rows[n][c])[:30]}"'
        for n, c in filled[:_CELLS_SHOWN]
    ]
    more = f"; and {len(filled) - len(places):,} more" if len(filled) > len(places) else ""
    if places:
        options.notes.append(f"cells that were not read: {'; '.join(places)}{more}")


def cells_of(sheet: Sheet, rows: Iterable[int]) -> list[tuple[int, int]]:
    """Return every cell of these rows."""
    return [(number, column) for number in rows for column in range(len(sheet.rows[number]))]


class PlanTable:
    """A header and the rows below it. Each row is kept with its number in the sheet."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self._sheet, self._options = sheet, options
        self._numbers = NumberReader(sheet.delimiter, options)
        numbers, self._other_rows = table_rows(sheet)
        rows = [(number, sheet.rows[number]) for number in numbers]
        self._cycle_row = None
        if rows:
            _, first_row = rows[0]
            if "cycle" in text_of(first_row[0]).lower():
                self._cycle_row = rows.pop(0)
        if not rows:
            raise InputError("holds no table")
        (self._header_row, header), *body = rows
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
        if NEXT_ORDER_CORNER in self._header[:2]:
            raise InputError(ONLY_THE_NEXT_ORDER)
        if self._cycle_row is not None:
            self._other_rows.append(self._cycle_row[0])
        items = Finder("item", problem.items)
        periods = Finder("period", problem.periods)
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
        has_cycle = self._cycle_row is not None or BASIC_CYCLE in self._header
        if not has_cycle or "multiplier" not in self._column_of:
            raise InputError(
                "a policy needs a row basic_cycle, then the columns item and multiplier"
            )
        items = self._positions(Finder("item", problem.items), self._column_of.get("item", 0))
        if len(set(items)) < len(items):
            raise InputError("lists an item twice; remove one row")
        multiplier_column = self._column_of["multiplier"]
        multipliers = np.zeros(len(problem.items))
        multipliers[items] = self._values([multiplier_column])[:, 0]
        cycle = self._basic_cycle()

        read = [self._column_of.get("item", 0), multiplier_column]
        if self._cycle_row is None:
            read.append(self._header.index(BASIC_CYCLE))
        cycles = cycle * multipliers[items]
        implied = {"cycle": cycles, "quantity": cycles * problem.demand[items]}
        for column, heading in enumerate(self._header):
            if heading.lower() in implied:
                read.append(column)
                self._note_other_figures(column, implied[heading.lower()])
        self._note_the_rest(read, names=[])
        return cycle, multipliers

    def _note_other_figures(self, column: int, implied: Floats) -> None:
        is_stated = np.array([not is_blank(row[column]) for _, row in self._rows], dtype=bool)
        differs = is_stated & ~np.isclose(self._values([column])[:, 0], implied, rtol=1e-8, atol=0)
        if differs.any():
            number, _ = self._rows[int(differs.argmax())]
            self._options.notes.append(
                f'{self._sheet.row_place(number)}: the column "{self._header[column]}" no longer '
                "agrees with basic_cycle and the multipliers, and was not read; to change the "
                "policy, edit those"
            )

    def _note_the_rest(self, read: Collection[int], names: Collection[str]) -> None:
        """Name all but the columns that were `read`. One of `names` alone is a row of zeros."""
        sheet, known = self._sheet, set(read)
        others = [column for column in range(len(self._header)) if column not in known]
        if headings := [self._header[column] for column in others if self._header[column]]:
            place = f'sheet "{sheet.name}": ' if sheet.name else ""
            self._options.notes.append(f"{place}columns that were not read: {some(headings, 12)}")
        lone = cells_of(sheet, sorted(self._other_rows))
        cells = [(n, c) for n, c in lone if not (c == 0 and sheet.rows[n][c] in names)]
        cells += [(n, c) for c in others if not self._header[c] for n, _ in self._rows]
        side = self._column_of.get("item", 0)
        if looks_numeric(self._header[side]):  # over the names, where a heading belongs
            cells.append((self._header_row, side))
        note_unread(sheet, cells, self._options)

    def _basic_cycle(self) -> float:
        """It stands above the table, or with several suppliers in a column."""
        if self._cycle_row is not None:
            number, row = self._cycle_row
            note_unread(self._sheet, cells_of(self._sheet, [number])[2:], self._options)
            place = f"{self._sheet.row_place(number)}: basic_cycle"
            return float(self._numbers.read([row[1:2]], lambda *_: place)[0, 0])
        column = self._header.index(BASIC_CYCLE)
        listed = zip(self._rows, self._values([column])[:, 0].tolist(), strict=True)
        cycles = {cycle for (_, row), cycle in listed if not is_blank(row[column])}
        if len(cycles) != 1:
            raise InputError(
                f"the column basic_cycle must hold one number, got {sorted(cycles) or 'none'}; "
                "give each of the supplier's rows the same"
            )
        return float(cycles.pop())

    def _add_order_list(self, plan: Floats, items: Finder, periods: Finder) -> None:
        read = [self._column_of[role] for role in ("period", "item", "demand")]
        period_column, item_column, quantity_column = read
        labels = filled_down([row[period_column] for _, row in self._rows])
        for (_, row), label in zip(self._rows, labels, strict=True):
            row[period_column] = label
        self._positions(periods, period_column)  # drops total rows, before the two lists are made
        cells = self._positions(items, item_column), self._positions(periods, period_column)
        np.add.at(plan, cells, self._values([quantity_column])[:, 0])
        self._note_the_rest(read, names=[])

    def _add_grid(self, plan: Floats, down: Finder, across: Finder, side: int) -> None:
        columns, positions = [], []
        for column, heading in enumerate(self._header):
            if column == side or not (heading or heading in across.names):
                continue
            position = across.position(heading)
            if position is not None:
                columns.append(column)
                positions.append(position)
            elif role_of(heading) is None:
                raise InputError(f'the problem has no {across.kind} "{heading}"')
        if not columns:
            raise InputError(
                "has no quantities; it needs the columns period, item and quantity, or a column "
                f"for each {across.kind}"
            )
        rows = self._positions(down, side)
        cells = np.ix_(np.array(rows, dtype=int), np.array(positions, dtype=int))
        np.add.at(plan, cells, self._values(columns))
        self._note_the_rest([side, *columns], down.names)

    def _positions(self, finder: Finder, column: int) -> list[int]:
        """Match a column of names, and drop the total rows."""
        kept, positions = [], []
        for number, row in self._rows:
            position = finder.position(row[column])
            if position is not None:
                kept.append((number, row))
                positions.append(position)
            elif any(role_of(text_of(cell)) == "total" for cell in row[:3]):
                self._other_rows.append(number)
            else:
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
