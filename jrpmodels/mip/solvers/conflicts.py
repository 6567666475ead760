"""Finds a small set of constraints that cannot hold together."""

from collections.abc import Collection
from dataclasses import replace

import highspy
import numpy as np
from pyomo.core.base import ConstraintData

from jrpmodels.errors import SolverError
from jrpmodels.frozen import Bools
from jrpmodels.mip.solvers.highs import checked, pass_problem, run_on_worker, set_options
from jrpmodels.mip.solvers.profiles import HIGHS, STRICT_HIGHS
from jrpmodels.mip.solvers.scaling import ScaledProblem
from jrpmodels.run import Run, Stopped


def conflict(
    problem: ScaledProblem, suspects: Collection[int], run: Run
) -> list[ConstraintData] | None:
    """Return suspects, known by their `id`, that leave no solution with all other constraints.

    None of them could be left out, unless the time ran out. The list is empty if the others
    conflict alone, and None if HiGHS does not show that the model is infeasible.
    """
    matrix = problem.matrix
    rows = [row for row, constraint in enumerate(matrix.constraints) if id(constraint) in suspects]
    for is_whole in (False, True) if matrix.is_integer.any() else (False,):
        trials = _Trials(problem, rows, is_whole, run)
        try:
            if trials.is_infeasible(rows):
                return [matrix.constraints[row] for row in trials.fewest()]
        except (Stopped, SolverError):
            break
    return None


class _Trials:
    """Solves for any solution, with some of the suspected rows switched off."""

    def __init__(self, problem: ScaledProblem, rows: list[int], is_whole: bool, run: Run) -> None:
        self._problem, self._rows, self._is_whole = problem, rows, is_whole
        self._run = run
        self._highs = highs = highspy.Highs()
        options = {"output_flag": False, "small_matrix_value": HIGHS.smallest_coefficient}
        set_options(highs, options | STRICT_HIGHS)
        whole: Bools = problem.matrix.is_integer & is_whole
        matrix = replace(problem.matrix, is_integer=whole)
        pass_problem(highs, replace(problem, matrix=matrix, cost=np.zeros(len(whole))))

    def is_infeasible(self, kept: list[int]) -> bool:
        self._run.check()
        problem, rows = self._problem, np.array(self._rows, dtype=np.int32)
        is_kept = np.isin(rows, kept)
        lower = np.where(is_kept, problem.row_lower[rows], -np.inf)
        upper = np.where(is_kept, problem.row_upper[rows], np.inf)
        checked(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "change its rows")
        run_on_worker(self._highs, self._is_whole, self._run)
        return self._highs.getModelStatus().name in ("kInfeasible", "kUnboundedOrInfeasible")

    def fewest(self) -> list[int]:
        """Leave out runs of rows, of half the length each time, while the rest still conflict."""
        kept, length = list(self._rows), len(self._rows)
        try:
            while length:
                stop = len(kept)
                while stop > 0:  # from the end, so that early periods stay
                    rest = kept[: max(0, stop - length)] + kept[stop:]
                    kept = rest if self.is_infeasible(rest) else kept
                    stop -= length
                length = 0 if length == 1 else (length + 1) // 2
        except Stopped:
            pass
        return kept
