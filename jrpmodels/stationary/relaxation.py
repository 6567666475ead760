"""The relaxation (R), in which multipliers need not be whole, and the search ranges it gives.

Equation and lemma numbers are those of Wildeman, Frenk and Dekker (1997), section 4.
"""

import math

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.stationary.costs import Costs


class Relaxation:
    """Its best `cycle` T(R) and its `value` v(R), a lower bound on any policy's cost."""

    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        # Entry j describes cycles at which the first j items have multiplier 1 and the others
        # keep their own best cycle: the objective there is fixed / T + rate * T / 2 + rest.
        self._fixed = np.cumsum(np.concatenate([[costs.joint_cost], costs.order_cost]))
        self._rate = np.cumsum(np.concatenate([[0.0], costs.holding_rate]))
        self._rest: Floats = np.cumsum(np.concatenate([[0.0], costs.eoq_cost[::-1]]))[::-1]
        # Lemma 2: i* counts the items at whose own best cycle the objective still falls.
        falling = self._rate[:-1] * costs.squared_cycle < 2 * self._fixed[:-1]
        tied = max(1, len(costs) if falling.all() else int(np.argmin(falling)))
        self.cycle = math.sqrt(2 * self._fixed[tied] / self._rate[tied])
        self.value = float(math.sqrt(2 * self._fixed[tied] * self._rate[tied]) + self._rest[tied])

    def objective(self, cycles: Floats) -> Floats:
        """Return h(T), which is convex and nowhere above the true cost."""
        tied = np.searchsorted(self._costs.eoq_cycle, cycles)
        value: Floats = self._fixed[tied] / cycles + self._rate[tied] * cycles / 2
        return value + self._rest[tied]

    def search_range(self, cost: float) -> tuple[float, float]:
        """Return the cycles between which h(T) <= `cost`, cut at the common cycle (Lemma 5).

        The paper bisects. Each piece of h gives a quadratic equation, which we solve outright.
        """
        level = cost * (1 + 1e-13)  # rounding may only widen the range
        corners = self._costs.eoq_cycle
        left = int(np.searchsorted(corners, self.cycle))
        with np.errstate(divide="ignore"):
            above = (
                self._fixed[1:] / corners + self._rate[1:] * corners / 2 + self._rest[1:] > level
            )
        low_piece = int(np.count_nonzero(above[:left]))
        high_piece = len(corners) - int(np.count_nonzero(above[left:]))
        low = 2 * self._fixed[low_piece] / self._root_term(low_piece, level)
        high = self._root_term(high_piece, level) / self._rate[high_piece]
        return min(float(low), self.cycle), max(
            min(float(high), self._costs.common_cycle), self.cycle
        )

    def _root_term(self, piece: int, level: float) -> float:
        room = level - self._rest[piece]
        return float(
            room + math.sqrt(max(0.0, room**2 - 2 * self._fixed[piece] * self._rate[piece]))
        )
