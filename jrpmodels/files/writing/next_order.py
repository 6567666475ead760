"""An order as a buyer places it: its lines, and its totals against the limits."""

from typing import NamedTuple

import numpy as np

from jrpmodels.account import account_of
from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.dynamic.rules import counted_loads, limit_table
from jrpmodels.files.plan_format import arrival_of, order_digest
from jrpmodels.table import counted


class Line(NamedTuple):
    """One item of an order. None stands for an item without packs, or without a price."""

    item: str
    description: str
    quantity: float
    packs: float | None
    value: float | None
    arrival: str
    pack_size: float | None
    unit_price: float | None


class Load(NamedTuple):
    """An order against one limit. Only the part that arrives `in_time` counts for a minimum."""

    limit: str
    load: float
    in_time: float
    minimum: float | None
    maximum: float | None
    fee_paid: float | None


class NextOrder(NamedTuple):
    """A plan's first order. A plan without orders has an empty one, in its first period."""

    period: str
    is_now: bool
    lines: list[Line]
    loads: list[Load]
    trucks: int | None
    truck_cost: float | None
    digest: str


def next_order(plan: Plan) -> NextOrder:
    """Return the first order of a plan."""
    problem = plan.problem
    period = plan.order_periods[0] if plan.order_periods else 0
    lines = order_lines(plan, period)
    trucks = truck_cost = None
    if problem.truck_cost is not None:
        trucks = int(plan.trucks[period])
        truck_cost = trucks * float(problem.truck_cost[period])
    return NextOrder(
        period=problem.periods[period],
        is_now=period == 0 and bool(lines),
        lines=lines,
        loads=_loads(plan, period) if lines else [],
        trucks=trucks,
        truck_cost=truck_cost,
        digest=order_digest(problem, period, plan.quantities[:, period]),
    )


def order_lines(plan: Plan, period: int) -> list[Line]:
    """Return what is ordered in a period."""
    problem, descriptions = plan.problem, account_of(plan.problem).descriptions
    lines = []
    for item in np.flatnonzero(plan.quantities[:, period]).tolist():
        quantity = float(plan.quantities[item, period])
        pack_size, price = float(problem.pack_size[item]), float(problem.unit_cost[item, period])
        line = Line(
            item=problem.items[item],
            description=descriptions[item] if descriptions else "",
            quantity=quantity,
            packs=float(round(quantity / pack_size)) if pack_size else None,
            value=float(f"{quantity * price:.15g}") if price else None,  # 3 x 1.1 is 3.3
            arrival=arrival_of(problem, item, period),
            pack_size=pack_size or None,
            unit_price=price or None,
        )
        lines.append(line)
    return lines


def total_of(lines: list[Line], field: str) -> float | None:
    """Add up a field of the lines that have it. Return None if none has."""
    figures = [getattr(line, field) for line in lines if getattr(line, field) is not None]
    return float(f"{sum(figures):.15g}") if figures else None


def _loads(plan: Plan, period: int) -> list[Load]:
    table, fees = limit_table(plan.problem), fees_paid(plan)
    in_time = counted_loads(plan.problem, plan.quantities)
    loads = []
    for row, limit in enumerate(plan.problem.limits):
        maximum = float(table.maximum[row, period])
        load = Load(
            limit=limit.name,
            load=float(plan.loads[row, period]),
            in_time=float(in_time[row, period]),
            minimum=float(table.minimum[row, period]) or None,
            maximum=maximum if np.isfinite(maximum) else None,
            fee_paid=None if limit.fee is None else float(fees[row, period]),
        )
        loads.append(load)
    return loads


def load_columns(order: NextOrder) -> dict[str, list[float | None]]:
    """Return the figures of each limit by heading, without the columns that say nothing."""
    per_truck = "" if order.trucks is None else " per truck"
    columns: dict[str, list[float | None]] = {
        "load": [load.load for load in order.loads],
        "arriving in time": [
            load.in_time if load.minimum and not np.isclose(load.in_time, load.load) else None
            for load in order.loads
        ],
        "minimum": [load.minimum for load in order.loads],
        f"maximum{per_truck}": [load.maximum for load in order.loads],
        "fee paid": [load.fee_paid for load in order.loads],
    }
    return {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}


def timing_in_words(plan: Plan, order: NextOrder) -> str:
    """Say whether there is anything to order now, and if not, when."""
    lines = counted(len(order.lines), "line")
    if order.is_now:
        return f"The next order, of {lines}, is to be placed now, in {order.period}."
    nothing = f"Nothing is to be ordered now, in {plan.problem.periods[0]}"
    if not order.lines:
        return f"{nothing}, or in any later period."
    return f"{nothing}. The next order, of {lines}, is to be placed in {order.period}."
