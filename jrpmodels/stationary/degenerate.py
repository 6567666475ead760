"""The problems on which no search makes sense, settled once for all methods."""

from collections.abc import Callable
from dataclasses import replace

from jrpmodels.checks import LARGEST, SMALLEST
from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.results import PolicyOutcome
from jrpmodels.run import Stopped
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.stationary.wildeman import relaxation_rounding


def run_on(
    problem: StationaryProblem,
    algorithm: Callable[[Costs], PolicyOutcome],
    base_period: float | None = None,
    allows_free_orders: bool = True,
) -> PolicyOutcome:
    """Run an algorithm, unless nothing is ever ordered or the best cycle is zero.

    One that is stopped before it has a policy gives way to the relaxation's, with its bound.
    """
    if base_period is not None and not SMALLEST <= base_period <= LARGEST:
        raise InputError(
            f"base_period must be between {SMALLEST:g} and {LARGEST:g}, got {base_period:g}; "
            "give it in the demand's unit of time, as 1/52 for weeks if demand is per year"
        )
    costs = Costs(problem)
    if not len(costs):
        return costs.outcome(costs.eoq_cycle, base_period or 1.0, 0.0)
    if costs.joint_cost == 0 and costs.eoq_cycle[0] == 0 and base_period is None:
        if costs.eoq_cycle[-1] == 0:
            raise InputError(
                "joint_cost and every order_cost are 0, so a shorter cycle is always cheaper; "
                'give one of them, or use the method "exact" with a base_period'
            )
        if not allows_free_orders:
            raise TooLargeError(
                f'item "{problem.items[costs.item[0]]}": with joint_cost and order_cost both 0 '
                'this method would shorten the cycle without end; use the method "exact"'
            )
    try:
        return algorithm(costs)
    except Stopped as stop:
        return replace(relaxation_rounding(costs), stopped=stop.status)
