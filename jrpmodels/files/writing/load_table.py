"""Each order of a plan beside its limits: the loads, the trucks and the fees."""

import numpy as np

from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.dynamic.rules import counted_loads, limit_table
from jrpmodels.files.plan_format import LOADS_CORNER
from jrpmodels.frozen import Floats
from jrpmodels.table import Table, amount, cents, counted


def load_rows(plan: Plan) -> list[list[str | float | None]]:
    """Return a header, and a row for each order. None stands for no maximum."""
    columns = _columns(plan)
    rows: list[list[str | float | None]] = [[LOADS_CORNER, *(heading for heading, _ in columns)]]
    for period in plan.order_periods:
        figures = [float(values[period]) for _, values in columns]
        rows.append([plan.problem.periods[period], *(None if np.isinf(x) else x for x in figures)])
    return rows


def load_table(plan: Plan, most: int) -> Table:
    """Return the first of those rows as text."""
    header, *rows = ([load_as_text(cell) for cell in row] for row in load_rows(plan))
    notes = [f"... and {counted(len(rows) - most, 'more joint order')}"] if rows[most:] else []
    return Table(header, rows[:most], notes=notes)


def load_as_text(cell: str | float | None) -> str:
    """Round a load for reading. None stands for no limit."""
    if isinstance(cell, float):
        if cell < 10:
            return amount(cell, 4)
        return cents(cell) if round(cell, 2) % 1 else amount(round(cell))
    return "-" if cell is None else cell


def _columns(plan: Plan) -> list[tuple[str, Floats]]:
    """Return the headings and the figures by period, for the rules that the problem has."""
    problem, table = plan.problem, limit_table(plan.problem)
    fees, toward_minimum = fees_paid(plan), counted_loads(problem, plan.quantities)
    columns = []
    for row, limit in enumerate(problem.limits):
        columns.append((f"{limit.name} load", plan.loads[row]))
        if table.minimum[row].any():
            if not np.allclose(toward_minimum[row], plan.loads[row]):
                columns.append((f"{limit.name} arriving in time", toward_minimum[row]))
            columns.append((f"{limit.name} minimum", table.minimum[row]))
        if limit.maximum is not None:
            per_truck = "" if problem.truck_cost is None else " per truck"
            columns.append((f"{limit.name} maximum{per_truck}", table.maximum[row]))
        if limit.fee is not None:
            columns.append((f"{limit.name} fee paid", fees[row]))
    if problem.truck_cost is not None:
        columns += [("trucks", plan.trucks), ("truck cost", plan.trucks * problem.truck_cost)]
    return columns
