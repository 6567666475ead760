"""The optimum and the LP bound of a problem as it stands, with no constraints of the user's."""

import itertools
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData

from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.dynamic.exact import quick_plan
from jrpmodels.dynamic.ties import excess
from jrpmodels.engine.lagrangian.certificate import Certificate, certify, whole_split
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.items_alone import best_plan
from jrpmodels.errors import JRPWarning, SolverError
from jrpmodels.frozen import Bools, Floats
from jrpmodels.mip.models.flows import flow_model
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.results import PROOF_TOLERANCE, Outcome, PlanOutcome, details_of_bound
from jrpmodels.run import Run, Stopped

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


def mip_optimum(net: NetProblem, run: Run, solver: str | None) -> PlanOutcome:
    """The native search supplies a start. A finished solve's bound is the solver's alone."""
    native, best = run.restriction(), run.best
    run.begin("preparing")
    start = quick_plan(net, native)
    run.take(native)
    run.raise_bound(net.constant)
    if not run.stop:
        with run.stoppable():
            _solve_from(start.decision if best.plan is None else best.plan, net, run, solver)
    elif start.stopped:
        run.raise_bound(start.lower_bound, native.best.leaves_out)
    stopped = best.stopped or (None if best.bound >= run.cutoff(PROOF_TOLERANCE) else run.stop)
    if not start.stopped and (stopped or best.bound == net.constant):
        fallback = allocation_bound(net, run)
        run.raise_bound(fallback.value, fallback.leaves_out)
    plan = start.decision if best.plan is None else best.plan
    return Outcome(plan, best.bound, stopped, details_of_bound(best.leaves_out))


def _solve_from(start: Floats, net: NetProblem, run: Run, solver: str | None) -> None:
    cost, quantities = best_plan(net, np.asarray(start.any(axis=0)), run)
    run.offer(quantities, cost)
    if excess(cost, net.constant) <= 0:
        run.raise_bound(cost)  # no cost is negative
        return
    model = flow_model(net, False, run)
    request = Request(
        solver=solver,
        gap=run.gap,
        size=cost - net.constant,
        start=dict.fromkeys(map(id, _variables_at_one(model, net, quantities.T > 0)), 1.0),
        highs_options=_PROOF_ONLY,
        offset=net.constant,
    )
    answer = run_solver(model, request, run)
    answer.expect_an_optimum("the plain problem")
    run.raise_bound(answer.bound)
    run.best.stopped = answer.stopped
    if answer.note:
        warnings.warn(answer.note, JRPWarning, stacklevel=5)
    if answer.objective is not None:
        # Flows may be fractional among ties, so each item's orders are found again.
        cost, quantities = best_plan(net, _joint_periods(model, net), run.with_overtime())
        run.offer(quantities, cost)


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
    if net.curves is not None:
        return  # HiGHS finds the flows for these joint orders by one LP
    for item in range(net.items):
        starts = np.flatnonzero(orders[:, item]).tolist()
        demands = np.flatnonzero(net.demand[:, item])
        for start, next_start in itertools.pairwise([*starts, net.periods]):
            last_demand = int(demands[np.searchsorted(demands, next_start) - 1])
            if (item, start, last_demand) in model.flow:
                yield model.flow[item, start, last_demand]


def lp_bound(net: NetProblem, run: Run, solver: str | None) -> Certificate:
    """Return the LP's duals as a split of the joint cost.

    Each item's own optimum then values the split, so no solver tolerance can raise the bound.
    """
    allocation = allocation_bound(net, run)
    if not net.demand.any():
        return allocation
    best = allocation._replace(is_complete=False)
    with suppress(Stopped):
        _, answer, weights = _solved_lp(net, allocation, run, solver)
        if weights is not None:
            certificate = certify(net, whole_split(net, weights), run)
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


def lp_solution(net: NetProblem, run: Run, solver: str | None) -> tuple[Floats, Floats | None]:
    """Return the LP's fractional joint orders, and its duals if the solver gives any."""
    fractions = np.zeros(net.periods)
    if not net.demand.any():
        return fractions, np.zeros(net.demand.shape)
    model, answer, weights = _solved_lp(net, allocation_bound(net, run), run, solver)
    if answer.stopped:
        raise Stopped(answer.stopped)
    for period, joint_order in model.joint_order.items():
        fractions[period] = max(joint_order.value or 0.0, 0.0)
    return fractions, weights


def _solved_lp(
    net: NetProblem, allocation: Certificate, run: Run, solver: str | None
) -> tuple[pyo.ConcreteModel, Answer, Floats | None]:
    """Return the relaxed model, the answer, and any duals of the joint orders (periods x items)."""
    model = flow_model(net, True, run)
    request = Request(solver, size=float(excess(allocation.value, net.constant)), wants_duals=True)
    answer = run_solver(model, request, run)
    answer.expect_an_optimum("the LP")
    if run.is_interrupted:
        raise KeyboardInterrupt
    if answer.duals is None:
        return model, answer, None
    weights = np.zeros(net.demand.shape)
    for (item, period), link in model.flow_needs_joint_order.items():
        weights[period, item] = abs(answer.duals[id(link)])
    return model, answer, weights
