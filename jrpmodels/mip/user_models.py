"""Solves a model from `build_model` after the user has changed it."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from jrpmodels import checks
from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, has_limits
from jrpmodels.errors import (
    InfeasiblePlanError,
    InfeasibleProblemError,
    InputError,
    JRPWarning,
    SolverError,
)
from jrpmodels.mip import plan_extraction
from jrpmodels.mip.item_sizes import item_units, scaled_request
from jrpmodels.mip.load_noise import without_load_noise
from jrpmodels.mip.models.order_limits import no_plan_within_limits
from jrpmodels.mip.models.origin import is_as_built, origin_of
from jrpmodels.mip.plan_extraction import NOISE, UNIT_NOISE, values_of
from jrpmodels.mip.solvers.honoured import active_objective
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.mip.suffixes import fill_suffixes, wants_duals
from jrpmodels.mip.surplus import SurplusSearch
from jrpmodels.results import PROOF_TOLERANCE, Outcome, Result, Status, judged

_ROUNDED_NOTE = (
    "the relaxation's quantities break {}, so the plan is a repair of them, "
    "which may break your own constraints; the model's variables hold the relaxation's values"
)


def solve_model(
    model: pyo.ConcreteModel,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    gap: float | None = None,
    solver: str | None = None,
    progress: ProgressCallback | None = None,
) -> Result[Plan]:
    """Solve a model from `build_model`, with any constraints or objective of your own.

    The model's variables hold the solution afterwards. `cost` is the plan's cost by `evaluate`;
    `details` has the model's `objective` and `objective_bound`. With an objective of your own,
    `optimal` refers to that objective and `lower_bound` is None. Suffixes named `dual`, `rc` and
    `slack` are filled.

    >>> import pyomo.environ as pyo
    >>> from jrpmodels import build_model
    >>> model = build_model(DynamicProblem(50, 5, 1, [[10, 10, 10]]))
    >>> model.truck = pyo.Constraint(model.PERIODS, rule=lambda m, t: m.quantity[0, t] <= 25)
    >>> solve_model(model).cost
    120.0
    """
    problem = origin_of(model).problem
    control = Control(time_limit=time_limit, progress=progress)
    gap = 0.0 if gap is None else checks.positive("gap", gap, or_zero=True)
    answer = _solved(model, problem, control, gap, solver)
    rounded = _rounded_plan(model, problem, answer)
    if rounded is None:
        result, notes = _result(model, _plan_of(answer, model, problem), answer, control)
    else:
        broken = "an item rule or a limit" if problem.limits else "pack_size or min_quantity"
        result = _rounded_result(model, rounded, answer, control)
        notes = [_ROUNDED_NOTE.format(broken)]
    for note in [*notes, *fill_suffixes(model, answer)]:
        warnings.warn(note, JRPWarning, stacklevel=2)
    return result


def _solved(
    model: pyo.ConcreteModel,
    problem: DynamicProblem,
    control: Control,
    gap: float,
    solver: str | None,
) -> Answer:
    request = scaled_request(model, problem, control)
    request = replace(
        request,
        solver=solver,
        gap=gap,
        size=request.size if _minimises_cost(model) else 0.0,
        wants_duals=wants_duals(model),
    )

    def run() -> Answer:
        answer = run_solver(model, request, control)
        return without_load_noise(answer, model, problem, request, control)

    if is_as_built(model):
        return run()  # its `max_surplus` is known to hold an optimum
    noise = (UNIT_NOISE * item_units(model, problem)).tolist()
    return SurplusSearch(model, run, noise, request.gap).solve()


def _rounded_plan(model: pyo.ConcreteModel, problem: DynamicProblem, answer: Answer) -> Plan | None:
    """Return the repair of a relaxation's quantities, if they need one."""
    if answer.objective is None:
        return None
    try:
        return plan_extraction.rounded_relaxation(model, problem)
    except InfeasiblePlanError as error:
        fill_suffixes(model, answer)  # the LP's duals may be all that the user wants
        raise SolverError(
            f"the relaxation has the objective {answer.objective:.10g}, and the model's variables "
            "hold its values, but they could not be repaired to a plan within the limits; "
            "build the model without relax=True to get a plan, or a proof that there is none"
        ) from error


def _plan_of(answer: Answer, model: pyo.ConcreteModel, problem: DynamicProblem) -> Plan:
    """Return the checked plan, or raise the reason why there is none."""
    if answer.ending == "infeasible":
        cause = _why_infeasible(model, problem, answer)
        raise InfeasibleProblemError(f"the model is infeasible: {cause}")
    if answer.ending == "unbounded":
        raise InputError("the model is unbounded or infeasible; check the sign of its objective")
    if answer.objective is not None:
        try:
            return plan_extraction.extract_plan(model, problem, answer)
        except SolverError:
            if not answer.stopped:
                raise
    if answer.ending is Status.INTERRUPTED:
        raise KeyboardInterrupt
    raise SolverError(
        f"the solver reached its {answer.ending.replace('_', ' ')} before it found a plan; "
        "allow it more"
    )


def _why_infeasible(model: pyo.ConcreteModel, problem: DynamicProblem, answer: Answer) -> str:
    if problem.limits and is_as_built(model):
        return no_plan_within_limits(problem)
    if answer.note:
        return answer.note
    if problem.limits:
        return "no plan meets demand within the problem's limits and your changes to the model"
    return "no plan meets demand within the constraints added to it"


def _minimises_cost(model: pyo.ConcreteModel) -> bool:
    goal = active_objective(model)
    return (
        goal.expr is model.cost
        and model.cost.expr is origin_of(model).cost
        and goal.is_minimizing()
    )


def _result(
    model: pyo.ConcreteModel, plan: Plan, answer: Answer, control: Control
) -> tuple[Result[Plan], list[str]]:
    """Return the result, and what the user should be warned of."""
    decisions = ("order", "joint_order", *plan_extraction.limit_variables(plan.problem))
    orders = np.concatenate([values_of(model.component(name)) for name in decisions])
    is_whole = bool(np.allclose(orders, orders.round(), rtol=0, atol=1e-9))
    is_cost = _minimises_cost(model)
    # Trucks and fees that cost nothing are taken back too, so that the variables hold the plan's.
    is_untidy = has_limits(plan.problem) or plan_extraction.pays_for_empty_orders(model, plan)
    if is_cost and is_whole and is_untidy:
        plan_extraction.drop_empty_orders(model, plan, answer)
    objective = _objective(model, answer)

    notes = []
    mismatch = _why_objective_is_not_cost(model, plan, objective, is_whole) if is_cost else None
    if mismatch:
        notes.append(
            f"the model's objective is {objective:.10g} but the plan costs {plan.cost:.10g}: "
            + mismatch
        )
    elif is_cost and is_whole and not answer.stopped and _exceeds(plan.cost, answer.objective):
        notes.append(
            f"the plan costs {plan.cost:.10g}, not the solver's {answer.objective:.10g}, so it is "
            "not proved optimal; a very large coefficient can let orders through unpaid"
        )

    bounds, details = [], {}
    if is_cost and not mismatch and answer.bound is not None:
        bounds.append(min(answer.bound, plan.cost))  # any excess is now known to be noise
    if is_cost and answer.stopped:
        control.end_now()
        fallback = allocation_bound(net_of(plan.problem), control)
        if fallback.value > max(bounds, default=-math.inf):
            bounds, details = [fallback.value], fallback.details
    details = {"objective": objective, "objective_bound": answer.bound} | details
    outcome = Outcome(plan, max(bounds, default=None), answer.stopped, details)
    result = judged("model", plan, outcome, control.elapsed)

    is_closed = answer.bound is not None and math.isclose(
        objective, answer.bound, rel_tol=PROOF_TOLERANCE
    )
    if not is_whole:  # a relaxation's quantities need not suit the constraints on its orders
        result = replace(result, status=answer.stopped or Status.FEASIBLE)
    elif is_closed and (mismatch or not is_cost):
        result = replace(result, status=Status.OPTIMAL)
    if answer.note and result.status is not Status.OPTIMAL:
        notes.append(answer.note)
    return result, notes


def _rounded_result(
    model: pyo.ConcreteModel, plan: Plan, answer: Answer, control: Control
) -> Result[Plan]:
    is_bound = _minimises_cost(model) and answer.bound is not None and answer.bound <= plan.cost
    details = {"objective": answer.objective, "objective_bound": answer.bound, "repaired": True}
    outcome = Outcome(plan, answer.bound if is_bound else None, answer.stopped, details)
    result = judged("model", plan, outcome, control.elapsed)
    return replace(result, status=answer.stopped or Status.FEASIBLE)


def _objective(model: pyo.ConcreteModel, answer: Answer) -> float:
    """Return the solver's objective, unless mending the plan's orders has changed it."""
    current: float = pyo.value(active_objective(model))
    solved = answer.objective or 0.0
    is_noise = abs(current - solved) <= NOISE * max(abs(solved), abs(answer.varying_part), 1e-300)
    return solved if is_noise else current


def _why_objective_is_not_cost(
    model: pyo.ConcreteModel, plan: Plan, objective: float, is_whole: bool
) -> str | None:
    """Return why the model's cost is not the plan's, in which case its bound is not either."""
    if not plan_extraction.stock_balance_is_intact(model):
        stock = values_of(model.stock).reshape(plan.stock.shape)
        if not np.allclose(stock, plan.stock, rtol=NOISE, atol=NOISE * plan.quantities.max()):
            return "with stock_balance changed, the model's stock is not the plan's"
    if _exceeds(objective, plan.cost) or (
        is_whole and plan_extraction.pays_for_empty_orders(model, plan)
    ):
        or_owed = ", or for later deliveries than the plan has" if hasattr(model, "owed") else ""
        if plan_extraction.limit_variables(plan.problem):
            or_owed += ", or for trucks or fees that the plan does not need"
        return f"the model pays for orders that are empty{or_owed}"
    return None


def _exceeds(cost: float | None, other: float | None) -> bool:
    return cost is not None and other is not None and cost > other * (1 + NOISE)
