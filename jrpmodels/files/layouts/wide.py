"""A table with one row per item: costs, then one demand or a demand for each period."""

from dataclasses import replace
from functools import partial

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.numbers import NumberReader, is_blank
from jrpmodels.files.cells.read_options import ReadOptions, check_cells, flag
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts import totals
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.group_columns import labels_by_item
from jrpmodels.files.layouts.item_data import (
    Column,
    ItemData,
    add_field,
    cleaned_demand,
    closed_by_marks,
    item_names,
    numbered_copies,
)
from jrpmodels.files.layouts.limit_cells import figure_by_period
from jrpmodels.files.layouts.period_columns import header_timeline
from jrpmodels.files.layouts.rule_columns import rules_by_item
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.vocabulary.clues import names_a_figure
from jrpmodels.files.vocabulary.headings import (
    ITEM_FIELDS,
    NUMBER_FIELDS,
    WHOLE_ORDER_COSTS,
    label_role,
    role_of,
    time_unit,
)
from jrpmodels.files.vocabulary.limit_labels import is_limit_row, is_load, mentions_limit
from jrpmodels.table import some

BY_PERIOD = (
    "joint_cost",
    "order_cost",
    "holding_cost",
    "unit_cost",
    "closed_periods",
    "backorder_cost",
    "on_order",
)


def read_wide(
    table: Table,
    roles: Roles,
    periods: list[int],
    numbers: NumberReader,
    options: ReadOptions,
    is_turned: bool = False,
) -> ItemData:
    """Read items in rows, with demand under `periods`. A table that `is_turned` had columns."""
    item = roles.get("item")
    demand = periods or ([roles["demand"]] if "demand" in roles else [])
    fields = [role for role in (*NUMBER_FIELDS, "joint_cost") if role in roles]
    fields += filter(is_load, roles)
    columns = [*demand, *(roles[role] for role in fields)]
    counted: list[Cell] = [str(row + 1) for row in range(len(table.body))]
    cells = counted if item is None else table.column(item)
    labels = list(map(text_of, cells))
    # A row named after a cost holds that cost for each period, and is no item.
    shared = {
        role: row
        for row, label in enumerate(labels if periods else [])
        if (role := role_of(label)) in BY_PERIOD and role not in roles and role is not None
    }
    # So is one named after a limit or the truck cost, unless it has an item's own figures.
    bare = [
        row
        for row, label in enumerate(labels if periods else [])
        if mentions_limit(label) and all(is_blank(table.body[row][roles[f]]) for f in fields)
    ]
    truck_rows = [row for row in bare if label_role(labels[row])]
    if len(truck_rows) > 1:
        raise InputError(f"{table.row_place(truck_rows[1])}: truck_cost is given twice; remove one")
    if truck_rows:
        shared["truck_cost"] = truck_rows[0]
    limit_rows = [row for row in bare if is_limit_row(labels[row])]
    no_items = {*shared.values(), *limit_rows}
    rows = [
        row
        for row, label in enumerate(labels)
        if row not in no_items and not totals.is_named_total(label, table.body[row], roles)
    ]

    def place(row: int, index: int) -> str:
        what = "demand" if index < len(demand) else fields[index - len(demand)]
        name = "" if is_turned else f' (item "{labels[rows[row]]}")'
        return f"{table.row_place(rows[row])}{name}, {table.column_place(columns[index])}: {what}"

    values = numbers.read([[table.body[row][c] for c in columns] for row in rows], place)
    names = ["" if item is None and row == rows[-1] else labels[row] for row in rows]
    summing = totals.summing_rows(names, values[:, : len(demand)])
    kept = [index for index in range(len(rows)) if index not in summing]
    rows = [rows[index] for index in kept]
    values = values[kept]
    dropped = sorted(set(range(len(labels))) - {*rows, *no_items})
    totals.note_totals(
        [
            table.row_place(row) if item is None or not labels[row] else labels[row]
            for row in dropped
        ],
        options,
    )
    if not rows:
        raise InputError("the table has a header but no items")

    names = item_names([cells[row] for row in rows], lambda k: table.row_place(rows[k]), options)
    content = ItemData("items in columns" if is_turned else "items in rows", names)
    content.labels = labels_by_item(table, roles, rows, range(len(rows)), names, options)
    for index, role in enumerate(fields, start=len(demand)):
        column = Column(table.header[roles[role]], values[:, index], partial(place, index=index))
        add_field(
            content,
            role,
            _one_value(column) if role == "joint_cost" else column,
            table.column(roles[role]),
        )
    content.fields |= rules_by_item(table, roles, rows, numbers)
    if demand:
        amounts = cleaned_demand(values[:, : len(demand)], place, options)
        content.demand, content.demand_heading = amounts[:, 0], table.header[demand[0]]
        content.time_unit = time_unit(content.demand_heading)
        totals.note_row_that_adds_up(names, amounts, options)
        if not is_turned and item is not None:
            totals.note_subtotals(names, amounts, table.header[item], options)
        _note_figures_as_items(
            names, "" if is_turned or item is None else table.header[item], options
        )
        if dropped:
            stated = [table.body[dropped[-1]][column] for column in demand]
            totals.check_grand_total(labels[dropped[-1]], stated, amounts, numbers, options)
    if periods:
        headings = [unguarded(table.header[column]) for column in periods]
        line = header_timeline(headings, options)
        if (
            table.is_plain_form
            and line.positions == list(range(len(line.labels)))
            and not line.is_gathered
        ):
            line = replace(line, labels=numbered_copies(headings))  # as they were written
        check_cells(len(rows) * len(line.labels))
        content.demand, content.demand_heading = np.zeros((len(rows), len(line.labels))), ""
        np.add.at(content.demand.T, line.positions, amounts.T)
        content.periods, content.time_unit = line.labels, line.unit
        content.is_certain = line.is_dated or not fields
        content.is_guessed = not (line.is_dated or fields)
        _note_rules_in_rows(content, shared, labels, options)
        for role, row in shared.items():
            if role == "on_order" and len(content.items) > 1:
                continue
            if line.is_gathered and role == "on_order":
                raise InputError(
                    f"{table.row_place(row)}: open orders in a row cannot be gathered; "
                    f"list them by item and due date, and give {flag('on_order', 'FILE')}"
                )
            by_period = dict(
                zip(line.positions, (table.body[row][c] for c in periods), strict=True)
            )
            in_order = [by_period.get(position, "") for position in range(len(line.labels))]
            _add_by_period(
                content, role, labels[row], in_order, table.row_place(row), numbers, options
            )
        for row in limit_rows:
            stated = [table.body[row][column] for column in periods]
            content.limit_figures += figure_by_period(
                labels[row], stated, line, table.row_place(row), numbers
            )
    return content


def _note_figures_as_items(names: list[str], heading: str, options: ReadOptions) -> None:
    figures = [name for name in names if names_a_figure(name) and role_of(name) not in ITEM_FIELDS]
    if figures:
        remedy = flag("where", f"{heading}!={','.join(figures[:8])}")
        options.notes.append(
            f"read as an item, though it may be a cost or another figure: {some(figures, 8)}; "
            f"to leave it out, {f'give {remedy}' if heading else 'remove it'}"
        )


def _note_rules_in_rows(
    content: ItemData, shared: dict[str, int], labels: list[str], options: ReadOptions
) -> None:
    if "on_order" in shared and len(content.items) > 1:
        options.notes.append(
            f'"{labels[shared["on_order"]]}" was left out, as it names no item; list open orders '
            f"by item, due date and quantity, and give {flag('on_order', 'FILE')}"
        )
    like_rules = [name for name in content.items if role_of(name) in ITEM_FIELDS]
    if like_rules:
        options.notes.append(f"{some(like_rules, 8)} was read as an item; a rule needs a column")


def _add_by_period(
    content: ItemData,
    role: str,
    heading: str,
    cells: list[Cell],
    place: str,
    numbers: NumberReader,
    options: ReadOptions,
) -> None:
    if role == "closed_periods":
        content.closed = closed_by_marks(content.periods or [], cells, place, options)
        return
    values = numbers.read([cells], lambda *_: f"{place}: {role}")
    values = values[0] if role in WHOLE_ORDER_COSTS else values.repeat(len(content.items), axis=0)
    content.layout += f', {role} by period from "{heading}"'
    add_field(content, role, Column(heading, values, lambda _: f"{place}: {role}"), cells)


def _one_value(column: Column) -> Column:
    distinct = np.unique(column.values[~np.isnan(column.values)])
    if len(distinct) != 1:
        raise InputError(
            f'column "{column.heading}": all items share one joint cost, got {len(distinct)} '
            f"different values; give it with {flag('joint_cost')}, or if each supplier has its "
            f"own, name their column with {flag('group_by')}"
        )
    return Column(column.heading, distinct.reshape(()))
