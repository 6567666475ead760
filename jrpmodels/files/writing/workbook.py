"""A result's tables as a formatted xlsx workbook."""

from pathlib import Path
from typing import TYPE_CHECKING

from jrpmodels.errors import TooLargeError
from jrpmodels.files.writing.plan_tables import Rows

if TYPE_CHECKING:
    from xlsxwriter import Workbook


_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_HEADING = {"bold": True, "bg_color": "#DDE6F0", "bottom": 1, "num_format": "@"}


def write_workbook(tables: dict[str, Rows], path: Path) -> None:
    """Write one sheet per table."""
    import xlsxwriter

    if any(len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS for rows in tables.values()):
        raise TooLargeError("the plan has more rows or periods than a workbook can hold; write CSV")
    try:
        with xlsxwriter.Workbook(path) as workbook:
            for name, rows in tables.items():
                _write_sheet(workbook, name, rows)
    except xlsxwriter.exceptions.XlsxWriterException as error:
        raise OSError(str(error)) from None


def _write_sheet(workbook: "Workbook", name: str, rows: Rows) -> None:
    sheet = workbook.add_worksheet(name.title())
    heading = workbook.add_format(_HEADING)
    text = workbook.add_format({"num_format": "@"})
    faint = workbook.add_format({"font_color": "#999999"})
    money = workbook.add_format({"num_format": "#,##0.00"})
    share = workbook.add_format({"num_format": "0.000%"})
    header_row = 1 if name == "policy" else 0  # a policy begins with its basic cycle

    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is None:
                continue
            if isinstance(cell, str):
                # write_string never makes a formula, and the text format survives an edit.
                error = sheet.write_string(
                    row, column, cell, heading if row == header_row else text
                )
                if error:
                    raise TooLargeError(f'the name "{cell[:30]}..." is too long for a workbook')
            elif name != "costs":
                sheet.write_number(row, column, cell, faint if cell == 0 else None)
            elif cells[0] == "gap":
                sheet.write_number(row, column, cell, share)
            else:
                sheet.write_number(row, column, cell, money if isinstance(cell, float) else None)

    for column, sample in enumerate(zip(*rows[header_row : header_row + 200], strict=True)):
        longest = max(len(cell) if isinstance(cell, str) else 10 for cell in sample)
        sheet.set_column(column, column, min(longest + 3, 45))
    sheet.freeze_panes(header_row + 1, 1 if name in ("plan", "stock", "loads") else 0)
    if name == "orders":
        sheet.autofilter(0, 0, len(rows) - 1, 2)
    sheet.repeat_rows(header_row)
