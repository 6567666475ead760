"""Single-item lot sizing for all items at once.

H. M. Wagner and T. M. Whitin (1958), Dynamic version of the economic lot size model, Management
Science 5, 89-96. Any cost may vary by period, so an order can pay in a period without demand.
"""

import numpy as np

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Status

_CELLS_PER_BLOCK = 200_000  # keeps the working arrays near the processor's cache


def wagner_whitin(net: NetProblem, extra_cost: Floats, control: Control) -> tuple[Floats, Bools]:
    """Return each item's least cost and its orders (periods x items).

    `extra_cost` (periods, or periods x items) is added to the order costs, in place of the joint
    cost. Where it is infinite, and in closed periods, nothing is ordered.
    """
    costs, orders, solved = wagner_whitin_in_time(net, extra_cost, control)
    if solved < net.items:
        raise Stopped(Status.TIME_LIMIT)
    return costs, orders


def wagner_whitin_in_time(
    net: NetProblem, extra_cost: Floats, control: Control
) -> tuple[Floats, Bools, int]:
    """The same for as many of the first items as time allows. Return their number too."""
    extra = np.broadcast_to(extra_cost.reshape(net.periods, -1), net.demand.shape)
    costs = np.zeros(net.items)
    orders = np.zeros(net.demand.shape, dtype=bool)
    step = max(64, _CELLS_PER_BLOCK // net.periods)
    for first in range(0, net.items, step):
        block = slice(first, first + step)
        try:
            costs[block], orders[:, block] = _solve_block(net.only(block), extra[:, block], control)
        except Stopped:
            return costs, orders, first
    return costs, orders, net.items


def best_orders(net: NetProblem, joint_periods: Bools, control: Control) -> tuple[float, Bools]:
    """Return the cost and the orders of the best plan that orders in `joint_periods` only."""
    costs, orders = wagner_whitin(net, np.where(joint_periods, 0.0, np.inf), control)
    return float(costs.sum() + net.joint_cost[orders.any(axis=1)].sum()) + net.constant, orders


def _solve_block(net: NetProblem, extra: Floats, control: Control) -> tuple[Floats, Bools]:
    fixed = net.order_cost + extra
    starts = np.flatnonzero(net.is_open & np.isfinite(fixed).any(axis=1))
    # Row k describes the plans whose last order so far is in period starts[k].
    total = fixed[starts]
    per_unit = net.premium[starts]
    last_row = np.zeros(net.demand.shape, dtype=np.int64)
    has_demand = net.demand > 0
    best = np.zeros(net.items)
    every_item = np.arange(net.items)
    oldest = rows = 0
    for period, demand in enumerate(net.demand):
        control.check_time()
        if rows < len(starts) and starts[rows] == period:
            total[rows] += best
            rows += 1
        if rows == 0:
            best[has_demand[period]] = np.inf
            continue
        live_total = total[oldest:rows]
        live_per_unit = per_unit[oldest:rows]
        live_total += live_per_unit * demand
        row = rows - 1 - live_total[::-1].argmin(axis=0)  # ties go to the later order
        last_row[period] = row
        cheapest = total[row, every_item]
        np.copyto(best, cheapest, where=has_demand[period])
        if rows - oldest > 24:
            # An order that is no cheaper now, nor per unit from here on, is never chosen again.
            spent = live_per_unit >= per_unit[row, every_item]
            spent &= np.arange(oldest, rows)[:, None] < row
            oldest += int(np.argmin(spent.all(axis=1)))
        live_per_unit += net.holding_cost[period]

    orders = np.zeros(net.demand.shape, dtype=bool)
    if len(starts):
        covered_from = np.full(net.items, net.periods)
        for period in reversed(range(net.periods)):
            ends_here = has_demand[period] & (period < covered_from)
            np.copyto(covered_from, starts[last_row[period]], where=ends_here)
            orders[period] = covered_from == period
    return best, orders
