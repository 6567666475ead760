"""Soft shortest paths of plain items: each path has a chance that falls with its cost.

The chance is proportional to exp(-cost / warmth). Going backward, `lot_chances` finds the soft cost
to go, and from it the chance of each move. Going forward, `lot_odds` gives the chances that an item
orders in a period and that it does not, and `lot_move_on` carries its chances over the period.

Each function handles one block in one period. `work` is the block's own scratch space, whose row u
belongs to the level that covers demand before period u. Going backward it holds costs to go, and
going forward chances.
"""

from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import part
from jrpmodels.engine.lanes import (
    LANES,
    Lanes,
    RoughRows,
    Rows,
    exp,
    load,
    log,
    minimum,
    same,
    store,
)
from jrpmodels.engine.paths.network import Network, Paths

_NEGLIGIBLE = 1e-15  # a chance; it keeps a move that looks hopeless within reach of a new share


class Chances(NamedTuple):
    """Single precision is enough, because a split is valued afterwards with exact minima."""

    order: RoughRows  # for each period and block
    stay: RoughRows
    arrive: RoughRows  # a lot's weight


def new_chances(network: Network) -> Chances:
    """Return room for a network's chances. Items with levels need none."""
    sources = network.net.periods * network.blocks
    sizes = (0, 0, 0) if network.paths.has_levels else (sources, sources, network.rows)
    return Chances(*(np.empty((rows, LANES), dtype=np.float32) for rows in sizes))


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
