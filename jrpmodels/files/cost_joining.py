"""Adds the costs from other sheets or a second file to the demand, matching items by name."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.cells.sheet import Sheet
from jrpmodels.files.layouts.headings import HOLDING_FIELDS, RULE_FIELDS
from jrpmodels.files.layouts.item_data import Column, ItemData, folded
from jrpmodels.files.sheet_choice import ReadSheet, read_sheet


def join_cost_sheets(
    content: ItemData, sheets: list[Sheet], file: str, options: ReadOptions, given: Collection[str]
) -> list[str]:
    """Add each sheet's costs to `content`, and return the names of the sheets that had any.

    `file` names a second file, and is empty for the demand's own. Costs that the user pointed to
    override those beside the demand.
    """
    cost_sheets = _sheets_with_costs(sheets, options, given)
    for sheet in cost_sheets:
        source = f'sheet "{sheet.name}"' if sheet.name else "the table of costs"
        options.notes.extend(sheet.options.notes)
        _join(content, sheet.content, source, options, overrides=bool(file or options.costs_sheet))
        content.layout += f", costs from {file or source}"
    return [sheet.name for sheet in cost_sheets]


def _sheets_with_costs(
    sheets: list[Sheet], options: ReadOptions, given: Collection[str]
) -> list[ReadSheet]:
    """Return the sheets that hold any cost, refusing two that hold the same."""
    every_sheet = [read_sheet(sheet, options, given, costs_only=True) for sheet in sheets]
    with_costs = [
        sheet
        for sheet in every_sheet
        if sheet.content.fields
        or sheet.content.closed
        or sheet.content.unreachable
        or sheet.content.limit_figures
    ]
    holder: dict[str, str] = {}
    for sheet in with_costs:
        for role in sheet.content.fields:
            if holder.setdefault(role, sheet.name) != sheet.name:
                raise InputError(
                    f'sheets "{holder[role]}" and "{sheet.name}" both give {role}; '
                    f"choose with {flag('costs_sheet')}"
                )
    return with_costs


def _join(
    content: ItemData, costs: ItemData, source: str, options: ReadOptions, overrides: bool
) -> None:
    content.closed += costs.closed
    content.ignored += costs.ignored
    if costs.unreachable and (overrides or not content.unreachable):
        content.unreachable = costs.unreachable
    _join_limits(content, costs, source, options, overrides)
    if not costs.fields:
        return
    if costs.items and costs.fields.keys() <= set(RULE_FIELDS):
        _add_items_without_rules(costs, content.items, source, options)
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
            wanted = content.periods or ["(none)"]
            lacking = [period for period in wanted if period not in costs.periods]
            if lacking:
                raise InputError(f"{source} has no {role} for period {some(lacking)}")
            periods = [costs.periods.index(period) for period in content.periods or []]
            column = replace(column, values=column.values[..., periods])
        if column.is_by_item(role):
            if costs.items != content.items:
                _check_repeats(costs.items, role, column, source)
            column = column.of_items(rows)
        content.fields[role] = column


def _join_limits(
    content: ItemData, costs: ItemData, source: str, options: ReadOptions, overrides: bool
) -> None:
    replaced = {(figure.kind, figure.name) for figure in costs.limit_figures if overrides}
    for index, figure in enumerate(content.limit_figures):
        if (figure.kind, figure.name) in replaced:
            options.notes.append(f'{source} replaces "{figure.label}" beside the demand')
            # It takes the new amount, and so still counts as read.
            new = next(f for f in costs.limit_figures if f[:2] == figure[:2])
            content.limit_figures[index] = new._replace(label=figure.label)
    content.limit_figures = costs.limit_figures + content.limit_figures


def _add_items_without_rules(
    rules: ItemData, items: list[str], source: str, options: ReadOptions
) -> None:
    """A table of rules alone need not list every item."""
    listed = set(map(folded, rules.items))
    missing = [name for name in dict.fromkeys(items) if folded(name) not in listed]
    if not missing:
        return
    options.notes.append(f"{source} has no rules for item {some(missing)}")
    rules.items = rules.items + missing
    for role, column in rules.fields.items():
        if column.is_by_item(role):
            blanks = np.full((len(missing), *column.values.shape[1:]), np.nan)
            texts = [*column.texts, *[""] * len(missing)] if column.texts else []
            values = np.concatenate([column.values, blanks])
            rules.fields[role] = replace(column, values=values, texts=texts)


def _matching_rows(
    items: list[str], priced: list[str], source: str, options: ReadOptions
) -> list[int]:
    """Return each item's row among the `priced` ones. Case counts only where it must."""
    if items == priced:
        return list(range(len(items)))
    row_of = {name: row for row, name in enumerate(priced)}
    row_of_folded = {folded(name): row for name, row in row_of.items()}
    if len(row_of_folded) == len(row_of):
        for name in items:
            if folded(name) in row_of_folded:
                row_of.setdefault(name, row_of_folded[folded(name)])
    missing = list(dict.fromkeys(name for name in items if name not in row_of))
    if missing:
        raise InputError(
            f"{source} has no costs for item {some(missing)}; add them, "
            f"or choose items with {flag('item_range')}"
        )
    rows = [row_of[name] for name in items]
    matched = {priced[row] for row in rows}
    unused = [name for name in priced if name not in matched]
    if unused and not options.item_range:
        options.notes.append(
            f"{source} has costs for items without demand, left out: {some(unused)}"
        )
    return rows


def _check_repeats(priced: list[str], role: str, column: Column, source: str) -> None:
    first_row: dict[str, int] = {}
    for row, name in enumerate(priced):
        earlier = first_row.setdefault(name, row)
        if earlier == row:
            continue
        is_same = np.array_equal(column.values[earlier], column.values[row], equal_nan=True)
        if not is_same or (column.texts and column.texts[earlier] != column.texts[row]):
            raise InputError(f'{source} gives item "{name}" two values of {role}; remove one row')
