"""Plans for the heuristics that choose only a *schedule*: the periods with a joint order.

A schedule costs its joint costs, plus each item's best plan within its periods.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.wagner_whitin import wagner_whitin_in_time
from jrpmodels.frozen import Bools
from jrpmodels.results import Outcome, PlanOutcome, Status
from jrpmodels.run import Run


def plan_of_last(net: NetProblem, schedules: Iterator[Bools], run: Run) -> PlanOutcome:
    """Follow a search that yields ever better schedules, to its end or to the time limit."""
    last = net.is_open
    with run.stoppable():
        for schedule in schedules:
            last = schedule
    return plan_within(net, last, run, run.best.stopped)


def plan_within(
    net: NetProblem, schedule: Bools, run: Run, stopped: Status | None = None
) -> PlanOutcome:
    """Give each item its best plan within a schedule. If time runs out, it joins every order."""
    extra_cost = np.where(schedule, 0.0, np.inf)
    _, orders, solved = wagner_whitin_in_time(net, extra_cost, run.with_overtime())
    if solved < net.items:
        orders[schedule, solved:] = True
        stopped = stopped or Status.TIME_LIMIT
    return Outcome(net.quantities(orders), stopped=stopped)


def without_ties(net: NetProblem, run: Run, nudge: float = 1e-8) -> NetProblem:
    """Raise each joint cost by up to `nudge` of a plan's cost, so that one schedule is cheapest.

    It is for a step that a search or a solver takes, as rounding decides which optimum they find.
    Later periods rise less, and unevenly, so that no two sets of them rise alike.
    """
    costs, _, _ = wagner_whitin_in_time(net, net.joint_cost, run)
    rises = nudge * costs[np.isfinite(costs)].sum() / np.log(np.e + np.arange(net.periods) / np.pi)
    return replace(net, joint_cost=net.joint_cost + rises)
