"""A result's tables as a formatted xlsx workbook."""

from pathlib import Path
from typing import TYPE_CHECKING

from jrpmodels.errors import TooLargeError
from jrpmodels.files.plan_format import BASIC_CYCLE
from jrpmodels.files.writing.groups import Groups, Row, Rows
from jrpmodels.files.writing.order_sheet import HEADING, MONEY, write_order_sheet, write_text
from jrpmodels.files.writing.plan_tables import workbook_tables

if TYPE_CHECKING:
    from xlsxwriter import Workbook


_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


def write_workbook(groups: Groups, path: Path) -> None:
    """Write the next order, and then one sheet per table."""
    import xlsxwriter

    tables = workbook_tables(groups)
    if any(len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS for rows in tables.values()):
        raise TooLargeError("the plan has more rows or periods than a workbook can hold; write CSV")
    try:
        with xlsxwriter.Workbook(path) as workbook:
            if groups.plans:
                write_order_sheet(workbook, groups)
            for name, rows in tables.items():
                _write_sheet(workbook, name, rows, groups.has_suppliers)
    except xlsxwriter.exceptions.XlsxWriterException as error:
        raise OSError(str(error)) from None


def _write_sheet(workbook: "Workbook", name: str, rows: Rows, has_suppliers: bool) -> None:
    sheet = workbook.add_worksheet(name.title())
    heading = workbook.add_format(HEADING)
    text = workbook.add_format({"num_format": "@"})  # this format survives an edit
    number_styles = {
        "plain": None,
        "zero": workbook.add_format({"font_color": "#999999"}),
        "money": workbook.add_format({"num_format": MONEY}),
        "share": workbook.add_format({"num_format": "0.000%"}),
    }
    header_row = 1 if rows[0][0] == BASIC_CYCLE else 0

    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                write_text(sheet, row, column, cell, heading if row == header_row else text)
            elif cell is not None:
                kind = _kind_of_number(name, rows[0], cells, column)
                sheet.write_number(row, column, cell, number_styles[kind])

    for column, sample in enumerate(zip(*rows[header_row : header_row + 200], strict=True)):
        number_width = 14 if name in ("costs", "overview") else 10
        longest = max(len(cell) if isinstance(cell, str) else number_width for cell in sample)
        sheet.set_column(column, column, min(longest + 3, 45))
    name_columns = 2 if has_suppliers else 1
    sheet.freeze_panes(header_row + 1, name_columns if name in ("plan", "stock", "loads") else 0)
    if name == "orders" or (has_suppliers and name != "overview"):
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    sheet.repeat_rows(header_row)
    if name not in ("plan", "stock"):  # these grow with the horizon, and would become tiny
        sheet.fit_to_pages(1, 0)
    if name == "overview":
        over_figures = workbook.add_format(HEADING | {"align": "right"})
        for column, label in enumerate(rows[0]):
            if not isinstance(rows[1][column], str):
                write_text(sheet, 0, column, str(label), over_figures)
        sheet.set_landscape()


def _kind_of_number(table: str, header: Row, cells: Row, column: int) -> str:
    if table not in ("costs", "overview"):
        return "zero" if cells[column] == 0 else "plain"
    label = str(cells[column - 1] if table == "costs" else header[column])
    if label.startswith("gap"):
        return "share"
    return "money" if isinstance(cells[column], float) and label != "basic cycle" else "plain"
