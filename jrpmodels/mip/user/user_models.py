"""Solves a model from `build_model` after the user has changed it, or a parent of several."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from jrpmodels import checks
from jrpmodels.dynamic.plan import Plan, Quantities
from jrpmodels.errors import (
    InfeasiblePlanError,
    InfeasibleProblemError,
    InputError,
    JRPWarning,
    SolverError,
)
from jrpmodels.mip import check_counted_solver, plan_extraction
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.models.origin import Part, is_as_built, parts_of
from jrpmodels.mip.solvers.honoured import active_objective
from jrpmodels.mip.solvers.request import Answer, Request, load
from jrpmodels.mip.user.big_m import BigMSearch
from jrpmodels.mip.user.blocks import minimises_cost, one_objective
from jrpmodels.mip.user.first_solution import first_solution
from jrpmodels.mip.user.given_plans import plans_in, solved_around
from jrpmodels.mip.user.infeasibility import why_infeasible
from jrpmodels.mip.user.model_results import Solved, result_of, rounded_result
from jrpmodels.mip.user.owing import holding_or_owing
from jrpmodels.mip.user.suffixes import fill_suffixes, wants_duals
from jrpmodels.mip.user.surplus import SurplusSearch
from jrpmodels.results import PROOF_TOLERANCE, Result, Status
from jrpmodels.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run

Start = Quantities | Result[Any]

_ROUNDED_NOTE = (
    "the relaxation's values break an item rule or a limit, so the plan is a repair of them, "
    "which may break your own constraints; the model's variables hold the relaxation's values"
)


def solve_model(
    model: pyo.ConcreteModel,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    gap: float | None = None,
    solver: str | None = None,
    progress: ProgressCallback | None = None,
    seed: int = 0,
    start: Start | Mapping[str, Start] | None = None,
    max_rounds: int | None = None,
) -> Result[Any]:
    """Solve a model from `build_model`, with any constraints or objective of your own.

    It returns a `Result`, and the model's variables hold the solution. `cost` is the plan's cost by
    `evaluate`; `details` has the model's `objective` and `objective_bound`. With an objective of
    your own, `optimal` refers to that objective and `lower_bound` is None. Suffixes named `dual`,
    `rc` and `slack` are filled.

    A parent model may have several such models as blocks. Unless it has an objective, their costs
    are added up. The result's `solution` then maps each block's name to its plan.

    Args:
        model: The model, or the parent.
        time_limit: Seconds, or None for no limit.
        gap: Stop once the objective is within this fraction of the bound.
        solver: A Pyomo solver's name, in place of HiGHS.
        progress: A function that is called now and then with a `Progress`.
        seed, max_rounds: As in `solve`. The rounds stop it only once it has a plan.
        start: As in `solve`. For a parent, a result or a dict from the blocks' names to plans.

    >>> import pyomo.environ as pyo
    >>> import jrpmodels as jrp
    >>> model = jrp.build_model(jrp.DynamicProblem(50, 5, 1, [[10, 10, 10]]))
    >>> model.shelf = pyo.Constraint(model.PERIODS, rule=lambda m, t: m.stock[0, t] <= 15)
    >>> jrp.solve_model(model).cost
    120.0
    """
    parts = parts_of(model)
    gap = 0.0 if gap is None else checks.positive("gap", gap, or_zero=True)
    run = Run(time_limit, progress=progress, seed=seed, max_rounds=max_rounds, gap=gap)
    check_counted_solver(solver, max_rounds)
    with one_objective(model, parts):
        request = scaled_request(parts, run)
        request = replace(
            request,
            solver=solver,
            gap=gap,
            size=request.size if minimises_cost(model, parts) else 0.0,
            wants_duals=wants_duals(model),
            needs_a_solution=True,
        )
        with holding_or_owing(model, parts):
            known = _from_start(start, model, parts, request, run)
            known, plain_bound = first_solution(model, parts, request, known, run)
            answer = _solved(model, parts, request, known, run)
            if answer.ending == "infeasible":
                cause = why_infeasible(model, parts, answer, request, run)
                raise InfeasibleProblemError(f"the model is infeasible: {cause}")
        rounded = _rounded_plans(model, parts, answer)
        if rounded is None:
            solved = Solved(model, parts, _plans_of(answer, model, parts), answer)
            result, notes = result_of(solved, plain_bound, run)
        else:
            result = rounded_result(Solved(model, parts, rounded, answer), run)
            notes = [_ROUNDED_NOTE]
    for note in [*notes, *fill_suffixes(model, answer)]:
        warnings.warn(note, JRPWarning, stacklevel=2)
    return result


def _from_start(
    start: object, model: pyo.ConcreteModel, parts: Sequence[Part], request: Request, run: Run
) -> Answer:
    """Return the model's solution for the user's start. Checking that may pass the time limit."""
    if start is None:
        return Answer(Status.TIME_LIMIT)
    try:
        return solved_around(plans_in(start, model, parts), model, parts, request, Run(gap=run.gap))
    except InputError as error:
        raise type(error)(f"start: {error}") from None


def _solved(
    model: pyo.ConcreteModel,
    parts: Sequence[Part],
    request: Request,
    known: Answer,
    run: Run,
) -> Answer:
    """Give the solver the time that is left, from the solution that is `known`, if any is."""
    known = BigMSearch(model, parts, request, run).polished(known)
    if run.stop and (known.objective is not None or run.remaining == 0):
        return replace(known, ending=run.stop)
    if known.objective is None:
        run = run if run.work_left else run.without_work_limit()
    request = replace(request, start={id(variable): value for variable, value in known.values})

    def solve_once() -> Answer:
        return BigMSearch(model, parts, request, run).solve()

    if is_as_built(model):
        answer = solve_once()  # its `max_surplus` is known to hold an optimum
    else:
        answer = SurplusSearch(model, parts, solve_once, run).solve(known)
    return _better_of(answer, known, int(active_objective(model).sense))


def _better_of(answer: Answer, known: Answer, sense: int) -> Answer:
    """Keep the known solution unless the solver's is as good. It overrules any claim against it."""
    if known.objective is None or answer.ending == "unbounded":
        return answer
    beyond_doubt = sense * known.objective + plan_extraction.NOISE * abs(known.varying_part)
    as_good = sense * known.objective + PROOF_TOLERANCE / 4 * abs(known.varying_part)
    if answer.objective is not None and sense * answer.objective <= as_good:
        return answer
    load(known.values)
    is_refuted = answer.bound is not None and sense * answer.bound > beyond_doubt
    if is_refuted or answer.ending == "infeasible":
        note = "a plan is better than the solver thought possible, so its bound was left out"
        return replace(known, ending=answer.stopped or Status.OPTIMAL, note=note)
    return replace(known, ending=answer.ending, bound=answer.bound, note=answer.note)


def _rounded_plans(
    model: pyo.ConcreteModel, parts: Sequence[Part], answer: Answer
) -> list[Plan] | None:
    """Return the repair of a relaxation's quantities, if those of any block need one."""
    if answer.objective is None:
        return None
    try:
        plans = [plan_extraction.rounded_relaxation(part.block, part.problem) for part in parts]
    except InfeasiblePlanError as error:
        fill_suffixes(model, answer)  # the LP's duals may be all that the user wants
        raise SolverError(
            f"the relaxation has the objective {answer.objective:.10g}, and the model's variables "
            "hold its values, but they could not be repaired to a plan within the limits; "
            "build the model without relax=True to get a plan, or a proof that there is none"
        ) from error
    if not any(plans):
        return None
    return [
        plan or Plan(part.problem, plan_extraction.cleaned_quantities(part.block, part.problem))
        for part, plan in zip(parts, plans, strict=True)
    ]


def _plans_of(answer: Answer, model: pyo.ConcreteModel, parts: Sequence[Part]) -> list[Plan]:
    """Return the checked plans, or raise the reason why there are none."""
    if answer.ending == "unbounded":
        raise InputError("the model is unbounded or infeasible; check the sign of its objective")
    if answer.objective is not None:
        try:
            return plan_extraction.extract_plans(model, parts, answer)
        except SolverError:
            if not answer.stopped:
                raise
    if answer.ending is Status.INTERRUPTED:
        raise KeyboardInterrupt
    limit = "max_rounds" if answer.ending is Status.FEASIBLE else answer.ending.replace("_", " ")
    raise SolverError(f"the solver reached its {limit} before it found a plan; allow it more")
