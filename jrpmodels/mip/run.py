"""What is asked of a solver and what it answers, whichever solver it is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from jrpmodels.errors import SolverError
from jrpmodels.frozen import Floats
from jrpmodels.results import Status

# Solvers compare objectives with absolute tolerances near 1e-6, which at this size is 1e-12.
_OBJECTIVE_SIZE = 1e6


@dataclass(frozen=True)
class Request:
    """`size` estimates the objective without its constant. `start` lists variables at 1.

    `in_units` are the variables that count goods, and `unit` is a typical amount. `options` are
    HiGHS's. `offset` is added to reported objectives. `duals_of` lists constraints, in model order.
    """

    size: float
    start: Sequence[Any] = ()
    in_units: Sequence[Any] = ()
    unit: float = 1.0
    options: dict[str, Any] = field(default_factory=dict)
    offset: float = 0.0
    duals_of: Sequence[Any] = ()


@dataclass(frozen=True)
class Answer:
    """`objective` is None without a solution. With one, the model's variables hold it."""

    ending: Status | Literal["infeasible", "unbounded"]
    objective: float | None = None
    bound: float | None = None
    duals: Floats | None = None
    varying_part: float = 0.0

    def stopped_by(self, feasible_model: str) -> Status | None:
        """Return the limit that ended a run on a model that is known to have an optimum."""
        if not isinstance(self.ending, Status):
            raise SolverError(f"the solver wrongly calls {feasible_model} {self.ending}")
        return None if self.ending is Status.OPTIMAL else self.ending


def power_of_two(value: float) -> float:
    """Return the nearest factor that rescales a float without rounding it."""
    return 2.0 ** round(math.log2(value)) if 0 < value < math.inf else 1.0


def objective_scale(size: float, cost: Floats) -> float:
    """Return the factor that brings the objective to a size at which tolerances are harmless."""
    largest = float(np.abs(cost).max(initial=0.0))
    if largest == 0:
        return 1.0
    # HiGHS reads a cost of 1e20 as infinite.
    return power_of_two(min(_OBJECTIVE_SIZE / (size or largest), 1e18 / largest))


def solve_at_right_scale(solve: Callable[[float], Answer], size: float) -> Answer:
    """Solve again while the objective turns out far smaller than the size it was scaled for."""
    answer = solve(size)
    while answer.ending is Status.OPTIMAL and 0 < abs(answer.varying_part) < size / 100:
        size = abs(answer.varying_part)
        answer = solve(size)
    return answer
