"""The cost function that every stationary algorithm searches.

For multipliers k and basic cycle T the cost is A / T + B * T / 2, where

    A = S + sum(s_i / k_i)    `fixed`
    B = sum(h_i D_i k_i)      `rate`
"""

import math
from collections.abc import Mapping

import numpy as np

from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.frozen import Floats
from jrpmodels.results import Outcome, PolicyOutcome, Status
from jrpmodels.stationary.policy import LARGEST_MULTIPLIER
from jrpmodels.stationary.problem import StationaryProblem

TIE = 1e-12
"""A heuristic takes figures this close, relatively, as equal. Or the units would break its ties."""


class Costs:
    """The items that have demand, in rising order of their own best cycle x_i*."""

    def __init__(self, problem: StationaryProblem) -> None:
        if not isinstance(problem, StationaryProblem):
            raise InputError(f"problem must be a StationaryProblem, got {problem!r}")
        self.problem = problem
        self.joint_cost = problem.joint_cost
        active = np.flatnonzero(problem.demand)
        holding_rate = (problem.holding_cost * problem.demand)[active]
        order_cost = problem.order_cost[active]
        squared_cycle = 2 * order_cost / holding_rate
        rank = np.argsort(squared_cycle)
        self.item = active[rank]
        self.order_cost: Floats = order_cost[rank]
        self.holding_rate: Floats = holding_rate[rank]
        self.squared_cycle: Floats = squared_cycle[rank]
        self.eoq_cycle: Floats = np.sqrt(self.squared_cycle)
        self.eoq_cost: Floats = self.holding_rate * self.eoq_cycle

    def __len__(self) -> int:
        return len(self.item)

    def multipliers(self, cycle: float) -> Floats:
        """Return the cheapest multipliers for a basic cycle."""
        return best_multipliers(self.squared_cycle / (cycle * cycle))

    def least_multipliers(self, cycle: float) -> Floats:
        """The same, but at a junction point always the smaller of the two."""
        return self.multipliers(cycle * (1 + TIE))

    def sums(self, multipliers: Floats) -> tuple[float, float]:
        """Return A and B."""
        fixed = self.joint_cost + float((self.order_cost / multipliers).sum())
        return fixed, float((self.holding_rate * multipliers).sum())

    def best_cycle(self, multipliers: Floats) -> float:
        """Return T*(k) (Porras and Dekker, eq. 1)."""
        fixed, rate = self.sums(multipliers)
        return math.sqrt(2 * fixed / rate)

    def cost(self, cycle: float, multipliers: Floats | None = None) -> float:
        """Return the cost at a basic cycle, by default with its cheapest multipliers."""
        fixed, rate = self.sums(self.multipliers(cycle) if multipliers is None else multipliers)
        return fixed / cycle + rate * cycle / 2

    @property
    def common_cycle(self) -> float:
        """The best cycle with all multipliers 1. No local minimum lies above it."""
        return math.sqrt(2 * (self.joint_cost + self.order_cost.sum()) / self.holding_rate.sum())

    def outcome(
        self,
        multipliers: Floats,
        cycle: float | None = None,
        lower_bound: float | None = None,
        stopped: Status | None = None,
        details: Mapping[str, object] | None = None,
    ) -> PolicyOutcome:
        """Return a policy in the problem's item order, by default at its best cycle."""
        if multipliers.max(initial=0) > LARGEST_MULTIPLIER:
            raise TooLargeError(
                f'item "{self.problem.items[self.item[multipliers.argmax()]]}" would be in one '
                f"order of {multipliers.max():.3g}, past the limit of {LARGEST_MULTIPLIER:g}; "
                "give a larger joint cost, or a base_period that is not so short"
            )
        in_order = np.zeros(len(self.problem.items))
        in_order[self.item] = multipliers
        cycle = self.best_cycle(multipliers) if cycle is None else cycle
        return Outcome((cycle, in_order), lower_bound, stopped, details or {})


def best_multipliers(squared_ratio: Floats) -> Floats:
    """Return the least k >= 1 with k (k + 1) >= (x* / T)^2 (Wildeman et al., Lemma 1).

    At a junction point rounding may pick either neighbour. Both cost the same there.
    """
    multipliers = np.sqrt(squared_ratio + 0.25)
    multipliers -= 0.5
    np.ceil(multipliers, out=multipliers)
    return np.maximum(multipliers, 1.0, out=multipliers)


def junction_point(eoq_cycle: Floats | float, multiplier: Floats) -> Floats:
    """Return the basic cycle below which k + 1 is cheaper than k (Yao and Lee, eq. 9)."""
    return eoq_cycle / np.sqrt(multiplier * (multiplier + 1.0))
