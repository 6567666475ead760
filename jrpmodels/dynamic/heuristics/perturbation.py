"""A perturbation heuristic, after Boctor, Laporte and Renaud (2004).

It follows an outline of that method, and not the paper's text; the numbers below are ours.

1. Start from the periods of `common-schedule`, improved by greedy drop.
2. Flip a few random periods of the best schedule so far: open those that it lacks, close the
   others.
3. Improve the result by greedy drop, and keep it if it is cheaper.
4. Repeat from step 2, until many rounds in a row have found nothing cheaper.
"""

import random
from collections.abc import Iterator

import numpy as np

from jrpmodels.dynamic.heuristics.baselines import common_schedule
from jrpmodels.dynamic.heuristics.greedy import greedy_steps
from jrpmodels.dynamic.heuristics.schedules import plan_of_last
from jrpmodels.dynamic.ties import TIE
from jrpmodels.engine.net import NetProblem
from jrpmodels.frozen import Bools
from jrpmodels.results import PlanOutcome
from jrpmodels.run import Run

_FLIPS = 3
_FRUITLESS_ROUNDS_PER_PERIOD = 2


def perturbation(net: NetProblem, run: Run) -> PlanOutcome:
    """Run the heuristic. The same seed gives the same plan."""
    return plan_of_last(net, _better_schedules(net, run.with_time_to_start()), run)


def _better_schedules(net: NetProblem, run: Run) -> Iterator[Bools]:
    start = np.asarray(common_schedule(net, run).decision.any(axis=0))
    yield start
    best, best_cost = _dropped(net, start, run)
    yield best

    # Python promises the same sequence for `random()` in every version, unlike NumPy.
    chance = random.Random(run.seed).random
    open_periods = np.flatnonzero(net.is_open)
    fruitless_rounds = 0
    while fruitless_rounds < _FRUITLESS_ROUNDS_PER_PERIOD * len(open_periods):
        shaken = best.copy()
        for _ in range(_FLIPS):
            period = open_periods[int(chance() * len(open_periods))]
            shaken[period] = not shaken[period]
        if not shaken[: net.first_order + 1].any():
            shaken[net.first_order] = True  # or the first demand would not be met
        schedule, cost = _dropped(net, shaken, run)
        fruitless_rounds += 1
        if cost < best_cost * (1 - TIE):
            best, best_cost, fruitless_rounds = schedule, cost, 0
            yield best


def _dropped(net: NetProblem, schedule: Bools, run: Run) -> tuple[Bools, float]:
    """Return the schedule at which greedy drop ends, and its cost."""
    *_, last = greedy_steps(net, schedule, schedule, run)
    return last
