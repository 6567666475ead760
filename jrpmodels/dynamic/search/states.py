"""The states of the search over joint order periods, and the array work on them.

A state at period t is one choice of joint orders before t. For each item and each node u >= t it
holds the cheapest way to reach u, plus G(u), the cost to go under a split of the joint cost, minus
G(0). Node u is kept in slot u mod width, so a period without an order moves nothing.
"""

from collections.abc import Iterator

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.network import Network
from jrpmodels.frozen import Floats, Ints

# A search that starts late counts this part of its first state; earlier ones count the rest.
_ENTRY_WEIGHT = 0.6
_CELLS_PER_CHUNK = 20_000  # three such arrays fit in a core's cache


class _BlockStates:
    """The part of every state that belongs to one block: `pool` is slots x states x items."""

    def __init__(self, lots: Floats, skips: Floats, shares: Floats, control: Control) -> None:
        periods, self.width, self.items = lots.shape
        for period in range(periods):
            lots[period] = np.roll(lots[period], period + 1, axis=0)
        self._lots, self._skips, self._shares, self._control = lots, skips, shares, control
        self._has_skips = np.count_nonzero(np.isfinite(skips), axis=1).tolist()
        self._chunk = max(1, _CELLS_PER_CHUNK // lots[0].size)
        self._scratch = np.empty((3, self._chunk * lots[0].size))
        self.entries = np.full((1, self.width, self.items), np.inf)
        self.entries[0, 0] = 0.0
        self.pool = np.zeros((self.width, 1, self.items))
        self.bounds = np.zeros(1)  # each state's bound, over this block's items
        self._heads, self._order_bounds = np.empty((0, self.items)), np.zeros(1)

    def relax_prefixes(self) -> None:
        """Record, for each period, the state in which each item has ordered alone at its share."""
        periods, only = len(self._lots), np.zeros(1, dtype=np.int64)
        entries = np.empty((periods + 1, self.width, self.items))
        entries[0] = self.pool[:, 0] = self.entries[0]
        for period in range(periods):
            self.wait(period, only)
            self._heads += self._shares[period]
            self.order(period, only, only, only)
            entries[period + 1] = self.pool[:, 0]
        self.entries = _ENTRY_WEIGHT * entries

    def grow(self, capacity: int) -> None:
        pool = np.zeros((self.width, capacity, self.items))
        pool[:, : self.pool.shape[1]] = self.pool
        self.pool, self.bounds = pool, np.resize(self.bounds, capacity)

    def wait(self, period: int, states: Ints) -> None:
        """Move states past a period without an order. Their cost at its node is set aside."""
        here, following = self.pool[period % self.width], self.pool[(period + 1) % self.width]
        self._heads = here[states]
        here[states] = np.inf
        if self._has_skips[period]:
            following[states] = np.minimum(following[states], self._heads + self._skips[period])

    def add_bounds(self, period: int, states: Ints, bounds: Floats) -> None:
        """After `wait`, add the items' least costs as they are, and as an order would make them."""
        lots, offset = self._lots[period], None
        # Reading the pool straight through beats gathering, unless it is mostly unused.
        used = int(states.max()) + 1
        is_dense = used <= 3 * len(states)
        count = used if is_dense else len(states)
        if len(self.entries) > 1:
            # The search that starts in the next period has counted this part already.
            entry = self.entries[period + 1]
            entry = np.where(np.isfinite(entry), entry, 0.0)
            lots, offset = lots - entry, self._tiled(entry, count)
        least = np.empty((count, self.items))
        for chunk in self._chunks(count):
            costs = self.pool[:, :used][:, chunk] if is_dense else self._gathered(states[chunk], 0)
            if offset is not None:
                out = self._scratch[0, : costs.size].reshape(costs.shape)
                costs = np.subtract(costs, offset[:, : costs.shape[1]], out=out)
            np.minimum.reduce(costs, out=least[chunk])
        least = least[states] if is_dense else least
        self.bounds[states] = np.einsum("si->s", least)
        np.minimum(least, self._heads + lots.min(axis=0), out=least)
        self._order_bounds = np.einsum("si->s", least)
        bounds[0] += self.bounds[states]
        bounds[1] += self._order_bounds

    def order(self, period: int, states: Ints, parents: Ints, targets: Ints) -> None:
        """After `wait`, write to `targets` what `states[parents]` become with a joint order."""
        lots = self._tiled(self._lots[period], len(parents))
        self.bounds[targets] = self._order_bounds[parents]
        for chunk in self._chunks(len(parents)):
            costs = self._gathered(states[parents[chunk]], 0)
            ordering = self._scratch[1, : costs.size].reshape(costs.shape)
            np.add(lots[:, : costs.shape[1]], self._heads[parents[chunk]], out=ordering)
            self.pool[:, targets[chunk]] = np.minimum(costs, ordering, out=costs)

    def worst_difference(self, states: Ints, others: Ints) -> Floats:
        """Return the most by which any future can make each state dearer than its other."""
        worst = np.empty((len(states), self.items))
        for chunk in self._chunks(len(states)):
            costs = self._gathered(states[chunk], 0)
            costs -= self._gathered(others[chunk], 1)
            np.fmax.reduce(costs, out=worst[chunk])
        total: Floats = np.einsum("si->s", worst)
        return total

    def _chunks(self, count: int) -> Iterator[slice]:
        for first in range(0, count, self._chunk):
            self._control.check_time()
            yield slice(first, first + self._chunk)

    def _gathered(self, states: Ints, buffer: int) -> Floats:
        shape = self.width, len(states), self.items
        out = self._scratch[buffer, : shape[0] * shape[1] * shape[2]].reshape(shape)
        self.pool.take(states, axis=1, out=out, mode="clip")  # "raise" would copy once more
        return out

    def _tiled(self, table: Floats, count: int) -> Floats:
        """Repeat a table for a chunk of states, as broadcasting makes for short inner loops."""
        if count <= self._chunk:
            return table[:, None]
        tiled: Floats = self._scratch[2].reshape(self.width, self._chunk, self.items)
        tiled[:] = table[:, None]
        return tiled


class StateSpace:
    """States are numbered places in a pool. All costs are counted above the bound `root`."""

    def __init__(self, network: Network, shares: Floats, control: Control) -> None:
        self.periods, self.joint_cost = network.net.periods, network.net.joint_cost
        to_go = network.cost_to_go(shares)
        self.root = float(to_go[0].sum()) + network.constant
        lots, skips = network.reduced_costs(to_go)
        self._blocks = [
            _BlockStates(block_lots, skips[:, block.items], shares[:, block.items], control)
            for block, block_lots in zip(network.blocks, lots, strict=True)
        ]
        self._capacity = self._most_states = 1

    def relax_prefixes(self) -> None:
        """Let a search start in any period, from what the items would do alone until then."""
        for block in self._blocks:
            block.relax_prefixes()

    def start(self, period: int, most_states: int) -> Ints:
        """Return the one state from which a search starts. All others are forgotten."""
        self._most_states = most_states
        for block in self._blocks:
            block.pool[:, 0] = block.entries[period]
        return np.zeros(1, dtype=np.int64)

    def wait(self, period: int, states: Ints) -> Floats:
        """Move states past a period. Return their items' bounds without and with an order in it."""
        bounds = np.zeros((2, len(states)))
        for block in self._blocks:
            block.wait(period, states)
            block.add_bounds(period, states, bounds)
        return bounds

    def order(self, period: int, states: Ints, parents: Ints, keep: Ints) -> Ints:
        """After `wait`, return new states: `states[parents]` with an order. `keep` stay in use."""
        if len(keep) + len(parents) > self._capacity:
            self._capacity = min(2 * (len(keep) + len(parents)) + 8, self._most_states)
            for block in self._blocks:
                block.grow(self._capacity)
        in_use = np.zeros(self._capacity, dtype=bool)
        in_use[keep] = True
        # A parent that is not kept makes room for its own child.
        targets = states[parents]
        is_kept = in_use[targets]
        in_use[targets] = True
        targets[is_kept] = np.flatnonzero(~in_use)[: np.count_nonzero(is_kept)]
        in_turn = np.argsort(states[parents])  # memory is read fastest in order
        for block in self._blocks:
            block.order(period, states, parents[in_turn], targets[in_turn])
        return targets

    def dominating(self, states: Ints, others: Ints, allowance: Floats) -> Ints:
        """Return the pairs in which no future makes the state's items dearer than `allowance`.

        A block's worst difference is at least the difference of its bounds. Starting from those,
        most pairs fail after one block.
        """
        parts = np.array([block.bounds[states] - block.bounds[others] for block in self._blocks])
        pairs, excess = np.arange(len(states)), parts.sum(axis=0) - allowance
        with np.errstate(invalid="ignore"):  # inf - inf is a node that neither reaches
            for block, part in zip(self._blocks[::-1], parts[::-1], strict=True):
                excess += block.worst_difference(states[pairs], others[pairs]) - part[pairs]
                pairs, excess = pairs[excess <= 0], excess[excess <= 0]
                if not len(pairs):
                    break
        return pairs
