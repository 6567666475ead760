"""The paths of items that may order with stock on hand, or owe some: minimums and backorders.

A level is the total that an item has ordered so far. In each period the item stays, or moves up
by at least its minimum m, and then pays g(b) for the stock or the shortage that level b leaves:

    f'(b) = g(b) + min( f(b),  k + p b + min over a <= b - m of (f(a) - p a) )

k is the order cost and p the price. Slots hold a period's levels in rising order, so the inner
minimum is a running one, and a period takes as many steps as it has slots.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import FloatList, IntGrid, IntList, kernel, part
from jrpmodels.engine.lanes import (
    LANES,
    Lanes,
    Rows,
    SlotRows,
    Tables,
    gather,
    load,
    minimum,
    new_rows,
    same,
    store,
)
from jrpmodels.frozen import Floats, Ints
from jrpmodels.run import Run

_LAST_DIGITS = 1e-15  # relative; a level plus the minimum is rounded
_WORK_PER_LEVEL = 4e-8


class ItemLevels(NamedTuple):
    """One item. It starts at level 0, and may end period t at a level with first <= t <= last."""

    levels: FloatList  # in rising order
    first: IntList  # for each level
    last: IntList
    minimum: float
    order_cost: FloatList  # for each period; infinite where it cannot be ordered
    price: FloatList
    balanced: FloatList  # the level that leaves neither stock nor shortage
    holding_cost: FloatList
    backorder_cost: FloatList
    doubt: FloatList  # a stock or shortage of up to this is rounding, and costs nothing

    def widths(self) -> Ints:
        """Return the number of levels at the end of each period."""
        periods = len(self.order_cost)
        changes = np.bincount(self.first, minlength=periods + 1)
        changes -= np.bincount(self.last + 1, minlength=periods + 1)
        return np.cumsum(changes[:-1])


class LevelArcs(NamedTuple):
    """A row for each level of each period. Slots are -1 where there is none."""

    level: Rows
    stock_cost: Rows  # g; infinite in a slot that the item does not use
    stay_from: SlotRows  # the same level, a period earlier
    order_from: SlotRows  # the highest level from which an order leads here
    stay_to: SlotRows  # the same level, a period later
    order_to: SlotRows  # the lowest level to which an order leads from here
    order_cost: Tables  # periods x blocks
    price: Tables


def _unused(rows: int, periods: int, blocks: int) -> LevelArcs:
    level, stock_cost = new_rows(2, rows)
    order_cost, price = new_rows(2, periods, blocks)
    level[:], stock_cost[:], order_cost[:], price[:] = 0.0, np.inf, np.inf, 0.0
    stay_from, order_from, stay_to, order_to = np.full((4, rows, LANES), -1, dtype=np.int32)
    return LevelArcs(level, stock_cost, stay_from, order_from, stay_to, order_to, order_cost, price)


NO_LEVELS = _unused(0, 0, 0)


def level_arcs(items: Sequence[ItemLevels], item_at: Ints, first_row: Ints, run: Run) -> LevelArcs:
    """Lay out the levels of the items that `item_at` puts in each lane."""
    periods = len(first_row) - 1
    arcs = _unused(first_row[-1, -1], periods, len(item_at) // LANES)
    for place, item in enumerate(item_at.tolist()):
        run.check()
        block, lane = divmod(place, LANES)
        levels = _idle_item(periods) if item < 0 else items[item]
        _link_levels(levels, first_row, block, lane, arcs)
    run.spend(_WORK_PER_LEVEL * arcs.level.size)
    return arcs


def _idle_item(periods: int) -> ItemLevels:
    """Return an item for a spare lane. It stays at level 0, for nothing."""
    free, never = np.zeros(periods), np.full(periods, np.inf)
    always = np.array([0]), np.array([periods - 1])
    return ItemLevels(np.zeros(1), *always, 0.0, never, free, free, free, free, free)


@kernel
def _link_levels(
    item: ItemLevels, first_row: IntGrid, block: int, lane: int, arcs: LevelArcs
) -> None:
    sources = 1  # level 0, before the first period
    for period in range(len(item.order_cost)):
        before, after = first_row[period, block], first_row[period + 1, block]
        arcs.order_cost[period, block, lane] = item.order_cost[period]
        arcs.price[period, block, lane] = item.price[period]
        slot = below = far_below = 0  # the last two count the earlier period's levels
        for index in range(len(item.levels)):
            if not item.first[index] <= period <= item.last[index]:
                continue
            level, row = item.levels[index], after + slot
            stock = level - item.balanced[period]
            if abs(stock) <= item.doubt[period]:
                stock = 0.0
            rate = item.holding_cost[period] if stock > 0 else item.backorder_cost[period]
            arcs.level[row, lane], arcs.stock_cost[row, lane] = level, rate * abs(stock)

            while below < sources and arcs.level[before + below, lane] < level:
                below += 1
            if below < sources and arcs.level[before + below, lane] == level:
                arcs.stay_from[row, lane], arcs.stay_to[before + below, lane] = below, slot
            highest = level * (1 + _LAST_DIGITS) - item.minimum
            while far_below < below and arcs.level[before + far_below, lane] <= highest:
                arcs.order_to[before + far_below, lane] = slot
                far_below += 1
            arcs.order_from[row, lane] = far_below - 1
            slot += 1
        sources = slot


@part
def levels_forward(
    arcs: LevelArcs,
    period: int,
    block: int,
    rows: tuple[int, int],
    before: Rows,
    after: Rows,
    extra: Lanes,
    running: Rows,
) -> None:
    """See `network.step_forward`. The rows of `before` and of `after` begin at `rows`."""
    price, cheapest = load(arcs.price[period], block), same(math.inf)
    for slot in range(len(before)):
        cheapest = minimum(load(before, slot) - price * load(arcs.level, rows[0] + slot), cheapest)
        store(running, slot, cheapest)
    fixed = load(arcs.order_cost[period], block) + extra
    for slot in range(len(after)):
        row = rows[1] + slot
        staying = gather(before, arcs.stay_from, row, math.inf)
        ordering = gather(running, arcs.order_from, row, math.inf) + price * load(arcs.level, row)
        store(after, slot, load(arcs.stock_cost, row) + minimum(ordering + fixed, staying))


@part
def levels_backward(
    arcs: LevelArcs,
    period: int,
    block: int,
    rows: tuple[int, int],
    before: Rows,
    after: Rows,
    extra: Lanes,
    work: Rows,
) -> None:
    """See `network.step_backward`. It is the formula above, from the other end."""
    onward, running = work[: len(after)], work[len(after) :]
    price, cheapest = load(arcs.price[period], block), same(math.inf)
    for slot in range(len(after) - 1, -1, -1):
        row = rows[1] + slot
        store(onward, slot, load(arcs.stock_cost, row) + load(after, slot))
        cheapest = minimum(load(onward, slot) + price * load(arcs.level, row), cheapest)
        store(running, slot, cheapest)
    fixed = load(arcs.order_cost[period], block) + extra
    for slot in range(len(before)):
        row = rows[0] + slot
        staying = gather(onward, arcs.stay_to, row, math.inf)
        ordering = gather(running, arcs.order_to, row, math.inf) - price * load(arcs.level, row)
        store(before, slot, minimum(ordering + fixed, staying))


def cheapest_orders(arcs: LevelArcs, first_row: Ints, to_go: Floats, extra: Floats) -> Floats:
    """Return the quantities (periods x blocks x lanes) along the paths that `to_go` has valued."""
    quantities = np.zeros(arcs.price.shape)
    _follow_paths(arcs, first_row, to_go, extra, quantities)
    return quantities


@kernel
def _follow_paths(
    arcs: LevelArcs, first_row: IntGrid, to_go: Rows, extra: Tables, quantities: Tables
) -> None:
    periods, blocks, _ = quantities.shape
    for block in range(blocks):
        for lane in range(LANES):
            row = first_row[0, block]
            for period in range(periods):
                after, stop = first_row[period + 1, block], first_row[period + 1, block + 1]
                level = arcs.level[row, lane]
                stay, lowest = arcs.stay_to[row, lane], arcs.order_to[row, lane]
                row, least = after + max(stay, 0), math.inf
                if stay >= 0:
                    least = arcs.stock_cost[row, lane] + to_go[row, lane]
                fixed = arcs.order_cost[period, block, lane] + extra[period, block, lane]
                for target in range(after + lowest if lowest >= 0 else stop, stop):
                    buying = arcs.price[period, block, lane] * (arcs.level[target, lane] - level)
                    cost = fixed + buying + arcs.stock_cost[target, lane] + to_go[target, lane]
                    if cost < least:
                        row, least = target, cost
                quantities[period, block, lane] = arcs.level[row, lane] - level
