"""Solves a model from `build_model` after the user has changed it."""

import functools
import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.dynamic.baselines import independent
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasibleProblemError, InputError, JRPWarning, SolverError
from jrpmodels.mip.matrix import active_objective
from jrpmodels.mip.plan_extraction import NOISE, UNIT_NOISE, extract_plan, item_units, values_of
from jrpmodels.mip.run import Answer, Request
from jrpmodels.mip.solvers import run_solver
from jrpmodels.mip.surplus import SurplusSearch
from jrpmodels.results import PROOF_TOLERANCE, Outcome, Result, Status, judged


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

    >>> import pyomo.environ as pyo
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
    answer = _solved(model, problem, control)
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
    return _result(model, extract_plan(model, problem), answer, control)


def _solved(model: Any, problem: DynamicProblem, control: Control) -> Answer:
    units = item_units(problem).tolist()
    goods = (model.quantity, model.stock, model.surplus)
    plan_size = Plan(problem, independent(problem._net).decision).cost - problem._net.constant
    request = Request(
        size=plan_size if _minimises_cost(model) else 0.0,
        units=[(entry, units[item]) for variable in goods for (item, _), entry in variable.items()],
        options={"mip_feasibility_tolerance": 1e-8},
    )
    noise = [UNIT_NOISE * unit for unit in units]
    run = functools.partial(run_solver, model, request, control)
    return SurplusSearch(model, run, noise, control.gap or 0.0).solve()


def _minimises_cost(model: Any) -> bool:
    goal = active_objective(model)
    return goal.expr is model.cost and model.cost.expr is model._jrp_cost and goal.is_minimizing()


def _result(model: Any, plan: Plan, answer: Answer, control: Control) -> Result[Plan]:
    objective, bound = answer.objective or 0.0, answer.bound
    is_cost = _minimises_cost(model)
    orders = np.concatenate([values_of(model.order), values_of(model.joint_order)])
    is_whole = bool(np.allclose(orders, orders.round(), rtol=0, atol=1e-9))
    if is_cost and objective > plan.cost * (1 + NOISE):
        _warn(
            f"the model's objective is {objective:.10g} but the plan costs {plan.cost:.10g}: "
            "the model pays for orders that are empty"
        )
        is_cost = False
    elif is_cost and is_whole and plan.cost > objective * (1 + NOISE):
        _warn(
            f"the plan costs {plan.cost:.10g}, not the solver's {objective:.10g}, so it is not "
            "proved optimal; a very large coefficient can let orders through unpaid"
        )
    # Any excess of the bound over the cost is now known to be noise.
    cost_bound = min(bound, plan.cost) if is_cost and bound is not None else None
    details = {"objective": objective, "objective_bound": bound}
    stopped = answer.stopped_by("the model")
    result = judged("model", plan, Outcome(plan, cost_bound, stopped, details), control.elapsed)
    if not is_whole:  # a relaxation's quantities need not suit the constraints on its orders
        return replace(result, status=stopped or Status.FEASIBLE)
    if (
        not is_cost
        and bound is not None
        and math.isclose(objective, bound, rel_tol=PROOF_TOLERANCE)
    ):
        return replace(result, status=Status.OPTIMAL)
    return result


def _warn(message: str) -> None:
    warnings.warn(message, JRPWarning, stacklevel=4)
