"""Hands a Pyomo model to HiGHS.

Pyomo's own HiGHS interfaces ignore some of its errors, take no start, cannot be interrupted and
hang when two threads use them. So the matrix goes to highspy directly.
"""

import threading
from typing import Any

import highspy
import numpy as np

from jrpmodels.control import Control
from jrpmodels.errors import InputError, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.mip.matrix import Matrix, to_matrix
from jrpmodels.mip.run import Answer, Request, power_of_two, scaled_costs, solve_at_right_scale
from jrpmodels.results import Status

_ENDINGS: dict[str, Any] = {
    "kOptimal": Status.OPTIMAL,
    "kTimeLimit": Status.TIME_LIMIT,
    "kInterrupt": Status.TIME_LIMIT,
    "kMemoryLimit": Status.MEMORY_LIMIT,
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "unbounded",
}
# HiGHS drops smaller coefficients and refuses larger ones.
_SMALLEST_COEFFICIENT, _LARGEST_COEFFICIENT = 1e-12, 1e15


def run_highs(model: Any, request: Request, control: Control) -> Answer:
    """Solve, and load the best solution into the model's variables."""
    matrix = to_matrix(model, control)
    return solve_at_right_scale(
        lambda size: _Instance(matrix, request, control, size).solve(), request.size, matrix.cost
    )


class _Instance:
    """One HiGHS instance with one scaled copy of a matrix."""

    def __init__(self, matrix: Matrix, request: Request, control: Control, size: float) -> None:
        self.matrix, self.request, self.control = matrix, request, control
        self.highs = highspy.Highs()
        self.is_mip = bool(matrix.is_integer.any())
        self.stop = threading.Event()
        self.latest = (np.inf, -np.inf)
        units = {id(variable): power_of_two(unit) for variable, unit in request.units}
        own_units = [units.get(id(variable), 1.0) for variable in matrix.variables]
        self.column_scale = np.where(matrix.is_integer, 1.0, own_units)
        self.scale, cost = scaled_costs(matrix.cost * self.column_scale, matrix.lower >= 0, size)
        gap = control.gap or 0.0
        options = {
            "output_flag": False,
            "mip_rel_gap": gap / (1 + gap),  # HiGHS divides by the cost, we by the bound
            "mip_abs_gap": 0.0,
            "small_matrix_value": _SMALLEST_COEFFICIENT,
        }
        for name, value in (options | request.options).items():
            _checked(self.highs.setOptionValue(name, value), f"set its option {name}")
        self._pass_model(cost)
        if request.start:
            start = highspy.HighsSolution()
            start.col_value = _among(matrix.variables, request.start).astype(float).tolist()
            _checked(self.highs.setSolution(start), "take the starting plan")

    def _pass_model(self, cost: Floats) -> None:
        matrix, starts = self.matrix, self.matrix.row_start[:-1]
        entries = matrix.coefficient * self.column_scale[matrix.column]
        self.row_scale = np.ones(len(starts))
        if len(starts):
            smallest = np.minimum.reduceat(np.abs(entries), starts)
            largest = np.maximum.reduceat(np.abs(entries), starts)
            # Only rows that lie wholly away from 1 move: tolerances count in a row's own units.
            centre = np.clip(1.0, smallest, largest)
            self.row_scale = 2.0 ** -np.round(np.log2(centre))
            unusable = (smallest * self.row_scale <= _SMALLEST_COEFFICIENT) | (
                largest * self.row_scale >= _LARGEST_COEFFICIENT
            )
            for row in np.flatnonzero(unusable)[:1]:
                raise InputError(
                    f'constraint "{matrix.constraints[row].name}": its coefficients span a factor '
                    f"of {largest[row] / smallest[row]:.3g}, which HiGHS cannot represent"
                )
        status = self.highs.passModel(
            len(cost),
            len(starts),
            len(entries),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            matrix.lower / self.column_scale,
            matrix.upper / self.column_scale,
            matrix.row_lower * self.row_scale,
            matrix.row_upper * self.row_scale,
            starts.astype(np.int32),
            matrix.column.astype(np.int32),
            entries * np.repeat(self.row_scale, np.diff(matrix.row_start)),
            matrix.is_integer.astype(np.int32),
        )
        _checked(status, "take the model")

    def solve(self) -> Answer:
        interrupted = self._run_on_worker()
        name = self.highs.getModelStatus().name
        if name not in _ENDINGS:
            raise SolverError(f"HiGHS ended without an answer (status {name.removeprefix('k')})")
        ending = Status.INTERRUPTED if interrupted else _ENDINGS[name]
        if not isinstance(ending, Status):
            return Answer(ending)
        info, solution = self.highs.getInfo(), self.highs.getSolution()
        bound = duals = None
        if self.is_mip:
            bound = self._unscaled(info.mip_dual_bound)
        elif name == "kOptimal":
            bound = self._unscaled(info.objective_function_value)
        if self.request.duals_of and solution.dual_valid:
            every_dual = np.array(solution.row_dual) * self.row_scale / self.scale
            duals = every_dual[_among(self.matrix.constraints, self.request.duals_of)]
        if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
            return Answer(ending, None, bound, duals)
        values = np.array(solution.col_value) * self.column_scale
        values = np.where(self.matrix.is_integer, np.round(values), values) + 0.0
        for variable, value in zip(self.matrix.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        # HiGHS's own objective lacks whatever `scaled_costs` cut off.
        varying_part = float(self.matrix.cost @ values)
        objective = self._unscaled(varying_part * self.scale)
        own_bound = info.mip_dual_bound if self.is_mip else info.objective_function_value
        if name == "kOptimal" and abs(varying_part * self.scale - own_bound) < 1e-6:
            bound = objective
        return Answer(ending, objective, bound, duals, varying_part)

    def _unscaled(self, objective: float) -> float | None:
        value = self.matrix.sign * objective / self.scale + self.matrix.constant
        return value + self.request.offset if np.isfinite(value) else None

    def _run_on_worker(self) -> bool:
        """Run HiGHS on a fresh thread, so that this one can hear Ctrl-C. Return whether it did."""
        highs, finished = self.highs, threading.Event()

        def poll(event: Any) -> None:
            if self.is_mip:
                self.latest = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
            if self.stop.is_set():
                event.interrupt()

        def work() -> None:
            try:
                highs.run()
            finally:
                finished.set()

        events = [highs.cbMipInterrupt] if self.is_mip else [highs.cbSimplexInterrupt]
        for callback in (*events, highs.cbIpmInterrupt):
            callback.subscribe(poll)
        _checked(highs.setOptionValue("time_limit", self.control.remaining), "set its time limit")
        worker = threading.Thread(target=work, name="HiGHS")
        worker.start()
        try:
            while not finished.wait(0.1):
                self.control.report("HiGHS", *map(self._unscaled, self.latest))
                if self.control.remaining == 0:
                    self.stop.set()
        except KeyboardInterrupt:
            return True
        finally:
            self.stop.set()
            finished.wait()
            worker.join()
            highs.clearCallbacks()
        return False


def _among(parts: list[Any], chosen: Any) -> Any:
    identities = set(map(id, chosen))
    return np.array([id(part) in identities for part in parts], dtype=bool)


def _checked(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}")
