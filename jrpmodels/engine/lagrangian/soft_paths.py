"""Soft shortest paths: an item takes each path with a chance that falls with the path's cost.

The chance is proportional to exp(-cost / warmth). Going backward, `*_chances` finds the soft cost
to go, and from it the chance of each move. Going forward, `*_odds` gives the chances that the item
orders in a period and that it does not, and `*_move_on` carries its chances over the period.

Each function handles one block in one period, for plain items or for items with levels. `work` is
the block's own scratch space. Going backward it holds costs to go, and going forward chances.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import part
from jrpmodels.engine.lanes import (
    LANES,
    Lanes,
    RoughRows,
    Rows,
    exp,
    gather,
    if_less,
    load,
    log,
    maximum,
    minimum,
    same,
    store,
)
from jrpmodels.engine.paths.network import Network, Paths

_NEGLIGIBLE = 1e-15  # a chance; it keeps a move that looks hopeless within reach of a new share


class Chances(NamedTuple):
    """Single precision is enough, because a split is valued afterwards with exact minima."""

    order: RoughRows  # from a level; plain items have one row for each period and block
    stay: RoughRows
    arrive: RoughRows  # a lot's weight, or the chance that an order goes no higher than this level


def new_chances(network: Network) -> Chances:
    """Return room for a network's chances."""
    sources = network.rows if network.paths.has_levels else network.net.periods * network.blocks
    sizes = (sources, sources, network.rows)
    return Chances(*(np.empty((rows, LANES), dtype=np.float32) for rows in sizes))


def rows_of_work(network: Network) -> int:
    """Return how many rows of scratch space each block needs."""
    return 3 * network.most_slots if network.paths.has_levels else network.net.periods + 1


# Plain items. Row u of `work` belongs to the level that covers demand before period u.


@part
def lot_chances(
    paths: Paths, period: int, block: int, share: Lanes, warmth: Lanes, chances: Chances, work: Rows
) -> None:
    first, stop = paths.first_row[period + 1, block], paths.first_row[period + 1, block + 1]
    to_go = work[period + 1 :]
    waiting = load(paths.lots.skip[period], block) + load(to_go, 0) - share
    least = waiting
    for row in range(first, stop):
        least = minimum(load(paths.lots.cost, row) + load(to_go, row - first), least)

    coldness, ordering = same(1.0) / warmth, same(0.0)
    for row in range(first, stop):
        weight = exp((least - load(paths.lots.cost, row) - load(to_go, row - first)) * coldness)
        store(chances.arrive, row, weight)
        ordering += weight
    staying = exp((least - waiting) * coldness)
    both, source = ordering + staying, period * paths.lots.skip.shape[1] + block
    store(chances.order, source, ordering / both)
    store(chances.stay, source, staying / both)
    store(work, period, least + share - warmth * log(both))


@part
def lot_odds(
    paths: Paths, period: int, block: int, chances: Chances, work: Rows
) -> tuple[Lanes, Lanes]:
    slots = paths.first_row[period, block + 1] - paths.first_row[period, block]
    source = period * paths.lots.skip.shape[1] + block
    empty = load(work, period) + same(_NEGLIGIBLE)
    passing = empty * load(chances.stay, source) + same(_NEGLIGIBLE)
    for slot in range(1, slots):
        passing += load(work, period + slot)
    return empty * load(chances.order, source), passing


@part
def lot_move_on(
    paths: Paths,
    period: int,
    block: int,
    order_factor: Lanes,
    pass_factor: Lanes,
    chances: Chances,
    work: Rows,
) -> None:
    first, stop = paths.first_row[period + 1, block], paths.first_row[period + 1, block + 1]
    slots = paths.first_row[period, block + 1] - paths.first_row[period, block]
    source = period * paths.lots.skip.shape[1] + block
    empty, weights = load(work, period) + same(_NEGLIGIBLE), same(0.0)
    for row in range(first, stop):
        weights += load(chances.arrive, row)
    per_weight = order_factor * empty * load(chances.order, source) / weights
    ahead = work[period + 1 :]
    for slot in range(stop - first):
        passing = load(ahead, slot) if slot + 1 < slots else same(0.0)
        store(ahead, slot, pass_factor * passing + per_weight * load(chances.arrive, first + slot))
    store(ahead, 0, load(ahead, 0) + pass_factor * empty * load(chances.stay, source))


# Items with levels. The first third of `work` holds the layer in hand.


@part
def _soft_minimum(
    left: Lanes, right: Lanes, warmth: Lanes, coldness: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the soft minimum of two costs, and the chance of each."""
    least = minimum(left, right)
    weight = exp((least - maximum(left, right)) * coldness)
    likely = same(1.0) / (same(1.0) + weight)
    unlikely = weight * likely
    value = least + warmth * log(likely)
    return value, if_less(left, right, likely, unlikely), if_less(left, right, unlikely, likely)


@part
def level_chances(
    paths: Paths, period: int, block: int, share: Lanes, warmth: Lanes, chances: Chances, work: Rows
) -> None:
    arcs, third = paths.levels, len(work) // 3
    onward, running = work[third:], work[2 * third :]
    price, coldness = load(arcs.price[period], block), same(1.0) / warmth
    first, stop = paths.first_row[period + 1, block], paths.first_row[period + 1, block + 1]
    higher = same(math.inf)
    for row in range(stop - 1, first - 1, -1):
        cost = load(arcs.stock_cost, row) + load(work, row - first)
        store(onward, row - first, cost)
        cost += price * load(arcs.level, row)
        higher, chance, _ = _soft_minimum(cost, higher, warmth, coldness)
        store(running, row - first, higher)
        store(chances.arrive, row, chance)

    fixed = load(arcs.order_cost[period], block) + share
    first, stop = paths.first_row[period, block], paths.first_row[period, block + 1]
    for row in range(first, stop):
        staying = gather(onward, arcs.stay_to, row, math.inf)
        ordering = gather(running, arcs.order_to, row, math.inf) - price * load(arcs.level, row)
        to_go, order, stay = _soft_minimum(ordering + fixed, staying, warmth, coldness)
        store(work, row - first, to_go)
        store(chances.order, row, order)
        store(chances.stay, row, stay)


@part
def level_odds(
    paths: Paths, period: int, block: int, chances: Chances, work: Rows
) -> tuple[Lanes, Lanes]:
    first, stop = paths.first_row[period, block], paths.first_row[period, block + 1]
    ordering, passing = same(_NEGLIGIBLE), same(_NEGLIGIBLE)
    for row in range(first, stop):
        ordering += load(work, row - first) * load(chances.order, row)
        passing += load(work, row - first) * load(chances.stay, row)
    return ordering, passing


@part
def level_move_on(
    paths: Paths,
    period: int,
    block: int,
    order_factor: Lanes,
    pass_factor: Lanes,
    chances: Chances,
    work: Rows,
) -> None:
    arcs, third = paths.levels, len(work) // 3
    staying, ordered = work[third:], work[2 * third :]
    first, stop = paths.first_row[period, block], paths.first_row[period, block + 1]
    so_far = same(0.0)
    for row in range(first, stop):
        here = load(work, row - first)
        so_far += order_factor * here * load(chances.order, row)
        store(ordered, row - first, so_far)
        store(staying, row - first, pass_factor * here * load(chances.stay, row))

    # An order climbs from the lowest level that it can reach, and may stop at each.
    first, stop = paths.first_row[period + 1, block], paths.first_row[period + 1, block + 1]
    climbing, joined = same(0.0), same(0.0)
    for row in range(first, stop):
        joining = maximum(gather(ordered, arcs.order_from, row, 0.0), joined)
        climbing, joined = climbing + (joining - joined), joining
        stopping = climbing * load(chances.arrive, row)
        climbing -= stopping
        # A trace in each level in use also keeps the numbers from becoming subnormal, and slow.
        trace = if_less(load(arcs.stock_cost, row), same(math.inf), same(_NEGLIGIBLE), same(0.0))
        store(work, row - first, gather(staying, arcs.stay_from, row, 0.0) + stopping + trace)
