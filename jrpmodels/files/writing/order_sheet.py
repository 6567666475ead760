"""A workbook's first sheet: each supplier's next order, on a page of its own, to print or send."""

import textwrap
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from jrpmodels.dynamic.plan import Plan
from jrpmodels.files.plan_format import NEXT_ORDER, ORDER_IN, SUPPLIER, TOTAL
from jrpmodels.files.writing.groups import Groups, Rows
from jrpmodels.files.writing.next_order import (
    Line,
    NextOrder,
    load_columns,
    next_order,
    timing_in_words,
    total_of,
)
from jrpmodels.table import counted, some

if TYPE_CHECKING:
    from xlsxwriter import Workbook

HEADING = {"bold": True, "bg_color": "#DDE6F0", "bottom": 1, "num_format": "@"}
MONEY = "#,##0.00"

_COLUMN = {field: column for column, field in enumerate(Line._fields)}
_TEXT_FIELDS = ("item", "description", "arrival")


def write_order_sheet(workbook: "Workbook", groups: Groups) -> Rows:
    """Add the sheet Next order, and return its texts and numbers."""
    orders = {name: next_order(plan) for name, plan in groups.plans.items()}
    widths = _widths([line for order in orders.values() for line in order.lines])
    writer = _OrderWriter(workbook, widths)
    sheet, page_breaks = writer.sheet, []
    for supplier, plan in groups.plans.items():
        page_breaks.append(writer.row)
        writer.write_opening(supplier, plan, orders[supplier])
        writer.write_limits(orders[supplier])
        header_row = writer.row
        writer.write_lines(orders[supplier].lines)
    writer.write_hints(_hints(groups))

    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.hide_gridlines(2)
    sheet.print_area(0, 0, writer.row - 2, len(widths) - 1)
    sheet.set_margins(left=0.5, right=0.5)
    sheet.set_footer("&CPage &P")
    sheet.fit_to_pages(1, 0)  # a fixed scale would lose columns where the font is replaced
    sheet.set_h_pagebreaks(page_breaks[1:])
    if len(orders) == 1:
        sheet.repeat_rows(header_row)
    return writer.cells


def _hints(groups: Groups) -> list[str]:
    """Return what the buyer should know, and the supplier need not."""
    hints = []
    if groups.unsolved:
        hints.append(
            f"{groups.status_name.title()}: there is no plan for {some(list(groups.unsolved))}."
        )
    if any(plan.shortages.any() for plan in groups.plans.values()):
        hints.append("Some demand is not met on time: see the sheet Shortages.")
    return [*hints, "Change quantities, or add and delete lines. Then run jrpmodels check."]


def _widths(lines: list[Line]) -> list[int]:
    widths = []
    for field in Line._fields:
        if field in _TEXT_FIELDS:
            longest = max((len(getattr(line, field)) for line in lines), default=0)
        else:
            longest = len(f"{total_of(lines, field) or 0:,.2f}")
        widths.append(min(max(longest + 3, 13 if field == "description" else 11), 45))
    return widths


class _OrderWriter:
    """Writes down the sheet. `row` is the next free one."""

    def __init__(self, workbook: "Workbook", widths: list[int]) -> None:
        self._workbook, self._widths = workbook, widths
        self._styles: dict[str, Any] = {}
        self._heights: dict[int, int] = {}  # in lines of text
        self.sheet = workbook.add_worksheet(NEXT_ORDER)
        self.row = 0
        self.cells: Rows = []

    def write_opening(self, supplier: str, plan: Plan, order: NextOrder) -> None:
        self._text(0, NEXT_ORDER, bold=True, font_size=16)
        self.sheet.set_row(self.row, 24)
        self.row += 1
        labelled = {SUPPLIER.title(): supplier} if supplier else {}
        for label, text in (labelled | {ORDER_IN: order.period}).items():
            self._text(0, label)
            self._text(1, text, bold=True)
            self.row += 1
        if not order.is_now:
            self._text(0, timing_in_words(plan, order), bold=True, font_color="#B03A00")
            self.row += 1
        self.row += 1

    def write_limits(self, order: NextOrder) -> None:
        """They stand above the lines, which may fill pages, and do not follow an edit."""
        if order.loads:
            columns = load_columns(order)
            self._write_header(["limit, as planned", "", *columns], left=["limit, as planned"])
            for index, load in enumerate(order.loads):
                self._text(0, load.limit)
                for column, figures in enumerate(columns.values(), start=2):
                    self._number(column, figures[index], MONEY if load.load >= 1 else "General")
                self.row += 1
        if order.trucks:
            self._text(
                0, f"It takes {counted(order.trucks, 'truck')}, for {order.truck_cost:,.2f}."
            )
            self.row += 1
        if order.loads or order.trucks:
            self.row += 1

    def write_lines(self, lines: list[Line]) -> None:
        """Packs, values and totals are formulas, so that an edited order is right when printed."""
        first = self.row
        self._write_header([field.replace("_", " ") for field in Line._fields], _TEXT_FIELDS)
        for line in lines:
            self._write_line(line)
            self.row += 1
        self._text(_COLUMN["item"], "")  # a free line, within the sums
        self.row += 1
        rule = {"bold": True, "top": 1}
        for column in _COLUMN.values():
            self._text(column, TOTAL if column == _COLUMN["description"] else "", **rule)
        for field in ("quantity", "packs", "value"):
            total = total_of(lines, field)
            if total is not None:
                formula = f"=SUM({_cell(first, field)}:{_cell(self.row - 1, field)})"
                self._formula(field, formula, total, **rule)
        self.row += 2

    def write_hints(self, hints: list[str]) -> None:
        """They stand beside the printed area."""
        style = self._style(italic=True, font_color="#555555", indent=1)
        for row, hint in enumerate(hints):
            self._write(row, len(_COLUMN), hint, style)

    def _write_header(self, headings: list[str], left: Collection[str]) -> None:
        for column, heading in enumerate(headings):
            alignment = {"align": "left" if heading in left else "right"}
            if heading == "arrival":
                alignment = {"align": "center"}
            wrap = {"text_wrap": True} if heading not in left else {}
            self._text(column, heading, **HEADING, **alignment, **wrap)
        self.row += 1

    def _write_line(self, line: Line) -> None:
        self._text(_COLUMN["item"], line.item, text_wrap=True)
        self._text(_COLUMN["description"], line.description, text_wrap=True)
        self._text(_COLUMN["arrival"], line.arrival, align="center")
        self._number(_COLUMN["quantity"], line.quantity, _amount_format(line.quantity), bold=True)
        self._number(_COLUMN["pack_size"], line.pack_size, "General")
        self._number(_COLUMN["unit_price"], line.unit_price, "#,##0.00####")
        quantity = _cell(self.row, "quantity")
        if line.packs is not None:
            self._formula("packs", f"={quantity}/{_cell(self.row, 'pack_size')}", line.packs)
        if line.value is not None:
            self._formula("value", f"={quantity}*{_cell(self.row, 'unit_price')}", line.value)

    def _text(self, column: int, text: str, **style: object) -> None:
        cell_style = self._style(**{"num_format": "@"} | style)
        if style.get("text_wrap") and len(text) > self._widths[column]:
            # Not every program makes a row as high as its wrapped text.
            rows = len(textwrap.wrap(text, self._widths[column]))
            self._heights[self.row] = max(self._heights.get(self.row, 1), rows)
            self.sheet.set_row(self.row, min(15 * self._heights[self.row], 400))
        if text:
            self._write(self.row, column, text, cell_style)
        else:
            self.sheet.write_blank(self.row, column, None, cell_style)

    def _number(self, column: int, number: float | None, form: str, **style: object) -> None:
        if number is not None:
            self._write(self.row, column, number, self._style(num_format=form, **style))

    def _write(self, row: int, column: int, cell: str | float, style: Any) -> None:
        # Plain `write` would make a formula of some texts.
        write = self.sheet.write_string if isinstance(cell, str) else self.sheet.write_number
        write(row, column, cell, style)
        while len(self.cells) <= row:
            self.cells.append([None] * (len(_COLUMN) + 1))
        self.cells[row][column] = cell

    def _formula(self, field: str, formula: str, value: float, **style: object) -> None:
        # Packs keep their decimals, so that an edit that breaks a pack shows.
        form = {"value": MONEY, "packs": "General"}.get(field, _amount_format(value))
        cell_style = self._style(num_format=form, **style)
        self.sheet.write_formula(self.row, _COLUMN[field], formula, cell_style, value)

    def _style(self, **properties: object) -> Any:
        key = repr(properties)
        if key not in self._styles:
            self._styles[key] = self._workbook.add_format({"valign": "top"} | properties)
        return self._styles[key]


def _cell(row: int, field: str) -> str:
    return f"{chr(ord('A') + _COLUMN[field])}{row + 1}"


def _amount_format(number: float) -> str:
    if number < 1:
        return "General"
    return "#,##0" if number % 1 == 0 else "#,##0.0###"
