"""Solves a model from `build_model` after the user has changed it."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.dynamic.baselines import independent
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasibleProblemError, InputError, JRPWarning, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.mip.matrix import active_objective
from jrpmodels.mip.run import Answer, Request
from jrpmodels.mip.solvers import run_solver
from jrpmodels.results import PROOF_TOLERANCE, Outcome, Result, Status, judged

_NOISE = 1e-6  # relative; what a solver's tolerances and printed digits can explain
_SURPLUS_ROUNDS = 6


def solve_model(
    model: Any,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    gap: float | None = None,
    solver: str | None = None,
    progress: ProgressCallback | None = None,
) -> Result[Plan]:
    """Solve a model from `build_model`, with any constraints or objective of your own.

    The model's variables hold the solution afterwards. `cost` is the plan's cost by `evaluate`;
    `details` has the model's `objective` and `objective_bound`. With an objective of your own,
    `optimal` refers to that objective and `lower_bound` is None.

    >>> from jrpmodels import build_model
    >>> model = build_model(DynamicProblem(50, 5, 1, [[10, 10, 10]]))
    >>> model.truck = pyo.Constraint(model.PERIODS, rule=lambda m, t: m.quantity[0, t] <= 25)
    >>> solve_model(model).cost
    120.0
    """
    problem = getattr(model, "_jrp_problem", None)
    if not isinstance(problem, DynamicProblem):
        raise InputError(f"solve_model needs a model from build_model, got {type(model).__name__}")
    control = Control(time_limit=time_limit, progress=progress, gap=gap, solver=solver)
    answer = _solve_without_trusting_big_m(model, _runner(model, problem, control))
    if answer.ending == "infeasible":
        raise InfeasibleProblemError(
            "the model is infeasible: no plan meets demand within the constraints added to it"
        )
    if answer.ending == "unbounded":
        raise InputError("the model is unbounded or infeasible; check the sign of its objective")
    if answer.objective is None:
        if answer.ending is Status.INTERRUPTED:
            raise KeyboardInterrupt
        raise SolverError(
            f"the solver reached its {answer.ending.replace('_', ' ')} before it found a plan; "
            "allow it more"
        )
    return _result(model, Plan(problem, _quantities(model, problem)), answer, control)


def _runner(model: Any, problem: DynamicProblem, control: Control) -> Callable[[], Answer]:
    net = problem._net
    demands = problem.demand[problem.demand > 0]
    request = Request(
        size=Plan(problem, independent(net).decision).cost - net.constant,
        in_units=[*model.quantity.values(), *model.stock.values(), *model.surplus.values()],
        unit=float(np.sqrt(demands.min() * demands.max())) if len(demands) else 1.0,
        options={"mip_feasibility_tolerance": 1e-8},
    )
    return lambda: run_solver(model, request, control)


def _solve_without_trusting_big_m(model: Any, run: Callable[[], Answer]) -> Answer:
    """Find the optimum for unlimited surplus, since a user's constraint can need any amount.

    Without `surplus_needs_order` the model is a relaxation. If its optimum has surplus only in
    real orders, it is the answer. Otherwise plans are split by total surplus: those up to a limit
    are solved exactly, and those above are bounded by the relaxation, until that bound is enough.
    """
    links, limits = model.surplus_needs_order, model.max_surplus.extract_values()
    if not links.active:
        return run()
    sense = int(active_objective(model).sense)
    try:
        links.deactivate()
        relaxed = run()
        if relaxed.objective is None or not _has_unordered_surplus(model):
            return relaxed
        limit = max(2 * _values(model.surplus).sum(), *limits.values())
        best, solution = Answer(relaxed.ending), []
        for _ in range(_SURPLUS_ROUNDS):
            model.max_surplus.store_values(float(limit))
            links.activate()
            below = run()
            links.deactivate()
            if below.objective is not None:
                best = below
                solution = [(v, v.value) for v in model.component_data_objects(pyo.Var)]
            model._jrp_above = pyo.Constraint(expr=sum(model.surplus.values()) >= float(limit))
            above = run()
            model.del_component("_jrp_above")
            bounds = [a.bound for a in (below, above) if a.ending != "infeasible"]
            if not bounds:
                return below
            known = [sense * bound for bound in bounds if bound is not None]
            bound = sense * min(known) if len(known) == len(bounds) else relaxed.bound
            stops = [a.ending for a in (below, above) if a.ending not in ("optimal", "infeasible")]
            best = replace(best, bound=bound, ending=stops[0] if stops else Status.OPTIMAL)
            if stops or (below.objective is not None and _as_good(bound, below.bound)):
                break
            limit *= 8
        if best.objective is None and best.ending is Status.OPTIMAL:
            raise InfeasibleProblemError(
                f"the model has no plan that orders up to {limit / 8:g} units beyond demand"
            )
        for variable, value in solution:
            variable.set_value(value, skip_validation=True)
        return best
    finally:
        model.del_component("_jrp_above")
        model.max_surplus.store_values(limits)
        links.activate()


def _as_good(value: float | None, other: float | None) -> bool:
    return None not in (value, other) and bool(
        np.isclose(value or 0.0, other or 0.0, rtol=PROOF_TOLERANCE, atol=0)
    )


def _values(variable: Any) -> Floats:
    return np.array([entry.value or 0.0 for entry in variable.values()], dtype=float)


def _has_unordered_surplus(model: Any) -> bool:
    noise = 1e-9 * _values(model.quantity).max()
    return bool(((_values(model.surplus) > noise) & (_values(model.order) < 1e-9)).any())


def _quantities(model: Any, problem: DynamicProblem) -> Floats:
    """Read the plan, without the solver's noise."""
    raw = np.maximum(_values(model.quantity).reshape(problem.shape), 0.0)
    is_ordered = _values(model.order).reshape(problem.shape) > 1e-9
    need = problem._net.demand.T
    needed = np.cumsum(need, axis=1)
    smallest = need.min(axis=1, where=need > 0, initial=max(raw.max(), need.max()), keepdims=True)
    raw[(raw < _NOISE * smallest) | (~is_ordered & (raw < _NOISE * needed[:, -1:]))] = 0.0
    exact = problem._net.quantities((raw > 0).T)
    rounded = np.where(np.abs(raw - np.round(raw)) <= 1e-11 * raw, np.round(raw), raw)
    quantities = np.where(np.abs(raw - exact) <= 1e-8 * exact + 1e-14 * needed, exact, rounded)
    # What is still missing is tolerance, and goes to the last order before it.
    for item, period in np.argwhere(np.cumsum(quantities, axis=1) < needed * (1 - 1e-15)):
        missing = needed[item, period] - quantities[item, : period + 1].sum()
        earlier = np.flatnonzero(quantities[item, : period + 1])
        if len(earlier) and 0 < missing <= _NOISE * needed[item, -1]:
            quantities[item, earlier[-1]] += missing
    return quantities


def _result(model: Any, plan: Plan, answer: Answer, control: Control) -> Result[Plan]:
    objective, bound = answer.objective or 0.0, answer.bound
    details = {"objective": objective, "objective_bound": bound}
    goal = active_objective(model)
    is_cost = (
        goal.expr is model.cost and model.cost.expr is model._jrp_cost and goal.is_minimizing()
    )
    is_whole = all(order.is_integer() for order in model.order.values())
    if is_cost and objective > plan.cost * (1 + _NOISE):
        _warn(
            f"the model's objective is {objective:.10g} but the plan costs {plan.cost:.10g}: "
            "the model pays for orders that are empty"
        )
        is_cost = False
    elif is_cost and is_whole and plan.cost > objective * (1 + _NOISE):
        _warn(
            f"the plan costs {plan.cost:.10g}, not the solver's {objective:.10g}, so it is not "
            "proved optimal; a very large coefficient can let orders through unpaid"
        )
    cost_bound = min(bound, plan.cost) if is_cost and bound is not None else None
    outcome = Outcome(plan, cost_bound, answer.stopped_by("the model"), details)
    result = judged("model", plan, outcome, control.elapsed)
    if not is_cost and is_whole and _as_good(objective, bound):
        return replace(result, status=Status.OPTIMAL)
    return result


def _warn(message: str) -> None:
    warnings.warn(message, JRPWarning, stacklevel=4)
