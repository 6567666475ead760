"""Gives a large model of the user's a solution before the solver begins."""

import math
from collections.abc import Sequence
from contextlib import suppress

import pyomo.environ as pyo

from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.solvers.matrix import PlainlyInfeasible
from jrpmodels.mip.solvers.profiles import HIGHS
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import matrix_of, objective_size
from jrpmodels.mip.solvers.scaling import ScaledAnswer, scaled_problem
from jrpmodels.mip.user.blocks import minimises_cost
from jrpmodels.mip.windows.schedules import plain_bound
from jrpmodels.mip.windows.search import WindowSearch
from jrpmodels.results import PROOF_TOLERANCE, Status
from jrpmodels.run import DEFAULT_TIME_LIMIT, Best, Run

SMALL = 150
"""Items x periods up to which the solver does better on its own."""

_PART_OF_THE_BUDGET = 0.6
_WORK_TO_POLISH = 3.0


def first_solution(
    model: pyo.ConcreteModel, parts: Sequence[Part], request: Request, start: Answer, run: Run
) -> tuple[Answer, Best | None]:
    """Search a linear model with whole variables, from the user's `start` if that has a solution.

    Return the best solution, which the model's variables then hold, and any plain bound.
    """
    is_small = sum(part.problem.demand.size for part in parts) <= SMALL
    if is_small or not any(v.is_integer() for part in parts for v in part.block.order.values()):
        return start, None
    own, search = run.step(_PART_OF_THE_BUDGET * min(run.budget, 10 * DEFAULT_TIME_LIMIT)), None
    plain = plain_bound([part.problem for part in parts], own)
    with run.stoppable(), suppress(PlainlyInfeasible):  # the solver's own run says so
        matrix = matrix_of(model, request, run.without_work_limit())
        if matrix.is_linear and not matrix.sos_constraints and matrix.is_integer.any():
            problem = scaled_problem(matrix, request, HIGHS, objective_size(matrix, request))
            goal = plain.bound * (1 + max(request.gap, PROOF_TOLERANCE))
            goal = goal if minimises_cost(model, parts) else -math.inf
            search = WindowSearch(problem, parts, goal, start, own)
            search.run()
            if not run.stop:
                search.polish(run.step(_WORK_TO_POLISH))
    if search is None or search.best is None:
        return start, plain
    return problem.unscaled_answer(ScaledAnswer(Status.TIME_LIMIT, search.best)), plain
