"""Time partitioning, after Federgruen and Tzur (1994).

It follows an outline of that method, and not the paper's text; the choice of intervals is ours.

1. Cut the horizon into short intervals. An interval's plan ends without stock, so a cut does least
   harm where an order is due anyway. We cut at orders of `common-schedule`.
2. Solve them exactly, in order. In each, an item may also add to its latest earlier order, and then
   pays only for holding.
3. Give each item its best plan within all the joint orders that were chosen.
"""

import itertools
from collections.abc import Callable

import numpy as np

from jrpmodels.dynamic.heuristics.baselines import common_schedule
from jrpmodels.dynamic.heuristics.schedules import plan_within, without_ties
from jrpmodels.engine.net import NetProblem
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import PlanOutcome, Status
from jrpmodels.run import Run

_SHORTEST_INTERVAL = 6  # periods; only the last may be shorter

ExactMethod = Callable[[NetProblem, Run], PlanOutcome]


def partition(net: NetProblem, run: Run, exact: ExactMethod) -> PlanOutcome:
    """Run the heuristic. If time runs out, every later period may have an order."""
    run = run.with_time_to_start()
    schedule = np.zeros(net.periods, dtype=bool)
    has_order = np.zeros(net.items, dtype=bool)
    per_unit = np.zeros(net.items)  # to buy with the latest order, and to hold until now
    common = np.asarray(common_schedule(net, run).decision.any(axis=0))
    for start, stop in itertools.pairwise([*_interval_starts(common), net.periods]):
        if run.stop:
            schedule[start:] = net.is_open[start:]
            return plan_within(net, schedule, run, run.stop)
        interval = _interval(net, start, stop, per_unit, has_order)
        orders, stopped = _best_orders(interval, exact, run)
        for period, is_ordered in enumerate(orders[1:], start):
            schedule[period] = is_ordered.any()
            has_order |= is_ordered
            per_unit = np.where(is_ordered, net.premium[period], per_unit)
            per_unit += net.holding_cost[period]
        if stopped:
            schedule[stop:] = net.is_open[stop:]
            return plan_within(net, schedule, run, stopped)
    return plan_within(net, schedule, run)


def _best_orders(interval: NetProblem, exact: ExactMethod, run: Run) -> tuple[Bools, Status | None]:
    """Return an interval's optimum, and of several the same one in any units."""
    solved = exact(without_ties(interval, run), run.restriction())
    schedule = np.asarray(solved.decision.any(axis=0))
    return plan_within(interval, schedule, run).decision.T > 0, solved.stopped


def _interval_starts(common: Bools) -> list[int]:
    starts = [0]
    for period in np.flatnonzero(common).tolist():
        if period >= starts[-1] + _SHORTEST_INTERVAL:
            starts.append(period)
    return starts


def _interval(
    net: NetProblem, start: int, stop: int, per_unit: Floats, has_order: Bools
) -> NetProblem:
    """Return an interval's problem. An extra first period stands for the earlier orders."""

    def after(first: Floats | float, array: Floats) -> Floats:
        return np.insert(array[start:stop], 0, first, axis=0)

    return NetProblem(
        joint_cost=after(0.0, net.joint_cost),
        order_cost=after(np.where(has_order, 0.0, np.inf), net.order_cost),
        holding_cost=after(0.0, net.holding_cost),
        premium=after(np.where(has_order, per_unit, 0.0), net.premium),
        demand=after(0.0, net.demand),
        constant=0.0,
    )
