"""Runs a solver other than HiGHS through Pyomo's SolverFactory, and reads what it meant."""

import logging
import math
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tee import capture_output
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import OptSolver, SolverResults

from jrpmodels.errors import SolverError
from jrpmodels.frozen import Floats
from jrpmodels.mip.solvers.highs import run_highs
from jrpmodels.mip.solvers.profiles import CPLEX, GLPK, GUROBI, SCIP, Profile, profile_of
from jrpmodels.mip.solvers.request import Ending, Request
from jrpmodels.mip.solvers.scaled_copy import scaled_copy
from jrpmodels.mip.solvers.scaling import ScaledAnswer, ScaledProblem
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

_ENDINGS: dict[str, Ending] = {
    "optimal": Status.OPTIMAL,
    "locallyOptimal": Status.OPTIMAL,
    "globallyOptimal": Status.OPTIMAL,
    "feasible": Status.TIME_LIMIT,
    "maxTimeLimit": Status.TIME_LIMIT,
    "intermediateNonInteger": Status.TIME_LIMIT,
    "resourceInterrupt": Status.INTERRUPTED,
    "userInterrupt": Status.INTERRUPTED,
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded",
}
# Pyomo calls these endings "error", "other" or "feasible".
_GUROBI_CODES: dict[int, Ending] = {11: Status.INTERRUPTED, 17: Status.MEMORY_LIMIT}
_CPLEX_CODES: dict[int, Ending] = {
    13: Status.INTERRUPTED,
    108: Status.TIME_LIMIT,
    111: Status.MEMORY_LIMIT,
    112: Status.MEMORY_LIMIT,
    113: Status.INTERRUPTED,
    114: Status.INTERRUPTED,
}
_GLPK_MESSAGES: dict[str, Ending] = {
    "RELATIVE MIP GAP TOLERANCE REACHED": Status.OPTIMAL,
    "TIME LIMIT EXCEEDED": Status.TIME_LIMIT,
    "HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION": "infeasible",
    "HAS UNBOUNDED|HAS NO DUAL FEASIBLE SOLUTION": "unbounded",
}
_PRINTED_DIGITS = 1e-7  # relative; how far a number with eight digits may be off
_pyomo_in_use = threading.Lock()


def run_through_pyomo(problem: ScaledProblem, request: Request, run: Run) -> ScaledAnswer:
    """Solve a copy of the problem with `request.solver`."""
    name = str(request.solver)
    profile = profile_of(request.solver)
    with _quiet_pyomo():
        solver = _found(name)
        copy = scaled_copy(problem, run)
        is_discrete = problem.matrix.is_discrete
        if request.wants_duals and profile.gives_duals and not is_discrete:
            copy.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        run.check()
        _set_options(solver, profile, request, run)
        results, log = _solve(solver, name, profile, copy)
        ending = _ending(solver, name, profile, results, log, run)
        if not isinstance(ending, Status):
            return ScaledAnswer(ending)
        is_finished = ending is Status.OPTIMAL
        # A simplex that is stopped halfway has no feasible point to show.
        values = _loaded_values(copy, results, problem) if is_finished or is_discrete else None

    matrix, reported = problem.matrix, None
    if matrix.is_integer.any():
        reported = _reported_bound(profile, results, log)
    elif not matrix.is_linear:
        reported = _native_bound(solver, profile)
    if values is None:
        if is_finished:
            raise SolverError(f'{name} finished but gave no solution; use the solver "highs"')
        return ScaledAnswer(ending, bound=reported)
    answer = ScaledAnswer(ending, values, reported, _duals(copy))
    if not is_finished:
        return answer
    if profile.gap_option is None:
        note = (
            f'the gap and time limit of "{name}" cannot be set, so its plan is not proved optimal'
        )
        return replace(answer, note=note)
    objective = pyo.value(copy.cost)
    if profile.has_few_digits:
        answer, objective = _with_all_digits(answer, problem, run)
    proved = objective
    if is_discrete or not matrix.is_linear:  # a nonconvex model is searched, and has a gap too
        proved -= abs(objective) * (request.gap_to_objective if objective > 0 else request.gap)
    if reported is not None:
        proved = max(proved, min(reported, objective))
    return replace(answer, bound=proved)


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to standard output, and its capture of solver output is not thread-safe."""
    logger = logging.getLogger("pyomo")
    with _pyomo_in_use:
        level = logger.level
        logger.setLevel(logging.CRITICAL + 1)
        try:
            yield
        finally:
            logger.setLevel(level)


def _found(name: str) -> OptSolver:
    with capture_output(capture_fd=True):  # licence banners
        solver = pyo.SolverFactory(name)
        if solver.available(exception_flag=False):
            return solver
        has_package = pyo.SolverFactory(f"{name}_direct").available(exception_flag=False)
    way_out = 'install it and check any licence, or use "highs"'
    if has_package:
        way_out = f'its Python package is installed, so use "{name}_direct"'
    raise SolverError(f'Pyomo cannot find the solver "{name}"; {way_out}')


def _set_options(solver: OptSolver, profile: Profile, request: Request, run: Run) -> None:
    for option, value in profile.options.items():
        solver.options[option] = value
    if profile.gap_option:
        solver.options[profile.gap_option] = request.gap_to_objective
    if profile.time_option and run.remaining < 1e6:
        whole_seconds = math.ceil(run.remaining)
        solver.options[profile.time_option] = whole_seconds if profile is GLPK else run.remaining


def _solve(
    solver: OptSolver, name: str, profile: Profile, copy: pyo.ConcreteModel
) -> tuple[SolverResults, str]:
    """Return Pyomo's results, and the solver's log if we need it."""
    with tempfile.TemporaryDirectory() as folder, capture_output(capture_fd=True):
        log = Path(folder, "solver.log")
        keeps_log = {"logfile": str(log)} if profile.bound_in_log else {}
        try:
            results = solver.solve(copy, load_solutions=False, **keeps_log)
        except MemoryError:
            raise Stopped(Status.MEMORY_LIMIT) from None
        except Exception as error:  # each solver's package has error classes of its own
            cause = _as_clause(error)
            raise SolverError(f'{name} failed: {cause}; try the solver "highs"') from error
        return results, log.read_text(errors="replace") if log.exists() else ""


def _ending(
    solver: OptSolver,
    name: str,
    profile: Profile,
    results: SolverResults,
    log: str,
    run: Run,
) -> Ending:
    condition = str(results.solver.termination_condition)
    ending = _own_ending(solver, profile, log) or _ENDINGS.get(condition)
    if not isinstance(ending, Status) and run.stop:
        return Status.TIME_LIMIT  # CBC calls a model infeasible if time runs out in its presolve
    if ending is None:
        cause = _as_clause(results.solver.termination_message or condition)
        raise SolverError(f'{name} ended without a plan ({cause}); try the solver "highs"')
    return ending


def _as_clause(message: object) -> str:
    """Fit a solver's message, which may span lines, into a sentence of ours."""
    return " ".join(str(message).split()).rstrip(".")


def _own_ending(solver: OptSolver, profile: Profile, log: str) -> Ending | None:
    """Return the ending where only the solver itself can tell it."""
    if profile is GLPK:
        matches = (ending for text, ending in _GLPK_MESSAGES.items() if re.search(text, log))
        return next(matches, None)
    native_model = getattr(solver, "_solver_model", None)
    if native_model is not None and profile.title == GUROBI.title:
        return _GUROBI_CODES.get(native_model.Status)
    if native_model is not None and profile.title == CPLEX.title:
        return _CPLEX_CODES.get(native_model.solution.get_status())
    return None


def _loaded_values(
    copy: pyo.ConcreteModel, results: SolverResults, problem: ScaledProblem
) -> Floats | None:
    is_fractional = str(results.solver.termination_condition) == "intermediateNonInteger"
    if is_fractional or len(results.solution) == 0 or not results.solution(0).variable:
        return None
    results.solver.status = pyo.SolverStatus.ok  # Pyomo refuses to load after Ctrl-C
    copy.solutions.load_from(results)
    # Now, or Pyomo would do it later, and call the user's freshly solved variables stale.
    StaleFlagManager.mark_all_as_stale()
    # A variable that is in no row and has no cost gets no value.
    values = np.array([column.value for column in copy.x.values()], dtype=float)
    return np.where(np.isnan(values), np.clip(0.0, problem.lower, problem.upper), values)


def _duals(copy: pyo.ConcreteModel) -> Floats | None:
    if not hasattr(copy, "dual") or (len(copy.rows) and not len(copy.dual)):
        return None
    return np.array([copy.dual.get(row, 0.0) for row in copy.rows.values()], dtype=float)


def _reported_bound(profile: Profile, results: SolverResults, log: str) -> float | None:
    if profile.bound_in_log:
        printed = re.findall(profile.bound_in_log, log, flags=re.MULTILINE)
        if not printed:
            return None
        bound = float(printed[-1])
        return bound - _PRINTED_DIGITS * abs(bound) - 1e-3  # CBC prints three decimals
    reported = results.problem.lower_bound if profile.reports_bound else None
    # Solvers write "no bound yet" as a huge number.
    return float(reported) if reported is not None and abs(reported) < 1e19 else None


def _native_bound(solver: OptSolver, profile: Profile) -> float | None:
    """Without whole variables, Pyomo passes on the objective in place of the bound."""
    native_model = getattr(solver, "_solver_model", None)
    if native_model is None or profile.title not in (GUROBI.title, SCIP.title):
        return None
    if profile.title == SCIP.title:
        bound = native_model.getDualbound()
    else:
        bound = getattr(native_model, "ObjBound", -math.inf)
    return float(bound) if abs(bound) < 1e19 else None


def _with_all_digits(
    answer: ScaledAnswer, problem: ScaledProblem, run: Run
) -> tuple[ScaledAnswer, float]:
    """Let HiGHS recompute the values that lie between their bounds. Return the objective too."""
    values = np.asarray(answer.values)
    objective = float(problem.cost @ values)
    doubt = _PRINTED_DIGITS * float(np.abs(problem.cost) @ np.abs(values))
    settled = np.where(problem.matrix.is_integer, np.round(values), values)
    is_settled = problem.matrix.is_integer | (values == 0) | (values == problem.lower)
    rest = replace(
        problem,
        matrix=replace(problem.matrix, is_integer=np.zeros(len(values), dtype=bool)),
        lower=np.where(is_settled, settled, problem.lower),
        upper=np.where(is_settled, settled, problem.upper),
    )
    precise = run_highs(rest, Request(), run.with_overtime())
    if precise.values is not None and precise.ending is Status.OPTIMAL:
        precise_objective = float(problem.cost @ precise.values)
        if abs(precise_objective - objective) <= doubt:
            return replace(answer, values=precise.values), precise_objective
    note = "the solver gives only eight digits, which is too few to prove the plan optimal"
    return replace(answer, note=note), objective - doubt
