"""A table with one row per item: costs, then one demand or a demand for each period."""

import itertools
from functools import partial

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.content import (
    Column,
    Content,
    cleaned_demand,
    item_names,
    note_totals,
    numbered_copies,
)
from jrpmodels.files.formula_guard import unguarded
from jrpmodels.files.headings import ITEM_FIELDS, may_be_subtotal, role_of, time_unit
from jrpmodels.files.moments import family, is_surely_time, readings
from jrpmodels.files.numbers import NumberReader, is_blank, is_percentage
from jrpmodels.files.options import ReadOptions, check_cells, flag, some
from jrpmodels.files.roles import Roles, find_column, is_text
from jrpmodels.files.sheet import Cell, text_of
from jrpmodels.files.tables import Table
from jrpmodels.files.timeline import Timeline, timeline
from jrpmodels.frozen import Floats

_NO = ("", "0", "no", "n", "false", "open")


def read_wide(
    table: Table,
    roles: Roles,
    numbers: NumberReader,
    options: ReadOptions,
    costs_only: bool,
    is_turned: bool = False,
) -> Content:
    """Read items in rows. A table that `is_turned` had them in columns."""
    item = roles.get("item", _label_column(table, roles))
    periods: list[int] = []
    if not costs_only:
        periods = _period_columns(
            table, {**roles, "item": -1 if item is None else item}, options, is_turned
        )
    demand = periods or ([roles["demand"]] if "demand" in roles and not costs_only else [])
    fields = [role for role in (*ITEM_FIELDS, "joint_cost") if role in roles]
    columns = [*demand, *(roles[role] for role in fields)]

    labels = (
        [str(row + 1) for row in range(len(table.body))] if item is None else table.column(item)
    )
    special = {role_of(text_of(label)): row for row, label in enumerate(labels) if is_turned}
    rows = [row for row in range(len(labels)) if row != special.get("closed_periods")]

    def place(row: int, index: int) -> str:
        what = "demand" if index < len(demand) else fields[index - len(demand)]
        name = "" if is_turned else f' (item "{text_of(labels[rows[row]])}")'
        return f"{table.row_place(rows[row])}{name}, {table.column_place(columns[index])}: {what}"

    rows = [
        row
        for row in rows
        if role_of(text_of(labels[row])) != "total" or _has_costs(table.body[row], roles)
    ]
    values = numbers.read([[table.body[row][c] for c in columns] for row in rows], place)
    totals = _total_rows([text_of(labels[row]) for row in rows], values[:, : len(demand)])
    joint = [k for k, row in enumerate(rows) if row == special.get("joint_cost")]
    joint_by_period = values[joint, : len(demand)]
    kept = [k for k in range(len(rows)) if k not in totals and k not in joint]
    dropped = (
        set(range(len(labels))) - {rows[k] for k in kept + joint} - {special.get("closed_periods")}
    )
    note_totals([text_of(labels[row]) or table.row_place(row) for row in sorted(dropped)], options)
    rows, values = [rows[k] for k in kept], values[kept]
    if not rows:
        raise InputError("the table has a header but no items")

    names = item_names(
        [labels[row] for row in rows], lambda row: table.row_place(rows[row]), options
    )
    used = {item, *columns}
    ignored = [
        heading or table.column_place(c).removeprefix("column ")
        for c, heading in enumerate(table.header)
        if c not in used and role_of(heading) not in (*ITEM_FIELDS, "joint_cost")
    ]
    content = Content("items in rows", names, ignored=ignored)
    for index, role in enumerate(fields, start=len(demand)):
        column = Column(table.header[roles[role]], values[:, index], partial(place, index=index))
        add_field(content, role, column, table.column(roles[role]))
    if "joint_cost" in content.fields:
        content.fields["joint_cost"] = _one_value(content.fields["joint_cost"])
    if demand:
        amounts = cleaned_demand(values[:, : len(demand)], place, options)
        content.demand, content.time_unit = amounts[:, 0], time_unit(table.header[demand[0]])
    if periods:
        line = _timeline([unguarded(table.header[c]) for c in periods], options)
        check_cells(len(rows) * len(line.labels))
        content.demand = np.zeros((len(rows), len(line.labels)))
        content.demand[:, line.positions] = amounts
        content.periods, content.time_unit = line.labels, line.unit
        content.is_certain = line.is_dated or not fields
        if joint:
            by_period = np.full(len(line.labels), np.nan)
            by_period[line.positions] = joint_by_period[0]
            content.fields["joint_cost"] = Column("joint_cost", by_period)
        if "closed_periods" in special:
            marks = [table.body[special["closed_periods"]][c] for c in periods]
            content.closed = [
                line.labels[p] for p, m in zip(line.positions, marks, strict=True) if is_yes(m)
            ]
    return content


def is_yes(cell: Cell) -> bool:
    """Read a cell that marks a period as closed."""
    return text_of(cell).lower() not in _NO


def add_field(content: Content, role: str, column: Column, cells: list[Cell]) -> None:
    """Store a field. Percent signs make a holding cost a rate, and are then already divided out."""
    if role in ("holding_cost", "holding_rate") and any(map(is_percentage, cells)):
        role, column = (
            "holding_rate",
            Column(column.heading.replace("%", ""), column.values, column.place),
        )
    content.fields[role] = column


def _one_value(column: Column) -> Column:
    distinct = np.unique(column.values[~np.isnan(column.values)])
    if len(distinct) != 1:
        raise InputError(
            f'column "{column.heading}": all items share one joint cost, got {len(distinct)} '
            f"different values; give it with {flag('joint_cost')}"
        )
    return Column(column.heading, distinct.reshape(()))


def _label_column(table: Table, roles: Roles) -> int | None:
    """Without a heading for them, names are in the first column, unless that holds demand."""
    free = [
        c for c in range(len(table.header)) if c not in roles.values() or c == roles.get("period")
    ]
    if not free or family(table.header[free[0]]):
        return None
    first, texts = free[0], [c for c in free[:4] if is_text(table.column(c))]
    if not table.header[first] and texts:  # a saved data frame's row numbers come first
        return texts[0]
    return first if first == 0 or first in texts else None


def _has_costs(row: list[Cell], roles: Roles) -> bool:
    """An item may be called Max or Total; it then has costs like the others."""
    own = [row[roles[role]] for role in ("order_cost", "holding_cost") if role in roles]
    return bool(own) and not any(map(is_blank, own))


def _total_rows(names: list[str], demand: Floats) -> set[int]:
    """Find the rows that look like totals and do add up the rows around them."""
    suspects = [
        row
        for row, name in enumerate(names)
        if not name or may_be_subtotal(name) or role_of(name) == "total"
    ]
    if not demand.size or not suspects:
        return set()
    amounts = np.nan_to_num(demand)
    plain = amounts.copy()
    plain[suspects] = 0
    before, totals = np.cumsum(plain, axis=0), set()
    for previous, row in itertools.pairwise([0, *suspects]):
        sums = [before[-1], before[row] - (before[previous] if previous else 0)]
        if amounts[row].any() and any(
            np.allclose(amounts[row], s, rtol=1e-3, atol=0) for s in sums
        ):
            totals.add(row)
    return totals


def _period_columns(table: Table, roles: Roles, options: ReadOptions, is_turned: bool) -> list[int]:
    if options.demand_column and not is_turned:
        named = find_column(table, "demand_column", options.demand_column)
        return named if len(named) > 1 or family(table.header[named[0]]) else []
    free = [
        column
        for column, heading in enumerate(table.header)
        if column not in roles.values()
        and (role_of(heading) in (None, "period", "year"))
        and (heading or is_turned)
        and (family(heading) or not is_text(table.column(column)))
    ]
    families: dict[str | None, list[int]] = {}
    for column in free:
        families.setdefault(family(table.header[column]), []).append(column)
    if is_turned:
        return _turned_periods(table, free)
    kinds = [
        k for k, own in families.items() if k and (len(own) > 1 or is_surely_time(k) or own == free)
    ]
    if "date" in kinds:  # beside dates, quarters and years are subtotals
        kinds = [kind for kind in kinds if kind not in ("quarter", "#q", "#fy", "#h")]
    kinds = list(filter(is_surely_time, kinds)) or kinds
    if not kinds or options.date_order == "as-is":
        return [] if "demand" in roles else free
    chosen = families[kinds[0]]
    strays = [
        c
        for c in families.get(None, [])
        if chosen[0] < c < chosen[-1] and not may_be_subtotal(table.header[c])
    ]
    if len(kinds) > 1 or strays:
        rival = table.header[strays[0] if strays else families[kinds[1]][0]]
        first, last = table.header[chosen[0]], table.header[chosen[-1]]
        raise InputError(
            f'column "{rival}" does not fit the periods "{first}" to "{last}"; correct it, or name '
            f"the periods with {flag('demand_column', f'{first}:{last}')}"
        )
    return chosen


def _turned_periods(table: Table, free: list[int]) -> list[int]:
    """Down the side every label is a period; one that is blank or a subtotal is not."""
    periods = [c for c in free if not may_be_subtotal(table.header[c])]
    for column in (c for c in periods[:-1] if not table.header[c]):
        raise InputError(f"{table.column_place(column)}: the period has no name; fill it in")
    return [column for column in periods if table.header[column]]


def _timeline(headings: list[str], options: ReadOptions) -> Timeline:
    if options.date_order != "as-is" and all(family(heading) == "#" for heading in headings):
        counts = [readings(heading)[""].position for heading in headings]
        steps = np.diff(sorted(counts))
        if len(counts) > 1 and counts != sorted(counts) and np.median(steps) != 1:
            raise InputError(
                f"the first row ({some(headings)}) does not name periods; add a header, or take it "
                f"as one with {flag('date_order', 'as-is')}"
            )
    if len(set(headings)) < len(headings):
        period = len(set(headings))
        if (
            period >= 4
            and headings[period:] == headings[:-period]
            and is_surely_time(family(headings[0]))
        ):
            options.notes.append(
                f'the periods start again after "{headings[period - 1]}", and are kept in order'
            )
            unit = timeline(headings[:period], ReadOptions()).unit
            return Timeline(numbered_copies(headings), list(range(len(headings))), unit, True)
        if options.date_order == "as-is":
            return Timeline(numbered_copies(headings), list(range(len(headings))))
    distinct = list(dict.fromkeys(headings))
    line = timeline(distinct, options)
    position = dict(zip(distinct, line.positions, strict=True))
    seen: set[int] = set()
    for heading in headings:
        if position[heading] in seen:
            raise InputError(
                f'period "{heading}" appears twice; remove or rename one, or keep both with '
                f"{flag('date_order', 'as-is')}"
            )
        seen.add(position[heading])
    return line
