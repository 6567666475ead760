"""A result's tables as a formatted xlsx workbook."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import JRPWarning, TooLargeError
from jrpmodels.files.cells.sheet import Sheet, to_cell
from jrpmodels.files.plan_checksums import CHECKSUMS, sheet_checksums
from jrpmodels.files.plan_format import BASIC_CYCLE, NEXT_ORDER, PLAN_SHEETS
from jrpmodels.files.writing.groups import Groups, Row, Rows
from jrpmodels.files.writing.order_sheet import HEADING, MONEY, write_order_sheet
from jrpmodels.files.writing.plan_tables import workbook_tables
from jrpmodels.solving import Problem

if TYPE_CHECKING:
    from xlsxwriter import Workbook


_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_TEXT = 32_767
_ROWS_AROUND_AN_ORDER = 14  # on the sheet Next order, besides its lines and limits


def check_size(problems: Mapping[str, Problem], names: Iterable[str]) -> None:
    """Refuse problems with more items or periods, or longer names, than a workbook can hold."""
    rows = 0
    for supplier, problem in problems.items():
        rows += len(problem.items) + _ROWS_AROUND_AN_ORDER
        if isinstance(problem, DynamicProblem):
            rows += len(problem.limits)
            most = _MOST_COLUMNS - (2 if supplier else 1)
            if len(problem.periods) > most:
                raise TooLargeError(
                    f"a workbook holds at most {most:,} periods, got {len(problem.periods):,}; "
                    "write .csv or .json"
                )
    if rows > _MOST_ROWS:
        raise TooLargeError(
            f"a workbook holds at most {_MOST_ROWS:,} rows, and these items need {rows:,}; "
            "write .csv or .json"
        )
    if len(longest := max(names, key=len)) > _LONGEST_TEXT:
        raise TooLargeError(
            f'the name "{longest[:30]}..." is too long for a workbook; write .csv or .json'
        )


def write_workbook(groups: Groups, path: Path) -> None:
    """Write the next order, and then one sheet per table."""
    import xlsxwriter

    tables = workbook_tables(groups)
    # Only the solve tells how long a list is. The sheet Plan holds every order all the same.
    for name in [name for name, rows in tables.items() if len(rows) > _MOST_ROWS]:
        del tables[name]
        warnings.warn(
            f"the sheet {name.title()} is left out, as it has more rows than a workbook can hold; "
            f"write it as CSV, with --table {name}",
            JRPWarning,
            stacklevel=3,
        )
    try:
        with xlsxwriter.Workbook(path) as workbook:
            written = {NEXT_ORDER: write_order_sheet(workbook, groups)} if groups.plans else {}
            tables["costs"].append(_checksums_row(written | tables, groups))
            for name, rows in tables.items():
                _write_sheet(workbook, name, rows, groups.has_suppliers)
    except xlsxwriter.exceptions.XlsxWriterException as error:
        raise OSError(str(error)) from None


def _checksums_row(tables: Mapping[str, Rows], groups: Groups) -> Row:
    sheets = (
        Sheet(name, [list(map(to_cell, row)) for row in rows])
        for name, rows in tables.items()
        if name not in PLAN_SHEETS
    )
    supplier = [next(iter(groups.results))] if groups.has_suppliers else []
    return [*supplier, CHECKSUMS, sheet_checksums(sheets)]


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
                sheet.write_string(row, column, cell, heading if row == header_row else text)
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
                sheet.write_string(0, column, str(label), over_figures)
        sheet.set_landscape()


def _kind_of_number(table: str, header: Row, cells: Row, column: int) -> str:
    if table not in ("costs", "overview"):
        return "zero" if cells[column] == 0 else "plain"
    label = str(cells[column - 1] if table == "costs" else header[column])
    if label.startswith("gap"):
        return "share"
    return "money" if isinstance(cells[column], float) and label != "basic cycle" else "plain"
