"""Says why a user's model has no solution."""

from collections.abc import Sequence
from contextlib import suppress

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData

from jrpmodels.errors import InputError
from jrpmodels.mip.models.order_limits import no_plan_within_limits
from jrpmodels.mip.models.origin import Part, added_constraints, is_as_built
from jrpmodels.mip.solvers.conflicts import conflict
from jrpmodels.mip.solvers.matrix import PlainlyInfeasible
from jrpmodels.mip.solvers.profiles import HIGHS
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import matrix_of
from jrpmodels.mip.solvers.scaling import scaled_problem
from jrpmodels.mip.user.surplus import any_surplus, wide_surplus
from jrpmodels.run import Run, Stopped

_WORK = 10.0
_NAMES_SHOWN = 12


def why_infeasible(
    model: pyo.ConcreteModel,
    parts: Sequence[Part],
    answer: Answer,
    request: Request,
    run: Run,
) -> str:
    """Return the cause, with the constraints that conflict if HiGHS finds them in time."""
    has_limits = any(part.problem.limits for part in parts)
    if has_limits and is_as_built(model):
        return no_plan_within_limits(parts[0].problem)
    if answer.note:
        return answer.note
    cause = "no plan meets demand within the constraints added to it"
    if has_limits:
        cause = "no plan meets demand within the problem's limits and your changes to the model"
    run = run.with_overtime().step(_WORK)
    with any_surplus(parts):
        added, own = conflicting(model, request, run)
    if not (added or own) and not run.stop:  # goods without an order were the way out
        with wide_surplus(parts):
            added, own = conflicting(model, request, run)
    if run.is_interrupted:
        raise KeyboardInterrupt
    if added:
        return f"{cause}; relax {'one of ' if added[1:] else ''}{names_of(added)}"
    if own:
        return f"{cause}; with the variables' bounds and fixed values, {names_of(own)} cannot hold"
    return cause


def conflicting(
    model: pyo.ConcreteModel, request: Request, run: Run
) -> tuple[list[ConstraintData], list[ConstraintData]]:
    """Return the user's constraints that conflict, or if the model's own do so alone, those."""
    run = run.with_overtime().step(_WORK)
    with suppress(PlainlyInfeasible, Stopped, InputError):
        matrix = matrix_of(model, request, run)
        problem = scaled_problem(matrix, request, HIGHS, 1.0)
        added = set(map(id, added_constraints(model)))
        found = conflict(problem, added, run)
        if found == []:
            return [], conflict(problem, set(map(id, matrix.constraints)), run) or []
        return found or [], []
    return [], []


def names_of(constraints: Sequence[ConstraintData]) -> str:
    """Quote the first of some constraints."""
    names = ", ".join(f'"{constraint.name}"' for constraint in constraints[:_NAMES_SHOWN])
    more = len(constraints) - _NAMES_SHOWN
    return names + (f" and {more:,} more" if more > 0 else "")
