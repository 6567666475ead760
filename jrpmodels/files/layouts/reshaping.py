"""Two tables that are neither wide nor long, restated as one row per item and period."""

from dataclasses import replace

from jrpmodels.files.calendar.moments import family
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.tables import Table


def series_as_long(table: Table) -> Table:
    """The textbooks' one item: periods across, and a row each for demand and costs."""
    side = [text_of(cell) for cell in table.column(0)]
    return table.transposed("period", side, list(range(1, len(table.header))))


def years_as_long(table: Table, roles: Roles) -> Table:
    """A row per item and year, with the months or weeks across."""
    periods = [c for c, name in enumerate(table.header) if family(name) and c not in roles.values()]
    others = [column for column in range(len(table.header)) if column not in periods]
    body: list[list[Cell]] = [
        [table.header[period], row[period], *(row[column] for column in others)]
        for row in table.body
        for period in periods
    ]
    return replace(
        table,
        header=["period", "demand", *(table.header[column] for column in others)],
        body=body,
        row_place=lambda row: f"{table.row_place(row // len(periods))}, {body[row][0]}",
        column_place=lambda c: table.column_place(others[c - 2]) if c > 1 else "its column",
    )
