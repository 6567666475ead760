"""The item rules as plain simulation and brute force. Nothing here shares code with the package.

A problem is a dictionary of raw fields, so that one which the package refuses has an answer too.
"""

import functools
import itertools
import math

import numpy as np

import jrpmodels as jrp


class Item:
    """One item's fields, and what one period does to its stock."""

    def __init__(self, fields, i):
        demand = np.asarray(fields["demand"])
        self.periods = demand.shape[1]

        def by_period(name):
            value = np.asarray(fields.get(name, 0), dtype=float)
            return np.broadcast_to(value[i] if value.ndim else value, self.periods).tolist()

        self.demand, self.on_order = demand[i].tolist(), by_period("on_order")
        self.order_cost, self.price = by_period("order_cost"), by_period("unit_cost")
        self.holding_cost, self.safety = by_period("holding_cost"), by_period("safety_stock")
        self.initial, self.lead = by_period("initial_stock")[0], int(by_period("lead_time")[0])
        self.pack, self.minimum = by_period("pack_size")[0], by_period("min_quantity")[0]
        most = fields.get("max_quantity")
        most = most[i] if np.ndim(most) else most
        self.maximum = math.inf if most is None else most
        self.unreachable = fields.get("unreachable", "refuse")
        closed, unavailable = fields.get("closed_periods", ()), by_period("unavailable")
        self.can_order = [t not in closed and not unavailable[t] for t in range(self.periods)]
        self.reach = min(
            (t + self.lead for t in range(self.periods) if self.can_order[t]), default=math.inf
        )

        self.backorder_cost = fields.get("backorder_cost")
        if self.backorder_cost is not None:
            self.backorder_cost = self.backorder_cost[i]
        is_hopeless = self.reach >= self.periods and self.initial + sum(self.on_order) < sum(
            self.demand
        )
        if is_hopeless and self.unreachable == "lost":
            self.backorder_cost = None

    def allows(self, t, quantity):
        is_packs = not self.pack or quantity % self.pack == 0
        is_sized = self.minimum <= quantity <= self.maximum * (1 + 1e-9)
        return quantity == 0 or (self.can_order[t] and is_packs and is_sized)

    def order(self, t, quantity):
        return (self.order_cost[t] + self.price[t] * quantity) if quantity else 0.0

    def step(self, t, stock, arriving):
        """Return the stock after period t, and its cost. The cost is infinite if a rule breaks."""
        stock += arriving + self.on_order[t] - self.demand[t]
        is_excused = t < self.reach and self.unreachable != "refuse"
        if stock < 0 and is_excused and self.unreachable == "lost" and self.backorder_cost is None:
            return 0, 0.0
        if stock < 0 and t == self.periods - 1:
            return stock, math.inf
        if stock < 0 and self.backorder_cost is not None:
            return stock, -stock * self.backorder_cost[t]
        if stock < self.safety[t] and not is_excused:
            return stock, math.inf
        return stock, self.holding_cost[t] * max(stock, 0)

    def cost(self, quantities):
        stock, total = self.initial, 0.0
        for t, quantity in enumerate(quantities):
            if not self.allows(t, quantity):
                return math.inf
            stock, cost = self.step(t, stock, quantities[t - self.lead] if t >= self.lead else 0)
            total += cost + self.order(t, quantity)
        return total

    def least_cost(self, extra_cost):
        """Try every whole quantity in every period. An order also pays `extra_cost[t]`."""
        most = int(sum(self.demand) + max(self.safety) + self.minimum + 2 * self.pack) + 2

        @functools.cache
        def to_go(t, stock):
            if t == self.periods:
                return 0.0
            placed, best = t - self.lead, math.inf
            is_open = placed >= 0 and extra_cost[placed] < math.inf and stock <= most
            for quantity in range(most + 1 if is_open else 1):
                if self.allows(placed, quantity):
                    left, cost = self.step(t, stock, quantity)
                    if quantity:
                        cost += self.order(placed, quantity) + extra_cost[placed]
                    if cost < best:
                        best = min(best, cost + to_go(t + 1, left))
            return best

        return to_go(0, self.initial)


def items_of(fields):
    return [Item(fields, i) for i in range(len(fields["demand"]))]


def simulated_cost(fields, quantities):
    """Walk through the periods. Return infinity if the plan breaks a rule."""
    joint_cost = (np.asarray(fields["joint_cost"]) * np.any(quantities, axis=0)).sum()
    plans = np.asarray(quantities).tolist()
    return joint_cost + sum(
        item.cost(plan) for item, plan in zip(items_of(fields), plans, strict=True)
    )


def brute_force(fields):
    """Try every set of joint orders. Return infinity if there is no plan."""
    items = items_of(fields)
    return min(
        (np.asarray(fields["joint_cost"]) * (np.array(extra) == 0)).sum()
        + sum(item.least_cost(extra) for item in items)
        for extra in itertools.product([0, math.inf], repeat=items[0].periods)
    )


def ruled_fields(seed, items=3, periods=6, largest=5):
    """Whole quantities. Each field that DynamicProblem has is in use about half of the time."""
    rng = np.random.default_rng([seed, 3])
    shape = count, horizon = (
        int(rng.integers(1, items + 1)),
        int(rng.integers(periods // 2, periods + 1)),
    )

    def costs(*values):
        return rng.choice(values, shape if rng.random() < 0.4 else count)

    fields = {
        "joint_cost": rng.choice([0, 3, 10, 30], horizon if rng.random() < 0.4 else ()),
        "order_cost": costs(0, 1, 4, 15),
        "holding_cost": costs(0, 0.25, 1, 1, 3),
        "demand": rng.integers(0, largest + 1, shape) * (rng.random(shape) < 0.8),
    }
    choices = {
        "unit_cost": costs(0, 1, 1.5, 4),
        "initial_stock": rng.integers(0, 2 * largest, count),
        "safety_stock": costs(0, 0, 1, 3),
        "lead_time": rng.integers(0, 3, count),
        "closed_periods": np.flatnonzero(rng.random(horizon) < 0.25).tolist(),
        "pack_size": rng.choice([0, 2, 3, 4], count),
        "min_quantity": rng.integers(0, 2 * largest, count),
        "on_order": rng.integers(0, 2 * largest, shape) * (rng.random(shape) < 0.25),
        "unavailable": rng.random(shape) < 0.25,
        "unreachable": str(rng.choice(["late", "lost"])),
    }
    fields |= {name: value for name, value in choices.items() if rng.random() < 0.55}
    if rng.random() < 0.5:
        has_safety = np.reshape(fields.get("safety_stock", np.zeros(count)), (count, -1)).any(
            axis=1
        )
        rates = np.broadcast_to(costs(0, 0.5, 2, 2, 6).reshape(count, -1), shape).tolist()
        is_never = has_safety | (rng.random(count) < 0.25)
        fields["backorder_cost"] = [
            None if never else own for never, own in zip(is_never, rates, strict=True)
        ]
    return fields


def with_maximums(fields, seed):
    """Give most items a largest order. Some such problems have no plan."""
    rng, count = np.random.default_rng([seed, 4]), len(fields["demand"])
    least = np.maximum(fields.get("min_quantity", 0), fields.get("pack_size", 0))
    most = np.maximum(least + rng.integers(0, 4, count), rng.integers(3, 8, count))
    most -= rng.random(count) < 0.05
    return fields | {"max_quantity": [None if rng.random() < 0.2 else int(own) for own in most]}


def feasible_fields(seed, **sizes):
    """The same, with late or lost demand where the problem would be refused."""
    fields = ruled_fields(seed, **sizes)
    for unreachable in (fields.get("unreachable", "refuse"), "late", "lost"):
        fields["unreachable"] = unreachable
        try:
            return fields, jrp.DynamicProblem(**fields)
        except jrp.InputError:
            continue
    raise AssertionError("lost demand is never refused")
