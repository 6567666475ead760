"""Enumeration of the intervals between five pairs of bounds on the basic cycle.

E. Porras and R. Dekker (2005), New bounds for the joint replenishment problem: tighter, but not
always better, Econometric Institute Report EI 2005-18, Erasmus University Rotterdam.

    S, s_j, h_j D_j, x_j*   joint_cost, order_cost, holding_rate, eoq_cycle
    T_upp(1)                common_cycle
    T_low, T_upp            low, high
    T(n), T*(n)             sweep.points, sweep.best_cycle
"""

from typing import TypeVar

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.results import PolicyOutcome
from jrpmodels.run import Run
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.relaxation import Relaxation
from jrpmodels.stationary.sweep import Sweep, check_range

_NARROW_ENOUGH = 1.1
_MAX_ITERATIONS = 10_000  # for each bound, which is valid after any number

_Cost = TypeVar("_Cost", float, Floats)


def van_eijs(costs: Costs, run: Run) -> PolicyOutcome:
    """Enumerate between van Eijs's bounds."""
    return _enumerate(costs, run, *_van_eijs_bounds(costs))


def viswanathan(costs: Costs, run: Run) -> PolicyOutcome:
    """Visw: van Eijs's bounds, tightened by iteration."""
    return _enumerate(costs, run, *_tightened(costs, run, *_van_eijs_bounds(costs)))


def porras_wild(costs: Costs, run: Run) -> PolicyOutcome:
    """Porras-Wild: the bounds that the relaxation gives."""
    return _enumerate(costs, run, *_wildeman_bounds(costs))


def porras_wild_plus(costs: Costs, run: Run) -> PolicyOutcome:
    """Porras-Wild+: each better local minimum raises the lower bound during the enumeration."""
    return _enumerate(costs, run, *_wildeman_bounds(costs), raise_low=True)


def porras_wv(costs: Costs, run: Run) -> PolicyOutcome:
    """Porras-WV: the relaxation's bounds, tightened by iteration."""
    return _enumerate(costs, run, *_tightened(costs, run, *_wildeman_bounds(costs)))


def _van_eijs_bounds(costs: Costs) -> tuple[float, float, int]:
    check_range(costs.joint_cost)
    high = costs.common_cycle
    return min(2 * costs.joint_cost / costs.cost(high), high), high, 0


def _wildeman_bounds(costs: Costs) -> tuple[float, float, int]:
    check_range(costs.joint_cost)
    relaxation = Relaxation(costs)
    cost = costs.cost(relaxation.cycle)
    return _equation_5(costs, cost), relaxation.search_range(cost)[1], 0


def _equation_5(costs: Costs, cost: _Cost) -> _Cost:
    """Below this cycle the joint cost alone uses up what `cost` leaves above the EOQ costs."""
    above = abs(cost - float(costs.eoq_cost.sum())) + 1e-13 * cost  # rounding may only lower it
    return costs.joint_cost / above


def _tightened(
    costs: Costs, run: Run, low: float, high: float, steps: int
) -> tuple[float, float, int]:
    """Apply equations 2 and 1 in turn. That map is monotone and the optimum is a fixed point.

    The lower bound moves first, as far as it goes: that order fits the paper's Table 1.
    """
    run = run.with_time_to_start()
    for raises_low in (True, False):
        for _ in range(_MAX_ITERATIONS):
            if high <= _NARROW_ENOUGH * low:
                break
            run.check()
            moved = costs.best_cycle(costs.multipliers(low if raises_low else high))
            steps += 1
            if raises_low and moved > low:
                low = moved
            elif not raises_low and moved < high:
                high = moved
            else:
                break
    return min(low, high), high, steps


def _enumerate(
    costs: Costs, run: Run, low: float, high: float, steps: int, raise_low: bool = False
) -> PolicyOutcome:
    """Steps 1 and 2. As printed, step 1 forgets the best cost when T* is outside; we keep it."""
    sweep = Sweep(costs, low, high, run)
    piece_costs = sweep.best_cost
    if raise_low:
        best_so_far = np.minimum.accumulate(np.where(sweep.has_minimum, piece_costs, np.inf))
        lows = np.maximum(low, _equation_5(costs, best_so_far))
        last = int(np.argmax(sweep.lower <= lows))
        low = float(lows[last])
        piece_costs = piece_costs[: last + 1]
    best = int(np.argmin(piece_costs))
    intervals = steps + int(np.count_nonzero(sweep.is_interval[: len(piece_costs)]))
    details = {"search_range": (low, high), "intervals": intervals}
    return costs.outcome(sweep.multipliers(best), None, piece_costs[best], details=details)
