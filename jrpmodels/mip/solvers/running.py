"""The one way from a Pyomo model to a solver and back."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData

from jrpmodels.errors import SolverError
from jrpmodels.mip.solvers.highs import run_highs
from jrpmodels.mip.solvers.matrix import Matrix, PlainlyInfeasible, to_matrix
from jrpmodels.mip.solvers.profiles import HIGHS, STRICT_HIGHS, profile_of
from jrpmodels.mip.solvers.request import Answer, Ending, Request
from jrpmodels.mip.solvers.scaling import ScaledAnswer, ScaledProblem, scaled_problem
from jrpmodels.mip.solvers.through_pyomo import run_through_pyomo
from jrpmodels.mip.solvers.units import unit_for
from jrpmodels.mip.solvers.violations import Noise
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

_SOLVER_NOISE = 1e-7  # in a variable's own unit; what any solver would forgive
_MOST_RESCALINGS = 3
_BIG_M = 1e7
_WORK_FOR_SECOND_OPINION = 2.0


def run_solver(model: pyo.ConcreteModel, request: Request, run: Run) -> Answer:
    """Solve a model, and load the best solution into its variables."""
    with run.stoppable():
        try:
            return _solve_at_right_scale(matrix_of(model, request, run), request, run)
        except PlainlyInfeasible as reason:
            return Answer("infeasible", note=str(reason))
    return Answer(run.best.stopped or Status.TIME_LIMIT)


def matrix_of(model: pyo.ConcreteModel, request: Request, run: Run) -> Matrix:
    """Read a model as the request's solver would get it."""

    def unit(variable: VarData) -> float:
        return float(unit_for(np.array(request.variable_sizes.get(id(variable), 1.0))))

    return to_matrix(model, profile_of(request.solver), Noise(unit, _SOLVER_NOISE), run)


def objective_size(matrix: Matrix, request: Request) -> float:
    """Return a first estimate of the objective without its constant."""
    costs = np.abs(matrix.cost[matrix.cost != 0])
    return max(request.size, 0.0) or (float(np.median(costs)) if len(costs) else 1.0)


def _solve_at_right_scale(matrix: Matrix, request: Request, run: Run) -> Answer:
    """Solve again while the objective turns out far from the size that it was scaled for."""
    costs = np.abs(matrix.cost[matrix.cost != 0])
    size = objective_size(matrix, request)
    answer = _solve(matrix, request, run, size)
    for _ in range(_MOST_RESCALINGS):
        found = abs(answer.varying_part)
        is_noise = found < 1e-9 * costs.min(initial=size)
        if answer.ending is not Status.OPTIMAL or is_noise or size / 100 <= found <= size * 1e4:
            break
        size, earlier, answer = found, answer, Answer(Status.TIME_LIMIT)
        with run.stoppable():
            answer = _solve(matrix, request, run, size)
        if answer.objective is None and answer.stopped:
            return replace(earlier, ending=run.stop or answer.ending, bound=None)
    return answer


def _solve(matrix: Matrix, request: Request, run: Run, size: float) -> Answer:
    profile = profile_of(request.solver)
    problem = scaled_problem(matrix, request, profile, size)
    if not matrix.variables:  # every variable is fixed
        answer = ScaledAnswer(Status.OPTIMAL, values=np.zeros(0), bound=0.0, duals=np.zeros(0))
    else:
        run_it = run_highs if profile is HIGHS else run_through_pyomo
        answer = _unless_refuted(run_it(problem, request, run), problem, request, run)
    if not isinstance(answer.ending, Status):
        answer = ScaledAnswer(_checked_verdict(answer.ending, problem, request, run))
    return problem.unscaled_answer(answer)


def _unless_refuted(
    answer: ScaledAnswer, problem: ScaledProblem, request: Request, run: Run
) -> ScaledAnswer:
    """Beside a big-M, a presolve can cut off the optimum. A better solution overrules it."""
    matrix = problem.matrix
    has_big_m = (
        np.abs(problem.coefficient[matrix.is_integer[matrix.column]]).max(initial=0) > _BIG_M
    )
    bound = np.inf if answer.ending == "infeasible" else answer.bound
    if not has_big_m or bound is None or not matrix.is_linear or matrix.sos_constraints:
        return answer
    is_highs = profile_of(request.solver) is HIGHS
    options: dict[str, float | bool | str] = dict(STRICT_HIGHS)
    if is_highs:
        options["presolve"] = "off"
    try:
        other = _second_opinion(problem, Request(gap=request.gap, highs_options=options), run)
    except Stopped as stop:  # the solution stands, but its bound is unchecked
        return ScaledAnswer(stop.status, answer.values)
    if other.values is None or problem.cost @ other.values >= bound - 1e-3:
        return answer
    note = "beside a big-M, HiGHS found a better plan than the solver thought possible"
    return replace(other, ending=run.stop or Status.OPTIMAL, note="" if is_highs else note)


def _second_opinion(problem: ScaledProblem, request: Request, run: Run) -> ScaledAnswer:
    answer = run_highs(problem, request, run.with_overtime().restriction(_WORK_FOR_SECOND_OPINION))
    if run.is_interrupted:
        raise Stopped(Status.INTERRUPTED)
    return answer


def _checked_verdict(verdict: Ending, problem: ScaledProblem, request: Request, run: Run) -> Ending:
    """Tell infeasible from unbounded, which solvers often leave open, and doubt the former."""
    matrix = problem.matrix
    profile = profile_of(request.solver)
    if matrix.cannot_be_unbounded:
        verdict = "infeasible"
    is_highs_own = profile is HIGHS and verdict == "infeasible"
    if is_highs_own or not matrix.is_linear or matrix.sos_constraints:
        return verdict
    without_cost = replace(problem, cost=np.zeros(len(problem.cost)))
    any_solution = _second_opinion(without_cost, Request(highs_options=STRICT_HIGHS), run)
    if any_solution.values is not None and verdict == "infeasible":
        raise SolverError(
            f"{profile.title} calls the model infeasible, but HiGHS finds a solution; "
            'lower any big-M, or use the solver "highs"'
        )
    return verdict if isinstance(any_solution.ending, Status) else "infeasible"
