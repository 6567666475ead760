"""Lays out the levels of items that need them, and the links that `level_steps` follows.

A level is the total that an item has ordered so far. Slots hold a period's levels in rising order,
so the levels that one order links to a given level are a *window* of slots. Without a largest order
every window runs to the layer's end. With one, the slots are cut into *bands*, so that a window is
the end of one band and the start of the next (van Herk's sliding minimum, with two stacks).
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpmodels.engine.kernels import ArrayOf, FloatList, IntGrid, IntList, kernel, part
from jrpmodels.engine.lanes import LANES, Rows, Tables, new_rows
from jrpmodels.frozen import Floats, Ints
from jrpmodels.run import Run

FORWARD, BACKWARD = range(2)
# A level's links: to the same level, and to the ends of its window with the least and most goods.
STAY, SMALLEST, LARGEST = range(3)

_LAST_DIGITS = 1e-15  # relative; a level plus the least order is rounded
_WORK_PER_LEVEL = 4e-8


class ItemLevels(NamedTuple):
    """One item. It starts at level 0, and may end period t at a level with first <= t <= last."""

    levels: FloatList  # in rising order
    first: IntList  # for each level
    last: IntList
    least: float  # of an order
    most: float
    order_cost: FloatList  # for each period; infinite where it cannot be ordered
    price: FloatList
    balanced: FloatList  # the level that leaves neither stock nor shortage
    holding_cost: FloatList
    owing_cost: FloatList
    doubt: FloatList  # a stock or shortage of up to this is rounding, and costs nothing

    def widths(self) -> Ints:
        """Return the number of levels at the end of each period."""
        periods = len(self.order_cost)
        changes = np.bincount(self.first, minlength=periods + 1)
        changes -= np.bincount(self.last + 1, minlength=periods + 1)
        return np.cumsum(changes[:-1])


class LevelArcs(NamedTuple):
    """A row for each level of each period. Without a largest order, `edges` has no rows."""

    level: Rows
    stock_cost: Rows  # infinite in a slot that the item does not use
    links: Annotated[NDArray[np.int32], ArrayOf("int32", 4)]  # directions x kinds; a slot, or -1
    edges: Annotated[NDArray[np.float32], ArrayOf("float32", 3)]  # infinite where a band begins
    order_cost: Tables  # periods x blocks
    price: Tables
    sizes: Tables  # blocks x 2: the least and the largest order


class Step(NamedTuple):
    """One block's way over one period, from the layer whose costs are known to the other."""

    direction: int
    known: int  # the first row of each
    sought: int


@part
def step_over(first_row: IntGrid, period: int, block: int, direction: int) -> Step:
    """Return a block's step over a period."""
    known, sought = period + direction, period + 1 - direction
    return Step(direction, first_row[known, block], first_row[sought, block])


def _unused(rows: int, periods: int, blocks: int, has_bands: bool) -> LevelArcs:
    level, stock_cost = new_rows(2, rows)
    order_cost, price = new_rows(2, periods, blocks)
    level[:], stock_cost[:], order_cost[:], price[:] = 0.0, np.inf, np.inf, 0.0
    links = np.full((2, 2 + has_bands, rows, LANES), -1, dtype=np.int32)
    edges = np.zeros((2, rows * has_bands, LANES), dtype=np.float32)
    return LevelArcs(level, stock_cost, links, edges, order_cost, price, new_rows(blocks, 2))


NO_LEVELS = _unused(0, 0, 0, False)


def level_arcs(items: Sequence[ItemLevels], item_at: Ints, first_row: Ints, run: Run) -> LevelArcs:
    """Lay out the levels of the items that `item_at` puts in each lane."""
    periods = len(first_row) - 1
    has_bands = any(item.most < math.inf for item in items)
    arcs = _unused(first_row[-1, -1], periods, len(item_at) // LANES, has_bands)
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
    return ItemLevels(np.zeros(1), *always, 0.0, math.inf, never, free, free, free, free, free)


@kernel
def _link_levels(
    item: ItemLevels, first_row: IntGrid, block: int, lane: int, arcs: LevelArcs
) -> None:
    arcs.sizes[block, 0, lane], arcs.sizes[block, 1, lane] = item.least, item.most
    sources = 1  # level 0, before the first period
    for period in range(len(item.order_cost)):
        arcs.order_cost[period, block, lane] = item.order_cost[period]
        arcs.price[period, block, lane] = item.price[period]
        row = first = first_row[period + 1, block]
        for index in range(len(item.levels)):
            if item.first[index] <= period <= item.last[index]:
                stock = item.levels[index] - item.balanced[period]
                if abs(stock) <= item.doubt[period]:
                    stock = 0.0
                rate = item.holding_cost[period] if stock > 0 else item.owing_cost[period]
                arcs.level[row, lane] = item.levels[index]
                arcs.stock_cost[row, lane] = rate * abs(stock)
                row += 1
        slots = sources, row - first
        for direction in range(2):
            step = step_over(first_row, period, block, direction)
            _link(arcs, step, lane, slots[direction], slots[1 - direction], item.least, item.most)
        sources = row - first


@part
def _link(
    arcs: LevelArcs, step: Step, lane: int, known: int, sought: int, least: float, most: float
) -> None:
    """Link each of so many sought slots to the known ones. Backward, both count from the top."""
    links, is_forward = arcs.links[step.direction], step.direction == FORWARD
    first, onward = (0, 1) if is_forward else (known - 1, -1)
    levels = arcs.level[step.known :, lane]
    # How many known levels are an order away, at least the least one away, and too far away.
    apart = enough = too_far = edge = 0
    for count in range(sought):
        row = step.sought + (count if is_forward else sought - 1 - count)
        level = arcs.level[row, lane]
        while apart < known and onward * (level - levels[first + onward * apart]) > 0:
            apart += 1
        if apart < known and levels[first + onward * apart] == level:
            links[STAY, row, lane] = first + onward * apart
        while enough < apart and _reaches(level, levels[first + onward * enough], least):
            enough += 1
        while too_far < enough and abs(level - levels[first + onward * too_far]) > most:
            too_far += 1
        if edge < too_far < enough:  # the window has left the band behind, so it ends a new one
            edge = enough
            if edge < known:
                arcs.edges[step.direction, step.known + first + onward * edge, lane] = math.inf
        if too_far <= edge < enough:
            links[SMALLEST, row, lane] = first + onward * (enough - 1)
        if too_far < edge:
            links[LARGEST, row, lane] = first + onward * too_far


@part
def _reaches(one: float, other: float, least: float) -> bool:
    return min(one, other) <= max(one, other) * (1 + _LAST_DIGITS) - least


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
            level, least, most = 0.0, arcs.sizes[block, 0, lane], arcs.sizes[block, 1, lane]
            for period in range(periods):
                fixed = arcs.order_cost[period, block, lane] + extra[period, block, lane]
                best, cheapest = level, math.inf
                for row in range(first_row[period + 1, block], first_row[period + 1, block + 1]):
                    target, cost = arcs.level[row, lane], math.inf
                    if target == level:
                        cost = 0.0
                    elif 0 < target - level <= most and _reaches(level, target, least):
                        cost = fixed + arcs.price[period, block, lane] * (target - level)
                    cost = cost + arcs.stock_cost[row, lane] + to_go[row, lane]
                    if cost < cheapest:
                        best, cheapest = target, cost
                quantities[period, block, lane], level = best - level, best
