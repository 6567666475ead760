"""A linear model that is put together from whole arrays, and solved by HiGHS.

It is for models that a search builds many times over. Pyomo would take longer than the solver.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.mip.solvers.highs import (
    count_last_lp,
    feasible_values,
    pass_arrays,
    run_on_worker,
    set_options,
)
from jrpmodels.run import Run
from jrpmodels.threads import result_of

_WHOLE = 1e-7  # a value this close to a whole number is one


class _Columns(NamedTuple):
    cost: Floats
    lower: Floats
    upper: Floats
    is_whole: Floats


class ArrayModel:
    """Minimises a linear cost. The caller keeps the numbers near 1."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []  # the fields of `_Columns`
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

    def solve(self, lp_cutoff: float, cutoff: float, precision: float, run: Run) -> Floats | None:
        """Return a good solution, unless none is found or the LP reaches `lp_cutoff`.

        A dive finds one, and HiGHS's own search then improves it to within `precision`, or for as
        long as there is time. That search looks only below `cutoff`.
        """
        columns = _Columns(*np.concatenate(self._columns, axis=1))
        is_free = columns.lower < columns.upper
        values = columns.lower.copy()
        if not is_free.any():
            return values
        free = _Columns._make(field[is_free] for field in columns)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        self._pass_to(highs, free, is_free, values * ~is_free)
        paid = float(columns.cost[~is_free] @ values[~is_free])
        search = _Search(highs, free, run)
        found = search.best_solution(lp_cutoff - paid, cutoff - paid, precision)
        if found is None:
            return None
        values[is_free] = found
        return values

    def _pass_to(self, highs: highspy.Highs, free: _Columns, is_free: Bools, fixed: Floats) -> None:
        """Pass the LP, without the fixed variables and the rows that have only those."""
        limits = np.concatenate(self._limits, axis=1)
        terms = np.concatenate(self._terms, axis=1)
        terms = terms[:, np.argsort(terms[0], kind="stable")]
        rows, columns, coefficients = terms[0].astype(int), terms[1].astype(int), terms[2]
        limits -= np.bincount(rows, coefficients * fixed[columns], limits.shape[1])
        is_kept = is_free[columns] & (coefficients != 0)
        kept_rows, starts = np.unique(rows[is_kept], return_index=True)
        pass_arrays(
            highs,
            cost=free.cost,
            bounds=(free.lower, free.upper),
            is_whole=np.zeros(len(free.cost), dtype=bool),
            row_limits=(limits[0, kept_rows], limits[1, kept_rows]),
            row_start=starts,
            column=(np.cumsum(is_free) - 1)[columns[is_kept]],
            coefficient=coefficients[is_kept],
        )


class _Search:
    """Solves an LP of which some variables should be whole."""

    def __init__(self, highs: highspy.Highs, columns: _Columns, run: Run) -> None:
        self._highs, self._columns, self._run = highs, columns, run
        self._whole = np.flatnonzero(columns.is_whole)

    def best_solution(self, lp_cutoff: float, cutoff: float, precision: float) -> Floats | None:
        # HiGHS runs on a thread of its own, as in `highs`.
        with ThreadPoolExecutor(1, "HiGHS") as pool:
            dive = pool.submit(self._dive, lp_cutoff, precision / 4)
            with self._run.stoppable():
                result_of(dive)
        bound, values = dive.result()
        if bound >= lp_cutoff:
            return None
        is_good_enough = values is not None and self._columns.cost @ values <= bound + precision
        if not is_good_enough and not self._run.stop:
            values = self._branch_and_cut(values, cutoff, precision)
        return None if values is None else self._without_noise(values)

    def _dive(self, cutoff: float, precision: float) -> tuple[float, Floats | None]:
        """Round one variable after another, the dearest first, whichever way the LP likes better.

        Return the first LP's value, and the solution if the dive reaches one. Variables that cost
        next to nothing to round up go together, and so do all once the time is up.
        """
        columns, whole, overtime = self._columns, self._whole, self._run.with_overtime()
        lower, upper = columns.lower.copy(), columns.upper.copy()
        bound, values = self._lp(lower, upper, whole[:0])
        value = bound
        while values is not None and bound < cutoff and overtime.remaining:
            doubtful = whole[np.abs(values[whole] - values[whole].round()) > _WHOLE]
            if not len(doubtful):
                return bound, values
            above = np.ceil(values[doubtful])
            costs = columns.cost[doubtful] * (above - values[doubtful])
            if costs.any() and (costs.max() < precision or self._run.stop):
                lower[doubtful[costs > 0]] = above[costs > 0]
                value, values = self._lp(lower, upper, doubtful)
                continue
            chosen = doubtful[[np.argmax(columns.cost[doubtful])]]
            below = np.floor(values[chosen])
            raised, lowered = lower.copy(), upper.copy()
            raised[chosen], lowered[chosen] = below + 1, below
            sides = [(raised, upper), (lower, lowered)][
                :: 1 if values[chosen] - below > 0.5 else -1
            ]
            tries = [(*self._lp(*sides[0], chosen), *sides[0])]
            if tries[0][0] > value + precision:
                tries.append((*self._lp(*sides[1], chosen), *sides[1]))
            value, values, lower, upper = min(tries, key=lambda tried: tried[0])
            self._highs.changeColsBounds(1, chosen, lower[chosen], upper[chosen])
        return bound, None

    def _lp(self, lower: Floats, upper: Floats, changed: Ints) -> tuple[float, Floats | None]:
        highs = self._highs
        highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        highs.run()
        count_last_lp(highs, self._run)
        if highs.getModelStatus().name != "kOptimal":
            return np.inf, None
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)

    def _branch_and_cut(
        self, start: Floats | None, cutoff: float, precision: float
    ) -> Floats | None:
        highs, columns, whole = self._highs, self._columns, self._whole
        highs.changeColsBounds(len(whole), whole, columns.lower[whole], columns.upper[whole])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        options = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": precision,
            "mip_feasibility_tolerance": _WHOLE,
        }
        if start is None or columns.cost @ start > cutoff:
            options["objective_bound"] = cutoff
        set_options(highs, options)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start)), start)
        found = self._run_highs(True, self._run)
        return start if found is None else found

    def _without_noise(self, values: Floats) -> Floats:
        """Fix the whole variables, and solve for the others again with a tight tolerance."""
        highs, whole = self._highs, self._whole
        settled = np.round(values[whole])
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), dtype=np.uint8))
        highs.changeColsBounds(len(whole), whole, settled, settled)
        highs.setOptionValue("objective_bound", np.inf)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        highs.clearSolver()
        exact = self._run_highs(False, self._run.with_overtime())
        return values if exact is None else exact

    def _run_highs(self, is_mip: bool, run: Run) -> Floats | None:
        run_on_worker(self._highs, is_mip, run, lambda cost, bound: run.report())
        return feasible_values(self._highs)
