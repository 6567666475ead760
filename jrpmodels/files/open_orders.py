"""Open orders in a sheet or file of their own: lines of item, due date and quantity, or a grid."""

import re
from collections.abc import Collection

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import family
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.numbers import NumberReader, is_blank
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.cells.sheet import Sheet, text_of
from jrpmodels.files.layouts.headings import is_due_heading, role_of
from jrpmodels.files.layouts.item_data import OpenOrder, filled_down
from jrpmodels.files.layouts.tables import Table, find_table
from jrpmodels.files.layouts.totals import note_totals
from jrpmodels.files.sheet_choice import holds_demand_by_period, sheet_named
from jrpmodels.table import counted

_OUR_ORDERS = re.compile(r"(?i)purchase[ _]?orders|pos|receipts|inbound|incoming")
_THEIR_ORDERS = re.compile(r"(?i)demand|sales|customer|forecast|requirement|ship")
_STILL_TO_COME = re.compile(
    r"(?i)\b(?:open|outstanding|remaining|pending)\b.*\b(?:qty|quantity)\b"
    r"|\b(?:qty|quantity) (?:open|outstanding|remaining|due)|^(?:outstanding|remaining)$"
)
_PLACED = re.compile(r"(?i)order|placed|created")


def open_order_sheets(
    sheets: list[Sheet], options: ReadOptions, given: Collection[str]
) -> list[Sheet]:
    """Return the sheets beside the demand that list open orders, by their names or headings."""
    if len(sheets) == 1:
        return []
    if options.on_order_sheet:
        return [sheet_named(sheets, "on_order_sheet", options.on_order_sheet)]
    taken = [name.casefold() for name in (options.sheet, options.costs_sheet) if name]
    free = [sheet for sheet in sheets if sheet.name.casefold() not in taken]
    named = [s for s in free if role_of(s.name) == "on_order" or _OUR_ORDERS.fullmatch(s.name)]
    if named and len(named) < len(sheets):
        return named

    # Customers' orders have due dates too, so the demand must be somewhere else.
    listing = [s for s in free if not _THEIR_ORDERS.search(s.name) and _lists_due_dates(s)]
    rest = [sheet for sheet in sheets if sheet not in listing]
    if not listing or not any(holds_demand_by_period(sheet, options, given) for sheet in rest):
        return []
    listing = [
        sheet for sheet in listing if all(sheet.rows[0] != s.rows[0] for s in rest if s.rows)
    ]
    if len(listing) > 1 and "on_order" not in given:
        raise InputError(
            f"{some([sheet.name for sheet in listing])} could each list open orders; choose with "
            f"{flag('on_order_sheet')}, or give {flag('on_order', '0')}"
        )
    return listing


def _lists_due_dates(sheet: Sheet) -> bool:
    for row in sheet.rows[:20]:
        headings = [cell for cell in row if isinstance(cell, str)]
        roles = set(map(role_of, headings))
        has_amount = bool(roles & {"demand", "on_order"}) or any(
            map(_STILL_TO_COME.search, headings)
        )
        is_item_table = roles & {"order_cost", "holding_cost", "initial_stock", "lead_time"}
        if "item" in roles and has_amount and any(map(is_due_heading, headings)):
            return not is_item_table
    return False


def has_item_heading(sheet: Sheet) -> bool:
    """Say whether a data frame's first row names a column of items."""
    return any(role_of(text_of(cell)) == "item" for cell in sheet.rows[0])


def read_open_orders(sheet: Sheet, options: ReadOptions) -> list[OpenOrder]:
    """Return a sheet's open orders, with their due dates as it spells them."""
    table = find_table(sheet, options)
    source = f'sheet "{sheet.name}"' if sheet.name else "the table of open orders"
    if not table.body:
        options.notes.append(f"{source} lists no open orders")
        return []
    item = _item_column(table, source, options)
    due = _due_column(table, source)
    grid = [c for c, heading in enumerate(table.header) if c != item and family(heading)]
    amounts = grid if grid and due is None else [_quantity_column(table, source)]
    unread = [h for c, h in enumerate(table.header) if h and c not in (item, due, *amounts)]
    if unread:
        options.notes.append(f"in {source}, these columns were not read: {some(unread)}")

    names = [unguarded(text_of(cell)) for cell in filled_down(table.column(item))]
    rows = [row for row, cells in enumerate(table.body) if not _is_total(cells, item, due)]
    note_totals([names[row] for row in sorted(set(range(len(names))) - set(rows))], options)

    def place(row: int, index: int) -> str:
        return f"{table.row_place(rows[row])}, {table.column_place(amounts[index])}: on_order"

    cells = [[table.body[row][column] for column in amounts] for row in rows]
    quantities = NumberReader(sheet.delimiter, options).read(cells, place)
    is_missing = np.isnan(quantities)
    if is_missing.any() and amounts is not grid:
        first = table.row_place(rows[int(np.argmax(is_missing))])
        blanks = counted(int(is_missing.sum()), "blank quantity cell")
        options.notes.append(f"in {source}, {blanks} read as 0, the first in {first}")
    quantities[is_missing] = 0.0
    orders = []
    for line, index in np.argwhere(quantities).tolist():
        row, quantity = rows[line], float(quantities[line, index])
        if quantity < 0:
            raise InputError(f"{place(line, index)} must be 0 or more, got {quantity:g}")
        date = table.header[amounts[index]] if amounts is grid else ""
        if due is not None and not is_blank(table.body[row][due]):
            date = text_of(table.body[row][due])
        where = table.row_place(row) if sheet.name else f"{table.row_place(row)} of the open orders"
        orders.append(OpenOrder(names[row], unguarded(date), quantity, where))
    return orders


def _is_total(cells: list[str | float], item: int, due: int | None) -> bool:
    labels = (text_of(cells[0]), text_of(cells[item]))
    return "total" in map(role_of, labels) and (due is None or not family(text_of(cells[due])))


def _item_column(table: Table, source: str, options: ReadOptions) -> int:
    folded = [heading.casefold() for heading in table.header]
    if options.item_column and options.item_column.casefold() in folded:
        return folded.index(options.item_column.casefold())
    columns = [column for column, heading in enumerate(table.header) if role_of(heading) == "item"]
    # An "ID" beside an "Item" numbers the order.
    columns.sort(key=lambda column: folded[column] in ("id", "name", "code"))
    if not columns and table.header[0]:
        raise _unclear(table, source, "item")
    return columns[0] if columns else 0


def _due_column(table: Table, source: str) -> int | None:
    columns = [c for c, heading in enumerate(table.header) if is_due_heading(heading)]
    dated = [c for c, heading in enumerate(table.header) if role_of(heading) == "period"]
    columns = columns or [c for c in dated if not _PLACED.search(table.header[c])]
    columns = [c for c in columns if table.header[c].lower() == "due date"] or columns
    if len(columns) > 1 or (dated and not columns):
        raise _unclear(table, source, "due date")
    return columns[0] if columns else None


def _quantity_column(table: Table, source: str) -> int:
    headings = list(enumerate(table.header))
    columns = (
        [c for c, heading in headings if _STILL_TO_COME.search(heading.replace("_", " "))]
        or [c for c, heading in headings if role_of(heading) == "on_order"]
        or [c for c, heading in headings if role_of(heading) == "demand"]
    )
    if len(columns) != 1:
        raise _unclear(table, source, "open quantity")
    return columns[0]


def _unclear(table: Table, source: str, heading: str) -> InputError:
    return InputError(
        f"in {source}, cannot tell which of {some(table.header, 8)} holds the {heading}; "
        f'give that column alone the heading "{heading}", or leave the open orders out with '
        f"{flag('on_order', '0')}"
    )
