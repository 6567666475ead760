"""One sheet of a plan's file: an order list, items by periods, a policy or the next order."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from jrpmodels.account import account_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import same_period
from jrpmodels.files.cells.formula_guard import guarded, unguarded
from jrpmodels.files.cells.numbers import NumberReader, is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import UNSAVED, Cell, Sheet, text_of
from jrpmodels.files.layouts.item_data import filled_down
from jrpmodels.files.plan_format import (
    BASIC_CYCLE,
    LOADS_CORNER,
    NEXT_ORDER,
    NEXT_ORDER_CORNER,
    ORDER_IN,
    SHORTAGES_HEADER,
    STOCK_CORNER,
    TOTAL,
    arrival_of,
    has_label,
    is_line_header,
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
