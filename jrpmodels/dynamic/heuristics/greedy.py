"""Greedy add and greedy drop: open, or close, the period that saves most, until none saves."""

from collections.abc import Iterator

import numpy as np

from jrpmodels.dynamic.heuristics.schedules import plan_of_last
from jrpmodels.dynamic.ties import TIE, first_least
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.flips import flipped_costs
from jrpmodels.frozen import Bools
from jrpmodels.results import PlanOutcome
from jrpmodels.run import Run


def greedy_add(net: NetProblem, run: Run) -> PlanOutcome:
    """Start from a single order, in the last period that is in time for the first demand."""
    single = net.is_open & (np.arange(net.periods) == net.first_order)
    steps = greedy_steps(net, single, net.is_open & ~single, run.with_time_to_start())
    return plan_of_last(net, (schedule for schedule, _ in steps), run)


def greedy_drop(net: NetProblem, run: Run) -> PlanOutcome:
    """Start from an order in every period."""
    steps = greedy_steps(net, net.is_open, net.is_open, run.with_time_to_start())
    return plan_of_last(net, (schedule for schedule, _ in steps), run)


def greedy_steps(
    net: NetProblem, schedule: Bools, candidates: Bools, run: Run
) -> Iterator[tuple[Bools, float]]:
    """Flip the candidate period that saves most, each at most once. Yield schedules with costs.

    Of periods that save the same, the earliest is taken.
    """
    candidates = candidates.copy()
    while True:
        cost, flipped = flipped_costs(net, schedule, candidates, run)
        yield schedule, cost
        best = first_least(flipped)
        if not flipped[best] < cost * (1 - TIE):
            return
        schedule = schedule.copy()
        schedule[best], candidates[best] = not schedule[best], False
