"""Hands a scaled matrix to HiGHS.

Pyomo's own HiGHS interfaces ignore some of its errors, take no start, cannot be interrupted and
hang when two threads use them. So the matrix goes to highspy directly.
"""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

from jrpmodels.control import Control
from jrpmodels.errors import SolverError
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.mip.solvers.profiles import HIGHS
from jrpmodels.mip.solvers.request import Ending, Request
from jrpmodels.mip.solvers.scaling import ScaledAnswer, ScaledProblem
from jrpmodels.results import Status

_ENDINGS: dict[str, Ending] = {
    "kOptimal": Status.OPTIMAL,
    "kTimeLimit": Status.TIME_LIMIT,
    "kInterrupt": Status.TIME_LIMIT,
    "kMemoryLimit": Status.MEMORY_LIMIT,
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
}
_SECONDS_PER_REPORT = 0.1


def run_highs(problem: ScaledProblem, request: Request, control: Control) -> ScaledAnswer:
    """Solve a linear problem with a fresh instance of HiGHS."""
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "mip_rel_gap": request.gap_to_objective,
        "mip_abs_gap": 0.0,
        "small_matrix_value": HIGHS.smallest_coefficient,
        **request.highs_options,
    }
    set_options(highs, options)
    pass_problem(highs, problem)
    if request.start:
        values = [request.start.get(id(variable), 0.0) for variable in problem.matrix.variables]
        start = highspy.HighsSolution()
        start.col_value = (values / problem.column_scale).tolist()
        checked(highs.setSolution(start), "take the starting plan")
    control.check_time()

    def report(cost: float, bound: float) -> None:
        control.report("HiGHS", problem.unscaled_objective(cost), problem.unscaled_objective(bound))

    is_interrupted = run_on_worker(highs, bool(problem.matrix.is_integer.any()), control, report)
    return _answer(highs, problem, request, is_interrupted)


def set_options(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    """Set each option, or fail if HiGHS refuses one."""
    for name, value in options.items():
        checked(highs.setOptionValue(name, value), f"set its option {name}")


def pass_problem(highs: highspy.Highs, problem: ScaledProblem) -> None:
    """Give HiGHS the whole of a scaled problem."""
    matrix = problem.matrix
    pass_arrays(
        highs,
        cost=problem.cost,
        bounds=(problem.lower, problem.upper),
        is_whole=matrix.is_integer,
        row_limits=(problem.row_lower, problem.row_upper),
        row_start=matrix.row_start[:-1],
        column=matrix.column,
        coefficient=problem.coefficient,
    )


def pass_arrays(
    highs: highspy.Highs,
    *,
    cost: Floats,
    bounds: tuple[Floats, Floats],
    is_whole: Bools,
    row_limits: tuple[Floats, Floats],
    row_start: Ints,
    column: Ints,
    coefficient: Floats,
) -> None:
    """Give HiGHS a cost to minimise. `column` and `coefficient` list the terms row by row."""
    status = highs.passModel(
        len(cost),
        len(row_start),
        len(coefficient),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        cost,
        *bounds,
        *row_limits,
        row_start.astype(np.int32),
        column.astype(np.int32),
        coefficient,
        is_whole.astype(np.int32),
    )
    checked(status, "take the model")


def feasible_values(highs: highspy.Highs) -> Floats | None:
    """Return the columns' values, or None if the last run found no solution."""
    feasible = int(highspy.SolutionStatus.kSolutionStatusFeasible)
    if highs.getInfo().primal_solution_status != feasible:
        return None
    return np.array(highs.getSolution().col_value)


def run_on_worker(
    highs: highspy.Highs, is_mip: bool, control: Control, report: Callable[[float, float], None]
) -> bool:
    """Run HiGHS on a fresh thread, so that this one can hear Ctrl-C. Return whether it did."""
    should_stop = threading.Event()
    has_finished = threading.Event()
    cost, bound = np.inf, -np.inf

    def poll(event: Any) -> None:
        nonlocal cost, bound
        if is_mip:
            cost = event.data_out.mip_primal_bound
            bound = event.data_out.mip_dual_bound
        if should_stop.is_set():
            event.interrupt()

    def work() -> None:
        try:
            highs.run()
        finally:
            has_finished.set()

    (highs.cbMipInterrupt if is_mip else highs.cbSimplexInterrupt).subscribe(poll)
    highs.cbIpmInterrupt.subscribe(poll)
    # An LP's clock runs on from the instance's earlier solves.
    seconds = control.remaining + (0.0 if is_mip else highs.getRunTime())
    checked(highs.setOptionValue("time_limit", seconds), "set its time limit")
    worker = threading.Thread(target=work, name="HiGHS")
    worker.start()
    try:
        while not has_finished.wait(_SECONDS_PER_REPORT):
            report(cost, bound)
            if control.remaining == 0:
                should_stop.set()
    except KeyboardInterrupt:
        return True
    finally:
        should_stop.set()
        has_finished.wait()
        worker.join()
        highs.clearCallbacks()
    return False


def _answer(
    highs: highspy.Highs, problem: ScaledProblem, request: Request, is_interrupted: bool
) -> ScaledAnswer:
    status = highs.getModelStatus().name
    if status not in _ENDINGS:
        raise SolverError(f"HiGHS ended without an answer (status {status.removeprefix('k')})")
    ending = Status.INTERRUPTED if is_interrupted else _ENDINGS[status]
    if not isinstance(_ENDINGS[status], Status):
        return ScaledAnswer(ending)
    info, solution = highs.getInfo(), highs.getSolution()
    bound = duals = None
    if problem.matrix.is_integer.any():
        bound = info.mip_dual_bound
    elif status == "kOptimal":
        bound = info.objective_function_value
    if request.wants_duals and solution.dual_valid:
        duals = np.array(solution.row_dual)
    return ScaledAnswer(ending, feasible_values(highs), bound, duals)


def checked(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}")
