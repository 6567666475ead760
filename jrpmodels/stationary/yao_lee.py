"""The search over junction points, and the structure of the cost curve that it reveals.

M.-J. Yao and F.-C. Lee, On the joint replenishment problem under general-integer policy,
Department of Industrial Engineering and Enterprise Information, Tung-Hai University.

    A, a_i, h_i d_i      joint_cost, order_cost, holding_rate
    B, T_cc              cycle, common_cycle
    w_j, K(w_j)          sweep.points, sweep.multipliers
    B_lambda, B_mu       the search range
"""

from dataclasses import dataclass

import numpy as np

from jrpmodels import checks
from jrpmodels.frozen import Floats, Frozen, Ints, read_only
from jrpmodels.results import PolicyOutcome
from jrpmodels.run import Run
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.policy import Policy
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.stationary.sweep import Sweep, check_range


def yao_lee(costs: Costs, run: Run) -> PolicyOutcome:
    """The global optimum search of section 3.6."""
    sweep = _all_pieces(costs, run)
    first, last = _locate_bounds(sweep)
    searched = slice(first, last + 1)
    local_costs = np.where(sweep.has_minimum, sweep.best_cost, np.inf)[searched]
    best = first + int(np.argmin(local_costs))
    details = {
        "search_range": (float(sweep.lower[last]), float(sweep.upper[first])),
        "intervals": int(np.count_nonzero(sweep.is_interval[searched])),
        "local_minima": int(np.count_nonzero(np.isfinite(local_costs))),
    }
    return costs.outcome(sweep.multipliers(best), None, local_costs.min(), details=details)


def lowest_cycle(costs: Costs) -> float:
    """Return B_lb (section 2.4.1)."""
    check_range(costs.joint_cost)
    common_cost = costs.cost(costs.common_cycle, np.ones(len(costs)))
    return min(2 * costs.joint_cost / common_cost, costs.common_cycle)


def _all_pieces(costs: Costs, run: Run | None = None) -> Sweep:
    return Sweep(costs, lowest_cycle(costs), costs.common_cycle, run)


def _locate_bounds(sweep: Sweep) -> tuple[int, int]:
    """Section 3.4: skip the tails on which the slope (eq. 15) keeps its sign.

    As printed, the second loop moves toward larger cycles; it must move toward smaller ones.
    """
    balanced = sweep.fixed * 2 / sweep.rate
    falls_at_lower_end = sweep.lower**2 <= balanced * (1 + 1e-14)
    rises_at_upper_end = sweep.upper**2 >= balanced * (1 - 1e-14)
    first = int(np.argmax(falls_at_lower_end))
    return first, max(first, len(balanced) - 1 - int(np.argmax(rises_at_upper_end[::-1])))


@dataclass(frozen=True, eq=False)
class JunctionPoints(Frozen):
    """What `junction_points` returns, as arrays with an entry for each point.

    Attributes:
        cycles: The basic cycles, in falling order.
        items: The item, from 0, whose best multiplier steps up below that cycle.
        multipliers: Its multiplier before the step.

    >>> import jrpmodels as jrp
    >>> from jrpmodels import stationary
    >>> problem = jrp.example("silver-1976")
    >>> points = stationary.junction_points(problem, low=0.3)
    >>> points.items.tolist(), points.multipliers.tolist()
    ([4, 3, 4], [1, 1, 2])
    """

    cycles: Floats
    items: Ints
    multipliers: Ints


def junction_points(
    problem: StationaryProblem, low: float | None = None, high: float | None = None
) -> JunctionPoints:
    """Return the basic cycles at which some item's best multiplier changes, as `JunctionPoints`.

    Args:
        problem: A `StationaryProblem`.
        low, high: The range of cycles. By default it has all points above Yao and Lee's lower
            bound.

    >>> import jrpmodels as jrp
    >>> from jrpmodels import stationary
    >>> problem = jrp.example("silver-1976")
    >>> stationary.junction_points(problem, low=0.3).cycles.round(3).tolist()
    [0.559, 0.491, 0.323]
    """
    costs = Costs(problem)
    if not len(costs):
        return JunctionPoints(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))
    low = lowest_cycle(costs) if low is None else checks.positive("low", low)
    high = float(costs.eoq_cycle[-1]) if high is None else checks.positive("high", high)
    sweep = Sweep(costs, low, max(low, high))
    return JunctionPoints(
        cycles=read_only(sweep.points),
        items=read_only(costs.item[sweep.item]),
        multipliers=read_only(sweep.multiplier.astype(np.int64)),
    )


def local_minima(problem: StationaryProblem) -> tuple[Policy, ...]:
    """Return a `Policy` for each local minimum of the cost curve, from the longest cycle down.

    Cycles below Yao and Lee's lower bound on the best one are left out.

    Args:
        problem: A `StationaryProblem`.

    >>> import jrpmodels as jrp
    >>> from jrpmodels import stationary
    >>> problem = jrp.example("silver-1976")
    >>> [round(policy.cost, 1) for policy in stationary.local_minima(problem)]
    [218.5, 218.7, 218.3]
    """
    costs = Costs(problem)
    if not len(costs):
        return ()
    sweep = _all_pieces(costs)
    pieces = np.flatnonzero(sweep.has_minimum).tolist()
    return tuple(Policy(problem, costs.outcome(sweep.multipliers(p)).decision) for p in pieces)
