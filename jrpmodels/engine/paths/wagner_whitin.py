"""Single-item lot sizing for all items at once.

H. M. Wagner and T. M. Whitin (1958), Dynamic version of the economic lot size model, Management
Science 5, 89-96. Any cost may vary by period, so an order can pay in a period without demand.
"""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import BoolGrid, FloatGrid, FloatList, kernel, part
from jrpmodels.engine.lanes import (
    LANES,
    Rows,
    blocks_for,
    if_less,
    load,
    minimum,
    new_rows,
    same,
    store,
    total,
)
from jrpmodels.engine.net import NetArrays, NetProblem
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped
from jrpmodels.threads import CELLS_PER_PIECE, share_out

_TIE = 1e-13  # relative; so small that even many such ties leave a plan optimal


def wagner_whitin(net: NetProblem, extra_cost: Floats, run: Run) -> tuple[Floats, Bools]:
    """Return each item's least cost and its orders (periods x items).

    `extra_cost` (periods, or periods x items) is added to the order costs, in place of the joint
    cost. Where it is infinite, and in closed periods, nothing is ordered.
    """
    costs, orders, solved = wagner_whitin_in_time(net, extra_cost, run)
    if solved < net.items:
        raise Stopped(run.stop or Status.TIME_LIMIT)
    return costs, orders


def wagner_whitin_in_time(
    net: NetProblem, extra_cost: Floats, run: Run
) -> tuple[Floats, Bools, int]:
    """The same for as many of the first items as time allows. Return their number too."""
    arrays = net.arrays
    fixed_cost = np.add(arrays.order_cost, extra_cost.reshape(net.periods, -1), order="C")
    costs = np.full(net.items, np.nan)
    orders = np.zeros(net.demand.shape, dtype=bool)

    def solve(first: int, stop: int) -> None:
        block = _Block(*new_rows(len(_Block._fields), net.periods))
        # A very long horizon is too much for one call, even for one block.
        step = max(1, CELLS_PER_PIECE // (LANES * net.periods))
        groups = [(first, stop)] if step >= net.periods else pairwise(range(first, stop + 1))
        for blocks in groups:
            oldest = 0
            for period in range(0, net.periods, step):
                if period:
                    run.check()
                periods = period, min(period + step, net.periods)
                oldest = _solve(arrays, fixed_cost, blocks, periods, oldest, block, costs, orders)

    with suppress(Stopped):
        share_out(solve, blocks_for(net.items), net.demand.size * net.periods // 2, run)
    is_unsolved = np.isnan(costs)
    solved = int(np.argmax(is_unsolved)) if is_unsolved.any() else net.items
    return costs, orders, solved


def best_orders(net: NetProblem, joint_periods: Bools, run: Run) -> tuple[float, Bools]:
    """Return the cost and the orders of the best plan that orders in `joint_periods` only."""
    costs, orders = wagner_whitin(net, np.where(joint_periods, 0.0, np.inf), run)
    return float(costs.sum() + net.joint_cost[orders.any(axis=1)].sum()) + net.constant, orders


class _Block(NamedTuple):
    """Eight items, with a row for each period s."""

    demand: Rows
    holding_cost: Rows
    cost: Rows  # of the best plan so far whose last order is in s
    per_unit: Rows  # to buy in s, and to hold until now
    last_order: Rows  # of the best plan up to s
    best: Rows  # that plan's cost


@kernel
def _solve(
    net: NetArrays,
    fixed_cost: FloatGrid,
    blocks: tuple[int, int],
    periods: tuple[int, int],
    oldest: int,
    block: _Block,
    costs: FloatList,
    orders: BoolGrid,
) -> int:
    """Take a range of blocks through all periods, or one block through a range of them.

    `oldest` is the earliest order that may still be best. Return it for the next range.
    """
    for first_item in range(blocks[0] * LANES, blocks[1] * LANES, LANES):
        if periods[0] == 0:
            _fill_block(net, fixed_cost, first_item, block)
            oldest = 0
        oldest = _recursion(block, periods[0], periods[1], oldest)
        if periods[1] == len(orders):
            _trace_back(block, first_item, costs, orders)
    return oldest


@part
def _fill_block(net: NetArrays, fixed_cost: FloatGrid, first_item: int, block: _Block) -> None:
    periods, items = fixed_cost.shape
    for period in range(periods):
        for lane in range(LANES):
            item = min(first_item + lane, items - 1)  # spare lanes repeat the last item
            block.demand[period, lane] = net.demand[period, item]
            block.holding_cost[period, lane] = net.holding_cost[period, item]
            block.per_unit[period, lane] = net.premium[period, item]
            block.cost[period, lane] = fixed_cost[period, item]
        if net.joint_cost[period] == math.inf:
            store(block.cost, period, same(math.inf))


@part
def _recursion(block: _Block, first: int, stop: int, oldest: int) -> int:
    """Go through some periods, and let every earlier order try to cover each one's demand."""
    zero, one = same(0.0), same(1.0)
    best = load(block.best, first - 1) if first else zero
    for period in range(first, stop):
        demand = load(block.demand, period)
        store(block.cost, period, load(block.cost, period) + best)
        cheapest, its_period, its_per_unit = same(math.inf), zero, zero
        for start in range(oldest, period + 1):
            per_unit = load(block.per_unit, start)
            cost = load(block.cost, start) + per_unit * demand
            store(block.cost, start, cost)
            store(block.per_unit, start, per_unit + load(block.holding_cost, period))
            # Ties go to the later order.
            a_tie = cheapest * same(1 + _TIE)
            its_period = if_less(a_tie, cost, its_period, same(float(start)))
            its_per_unit = if_less(a_tie, cost, its_per_unit, per_unit)
            cheapest = minimum(cost, cheapest)
        best = if_less(zero, demand, cheapest, best)
        store(block.best, period, best)
        store(block.last_order, period, its_period)

        # An order that is no cheaper now, nor per unit from here on, is never chosen again.
        its_per_unit += load(block.holding_cost, period)
        while oldest < period:
            may_gain = if_less(load(block.per_unit, oldest), its_per_unit, one, zero)
            is_needed = if_less(same(float(oldest)), its_period, may_gain, one)
            if total(if_less(load(block.cost, oldest), same(math.inf), is_needed, zero)) > 0:
                break
            oldest += 1
    return oldest


@part
def _trace_back(block: _Block, first_item: int, costs: FloatList, orders: BoolGrid) -> None:
    periods, items = orders.shape
    for lane in range(min(LANES, items - first_item)):
        costs[first_item + lane] = block.best[periods - 1, lane]
        period = periods - 1
        while period >= 0:
            if block.demand[period, lane] > 0:
                period = int(block.last_order[period, lane])
                orders[period, first_item + lane] = True
            period -= 1
