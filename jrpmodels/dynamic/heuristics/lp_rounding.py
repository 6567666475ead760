"""LP rounding, after Levi, Roundy, Shmoys and Sviridenko (2008).

It follows an outline of that method, and not the paper's text.

1. Take the fractional joint orders of the LP relaxation, from `methods/assisted_heuristics.py`.
2. Lay them end to end on a line, so that each period is a piece as long as its fraction.
3. Put a grid of points on that line, 1/2 or 1/3 apart, and open each period whose piece holds a
   point.
4. Do so for every shift of the grid that gives another schedule, and keep the cheapest.
"""

from collections.abc import Iterator

import numpy as np

from jrpmodels.dynamic.heuristics.schedules import plan_of_last
from jrpmodels.dynamic.ties import TIE
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.wagner_whitin import best_orders
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import PlanOutcome
from jrpmodels.run import Run

_GRID_STEPS = (1 / 2, 1 / 3)
_DIGITS = 7  # further ones are a solver's noise, and would pass for other shifts


def lp_rounding(net: NetProblem, fractions: Floats, run: Run) -> PlanOutcome:
    """Round fractional joint orders, one for each period."""
    return plan_of_last(net, _better_schedules(net, fractions, run), run)


def _better_schedules(net: NetProblem, fractions: Floats, run: Run) -> Iterator[Bools]:
    best_cost = np.inf
    for schedule in rounded_schedules(fractions):
        cost, _ = best_orders(net, schedule, run)
        if cost < best_cost * (1 - TIE):
            best_cost = cost
            yield schedule


def rounded_schedules(fractions: Floats) -> Iterator[Bools]:
    """Yield the schedule of each distinct shift of each grid.

    >>> for schedule in rounded_schedules(np.array([1.0, 0.25, 0.75])):
    ...     print(np.flatnonzero(schedule))
    [0 1 2]
    [0 2]
    """
    ends = np.cumsum(np.append(0.0, fractions))
    seen = set()
    for step in _GRID_STEPS:
        # A schedule changes only when a point crosses the end of a piece. Go between those shifts.
        crossings = np.unique(np.append((ends / step % 1).round(_DIGITS), 1.0))
        for shift in (crossings[:-1] + crossings[1:]) / 2:
            points_so_far = np.floor(ends / step - shift)
            schedule = np.diff(points_so_far) > 0
            if schedule.tobytes() not in seen:
                seen.add(schedule.tobytes())
                yield schedule
