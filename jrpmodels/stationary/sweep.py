"""Every junction point in a range of cycles, and the convex piece of the cost between each two."""

import numpy as np

from jrpmodels.errors import TooLargeError
from jrpmodels.frozen import Bools, Floats
from jrpmodels.run import Run
from jrpmodels.stationary.costs import Costs, junction_point

MAX_JUNCTION_POINTS = 5_000_000
"""About half a gigabyte and a second or two."""


def check_range(low: float) -> None:
    """Refuse a search that would have to go down to a cycle of zero."""
    if not low > 0:
        raise TooLargeError(
            'with a joint cost of 0 this search has no lowest cycle; use the method "exact"'
        )


class Sweep:
    """Pieces from `high` down to `low`. Piece j + 1 begins at `points[j]`.

    There item `item[j]` (a position in Costs) goes from `multiplier[j]` to the next one.
    """

    def __init__(self, costs: Costs, low: float, high: float, run: Run | None = None) -> None:
        run = (run or Run()).with_time_to_start()
        check_range(low)
        self._low, self._high = low, high
        self._first = costs.multipliers(high)
        last = costs.multipliers(low)
        total = (last - self._first).sum()
        if total > MAX_JUNCTION_POINTS:
            raise TooLargeError(
                f"this search would visit {total:,.0f} junction points, past the limit of "
                f'{MAX_JUNCTION_POINTS:,}; use the method "exact"'
            )
        counts = (last - self._first).astype(np.int64)
        item = np.repeat(np.arange(len(costs)), counts)
        multiplier = np.arange(len(item)) - (np.cumsum(counts) - counts)[item] + self._first[item]
        points = junction_point(costs.eoq_cycle[item], multiplier)
        run.check()
        rank = np.argsort(points)[::-1]
        run.check()
        self.points = points[rank]
        self.item = item[rank]
        self.multiplier = multiplier[rank]
        run.check()
        # A is summed from below and B from above, so that both only ever add.
        step = costs.order_cost[self.item] / (self.multiplier * (self.multiplier + 1))
        self.fixed = np.cumsum(np.concatenate([[costs.sums(last)[0]], step[::-1]]))[::-1]
        first_rate = costs.sums(self._first)[1]
        self.rate = np.cumsum(np.concatenate([[first_rate], costs.holding_rate[self.item]]))

    @property
    def upper(self) -> Floats:
        return np.concatenate([[self._high], self.points])

    @property
    def lower(self) -> Floats:
        return np.concatenate([self.points, [self._low]])

    @property
    def best_cycle(self) -> Floats:
        """T* of each piece's multipliers. It need not lie in the piece."""
        cycles: Floats = np.sqrt(2 * self.fixed / self.rate)
        return cycles

    @property
    def best_cost(self) -> Floats:
        costs: Floats = np.sqrt(2 * self.fixed * self.rate)
        return costs

    @property
    def is_interval(self) -> Bools:
        """Items that share a junction point leave pieces without width between them."""
        is_interval = self.upper > self.lower
        is_interval[0] = True
        return is_interval

    @property
    def has_minimum(self) -> Bools:
        """Whether T* lies inside the piece, which makes it a local minimum of the cost."""
        cycle = self.best_cycle
        inside = (cycle >= self.lower * (1 - 1e-14)) & (cycle <= self.upper * (1 + 1e-14))
        return inside & self.is_interval

    def multipliers(self, piece: int) -> Floats:
        return self._first + np.bincount(self.item[:piece], minlength=len(self._first))
