"""The recursion over levels. The exact paths, the ascent and the graph's sweeps all use this one.

In each period an item stays at its level, or moves up by an order of m to M units, and then pays
g(b) for the stock or the shortage that level b leaves. With the order cost k and the price p:

    f'(b) = g(b) + min( f(b),  k + p b + min over b - M <= a <= b - m of (f(a) - p a) )

The inner minimum is a running one, so a period takes as many steps as it has slots. Backward it is
the same formula with -p, over the links of the other direction.

A minimum is exact if `soft` is None, which Numba settles when it compiles. Otherwise it lies a
little below two costs that are within a few times the warmth of each other, and both are likely.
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
    total,
)
from jrpmodels.engine.paths.level_arcs import FORWARD, SMALLEST, STAY, LevelArcs, Step

# log(1 + exp(-x)) is within 0.01 of log(2) (1 - x / _REACH)^6, which needs no exp and no log.
_REACH = 12 * math.log(2)

OrderCosts = tuple[Lanes, Lanes]
"""The order cost, and the price of a unit."""


class Softness(NamedTuple):
    depth: Lanes  # how far below two equal costs their soft minimum lies
    sharpness: Lanes  # 1 / the difference from which on it is exact


@part
def softness(warmth: Lanes) -> Softness:
    """At a warmth of 0, a soft minimum is exact."""
    return Softness(same(math.log(2)) * warmth, same(1 / _REACH) / warmth)


@part
def lesser(new: Lanes, old: Lanes, soft: Softness | None) -> tuple[Lanes, Lanes]:
    """Return the minimum of two costs, and the chance of the new one."""
    least = minimum(new, old)
    if soft is None:
        return least, if_less(new, old, same(1.0), same(0.0))
    near = maximum(same(1.0) - (maximum(new, old) - least) * soft.sharpness, same(0.0))
    square = near * near
    fifth = square * square * near
    worse = same(0.5) * fifth
    return least - soft.depth * near * fifth, if_less(new, old, same(1.0) - worse, worse)


@part
def by_staying(arcs: LevelArcs, step: Step, known: Rows, found: Rows) -> None:
    """Find each level's cost without an order. Neither this nor the next two add the stock's."""
    links = arcs.links[step.direction, STAY]
    for slot in range(len(found)):
        store(found, slot, gather(known, links, step.sought + slot, math.inf))


@part
def by_ordering(
    arcs: LevelArcs,
    step: Step,
    costs: OrderCosts,
    known: Rows,
    found: Rows,
    work: Rows,
    soft: Softness | None,
    moments: tuple[Rows, Rows] | None,
) -> None:
    """Find each level's cost with an order. `work` needs the rows of `known`.

    `moments` get the mean and the mean square of the level at the order's other end, and take
    twice as many rows more.
    """
    order_cost, price = costs[0], costs[1] if step.direction == FORWARD else same(0.0) - costs[1]
    slots, edges = len(known), arcs.edges[step.direction]
    means, squares = work[slots:], work[2 * slots :]
    # One running minimum serves the start of a band. With bands, a second runs back from its end.
    for way in range(2 if len(edges) else 1):
        running, mean, square = same(math.inf), same(0.0), same(0.0)
        for count in range(slots):
            slot = count if way == step.direction else slots - 1 - count
            if len(edges) and way == 0:
                running += load(edges, step.known + slot)
            level = load(arcs.level, step.known + slot)
            running, chance = lesser(load(known, slot) - price * level, running, soft)
            store(work, slot, running)
            if way == 1:
                running += load(edges, step.known + slot)
            if moments is not None:
                mean += chance * (level - mean)
                square += chance * (level * level - square)
                store(means, slot, mean)
                store(squares, slot, square)

        links = arcs.links[step.direction, SMALLEST + way]
        for slot in range(len(found)):
            row = step.sought + slot
            cost = gather(work, links, row, math.inf) + price * load(arcs.level, row) + order_cost
            if way == 1:
                cost, chance = lesser(cost, load(found, slot), soft)
            store(found, slot, cost)
            if moments is not None:
                mean, square = gather(means, links, row, 0.0), gather(squares, links, row, 0.0)
                if way == 1:
                    mean = chance * mean + (same(1.0) - chance) * load(moments[0], slot)
                    square = chance * square + (same(1.0) - chance) * load(moments[1], slot)
                store(moments[0], slot, mean)
                store(moments[1], slot, square)


@part
def by_either(
    arcs: LevelArcs,
    step: Step,
    costs: OrderCosts,
    known: Rows,
    found: Rows,
    work: Rows,
    soft: Softness | None,
) -> None:
    """Find each level's cost if the item is free to order or not."""
    if total(if_less(costs[0], same(math.inf), same(1.0), same(0.0))) == 0:
        by_staying(arcs, step, known, found)
        return
    by_ordering(arcs, step, costs, known, found, work, soft, None)
    links = arcs.links[step.direction, STAY]
    for slot in range(len(found)):
        staying = gather(known, links, step.sought + slot, math.inf)
        store(found, slot, lesser(load(found, slot), staying, soft)[0])


@part
def add_stock_cost(arcs: LevelArcs, first_row: int, costs: Rows, sums: Rows) -> None:
    """Add g to the costs of a block's levels. `sums` may be `costs`."""
    for slot in range(len(costs)):
        store(sums, slot, load(costs, slot) + load(arcs.stock_cost, first_row + slot))


@part
def own_costs(arcs: LevelArcs, period: int, block: int, extra: Lanes) -> OrderCosts:
    """Return the costs of an order that pays `extra` on top."""
    return load(arcs.order_cost[period], block) + extra, load(arcs.price[period], block)


@part
def levels_backward(
    arcs: LevelArcs,
    step: Step,
    costs: OrderCosts,
    before: Rows,
    after: Rows,
    work: Rows,
    soft: Softness | None,
) -> None:
    """Find the costs to go `before` a period, from those `after` it without its stock."""
    onward = work[: len(after)]
    add_stock_cost(arcs, step.known, after, onward)
    by_either(arcs, step, costs, onward, before, work[len(after) :], soft)
