"""One block of items taking one arc of a schedule graph, on soft shortest paths.

These are the steps of `level_arcs`, with two changes. An order's unit price depends on the arc.
And the minimum of two costs is soft: it lies a little below both where they are within a few times
the warmth of each other, which makes each of them likely. At a warmth of 0 it is exact.
"""

import math
from typing import NamedTuple

from jrpmodels.engine.kernels import part
from jrpmodels.engine.lanes import (
    Lanes,
    Rows,
    gather,
    if_less,
    load,
    maximum,
    minimum,
    same,
    store,
)
from jrpmodels.engine.paths.level_arcs import LevelArcs

# log(1 + exp(-x)) is within 0.01 of log(2) (1 - x / REACH)^6, which needs no exp and no log.
REACH = 12 * math.log(2)

OrderCosts = tuple[Lanes, Lanes]
"""The order cost, and the price of a unit."""


class Step(NamedTuple):
    """Where a block stands in one period."""

    before: int  # the first row of its levels before the period
    after: int  # and after it
    depth: Lanes  # how far below two equal costs their soft minimum lies
    sharpness: Lanes  # 1 / the difference from which on it is exact


@part
def soft_minimum(new: Lanes, old: Lanes, step: Step) -> tuple[Lanes, Lanes]:
    """Return the soft minimum of two costs, and the chance of the new one."""
    least = minimum(new, old)
    near = maximum(same(1.0) - (maximum(new, old) - least) * step.sharpness, same(0.0))
    square = near * near
    fifth = square * square * near
    worse = same(0.5) * fifth
    return least - step.depth * near * fifth, if_less(new, old, same(1.0) - worse, worse)


@part
def wait_backward(arcs: LevelArcs, step: Step, after: Rows, share: Lanes, before: Rows) -> None:
    """Lower the costs to go `before` a period by an arc that waits. `after` includes its stock."""
    for slot in range(len(before)):
        staying = gather(after, arcs.stay_to, step.before + slot, math.inf)
        store(before, slot, soft_minimum(staying + share, load(before, slot), step)[0])


@part
def order_backward(
    arcs: LevelArcs,
    step: Step,
    costs: OrderCosts,
    after: Rows,
    share: Lanes,
    before: Rows,
    work: Rows,
) -> None:
    """The same for an arc that orders. The item is free to leave that order out."""
    order_cost, price = costs
    higher = same(math.inf)
    for slot in range(len(after) - 1, -1, -1):
        bought = load(after, slot) + price * load(arcs.level, step.after + slot)
        higher = soft_minimum(bought, higher, step)[0]
        store(work, slot, higher)
    for slot in range(len(before)):
        row = step.before + slot
        staying = gather(after, arcs.stay_to, row, math.inf)
        ordering = gather(work, arcs.order_to, row, math.inf) - price * load(arcs.level, row)
        either = soft_minimum(ordering + order_cost, staying, step)[0]
        store(before, slot, soft_minimum(either + share, load(before, slot), step)[0])


@part
def stay_forward(arcs: LevelArcs, step: Step, before: Rows, staying: Rows) -> None:
    """Find the cost of reaching each level after a period without an order, before its stock."""
    for slot in range(len(staying)):
        store(staying, slot, gather(before, arcs.stay_from, step.after + slot, math.inf))


@part
def order_forward(
    arcs: LevelArcs,
    step: Step,
    costs: OrderCosts,
    before: Rows,
    to_go: Rows,
    ordering: Rows,
    quantity: Rows,
    work: Rows,
) -> tuple[Lanes, Lanes, Lanes]:
    """Find the cost of reaching each level by `ordering`, and the mean `quantity` that it takes.

    Return the cost of a whole path with such an order, and its quantity's mean and mean square.
    """
    order_cost, price = costs
    third = len(work) // 3
    cheapest, sources, squares = work, work[third:], work[2 * third :]
    lower, source, square = same(math.inf), same(0.0), same(0.0)
    for slot in range(len(before)):
        level = load(arcs.level, step.before + slot)
        lower, chance = soft_minimum(load(before, slot) - price * level, lower, step)
        source += chance * (level - source)
        square += chance * (level * level - square)
        store(cheapest, slot, lower)
        store(sources, slot, source)
        store(squares, slot, square)

    whole, mean, mean_square = same(math.inf), same(0.0), same(0.0)
    for slot in range(len(ordering)):
        row = step.after + slot
        level = load(arcs.level, row)
        cost = gather(cheapest, arcs.order_from, row, math.inf) + price * level + order_cost
        source = gather(sources, arcs.order_from, row, 0.0)
        square = gather(squares, arcs.order_from, row, 0.0)
        store(ordering, slot, cost)
        store(quantity, slot, level - source)
        whole, chance = soft_minimum(cost + load(to_go, slot), whole, step)
        mean += chance * (level - source - mean)
        mean_square += chance * (level * (level - source - source) + square - mean_square)
    return whole, mean, mean_square


@part
def whole_paths(step: Step, so_far: Rows, to_go: Rows) -> Lanes:
    """Return the cost of a whole path through any of these levels."""
    whole = same(math.inf)
    for slot in range(len(so_far)):
        whole = soft_minimum(load(so_far, slot) + load(to_go, slot), whole, step)[0]
    return whole
