"""A table with one row for each supplier: its joint cost, its limits and its lead time."""

from dataclasses import replace

from jrpmodels.errors import InputError
from jrpmodels.files.cells.numbers import NumberReader, is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import Sheet, text_of
from jrpmodels.files.layouts.column_meanings import named_roles
from jrpmodels.files.layouts.group_columns import group_column
from jrpmodels.files.layouts.item_data import ColumnUse, ItemData, folded
from jrpmodels.files.layouts.tables import Labelled, Table, find_table
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.clues import Clue
from jrpmodels.files.vocabulary.headings import WHOLE_ORDER_COSTS, label_role
from jrpmodels.files.vocabulary.limit_labels import limit_label, mentions_limit
from jrpmodels.files.weighing.contents import Contents
from jrpmodels.files.weighing.durations import with_plain_lead_times

_ROWS_SEARCHED = 200
_OF_A_SUPPLIER = (*WHOLE_ORDER_COSTS, "lead_time", "closed_periods")


def lists_suppliers(sheet: Sheet, content: ItemData, options: ReadOptions) -> bool:
    """Say whether a sheet has a table about suppliers, and not about the items."""
    try:
        table = find_table(replace(sheet, rows=sheet.rows[:_ROWS_SEARCHED]), replace(options))
    except InputError:
        return False
    group = group_column(table.header, options)
    keys = [c for c, name in enumerate(table.header) if clues.names_supplier(name) or c == group]
    if not table.body or not (keys or clues.names_supplier(sheet.name)):
        return False
    if any(clues.item_clue(name) >= Clue.FAIR for c, name in enumerate(table.header) if c != group):
        return False
    # Under a heading such as "Name" or "Code", only the cells tell whose it is.
    contents = Contents(table)
    items = set(map(folded, content.items))
    others = [
        c for c in range(min(2, len(table.header))) if c not in keys and not contents.has_numbers(c)
    ]
    return not any(items & set(map(folded, contents.names(column))) for column in others)


def add_supplier_figures(content: ItemData, sheet: Sheet, options: ReadOptions) -> None:
    """Enter each supplier's cells in `content.group_figures`, and record the columns."""
    table = with_plain_lead_times(find_table(sheet, options))
    source = f'sheet "{sheet.name}"' if sheet.name else "the table of suppliers"
    groups = content.labels["group"]
    key = _key_column(table, set(map(folded, groups.texts)), source, groups.heading)
    roles = _roles(table, key, options)
    numbers = NumberReader(sheet.delimiter, options)
    amounts = [(r, c) for r, row in enumerate(table.body) for c in roles if looks_numeric(row[c])]

    def place(row: int, column: int) -> str:
        return f"{table.row_place(row)}, {table.column_place(column)}"

    # All cells together settle the decimal mark.
    numbers.read([[table.body[r][c] for r, c in amounts]], lambda _, k: place(*amounts[k]))
    for row, cells in enumerate(table.body):
        figures = content.group_figures.setdefault(folded(text_of(cells[key])), [])
        for column, role in roles.items():
            if not is_blank(cells[column]):
                heading = table.header[column]
                figures.append(
                    Labelled(heading, [cells[column]], place(row, column), role, numbers)
                )
    for column in range(len(table.header)):
        name = table.column_name(column)
        role = "group" if column == key else roles.get(column, "ignored")
        content.uses.append(ColumnUse(sheet.name, name, role or "limit"))
        if role == "ignored":
            content.ignored.append(name)
            if clues.bearing_on_plan(name) in ("a cost", "a rule") and not mentions_limit(name):
                content.warned.append(
                    f'the suppliers\' "{name}" was not read; their table gives the joint cost, the '
                    f"truck cost, order limits and the lead time, as with "
                    f"{flag('column', 'joint_cost=HEADING')}"
                )
    content.unread_labels += [*table.unread_labels, *(e.label for e in table.labelled.values())]
    content.layout += f", each supplier's figures from {source}"


def _key_column(table: Table, groups: set[str], source: str, heading: str) -> int:
    """The column that has the suppliers' names counts, whatever its heading."""
    matches = [
        len(groups & {folded(text_of(cell)) for cell in table.column(column)})
        * (2 if clues.names_supplier(name) or clues.item_clue(name) >= Clue.WEAK else 1)
        for column, name in enumerate(table.header)
    ]
    if not any(matches):
        raise InputError(
            f'{source} names none of the suppliers in "{heading}"; give it a header, and a row '
            f"for each with the same name, or another table with {flag('group_costs', 'FILE')}"
        )
    return matches.index(max(matches))


def _roles(table: Table, key: int, options: ReadOptions) -> dict[int, str]:
    """Return the field of each column that has one. That of a limit is "": its label tells."""
    named = named_roles(table, options)
    roles = {column: role for role, column in named.items() if role in _OF_A_SUPPLIER}
    usual = list(map(label_role, table.header))
    for column, (heading, role) in enumerate(zip(table.header, usual, strict=True)):
        if column == key or column in roles or role in (options.columns or {}):
            continue
        if role in _OF_A_SUPPLIER:
            roles[column] = role
        elif limit_label(heading):
            roles[column] = ""
    if "order_cost" in usual and "joint_cost" not in roles.values():
        column = usual.index("order_cost")
        roles[column] = "joint_cost"
        options.notes.append(f'each supplier\'s "{table.header[column]}" is its joint cost')
    return roles
