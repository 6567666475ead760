"""Solves a scaled model in which most columns are fixed, and only some of the rest are whole."""

import highspy
import numpy as np

from jrpmodels.frozen import Bools, Floats
from jrpmodels.mip.solvers.highs import feasible_values, pass_arrays, run_on_worker, set_options
from jrpmodels.mip.solvers.profiles import HIGHS, STRICT_HIGHS
from jrpmodels.mip.solvers.scaling import ScaledProblem
from jrpmodels.run import Run

_SLACK = 1e-6  # by which a row of fixed columns may miss its limits
_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": HIGHS.smallest_coefficient,
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    **STRICT_HIGHS,
}


class Subproblems:
    """Fixed columns never reach HiGHS, so a small part of a large model is solved quickly."""

    def __init__(self, problem: ScaledProblem) -> None:
        self._problem = problem
        self._row, self._column = problem.matrix.row, problem.matrix.column

    def solve(
        self,
        values: Floats,
        is_free: Bools,
        is_whole: Bools,
        precision: float,
        run: Run,
        is_start: bool = False,
        needs_a_solution: bool = False,
    ) -> Floats | None:
        """Return `values` with the free columns replaced, or None if no solution is found.

        The search ends within `precision` of its optimum. With `is_start`, `values` is a solution.
        If it `needs_a_solution`, counted work stops it only once it has one.
        """
        problem = self._problem
        fixed = problem.coefficient * np.where(is_free, 0.0, values)[self._column]
        taken = np.bincount(self._row, fixed, len(problem.row_lower))
        lower, upper = problem.row_lower - taken, problem.row_upper - taken
        is_kept = is_free[self._column]
        counts = np.bincount(self._row[is_kept], minlength=len(taken))
        slack = _SLACK * np.maximum(np.abs(taken), 1.0)
        if ((counts == 0) & ((lower > slack) | (upper < -slack))).any():
            return None
        if not is_free.any():
            return values

        rows, whole = np.flatnonzero(counts), is_whole[is_free]
        # On an infeasible LP, the simplex method can diverge for many seconds.
        options = {"mip_abs_gap": precision} if whole.any() else {"solver": "ipm"}
        highs = highspy.Highs()
        set_options(highs, _OPTIONS | options)
        pass_arrays(
            highs,
            cost=problem.cost[is_free],
            bounds=(problem.lower[is_free], problem.upper[is_free]),
            is_whole=whole,
            row_limits=(lower[rows], upper[rows]),
            row_start=(np.cumsum(counts) - counts)[rows],
            column=(np.cumsum(is_free) - 1)[self._column[is_kept]],
            coefficient=problem.coefficient[is_kept],
        )
        if is_start and whole.any():
            highs.setSolution(len(whole), np.arange(len(whole)), values[is_free])
        run_on_worker(highs, bool(whole.any()), run, needs_a_solution=needs_a_solution)
        found = feasible_values(highs)
        if found is None:
            return None
        solved = values.copy()
        solved[is_free] = np.where(whole, found.round(), found)
        return solved
