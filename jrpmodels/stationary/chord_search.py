"""The default exact method: branch and bound on chords.

T * cost(T) is the minimum over multipliers of A + B T^2 / 2, and so concave in T^2. The chord
between two evaluated cycles therefore lies below it, and bounds the cost of every cycle between.
"""

import math

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.results import PolicyOutcome
from jrpmodels.run import Run
from jrpmodels.stationary.costs import Costs, best_multipliers, junction_point
from jrpmodels.stationary.relaxation import Relaxation
from jrpmodels.stationary.sweep import Sweep

_CLOSE_ENOUGH = 1e-11  # well inside the proof tolerance, well above rounding
_FEW_JUNCTION_POINTS = 4_000  # one sort of these is faster than rounds of chords
_PARTS = 8
_WORK_PER_CYCLE = 1e-5
_CELLS_PER_BATCH = 100_000


class Curve:
    """A and B at many cycles at once, in far less than one pass over the items for each.

    Items are sorted, so those with multiplier at most k are a prefix. Small multipliers are
    summed by prefix; the few items with larger ones are taken one by one.
    """

    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self._fixed_before = np.cumsum(np.concatenate([[0.0], costs.order_cost]))
        self._rate_from = np.cumsum(np.concatenate([[0.0], costs.holding_rate[::-1]]))[::-1]

    def sums(self, cycles: Floats) -> tuple[Floats, Floats]:
        levels = 2.0 ** np.arange(21) - 1
        sorted_in = np.searchsorted(self._costs.eoq_cycle, cycles.min() * levels)
        work = 6 * levels + len(self._costs) - sorted_in  # a search costs about six cells
        choice = int(np.argmin(work))
        batch = max(1, int(_CELLS_PER_BATCH / work[choice]))
        parts = [
            self._sums(cycles[first : first + batch, None], levels[choice], sorted_in[choice])
            for first in range(0, len(cycles), batch)
        ]
        fixed, rate = np.concatenate(parts, axis=1)
        return fixed, rate

    def _sums(self, cycles: Floats, levels: float, head: int) -> tuple[Floats, Floats]:
        costs = self._costs
        tail = best_multipliers(costs.squared_cycle[head:] / cycles**2)
        fixed = costs.joint_cost + np.einsum("ci,i", 1 / tail, costs.order_cost[head:])
        rate = np.einsum("ci,i", tail, costs.holding_rate[head:])
        if head:
            k = np.arange(1, levels + 1)
            edges = cycles / junction_point(1.0, k)
            at_most_k = np.searchsorted(costs.eoq_cycle[:head], edges, side="right")
            # 1 / k_i is the sum of 1 / (k (k + 1)) over k >= k_i; k_i is 1 + the count of k < k_i.
            fixed += self._fixed_before[at_most_k] @ (1 / (k * (k + 1)))
            fixed += self._fixed_before[head] / (levels + 1)
            head_rate = self._rate_from[at_most_k] - self._rate_from[head]
            rate += head_rate.sum(axis=1) + (self._rate_from[0] - self._rate_from[head])
        return fixed, rate


def chord_search(costs: Costs, run: Run, base_period: float | None = None) -> PolicyOutcome:
    """Find the best policy; with `base_period`, the best whose cycle is a whole number of those."""
    relaxation = Relaxation(costs)
    if base_period is not None:
        steps = max(1, math.ceil(costs.common_cycle / base_period))
        search = _Search(costs, relaxation, run, step=base_period)
        return search.run(base_period, steps * base_period)
    if costs.joint_cost == 0:
        return _without_joint_cost(costs)
    low, high = relaxation.search_range(costs.cost(relaxation.cycle))
    if costs.eoq_cycle.sum() * (1 / low - 1 / high) > _FEW_JUNCTION_POINTS:
        return _Search(costs, relaxation, run).run(low, high)
    sweep = Sweep(costs, low, high)
    piece_costs = sweep.best_cost
    best = int(np.argmin(piece_costs))
    details = {"search_range": (low, high), "evaluations": len(piece_costs)}
    return costs.outcome(sweep.multipliers(best), None, piece_costs[best], details=details)


def _without_joint_cost(costs: Costs) -> PolicyOutcome:
    """Ever shorter cycles come ever nearer to each item's own optimum, so stop within 1e-9."""
    infimum = float(costs.eoq_cost.sum())
    cycle = longest = float(costs.eoq_cycle[costs.eoq_cycle > 0][0])
    evaluations = 1
    while costs.cost(cycle) > infimum * (1 + 5e-10):
        cycle, evaluations = cycle / 2, evaluations + 1
    details = {"search_range": (cycle, longest), "evaluations": evaluations}
    return costs.outcome(costs.multipliers(cycle), None, infimum, details=details)


class _Search:
    def __init__(
        self,
        costs: Costs,
        relaxation: Relaxation,
        run: Run,
        step: float | None = None,
    ) -> None:
        self._costs = costs
        self._run = run
        self._step = step
        self._curve = Curve(costs)
        self._floor = relaxation.value
        self._evaluations = 0

    def run(self, low: float, high: float) -> PolicyOutcome:
        """The run's plan is a cycle."""
        run, best = self._run, self._run.best
        # Rows are (bound, left end, right end). The most promising are split first.
        waiting = self._split(np.array([[0.0, low, high]]), 32)
        proved = math.inf
        batch = int(np.clip(4e6 / len(self._costs), 64, 4096))
        with run.stoppable():
            while True:
                is_open = waiting[:, 0] < run.cutoff(_CLOSE_ENOUGH)
                proved = min(proved, waiting[~is_open, 0].min(initial=math.inf))
                waiting = waiting[is_open]
                if not len(waiting):
                    break
                run.check()
                run.report("chords", bound=min(proved, waiting[:, 0].min()))
                if len(waiting) > batch:
                    waiting = waiting[np.argpartition(waiting[:, 0], batch)]
                waiting = np.concatenate([self._split(waiting[:batch], _PARTS), waiting[batch:]])
        cycle, stopped = best.plan, best.stopped
        bound = min(proved, best.cost, waiting[:, 0].min(initial=math.inf))
        details: dict[str, object] = {"search_range": (low, high), "evaluations": self._evaluations}
        fixed_cycle = None
        if self._step is not None:
            fixed_cycle, details["base_period"] = cycle, self._step
        return self._costs.outcome(
            self._costs.multipliers(cycle), fixed_cycle, bound, stopped, details
        )

    def _split(self, intervals: Floats, parts: int) -> Floats:
        left, right = intervals[:, 1:2], intervals[:, 2:]
        cycles = left * (right / left) ** (np.arange(parts + 1) / parts)
        cycles[:, -1:] = right
        if self._step is not None:
            cycles = np.round(cycles / self._step) * self._step
        fixed, rate = (part.reshape(cycles.shape) for part in self._curve.sums(cycles.ravel()))
        squares = cycles**2
        height = fixed + rate * squares / 2
        # Off a grid, each set of multipliers can move to its own best cycle.
        cost = np.sqrt(2 * fixed * rate) if self._step is None else height / cycles
        self._evaluations += cost.size
        self._run.spend(_WORK_PER_CYCLE * cost.size)
        self._run.offer(float(cycles.flat[cost.argmin()]), float(cost.min()), margin=0.0)

        has_inside = np.diff(cycles) > (1.5 * (self._step or 0.0) + 1e-15 * cycles[:, 1:])
        start = squares[:, :-1][has_inside]
        end = squares[:, 1:][has_inside]
        start_height = height[:, :-1][has_inside]
        slope = np.maximum(np.diff(height)[has_inside] / (end - start), 1e-300)
        lowest = np.clip(np.minimum(start_height, 2 * end * slope) / slope - start, start, end)
        bound = (start_height + slope * (lowest - start)) / np.sqrt(lowest)
        ends = cycles[:, :-1][has_inside], cycles[:, 1:][has_inside]
        return np.column_stack([np.maximum(bound, self._floor), *ends])
