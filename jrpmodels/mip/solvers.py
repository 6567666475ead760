"""Runs a model on HiGHS, or on any other solver through Pyomo's SolverFactory."""

import functools
import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.repn import generate_standard_repn

from jrpmodels.control import Control, Stopped
from jrpmodels.errors import SolverError
from jrpmodels.mip.highs import run_highs
from jrpmodels.mip.matrix import active_objective
from jrpmodels.mip.run import Answer, Request, scaled_costs, solve_at_right_scale
from jrpmodels.results import Status

# The names of the relative gap and the time limit. Default gaps are too wide for a proof.
_OPTIONS = {
    "cbc": ("ratioGap", "seconds"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "gurobi_direct": ("MIPGap", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "cplex_direct": ("mip_tolerances_mipgap", "timelimit"),
    "scip": ("limits/gap", "limits/time"),
}
_ENDINGS: dict[str, Any] = {
    "optimal": Status.OPTIMAL,
    "feasible": Status.TIME_LIMIT,
    "maxTimeLimit": Status.TIME_LIMIT,
    "intermediateNonInteger": Status.TIME_LIMIT,
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "unbounded",
}
_pyomo_in_use = threading.Lock()


def run_solver(model: Any, request: Request, control: Control) -> Answer:
    """Solve with `control.solver`, and load the best solution into the model's variables."""
    try:
        if control.solver in (None, "highs", "appsi_highs"):
            return run_highs(model, request, control)
        terms = generate_standard_repn(active_objective(model).expr, quadratic=False)
        cost = np.array(terms.linear_coefs, dtype=float)
        with _quiet_pyomo():
            solve = functools.partial(_run_other, model, request, control, terms)
            return solve_at_right_scale(solve, request.size, cost)
    except Stopped as stop:
        return Answer(stop.status)
    except KeyboardInterrupt:
        return Answer(Status.INTERRUPTED)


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


def _run_other(model: Any, request: Request, control: Control, terms: Any, size: float) -> Answer:
    name = str(control.solver)
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        raise SolverError(f'Pyomo cannot find the solver "{name}"; install it, or use "highs"')
    gap = control.gap or 0.0
    if name in _OPTIONS:
        gap_option, time_option = _OPTIONS[name]
        solver.options[gap_option] = gap / (1 + gap)
        if control.remaining < 1e6:
            solver.options[time_option] = max(1, math.ceil(control.remaining))

    objective = active_objective(model)
    sense = int(objective.sense)
    is_positive = np.array([v.lb is not None and v.lb >= 0 for v in terms.linear_vars], dtype=bool)
    scale, cost = scaled_costs(sense * np.array(terms.linear_coefs, dtype=float), is_positive, size)
    scaled = sum(c * v for c, v in zip(cost.tolist(), terms.linear_vars, strict=True))
    scaled += 0 if terms.is_linear() else sense * scale * terms.nonlinear_expr
    objective.deactivate()
    model._jrp_scaled = pyo.Objective(expr=scaled)
    if request.duals_of:
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    try:
        results = solver.solve(model, load_solutions=False)
        condition = str(results.solver.termination_condition)
        ending = _ENDINGS.get(condition)
        if ending is None and control.remaining == 0:
            return Answer(Status.TIME_LIMIT)
        if ending is None:
            raise SolverError(f"{name} ended without a plan ({condition}); is the model feasible?")
        if not isinstance(ending, Status) or condition == "intermediateNonInteger":
            return Answer(ending)
        if len(results.solution) == 0:
            return Answer(ending)
        model.solutions.load_from(results)
        duals = np.array([model.dual.get(row, 0.0) for row in request.duals_of]) / scale
    except (ApplicationError, ValueError, RuntimeError) as error:
        raise SolverError(f"{name} failed: {error}") from error
    finally:
        model.del_component("_jrp_scaled")
        if request.duals_of:
            model.del_component("dual")
        objective.activate()
    value = pyo.value(objective)
    varying_part = value - terms.constant
    bound = None
    # Solvers report their bounds too loosely to use. A closed gap that we set is a proof.
    if ending is Status.OPTIMAL and name in _OPTIONS:
        proved = pyo.value(scaled) / scale
        bound = terms.constant + request.offset + sense * (proved - gap * abs(proved))
    return Answer(ending, value + request.offset, bound, duals, varying_part)
