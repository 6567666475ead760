"""Decides what each column is, and whether items run down the rows, across, or one per line."""

from collections.abc import Collection

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import family, is_surely_time, readings
from jrpmodels.files.cells.numbers import NumberReader, is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.cells.sheet import text_of
from jrpmodels.files.layouts.column_meanings import Roles, find_column, is_text, roles_of
from jrpmodels.files.layouts.headings import (
    FIELDS,
    ITEM_FIELDS,
    names_period_ends,
    role_of,
    time_unit,
)
from jrpmodels.files.layouts.item_data import ItemData
from jrpmodels.files.layouts.limit_cells import without_limit_columns
from jrpmodels.files.layouts.limit_labels import is_load, limit_label
from jrpmodels.files.layouts.long import period_labels, read_long
from jrpmodels.files.layouts.reshaping import series_as_long, years_as_long
from jrpmodels.files.layouts.rule_columns import with_open_orders_added
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.layouts.wide import read_wide


def read_table(
    table: Table,
    numbers: NumberReader,
    options: ReadOptions,
    given: Collection[str],
    costs_only: bool,
) -> ItemData:
    """Interpret a table. Columns for the fields in `given` are overridden, and so not read."""
    table, figures = without_limit_columns(with_open_orders_added(table, numbers, options), numbers)
    content = _read_layout(table, numbers, options, given, costs_only)
    content.limit_figures += figures
    return content


def _read_layout(
    table: Table,
    numbers: NumberReader,
    options: ReadOptions,
    given: Collection[str],
    costs_only: bool,
) -> ItemData:
    roles = roles_of(table, options, given)
    _check_rules_are_numbers(table, roles)
    layout = options.layout or _guess(table, roles, costs_only)
    if layout in ("series", "years"):
        table = series_as_long(table) if layout == "series" else years_as_long(table, roles)
        roles, layout = roles_of(table, options, given), "long"
    if layout == "long":
        return read_long(table, _long_roles(table, roles, costs_only), numbers, options)
    if layout == "rows":
        return read_wide(table, roles, numbers, options, costs_only)
    return _read_columns(table, roles, numbers, options, given, costs_only)


def _check_rules_are_numbers(table: Table, roles: Roles) -> None:
    for role in roles.keys() & {"pack_size", "min_quantity"}:
        for row, cell in enumerate(table.column(roles[role])):
            if not (is_blank(cell) or looks_numeric(cell)):
                raise InputError(
                    f"{table.row_place(row)}, {table.column_place(roles[role])}: {role} must be a "
                    f"number, got {text_of(cell)[:60]!r}; correct it, or leave the column out "
                    f"with {flag(role, '0')}"
                )


def _time_evidence(labels: list[str]) -> int:
    """3 for dates and counters such as W1, 1 for other numbers that count up, otherwise 0."""
    labels = [label for label in labels if label and not role_of(label)][:200]
    best = 0
    for kind in set(map(family, labels)) - {None}:
        own = [label for label in labels if family(label) == kind]
        positions = [next(iter(readings(label).values())).position for label in own]
        counts_up = max(positions) - min(positions) < 1.5 * len(set(positions))
        if 3 * len(own) >= len(labels) and (counts_up or not str(kind).startswith("#")):
            best = max(best, 3 if is_surely_time(kind) else int(kind == "#" and len(own) > 1))
    return best


def _guess(table: Table, roles: Roles, costs_only: bool) -> str:
    side = [text_of(cell) for cell in table.column(roles.get("period", 0))[:200]]
    across, down = _time_evidence(table.header[1:]), _time_evidence(side)
    text_columns = [c for c in range(min(len(table.header), 8)) if is_text(table.column(c))]
    has_period = "period" in roles or "year" in roles
    # "Week" over the first column may just as well name the labels to its right.
    names_header = roles.get("period") == 0 and across > 0 and down == 0
    is_across = across == 3 or names_header
    if is_across and role_of(side[0]) and "demand" in map(role_of, side):
        return "series"
    if is_across and "year" in roles and "item" in roles:
        return "years"
    if is_across and down < 3:
        return "rows"
    loads = [column for role, column in roles.items() if is_load(role)]
    are_known = all(role_of(name) or c in loads for c, name in enumerate(table.header))
    if has_period and "demand" in roles and are_known:
        return "long"
    if across < 3 and has_period and "item" in roles:
        is_wide = across > 0 and "demand" not in roles
        return "rows" if is_wide else "long"
    if across == 0 and len(table.header) > 2 and "demand" in roles:
        others = [c for c in text_columns if c not in roles.values()]
        repeats = "item" in roles and len(set(table.column(roles["item"]))) < len(table.body)
        dated = [c for c in others if _time_evidence(list(map(text_of, table.column(c)))) == 3]
        if (has_period and others) or (repeats and dated):
            return "long"
    fields_down = {role_of(label) for label in side} & {*ITEM_FIELDS, "demand"}
    has_fields = bool(roles.keys() & {*ITEM_FIELDS, "demand"}) and not has_period
    for_rows = across + 2 * ("item" in roles) + 5 * has_fields
    for_columns = down + 2 * has_period + 5 * bool(fields_down)
    if for_rows == for_columns and not costs_only:
        raise InputError(
            f"cannot tell whether the header {some(table.header, 4)} names periods or items; "
            f"give {flag('layout', 'rows')} if each row is an item, or "
            f"{flag('layout', 'columns')}; if it is no header, add one"
        )
    return "columns" if for_columns > for_rows else "rows"


def _long_roles(table: Table, roles: Roles, costs_only: bool) -> Roles:
    """Fill in the columns whose headings we do not know, where only one can be meant."""
    roles = dict(roles)
    if "period" not in roles and "year" in roles:
        roles["period"] = roles.pop("year")
    for role in ("period", "item", "demand")[: 2 if costs_only else 3]:
        if role in roles:
            continue
        free = [
            c
            for c, name in enumerate(table.header)
            if c not in roles.values() and not role_of(name) and not limit_label(name)
        ]
        if role == "period":
            fitting = [c for c in free if _time_evidence(list(map(text_of, table.column(c))))]
        else:
            fitting = [c for c in free if is_text(table.column(c)) == (role == "item")]
        if role == "item" and not fitting and not free:
            continue  # the demand of a single item
        if len(fitting) != 1:
            raise InputError(
                f"cannot tell which of {some(table.header, 8)} holds the {role}; "
                f"name it with {flag(role + '_column')}"
            )
        roles[role] = fitting[0]
    return roles


def _read_columns(
    table: Table,
    roles: Roles,
    numbers: NumberReader,
    options: ReadOptions,
    given: Collection[str],
    costs_only: bool,
) -> ItemData:
    """Turn the table, so that the items become rows."""
    first = [text_of(cell) for cell in table.column(0)]
    has_side = not table.header[0] or is_text(table.column(0)) or _time_evidence(first)
    if "period" not in roles and "year" in roles:
        roles["period"] = roles.pop("year")
    elif "period" not in roles and (has_side or role_of(table.header[0]) == "item"):
        roles["period"] = 0
    counted = [str(row + 1) for row in range(len(table.body))]
    side = period_labels(table, roles) if "period" in roles else counted
    own = {roles.get(role) for role in ("period", "year", "joint_cost", "closed_periods")}
    others = [column for column in range(len(table.header)) if column not in own]
    items = [
        column
        for column in others
        if table.header[column]
        and role_of(table.header[column]) not in ("period", "joint_cost")
        and not is_text(table.column(column))
    ]
    if options.demand_column:
        items = find_column(table, "demand_column", options.demand_column)
    per_period = [roles[role] for role in ("joint_cost", "closed_periods") if role in roles]
    turned = table.transposed("item", side, items + per_period)
    named = {
        role: side.index(name) + 1 for role, name in (options.columns or {}).items() if name in side
    }
    for role in named:
        checks.one_of("a field", role, FIELDS)
    turned_roles = roles_of(turned, ReadOptions(loads=options.loads), given) | named | {"item": 0}
    turned_roles.pop("period", None)
    content = read_wide(turned, turned_roles, numbers, options, costs_only, is_turned=True)
    content.layout = content.layout.replace("items in rows", "items in columns")
    content.ignored += [
        table.column_place(c).removeprefix("column ").strip('"') for c in others if c not in items
    ]
    if "period" in roles:
        content.time_unit = content.time_unit or time_unit(table.header[roles["period"]])
        content.dates_are_ends = names_period_ends(table.header[roles["period"]])
    return content
