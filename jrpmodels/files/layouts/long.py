"""A table with one row per item and period, in any order."""

from functools import partial

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.timeline import timeline
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.numbers import NumberReader
from jrpmodels.files.cells.read_options import ReadOptions, check_cells, flag, some
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.headings import (
    COST_AND_STOCK_FIELDS,
    NUMBER_FIELDS,
    may_be_subtotal,
    names_period_ends,
    role_of,
    time_unit,
)
from jrpmodels.files.layouts.item_data import (
    Column,
    ItemData,
    add_field,
    cleaned_demand,
    filled_down,
    is_yes,
    item_names,
    note_lookalikes,
)
from jrpmodels.files.layouts.limit_labels import is_load
from jrpmodels.files.layouts.rule_columns import due_column, rules_by_row
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.layouts.totals import note_totals
from jrpmodels.frozen import Floats, Ints
from jrpmodels.table import counted

_ONE_PER_ITEM = ("initial_stock", "lead_time", "pack_size", "min_quantity")


def period_labels(table: Table, roles: Roles) -> list[str]:
    """Return each row's period. A year column completes a column of months or weeks."""
    cells = table.column(roles["period"])
    spelled = {cell: unguarded(text_of(cell)) for cell in set(cells)}
    labels = [spelled[cell] for cell in cells]
    if "year" not in roles:
        return labels
    unit = time_unit(table.header[roles["period"]])
    joint = {"week": "-W", "quarter": "-Q"}.get(unit or "", "-")
    year = ""
    for row, (label, cell) in enumerate(zip(labels, table.column(roles["year"]), strict=True)):
        year = text_of(cell) or year
        if label and year and year not in label and not role_of(label):
            labels[row] = f"{year}{joint}{label}" if label.isdigit() else f"{label} {year}"
    return labels


def read_long(table: Table, roles: Roles, numbers: NumberReader, options: ReadOptions) -> ItemData:
    """Absent rows mean zero demand, and repeated rows add up."""
    labels = list(map(text_of, filled_down([*period_labels(table, roles)])))
    heading = table.header[roles["demand"]] if "demand" in roles else ""
    given: list[Cell] = table.column(roles["item"]) if "item" in roles else [heading] * len(labels)
    cells = filled_down(given)
    if cells != given:
        options.notes.append("rows without an item name were given the name above them")
    total_items = {cell for cell in set(cells) if role_of(text_of(cell)) == "total"}
    total_periods = {p for p in set(labels) if role_of(p) == "total" or may_be_subtotal(p)}
    rows, totals = [], []
    for row, (cell, label) in enumerate(zip(cells, labels, strict=True)):
        if (
            cell in total_items
            or label in total_periods
            or (not label and may_be_subtotal(text_of(cell)))
        ):
            totals.append(label if label in total_periods else text_of(cell))
        elif label:
            rows.append(row)
        else:
            raise InputError(f"{table.row_place(row)}: the period is missing; fill it in")
    note_totals(totals, options)
    if not rows:
        raise InputError("the table has a header but no items")

    names = item_names([cells[row] for row in rows], lambda k: table.row_place(rows[k]), options)
    items = {name: index for index, name in enumerate(dict.fromkeys(names))}
    note_lookalikes(items, options)
    distinct = list(dict.fromkeys(labels[row] for row in rows))
    line = timeline(distinct, options)
    if not line.is_dated and options.date_order != "as-is" and len(distinct) > 1:
        options.notes.append(
            f"periods are in the order in which they first appear: {some(distinct)}"
        )
    position = dict(zip(distinct, line.positions, strict=True))
    shape = len(items), len(line.labels)
    check_cells(shape[0] * shape[1])
    item = np.array([items[name] for name in names])
    period = np.array([position[labels[row]] for row in rows])

    read = [role for role in ("demand", *NUMBER_FIELDS, "joint_cost") if role in roles]
    read += filter(is_load, roles)

    def place(row: int, index: int) -> str:
        column = table.column_place(roles[read[index]])
        return f'{table.row_place(rows[row])} (item "{names[row]}"), {column}: {read[index]}'

    def item_place(index: int, role: str) -> str:
        return f'item "{list(items)[index]}": {role}'

    values = numbers.read([[table.body[row][roles[role]] for role in read] for row in rows], place)
    ignored = [
        h
        for c, h in enumerate(table.header)
        if c not in (*roles.values(), due_column(table, roles))
        and role_of(h) not in COST_AND_STOCK_FIELDS
    ]
    unit = line.unit or time_unit(table.header[roles["period"]])
    content = ItemData(
        "one row per item and period", list(items), line.labels, None, unit, ignored=ignored
    )
    content.demand_heading = heading
    content.dates_are_ends = names_period_ends(table.header[roles["period"]])
    for index, role in enumerate(read):
        heading = table.header[roles[role]]
        if role == "demand":
            amounts = cleaned_demand(values[:, :1], place, options)[:, 0]
            cell = item * shape[1] + period
            content.demand = (
                np.bincount(cell, amounts, shape[0] * shape[1]).reshape(shape).astype(float)
            )
            repeats = np.delete(np.arange(len(cell)), np.unique(cell, return_index=True)[1])
            if len(repeats):
                row = repeats[0]
                options.notes.append(
                    f"added {counted(len(repeats), 'row')} to an earlier one for the same item and "
                    f"period, the first in {table.row_place(rows[row])} "
                    f'("{names[row]}", "{labels[rows[row]]}")'
                )
            continue
        at = (np.zeros_like(item), period) if role == "joint_cost" else (item, period)
        spread = _spread(values[:, index], at, (1, shape[1]) if role == "joint_cost" else shape)
        if isinstance(spread, int):
            raise InputError(
                f"{place(spread, index)} differs from that of another row for the same period"
            )
        if role in _ONE_PER_ITEM and spread.ndim == 2:
            raise InputError(
                f'column "{heading}": each item has one {role}; give it with {flag(role)}'
            )
        column = Column(
            heading, spread[0] if role == "joint_cost" else spread, partial(item_place, role=role)
        )
        add_field(content, role, column, table.column(roles[role]))
    content.fields |= rules_by_row(table, roles, rows, (item, period), shape, numbers, options)
    if "closed_periods" in roles:
        marks = table.column(roles["closed_periods"])
        content.closed = [
            line.labels[p] for p, row in zip(period, rows, strict=True) if is_yes(marks[row])
        ]
    return content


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
