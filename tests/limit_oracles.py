"""Order limits as plain simulation, a textbook big-M model and enumeration.

Nothing here shares code with the package. A problem is a dictionary of raw fields, as in
`rule_oracles`, in which each limit is a dictionary too. `problem_of` makes the package's problem.
"""

import itertools
import math

import highspy
import numpy as np

import jrpmodels as jrp
from tests.rule_oracles import Item, feasible_fields

SLACK = 1e-8  # a limit such as 10 with 3 per unit gives quantities that floats cannot hold


class RoundingItem(Item):
    """An item whose stock may miss 0, or the safety stock, by a rounding error."""

    def allows(self, t, quantity):
        is_whole = quantity > 0.5 and abs(quantity - round(quantity)) < SLACK
        return super().allows(t, round(quantity) if is_whole else quantity)

    def step(self, t, stock, arriving):
        left = stock + arriving + self.on_order[t] - self.demand[t]
        for level in (0, self.safety[t]):
            if abs(left - level) < SLACK:
                return super().step(t, level + self.demand[t] - self.on_order[t], 0)
        return super().step(t, stock, arriving)


def spread(value, count):
    """Return a number or a list as a list, with infinity for None."""
    values = value if np.ndim(value) else [value] * count
    return [math.inf if entry is None else float(entry) for entry in values]


class Bounds:
    """One limit's fields."""

    def __init__(self, limit, items, periods):
        self.per_unit = spread(limit["per_unit"], items)
        self.minimum = spread(limit.get("minimum", 0), periods)
        self.maximum = spread(limit.get("maximum"), periods)
        self.fee = limit.get("fee")


class Supplier:
    """A problem's fields, and what one joint order costs."""

    def __init__(self, fields):
        count, self.periods = np.shape(fields["demand"])
        self.items = [RoundingItem(fields, i) for i in range(count)]
        self.limits = [Bounds(limit, count, self.periods) for limit in fields.get("limits", ())]
        self.joint_cost = spread(fields["joint_cost"], self.periods)
        self.has_trucks = fields.get("truck_cost") is not None
        self.truck_cost = spread(fields["truck_cost"] if self.has_trucks else 0, self.periods)

    def arrives(self, i, t):
        return t + self.items[i].lead < self.periods

    def order(self, t, quantities):
        """Return the joint cost with trucks and fees, or infinity if a limit breaks."""
        if not any(quantities):
            return 0.0
        trucks, fees = 1, 0.0
        for limit in self.limits:
            loads = [size * units for size, units in zip(limit.per_unit, quantities, strict=True)]
            while sum(loads) > trucks * limit.maximum[t] * (1 + 1e-9):
                if not self.has_trucks or limit.maximum[t] == 0:
                    return math.inf
                trucks += 1
            counted = sum(load for i, load in enumerate(loads) if self.arrives(i, t))
            if counted < limit.minimum[t] * (1 - 1e-9):
                fees += math.inf if limit.fee is None else limit.fee
        return self.joint_cost[t] + self.truck_cost[t] * trucks + fees

    def most(self, i):
        """More than any order needs: all demand, and on top of that any minimum by itself."""
        item = self.items[i]
        fills = [max(lim.minimum) / lim.per_unit[i] for lim in self.limits if lim.per_unit[i]]
        return sum(item.demand) + max(item.safety) + item.minimum + item.pack + sum(fills) + 1


def simulated_cost(fields, quantities):
    """Walk through the periods. Return infinity if the plan breaks a rule."""
    supplier, plans = Supplier(fields), np.asarray(quantities, dtype=float).tolist()
    orders = sum(supplier.order(t, order) for t, order in enumerate(zip(*plans, strict=True)))
    return orders + sum(item.cost(plan) for item, plan in zip(supplier.items, plans, strict=True))


def enumerated_optimum(fields):
    """Try every number of packs of every item in every period. Return None if there is no plan."""
    supplier = Supplier(fields)
    choices = []
    for i, item in enumerate(supplier.items):
        sizes = range(0, int(supplier.most(i)) + 1, int(item.pack))
        plans = itertools.product(sizes, repeat=supplier.periods)
        choices.append(sorted((c, plan) for plan in plans if (c := item.cost(plan)) < math.inf))
    best = math.inf
    for choice in itertools.product(*choices):
        cost = sum(own for own, _ in choice)
        if cost < best:
            orders = zip(*(plan for _, plan in choice), strict=True)
            best = min(best, cost + sum(supplier.order(t, o) for t, o in enumerate(orders)))
    return None if best == math.inf else best


class _Program:
    """Rows and columns for HiGHS. A row is a dictionary from columns to coefficients."""

    def __init__(self):
        self.highs = highspy.Highs()
        self.highs.silent()
        self.whole = []

    def column(self, cost=0.0, lower=0.0, upper=math.inf, is_whole=False):
        column = self.highs.getNumCol()
        self.highs.addCol(cost, lower, upper, 0, [], [])
        if is_whole:
            self.whole.append(column)
            self.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return column

    def row(self, lower, terms, upper):
        self.highs.addRow(lower, upper, len(terms), list(terms), list(terms.values()))

    def solve(self, presolve):
        """Return the values, found again with the whole ones fixed, or None if there are none."""
        highs = self.highs
        highs.setOptionValue("presolve", presolve)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        values = highs.getSolution().col_value
        for column in self.whole:
            highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)
            highs.changeColBounds(column, round(values[column]), round(values[column]))
        highs.clearSolver()
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getSolution().col_value


def _add_item(program, item, most, joint):
    """Add one item's orders and stock, and return the columns of its quantities."""
    quantities = []
    for t in range(item.periods):
        quantity = program.column(item.price[t])
        order = program.column(item.order_cost[t], 0, int(item.can_order[t]), is_whole=True)
        program.row(-math.inf, {order: 1, joint[t]: -1}, 0)
        program.row(-math.inf, {quantity: 1, order: -min(most, item.maximum)}, 0)
        program.row(0, {quantity: 1, order: -item.minimum}, math.inf)
        if item.pack:
            program.row(0, {quantity: 1, program.column(is_whole=True): -item.pack}, 0)
        quantities.append(quantity)

    without_orders = item.initial
    for t in range(item.periods):
        if t < item.reach:  # no plan can change these periods
            without_orders, cost = item.step(t, without_orders, 0)
            if cost == math.inf:
                program.row(1, {}, 1)
            continue
        without_orders += item.on_order[t] - item.demand[t]
        balance = {program.column(item.holding_cost[t], lower=item.safety[t]): 1}
        if item.backorder_cost is not None and t < item.periods - 1:
            balance[program.column(item.backorder_cost[t])] = -1
        balance |= {quantities[s]: -1 for s in range(t - item.lead + 1)}
        program.row(without_orders, balance, without_orders)
    return quantities


def _big_m_plan(supplier, presolve):
    program, periods = _Program(), range(supplier.periods)
    joint = [program.column(supplier.joint_cost[t], upper=1, is_whole=True) for t in periods]
    quantity = [
        _add_item(program, item, supplier.most(i), joint) for i, item in enumerate(supplier.items)
    ]
    for t in periods:
        trucks = program.column(
            supplier.truck_cost[t], upper=math.inf if supplier.has_trucks else 1, is_whole=True
        )
        program.row(0, {trucks: 1, joint[t]: -1}, math.inf)
        for limit in supplier.limits:
            sizes = list(enumerate(limit.per_unit))
            if limit.maximum[t] < math.inf:
                load = {quantity[i][t]: size for i, size in sizes}
                program.row(-math.inf, load | {trucks: -limit.maximum[t]}, 0)
            counted = {quantity[i][t]: size for i, size in sizes if supplier.arrives(i, t)}
            if limit.fee is not None:
                counted[program.column(limit.fee, upper=1, is_whole=True)] = limit.minimum[t]
            program.row(0, counted | {joint[t]: -limit.minimum[t]}, math.inf)
    values = program.solve(presolve)
    if values is None:
        return None
    plan = np.array(values)[np.array(quantity)]
    return np.where(np.abs(plan - plan.round()) < 1e-10, plan.round() + 0.0, plan)


def optimal_plan(fields):
    """Return the cheapest quantities, or None if there is no plan.

    HiGHS is now and then wrong on such a model, so it runs in two ways and simulation judges.
    """
    supplier = Supplier(fields)
    plans = [_big_m_plan(supplier, presolve) for presolve in ("on", "off")]
    plans = [plan for plan in plans if plan is not None]
    assert all(simulated_cost(fields, plan) < math.inf for plan in plans)
    return min(plans, key=lambda plan: simulated_cost(fields, plan), default=None)


def optimum(fields):
    """Return the least cost, or None if there is no plan."""
    plan = optimal_plan(fields)
    return None if plan is None else simulated_cost(fields, plan)


def problem_of(fields):
    """Return the package's problem with these fields."""
    limits = [jrp.Limit(**limit) for limit in fields.get("limits", ())]
    return jrp.DynamicProblem(**fields | {"limits": limits})


def with_limits(fields, seed):
    """Add one to three limits near a period's usual load, and a third of the time trucks."""
    rng = np.random.default_rng([seed, 14])
    count, periods = np.shape(fields["demand"])
    has_trucks = rng.random() < 0.35
    usual = np.maximum(np.mean(fields["demand"], axis=1), 1) + fields.get("min_quantity", 0) / 3

    def amounts(load, factors, odd_ones):
        if rng.random() < 0.65:
            return math.ceil(load * rng.choice(factors))
        by_period = [math.ceil(load * factor) for factor in rng.choice(factors, periods)]
        return [odd_ones[rng.integers(2)] if rng.random() < 0.25 else own for own in by_period]

    limits = []
    for name in ("value", "weight", "volume")[: rng.choice([1, 1, 1, 2, 2, 3])]:
        per_unit = rng.choice([0, 0.5, 1, 1, 2, 3], count)
        if not per_unit.any() and rng.random() < 0.9:
            per_unit[rng.integers(count)] = 1
        load = max(per_unit @ usual, 1)
        limit = {"name": name, "per_unit": per_unit.tolist() if rng.random() < 0.85 else 1}
        kind = rng.choice(["minimum", "maximum", "both"], p=[0.35, 0.4, 0.25])
        if kind != "maximum":
            factors = [0.7, 1, 1.5] if kind == "both" else [1, 2, 3, 5]
            limit["minimum"] = amounts(load, factors, [0, 0])
            if rng.random() < 0.45:
                limit["fee"] = float(rng.choice([0, 2, 7, 25]))
        if kind != "minimum":
            factors = [0.5, 1, 1.5, 2] if has_trucks else [1, 1.4, 1.8, 2.5]
            limit["maximum"] = amounts(load, factors, [None, 0])
        limits.append(limit)
    if not has_trucks:
        return fields | {"limits": limits}
    truck_cost = rng.choice([0, 2, 6, 20], periods if rng.random() < 0.3 else ()).tolist()
    return fields | {"limits": limits if rng.random() < 0.95 else [], "truck_cost": truck_cost}


def limited_fields(seed, items=3, periods=5, largest=5):
    """A tiny problem with limits. Three in four have item rules too, and some have no plan."""
    fields, _ = feasible_fields(seed, items=items, periods=periods, largest=largest)
    if seed % 4 == 0:
        plain = ("joint_cost", "order_cost", "holding_cost", "demand", "unit_cost")
        fields = {name: fields[name] for name in plain if name in fields}
    return with_limits(fields, seed)


def packed_fields(seed):
    """The same, all in packs and small enough for `enumerated_optimum`."""
    fields, _ = feasible_fields(seed, items=2, periods=3, largest=4)
    packs = np.random.default_rng([seed, 15]).choice([3, 4, 5], len(fields["demand"]))
    return with_limits(fields | {"pack_size": packs}, seed)


def binding_fields(seed, items):
    """So many items over five periods, with one limit that the plain optimum would not keep."""
    rng = np.random.default_rng([seed, 16])
    demand, per_unit = rng.integers(1, 7, (items, 5)), rng.integers(1, 4, items)
    fields = {
        "joint_cost": 6 * items,
        "order_cost": rng.integers(1, 9, items),
        "holding_cost": rng.choice([0.5, 1], items),
        "demand": demand,
        "pack_size": rng.choice([0, 2, 3], items) * (seed % 3 == 1),
        "min_quantity": rng.choice([0, 5], items) * (seed % 3 == 2),
    }
    load = per_unit @ demand.mean(axis=1)
    limit = {"name": "weight", "per_unit": per_unit.tolist()}
    kinds = [
        {"limits": [limit | {"maximum": math.ceil(1.8 * load)}]},
        {"limits": [limit | {"minimum": math.ceil(3.5 * load)}]},
        {"limits": [limit | {"minimum": math.ceil(3.5 * load), "fee": items}]},
        {"limits": [limit | {"maximum": math.ceil(1.3 * load)}], "truck_cost": 2 * items},
    ]
    return fields | kinds[seed % 4]
