"""What the native engine knows of a problem without the user's constraints."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.exact import exact, quick_plan
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError
from jrpmodels.frozen import Bools
from jrpmodels.results import PlanOutcome

_SECONDS = 1.0


def native_schedule(problem: DynamicProblem, factor: float, control: Control) -> Bools:
    """Return the periods with an order in a good plan, were fixed costs `factor` times as high.

    A capacity or a storage limit calls for more orders, and a minimum for fewer.
    """
    net = net_of(problem)
    scaled = replace(net, joint_cost=net.joint_cost * factor, order_cost=net.order_cost * factor)
    quantities = quick_plan(scaled, _quietly(control, _SECONDS)).decision
    if problem.limits:
        with suppress(InfeasiblePlanError):  # the search has a repair of its own
            quantities = repaired_for_limits(problem, quantities)
    return np.asarray(quantities.any(axis=0))


def native_optimum(problem: DynamicProblem, control: Control) -> PlanOutcome:
    """Return the best plan that is found soon. Its bound holds under any further constraints."""
    return exact(net_of(problem), _quietly(control, 2 * _SECONDS))


def _quietly(control: Control, seconds: float) -> Control:
    """The costs of these plans are not the model's, so they are not reported."""
    return replace(control.for_a_step(seconds), progress=None)
