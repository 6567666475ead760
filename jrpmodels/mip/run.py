"""What is asked of a solver and what it answers, whichever solver it is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from jrpmodels.errors import InputError, SolverError
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Status

# Solvers compare objectives with absolute tolerances near 1e-6, which at this size is 1e-12.
_OBJECTIVE_SIZE = 1e6
_FORBIDDING = 1e12


@dataclass(frozen=True)
class Request:
    """`size` estimates the objective without its constant, or is 0 if nothing is known.

    `start` lists the variables at 1. `units` pairs variables with the unit to count them in.
    `options` are HiGHS's. `offset` is added to reported objectives. `duals_of` lists constraints,
    in the model's order.
    """

    size: float
    start: Sequence[Any] = ()
    units: Sequence[tuple[Any, float]] = ()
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


def scaled_costs(cost: Floats, is_positive: Bools, size: float) -> tuple[float, Floats]:
    """Return a factor that brings the objective to a safe size, and the costs times it.

    A cost meant to forbid something, such as 1e30, would drown the others. On a variable that
    `is_positive` it is cut down, which can only lower the bound.
    """
    scale = power_of_two(_OBJECTIVE_SIZE / size)
    scaled = np.where(is_positive, np.minimum(scale * cost, _FORBIDDING), scale * cost)
    if np.abs(scaled).max(initial=0.0) > 1e3 * _FORBIDDING:
        raise InputError("the objective's coefficients differ too much in size for a solver")
    return scale, scaled


def solve_at_right_scale(solve: Callable[[float], Answer], size: float, cost: Floats) -> Answer:
    """Solve again while the objective turns out far from the size that it was scaled for."""
    size = size or (float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0)
    answer = solve(size)
    for _ in range(3):
        found = abs(answer.varying_part)
        is_noise = found < 1e-9 * min(size, np.abs(cost).min(where=cost != 0, initial=size))
        if answer.ending is not Status.OPTIMAL or is_noise or size / 100 <= found <= size * 1e4:
            break
        size, earlier, answer = found, answer, solve(found)
        if answer.objective is None and isinstance(answer.ending, Status):
            return replace(earlier, ending=answer.ending, bound=None)
    return answer
