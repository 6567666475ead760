"""The columns for open orders and for unavailability, whose amounts belong to certain periods."""

from dataclasses import replace

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.marks import yes_or_no
from jrpmodels.files.cells.numbers import NumberReader, is_blank
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.item_data import Column
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.vocabulary.headings import PERIOD_RULES, is_due_heading, role_of
from jrpmodels.frozen import Floats, Ints


def due_column(table: Table, roles: Roles) -> int | None:
    """Return the column that says when the amounts on order are due."""
    if "on_order" not in roles:
        return None
    free = [column for column in range(len(table.header)) if column not in roles.values()]
    due = [column for column in free if is_due_heading(table.header[column])]
    if "demand" not in roles:  # periods run across, so a delivery date is that of the open order
        due += [
            column
            for column in free
            if role_of(table.header[column]) == "period"
            and "delivery" in table.header[column].lower()
        ]
    return next(iter(due), None)


def with_open_orders_added(table: Table, numbers: NumberReader, options: ReadOptions) -> Table:
    """Make one column of those that the user has named as in "On order+In transit"."""
    wanted = (options.columns or {}).get("on_order", "")
    headings = [heading.casefold() for heading in table.header]
    parts = [part.strip().casefold() for part in wanted.split("+")]
    if len(parts) < 2 or not set(parts) <= set(headings):
        return table
    columns = [headings.index(part) for part in parts]
    amounts = numbers.read(
        [[row[column] for column in columns] for row in table.body],
        lambda row, k: f"{table.row_place(row)}, {table.column_place(columns[k])}: on_order",
    )
    kept = [column for column in range(len(headings)) if column not in columns]
    totals = np.nansum(amounts, axis=1).tolist()
    return replace(
        table,
        header=[*(table.header[column] for column in kept), wanted],
        body=[
            [*(row[c] for c in kept), total] for row, total in zip(table.body, totals, strict=True)
        ],
        column_place=lambda index: table.column_place([*kept, columns[0]][index]),
    )


def rules_by_item(
    table: Table, roles: Roles, rows: list[int], numbers: NumberReader
) -> dict[str, Column]:
    """Read a table with one row for each item. Cells that name periods are kept as text."""
    return {
        role: _item_column(table, roles, role, rows, numbers)
        for role in PERIOD_RULES
        if role in roles
    }


def _item_column(
    table: Table, roles: Roles, role: str, rows: list[int], numbers: NumberReader
) -> Column:
    def place(item: int) -> str:
        return f"{table.row_place(rows[item])}, {table.column_place(roles[role])}: {role}"

    cells = [table.body[row][roles[role]] for row in rows]
    texts = list(map(_text, cells))
    values = np.zeros(len(rows))
    if role == "on_order":
        due = roles.get("due date")
        amounts: list[list[Cell]] = [["" if ":" in text_of(cell) else cell] for cell in cells]
        values = numbers.read(amounts, lambda item, _: place(item))[:, 0]
        dates = ["" if due is None else _text(table.body[row][due]) for row in rows]
        dates = [date if value > 0 else "" for date, value in zip(dates, values, strict=True)]
        texts = [
            _respelled(text, place(item), numbers) if ":" in text else dates[item]
            for item, text in enumerate(texts)
        ]
    return Column(table.header[roles[role]], values, place, texts)


def _respelled(listing: str, place: str, numbers: NumberReader) -> str:
    """Check a cell such as "W2: 1.250,5; W5: 8", and spell its numbers as Python does."""
    entries = []
    for entry in filter(str.strip, listing.split(";")):
        due, _, number = entry.rpartition(":")
        quantity = float(numbers.read([[number.strip()]], lambda *_: place)[0, 0])
        if not quantity >= 0:
            raise InputError(f'{place} must look like "W2: 20; W5: 8", got {listing[:60]!r}')
        entries.append(f"{due.strip()}:{quantity!r}")
    return ";".join(entries)


def _text(cell: Cell) -> str:
    return "" if is_blank(cell) else unguarded(text_of(cell))


def rules_by_row(
    table: Table,
    roles: Roles,
    rows: list[int],
    at: tuple[Ints, Ints],
    shape: tuple[int, int],
    numbers: NumberReader,
    options: ReadOptions,
) -> dict[str, Column]:
    """Read a table whose `rows` stand for the items and periods `at`."""
    columns = {}
    if "unavailable" in roles:
        marks = np.zeros(shape)
        np.maximum.at(marks, at, [_is_marked(table, roles["unavailable"], row) for row in rows])
        columns["unavailable"] = Column(table.header[roles["unavailable"]], marks)
    if "on_order" in roles:
        by_row = _item_column(table, roles, "on_order", rows, numbers)
        columns["on_order"] = _on_order(by_row, at, shape, options)
    return columns


def _is_marked(table: Table, column: int, row: int) -> bool:
    text = _text(table.body[row][column])
    mark = yes_or_no(text)
    if mark is None:
        raise InputError(
            f"{table.row_place(row)}, {table.column_place(column)}: unavailable must be yes or no, "
            f"got {text[:60]!r}; correct it, or give {flag('unavailable', 'none')}"
        )
    return mark


def _on_order(
    by_row: Column, at: tuple[Ints, Ints], shape: tuple[int, int], options: ReadOptions
) -> Column:
    """Tell an item's total, which its rows repeat like its price, from arrivals by period."""
    items, _ = at
    amounts = np.nan_to_num(by_row.values, posinf=np.inf)
    if (amounts < 0).any():
        row = int(np.argmax(amounts < 0))
        raise InputError(f"{by_row.place(row)} must be 0 or more, got {amounts[row]:g}")
    first_rows = np.unique(items, return_index=True)[1]
    by_item = by_row.of_items(first_rows.tolist())
    names_arrivals = by_row.heading == "on_order" or "receipt" in by_row.heading.lower()
    if _is_one_per_item(by_row, items, first_rows) and (any(by_row.texts) or not names_arrivals):
        return by_item
    if any(by_row.texts):
        raise InputError(
            f'column "{by_row.heading}": an item has different open orders in different rows; list '
            f"them in a file of item, due date and quantity, and give {flag('on_order', 'FILE')}"
        )
    if not names_arrivals:
        options.notes.append(f'"{by_row.heading}" was read as arriving in the period of its row')
    arrivals = np.zeros(shape)
    np.add.at(arrivals, at, amounts)
    return Column(by_row.heading, arrivals)


def _is_one_per_item(by_row: Column, items: Ints, first_rows: Ints) -> bool:
    """Say whether each item's later rows repeat its first, or are all blank."""
    values: Floats = by_row.values
    texts, firsts = np.array(by_row.texts), first_rows[items]
    is_same = (np.nan_to_num(values) == np.nan_to_num(values[firsts])) & (texts == texts[firsts])
    is_blank_or_first = (np.isnan(values) & (texts == "")) | (firsts == np.arange(len(items)))
    return bool(is_same.all() or is_blank_or_first.all())
