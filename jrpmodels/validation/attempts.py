"""What `compare` and `study` do with each method: name it, run it, and check it against others."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypedDict, Unpack

from jrpmodels.errors import (
    ConsistencyError,
    InfeasiblePlanError,
    InfeasibleProblemError,
    InputError,
    SolverError,
    TooLargeError,
)
from jrpmodels.methods import methods_for, solving_methods
from jrpmodels.methods.entry import Kind
from jrpmodels.results import (
    PROOF_TOLERANCE,
    Bound,
)
from jrpmodels.run import ProgressCallback
from jrpmodels.solving import (
    Heuristic,
    PlanOrPolicyResult,
    Problem,
    SolveOptions,
    find_method,
    has_order_limits,
    lower_bound,
    name_of,
    solve,
)
from jrpmodels.table import printable
from jrpmodels.validation.isolation import Isolated
from jrpmodels.validation.own_constraints import BY_THE_MODEL, LP, UnderConstraints
from jrpmodels.validation.tracebacks import error_in_words, place_of

Methods = Iterable[str | Heuristic] | Mapping[str, str | Heuristic]
"""Names and functions, or a mapping to them from the names that their rows should have."""

EXACT = "exact"
# A user's function keeps these names unless the built-in runs too, so that stored studies resume.
_EVERYDAY_NAMES = ("partition", "perturbation")


@dataclass(frozen=True)
class Failure:
    """A method that gave no usable solution, and why."""

    method: str
    message: str


class RunOptions(TypedDict, total=False):
    """The keywords that `solve` and `lower_bound` both get."""

    time_limit: float | None
    solver: str | None
    progress: ProgressCallback | None


def named_methods(kind: Kind, methods: Methods) -> dict[str, str | Heuristic]:
    """Check methods before any runs, and give each a distinct name."""
    if isinstance(methods, Mapping):
        named = {_checked_name(name, method): method for name, method in methods.items()}
    elif isinstance(methods, str) or callable(methods):
        named = _by_own_names(kind, [methods])
    else:
        named = _by_own_names(kind, list(methods))
    if not named:
        raise InputError("methods must name at least one method, got none")
    for method in named.values():
        find_method(kind, method)
    return named


def _checked_name(name: object, method: str | Heuristic) -> str:
    if not (isinstance(name, str) and name.strip() and name == printable(name)):
        raise InputError(
            f'a method\'s name must be a line of text, as in {{"Joneja": "cost-covering"}}; '
            f"got {name!r}"
        )
    if name == EXACT and method != EXACT:
        raise InputError(
            f'the name "{EXACT}" is kept for the run that finds the optimum; choose another'
        )
    return name


def _by_own_names(kind: Kind, methods: Sequence[str | Heuristic]) -> dict[str, str | Heuristic]:
    """A function that has a built-in method's name gets a number, so that nobody confuses them."""
    reserved = {
        name for name in solving_methods(kind) if name in methods or name not in _EVERYDAY_NAMES
    }
    named: dict[str, str | Heuristic] = {}
    for method in methods:
        if method in named.values():
            continue
        name, copy = name_of(method), 1
        while name in named or (callable(method) and name in reserved):
            copy += 1
            name = f"{name_of(method)} ({copy})"
        named[name] = method
    return named


def attempt(
    problem: Problem,
    name: str,
    method: str | Heuristic,
    under: UnderConstraints | None = None,
    **options: Unpack[SolveOptions],
) -> PlanOrPolicyResult | Failure:
    """Solve. A user's function, a repair or a solver that fails is a Failure, as is a breach."""
    if under is None:
        return _attempt(problem, name, method, **options)
    time_limit = options.get("time_limit")
    try:
        if method in BY_THE_MODEL:
            return replace(under.optimum(time_limit, options.get("progress")), method=name)
        run = _attempt(problem, name, method, **options)
        breach = None if isinstance(run, Failure) else under.breach(run.solution, time_limit)
    except SolverError as error:
        return Failure(name, str(error))
    return run if breach is None else Failure(name, breach)


def _attempt(
    problem: Problem, name: str, method: str | Heuristic, **options: Unpack[SolveOptions]
) -> PlanOrPolicyResult | Failure:
    try:
        if isinstance(method, Isolated):
            return replace(method.solve(problem, **options), method=name)
        return replace(solve(problem, method, **options), method=name)
    except (TooLargeError, SolverError) as error:
        return Failure(name, str(error) + (place_of(error) if callable(method) else ""))
    except (Exception, SystemExit) as error:
        if not callable(method):
            may_fail = has_order_limits(problem) and method in methods_for("dynamic", "heuristic")
            if isinstance(error, InfeasiblePlanError) and may_fail:
                return Failure(name, str(error))  # its repair has failed
            raise
        return Failure(name, error_in_words(error))


def bound_under(
    problem: Problem, name: str, under: UnderConstraints | None, **options: Unpack[RunOptions]
) -> Bound:
    """Return a lower bound. Under constraints, `lp` is that of the model with them."""
    if under is not None and name == LP:
        return under.lp_bound(options["time_limit"], options.get("progress"))
    return lower_bound(problem, name, **options)


def check_no_plan_exists(
    results: Sequence[PlanOrPolicyResult], claim: InfeasibleProblemError
) -> None:
    """Fail if a method has a plan for a problem that another calls infeasible."""
    if results:
        raise ConsistencyError(
            f'"{results[0].method}" has a feasible plan, but another method says: {claim}; '
            "trust neither, and report this"
        )


def check_consistency(results: Sequence[PlanOrPolicyResult], bounds: Sequence[Bound]) -> None:
    """Fail if any bound, and so any proved optimum, lies above any solution's cost."""
    claims = [(bound.method, bound.value) for bound in bounds]
    claims += [(r.method, r.lower_bound) for r in results if r.lower_bound is not None]
    for result in results:
        for claimant, value in claims:
            if value > result.cost * (1 + PROOF_TOLERANCE):
                raise ConsistencyError(
                    f'"{claimant}" proves that nothing costs less than {value!r}, but the solution '
                    f'of "{result.method}" costs {result.cost!r}; trust neither, and report this'
                )
