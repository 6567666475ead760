"""A table with one row per item and period, in any order."""

import itertools
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import readings
from jrpmodels.files.calendar.timeline import timeline
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.numbers import NumberReader, is_blank
from jrpmodels.files.cells.read_options import ReadOptions, check_cells, flag
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.group_columns import labels_by_item
from jrpmodels.files.layouts.item_data import (
    Column,
    ItemData,
    add_field,
    cleaned_demand,
    closed_by_marks,
    filled_down,
    item_names,
    note_lookalikes,
)
from jrpmodels.files.layouts.rule_columns import rules_by_row
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.layouts.totals import note_totals, summing_lines
from jrpmodels.files.vocabulary.clues import time_part
from jrpmodels.files.vocabulary.headings import (
    NUMBER_FIELDS,
    ORDER_SIZES,
    may_be_subtotal,
    names_period_ends,
    role_of,
    time_unit,
)
from jrpmodels.files.vocabulary.limit_labels import is_load
from jrpmodels.frozen import Floats, Ints
from jrpmodels.table import counted, some

_ONE_PER_ITEM = ("lead_time", *ORDER_SIZES)
_OPENING = re.compile(r"(?i)initial|opening|start|beginning")


def period_labels(table: Table, roles: Roles) -> list[str]:
    """Return each row's period. Columns of years and months complete a day, week or month."""
    cells = table.column(roles["period"])
    spelled = {cell: unguarded(text_of(cell)) for cell in set(cells)}
    labels = [spelled[cell] for cell in cells]
    if "year" not in roles:
        return labels
    if fiscal := _in_fiscal_years(labels, table.column(roles["year"])):
        return fiscal
    part = time_part(table.header[roles["period"]])
    joint = {"week": "-W", "quarter": "-Q"}.get(part or "", "-")
    year = month = ""
    for row, (label, cells) in enumerate(zip(labels, table.body, strict=True)):
        year = text_of(cells[roles["year"]]) or year
        if "month" in roles:
            month = text_of(cells[roles["month"]]) or month
        if not (label and year) or role_of(label):
            continue
        if month:
            labels[row] = f"{year}-{month}-{label}"
        elif not (len(year) == 4 and year in label):
            full_year = re.sub(r"^(?:FY ?)?(?:20)?(\d\d)$", r"20\1", year)
            is_number = label.isdigit()
            labels[row] = f"{full_year}{joint}{label}" if is_number else f"{label} {full_year}"
    return labels


def _in_fiscal_years(months: list[str], years: list[Cell]) -> list[str] | None:
    """Where January follows December within one year, the file's order of the months counts."""
    pairs = list(zip(months, map(text_of, filled_down(years)), strict=True))
    distinct = list(dict.fromkeys(pairs))
    moments = [readings(month).get("") for month, _ in distinct]
    places = [moment.position for moment in moments if moment and moment.scale == "month name"]
    steps = [later - earlier for earlier, later in itertools.pairwise(places)]
    if len(places) < len(distinct) or not set(steps) <= {1, -11}:
        return None
    if not any(step < 0 and distinct[k][1] == distinct[k + 1][1] for k, step in enumerate(steps)):
        return None
    if len({year for _, year in distinct}) == 1:
        return months
    return [f"{month} FY{year.removeprefix('FY').strip()}" for month, year in pairs]


def read_long(table: Table, roles: Roles, numbers: NumberReader, options: ReadOptions) -> ItemData:
    """Absent rows mean zero demand, and repeated rows add up."""
    table = _without_unlabelled_totals(table, roles, numbers, options)
    rows, names, labels = _named_rows(table, roles, options)
    items = {name: index for index, name in enumerate(dict.fromkeys(names))}
    note_lookalikes(items, options)
    distinct = list(dict.fromkeys(labels))
    line = timeline(distinct, options)
    if not line.is_dated and not options.takes_file_order and len(distinct) > 1:
        options.notes.append(
            f"periods are in the order in which they first appear: {some(distinct)}"
        )
    position = dict(zip(distinct, line.positions, strict=True))
    shape = len(items), len(line.labels)
    check_cells(shape[0] * shape[1])
    item_of_row = [items[name] for name in names]
    item, period = np.array(item_of_row), np.array([position[label] for label in labels])

    read = [role for role in ("demand", *NUMBER_FIELDS, "joint_cost") if role in roles]
    read += filter(is_load, roles)

    def place(row: int, index: int) -> str:
        column = table.column_place(roles[read[index]])
        return f'{table.row_place(rows[row])} (item "{names[row]}"), {column}: {read[index]}'

    columns = [roles[role] for role in read]
    values = numbers.read([[table.body[row][c] for c in columns] for row in rows], place)
    heading = table.header[roles["period"]]
    content = ItemData("one row per item and period", list(items), line.labels)
    content.time_unit = line.unit or time_unit(heading)
    content.dates_are_ends = names_period_ends(heading)
    content.labels = labels_by_item(table, roles, rows, item_of_row, content.items, options)
    amounts = np.ones(len(rows))
    if "demand" in roles:
        amounts = cleaned_demand(values[:, :1], place, options)[:, 0]
        cell = item * shape[1] + period
        content.demand = (
            np.bincount(cell, amounts, shape[0] * shape[1]).reshape(shape).astype(float)
        )
        content.demand_heading = table.header[roles["demand"]]
        repeats = np.delete(np.arange(len(cell)), np.unique(cell, return_index=True)[1])
        if len(repeats):
            row = repeats[0]
            options.notes.append(
                f"added {counted(len(repeats), 'row')} to an earlier one for the same item and "
                f"period, the first in {table.row_place(rows[row])} "
                f'("{names[row]}", "{labels[row]}")'
            )
    lines = _Lines(content, item, period, amounts, options)
    for index, role in enumerate(read):
        if role != "demand":
            heading = table.header[roles[role]]
            column = lines.field(role, heading, values[:, index], partial(place, index=index))
            if column is not None:
                add_field(content, role, column, table.column(roles[role]))
    content.fields |= rules_by_row(table, roles, rows, (item, period), shape, numbers, options)
    if "closed_periods" in roles:
        marks = table.column(roles["closed_periods"])
        content.closed = closed_by_marks(
            [line.labels[p] for p in period],
            [marks[row] for row in rows],
            table.column_place(roles["closed_periods"]),
            options,
        )
    return content


def _without_unlabelled_totals(
    table: Table, roles: Roles, numbers: NumberReader, options: ReadOptions
) -> Table:
    """Leave out rows without item or period that add up other rows, or hold no demand at all."""
    if "demand" not in roles:
        return table
    periods = table.column(roles["period"])
    items = table.column(roles["item"]) if "item" in roles else periods
    if "" not in periods and "" not in items:
        return table
    cells = table.column(roles["demand"])
    keys = [list(map(text_of, column)) for column in (items, periods)]
    empty = {row for row, cell in enumerate(cells) if periods[row] == "" and is_blank(cell)}
    if "item" in roles and filled_down(items) != items:
        empty = {row for row in empty if items[row] == ""}  # the others head an item's rows
    elif "item" in roles:
        empty |= {row for row, cell in enumerate(cells) if items[row] == "" and is_blank(cell)}
    named = {r for r in range(len(cells)) if "total" in (role_of(keys[0][r]), role_of(keys[1][r]))}
    rest = [row for row in range(len(cells)) if row not in empty and row not in named]
    try:
        amounts = np.nan_to_num(numbers.read([[cells[row]] for row in rest], lambda *_: ""))
    except InputError:
        return table  # the read itself names the cell
    own_items, own_periods = ([key[row] for row in rest] for key in keys)
    sums = summing_lines(own_items, own_periods, amounts.reshape(-1))
    totals = {rest[line] for line in sums}
    note_totals([table.row_place(row) for row in sorted(totals)], options)
    if empty:
        options.notes.append(
            f"{counted(len(empty), 'row')} that lack demand and an item or period left out, "
            f"the first in {table.row_place(min(empty))}"
        )
    return table.with_rows(sorted(set(range(len(cells))) - totals - empty))


def _named_rows(
    table: Table, roles: Roles, options: ReadOptions
) -> tuple[list[int], list[str], list[str]]:
    """Return the rows that are no totals, each with its item and its period."""
    own_labels = period_labels(table, roles)
    labels = list(map(text_of, filled_down([*own_labels]))) if "" in own_labels else own_labels
    heading = table.header[roles["demand"]] if "demand" in roles else ""
    given: list[Cell] = table.column(roles["item"]) if "item" in roles else [heading] * len(labels)
    cells = filled_down(given)
    if cells != given:
        options.notes.append("rows without an item name were given the name above them")
    total_items = {cell for cell in set(cells) if role_of(text_of(cell)) == "total"}
    total_periods = {p for p in set(labels) if role_of(p) == "total" or may_be_subtotal(p)}
    rows, totals = [], []
    for row, (cell, label) in enumerate(zip(cells, labels, strict=True)):
        if cell in total_items or label in total_periods:
            totals.append(label if label in total_periods else text_of(cell))
        elif own_labels[row]:
            rows.append(row)
        elif names := list(filter(may_be_subtotal, map(text_of, table.body[row]))):
            totals.append(names[0])
        elif "demand" in roles and is_blank(table.body[row][roles["demand"]]):
            continue  # it only names the item of the rows below
        elif label:
            rows.append(row)
        else:
            column = table.header[roles["period"]]
            raise InputError(
                f"{table.row_place(row)}: the period is missing; fill it in, or leave such rows "
                f"out with {flag('where', f'{column}!=')}"
            )
    note_totals(totals, options)
    if not rows:
        raise InputError("the table has a header but no items")
    names = item_names([cells[row] for row in rows], lambda k: table.row_place(rows[k]), options)
    return rows, names, [labels[row] for row in rows]


class _Lines:
    """Makes a field of the values that stand in each row, beside an item and a period."""

    def __init__(
        self, content: ItemData, item: Ints, period: Ints, amounts: Floats, options: ReadOptions
    ) -> None:
        self._content, self._options = content, options
        self._item, self._period, self._amounts = item, period, amounts
        self._shape = len(content.items), len(content.periods or [])

    def field(
        self, role: str, heading: str, values: Floats, place: Callable[[int], str]
    ) -> Column | None:
        """Return one value for each item, or for each item and period; None leaves it out."""
        is_joint = role == "joint_cost"
        at = (np.zeros_like(self._item) if is_joint else self._item, self._period)
        spread = _spread(values, at, (1, self._shape[1]) if is_joint else self._shape)
        has_gaps = isinstance(spread, int) or (spread.ndim == 2 and np.isnan(spread).any())
        if role == "unit_cost" and has_gaps and self._content.demand is not None:
            spread = self._mean_prices(heading, values)
        elif role == "initial_stock" and (isinstance(spread, int) or spread.ndim == 2):
            if not (_OPENING.search(heading) or role in (self._options.columns or {})):
                self._content.ignored.append(heading)
                return None
            spread = self._earliest(heading, values)
        way_out = (
            f"give {flag(role)} for all, or leave it out with {flag('column', role + '=none')}"
        )
        if isinstance(spread, int):
            raise InputError(
                f"{place(spread)} differs from that of another row for the same period; "
                + ("correct it" if is_load(role) else f"correct it, {way_out}")
            )
        if role in _ONE_PER_ITEM and spread.ndim == 2:
            raise InputError(f'column "{heading}": each item has one {role}; {way_out}')
        items = self._content.items
        return Column(
            heading, spread[0] if is_joint else spread, lambda k: f'item "{items[k]}": {role}'
        )

    def _mean_prices(self, heading: str, prices: Floats) -> Floats:
        """The prices on order lines follow discounts and customers, and are no prices by period."""
        is_known = ~np.isnan(prices)
        item, prices = self._item[is_known], prices[is_known]
        weights = self._amounts[is_known]
        has_demand = np.bincount(item, weights, self._shape[0]) > 0
        weights = np.where(has_demand[item], weights, 1.0)
        totals = np.bincount(item, weights, self._shape[0])
        means = np.full(self._shape[0], np.nan)
        np.divide(np.bincount(item, weights * prices, len(means)), totals, means, where=totals > 0)
        first = item[np.argmax(~np.isclose(prices, means[item]))]
        self._options.notes.append(
            f'"{heading}" differs between the rows of an item, so each item has its mean price, '
            f'weighted by quantity: {means[first]:.6g} for "{self._content.items[first]}"'
        )
        return means

    def _earliest(self, heading: str, values: Floats) -> Floats:
        self._options.notes.append(f'"{heading}" was read from each item\'s earliest row')
        order = np.argsort(self._period, kind="stable")
        return values[order][np.unique(self._item[order], return_index=True)[1]]


def _spread(values: Floats, at: tuple[Ints, Ints], shape: tuple[int, int]) -> Floats | int:
    """Return one value per item if each has only one, or else per period; or a row in conflict."""
    known = np.flatnonzero(~np.isnan(values))
    table = np.full(shape, np.nan)
    table[at[0][known], at[1][known]] = values[known]
    conflicts = known[table[at[0][known], at[1][known]] != values[known]]
    if len(conflicts):
        return int(conflicts[0])
    lowest = np.fmin.reduce(table, axis=1)
    highest = np.fmax.reduce(table, axis=1)
    varies = lowest < highest
    if not varies.any():
        return np.array(lowest)
    return np.where(varies[:, None], table, lowest[:, None])
