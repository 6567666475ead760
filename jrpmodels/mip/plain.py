"""The optimum and the LP bound of the plain problem, through the compact Pyomo model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.allocation import allocation_split, split_value, whole_split
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.dynamic.wagner_whitin import best_orders
from jrpmodels.frozen import Bools, Floats
from jrpmodels.mip.compact import compact_model
from jrpmodels.mip.run import Answer, Request
from jrpmodels.mip.solvers import run_solver
from jrpmodels.results import Outcome, Status

# With a good start, HiGHS's own heuristics, restarts and strong branching only cost time.
_PROOF_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


def mip_optimum(net: NetProblem, control: Control, start: Bools) -> Outcome:
    """Solve from the joint periods `start`. The bound is the solver's alone."""
    cost, orders = best_orders(net, start)
    if cost == net.constant:
        return Outcome(net.quantities(orders), cost)  # no cost is negative
    try:
        model = compact_model(net, False, control)
        ones = list(_variables_at_one(model, net, orders))
        request = Request(cost - net.constant, ones, options=_PROOF_ONLY, offset=net.constant)
        answer = run_solver(model, request, control)
    except Stopped as stop:
        answer = Answer(stop.status)
    except KeyboardInterrupt:
        answer = Answer(Status.INTERRUPTED)
    if answer.objective is not None:
        joint_periods = np.zeros(net.periods, dtype=bool)
        joint_periods[list(model.OPEN)] = [(z.value or 0) > 0.5 for z in model.joint_order.values()]
        # Flows may be fractional among ties, so each item's orders are found again.
        cost, orders = min((cost, orders), best_orders(net, joint_periods), key=lambda c: c[0])
    bound = net.constant if answer.bound is None else max(answer.bound, net.constant)
    return Outcome(net.quantities(orders), bound, answer.stopped_by("the plain problem"))


def _variables_at_one(model: Any, net: NetProblem, orders: Bools) -> Iterator[Any]:
    for period in np.flatnonzero(orders.any(axis=1)).tolist():
        yield model.joint_order[period]
    for item in range(net.items):
        starts = np.flatnonzero(orders[:, item]).tolist()
        demands = np.flatnonzero(net.demand[:, item])
        lasts = demands[np.searchsorted(demands, [*starts[1:], net.periods][: len(starts)]) - 1]
        for lot in zip([item] * len(starts), starts, lasts.tolist(), strict=True):
            if lot in model.flow:
                yield model.flow[lot]


def lp_split(net: NetProblem, control: Control) -> tuple[Floats, bool]:
    """Return the LP's duals as a split of the joint cost, and whether the LP was finished.

    The caller values the split by Wagner-Whitin, so no solver tolerance can raise the bound.
    """
    fallback = allocation_split(net)
    size = split_value(net, np.where(net.is_open, net.joint_cost, 0.0) / net.items) - net.constant
    if not net.demand.any():
        return fallback, True
    try:
        model = compact_model(net, True, control)
    except Stopped:
        return fallback, False
    links = model.flow_needs_joint_order
    answer = run_solver(model, Request(size, duals_of=list(links.values())), control)
    stopped = answer.stopped_by("the LP")
    if stopped is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if answer.duals is None:
        return fallback, False
    weights = np.zeros(net.demand.shape)
    items, periods = np.array(list(links)).T
    weights[periods, items] = np.abs(answer.duals)
    split = whole_split(net, weights)
    if stopped:
        return max(split, fallback, key=lambda shares: split_value(net, shares)), False
    return split, True
