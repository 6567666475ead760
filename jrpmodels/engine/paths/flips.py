"""What a schedule would cost with one period more or fewer, for all periods at once.

Each item is a shortest path through the nodes 0 to T, where node t means "all demand before t is
met, and nothing is in stock". With the costs `before` and `after` each node, a path that must order
in a period, or must not, needs no new search.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import BoolList, FloatGrid, kernel, part
from jrpmodels.engine.lanes import (
    LANES,
    Lanes,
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
from jrpmodels.run import Run
from jrpmodels.threads import share_out


def flipped_costs(
    net: NetProblem, schedule: Bools, candidates: Bools, run: Run
) -> tuple[float, Floats]:
    """Return a schedule's cost, and its cost with each candidate period flipped.

    To flip a period is to open it if the schedule lacks it, and else to close it. Other periods get
    infinity, as does a schedule that cannot meet the demand. The costs leave out `net.constant`.
    """
    item_costs = np.empty((blocks_for(net.items), net.periods + 1))

    def work(first: int, stop: int) -> None:
        block = _Block(*new_rows(len(_Block._fields), net.periods + 1))
        _flip(net.arrays, schedule, candidates, first, stop, block, item_costs)

    lots = int(np.count_nonzero(schedule | candidates)) * net.periods
    share_out(work, len(item_costs), 2 * lots * net.items, run)
    summed = item_costs.sum(axis=0)
    paid = np.where(schedule, net.joint_cost, 0.0)
    # Summed from both ends, as a subtraction would lose small costs beside a huge one.
    earlier, later = np.cumsum(paid[:-1]), np.cumsum(paid[:0:-1])[::-1]
    of_others = np.append(0.0, earlier) + np.append(later, 0.0)
    flipped = summed[:-1] + of_others + np.where(schedule, 0.0, net.joint_cost)
    return float(summed[-1] + paid.sum()), np.where(candidates, flipped, np.inf)


class _Block(NamedTuple):
    """Eight items, with a row for each period or node."""

    demand: Rows
    order_cost: Rows
    holding_cost: Rows
    premium: Rows
    lot: Rows  # of the order in hand, if it lasts until this node
    before: Rows  # of the best path from node 0 to this one
    after: Rows  # and from this one to node T
    flipped: Rows  # of the best path that orders here if the schedule cannot, and else does not


@kernel
def _flip(
    net: NetArrays,
    schedule: BoolList,
    candidates: BoolList,
    first: int,
    stop: int,
    block: _Block,
    item_costs: FloatGrid,
) -> None:
    """Write each block's cost with each period flipped, and in the last column with none."""
    periods = len(schedule)
    for number in range(first, stop):
        _fill_block(net, number * LANES, block)
        _go_forward(block, schedule)
        _go_backward(block, schedule, candidates)
        unchanged = load(block.after, 0)
        for period in range(periods):
            cost = load(block.flipped, period)
            if not schedule[period]:
                cost = minimum(cost, unchanged)  # an item need not use a new period
            item_costs[number, period] = total(cost)
        item_costs[number, periods] = total(unchanged)


@part
def _fill_block(net: NetArrays, first_item: int, block: _Block) -> None:
    periods, items = net.demand.shape
    for period in range(periods):
        for lane in range(LANES):
            item = min(first_item + lane, items - 1)
            is_spare = first_item + lane >= items
            block.demand[period, lane] = 0.0 if is_spare else net.demand[period, item]
            block.order_cost[period, lane] = net.order_cost[period, item]
            block.holding_cost[period, lane] = net.holding_cost[period, item]
            block.premium[period, lane] = net.premium[period, item]


@part
def _cost_lots(block: _Block, start: int, periods: int) -> None:
    cost, per_unit = load(block.order_cost, start), load(block.premium, start)
    for period in range(start, periods):
        cost += per_unit * load(block.demand, period)
        per_unit += load(block.holding_cost, period)
        store(block.lot, period + 1, cost)


@part
def _unless_demand(block: _Block, period: int, cost: Lanes) -> Lanes:
    """An item without stock can pass only a period in which it has no demand."""
    return if_less(same(0.0), load(block.demand, period), same(math.inf), cost)


@part
def _go_forward(block: _Block, schedule: BoolList) -> None:
    periods = len(schedule)
    for node in range(periods + 1):
        store(block.before, node, same(math.inf if node else 0.0))
    for start in range(periods):
        so_far = load(block.before, start)
        waiting = _unless_demand(block, start, so_far)
        store(block.before, start + 1, minimum(waiting, load(block.before, start + 1)))
        if schedule[start]:
            _cost_lots(block, start, periods)
            for end in range(start + 1, periods + 1):
                ordering = so_far + load(block.lot, end)
                store(block.before, end, minimum(ordering, load(block.before, end)))


@part
def _go_backward(block: _Block, schedule: BoolList, candidates: BoolList) -> None:
    periods = len(schedule)
    store(block.after, periods, same(0.0))
    for start in range(periods - 1, -1, -1):
        so_far, ordering = load(block.before, start), same(math.inf)
        if schedule[start] or candidates[start]:
            _cost_lots(block, start, periods)
            for end in range(periods, start, -1):
                if end < periods and schedule[start] and schedule[end]:
                    # The lots so far last beyond `end`, so they need no order there.
                    store(block.flipped, end, minimum(so_far + ordering, load(block.flipped, end)))
                ordering = minimum(load(block.lot, end) + load(block.after, end), ordering)
        waiting = _unless_demand(block, start, load(block.after, start + 1))
        if schedule[start]:
            store(block.after, start, minimum(ordering, waiting))
            store(block.flipped, start, so_far + waiting)
        else:
            store(block.after, start, waiting)
            store(block.flipped, start, so_far + ordering)
