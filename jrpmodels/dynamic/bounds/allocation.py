"""The bound `allocation`: the joint cost split as cost covering pays it (Joneja 1988)."""

from contextlib import suppress

import numpy as np

from jrpmodels.dynamic.heuristics.cost_covering import CostCovering
from jrpmodels.engine.lagrangian.certificate import (
    Certificate,
    certify,
    whole_split,
)
from jrpmodels.engine.net import NetProblem
from jrpmodels.frozen import Floats
from jrpmodels.run import Run, Stopped


def allocation_bound(net: NetProblem, run: Run) -> Certificate:
    """Return the bound of section 4. It is quick, so a stopped solve falls back on it."""
    weights, is_complete = np.zeros(net.demand.shape), False
    with suppress(Stopped):
        _follow_cost_covering(net, weights, run.with_overtime())
        is_complete = True
    certificate = certify(net, whole_split(net, weights), run)
    return certificate._replace(is_complete=is_complete and certificate.is_complete)


def _follow_cost_covering(net: NetProblem, weights: Floats, run: Run) -> None:
    """Fill in `weights` with what each item pays toward the heuristic's joint orders."""
    # The paper leaves the first order open. Items with the first demand cannot avoid paying it.
    done = net.first_order + 1
    weights[:done] = net.demand[np.argmax(net.demand.any(axis=1))] > 0
    for step in CostCovering(net).steps():
        run.check()
        if step.is_joint_order:
            before = np.clip(step.previous_holding - net.order_cost[step.period], 0, step.cover)
            growth = step.cover - before
            missing = max(0.0, net.joint_cost[step.period] - before.sum())
            fraction = missing / growth.sum() if growth.any() else 0.0
            weights[done : step.period + 1] = before + fraction * growth
            done = step.period + 1
        elif step.period == net.periods - 1:
            # It leaves the periods after the last order open too; we scale up the final covers.
            weights[done:] = step.cover
