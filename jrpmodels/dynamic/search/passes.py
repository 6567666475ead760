"""One pass of the dynamic program over periods, keeping at most so many states."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jrpmodels.dynamic.network import Network
from jrpmodels.dynamic.search.states import StateSpace
from jrpmodels.frozen import Bools, Floats, Ints

_FEW_STATES = 400
_TRIES_PER_HIT = 40
# How many recent periods a rival must share, among few states and among many.
_SHARED_BY_FEW = (16, 9, 5, 2, 0)
_SHARED_BY_MANY = (32, 24, 18, 13, 9, 6)
_HISTORY_MASK = 2**40 - 1


@dataclass(frozen=True)
class Pass:
    """`bound` is valid even if states were dropped. `orders` is None if nothing beat the cutoff."""

    cost: float
    bound: float
    orders: Bools | None


class Search:
    """`to_come[t]` bounds what the periods from t on must add to any state's bound."""

    def __init__(self, space: StateSpace, tie: float, heartbeat: Callable[[int], None]) -> None:
        self.space, self._tie, self._heartbeat = space, tie, heartbeat
        self._resting: dict[int, int] = {}
        self.to_come = np.zeros(space.periods + 1)

    @staticmethod
    def bytes_per_state(network: Network) -> int:
        """Count the pool, the copy of one block while it grows, working arrays and the trail."""
        largest: int = max(block.cost[0].size for block in network.blocks)
        cells = network.cells + largest + 3 * network.net.items
        return 10 * cells + 5 * network.net.periods + 200

    def run(self, start: int, width: int, cutoff: float, bound_only: bool = False) -> Pass:
        """Find the cheapest way on from period `start` that costs less than `cutoff`.

        With `bound_only`, states that can no longer change the bound are dropped too.
        """
        space = self.space
        built = width + min(width // 2, 64 + width // 8)  # dominance will take some
        alive = space.start(start, built)
        self._resting.clear()
        paid, history = np.zeros(1), np.zeros(1, dtype=np.int64)
        dropped, trail = cutoff, []
        for period in range(start, space.periods):
            self._heartbeat(len(alive))
            # Candidate c < count is state c without an order, and count + c is with one.
            count, joint_cost = len(alive), space.joint_cost[period]
            own = space.wait(period, alive) + paid
            own[1] += joint_cost
            if joint_cost == 0:
                own[0] = np.inf  # a free order cannot hurt
            priority = (own + self.to_come[period + 1]).ravel()
            chosen = np.argsort(priority, kind="stable")[: np.count_nonzero(priority < cutoff)]
            if not len(chosen):
                return Pass(math.inf, dropped, None)
            if len(chosen) > built:
                dropped, chosen = min(dropped, priority[chosen[built]]), chosen[:built]
            orders, parents = np.divmod(chosen, count)
            is_order, previous, alive = orders > 0, alive, alive[parents]
            alive[is_order] = space.order(period, previous, parents[is_order], alive[~is_order])
            paid = paid[parents] + np.where(orders, joint_cost, 0.0)
            bounds, history = priority[chosen], (2 * history[parents] + orders) & _HISTORY_MASK

            kept = self._undominated(alive, paid, bounds, history)
            if len(kept) > width:
                dropped, kept = min(dropped, bounds[kept[width]]), kept[:width]
            alive, paid, bounds, history = alive[kept], paid[kept], bounds[kept], history[kept]
            trail.append((parents[kept].astype(np.int32), is_order[kept]))
            if bound_only:
                cutoff = dropped

        costs = own.ravel()[chosen[kept]]
        state = int(np.argmin(costs))
        cost, joint_orders = float(costs[state]), np.zeros(space.periods, dtype=bool)
        for period, (came_from, ordered) in reversed(list(enumerate(trail, start))):
            joint_orders[period], state = ordered[state], came_from[state]
        return Pass(cost, min(cost, dropped), joint_orders)

    def follow(self, start: int, joint_orders: Bools) -> float:
        """Return the cost of given joint orders from period `start` on."""
        space, paid, cost = self.space, 0.0, math.inf
        state = space.start(start, 1)
        for period in range(start, space.periods):
            cost = space.wait(period, state)[int(joint_orders[period]), 0]
            if joint_orders[period]:
                paid += space.joint_cost[period]
                state = space.order(period, state, np.zeros(1, np.int64), state[:0])
        return float(paid + cost)

    def _undominated(self, alive: Ints, paid: Floats, bounds: Floats, history: Ints) -> Ints:
        """Drop states that a better one beats in every future. States come best first.

        Trying all pairs would cost more than it saves. A state is mostly beaten by one with the
        same recent orders, so it meets the best of those, for several meanings of "recent".
        """
        kept = np.arange(len(alive))
        if len(kept) < 2:
            return kept
        last_rival = kept.copy()
        # Among many states it pays to try only those that have just ordered.
        is_many = len(kept) > _FEW_STATES
        is_due = (history & 1 > 0) | (not is_many)

        def beaten(winners: Ints, losers: Ints) -> Ints:
            last_rival[losers] = winners
            allowance = paid[losers] - paid[winners] + self._tie
            return self.space.dominating(alive[winners], alive[losers], allowance)

        if len(tied := np.flatnonzero(np.diff(bounds) <= self._tie) + 1):
            kept = np.delete(kept, tied[beaten(tied - 1, tied)])
        for shared in _SHARED_BY_MANY if is_many else _SHARED_BY_FEW:
            if self._resting.get(shared):
                self._resting[shared] -= 1
                continue
            recent = history[kept] & (2**shared - 1)
            _, best, group = np.unique(recent, return_index=True, return_inverse=True)
            rivals = kept[best[group]]
            tried = np.flatnonzero((rivals != kept) & (rivals != last_rival[kept]) & is_due[kept])
            if len(tried):
                lost = tried[beaten(rivals[tried], kept[tried])]
                kept = np.delete(kept, lost)
                if len(tried) > _TRIES_PER_HIT * (len(lost) + 1):
                    self._resting[shared] = 6  # periods
        return kept
