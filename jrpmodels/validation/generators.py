"""Seeded random problems: the papers' designs, a general one, and grids of them."""

import inspect
import itertools
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.net import net_of, order_rules_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import least_orders, rounded_up
from jrpmodels.errors import InputError
from jrpmodels.frozen import Floats
from jrpmodels.limit import Limit
from jrpmodels.solving import Problem
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.validation.benchmarks.sets import benchmark
from jrpmodels.validation.case import Case

__all__ = ["Case", "benchmark", "dynamic", "grid", "joneja", "porras_dekker", "wildeman"]

PATTERNS = ("level", "seasonal", "trending", "lumpy")

Seed = int | Sequence[int]


def _random(seed: Seed) -> np.random.Generator:
    parts = seed if isinstance(seed, Sequence) else [seed]
    return np.random.default_rng([checks.whole("seed", part, least=0) for part in parts])


def joneja(
    seed: Seed = 0, items: int = 4, periods: int = 20, joint_cost: float = 35, spread: float = 5.5
) -> DynamicProblem:
    """Draw a problem of Joneja (1988), section 6. Order costs are uniform between 10 and 20.

    The paper gives no holding cost and no mean demand. We take 1, and the mean 6.5 of its U(1, 12).

    Args:
        seed: A whole number, or a list of them. The same seed gives the same problem.
        items, periods, joint_cost: The problem's size and its joint cost.
        spread: Each demand is uniform within this distance of 6.5.

    >>> from jrpmodels.validation import generators
    >>> generators.joneja(seed=1, joint_cost=55)
    DynamicProblem(4 items, 20 periods)
    """
    rng = _random(seed)
    shape = (checks.whole("items", items), checks.whole("periods", periods))
    if checks.positive("spread", spread, or_zero=True) > 6.5:
        raise InputError(f"spread must be at most the mean demand 6.5, got {spread}")
    order_cost = rng.uniform(10, 20, items)
    return DynamicProblem(joint_cost, order_cost, 1, rng.uniform(6.5 - spread, 6.5 + spread, shape))


def wildeman(seed: Seed = 0, items: int = 10, joint_cost: float = 10) -> StationaryProblem:
    """Draw a problem with constant demand, as Wildeman, Frenk and Dekker (1997) do.

    Order costs are uniform from 0.5 to 5, holding costs from 0.2 to 3, and demand from 100 to
    100,000.

    Args:
        seed: A whole number, or a list of them. The same seed gives the same problem.
        items, joint_cost: The number of items, and the joint cost.

    >>> from jrpmodels.validation import generators
    >>> generators.wildeman(seed=1, items=30)
    StationaryProblem(30 items)
    """
    return _steady(seed, items, joint_cost, highest_holding_cost=3)


def porras_dekker(seed: Seed = 0, items: int = 10, joint_cost: float = 10) -> StationaryProblem:
    """Draw a problem with constant demand, as Porras and Dekker (2005) do.

    Order costs are uniform from 0.5 to 5, holding costs from 0.2 to 2, and demand from 100 to
    100,000.

    Args:
        seed: A whole number, or a list of them. The same seed gives the same problem.
        items, joint_cost: The number of items, and the joint cost.

    >>> from jrpmodels.validation import generators
    >>> generators.porras_dekker(seed=1, items=30)
    StationaryProblem(30 items)
    """
    return _steady(seed, items, joint_cost, highest_holding_cost=2)


def _steady(
    seed: Seed, items: int, joint_cost: float, highest_holding_cost: float
) -> StationaryProblem:
    rng, count = _random(seed), checks.whole("items", items)
    order_cost, holding_cost, demand = (
        rng.uniform(*span, count) for span in [(0.5, 5), (0.2, highest_holding_cost), (100, 1e5)]
    )
    return StationaryProblem(joint_cost, order_cost, holding_cost, demand)


def dynamic(
    seed: Seed = 0,
    items: int = 10,
    periods: int = 26,
    pattern: str = "level",
    time_between_orders: float = 4,
    joint_cost_ratio: float = 0.2,
    variation: float = 0.3,
    *,
    pack_periods: float = 0,
    minimum_periods: float = 0,
    on_order_periods: float = 0,
    unavailable_share: float = 0,
    backorder_ratio: float | None = None,
    lead_time: int = 0,
    unreachable: str = "refuse",
    order_minimum_periods: float = 0,
    capacity_periods: float = 0,
    fee_ratio: float | None = None,
    truck_cost_ratio: float | None = None,
    maximum_periods: float = 0,
) -> DynamicProblem:
    """Draw a problem with demand by period, and with any rules and limits.

    U(a, b) stands for a number drawn uniformly between a and b. Demand is in whole numbers, around
    a mean of U(10, 100) per item. Holding costs are U(0.2, 1).

    Args:
        seed: A whole number, or a list of them. The same seed gives the same problem.
        items, periods: The problem's size.
        pattern: "level"; "seasonal" (one sine wave of +-60%); "trending" (up or down by up to
            +-80%); or "lumpy" (demand in three periods of ten).
        time_between_orders: Order costs make each item's EOQ cycle U(0.5, 1.5) times this.
        joint_cost_ratio: The joint cost, as a multiple of the sum of the order costs.
        variation: The coefficient of variation of the gamma noise on each demand.
        pack_periods: A pack holds an item's mean demand of U(0.5, 1.5) times so many periods.
        minimum_periods: Likewise for the minimum quantity.
        on_order_periods: Likewise for one open order, due in the first quarter of the horizon.
        unavailable_share: The chance that an item is unavailable in a period after the first.
        backorder_ratio: The backorder cost, as a multiple of the holding cost.
        lead_time, unreachable: As in `DynamicProblem`. No item starts with stock.
        order_minimum_periods: An order weighs at least the mean demand of so many periods. A unit
            weighs U(0.5, 2).
        capacity_periods: Likewise for the most that an order, or a truck, may weigh. Without trucks
            it is raised where needed, so that a plan exists.
        fee_ratio: The fee for an order below that minimum, as a multiple of the joint cost.
            Without a minimum it has no effect.
        truck_cost_ratio: The cost of a truck, likewise.
        maximum_periods: Like `minimum_periods`, for the maximum quantity. It is raised where
            needed, so that a plan exists.

    The rules change none of a seed's other numbers. Every such problem has a plan.

    >>> from jrpmodels.validation import generators
    >>> generators.dynamic(seed=1, items=5, pattern="lumpy", pack_periods=2)
    DynamicProblem(5 items, 26 periods)
    """
    rng = _random(seed)
    shape = (checks.whole("items", items), checks.whole("periods", periods))
    checks.one_of("pattern", pattern, PATTERNS)
    mean = rng.uniform(10, 100, items)
    holding_cost = rng.uniform(0.2, 1, items).round(2)
    cycle = checks.positive("time_between_orders", time_between_orders) * rng.uniform(
        0.5, 1.5, items
    )
    order_cost = (holding_cost * mean * cycle**2 / 2).round(2)
    ratio = checks.positive("joint_cost_ratio", joint_cost_ratio, or_zero=True)

    time = (np.arange(periods) + 0.5) / periods
    shape_over_time = {
        "level": 1.0,
        "seasonal": 1 + 0.6 * np.sin(2 * np.pi * (time + rng.uniform(0, 0.25, (items, 1)))),
        "trending": 1 + rng.uniform(-0.8, 0.8, (items, 1)) * (2 * time - 1),
        "lumpy": (rng.random(shape) < 0.3) / 0.3,
    }[pattern]
    variance = checks.positive("variation", variation, or_zero=True) ** 2
    noise = rng.gamma(1 / variance, variance, shape) if variance else np.ones(shape)
    demand = (mean[:, None] * shape_over_time * noise).round()

    def units_for(name: str, length: float) -> Floats:
        length = checks.positive(name, length, or_zero=True)
        return np.ceil(length * mean * rng.uniform(0.5, 1.5, items))

    pack_size = units_for("pack_periods", pack_periods)
    min_quantity = units_for("minimum_periods", minimum_periods)
    on_order = np.zeros(shape)
    due = rng.integers(0, (periods + 3) // 4, items)
    on_order[np.arange(items), due] = units_for("on_order_periods", on_order_periods)
    if checks.positive("unavailable_share", unavailable_share, or_zero=True) > 1:
        raise InputError(f"unavailable_share must be at most 1, got {unavailable_share}")
    unavailable = (rng.random(shape) < unavailable_share) & (np.arange(periods) > 0)
    backorder_cost = None
    if backorder_ratio is not None:
        backorder_cost = holding_cost * checks.positive(
            "backorder_ratio", backorder_ratio, or_zero=True
        )
    problem = DynamicProblem(
        joint_cost=round(ratio * order_cost.sum(), 2),
        order_cost=order_cost,
        holding_cost=holding_cost,
        demand=demand,
        lead_time=lead_time,
        pack_size=pack_size,
        min_quantity=min_quantity,
        on_order=on_order if on_order_periods else 0,
        unavailable=unavailable,
        backorder_cost=backorder_cost,
        unreachable=unreachable,
    )

    weight = rng.uniform(0.5, 2, items).round(2)

    def weight_for(name: str, length: float) -> float:
        return float(np.ceil(checks.positive(name, length, or_zero=True) * (weight @ mean)))

    def cost_for(name: str, share: float | None) -> float | None:
        if share is None:
            return None
        return round(checks.positive(name, share, or_zero=True) * float(problem.joint_cost[0]), 2)

    minimum = weight_for("order_minimum_periods", order_minimum_periods)
    capacity = weight_for("capacity_periods", capacity_periods)
    fee = cost_for("fee_ratio", fee_ratio)
    truck_cost = cost_for("truck_cost_ratio", truck_cost_ratio)
    if (most := units_for("maximum_periods", maximum_periods)).any():
        if minimum and fee is None:  # any item can then fill an order by itself
            most = np.maximum(most, np.ceil(minimum / weight) + pack_size)
        enough = _enough_for_one_order(problem, is_lot_for_lot=bool(capacity))
        problem = replace(problem, max_quantity=np.maximum(most, enough))
    if not (minimum or capacity) and truck_cost is None:
        return problem
    if capacity and truck_cost is None:
        capacity = max(capacity, _enough_capacity(problem, weight, minimum if fee is None else 0))
    limit = Limit("weight", weight, minimum, capacity or None, fee if minimum else None)
    rules: dict[str, Any] = {
        "limits": [limit] if minimum or capacity else [],
        "truck_cost": truck_cost,
    }
    return replace(problem, **rules)


def _enough_for_one_order(problem: DynamicProblem, is_lot_for_lot: bool) -> Floats:
    """Return maximum quantities that leave a plan, and if asked one that builds no stock."""
    need, enough = net_of(problem).demand, least_orders(problem).copy()
    for item in range(len(enough)):
        lots = np.add.reduceat(need[:, item], np.flatnonzero(~problem.unavailable[item]))
        pace = lots if is_lot_for_lot else np.cumsum(lots) / np.arange(1, len(lots) + 1)
        enough[item] = max(enough[item], np.ceil(pace.max()))
    return rounded_up(enough, problem.pack_size)


def _enough_capacity(problem: DynamicProblem, weight: Floats, minimum: float) -> float:
    """Return a capacity under which a plan exists. Without item rules, no smaller one will do."""
    need = net_of(problem).demand  # periods x items, in the last period in which to order it
    if not order_rules_of(problem):
        # Full orders from the first period on must keep up with the demand.
        pace = np.cumsum(need @ weight) / np.arange(1, len(need) + 1)
        return float(np.ceil(max(pace.max(), minimum)))
    # Order each item as late as its rules allow, and top up a light order with whole packs.
    loads = np.zeros(len(need))
    for item, least in enumerate(least_orders(problem)):
        chances = np.flatnonzero(~problem.unavailable[item])
        surplus = 0.0
        for period, due in zip(chances, np.add.reduceat(need[:, item], chances), strict=True):
            quantity = max(due - surplus, least) if due > surplus else 0.0
            surplus += quantity - due
            loads[period] += weight[item] * quantity
    topped_up = minimum + (weight * problem.pack_size).max() if minimum else 0.0
    return float(np.ceil(max(loads.max(), topped_up)))


GENERATORS: dict[str, Callable[..., Problem]] = {
    "joneja": joneja,
    "wildeman": wildeman,
    "porras-dekker": porras_dekker,
    "dynamic": dynamic,
}


def grid(
    generator: Callable[..., Problem], replications: int = 10, seed: int = 0, **factors: object
) -> list[Case]:
    """Return a `Case` for every combination of levels, several times over.

    A problem depends on its own levels alone, so a wider grid keeps the problems of a narrower one.

    Args:
        generator: It is called as `generator(seed, **levels)`, and may be a function of your own.
        replications: The number of problems for each combination.
        seed: A whole number, from which each problem's seed is made.
        factors: The generator's arguments, each with one level or a list of them.

    >>> from jrpmodels.validation import generators
    >>> cases = generators.grid(generators.joneja, replications=2, joint_cost=[35, 55], spread=0)
    >>> len(cases), cases[-1].name
    (4, 'joint_cost=55 spread=0 #2')
    """
    parameters = inspect.signature(generator).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        for name in factors:
            checks.one_of("a factor", name, list(parameters)[1:])
    levels = [_distinct_levels(given) for given in factors.values()]
    cases = []
    for combination in itertools.product(*levels):
        chosen = dict(zip(factors, combination, strict=True))
        labels = [_label(name, level) for name, level in chosen.items()]
        cell = zlib.crc32(" ".join(sorted(labels)).encode())
        for copy in range(1, checks.whole("replications", replications) + 1):
            own_seed = int(_random([seed, cell, copy]).integers(2**63))
            cases.append(
                Case(" ".join([*labels, f"#{copy}"]), generator(own_seed, **chosen), chosen)
            )
    return cases


def _distinct_levels(given: object) -> list[object]:
    """Return a factor's levels as plain Python values. A single value is its only level."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    plain = (level.item() if isinstance(level, np.generic) else level for level in given)
    return list(dict.fromkeys(plain))


def _label(factor: str, level: object) -> str:
    return f"{factor}={level:.15g}" if isinstance(level, float) else f"{factor}={level}"
