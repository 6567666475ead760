"""Gives a large model of the user's a solution before the solver begins."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, Stopped
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.solvers.matrix import PlainlyInfeasible
from jrpmodels.mip.solvers.profiles import HIGHS
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import matrix_of, objective_size
from jrpmodels.mip.solvers.scaling import ScaledAnswer, scaled_problem
from jrpmodels.mip.user.blocks import minimises_cost
from jrpmodels.mip.windows.schedules import native_optimum
from jrpmodels.mip.windows.search import WindowSearch
from jrpmodels.results import PROOF_TOLERANCE, Status

SMALL = 150
"""Items x periods up to which the solver does better on its own."""

_SHARE_OF_TIME = 0.6
_SECONDS_TO_POLISH = 3.0


class PlainBound(NamedTuple):
    """No plan costs less, whatever the user's constraints. `details` are for the result."""

    value: float
    details: dict[str, Any]


class Start(NamedTuple):
    """`answer` has the solution, if one was found."""

    answer: Answer = Answer(Status.TIME_LIMIT)
    plain_bound: PlainBound | None = None


def plain_bound(parts: Sequence[Part], control: Control) -> PlainBound:
    """Return what the native engine soon proves of the blocks' problems."""
    outcomes = [native_optimum(part.problem, control) for part in parts]
    if any(outcome.stopped is Status.INTERRUPTED for outcome in outcomes):
        raise KeyboardInterrupt
    left_out = {
        rule: None for each in outcomes for rule in each.details.get("bound_leaves_out", ())
    }
    details = {"bound_leaves_out": tuple(left_out)} if left_out else {}
    return PlainBound(sum(outcome.lower_bound or 0.0 for outcome in outcomes), details)


def first_solution(
    model: pyo.ConcreteModel, parts: Sequence[Part], request: Request, control: Control
) -> Start:
    """Search a linear model with whole variables, for a part of the time that is left."""
    is_small = sum(part.problem.demand.size for part in parts) <= SMALL
    if is_small or not any(v.is_integer() for part in parts for v in part.block.order.values()):
        return Start()
    seconds = _SHARE_OF_TIME * min(control.remaining, 10 * DEFAULT_TIME_LIMIT)
    search, bound, ending = None, None, Status.TIME_LIMIT
    try:
        own = control.for_a_step(seconds)
        bound = plain_bound(parts, own)
        matrix = matrix_of(model, request, control)
        if not matrix.is_linear or matrix.sos_constraints or not matrix.is_integer.any():
            return Start(plain_bound=bound)
        problem = scaled_problem(matrix, request, HIGHS, objective_size(matrix, request))
        goal = bound.value * (1 + max(request.gap, PROOF_TOLERANCE))
        is_cost = minimises_cost(model, parts)
        search = WindowSearch(problem, parts, goal if is_cost else -math.inf, own)
        search.run()
        search.polish(control.for_a_step(_SECONDS_TO_POLISH))
    except (PlainlyInfeasible, Stopped):
        pass  # the solver's own run says so
    except KeyboardInterrupt:
        ending = Status.INTERRUPTED
    if search is None or search.best is None:
        return Start(Answer(ending), bound)
    return Start(problem.unscaled_answer(ScaledAnswer(ending, search.best)), bound)
