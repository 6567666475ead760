"""A primal-dual method, after Levi, Roundy and Shmoys (2006).

It follows an outline of that method, and not the paper's text.

1. A wavefront moves back from the last period. Each demand that it has passed, and that is not yet
   frozen, has a budget: the cost of holding it from the wavefront.
2. A demand offers each period what its budget exceeds the cost of holding from there. An item's
   offers pay its order cost first, and then the joint cost.
3. A period opens once its joint cost is paid. Where an item's order cost is paid in an open period,
   its demands from that period on freeze: their budgets grow no more.
4. From the earliest on, an open period is kept only if no kept period lies between it and the place
   of the wavefront when it opened. Each item then gets its best plan within the kept periods.

An item's unfrozen demands are always those from the wavefront up to some period. So the code tracks
no budgets, only that period and the sum of the item's offers to each period.

A fall in price counts as holding cost. Where a rise in price outweighs holding, the budgets pause.
"""

import numpy as np

from jrpmodels.dynamic.heuristics.schedules import plan_within
from jrpmodels.dynamic.ties import TIE, excess
from jrpmodels.engine.net import NetProblem
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.results import PlanOutcome
from jrpmodels.run import Run


def primal_dual(net: NetProblem, run: Run) -> tuple[PlanOutcome, Floats]:
    """Return the plan, and what each item offered toward each joint cost (periods x items)."""
    wave = Wave(net)
    with run.stoppable():
        wave.run(run.with_time_to_start())
    stopped = run.best.stopped
    outcome = plan_within(net, net.is_open if stopped else wave.kept_periods(), run, stopped)
    return outcome, np.maximum(wave.offers - net.order_cost, 0.0)


class Wave:
    """Steps 1 to 3. `reached` is the earliest period that the wavefront has come to."""

    def __init__(self, net: NetProblem) -> None:
        self._net = net
        self.reached = net.periods
        self.offers = np.zeros(net.demand.shape)
        self.opened_at = np.full(net.periods, -1)  # `reached` at that moment, or -1
        self._frozen_from = np.full(net.items, net.periods)

    def run(self, run: Run) -> None:
        net = self._net
        for period in reversed(range(1, net.periods)):
            self.reached = period
            holding = excess(
                net.holding_cost[period - 1] + net.premium[period - 1], net.premium[period]
            )
            self._move(np.maximum(holding, 0.0), 1.0, run)
        # Past the first period the wavefront moves on, until every demand is frozen.
        self.reached = 0
        self._move(np.ones(net.items), np.inf, run)

    def kept_periods(self) -> Bools:
        """Step 4."""
        is_kept = np.zeros(self._net.periods, dtype=bool)
        last_kept = -1
        for period in np.flatnonzero(self.opened_at >= 0).tolist():
            if last_kept < self.opened_at[period]:
                is_kept[period], last_kept = True, period
        return is_kept

    def _move(self, holding: Floats, distance: float, run: Run) -> None:
        """Move the wavefront back by a distance, in which a unit's budget grows by `holding`."""
        while True:
            run.check()
            # Periods in which every item is frozen get no more offers.
            window = slice(self.reached, int(self._frozen_from.max()))
            self._open_paid_periods(window)
            step = min(distance, self._distance_to_an_opening(window, holding))
            if distance == 0:
                return
            self._raise_offers(window, holding, step)
            if step == np.inf:
                return
            distance -= step

    def _open_paid_periods(self, window: slice) -> None:
        net, offers = self._net, self.offers[window]
        toward_joint_cost = np.maximum(offers * (1 + TIE) - net.order_cost[window], 0.0)
        is_paid = toward_joint_cost.sum(axis=1) >= net.joint_cost[window]
        self.opened_at[window][is_paid & (self.opened_at[window] < 0)] = self.reached
        self._freeze(window)

    def _freeze(self, window: slice) -> None:
        is_paid = self.offers[window] * (1 + TIE) >= self._net.order_cost[window]
        is_served = is_paid & (self.opened_at[window, None] >= 0)
        freezing = np.where(is_served, _periods_of(window), self._frozen_from)
        self._frozen_from = np.vstack([self._frozen_from, freezing]).min(axis=0)

    def _growth(self, window: slice, holding: Floats) -> Floats:
        """Return how fast each item's offers to each period grow: by its unfrozen demand there."""
        unfrozen = self._net.demand[window] * (_periods_of(window) < self._frozen_from)
        growth: Floats = np.cumsum(unfrozen[::-1], axis=0)[::-1] * holding
        return growth

    def _distance_to_an_opening(self, window: slice, holding: Floats) -> float:
        """Return how soon a period would open if nothing froze. Freezing can only delay that.

        Items start to pay toward a joint cost one after the other. It is paid as soon as the first
        item, or the first two, or the first three, ... have paid it along with their order costs.
        """
        net = self._net
        is_waiting = net.is_open[window] & (self.opened_at[window] < 0)
        growth = self._growth(window, holding)[is_waiting]
        lacking = (net.order_cost[window] - self.offers[window])[is_waiting]
        starts = np.where(lacking <= 0, -np.inf, _distance(lacking, growth))
        in_turn = np.argsort(starts, axis=1)
        lacking, growth = (
            np.cumsum(np.take_along_axis(each, in_turn, axis=1), axis=1)
            for each in (lacking, growth)
        )
        lacking += net.joint_cost[window][is_waiting, None]
        return float(_distance(lacking, growth).min(initial=np.inf))

    def _raise_offers(self, window: slice, holding: Floats, distance: float) -> None:
        """Move each item on by the distance. On the way it may freeze in several open periods."""
        is_open = self.opened_at[window] >= 0
        left = np.full(self._net.items, distance)
        while left.any():
            growth = self._growth(window, holding)
            lacking = self._net.order_cost[window] - self.offers[window]
            to_freezing = _distance(lacking[is_open], growth[is_open]).min(axis=0, initial=np.inf)
            step = np.minimum(left, to_freezing)
            self.offers[window] += growth * np.where(step < np.inf, step, 0.0)
            left = np.subtract(left, step, out=np.zeros(len(left)), where=step < left)
            self._freeze(window)


def _periods_of(window: slice) -> Ints:
    return np.arange(window.start, window.stop)[:, None]


def _distance(lacking: Floats, growth: Floats) -> Floats:
    """Return how far the wavefront must move to pay what is lacking; infinite without growth."""
    distance: Floats = np.divide(
        lacking, growth, out=np.full(lacking.shape, np.inf), where=growth > 0
    )
    return distance
