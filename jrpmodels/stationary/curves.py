"""The cost and its relaxation as functions of the basic cycle, and what they bracket."""

import numpy as np
from numpy.typing import ArrayLike

from jrpmodels import checks
from jrpmodels.frozen import Floats
from jrpmodels.run import Run
from jrpmodels.stationary.chord_search import Curve, chord_search
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.degenerate import run_on
from jrpmodels.stationary.policy import Policy
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.stationary.relaxation import Relaxation


def cost_curve(problem: StationaryProblem, cycles: ArrayLike, *, relaxed: bool = False) -> Floats:
    """Return the least cost at each basic cycle.

    Args:
        problem: A `StationaryProblem`.
        cycles: The basic cycles.
        relaxed: Let the multipliers be any numbers from 1 up.

    >>> import jrpmodels as jrp
    >>> from jrpmodels import stationary
    >>> problem = jrp.example("silver-1976")
    >>> stationary.cost_curve(problem, [0.2, 0.25, 0.3]).round(1).tolist()
    [221.9, 218.3, 218.6]
    """
    costs = Costs(problem)
    given = checks.as_floats("cycles", cycles)
    if not (given.size and len(costs)):
        return np.zeros(given.shape)
    for extreme in (given.min(), given.max()):
        checks.positive("each cycle", float(extreme))
    if relaxed:
        return Relaxation(costs).objective(given)
    fixed, rate = (part.reshape(given.shape) for part in Curve(costs).sums(given.ravel()))
    return fixed / given + rate * given / 2


def relaxation_bound(problem: StationaryProblem) -> float:
    """Return v(R), which bounds every policy, cyclic or not."""
    costs = Costs(problem)
    return Relaxation(costs).value if len(costs) else 0.0


def corrected_bracket(problem: StationaryProblem) -> tuple[float, float]:
    """Return two costs between which the optimum lies if empty cycles pay no joint cost.

    They are the bound `relaxation` and the optimal policy's `corrected_cost` (Lemma 3 of Wildeman,
    Frenk and Dekker).

    Args:
        problem: A `StationaryProblem`.

    >>> import jrpmodels as jrp
    >>> from jrpmodels import stationary
    >>> problem = jrp.example("silver-1976")
    >>> [round(cost, 1) for cost in stationary.corrected_bracket(problem)]
    [216.1, 218.3]
    """
    best = Policy(problem, run_on(problem, lambda costs: chord_search(costs, Run())).decision)
    corrected = best.corrected_cost()
    return min(relaxation_bound(problem), corrected), corrected
