"""`solve`, `lower_bound` and `evaluate`, for both kinds of problem."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, overload

from jrpmodels import checks
from jrpmodels.control import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.methods import Kind, Method, Role, fallback_bound, methods_for
from jrpmodels.results import Bound, Outcome, Result, judged
from jrpmodels.stationary.policy import Policy
from jrpmodels.stationary.problem import StationaryProblem

Problem = DynamicProblem | StationaryProblem
Heuristic = Callable[[Any], Any]
"""A user's function from a problem to what `evaluate` takes."""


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


def name_of(method: str | Heuristic) -> str:
    """Return the name that a method's row takes."""
    while isinstance(method, functools.partial) and not hasattr(method, "__name__"):
        method = method.func
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def find_method(kind: Kind, method: str | Heuristic) -> Method:
    """Return the table's entry for a name, or make one for a user's function."""
    if not callable(method):
        return _entry(kind, method, "exact", "heuristic")

    def run(problem: Problem, _: Control) -> Outcome:
        decision = method(problem)
        if decision is None:
            raise InputError(f"{name_of(method)} must return a plan or policy, got None")
        # Even a Result is only a proposal: its cost and bound are not taken on trust.
        return Outcome(decision.solution if isinstance(decision, Result) else decision)

    return Method(kind, "heuristic", name_of(method), "", "", "", run)


def _entry(kind: Kind, name: object, *roles: Role) -> Method:
    entries = methods_for(kind, *roles)
    what = "bound" if "bound" in roles else "method"
    return entries[checks.one_of(f"the {what} for a {kind} problem", name, entries)]


def _control(entry: Method, options: dict[str, Any], **limits: Any) -> Control:
    for option, value in options.items():
        if value is not None and option not in entry.options:
            every = methods_for(entry.kind, "exact", "heuristic", "bound").values()
            takers = ", ".join(m.name for m in every if option in m.options) or "none"
            raise InputError(
                f'"{entry.name}" has no option {option}; {entry.kind} methods with it: {takers}'
            )
    return Control(**limits, **options)


@overload
def evaluate(problem: DynamicProblem, decision: Any) -> Plan: ...
@overload
def evaluate(problem: StationaryProblem, decision: Any) -> Policy: ...
def evaluate(problem: Problem, decision: Any) -> Plan | Policy:
    """Check and cost a plan (quantities) or a policy (cycle, multipliers), without a solver.

    >>> evaluate(DynamicProblem(55, 12, 1, [[4, 0, 9]]), [[13, 0, 0]]).cost
    85.0
    >>> evaluate(StationaryProblem(10, [2, 4], [0.2, 0.1], [800, 400]), (0.5, [1, 2])).cost
    88.0
    """
    kind_of(problem)
    if isinstance(problem, StationaryProblem):
        return Policy(problem, decision)
    return Plan(problem, decision)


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
) -> Result[Any]:
    """Solve a problem by a named method, or by a function of your own.

    A search that reaches a limit, or hears Ctrl-C, returns its best solution and a valid bound.

    Args:
        time_limit: Seconds, or None for no limit.
        memory_limit: Bytes for the native searches' arrays, or None for no limit.
        gap: Stop once the cost is within this fraction of the bound (`exact`, `mip`).
        progress: Called now and then with an object that has `stage`, `elapsed`, `cost` and
            `lower_bound`.
        solver: A Pyomo solver's name, in place of HiGHS (`mip`).
        base_period: The cycle must be a whole number of these (stationary `exact`), or one of
            these times a power of two (`power-of-two`).
        tolerance: The relative precision of `wildeman`.
        variant: The Lipschitz search of `wildeman`: "dynamic", "evtushenko" or "passive".

    >>> result = solve(DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]]))
    >>> result.status.value, result.cost
    ('optimal', 116.0)
    """
    entry = find_method(kind_of(problem), method)
    control = _control(
        entry,
        {"gap": gap, "solver": solver, "base_period": base_period}
        | {"tolerance": tolerance, "variant": variant},
        time_limit=time_limit,
        memory_limit=memory_limit,
        progress=progress,
    )
    outcome = entry.run(problem, control)
    if outcome.stopped and outcome.lower_bound is None:
        outcome = replace(outcome, lower_bound=fallback_bound(problem, control))
    solution = evaluate(problem, outcome.decision)
    return judged(entry.name, solution, outcome, control.elapsed)


def lower_bound(
    problem: Problem,
    method: str | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    progress: ProgressCallback | None = None,
    solver: str | None = None,
) -> Bound:
    """Return a lower bound on the optimum: by default "lp", or "relaxation" for steady demand.

    >>> round(lower_bound(DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])).value, 6)
    116.0
    """
    kind = kind_of(problem)
    default = "lp" if kind == "dynamic" else "relaxation"
    entry = _entry(kind, default if method is None else method, "bound")
    control = _control(
        entry,
        {"solver": solver},
        time_limit=time_limit,
        memory_limit=memory_limit,
        progress=progress,
    )
    bound: Bound = entry.run(problem, control)
    return bound
