"""Finds the demand among a file's sheets, and joins costs to it from wherever they stand."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.files.content import Column, Content, add_field, folded
from jrpmodels.files.headings import HOLDING_FIELDS, ITEM_FIELDS, role_of
from jrpmodels.files.layouts import read_table
from jrpmodels.files.numbers import NumberReader, looks_numeric
from jrpmodels.files.options import ReadOptions, flag, some
from jrpmodels.files.sheet import Sheet, text_of
from jrpmodels.files.tables import Labelled, Table, find_table


@dataclass(frozen=True)
class Part:
    """One sheet, read. `options` holds the notes that reading it gave."""

    name: str
    content: Content
    options: ReadOptions


def _read_sheet(
    sheet: Sheet, options: ReadOptions, given: Collection[str], costs_only: bool
) -> Part:
    if costs_only:
        options = replace(
            options, layout=None, period_column=None, demand_column=None, item_column=None
        )
    options = replace(options)  # with notes of its own, in case the sheet is not used
    table, numbers = find_table(sheet, options), NumberReader(sheet.delimiter, options)
    content = Content("", [])
    if table.body and (not costs_only or _has_item_fields(table, options)):
        content = read_table(table, numbers, options, given, costs_only)
    for role, entry in table.labelled.items():
        if role == "closed_periods":
            content.closed += map(text_of, entry.cells)
        elif role not in given and role not in content.fields and entry.cells:
            add_field(content, role, _labelled_column(role, entry, numbers), entry.cells)
    return Part(sheet.name, content, options)


def _labelled_column(role: str, entry: Labelled, numbers: NumberReader) -> Column:
    # Words after the numbers are units; a first cell that is no number is an error.
    cells, place = (
        [entry.cells[0], *filter(looks_numeric, entry.cells[1:])],
        f"{entry.place}: {role}",
    )
    values = numbers.read([cells], lambda *_: place)[0]
    if len(values) > 1 and role != "joint_cost":
        raise InputError(f"{place} must be one number above the table, got {len(values)}")
    heading = " ".join([entry.label, *(text_of(c) for c in entry.cells[1:] if c not in cells)])
    return Column(heading, values if len(values) > 1 else values.reshape(()), lambda _: place)


def _has_item_fields(table: Table, options: ReadOptions) -> bool:
    names = [*table.header, *map(text_of, table.column(0)[:30])]
    return any(
        role_of(name) in ITEM_FIELDS or name in (options.columns or {}).values() for name in names
    )


def pick(sheets: list[Sheet], option: str, name: str) -> Sheet:
    """Return the sheet that an option names."""
    by_name = {sheet.name.casefold(): sheet for sheet in sheets}
    if name.casefold() not in by_name:
        checks.one_of(flag(option), name, [sheet.name for sheet in sheets])
    return by_name[name.casefold()]


def demand_part(
    sheets: list[Sheet], options: ReadOptions, given: Collection[str]
) -> tuple[Part, list[Sheet]]:
    """Return the sheet with the demand, and the sheets that may hold costs for it."""
    if len(sheets) == 1 and options.sheet is None:
        return _with_demand(_read_sheet(sheets[0], options, given, False)), []
    chosen = None if options.sheet is None else pick(sheets, "sheet", options.sheet)
    parts, errors = {}, {}
    for sheet in sheets:
        try:
            parts[sheet.name] = _with_demand(_read_sheet(sheet, options, given, False))
        except TooLargeError:
            raise
        except InputError as error:
            errors[sheet.name] = error
    sure = [name for name, part in parts.items() if part.content.is_certain]
    # Beside demand by period, a column of yearly demand does not stop a sheet from holding costs.
    if chosen is None or (chosen.name in parts and parts[chosen.name].content.periods):
        sure = [name for name in sure if parts[name].content.periods] or sure
    if chosen is None:
        # A faulty sheet called "Demand" must not make way for a sound one with other data.
        called = [sheet.name for sheet in sheets if role_of(sheet.name) == "demand"]
        names = called or sure or ([] if errors and parts else list(parts))
        if len(names) != 1:
            reasons = "".join(f'; in "{name}", {error}' for name, error in list(errors.items())[:3])
            raise InputError(
                f"cannot tell which of {some(names or [sheet.name for sheet in sheets])} "
                f"holds the demand, so name it with {flag('sheet')}" + ("" if names else reasons)
            )
        chosen = pick(sheets, "sheet", names[0])
    if chosen.name in errors:
        raise errors[chosen.name]
    return parts[chosen.name], [s for s in sheets if s is not chosen and s.name not in sure]


def _with_demand(part: Part) -> Part:
    if part.content.demand is None:
        raise InputError(
            "found no demand: expected a header with a column for each period, a column named "
            f"demand, or one row per item and period; name the columns with {flag('demand_column')}"
        )
    return part


def cost_parts(sheets: list[Sheet], options: ReadOptions, given: Collection[str]) -> list[Part]:
    """Return the sheets that hold any cost, refusing two that hold the same."""
    parts = [_read_sheet(sheet, options, given, True) for sheet in sheets]
    parts = [part for part in parts if part.content.fields or part.content.closed]
    holder: dict[str, str] = {}
    for part in parts:
        for role in part.content.fields:
            if holder.setdefault(role, part.name) != part.name:
                raise InputError(
                    f'sheets "{holder[role]}" and "{part.name}" both give {role}; '
                    f"choose with {flag('costs_sheet')}"
                )
    return parts


def join_costs(
    content: Content, costs: Content, source: str, options: ReadOptions, overrides: bool
) -> None:
    """Add a cost table's fields to `content`, matching items by name."""
    content.closed += costs.closed
    content.ignored += costs.ignored
    rows = _matching_rows(content.items, costs.items, source, options) if costs.items else []
    for role, column in costs.fields.items():
        rivals = content.fields.keys() & (HOLDING_FIELDS if role in HOLDING_FIELDS else {role})
        if rivals and not overrides:
            options.notes.append(
                f"{role} in {source} was not used, as the demand's table has its own"
            )
            continue
        for rival in rivals:
            del content.fields[rival]
        if column.is_by_period(role) and costs.periods is not None:
            if lacking := [p for p in content.periods or ["(none)"] if p not in costs.periods]:
                raise InputError(f"{source} has no {role} for period {some(lacking)}")
            periods = [costs.periods.index(period) for period in content.periods or []]
            column = replace(column, values=column.values[..., periods])
        if column.is_by_item(role):
            _check_repeats(costs.items, content.items, role, column, source)
            column = column.of_items(rows)
        content.fields[role] = column


def _matching_rows(
    items: list[str], priced: list[str], source: str, options: ReadOptions
) -> list[int]:
    if items == priced:
        return list(range(len(items)))
    row = {name: index for index, name in enumerate(priced)}
    alike = {folded(name): index for name, index in row.items()}
    if len(alike) == len(row):
        row = {name: alike[folded(name)] for name in items if folded(name) in alike} | row
    if missing := list(dict.fromkeys(name for name in items if name not in row)):
        raise InputError(
            f"{source} has no costs for item {some(missing)}; add them, "
            f"or choose items with {flag('item_range')}"
        )
    rows = [row[name] for name in items]
    matched = {priced[index] for index in rows}
    if (unused := [name for name in priced if name not in matched]) and not options.item_range:
        options.notes.append(
            f"{source} has costs for items without demand, left out: {some(unused)}"
        )
    return rows


def _check_repeats(
    priced: list[str], items: list[str], role: str, column: Column, source: str
) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(priced if priced != items else []):
        earlier = first.setdefault(name, row)
        if earlier != row and np.any(column.values[earlier] != column.values[row]):
            raise InputError(f'{source} gives item "{name}" two values of {role}; remove one row')
