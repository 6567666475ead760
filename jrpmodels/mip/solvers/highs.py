"""Hands a scaled matrix to HiGHS.

Pyomo's own HiGHS interfaces ignore some of its errors, take no start, cannot be interrupted and
hang when two threads use them. So the matrix goes to highspy directly.
"""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

from jrpmodels.errors import SolverError
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.mip.solvers.profiles import HIGHS
from jrpmodels.mip.solvers.request import Ending, Request
from jrpmodels.mip.solvers.scaling import ScaledAnswer, ScaledProblem
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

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
_WORK_PER_STEP, _WORK_PER_TERM = 1.5e-5, 1e-9
_WORK_PER_IPM_POLL = 4e-5
_STEPS_TO_BEGIN, _STEPS_TO_RESUME = 200, 20
# A search says little of its work until it ends, so each call that it makes to us is an estimate.
_STEPS_AT_ROOT, _STEPS_PER_NODE, _STEPS_PER_ITERATION = 800, 150, 10


def run_highs(problem: ScaledProblem, request: Request, run: Run) -> ScaledAnswer:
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
        start = highspy.HighsSolution()
        start.col_value = problem.scaled_values(request.start).tolist()
        checked(highs.setSolution(start), "take the starting plan")
    run.check()

    def report(cost: float, bound: float) -> None:
        run.report("HiGHS", problem.unscaled_objective(cost), problem.unscaled_objective(bound))

    is_mip = bool(problem.matrix.is_integer.any())
    # Nothing stops the first LP of a MIP by its count, so one that is sure to pass it is not begun.
    if is_mip and request.start and _work_per_step(highs) * highs.getNumRow() > run.work_left:
        raise Stopped(Status.FEASIBLE)
    run_on_worker(highs, is_mip, run, report, request.needs_a_solution)
    return _answer(highs, problem, request, run)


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
    highs: highspy.Highs,
    is_mip: bool,
    run: Run,
    report: Callable[[float, float], None] = lambda cost, bound: None,
    needs_a_solution: bool = False,
) -> None:
    """Run HiGHS on a fresh thread, so that this one can hear Ctrl-C, and count its work.

    If it `needs_a_solution`, the count stops it only once it has one.
    """
    own, has_finished = run.step(), threading.Event()
    cost, bound = np.inf, -np.inf
    per_step, started = _work_per_step(highs), run.work

    def poll(work: float, event: Any) -> None:
        own.spend(work)
        if own.stop and not (own.remaining and needs_a_solution and cost == np.inf):
            event.interrupt()

    def poll_search(event: Any) -> None:
        nonlocal cost, bound
        cost, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        poll(
            per_step * (_STEPS_PER_NODE if event.data_out.mip_node_count else _STEPS_AT_ROOT), event
        )

    def work() -> None:
        try:
            highs.run()
        finally:
            has_finished.set()

    if is_mip:
        highs.cbMipInterrupt.subscribe(poll_search)
    else:
        highs.cbSimplexInterrupt.subscribe(lambda event: poll(per_step, event))
        highs.cbIpmInterrupt.subscribe(lambda event: poll(_WORK_PER_IPM_POLL, event))
    own.spend(per_step * _STEPS_TO_BEGIN * (4 if is_mip else 1))
    # An LP's clock runs on from the instance's earlier solves.
    seconds = run.remaining + (0.0 if is_mip else highs.getRunTime())
    checked(highs.setOptionValue("time_limit", seconds), "set its time limit")
    worker = threading.Thread(target=work, name="HiGHS")
    worker.start()
    try:
        with run.stoppable():
            while not has_finished.wait(_SECONDS_PER_REPORT):
                report(cost, bound)
    finally:
        own.end_now()
        has_finished.wait()
        worker.join()
        highs.clearCallbacks()
    if is_mip:
        in_all = per_step * _STEPS_PER_ITERATION * highs.getInfo().simplex_iteration_count
        run.spend(max(0.0, started + in_all - run.work))


def count_last_lp(highs: highspy.Highs, run: Run) -> None:
    """Count the work of an LP that was solved without `run_on_worker`."""
    run.spend(_work_per_step(highs) * (_STEPS_TO_RESUME + highs.getInfo().simplex_iteration_count))


def _work_per_step(highs: highspy.Highs) -> float:
    """A step is about one iteration of the simplex method."""
    return float(_WORK_PER_STEP + _WORK_PER_TERM * highs.getNumNz())


def _answer(
    highs: highspy.Highs, problem: ScaledProblem, request: Request, run: Run
) -> ScaledAnswer:
    status = highs.getModelStatus().name
    if status not in _ENDINGS:
        raise SolverError(f"HiGHS ended without an answer (status {status.removeprefix('k')})")
    ending = _ENDINGS[status]
    if run.is_interrupted or ending is Status.TIME_LIMIT:
        ending = run.stop or ending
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
