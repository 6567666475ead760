"""Starts from a native schedule, repairs it by relax and fix, and then fixes and improves."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from jrpmodels.frozen import Bools, Floats
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.solvers.scaling import ScaledProblem
from jrpmodels.mip.windows.places import NONE, places_of
from jrpmodels.mip.windows.schedules import native_schedule
from jrpmodels.mip.windows.subproblems import Subproblems
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

_FACTOR = 1.5  # between the fixed costs of one schedule and those of the next
_MOST_STEPS = 14
_PRECISION = 2e-4  # of the objective, for one round over the whole model
_WORTH_A_ROUND = 5e-4
_ORDERS_PER_WINDOW = (3, 5, 8)
_WHOLE = 1e-7


class WindowSearch:
    """Its run is a child, whose plans and costs are those of the scaled problem.

    The search ends once the model's objective is as low as `goal`.
    """

    def __init__(
        self, problem: ScaledProblem, parts: Sequence[Part], goal: float, start: Answer, run: Run
    ) -> None:
        self._problem, self._parts, self._goal = problem, parts, goal
        self._parent, self._run = run, run.restriction()
        if start.objective is not None:
            values = problem.scaled_values(
                {id(variable): value for variable, value in start.values}
            )
            self._run.offer(values, self._cost(values))
        self._subproblems = Subproblems(problem)
        self._places = places = places_of(problem.matrix, parts)
        self._is_whole = problem.matrix.is_integer
        self._is_joint = self._is_whole & (places.item == NONE)
        self._everything = np.ones(len(problem.cost), dtype=bool)
        self._items, self._periods = int(places.item.max()) + 1, int(places.period.max()) + 1
        self._work_per_step = min(run.budget / 8, 10.0)
        self._size = 1.0

    @property
    def best(self) -> Floats | None:
        values: Floats | None = self._run.best.plan
        return values

    def run(self) -> None:
        """Search until the goal is met, the time is up, or the widest windows find nothing more."""
        limited = self._run
        with limited.stoppable():
            self._run = limited.without_work_limit()
            for start in self._starts() if self.best is None else ():
                self._offer(self._made_whole(start))
                if self.best is not None:
                    break
            if self.best is None:
                self._offer(self._relax_and_fix(self._nothing(), self._everything, self._is_whole))
            self._run = limited
            if self.best is not None:
                self._size = max(self._size, abs(self._cost(self.best)))
                self._improve()

    def polish(self, run: Run) -> None:
        """Solve for all continuous columns again, so that small errors do not add up."""
        if self.best is not None:
            is_free, none = ~self._is_whole, ~self._everything
            found = self._subproblems.solve(self.best, is_free, none, 0.0, run)
            self._run.offer(found, self._cost(found), margin=-1e-9)

    def _solve(
        self, values: Floats, is_free: Bools, is_whole: Bools, is_start: bool = False
    ) -> Floats | None:
        self._run.check()
        precision = _PRECISION * self._size * is_free.mean()
        step = self._run.step(self._work_per_step)
        # Until there is a solution, a step that is cut short would pass for a dead end.
        return self._subproblems.solve(
            values, is_free, is_whole, precision, step, is_start, self.best is None
        )

    def _cost(self, values: Floats | None) -> float:
        return math.inf if values is None else float(self._problem.cost @ values)

    def _nothing(self) -> Floats:
        return np.asarray(np.clip(0.0, self._problem.lower, self._problem.upper))

    def _offer(self, values: Floats | None) -> None:
        self._run.offer(values, self._cost(values), margin=0.0)
        cost = self._problem.unscaled_objective(self._run.best.cost)
        self._parent.report("windows", cost)
        if cost is not None and cost <= self._goal:
            raise Stopped(Status.FEASIBLE)

    # The first solution.

    def _starts(self) -> Iterator[Floats]:
        """Yield solutions in which the joint orders are whole, and the items need not be."""
        tried: dict[bytes, Floats | None] = {}
        at_first = self._try_schedule(1.0, tried)
        # Fewer orders are quicker to try, but a schedule that fails mostly needs more.
        more, fewer = 1 / _FACTOR, _FACTOR
        for factor in (more, fewer) if at_first == math.inf else (fewer, more):
            best = at_first
            for step in range(1, _MOST_STEPS):
                known = len(tried)
                cost = self._try_schedule(factor**step, tried)
                if cost > best or (len(tried) > known and cost == best < math.inf):
                    break
                best = cost
            if best < at_first:
                break
        found = [values for values in tried.values() if values is not None]
        yield from sorted(found, key=self._cost)[:2]
        repaired = self._relax_and_fix(self._nothing(), self._everything, self._is_joint)
        if repaired is not None:
            yield repaired

    def _try_schedule(self, factor: float, tried: dict[bytes, Floats | None]) -> float:
        problem, values, is_free = self._problem, self._nothing(), self._everything.copy()
        for part, columns in zip(self._parts, self._places.joint_orders, strict=True):
            schedule = native_schedule(part.problem, factor, self._run)[columns != NONE]
            columns = columns[columns != NONE]
            values[columns] = np.clip(schedule, problem.lower[columns], problem.upper[columns])
            is_free[columns] = False
        key = values[~is_free].tobytes()
        if key not in tried:
            tried[key] = found = self._solve(values, is_free, self._is_joint)
            self._size = self._size if found is None else max(abs(self._cost(found)), 1.0)
        return self._cost(tried[key])

    def _made_whole(self, values: Floats) -> Floats | None:
        """Round the items one by one, or where they are too closely tied, window by window."""
        is_free = ~self._is_joint
        rounded = self._item_by_item(values, is_free)
        return self._relax_and_fix(values, is_free, self._is_whole) if rounded is None else rounded

    def _item_by_item(self, values: Floats, is_free: Bools) -> Floats | None:
        """Each item gets the room that the others leave. If that is too little, they give way."""
        item, is_free = self._places.item, is_free.copy()
        while (doubtful := self._is_whole & (np.abs(values - values.round()) > _WHOLE)).any():
            is_own = item == item[np.argmax(doubtful)]
            is_whole = self._is_whole & is_own
            found = self._solve(values, is_free & (is_own | (item == NONE)), is_whole)
            found = self._solve(values, is_free, is_whole) if found is None else found
            if found is None or not (is_free & is_whole).any():
                return None
            values, is_free = found, is_free & ~is_whole
        return np.where(self._is_whole, values.round(), values)

    def _relax_and_fix(self, values: Floats, is_free: Bools, is_whole: Bools) -> Floats | None:
        """Make one window after another whole, while the later periods may still be fractions.

        At a dead end, the window before is freed again.
        """
        period = np.where(self._places.period == NONE, self._periods - 1, self._places.period)
        width = max(4, self._periods // 4)
        start, stop = 0, width
        while start < self._periods:
            is_settled = is_whole & (period < start)
            found = self._solve(values, is_free & ~is_settled, is_whole & (period < stop))
            if found is not None:
                values, start, stop = found, stop, stop + width
            elif start:
                start = max(0, start - width)
            else:
                return None
        return values

    # Better solutions.

    def _improve(self) -> None:
        """Rounding item by item is quick, but items that compete for room need one search."""
        for at_once, orders in itertools.product((False, True), _ORDERS_PER_WINDOW):
            gain = math.inf
            while gain > _WORTH_A_ROUND * self._size:
                before = self._cost(self.best)
                for start, stop in self._windows(orders):
                    self._improve_window(start, stop, at_once)
                for item in range(self._items):
                    self._improve_item(item)
                gain = before - self._cost(self.best)

    def _windows(self, orders: int) -> Iterator[tuple[int, int]]:
        """Yield overlapping runs of periods, each with so many of the best solution's orders."""
        start = 0
        while start < self._periods and self.best is not None:
            columns = np.concatenate(self._places.joint_orders)
            placed = columns[(columns != NONE) & (self.best[columns] > 0.5)]
            periods = np.unique(self._places.period[placed])
            # The end of the horizon stands in for any orders that are missing.
            later = periods[periods > start].tolist() + [self._periods] * orders
            stop, middle = later[orders - 1], later[orders // 2]
            yield start, stop
            start = middle if stop < self._periods else self._periods

    def _improve_window(self, start: int, stop: int, at_once: bool) -> None:
        """Unless all is chosen `at_once`, the joint orders come first, with the items relaxed."""
        assert self.best is not None
        places, best = self._places, self.best
        is_inside = ((places.period >= start) & (places.period < stop)) | (places.period == NONE)
        is_free = is_inside | ~places.is_decision
        if at_once:
            self._offer(self._solve(best, is_free, self._is_whole, is_start=True))
            return
        relaxed = self._solve(best, is_free, self._is_joint, is_start=True)
        if relaxed is not None and self._cost(relaxed) < self._cost(best) - _WHOLE * self._size:
            self._offer(self._item_by_item(relaxed, is_free & ~self._is_joint))

    def _improve_item(self, item: int) -> None:
        assert self.best is not None
        is_shared = (self._places.item == NONE) & ~self._is_joint
        is_free = (self._places.item == item) | is_shared
        self._offer(self._solve(self.best, is_free, self._is_whole, is_start=True))
