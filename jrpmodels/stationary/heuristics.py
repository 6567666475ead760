"""The heuristics that the exact methods are measured against.

Silver (1976), Goyal and Belton (1979) and Kaspi and Rosenblatt (1983) follow the account in
section 1.2 of Yao and Lee; Kaspi and Rosenblatt (1991) follows Wildeman, Frenk and Dekker (1997).
"""

from collections.abc import Iterable

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.results import PolicyOutcome
from jrpmodels.run import Run
from jrpmodels.stationary.costs import TIE, Costs
from jrpmodels.stationary.relaxation import Relaxation

_RAND_CYCLES = 10
_MAX_ITERATIONS = 1_000  # each one lowers the cost; tiny joint costs can creep on for long


def common_cycle(costs: Costs) -> PolicyOutcome:
    """Order every item every time."""
    return costs.outcome(np.ones(len(costs)))


def silver(costs: Costs) -> PolicyOutcome:
    """The item with the shortest cycle of its own carries the joint cost."""
    # Of tied items we take the fastest moving. Without order costs, that is the limit of the rule.
    tied = costs.squared_cycle <= costs.squared_cycle[0] * (1 + TIE)
    reference = int(np.argmax(np.where(tied, costs.holding_rate, 0.0)))
    return costs.outcome(_rounded(costs, float(_cycles_carrying_joint_cost(costs)[reference])))


def goyal_belton(costs: Costs) -> PolicyOutcome:
    """The same, but the item is chosen with the joint cost included."""
    return costs.outcome(_goyal_belton(costs))


def kaspi_rosenblatt(costs: Costs, run: Run) -> PolicyOutcome:
    """From Goyal and Belton's policy, recompute multipliers and cycle in turn."""
    return _best_iterated(costs, [costs.best_cycle(_goyal_belton(costs))], run)


def rand(costs: Costs, run: Run) -> PolicyOutcome:
    """Iterate from equally spaced cycles between Goyal's bounds, and keep the best."""
    high = costs.common_cycle
    low = float(costs.eoq_cycle.min(where=costs.eoq_cycle > 0, initial=high))
    return _best_iterated(costs, np.linspace(low, high, _RAND_CYCLES), run)


def power_of_two(costs: Costs, base_period: float | None = None) -> PolicyOutcome:
    """Round the relaxation's cycles to a base period times powers of two."""
    relaxation = Relaxation(costs)
    ideal = np.concatenate([[relaxation.cycle], np.maximum(costs.eoq_cycle, relaxation.cycle)])
    if base_period is not None:
        powers = np.floor(np.log2(np.maximum(ideal / base_period, 1.0)) + 0.5 - TIE)
        cycle = base_period * 2.0 ** float(powers[0])
        return costs.outcome(2.0 ** (powers[1:] - powers[0]), cycle, relaxation.value)
    # As the base shrinks by an octave, each item's power rises once. Try every such stage.
    octaves = np.log2(ideal[1:] / relaxation.cycle) + TIE
    multipliers = 2.0 ** np.floor(octaves)
    rising = np.argsort(np.floor(octaves) - octaves)
    halves = (costs.order_cost / multipliers / 2)[rising]
    fixed = np.cumsum([costs.sums(2 * multipliers)[0], *halves[::-1].tolist()])[::-1]
    added_rate = (costs.holding_rate * multipliers)[rising]
    rate = np.cumsum([costs.sums(multipliers)[1], *added_rate.tolist()])
    multipliers[rising[: _first_cheapest(fixed * rate)]] *= 2
    return costs.outcome(multipliers, None, relaxation.value)


def _cycles_carrying_joint_cost(costs: Costs) -> Floats:
    return np.sqrt(2 * (costs.joint_cost + costs.order_cost) / costs.holding_rate)


def _rounded(costs: Costs, cycle: float) -> Floats:
    return np.maximum(np.floor(costs.eoq_cycle / cycle * (1 + TIE) + 0.5), 1.0)


def _goyal_belton(costs: Costs) -> Floats:
    return _rounded(costs, float(_cycles_carrying_joint_cost(costs).min()))


def _best_iterated(costs: Costs, starts: Iterable[float], run: Run) -> PolicyOutcome:
    """From each starting cycle, recompute multipliers and cycle in turn. Keep the cheapest."""
    run = run.with_time_to_start()
    policies, policy_costs, stopped = [], [], None
    for cycle in starts:
        for _ in range(_MAX_ITERATIONS):
            multipliers = costs.least_multipliers(cycle)
            previous, cycle = cycle, costs.best_cycle(multipliers)
            if cycle == previous or run.stop:
                break
        policies.append(multipliers)
        policy_costs.append(costs.cost(cycle, multipliers))
        if stopped := run.stop:
            break
    return costs.outcome(policies[_first_cheapest(np.array(policy_costs))], stopped=stopped)


def _first_cheapest(values: Floats) -> int:
    return int(np.argmax(values <= values.min() * (1 + TIE)))
