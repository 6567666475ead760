"""Which column of a table holds which field. What a column holds is called its role."""

from collections.abc import Collection, Sequence

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.numbers import is_blank, is_money, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.headings import FIELDS, RULE_FIELDS, is_bare_minimum, role_of
from jrpmodels.files.layouts.limit_labels import headings_for, load_role
from jrpmodels.files.layouts.tables import Table

Roles = dict[str, int]

_SYMBOLS = {"i": "item", "d": "demand", "h": "holding_cost", "s": "order_cost", "k": "order_cost"}


def is_text(cells: Sequence[Cell]) -> bool:
    """Say whether a column holds words and no numbers."""
    filled = [cell for cell in cells[:500] if not is_blank(cell)]
    return bool(filled) and not any(map(looks_numeric, filled))


def span(names: Sequence[str], option: str, wanted: str) -> range:
    """Return the positions of NAME or FIRST:LAST. A number that is no name counts from 1."""
    folded = {name.casefold(): index for index, name in reversed(list(enumerate(names)))}

    def position(name: str, default: int) -> int:
        if not name:
            return default
        if name.casefold() in folded:
            return folded[name.casefold()]
        if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise InputError(f'{flag(option)}: there is no "{name}" among {some(list(names), 8)}')

    first, colon, last = (wanted, "", "") if wanted.casefold() in folded else wanted.partition(":")
    start = position(first.strip(), 0)
    stop = position(last.strip(), len(names) - 1) if colon else start
    if stop < start:
        raise InputError(f'{flag(option)}: "{last}" comes before "{first}"')
    return range(start, stop + 1)


def find_column(table: Table, option: str, wanted: str) -> list[int]:
    """Return the columns that an option names."""
    return list(span(table.header, option, wanted))


def roles_of(table: Table, options: ReadOptions, given: Collection[str]) -> Roles:
    """Return a column for each role that the options or the headings name."""
    roles: Roles = {}
    for role in ("item", "period", "demand"):
        if wanted := getattr(options, f"{role}_column"):
            columns = find_column(table, f"{role}_column", wanted)
            if len(columns) == 1:
                roles[role] = columns[0]
    for role, heading in (options.columns or {}).items():
        checks.one_of("the field of a column", role, FIELDS)
        headings = [name.casefold() for name in table.header]
        if heading.casefold() in headings:
            roles[role] = headings.index(heading.casefold())
    found: dict[str, list[int]] = {}
    symbols = [heading.removesuffix("_i").lower() for heading in table.header]
    for column, heading in enumerate(table.header):
        known = role_of(heading)
        if symbols[column] in _SYMBOLS and "d" in symbols and "h" in symbols:
            known = _SYMBOLS[symbols[column]]
        if known in RULE_FIELDS and _is_no_rule(table, column):
            continue
        if known and known != "total" and known not in roles and column not in roles.values():
            found.setdefault(known, []).append(column)
    if options.demand_column:
        found.pop("demand", None)
    for role, columns in found.items():
        if role == "period":
            roles[role] = max(columns, key=lambda column: _dated(table.column(column)))
        elif role in ("item", "year") or len(columns) == 1:
            roles[role] = columns[0]
        elif role not in given:
            remedy = (
                flag("demand_column") if role == "demand" else flag("column", f"{role}=HEADING")
            )
            rivals = some([table.header[column] for column in columns])
            if role == "on_order":
                both = "+".join(table.header[column] for column in columns)
                remedy += f", or add them up with {flag('column', f'on_order={both}')}"
            raise InputError(f"{rivals} could each be the {role}; choose with {remedy}")
    roles |= _load_roles(table, roles, options, given)
    return {role: column for role, column in roles.items() if role not in given}


def _load_roles(table: Table, roles: Roles, options: ReadOptions, given: Collection[str]) -> Roles:
    """Return the columns that order limits count. One may hold a field too, such as the price."""
    loads: Roles = {}
    taken = [roles.get(role) for role in ("item", "period", "year", "demand")]
    for name in options.loads:
        # A column "Value" gives way to a price, and in a long table it may be the demand.
        has_price = "unit_cost" in roles or "unit_cost" in given
        may_be_demand = "period" in roles and "demand" not in roles
        if name.casefold() == "value" and (has_price or may_be_demand):
            continue
        columns = [
            column
            for column in headings_for(name, table.header)
            if column not in taken
            and not is_text(table.column(column))
            and not is_surely_time(family(table.header[column]))
        ]
        if len(columns) > 1:
            raise InputError(
                f"{some([table.header[column] for column in columns])} could each be the {name} "
                "of a unit; rename all but one, or give a limit the whole heading as its name"
            )
        if columns:
            loads[load_role(name)] = columns[0]
    return loads


def _is_no_rule(table: Table, column: int) -> bool:
    """A pack size may be "6 x 1 l", and "Min qty" beside "Max qty" is a reorder point."""
    heading, cells = table.header[column], table.column(column)
    if heading in FIELDS:
        return False
    if is_bare_minimum(heading) and any(name.lower().startswith("max") for name in table.header):
        return True
    role = role_of(heading)
    if role == "unavailable":  # other numbers are units of blocked stock
        numbers = {text_of(cell) for cell in cells if looks_numeric(cell)}
        return bool(numbers - {"0", "1", *table.header})
    if role != "backorder_cost" and any(map(is_money, cells)):
        return True
    lists_periods = role == "on_order" and any(":" in text_of(cell) for cell in cells)
    return is_text(cells) and not lists_periods


def _dated(cells: list[Cell]) -> tuple[int, bool]:
    """Of "Week" and "Date", the finer and then the surer one names the period."""
    return len(set(cells)), family(text_of(cells[0])) == "date" if cells else False
