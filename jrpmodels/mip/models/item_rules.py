"""The item rules, as parts of the three formulations. A rule that no item has adds nothing.

packs[i, t]                whole packs ordered in t, for the items in PACKED_ITEMS
owed[i, t]                 units still owed at the end of t, for those in BACKORDER_ITEMS
backorder_share[i, s, t]   the part of such an item's demand of t that is ordered in s
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from jrpmodels.dynamic.problem import DynamicProblem, may_owe
from jrpmodels.dynamic.rules import full_orders_of, least_orders
from jrpmodels.engine.net import NetProblem
from jrpmodels.mip.models.labels import Key, Labels

Model: TypeAlias = pyo.ConcreteModel
Relation: TypeAlias = RelationalExpression
Cost: TypeAlias = NumericValue

_ROUNDING = 1e-13  # relative; two running totals that are this close are one


def add_packs(m: Model, problem: DynamicProblem, labels: Labels, relax: bool) -> None:
    """An order is a whole number of packs."""
    if not problem.pack_size.any():
        return
    pack_size = labels.by_item(problem.pack_size)
    count = pyo.NonNegativeReals if relax else pyo.NonNegativeIntegers
    m.PACKED_ITEMS = pyo.Set(initialize=labels.items_where(problem.pack_size))
    m.packs = pyo.Var(m.PACKED_ITEMS, m.PERIODS, within=count)

    @m.Constraint(m.PACKED_ITEMS, m.PERIODS)
    def quantity_is_packs(m: Model, i: Key, t: Key) -> Relation:
        return m.quantity[i, t] == pack_size[i] * m.packs[i, t]


def add_minimums(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """An order is at least the minimum, which is first rounded up to packs."""
    if not problem.min_quantity.any():
        return
    minimum = labels.by_item(least_orders(problem))

    @m.Constraint(labels.items_where(least_orders(problem)), m.PERIODS)
    def quantity_reaches_minimum(m: Model, i: Key, t: Key) -> Relation:
        return m.quantity[i, t] >= minimum[i] * m.order[i, t]


def add_maximums(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """An order is at most the maximum, which is first rounded down to packs."""
    if problem.max_quantity is None:
        return
    most = full_orders_of(problem)
    maximum = labels.by_item(most)
    # One that is beyond all demand would only be a poor big-M.
    is_near = most <= problem.demand.sum(axis=1) + problem.safety_stock.max(axis=1)
    needs_order = labels.by_item(is_near)

    @m.Constraint(labels.items_where(most < np.inf), m.PERIODS)
    def quantity_within_maximum(m: Model, i: Key, t: Key) -> Relation:
        return m.quantity[i, t] <= maximum[i] * (m.order[i, t] if needs_order[i] else 1)


def forbid_unavailable_orders(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """Nothing is ordered where an item is unavailable."""
    for i, t in labels.cells_where(problem.unavailable):
        m.order[i, t].setub(0)
        m.surplus[i, t].setub(0)


def add_owed(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """An item with a backorder cost may owe something, but not after the last period."""
    if not may_owe(problem).any():
        return
    m.BACKORDER_ITEMS = pyo.Set(initialize=labels.items_where(may_owe(problem)))
    m.owed = pyo.Var(m.BACKORDER_ITEMS, m.PERIODS, within=pyo.NonNegativeReals)
    for i in m.BACKORDER_ITEMS:
        m.owed[i, m.PERIODS.last()].setub(0)


class _Demand(NamedTuple):
    """A demand of an item that may owe, and the cost of a unit by the period of its order."""

    units: float
    unit_costs: dict[Key, float]
    cost_if_never: float | None  # an open order that comes later may serve it instead


def _demands(net: NetProblem, i: Key, labels: Labels) -> Iterator[tuple[Key, _Demand]]:
    """Cut an item's running total of net demand into layers, each named by the period at its top.

    Without open orders the layers are simply the periods' demands. With them the total may fall
    again, so a layer is wanted in the periods in which the total reaches it, and in no others.
    """
    curves, item = net.curves, labels.item_position[i]
    assert curves is not None
    total, useful = curves.stock.balanced[:, item], int(curves.order.useful_periods[item])
    tops, periods = np.unique(total, return_index=True)
    is_distinct = np.diff(tops, append=np.inf) > _ROUNDING * tops[-1]
    tops, periods = tops[is_distinct], periods[is_distinct]
    bottoms = np.append(0.0, tops[:-1])
    for bottom, units, t in zip(bottoms, tops - bottoms, periods.tolist(), strict=True):
        is_wanted = total > bottom
        owing = np.cumsum(np.append(0.0, curves.stock.owing_cost[:, item] * is_wanted))
        holding = np.cumsum((net.holding_cost[:, item] * ~is_wanted)[::-1])[::-1]
        price = net.premium[:, item] + (0.0 if is_wanted[-1] else curves.stock.leftover_cost[item])
        costs = (price + owing[:-1] + holding)[:useful].tolist()
        unit_costs = dict(zip(labels.periods, costs, strict=False))
        if units > 0:
            if_never = None if is_wanted[-1] else float(owing[-1])
            yield labels.periods[t], _Demand(float(units), unit_costs, if_never)


def add_backorder_shares(m: Model, net: NetProblem, labels: Labels) -> Cost:
    """Supply the items that may owe by facility location, with orders after a demand as well.

    Return their cost, beyond what every plan pays.
    """
    if not hasattr(m, "BACKORDER_ITEMS"):
        return 0.0
    demands = {(i, t): demand for i in m.BACKORDER_ITEMS for t, demand in _demands(net, i, labels)}
    arcs = [(i, s, t) for (i, t), demand in demands.items() for s in demand.unit_costs]
    optional = [key for key, demand in demands.items() if demand.cost_if_never is not None]
    m.BACKORDER_ARCS = pyo.Set(dimen=3, initialize=arcs)
    m.backorder_share = pyo.Var(m.BACKORDER_ARCS, within=pyo.NonNegativeReals)
    m.left_to_open_orders = pyo.Var(
        pyo.Set(dimen=2, initialize=optional), within=pyo.NonNegativeReals
    )

    @m.Constraint(pyo.Set(dimen=2, initialize=list(demands)))
    def backorder_demand_is_met(m: Model, i: Key, t: Key) -> Relation:
        ordered = sum(m.backorder_share[i, s, t] for s in demands[i, t].unit_costs)
        left = 0 if demands[i, t].cost_if_never is None else m.left_to_open_orders[i, t]
        return ordered + left == 1

    @m.Constraint(m.BACKORDER_ARCS)
    def backorder_share_needs_order(m: Model, i: Key, s: Key, t: Key) -> Relation:
        return m.backorder_share[i, s, t] <= m.order[i, s]

    @m.Constraint(m.BACKORDER_ITEMS, m.PERIODS)
    def quantity_is_backorder_shares(m: Model, i: Key, s: Key) -> Relation:
        served = [t for t in m.PERIODS if (i, s, t) in m.BACKORDER_ARCS]
        used = sum(demands[i, t].units * m.backorder_share[i, s, t] for t in served)
        return m.quantity[i, s] == used + m.surplus[i, s]

    return sum(
        demands[i, t].units * demands[i, t].unit_costs[s] * m.backorder_share[i, s, t]
        for i, s, t in arcs
    ) + sum(
        demand.units * demand.cost_if_never * m.left_to_open_orders[key]
        for key, demand in demands.items()
        if demand.cost_if_never is not None
    )
