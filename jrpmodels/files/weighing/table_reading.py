"""Reads one table: weighs its readings, calls the layout's reader, and records what was used."""

from collections.abc import Collection

from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS
from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.numbers import NumberReader, is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import CALCULATE, UNSAVED, text_of
from jrpmodels.files.layouts.column_meanings import (
    Roles,
    field_roles,
    find_column,
    is_text,
    named_roles,
    only_column,
    usual_roles,
)
from jrpmodels.files.layouts.group_columns import without_group_figures
from jrpmodels.files.layouts.item_data import ColumnUse, ItemData
from jrpmodels.files.layouts.limit_cells import without_limit_columns
from jrpmodels.files.layouts.long import period_labels, read_long
from jrpmodels.files.layouts.period_columns import (
    SURE,
    check_none_is_misspelled,
    free_columns,
    runs_of_periods,
    turned_periods,
)
from jrpmodels.files.layouts.rule_columns import due_column, with_open_orders_added
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.layouts.wide import read_wide
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.clues import Clue
from jrpmodels.files.vocabulary.headings import (
    ITEM_FIELDS,
    ORDER_SIZES,
    names_period_ends,
    role_of,
    time_unit,
)
from jrpmodels.files.weighing.candidates import Candidate
from jrpmodels.files.weighing.choice import choose, sources_in_words
from jrpmodels.files.weighing.conditions import conditions_on, with_wanted_rows
from jrpmodels.files.weighing.contents import Contents
from jrpmodels.files.weighing.durations import with_plain_lead_times
from jrpmodels.files.weighing.key_columns import KeyColumns
from jrpmodels.files.weighing.left_out import (
    notes_on_neighbours,
    notes_on_runners_up,
    notes_on_suppliers,
    notes_on_units,
)
from jrpmodels.files.weighing.reshaping import reshaped
from jrpmodels.files.weighing.row_kinds import check_rows_are_demand
from jrpmodels.files.weighing.workings import without_notes, without_workings


def read_table(
    table: Table,
    numbers: NumberReader,
    options: ReadOptions,
    given: Collection[str],
    costs_only: bool,
) -> ItemData:
    """Interpret a table. Columns for the fields in `given` are overridden, and so not read."""
    whole = table
    met = [condition.text for condition in conditions_on(table.header, options)]
    table = with_wanted_rows(without_workings(table, options), options)
    if not table.body:
        return ItemData("", [], conditions_met=met)
    table = with_open_orders_added(reshaped(table, options), numbers, options)
    table = with_plain_lead_times(table)
    before = table.header
    table, group_figures = without_group_figures(table, numbers, options)
    table, limit_figures = without_limit_columns(table, numbers)
    contents = Contents(table)
    columns = KeyColumns(contents, _named_keys(table, options), _has_one_item(table, options))
    chosen = _reading_of_costs(columns, options) if costs_only else choose(columns, options)

    _check_keys_are_calculated(table, chosen.keys)
    reader = _TableReader(contents, chosen, numbers, options, given, costs_only)
    content = reader.turned() if chosen.layout == "columns" else reader.upright()
    if not (costs_only or content.sources):
        content.sources = sources_in_words(chosen, table)
    content.is_guessed |= chosen.layout == "rows" and "item" not in columns.usual
    content.limit_figures += limit_figures
    content.group_figures, content.conditions_met = group_figures, met
    if costs_only and met and "item" in chosen.keys and table.header == whole.header:
        listed = set(map(text_of, whole.column(chosen.keys["item"])))
        content.items_filtered_out = sorted(listed - set(content.items))
    content.unread_labels += [
        name for name in table.unread_labels if name not in whole.unread_labels
    ]
    taken_out = sorted(set(before) - set(table.header))
    content.uses += [ColumnUse("", name, "figure of a whole order") for name in taken_out]
    return content


def _check_keys_are_calculated(table: Table, keys: Roles) -> None:
    for column in keys.values():
        cells = table.column(column)
        if UNSAVED in cells:
            place = f"{table.row_place(cells.index(UNSAVED))}, {table.column_place(column)}"
            raise InputError(f"{place} is {UNSAVED}; {CALCULATE}")


def _has_one_item(table: Table, options: ReadOptions) -> bool:
    return options.item_column == "none" and "none" not in map(str.casefold, table.header)


def _named_keys(table: Table, options: ReadOptions) -> Roles:
    """Return the single columns that flags name."""
    named = named_roles(table, options)
    for role in ("item", "period", "demand"):
        wanted = getattr(options, f"{role}_column")
        if wanted and not (role == "item" and _has_one_item(table, options)):
            columns = find_column(table, f"{role}_column", wanted)
            if len(columns) == 1:
                named[role] = columns[0]
    return named


def _reading_of_costs(columns: KeyColumns, options: ReadOptions) -> Candidate:
    """A table of costs names its fields, so their place tells its layout."""
    table = columns.contents.table
    item = columns.item_of_rows(options.known_items)
    keys = {} if item is None else {"item": item}
    has_fields = any(role in ITEM_FIELDS for role in columns.usual) or len(columns.named) > 0
    side = {role_of(text_of(cell)) for cell in table.column(0)[:200]}
    runs = runs_of_periods(table, free_columns(table, ()))
    if any(run.evidence == SURE for run in runs):
        return Candidate("rows", keys, 0)
    if not has_fields and side & {*ITEM_FIELDS, "demand"}:
        across = [c for c in range(1, len(table.header)) if not is_text(table.column(c))]
        return Candidate("columns", {"period": 0}, 0, across)
    periods = [roles for roles, clue in columns.periods if clue == Clue.STRONG]
    if periods and item is not None and item not in periods[0].values():
        if columns.contents.repeats(item):
            return Candidate("long", keys | periods[0], 0)
    elif periods:
        return Candidate("columns", periods[0], 0)
    return Candidate("rows", keys, 0)


class _TableReader:
    """Reads a table in the chosen way."""

    def __init__(
        self,
        contents: Contents,
        chosen: Candidate,
        numbers: NumberReader,
        options: ReadOptions,
        given: Collection[str],
        costs_only: bool,
    ) -> None:
        self._contents, self._table, self._chosen = contents, contents.table, chosen
        self._numbers, self._options = numbers, options
        self._given, self._costs_only = given, costs_only

    def upright(self) -> ItemData:
        """Read a table whose items are in its rows."""
        table, chosen, options = self._table, self._chosen, self._options
        across = {f"period {column}": column for column in chosen.across}
        roles = field_roles(table, options, self._given, chosen.keys | across) | chosen.keys
        roles |= self._description(table, {*roles.values(), *chosen.across})
        if (due := due_column(table, roles)) is not None:
            roles["due date"] = due
        used = {*roles.values(), *chosen.across}
        unused = [column for column in range(len(table.header)) if column not in used]
        item = chosen.keys.get("item")
        adds_rows = chosen.layout == "long" or item is None or self._contents.repeats(item)
        if adds_rows and not self._costs_only:
            check_rows_are_demand(self._contents, unused, options)
        if chosen.across and not (options.demand_column or options.takes_file_order):
            check_none_is_misspelled(table, chosen.across, free_columns(table, roles.values()))
        if chosen.layout == "long":
            _check_rules_are_numbers(table, roles)
            content = read_long(table, roles, self._numbers, options)
        else:
            demand = chosen.across or [roles[role] for role in roles.keys() & {"demand"}]
            table = without_notes(table, roles.get("item"), demand, options)
            _check_rules_are_numbers(table, roles)
            content = read_wide(table, roles, chosen.across, self._numbers, options)
        self._record(content, table, roles, chosen.across)
        if not self._costs_only:
            options.notes.extend(notes_on_runners_up(self._contents, chosen, unused, options))
            options.notes.extend(notes_on_neighbours(self._contents, chosen, unused, options))
            options.notes.extend(notes_on_units(self._contents, chosen, unused))
        if not options.group_by:
            content.warned += notes_on_suppliers(self._contents, unused)
        return content

    def turned(self) -> ItemData:
        """Turn a table whose items are in its columns, and read that."""
        table, keys, options = self._table, self._chosen.keys, self._options
        counted = [str(row + 1) for row in range(len(table.body))]
        side = period_labels(table, keys) if keys else counted
        shared = [
            column
            for column, role in enumerate(usual_roles(table))
            if role in ("joint_cost", "closed_periods") and role not in self._given
        ]
        items = [column for column in self._chosen.across if column not in shared]
        turned = table.transposed("item", side, items + shared)
        roles = field_roles(turned, options, self._given, {"item": 0}) | {"item": 0}
        roles |= self._description(turned, set(roles.values()))
        periods = [] if self._costs_only else self._periods_of_turned(turned, roles)
        _check_rules_are_numbers(turned, roles)
        content = read_wide(turned, roles, periods, self._numbers, options, is_turned=True)
        self._record(content, turned, roles, periods, "row ")
        for column in sorted(set(range(len(table.header))) - {*keys.values(), *items, *shared}):
            content.ignored.append(table.column_name(column).removeprefix("column "))
            content.uses.append(ColumnUse("", table.column_name(column), "ignored"))
        content.uses[0] = ColumnUse("", _span_in_words(table, items), "an item each")
        if "demand" in roles:
            names = " to ".join(
                dict.fromkeys(f'"{table.header[c]}"' for c in items[:1] + items[-1:])
            )
            content.sources = f'items from {names}, constant demand from "{content.demand_heading}"'
        if keys:
            heading = table.header[keys["period"]]
            content.time_unit = content.time_unit or (time_unit(heading) if periods else None)
            content.dates_are_ends = names_period_ends(heading)
        return content

    def _periods_of_turned(self, turned: Table, roles: Roles) -> list[int]:
        """Return the rows that are periods. With constant demand, enter its row in `roles`."""
        periods = turned_periods(turned, free_columns(turned, roles.values(), is_turned=True))
        rows = [c for c, role in enumerate(usual_roles(turned)) if role == "demand"]
        named = named_roles(turned, self._options).get("demand")
        if named is None and (
            not rows or any(is_surely_time(family(turned.header[c])) for c in periods)
        ):
            return periods
        roles["demand"] = only_column(turned, "demand", rows) if named is None else named
        return []

    def _description(self, table: Table, used: set[int]) -> Roles:
        """Return the column that describes the items, unless the user has settled that."""
        if "description" in (self._options.columns or {}):
            return {}
        columns = [
            column
            for column, heading in enumerate(table.header)
            if column not in used
            and clues.description_clue(heading)
            and not looks_numeric(table.body[0][column])
        ]
        # In order lines, a bare "Name" is as likely the customer's or the order's.
        item = self._chosen.keys.get("item")
        if self._chosen.layout == "long":
            columns = [
                column
                for column in columns
                if item is not None
                and (
                    clues.item_clue(table.header[column]) >= Clue.FAIR
                    or clues.description_clue(table.header[column]) == Clue.STRONG
                    or self._contents.determines(item, column)
                )
            ]
        best = max(columns, key=lambda c: clues.description_clue(table.header[c]), default=None)
        return {} if best is None else {"description": best}

    def _record(
        self, content: ItemData, table: Table, roles: Roles, periods: list[int], prefix: str = ""
    ) -> None:
        """Enter what each column was taken for, or that it was not."""
        role_of_column: dict[int, list[str]] = {}
        for role, column in roles.items():
            if table.header[column] not in content.ignored:
                role_of_column.setdefault(column, []).append(role)
        are_periods, dropped = set(periods), set(content.ignored)
        for column, usual in enumerate(usual_roles(table)):
            name = table.column_name(column)
            if column in are_periods:
                if column == periods[0]:
                    name = prefix + _span_in_words(table, periods)
                    content.uses.append(ColumnUse("", name, "demand of a period each"))
                continue
            role = ", ".join(role_of_column.get(column, ["ignored"]))
            if role == "ignored" and usual in self._given:
                role = f"replaced by {flag(str(usual))}"
                content.replaced.append(name)
            elif role == "ignored" and name not in dropped:
                content.ignored.append(name.removeprefix("column "))
            content.uses.append(ColumnUse("", prefix + name, role))


def _span_in_words(table: Table, columns: list[int]) -> str:
    ends = dict.fromkeys([*columns[:1], *columns[-1:]])
    count = f" ({len(columns):,})" if len(columns) > 2 else ""
    return " to ".join(map(table.column_name, ends)) + count


def _check_rules_are_numbers(table: Table, roles: Roles) -> None:
    for role in roles.keys() & set(ORDER_SIZES):
        for row, cell in enumerate(table.column(roles[role])):
            if not (is_blank(cell) or looks_numeric(cell)):
                raise InputError(
                    f"{table.row_place(row)}, {table.column_place(roles[role])}: {role} must be a "
                    f"number, got {text_of(cell)[:60]!r}; correct it, or leave the column out "
                    f"with {flag(role, FIELDS[role].off)}"
                )
