"""Small random models of a user's, and their optimum from a listing of all plans.

Each rule is written once, on anything with the model's names: Pyomo's variables, or arrays with a
value for every plan. The listing shares no code with the package. The rules have the structure of
a network, so that some optimum is in whole units.
"""

import itertools
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo

import jrpmodels as jrp

ITEMS, PERIODS, LARGEST_ORDER = 2, 3, 9
_ORDERS = np.array(list(itertools.product(range(LARGEST_ORDER + 1), repeat=PERIODS)))


def either_or(m, t, big_m, size):
    """An order with the first item holds at most `size`."""
    yield m.quantity[0, t], big_m * m.choice[t]
    yield m.quantity[0, t] + m.quantity[1, t], size + big_m * (1 - m.choice[t])


def hired_room(m, t, big_m, size):
    yield m.quantity[0, t] + m.quantity[1, t], size + big_m * m.choice[t]


def none_or_many(m, t, big_m, size):
    yield m.quantity[1, t], big_m * m.choice[t]
    yield size - big_m * (1 - m.choice[t]), m.quantity[1, t]


def shelf_if_ordered(m, t, big_m, size):
    yield m.stock[0, t] + big_m * m.order[1, t], size // 3 + big_m


def through_a_share(m, t, big_m, size):
    """The big-M stands on a continuous variable."""
    yield m.quantity[0, t] + m.quantity[1, t], size + big_m * m.part[t]
    yield m.part[t], m.choice[t]


def through_a_copy(m, t, big_m, size):
    yield m.part[t], m.choice[t]
    yield m.choice[t], m.part[t]
    yield m.quantity[0, t], big_m * m.part[t]
    yield m.quantity[0, t] + m.quantity[1, t], size + big_m * (1 - m.part[t])


def divided_by_the_big_m(m, t, big_m, size):
    yield m.quantity[0, t] / big_m, m.choice[t]
    yield (m.quantity[0, t] + m.quantity[1, t] - size) / big_m, 1 - m.choice[t]


def display_stock(m, t, big_m, size):
    if t == 1:
        yield size // 2 - big_m * m.choice[t], m.stock[0, t]


RULES = [either_or, hired_room, none_or_many, shelf_if_ordered, through_a_share, display_stock]
RULES += [through_a_copy, divided_by_the_big_m]


class ListedModel:
    def __init__(self, seed):
        rng = np.random.default_rng([seed, 25])
        self.demand = rng.integers(0, 4, (ITEMS, PERIODS))
        self.joint_cost, self.order_cost = int(rng.choice([3, 12, 40])), rng.integers(1, 9, ITEMS)
        self.holding_cost = rng.integers(1, 4, ITEMS)
        self.backorder_cost = 0.5 if rng.random() < 0.3 else None
        self.rule, self.size = RULES[seed % len(RULES)], int(rng.integers(3, 7))
        self.big_m = 10.0 ** rng.integers(2, 13)
        self.formulation = rng.choice(["facility-location", "shortest-path", "inventory-balance"])
        cell = int(rng.integers(ITEMS)), int(rng.integers(1, PERIODS))
        fixings = [
            ("joint_order", cell[1], int(rng.integers(2))),
            ("order", cell, int(rng.integers(2))),
            ("quantity", cell, int(rng.integers(3))),
        ]
        self.fixings = [fixing for fixing in fixings if rng.random() < 0.2]
        has_extra = rng.random() < 0.6
        self.choice_cost = has_extra * int(rng.choice([2, 7, 30]))
        self.stock_cost = has_extra * float(rng.choice([0, 1, -0.5]))
        self.constant = has_extra * int(rng.choice([0, -60, 1000]))

    def _extra(self, m):
        stock = sum(m.stock[0, t] for t in range(PERIODS))
        return self.stock_cost * stock + self.constant

    def model(self):
        costs = self.joint_cost, self.order_cost, self.holding_cost
        problem = jrp.DynamicProblem(*costs, self.demand, backorder_cost=self.backorder_cost)
        m = jrp.build_model(problem, str(self.formulation))
        m.choice = pyo.Var(m.PERIODS, within=pyo.Binary)
        m.part = pyo.Var(m.PERIODS, within=pyo.UnitInterval)
        m.rules = pyo.ConstraintList()
        for t in m.PERIODS:
            for left, right in self.rule(m, t, self.big_m, self.size):
                m.rules.add(left <= right)
        for name, index, value in self.fixings:
            m.component(name)[index].fix(value)
        if self.choice_cost:
            m.total_cost.expr = m.cost + self.choice_cost * sum(m.choice.values()) + self._extra(m)
        return m

    def _plans_of(self, item):
        balance = np.cumsum(_ORDERS - self.demand[item], axis=1)
        is_met = (balance[:, -1:] if self.backorder_cost else balance) >= 0
        return _ORDERS[is_met.all(axis=1) & (balance[:, -1] <= 6)]

    def optimum(self):
        """Return the least objective, or infinity."""
        first, second = self._plans_of(0), self._plans_of(1)
        pairs = np.broadcast_arrays(first.T[:, :, None], second.T[:, None, :])
        return float(self.objectives(np.array(pairs)).min())

    def objectives(self, quantity):
        """Return each plan's objective, with the best choices. Its axes follow items x periods."""
        further = (1,) * (quantity.ndim - 2)
        balance = np.cumsum(quantity - self.demand.reshape(ITEMS, PERIODS, *further), axis=1)
        m = SimpleNamespace(quantity=quantity, stock=np.maximum(balance, 0), order=quantity > 0)
        fixed = {name: (index, value) for name, index, value in self.fixings}
        if "order" in fixed:  # an order may stay empty, and is then paid for all the same
            m.order[fixed["order"][0]] |= bool(fixed["order"][1])
        m.joint_order = m.order.any(axis=0)
        if "joint_order" in fixed:
            m.joint_order[fixed["joint_order"][0]] |= bool(fixed["joint_order"][1])

        total = self.joint_cost * m.joint_order.sum(axis=0) + self._extra(m)
        for i in range(ITEMS):
            total = total + self.order_cost[i] * m.order[i].sum(axis=0)
            total = total + self.holding_cost[i] * m.stock[i].sum(axis=0)
        total = total + (self.backorder_cost or 0) * np.maximum(-balance, 0).sum(axis=(0, 1))
        for name, index, value in self.fixings:
            total = np.where(getattr(m, name)[index] == value, total, np.inf)
        return total + sum(self._cost_of_choice(m, t) for t in range(PERIODS))

    def _cost_of_choice(self, m, t):
        costs = []
        for choice in (0, 1):
            m.choice = m.part = {t: choice}
            holds = np.ones(m.quantity.shape[2:], dtype=bool)
            for left, right in self.rule(m, t, self.big_m, self.size):
                holds = holds & (left <= right)
            costs.append(np.where(holds, self.choice_cost * choice, np.inf))
        return np.minimum(*costs)
