"""What the native engine knows of a problem without the user's constraints."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.exact import exact, quick_plan
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError
from jrpmodels.frozen import Bools
from jrpmodels.run import Best, Run

_WORK = 1.0


def native_schedule(problem: DynamicProblem, factor: float, run: Run) -> Bools:
    """Return the periods with an order in a good plan, were fixed costs `factor` times as high.

    A capacity or a storage limit calls for more orders, and a minimum for fewer.
    """
    net = net_of(problem)
    scaled = replace(net, joint_cost=net.joint_cost * factor, order_cost=net.order_cost * factor)
    quantities = quick_plan(scaled, run.restriction(_WORK)).decision
    if problem.limits:
        with suppress(InfeasiblePlanError):  # the search has a repair of its own
            quantities = repaired_for_limits(problem, quantities)
    return np.asarray(quantities.any(axis=0))


def plain_bound(problems: Sequence[DynamicProblem], run: Run) -> Best:
    """Return the bound that is soon proved of all together. It holds under any more constraints."""
    total = Best(bound=0.0)
    for problem in problems:
        plain = run.relaxation(2 * _WORK)
        exact(net_of(problem), plain)
        total.bound += plain.best.bound
        total.leaves_out = tuple(dict.fromkeys(total.leaves_out + plain.best.leaves_out))
    return total
