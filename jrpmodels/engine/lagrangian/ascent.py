"""A nearly best split of the joint cost, by coordinate ascent on soft shortest paths.

At a temperature, each item takes every path with a chance that falls with its cost. A sweep visits
the periods in turn and re-splits one joint cost, so that all items with a share become equally
likely to order there. Cooling makes the paths hard, and the split tends to the LP's duals.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import FloatList, kernel, part
from jrpmodels.engine.lagrangian.certificate import whole_split
from jrpmodels.engine.lagrangian.soft_paths import (
    Chances,
    lot_chances,
    lot_move_on,
    lot_odds,
    new_chances,
)
from jrpmodels.engine.lanes import (
    LANES,
    Lanes,
    Rows,
    Tables,
    exp,
    if_less,
    load,
    log,
    maximum,
    minimum,
    new_rows,
    same,
    store,
    total,
)
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.level_arcs import BACKWARD, FORWARD, step_over
from jrpmodels.engine.paths.level_steps import (
    add_stock_cost,
    by_ordering,
    by_staying,
    lesser,
    levels_backward,
    own_costs,
    softness,
)
from jrpmodels.engine.paths.network import Network, Paths, rows_of
from jrpmodels.frozen import Floats
from jrpmodels.run import Run
from jrpmodels.threads import CELLS_PER_PIECE, share_out

_MOMENTUM = 0.65
_LARGEST_CHANGE = 30.0  # in the logarithm of an item's odds of ordering, from one new share
_MOST_FILL_STEPS = 30
_CELLS_PER_ROW = 3 * LANES  # exp makes a row as slow as three
_WORK_PER_CELL = 1e-9


class _Split(NamedTuple):
    joint_cost: FloatList
    shares: Tables  # periods x blocks
    previous: Tables  # the shares a sweep earlier
    scale: Rows  # for each block; an item's warmth is its scale times the temperature
    claim: Rows  # the scale, or 0 in a spare lane
    water_level: FloatList  # for each period; mu, as the last sweep left it
    paid: FloatList  # for each period; what the items expect to pay of its joint cost
    odds: Tables  # in the period in hand: the chances of ordering and passing, and the gains
    work: Tables  # for each block; with levels: the costs so far, by ordering and by staying
    to_go: Rows  # for each row, if there are levels


class Ascent:
    """Holds a split and improves it. A stop at any moment leaves a split that can be used."""

    def __init__(self, network: Network, run: Run) -> None:
        net = network.net
        self._network, self._run = network, run
        claim = network.packed(cost_scales(net))
        shares = np.where(net.is_open, net.joint_cost, 0.0)[:, None, None] * (claim / claim.sum())
        self._chances, has_levels = new_chances(network), network.paths.has_levels
        self._split = _Split(
            joint_cost=net.arrays.joint_cost,
            shares=shares,
            previous=shares.copy(),
            scale=np.where(claim > 0, claim, 1.0),
            claim=claim,
            water_level=np.zeros(net.periods),
            paid=np.zeros(net.periods),
            odds=new_rows(3, network.blocks),
            work=new_rows(
                network.blocks, 3 * network.most_slots if has_levels else net.periods + 1
            ),
            to_go=new_rows(network.rows * has_levels),
        )
        self._split.to_go[network.paths.first_row[-1, 0] :] = 0.0

    @property
    def shares(self) -> Floats:
        """The current split (periods x items), made exactly valid."""
        return whole_split(self._network.net, self._network.unpacked(self._split.shares))

    @property
    def joint_chances(self) -> Floats:
        """How likely the items with a share are to order in each period: nearly the LP's values."""
        joint_cost = self._network.net.joint_cost
        is_free = np.ones(len(joint_cost))
        chances: Floats = np.divide(self._split.paid, joint_cost, is_free, where=joint_cost > 0)
        return chances

    def cool(self, warmest: float, coldest: float, sweeps: int) -> None:
        """Sweep at falling temperatures. Momentum makes this several times as quick."""
        network, split = self._network, self._split
        split.previous[:] = split.shares
        temperatures = warmest * (coldest / warmest) ** (np.arange(sweeps) / (sweeps - 1))
        cells = _CELLS_PER_ROW * network.effort * network.rows
        at_once = CELLS_PER_PIECE // (10 * cells)
        for first in range(0, sweeps, max(at_once, 1)):
            self._run.check()
            if at_once:
                some = temperatures[first : first + at_once]
                self._run.spend(len(some) * cells * _WORK_PER_CELL)
                self._sweep(some, range(network.blocks), range(network.net.periods))
            else:
                self._sweep_in_pieces(temperatures[first : first + 1], cells)

    def _sweep_in_pieces(self, temperature: Floats, cells: int) -> None:
        """Go backward on all threads. Forward, each period needs all items, and is quicker."""
        periods = self._network.net.periods
        share_out(
            lambda first, stop: self._sweep(temperature, range(first, stop), range(0)),
            self._network.blocks,
            cells,
            self._run,
        )
        self._run.spend(cells * _WORK_PER_CELL / 2)
        step = max(1, periods * CELLS_PER_PIECE // cells)
        for first in range(0, periods, step):
            self._run.check()
            self._sweep(temperature, range(0), range(first, min(first + step, periods)))

    def _sweep(self, temperatures: Floats, blocks: range, periods: range) -> None:
        spans = (blocks.start, blocks.stop), (periods.start, periods.stop)
        _sweeps(self._network.paths, self._split, self._chances, temperatures, *spans)


def cost_scales(net: NetProblem) -> Floats:
    """Return roughly what one period more or less in a lot is worth to each item."""
    joint_cost = net.joint_cost[net.is_open].mean() if net.is_open.any() else 0.0
    is_available = net.order_cost < np.inf
    order_cost = net.order_cost.sum(axis=0, where=is_available) / is_available.sum(axis=0).clip(1)
    fixed = order_cost + joint_cost / net.items
    carrying = (net.holding_cost.mean(axis=0) + net.premium.std(axis=0)) * net.demand.mean(axis=0)
    scale: Floats = np.clip(np.sqrt(fixed * carrying), fixed / net.periods, fixed)
    return np.maximum(scale, 1e-6 * scale.max()) if scale.any() else np.ones(net.items)


@kernel
def _sweeps(
    paths: Paths,
    split: _Split,
    chances: Chances,
    temperatures: FloatList,
    blocks: tuple[int, int],
    periods: tuple[int, int],
) -> None:
    """At each temperature, go backward with some blocks, and then forward over some periods."""
    for temperature in temperatures:
        _backward(paths, split, chances, temperature, blocks[0], blocks[1])
        for period in range(periods[0], periods[1]):
            _resplit(paths, split, chances, temperature, period)


@part
def _backward(
    paths: Paths, split: _Split, chances: Chances, temperature: float, first: int, stop: int
) -> None:
    """Add the momentum, find the soft costs to go, and put each item at its start."""
    for block in range(first, stop):
        for row in range(split.work.shape[1]):
            store(split.work[block], row, same(0.0))
    for period in range(len(split.shares) - 1, -1, -1):
        for block in range(first, stop):
            last = load(split.shares[period], block)
            share = last + same(_MOMENTUM) * (last - load(split.previous[period], block))
            store(split.previous[period], block, last)
            store(split.shares[period], block, share)
            warmth, work = same(temperature) * load(split.scale, block), split.work[block]
            if paths.has_levels:
                step = step_over(paths.first_row, period, block, BACKWARD)
                costs = own_costs(paths.levels, period, block, share)
                before = split.to_go[rows_of(paths, period, block)]
                after = split.to_go[rows_of(paths, period + 1, block)]
                levels_backward(paths.levels, step, costs, before, after, work, softness(warmth))
            else:
                lot_chances(paths, period, block, share, warmth, chances, work)
    for block in range(first, stop):
        store(split.work[block], 0, same(0.0 if paths.has_levels else 1.0))  # a cost, or a chance


@part
def _resplit(
    paths: Paths, split: _Split, chances: Chances, temperature: float, period: int
) -> None:
    """Split one period's joint cost anew, and move each item's chances past the period."""
    shares, blocks = split.shares[period], len(split.scale)
    ordering, passing, gains = split.odds[0], split.odds[1], split.odds[2]
    for block in range(blocks):
        if paths.has_levels:
            orders, passes = _odds_by_costs(paths, split, temperature, period, block), same(1.0)
        else:
            orders, passes = lot_odds(paths, period, block, chances, split.work[block])
        store(ordering, block, orders)
        store(passing, block, passes)
        warmth = same(temperature) * load(split.claim, block)
        store(gains, block, load(shares, block) + warmth * log(orders / passes))

    is_shared = 0 < split.joint_cost[period] < math.inf
    if is_shared:
        split.water_level[period] = _water_level(split, period, gains)

    paid = same(0.0)
    for block in range(blocks):
        old = new = load(shares, block)
        if is_shared:
            raised = same(split.water_level[period]) * load(split.claim, block)
            new = maximum(load(gains, block) + raised, same(0.0))
            store(shares, block, new)
        change = (old - new) / (same(temperature) * load(split.scale, block))
        boost = exp(minimum(maximum(change, same(-_LARGEST_CHANGE)), same(_LARGEST_CHANGE)))
        rescale = same(1.0) / (boost * load(ordering, block) + load(passing, block))
        paid += new * boost * rescale * load(ordering, block)
        work = split.work[block]
        if paths.has_levels:
            soft, third = softness(same(temperature) * load(split.scale, block)), len(work) // 3
            for slot in range(
                paths.first_row[period + 1, block + 1] - paths.first_row[period + 1, block]
            ):
                with_order = load(work, third + slot) + (new - old)
                store(work, slot, lesser(with_order, load(work, 2 * third + slot), soft)[0])
        else:
            lot_move_on(paths, period, block, boost * rescale, rescale, chances, work)
    split.paid[period] = total(paid)


@part
def _odds_by_costs(
    paths: Paths, split: _Split, temperature: float, period: int, block: int
) -> Lanes:
    """Find what each level costs with an order and without. Return the odds of ordering."""
    arcs, work, third = paths.levels, split.work[block], split.work.shape[1] // 3
    step, to_go = (
        step_over(paths.first_row, period, block, FORWARD),
        split.to_go[rows_of(paths, period + 1, block)],
    )
    so_far = work[: paths.first_row[period, block + 1] - step.known]
    ordering, staying = work[third:][: len(to_go)], work[2 * third :][: len(to_go)]
    warmth = same(temperature) * load(split.scale, block)
    soft, costs = (
        softness(warmth),
        own_costs(arcs, period, block, load(split.shares[period], block)),
    )
    by_ordering(arcs, step, costs, so_far, ordering, work[2 * third :], soft, None)
    by_staying(arcs, step, so_far, staying)
    add_stock_cost(arcs, step.sought, ordering, ordering)
    add_stock_cost(arcs, step.sought, staying, staying)
    with_order = without = same(math.inf)
    for slot in range(len(to_go)):
        with_order = lesser(load(ordering, slot) + load(to_go, slot), with_order, soft)[0]
        without = lesser(load(staying, slot) + load(to_go, slot), without, soft)[0]
    return exp((without - with_order) / warmth)


@part
def _water_level(split: _Split, period: int, gains: Rows) -> float:
    """Return mu such that the shares max(0, gain + mu x scale) make up the joint cost.

    Each step of Newton's method solves for the items that have a share at the last step's mu.
    """
    level, zero = split.water_level[period], same(0.0)
    for _ in range(_MOST_FILL_STEPS):
        gained, claimed = same(0.0), same(0.0)
        for block in range(len(gains)):
            gain, claim = load(gains, block), load(split.claim, block)
            share = gain + same(level) * claim
            gained += if_less(zero, share, gain, zero)
            claimed += if_less(zero, share, claim, zero)
        previous, level = level, 1e200  # if no item has a share, all get one in the next step
        if total(claimed) > 0:
            level = (split.joint_cost[period] - total(gained)) / total(claimed)
        if level == previous:
            break
    return level if level < 1e200 else 0.0
