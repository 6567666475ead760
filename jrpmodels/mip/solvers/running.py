"""The one way from a Pyomo model to a solver and back."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData

from jrpmodels.control import Control, Stopped
from jrpmodels.mip.solvers.highs import run_highs
from jrpmodels.mip.solvers.matrix import Matrix, PlainlyInfeasible, to_matrix
from jrpmodels.mip.solvers.profiles import HIGHS, profile_of
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.scaling import ScaledAnswer, scaled_problem
from jrpmodels.mip.solvers.through_pyomo import run_through_pyomo
from jrpmodels.results import Status

_SOLVER_NOISE = 1e-7  # in a variable's own unit; what any solver would forgive
_MOST_RESCALINGS = 3


def run_solver(model: pyo.ConcreteModel, request: Request, control: Control) -> Answer:
    """Solve a model, and load the best solution into its variables."""

    def noise(variable: VarData) -> float:
        return _SOLVER_NOISE * request.units.get(id(variable), 1.0)

    try:
        matrix = to_matrix(model, profile_of(request.solver), noise, control)
    except PlainlyInfeasible as reason:
        return Answer("infeasible", note=str(reason))
    except Stopped as stop:
        return Answer(stop.status)
    except KeyboardInterrupt:
        return Answer(Status.INTERRUPTED)
    return _solve_at_right_scale(matrix, request, control)


def _solve_at_right_scale(matrix: Matrix, request: Request, control: Control) -> Answer:
    """Solve again while the objective turns out far from the size that it was scaled for."""
    costs = np.abs(matrix.cost[matrix.cost != 0])
    size = request.size or (float(np.median(costs)) if len(costs) else 1.0)
    answer = _solve(matrix, request, control, size)
    for _ in range(_MOST_RESCALINGS):
        found = abs(answer.varying_part)
        is_noise = found < 1e-9 * costs.min(initial=size)
        if answer.ending is not Status.OPTIMAL or is_noise or size / 100 <= found <= size * 1e4:
            break
        size, earlier = found, answer
        answer = _solve(matrix, request, control, size)
        if answer.objective is None and answer.stopped:
            return replace(earlier, ending=answer.ending, bound=None)
    return answer


def _solve(matrix: Matrix, request: Request, control: Control, size: float) -> Answer:
    profile = profile_of(request.solver)
    problem = scaled_problem(matrix, request, profile, size)
    try:
        if not matrix.variables:  # every variable is fixed
            answer = ScaledAnswer(Status.OPTIMAL, values=np.zeros(0), bound=0.0, duals=np.zeros(0))
        elif profile is HIGHS:
            answer = run_highs(problem, request, control)
        else:
            answer = run_through_pyomo(problem, request, control)
    except Stopped as stop:
        return Answer(stop.status)
    except KeyboardInterrupt:
        return Answer(Status.INTERRUPTED)
    return problem.unscaled_answer(answer)
