"""The optimum and the LP bound of a problem as it stands, with no constraints of the user's."""

import itertools
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.dynamic.ties import excess
from jrpmodels.engine.lagrangian.certificate import Certificate, certify, whole_split
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.items_alone import best_plan
from jrpmodels.errors import JRPWarning, SolverError
from jrpmodels.frozen import Bools, Floats
from jrpmodels.mip.models.flows import flow_model
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.results import Outcome, PlanOutcome, Status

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


def mip_optimum(
    net: NetProblem, control: Control, start: Floats, gap: float, solver: str | None
) -> PlanOutcome:
    """Solve from a plan (items x periods). A finished solve's bound is the solver's alone."""
    quantities, answer = start, Answer(Status.TIME_LIMIT)
    try:
        cost, quantities = best_plan(net, np.asarray(start.any(axis=0)), control)
        if excess(cost, net.constant) <= 0:
            return Outcome(quantities, cost)  # no cost is negative
        model = flow_model(net, False, control)
        request = Request(
            solver=solver,
            gap=gap,
            size=cost - net.constant,
            start=dict.fromkeys(map(id, _variables_at_one(model, net, quantities.T > 0)), 1.0),
            highs_options=_PROOF_ONLY,
            offset=net.constant,
        )
        answer = run_solver(model, request, control)
        answer.expect_an_optimum("the plain problem")
        if answer.objective is not None:
            # Flows may be fractional among ties, so each item's orders are found again.
            new_cost, found = best_plan(net, _joint_periods(model, net), control.with_overtime())
            if new_cost < cost:
                quantities = found
    except Stopped as stop:
        answer = Answer(stop.status, bound=answer.bound)
    except KeyboardInterrupt:
        answer = Answer(Status.INTERRUPTED, bound=answer.bound)
    if answer.note:
        warnings.warn(answer.note, JRPWarning, stacklevel=4)
    if answer.stopped is Status.INTERRUPTED:
        control.end_now()
    bound = net.constant if answer.bound is None else max(answer.bound, net.constant)
    if answer.stopped or answer.bound is None:
        fallback = allocation_bound(net, control)
        if fallback.value >= bound:
            return Outcome(quantities, fallback.value, answer.stopped, fallback.details)
    return Outcome(quantities, bound, answer.stopped)


def _joint_periods(model: pyo.ConcreteModel, net: NetProblem) -> Bools:
    is_order = np.zeros(net.periods, dtype=bool)
    for period, joint_order in model.joint_order.items():
        is_order[period] = (joint_order.value or 0) > 0.5
    return is_order


def _variables_at_one(
    model: pyo.ConcreteModel, net: NetProblem, orders: Bools
) -> Iterator[VarData]:
    for period in np.flatnonzero(orders.any(axis=1)).tolist():
        yield model.joint_order[period]
    if net.level_rules is not None:
        return  # HiGHS finds the flows for these joint orders by one LP
    for item in range(net.items):
        starts = np.flatnonzero(orders[:, item]).tolist()
        demands = np.flatnonzero(net.demand[:, item])
        for start, next_start in itertools.pairwise([*starts, net.periods]):
            last_demand = int(demands[np.searchsorted(demands, next_start) - 1])
            if (item, start, last_demand) in model.flow:
                yield model.flow[item, start, last_demand]


def lp_bound(net: NetProblem, control: Control, solver: str | None) -> Certificate:
    """Return the LP's duals as a split of the joint cost.

    Each item's own optimum then values the split, so no solver tolerance can raise the bound.
    """
    allocation = allocation_bound(net, control)
    if not net.demand.any():
        return allocation
    best = allocation._replace(is_complete=False)
    with suppress(Stopped):
        _, answer, weights = _solved_lp(net, allocation, control, solver)
        if weights is not None:
            certificate = certify(net, whole_split(net, weights), control)
            if certificate.is_complete and not answer.stopped:
                return certificate
            if certificate.value > best.value:
                best = certificate._replace(is_complete=False)
        elif not answer.stopped:
            raise SolverError(
                f'"{solver}" gives no duals, which the bound "lp" needs; '
                'use the solver "highs", or the bound "dual"'
            )
    return best


def lp_solution(
    net: NetProblem, control: Control, solver: str | None
) -> tuple[Floats, Floats | None]:
    """Return the LP's fractional joint orders, and its duals if the solver gives any."""
    fractions = np.zeros(net.periods)
    if not net.demand.any():
        return fractions, np.zeros(net.demand.shape)
    model, answer, weights = _solved_lp(net, allocation_bound(net, control), control, solver)
    if answer.stopped:
        raise Stopped(answer.stopped)
    for period, joint_order in model.joint_order.items():
        fractions[period] = max(joint_order.value or 0.0, 0.0)
    return fractions, weights


def _solved_lp(
    net: NetProblem, allocation: Certificate, control: Control, solver: str | None
) -> tuple[pyo.ConcreteModel, Answer, Floats | None]:
    """Return the relaxed model, the answer, and any duals of the joint orders (periods x items)."""
    model = flow_model(net, True, control)
    request = Request(solver, size=float(excess(allocation.value, net.constant)), wants_duals=True)
    answer = run_solver(model, request, control)
    answer.expect_an_optimum("the LP")
    if answer.stopped is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if answer.duals is None:
        return model, answer, None
    weights = np.zeros(net.demand.shape)
    for (item, period), link in model.flow_needs_joint_order.items():
        weights[period, item] = abs(answer.duals[id(link)])
    return model, answer, weights
