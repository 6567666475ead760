"""The paths of plain items, which order only when their stock has run out.

Such an item's supply levels are its cumulative demands. At the start of period t, slot j holds the
level that covers demand before period t + j. In each period a level moves down by one slot. From
slot 0 the item orders a lot, or waits if the period has no demand.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import IntGrid, IntList, kernel, part
from jrpmodels.engine.lanes import (
    LANES,
    Lanes,
    Rows,
    Tables,
    load,
    minimum,
    new_rows,
    same,
    store,
)
from jrpmodels.engine.net import NetArrays, NetProblem
from jrpmodels.frozen import Ints
from jrpmodels.run import Run
from jrpmodels.threads import share_out


class LotArcs(NamedTuple):
    cost: Rows  # of the lot that leads to a row's level; infinite if there is no such lot
    skip: Tables  # periods x blocks; 0 where there is no demand, and otherwise infinite


NO_LOTS = LotArcs(new_rows(0), new_rows(0, 0))


def lot_widths(lengths: Ints, item_at: Ints) -> Ints:
    """Return how many slots each block needs after each period (periods x blocks)."""
    periods = np.arange(lengths.shape[1])
    longest = lengths[item_at].reshape(-1, LANES, len(periods)).max(axis=1)
    furthest = np.maximum.accumulate(periods + np.maximum(longest, 1), axis=1)
    widths: Ints = (furthest - periods).T
    return widths


def lot_arcs(net: NetProblem, lengths: Ints, item_at: Ints, first_row: Ints, run: Run) -> LotArcs:
    """Cost the lots of up to `lengths` periods (items x periods)."""
    arcs = LotArcs(new_rows(first_row[-1, -1]), new_rows(net.periods, len(item_at) // LANES))
    share_out(
        lambda first, stop: _cost_lots(net.arrays, lengths, item_at, first_row, first, stop, arcs),
        net.periods,
        4 * arcs.cost.size,
        run,
    )
    return arcs


@kernel
def _cost_lots(
    net: NetArrays,
    lengths: IntGrid,
    item_at: IntList,
    first_row: IntGrid,
    first: int,
    stop: int,
    arcs: LotArcs,
) -> None:
    for start in range(first, stop):
        for row in range(first_row[start + 1, 0], first_row[start + 1, -1]):
            store(arcs.cost, row, same(math.inf))
        for place in range(len(item_at)):
            item, block, lane = item_at[place], place // LANES, place % LANES
            if item < 0:
                arcs.skip[start, block, lane] = 0.0
                continue
            arcs.skip[start, block, lane] = math.inf if net.demand[start, item] > 0 else 0.0
            cost, per_unit = net.order_cost[start, item], net.premium[start, item]
            for slot in range(lengths[item, start]):
                demand = net.demand[start + slot, item]
                if demand > 0:
                    cost += per_unit * demand
                    arcs.cost[first_row[start + 1, block] + slot, lane] = cost
                per_unit += net.holding_cost[start + slot, item]


@part
def lots_forward(
    arcs: LotArcs, period: int, block: int, row: int, before: Rows, after: Rows, extra: Lanes
) -> None:
    """See `network.step_forward`. The arcs that lead to `after` begin at `row`."""
    empty = load(before, 0)
    ordering = empty + extra
    for slot in range(len(before) - 1):
        with_lot = ordering + load(arcs.cost, row + slot)
        store(after, slot, minimum(with_lot, load(before, slot + 1)))
    for slot in range(len(before) - 1, len(after)):
        store(after, slot, ordering + load(arcs.cost, row + slot))
    store(after, 0, minimum(empty + load(arcs.skip[period], block), load(after, 0)))


@part
def lots_backward(
    arcs: LotArcs, period: int, block: int, row: int, before: Rows, after: Rows, extra: Lanes
) -> None:
    """See `network.step_backward`."""
    ordering = same(math.inf)
    for slot in range(len(after)):
        ordering = minimum(load(arcs.cost, row + slot) + load(after, slot), ordering)
    waiting = load(arcs.skip[period], block) + load(after, 0)
    store(before, 0, minimum(ordering + extra, waiting))
    for slot in range(1, len(before)):
        store(before, slot, load(after, slot - 1))
