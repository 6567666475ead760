"""`solve`, `lower_bound` and `evaluate`, for both kinds of problem."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.bounds.certificate import quick_certificate
from jrpmodels.dynamic.plan import Plan, Quantities, checked_cost
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.methods import bounding_methods, methods_for, solving_methods
from jrpmodels.methods.entry import Kind, Method
from jrpmodels.mip import check_counted_solver
from jrpmodels.results import Bound, Outcome, Result, Status, details_of_bound, judged
from jrpmodels.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, ProgressCallback, Run
from jrpmodels.stationary.curves import relaxation_bound
from jrpmodels.stationary.policy import CycleAndMultipliers, Policy, check_base_period
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.threads import using_threads

Problem = DynamicProblem | StationaryProblem
Decision = Quantities | CycleAndMultipliers
PlanOrPolicyResult = Result[Plan | Policy]
Start = Decision | PlanOrPolicyResult
Heuristic = Callable[[Any], Decision | PlanOrPolicyResult]
"""A user's function. It takes one kind of problem, and returns what `evaluate` takes."""


class SolveOptions(TypedDict, total=False):
    """The keywords of `solve`, for the functions that pass them on."""

    time_limit: float | None
    memory_limit: float | None
    gap: float | None
    progress: ProgressCallback | None
    solver: str | None
    base_period: float | None
    tolerance: float | None
    variant: str | None
    threads: int | None
    seed: int
    start: Start | None
    max_rounds: int | None


def has_order_limits(problem: Problem) -> bool:
    """Say whether a problem of either kind has order limits."""
    return isinstance(problem, DynamicProblem) and bool(problem.limits)


def kind_of(problem: object) -> Kind:
    """Return which kind of problem this is, or refuse it."""
    if isinstance(problem, DynamicProblem):
        return "dynamic"
    if isinstance(problem, StationaryProblem):
        return "stationary"
    raise InputError(
        f"problem must be a DynamicProblem or a StationaryProblem, got {type(problem).__name__}; "
        "jrpmodels.read makes one from a file"
    )


def name_of(method: object) -> str:
    """Return the name that a method's row takes."""
    while isinstance(method, functools.partial) and not hasattr(method, "__name__"):
        method = method.func
    if isinstance(method, str):
        return method
    return getattr(method, "__name__", type(method).__name__)


def find_method(kind: Kind, method: str | Heuristic) -> Method[Outcome[Any]]:
    """Return the table's row for a name, or make one for a user's function."""
    if not callable(method):
        rows = solving_methods(kind)
        return rows[checks.one_of(f"the method for a {kind} problem", method, rows)]

    def solve_with(problem: Problem, run: Run) -> Outcome[Decision]:
        decision = method(problem)
        if decision is None:
            raise InputError(f"{name_of(method)} must return a plan or policy, got None")
        # Even a Result is only a proposal: its cost and bound are not taken on trust.
        proposal = decision.solution if isinstance(decision, Result) else decision
        stopped, details = getattr(proposal, "_remarks", (None, {}))
        return Outcome(proposal, stopped=stopped, details=details)

    return Method(
        name=name_of(method),
        kind=kind,
        role="heuristic",
        summary="A function of the user's",
        source="the user",
        guarantee="none",
        run=solve_with,
    )


def with_remarks(plan: Plan, stopped: Status | None, details: Mapping[str, Any]) -> Plan:
    """Let a function of ours that returns a plan pass on a stop and details to its `Result`."""
    vars(plan)["_remarks"] = stopped, details
    return plan


def _given_options(method: Method[object], options: Mapping[str, object]) -> dict[str, Any]:
    """Return the options that are not None, if the method takes them and their values are sound."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in method.options:
            rows = methods_for(method.kind, "exact", "heuristic", "bound").values()
            takers = ", ".join(row.name for row in rows if name in row.options) or "none"
            raise InputError(
                f'"{method.name}" has no option {name}; {method.kind} methods with it: {takers}'
            )
    for name in ("gap", "base_period", "tolerance"):
        if name in given:
            given[name] = checks.positive(name, given[name], or_zero=name == "gap")
    return given


def _checked_start(problem: Problem, start: Any, base_period: float | None) -> Plan | Policy:
    try:
        solution = evaluate(problem, start.solution if isinstance(start, Result) else start)
        if isinstance(solution, Policy) and base_period is not None:
            check_base_period(solution, base_period)
    except InputError as error:
        raise type(error)(f"start: {error}") from None
    return solution


def _with_fallback_bound(problem: Problem, outcome: Outcome[Any], run: Run) -> Outcome[Any]:
    """Add a bound for a method that was stopped and has none of its own."""
    if isinstance(problem, StationaryProblem):
        return replace(outcome, lower_bound=relaxation_bound(problem))
    fallback = quick_certificate(problem, run)
    details = {**outcome.details, **details_of_bound(fallback.leaves_out)}
    return replace(outcome, lower_bound=fallback.value, details=details)


def _looks_like_orders(problem: Problem, decision: object) -> bool:
    """Say whether a function has returned periods or a mask, in place of quantities."""
    if not isinstance(problem, DynamicProblem) or not isinstance(decision, Iterable):
        return False
    try:
        entries = np.asarray(decision)
    except ValueError:  # rows of different lengths, as each item's own periods would be
        return True
    is_mask = entries.dtype.kind in "biuf" and entries.any() and np.isin(entries, [0, 1]).all()
    return entries.ndim < 2 or bool(is_mask)


@overload
def evaluate(problem: DynamicProblem, decision: Quantities) -> Plan: ...
@overload
def evaluate(problem: StationaryProblem, decision: CycleAndMultipliers) -> Policy: ...
@overload
def evaluate(problem: Problem, decision: Decision) -> Plan | Policy: ...
def evaluate(problem: Problem, decision: Any) -> Plan | Policy:
    """Check and cost a plan or a policy, without a solver. This defines every cost and rule.

    It returns a `Plan` or a `Policy`, or raises `InfeasiblePlanError`.

    Args:
        problem: A problem of either kind.
        decision: For demand by period, the quantities to order, as items x periods. For constant
            demand, the pair (cycle, multipliers).

    >>> import jrpmodels as jrp
    >>> jrp.evaluate(jrp.DynamicProblem(55, 12, 1, [[4, 0, 9]]), [[13, 0, 0]]).cost
    85.0
    >>> steady = jrp.StationaryProblem(10, [2, 4], [0.2, 0.1], [800, 400])
    >>> jrp.evaluate(steady, (0.5, [1, 2])).cost
    88.0
    """
    kind_of(problem)
    if isinstance(problem, StationaryProblem):
        return Policy(problem, decision)
    return Plan(problem, decision)


@overload
def solve(
    problem: DynamicProblem, method: str | Heuristic = "exact", **options: Unpack[SolveOptions]
) -> Result[Plan]: ...
@overload
def solve(
    problem: StationaryProblem, method: str | Heuristic = "exact", **options: Unpack[SolveOptions]
) -> Result[Policy]: ...
def solve(
    problem: Problem,
    method: str | Heuristic = "exact",
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    gap: float | None = None,
    progress: ProgressCallback | None = None,
    solver: str | None = None,
    base_period: float | None = None,
    tolerance: float | None = None,
    variant: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: Start | None = None,
    max_rounds: int | None = None,
) -> PlanOrPolicyResult:
    """Solve a problem by a named method, or by a function of your own, and return a `Result`.

    A search that reaches a limit, or hears Ctrl-C, returns its best solution and a valid bound.

    Args:
        problem: A problem of either kind.
        method: A name that `jrpmodels methods` lists. Or a function that takes the problem, and
            returns what `evaluate` takes.
        time_limit: Seconds, or None for no limit.
        memory_limit: Bytes for the native searches' arrays, or None for no limit.
        gap: Stop once the cost is within this fraction of the bound (`exact`, `mip`).
        progress: A function that is called now and then with a `Progress`.
        solver: A Pyomo solver's name, in place of HiGHS (`mip`, `lp-rounding`).
        base_period: The cycle must be a whole number of these (stationary `exact`), or one of
            these times a power of two (`power-of-two`).
        tolerance: The relative precision of `wildeman`.
        variant: The Lipschitz search of `wildeman`: "dynamic", "evtushenko" or "passive".
        threads: The most threads for the dynamic problem's compiled engine. The default is one for
            each core that this process may use, and one in a study's worker.
        seed: It feeds every random choice of a built-in method.
        start: A result, a plan, a policy or what `evaluate` takes. `exact` and `mip` return
            nothing worse.
        max_rounds: Stop after so much counted work, with the status `feasible`. A round takes
            roughly 0.25 s. Without a time limit, every run then gives the same result.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> result = jrp.solve(problem)
    >>> result.status.value, result.cost
    ('optimal', 116.0)
    """
    kind = kind_of(problem)
    row = find_method(kind, method)
    options = _given_options(
        row,
        {
            "gap": gap,
            "solver": solver,
            "base_period": base_period,
            "tolerance": tolerance,
            "variant": variant,
            "start": start,
        },
    )
    check_counted_solver(solver, max_rounds)
    run = Run(
        time_limit,
        memory_limit,
        progress,
        seed=seed,
        max_rounds=max_rounds,
        gap=options.pop("gap", 0.0),
        cost_of=functools.partial(checked_cost, problem)
        if isinstance(problem, DynamicProblem)
        else None,
    )
    first = None if start is None else _checked_start(problem, options.pop("start"), base_period)
    if isinstance(first, Plan):
        run.offer(first.quantities, first.cost)
    with using_threads(threads):
        outcome = row.run(problem, run, **options)
        if outcome.stopped and outcome.lower_bound is None:
            outcome = _with_fallback_bound(problem, outcome, run)
    try:
        solution: Plan | Policy = evaluate(problem, outcome.decision)
    except InputError as error:
        if not (callable(method) and _looks_like_orders(problem, outcome.decision)):
            raise
        raise type(error)(
            f"{error}. If {row.name} chooses only when to order, return "
            "jrpmodels.plan_from_orders(problem, orders)"
        ) from None
    if first is not None and first.cost < solution.cost:
        solution = first
    return judged(row.name, solution, outcome, run.elapsed)


def lower_bound(
    problem: Problem,
    method: str | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    progress: ProgressCallback | None = None,
    solver: str | None = None,
    threads: int | None = None,
) -> Bound:
    """Return a `Bound`: a number that no plan's cost is below.

    Args:
        problem: A problem of either kind.
        method: For demand by period, "lp" (the default), "dual" or "allocation". For constant
            demand, "relaxation" (the default) or "independent".
        time_limit: Seconds, or None for no limit.
        memory_limit, threads: As in `solve`.
        progress: A function that is called now and then with a `Progress`.
        solver: A Pyomo solver's name, in place of HiGHS (`lp`).

    >>> import jrpmodels as jrp
    >>> problem = jrp.example("workshop")
    >>> round(jrp.lower_bound(problem).value, 2), jrp.solve(problem).cost
    (7659.0, 7718.0)
    """
    kind = kind_of(problem)
    if method is None:
        method = "lp" if kind == "dynamic" else "relaxation"
    rows = bounding_methods(kind)
    row = rows[checks.one_of(f"the bound for a {kind} problem", method, rows)]
    options = _given_options(row, {"solver": solver})
    run = Run(time_limit=time_limit, memory_limit=memory_limit, progress=progress)
    with using_threads(threads):
        return row.run(problem, run, **options)
