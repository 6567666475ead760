"""How the problems of the fixed benchmark sets are made. docs/benchmark-sets.md describes them.

People cite these problems, so nothing here may change one. Random numbers come from SHAKE-256 of a
problem's name, and all arithmetic is in whole numbers. No machine or NumPy version alters either.
"""

import hashlib
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.frozen import Ints
from jrpmodels.limit import Limit

Design = tuple[str, DynamicProblem, dict[str, Any]]
"""A name, the problem, and the levels of its factors."""

_STANDARD_SIZES = ((5, 12), (10, 26), (30, 52), (100, 52), (300, 104), (1000, 104))
_PATTERNS = ("level", "seasonal", "trending", "lumpy")
_JOINT_COST_PERCENTS = (5, 25, 100)
_TIMES_BETWEEN_ORDERS = (2, 5)
_COPIES = (1, 2)

_RULES_SIZES = ((5, 12), (15, 26), (50, 52))
_RULES = (
    "packs",
    "minimums",
    "packs-minimums",
    "backorders",
    "lead-times",
    "order-minimum",
    "fee",
    "capacity",
    "trucks",
    "everything",
)


def standard_designs() -> Iterator[Design]:
    """Yield the problems without rules, from the smallest on."""
    for (items, periods), pattern, joint_percent, cycle, copy in itertools.product(
        _STANDARD_SIZES, _PATTERNS, _JOINT_COST_PERCENTS, _TIMES_BETWEEN_ORDERS, _COPIES
    ):
        name = f"{items}x{periods}-{pattern}-j{joint_percent}-t{cycle}-{copy}"
        fields = _Draws(name, items, periods).plain_fields(pattern, joint_percent, cycle)
        factors = {
            "items": items,
            "periods": periods,
            "pattern": pattern,
            "joint_cost_ratio": joint_percent / 100,
            "time_between_orders": cycle,
        }
        yield name, DynamicProblem(**fields), factors


def rules_designs() -> Iterator[Design]:
    """Yield the problems with item rules or order limits, from the smallest on."""
    for (items, periods), rules, pattern in itertools.product(
        _RULES_SIZES, _RULES, ("seasonal", "lumpy")
    ):
        name = f"{items}x{periods}-{pattern}-{rules}"
        draws = _Draws(name, items, periods)
        fields = draws.plain_fields(pattern, joint_percent=25, cycle=3)
        fields |= _item_rules(rules, fields, draws) | _order_limits(rules, fields, draws)
        factors = {"items": items, "periods": periods, "pattern": pattern, "rules": rules}
        yield name, DynamicProblem(**fields), factors


class _Draws:
    """The random numbers of one problem. Each purpose has a stream of its own."""

    def __init__(self, name: str, items: int, periods: int) -> None:
        self._name, self.items, self.periods = name, items, periods
        self.mean_demand = self.per_item("mean demand", 10, 100)

    def per_item(self, purpose: str, lowest: int, highest: int) -> Ints:
        return self._uniform(purpose, lowest, highest, (self.items,))

    def per_cell(self, purpose: str, lowest: int, highest: int) -> Ints:
        return self._uniform(purpose, lowest, highest, (self.items, self.periods))

    def _uniform(self, purpose: str, lowest: int, highest: int, shape: tuple[int, ...]) -> Ints:
        stream = hashlib.shake_256(f"{self._name}: {purpose}".encode())
        words = np.frombuffer(stream.digest(4 * math.prod(shape)), dtype="<u4").astype(np.int64)
        return lowest + words.reshape(shape) % (highest - lowest + 1)

    def demand_of(self, periods: int, purpose: str) -> Ints:
        """Return each item's mean demand of 50% to 150% of so many periods."""
        return self.mean_demand * periods * self.per_item(purpose, 50, 150) // 100

    def plain_fields(self, pattern: str, joint_percent: int, cycle: int) -> dict[str, Any]:
        holding_cost = self.per_item("holding cost", 1, 5)
        # The order cost makes an item's EOQ cycle 50% to 150% of `cycle`.
        cycle_percent = cycle * self.per_item("cycle", 50, 150)
        order_cost = holding_cost * self.mean_demand * cycle_percent**2 // 20_000
        expected = self.mean_demand[:, None] * self._percent_of_mean(pattern)
        return {
            "joint_cost": int(order_cost.sum()) * joint_percent // 100,
            "order_cost": order_cost,
            "holding_cost": holding_cost,
            "demand": (expected * self.per_cell("noise", 50, 150) + 5_000) // 10_000,
        }

    def _percent_of_mean(self, pattern: str) -> Ints:
        period = np.arange(self.periods)
        if pattern == "seasonal":  # from 40% up to 160% and down again, in straight lines
            season = min(self.periods, 52)
            phase = (period + self.per_item("phase", 0, season // 4)[:, None]) % season
            from_the_low: Ints = np.minimum(phase, season - phase)
            return 40 + 240 * from_the_low // season
        if pattern == "trending":
            change = self.per_item("trend", -80, 80)[:, None]
            return 100 + change * (2 * period + 1 - self.periods) // self.periods
        if pattern == "lumpy":
            return np.where(self.per_cell("has demand", 1, 10) <= 3, 333, 0)
        return np.full((self.items, self.periods), 100)


def _item_rules(rules: str, plain: dict[str, Any], draws: _Draws) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if rules in ("packs", "packs-minimums", "everything"):
        fields["pack_size"] = draws.demand_of(1, "pack")
    if rules in ("minimums", "packs-minimums", "everything"):
        fields["min_quantity"] = draws.demand_of(4, "minimum")
    if rules == "backorders":
        fields["backorder_cost"] = 3 * plain["holding_cost"]
    if rules in ("lead-times", "everything"):
        period = np.arange(draws.periods)
        lead_time = draws.per_item("lead time", 0, 3)
        is_due = period == draws.per_item("due", 0, 3)[:, None]
        fields["lead_time"] = lead_time
        fields["initial_stock"] = (plain["demand"] * (period < lead_time[:, None])).sum(axis=1)
        fields["on_order"] = is_due * draws.demand_of(2, "on order")[:, None]
        fields["unavailable"] = (draws.per_cell("unavailable", 1, 10) == 1) & (period > 0)
    return fields


def _order_limits(rules: str, plain: dict[str, Any], draws: _Draws) -> dict[str, Any]:
    weight = draws.per_item("weight", 1, 4)
    usual_load = int(weight @ draws.mean_demand)  # of one period's demand
    half_the_joint_cost = plain["joint_cost"] // 2
    if rules == "order-minimum":
        return {"limits": [Limit("weight", weight, minimum=4 * usual_load)]}
    if rules == "fee":
        return {"limits": [Limit("weight", weight, 4 * usual_load, fee=half_the_joint_cost)]}
    if rules == "capacity":
        heaviest_period = int((weight @ plain["demand"]).max())  # so that a plan exists
        capacity = max(5 * usual_load // 2, heaviest_period)
        return {"limits": [Limit("weight", weight, maximum=capacity)]}
    if rules in ("trucks", "everything"):
        minimum = 3 * usual_load if rules == "everything" else 0
        limit = Limit("weight", weight, minimum, maximum=2 * usual_load)
        return {"limits": [limit], "truck_cost": half_the_joint_cost}
    return {}
