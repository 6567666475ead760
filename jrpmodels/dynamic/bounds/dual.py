"""The best split of the joint cost, by coordinate ascent on soft shortest paths.

At a temperature, each item takes every path with a probability that falls with its cost. A sweep
visits the periods in turn and re-splits one joint cost, so that all items with a share become
equally likely to order there. Cooling makes the paths hard, and the split tends to the LP's duals.

Costs here are single precision and in units of each item's own scale. That cannot harm a bound:
every split is valid, and is valued afterwards with exact minima.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.bounds.allocation import Certificate, allocation_bound, certify, whole_split
from jrpmodels.dynamic.lot_lengths import longest_lots
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.dynamic.network import Network
from jrpmodels.dynamic.wagner_whitin import best_orders, wagner_whitin
from jrpmodels.frozen import Floats
from jrpmodels.results import Status

Singles = NDArray[np.float32]

_MOMENTUM = 0.65
_FAR = 1e8  # stands for infinity, which would turn differences into NaN
_LOG_OF_NEGLIGIBLE = -40.0
_NEGLIGIBLE = np.float32(1e-15)


def dual_bound(
    net: NetProblem, control: Control, heartbeat: Callable[[], None]
) -> tuple[Certificate, Status | None]:
    """Return a split whose bound is near the LP's, and any limit that it met."""
    # Where the heuristic is optimal its own split may be exact, which cooling only approaches.
    allocation = allocation_bound(net, control)
    if not net.demand.any():
        return allocation, None
    try:
        network = Network(net, longest_lots(net, control), control, block_saving=2_500)
        ascent, stopped = Ascent(network, control, heartbeat), None
    except Stopped as stop:
        return allocation._replace(is_complete=False), stop.status
    try:
        ascent.cool(0.15, 0.01, sweeps=14)
        if not _meets_a_plan(network.net, ascent.shares, control):
            ascent.cool(0.12, 0.0007, sweeps=120)
    except Stopped as stop:
        stopped = stop.status
    cooled = certify(net, ascent.shares[:, np.argsort(network.rank)], control)
    if not cooled.is_complete:
        stopped = Status.TIME_LIMIT
    best = max(cooled, allocation, key=lambda certificate: certificate.value)
    return best._replace(is_complete=stopped is None), stopped


def _meets_a_plan(net: NetProblem, shares: Floats, control: Control) -> bool:
    """Say whether the items' own orders form a plan that costs no more than the bound."""
    costs, orders = wagner_whitin(net, shares, control)
    paid = (shares * orders).sum(axis=1) > net.joint_cost / 2
    paid[net.first_order] = True
    plan_cost, _ = best_orders(net, paid | (net.joint_cost == 0), control)
    return bool(plan_cost <= costs.sum() * (1 + 1e-10))


class Ascent:
    """Holds a split and improves it. Arrays are periods x items, in the network's item order."""

    def __init__(self, network: Network, control: Control, heartbeat: Callable[[], None]) -> None:
        net = self._net = network.net
        self._network, self._control, self._heartbeat = network, control, heartbeat
        self._scale = _cost_scales(network)
        start = whole_split(net, np.broadcast_to(self._scale, net.demand.shape))
        lots, skips = network.reduced_costs(network.cost_to_go(start))
        self._lots: list[Singles] = []
        for block in network.blocks:
            control.check_time()
            lot = lots.pop(0)  # each block's doubles are freed as soon as they are converted
            lot /= self._scale[block.items]
            self._lots.append(np.minimum(lot, _FAR, out=lot).astype(np.float32))
        self._skips = np.minimum(skips / self._scale, _FAR).astype(np.float32)
        self._has_skips = np.count_nonzero(network.can_skip, axis=1).tolist()
        self._shares: Singles = (start / self._scale).astype(np.float32)
        total = self._scale.sum()
        self._weights = (self._scale / total).astype(np.float32)
        self._budget = (net.joint_cost / total).tolist()
        self._level = [0.0] * net.periods
        self._lot_weights = [np.empty_like(lot) for lot in self._lots]
        self._weight_sums, self._order_chance, self._skip_chance = np.ones(
            (3, *net.demand.shape), dtype=np.float32
        )
        self._skip_chance[:] = 0

    @property
    def shares(self) -> Floats:
        """The current split, made exactly valid."""
        return whole_split(self._net, self._shares * self._scale)

    def cool(self, warmest: float, coldest: float, sweeps: int) -> None:
        """Sweep at falling temperatures. Momentum makes this several times as quick."""
        previous = self._shares.copy()
        for temperature in np.geomspace(warmest, coldest, sweeps):
            self._heartbeat()
            moved, previous = self._shares - previous, self._shares.copy()
            self._shares += np.float32(_MOMENTUM) * moved
            try:
                self._backward(np.float32(1 / temperature))
                self._forward(np.float32(1 / temperature))
            except BaseException:
                self._shares = previous
                raise

    def _backward(self, coldness: np.float32) -> None:
        """Find, for each node, how likely an order is there and how long its lot is."""
        periods, blocks = self._net.periods, self._network.blocks
        to_go = np.zeros((periods + 1, self._net.items), dtype=np.float32)
        for period in reversed(range(periods)):
            self._control.check_time()
            here, sums = to_go[period], self._weight_sums[period]
            for block, lots, weights in zip(blocks, self._lots, self._lot_weights, strict=True):
                width, items = min(block.width, periods - period), block.items
                weight = weights[period, :width]
                np.add(lots[period, :width], to_go[period + 1 : period + 1 + width, items], weight)
                np.subtract(np.minimum.reduce(weight, out=here[items]), weight, weight)
                weight *= coldness
                np.exp(np.maximum(weight, _LOG_OF_NEGLIGIBLE, out=weight), weight)
                np.add.reduce(weight, out=sums[items])
            here += self._shares[period] - np.log(sums) / coldness
            if self._has_skips[period]:
                skipping = self._skips[period] + to_go[period + 1]
                best = np.minimum(here, skipping)
                order = np.exp(np.maximum((best - here) * coldness, _LOG_OF_NEGLIGIBLE))
                skip = np.exp(np.maximum((best - skipping) * coldness, _LOG_OF_NEGLIGIBLE))
                both = order + skip
                np.divide(order, both, self._order_chance[period])
                np.divide(skip, both, self._skip_chance[period])
                np.subtract(best, np.log(both) / coldness, here)

    def _forward(self, coldness: np.float32) -> None:
        """Re-split each period's joint cost, carrying along where each item's path now leads."""
        periods, blocks = self._net.periods, self._network.blocks
        arriving = np.zeros((periods + 1, self._net.items), dtype=np.float32)
        arriving[0] = 1
        passing = np.empty(self._net.items, dtype=np.float32)
        for period in range(periods):
            self._control.check_time()
            ordering = arriving[period] + _NEGLIGIBLE
            if self._has_skips[period]:
                arriving[period + 1] += ordering * self._skip_chance[period]
                ordering *= self._order_chance[period]
            ahead = [arriving[period + 1 : period + 1 + b.width, b.items] for b in blocks]
            for block, window in zip(blocks, ahead, strict=True):
                np.add.reduce(window, out=passing[block.items])
            passing += _NEGLIGIBLE
            if 0 < self._budget[period] < np.inf:
                old = self._shares[period]
                new = self._fill(period, old + np.log(ordering / passing) / coldness)
                change = (old - new) * coldness
                ordering *= np.exp(np.minimum(np.maximum(change, -30, out=change), 30, out=change))
                old[:] = new
            rescale = 1 / (ordering + passing)
            ordering /= self._weight_sums[period]
            for block, window, weights in zip(blocks, ahead, self._lot_weights, strict=True):
                window += weights[period, : len(window)] * ordering[block.items]
                window *= rescale[block.items]

    def _fill(self, period: int, gain: Singles) -> Singles:
        """Return max(0, gain + level), at the level where the shares make up the joint cost."""
        level, count = self._level[period], -1
        for _ in range(30):
            sharing = gain > -level
            previous, count = count, int(np.count_nonzero(sharing))
            if count == previous:
                break
            if count == 0:
                level = np.inf
                continue
            weights = self._weights * sharing
            level = (self._budget[period] - float(weights @ gain)) / float(weights.sum())
        self._level[period] = level
        shares: Singles = np.maximum(gain + np.float32(level if level < np.inf else 0), 0)
        return shares


def _cost_scales(network: Network) -> Floats:
    """Return roughly what one period more or less in a lot is worth to each item."""
    net = network.net
    joint_cost = net.joint_cost[net.is_open].mean() if net.is_open.any() else 0.0
    fixed = net.order_cost.mean(axis=0) + joint_cost / net.items
    carrying = (net.holding_cost.mean(axis=0) + net.premium.std(axis=0)) * net.demand.mean(axis=0)
    scale: Floats = np.clip(np.sqrt(fixed * carrying), fixed / net.periods, fixed)
    return np.maximum(scale, 1e-6 * scale.max()) if scale.any() else np.ones(net.items)
