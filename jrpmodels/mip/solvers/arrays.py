"""A linear model that is put together from whole arrays, and solved by HiGHS.

It is for models that a search builds many times over. Pyomo would take longer than the solver.
"""

from collections.abc import Mapping

import highspy
import numpy as np
from numpy.typing import ArrayLike

from jrpmodels.control import Control
from jrpmodels.frozen import Floats, Ints
from jrpmodels.mip.solvers.highs import checked, run_on_worker


class ArrayModel:
    """Minimises over variables that are 0 or more. The caller keeps the numbers near 1."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []  # cost, lower bound, upper bound, and 1 if whole
        self._limits: list[Floats] = []
        self._terms: list[Floats] = []  # row, column, coefficient

    def variables(
        self, cost: Floats, upper: ArrayLike, lower: ArrayLike = 0.0, is_whole: bool = False
    ) -> Ints:
        """Add a variable for each cost, and return their numbers."""
        first = sum(part.shape[1] for part in self._columns)
        self._columns.append(np.array(np.broadcast_arrays(cost, lower, upper, is_whole), float))
        return first + np.arange(len(cost))

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        """Add constraints between these limits, and return their numbers."""
        first = sum(part.shape[1] for part in self._limits)
        self._limits.append(np.array(np.broadcast_arrays(lower, upper), float))
        return first + np.arange(self._limits[-1].shape[1])

    def add(self, rows: Ints, variables: Ints, coefficients: ArrayLike) -> None:
        """Add one term to each of these rows. No row may get a variable twice."""
        self._terms.append(np.array(np.broadcast_arrays(rows, variables, coefficients), float))

    def solve(self, options: Mapping[str, float | bool], control: Control) -> Floats | None:
        """Return the best solution found, if any.

        The whole variables are then fixed and the others solved for again, which leaves no noise.
        """
        highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            checked(highs.setOptionValue(name, value), f"set its option {name}")
        whole = self._pass_to(highs)
        values = _solution(highs, True, control)
        if values is None:
            return None
        settled = np.round(values[whole])
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
        highs.changeColsBounds(len(whole), whole, settled, settled)
        highs.setOptionValue("objective_bound", np.inf)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        highs.clearSolver()
        exact = _solution(highs, False, control.with_overtime())
        return values if exact is None else exact

    def _pass_to(self, highs: highspy.Highs) -> Ints:
        cost, lower, upper, is_whole = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._limits, axis=1)
        terms = np.concatenate(self._terms, axis=1)
        terms = terms[:, terms[2] != 0]
        rows, columns, coefficients = terms[:, np.argsort(terms[0], kind="stable")]
        status = highs.passModel(
            len(cost),
            len(row_lower),
            len(rows),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            lower,
            upper,
            row_lower,
            row_upper,
            np.searchsorted(rows, np.arange(len(row_lower))).astype(np.int32),
            columns.astype(np.int32),
            np.ascontiguousarray(coefficients),
            is_whole.astype(np.int32),
        )
        checked(status, "take the model")
        return np.flatnonzero(is_whole)


def _solution(highs: highspy.Highs, is_mip: bool, control: Control) -> Floats | None:
    if run_on_worker(highs, is_mip, control, lambda cost, bound: control.report("HiGHS")):
        control.end_now()
        raise KeyboardInterrupt
    if highs.getInfo().primal_solution_status != int(
        highspy.SolutionStatus.kSolutionStatusFeasible
    ):
        return None
    return np.array(highs.getSolution().col_value)
