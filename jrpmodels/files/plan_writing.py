"""A result as tables that a planner can order from, edit and have checked."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.plan import Plan
from jrpmodels.errors import TooLargeError
from jrpmodels.files.formula_guard import csv_text
from jrpmodels.files.json_format import FORMAT_VERSION
from jrpmodels.files.records import result_record, to_json
from jrpmodels.frozen import Floats
from jrpmodels.results import Result, own_objective

STOCK_CORNER = "stock of item"

TABLES = {"dynamic": ("orders", "plan", "stock", "costs"), "stationary": ("policy", "costs")}

Rows = list[list[Any]]

_COST_KINDS = ("joint_cost", "order_cost", "holding_cost", "purchase_cost")
_WORKBOOK_ROWS, _WORKBOOK_COLUMNS = 1_048_576, 16_384


def digest(quantities: Floats) -> str:
    """Identify a plan, so that `check` can tell which of its two tables was edited."""
    return hashlib.sha256((quantities + 0.0).astype("<f4").tobytes()).hexdigest()[:16]


def plan_tables(result: Result[Any]) -> dict[str, Rows]:
    """Return each table by name, with its header as the first row."""
    solution, items = result.solution, result.solution.problem.items
    costs: Rows = [["figure", "value"], ["method", result.method], ["status", result.status.value]]
    costs += [[kind, getattr(solution, kind)] for kind in _COST_KINDS if hasattr(solution, kind)]
    costs += [["cost", result.cost], ["lower_bound", result.lower_bound], ["gap", result.gap]]
    if own_objective(result) is not None:
        costs.append(["objective", own_objective(result)])
    costs.append(["format_version", FORMAT_VERSION])

    def by_item(header: Iterable[str], cells: Floats) -> Rows:
        return [list(header), *([n, *row] for n, row in zip(items, cells.tolist(), strict=True))]

    if not isinstance(solution, Plan):
        cells = np.column_stack([solution.multipliers, solution.item_cycles, solution.quantities])
        policy = by_item(["item", "multiplier", "cycle", "quantity"], cells)
        return {"policy": [["basic_cycle", solution.cycle], *policy], "costs": costs}
    periods, ordered = solution.problem.periods, solution.quantities.T
    orders = [
        [periods[t], items[i], float(ordered[t, i])] for t, i in np.argwhere(ordered).tolist()
    ]
    return {
        "orders": [["period", "item", "quantity"], *orders],
        "plan": by_item(["item", *periods], solution.quantities),
        "stock": by_item([STOCK_CORNER, *periods], solution.stock),
        "costs": [*costs, ["plan_digest", digest(solution.quantities)]],
    }


def plan_csv(result: Result[Any], table: str | None) -> str:
    """Return one table; by default the order list, or the policy."""
    tables = plan_tables(result)
    return csv_text(tables[checks.one_of("table", table or next(iter(tables)), tables)])


def plan_json(result: Result[Any]) -> str:
    """Return what `solve --json` prints, with the order list and what marks a stored file."""
    record = {"kind": "result", "format_version": FORMAT_VERSION} | result_record(result)
    if isinstance(result.solution, Plan):
        header, *orders = plan_tables(result)["orders"]
        record["orders"] = [dict(zip(header, order, strict=True)) for order in orders]
        record["plan_digest"] = digest(result.solution.quantities)
    return to_json(record) + "\n"


def write_workbook(result: Result[Any], path: Path) -> None:
    """Write one formatted sheet per table."""
    import xlsxwriter

    tables = plan_tables(result)
    if any(
        len(rows) > _WORKBOOK_ROWS or len(rows[0]) > _WORKBOOK_COLUMNS for rows in tables.values()
    ):
        raise TooLargeError("the plan has more rows or periods than a workbook can hold; write CSV")
    try:
        with xlsxwriter.Workbook(path) as workbook:
            for name, rows in tables.items():
                _write_sheet(workbook, name, rows)
    except xlsxwriter.exceptions.XlsxWriterException as error:
        raise OSError(str(error)) from None


def _write_sheet(workbook: Any, name: str, rows: Rows) -> None:
    sheet = workbook.add_worksheet(name.title())
    heading = workbook.add_format(
        {"bold": True, "bg_color": "#DDE6F0", "bottom": 1, "num_format": "@"}
    )
    text, faint = (
        workbook.add_format({"num_format": "@"}),
        workbook.add_format({"font_color": "#999999"}),
    )
    money, share = (workbook.add_format({"num_format": form}) for form in ("#,##0.00", "0.000%"))
    header_row = int(name == "policy")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                # write_string never makes a formula, and the text format survives an edit.
                if sheet.write_string(row, column, cell, heading if row == header_row else text):
                    raise TooLargeError(f'the name "{cell[:30]}..." is too long for a workbook')
            elif cell is not None and name == "costs":
                style = share if cells[0] == "gap" else money if isinstance(cell, float) else None
                sheet.write_number(row, column, cell, style)
            elif cell is not None:
                sheet.write_number(row, column, cell, None if cell else faint)
    for column, sample in enumerate(zip(*rows[header_row : header_row + 200], strict=True)):
        longest = max(len(cell) if isinstance(cell, str) else 10 for cell in sample)
        sheet.set_column(column, column, min(longest + 3, 45))
    sheet.freeze_panes(header_row + 1, int(name in ("plan", "stock")))
    if name == "orders":
        sheet.autofilter(0, 0, len(rows) - 1, 2)
    sheet.repeat_rows(header_row)
