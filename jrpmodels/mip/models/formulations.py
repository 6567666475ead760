"""Three Pyomo models of the dynamic problem, for users to read and extend.

    i, s, t, u         item; period of an order; period of a demand; first period not covered
    d[i][t]            demand net of stock and open orders, in packs, moved back by the lead time
    joint_order[t]     z_t: 1 if anything is ordered in t
    order[i, t]        y_it: 1 if item i is ordered in t
    quantity[i, t]     units ordered in t
    stock[i, t]        units left at the end of t
    surplus[i, t]      the part of `quantity` that no demand will ever use

A cheapest plan has no surplus, but a minimum order or a full truck can force it.
`item_rules` has the parts for packs, minimums, unavailable items and backorders, and
`order_limits` those for a joint order's minimums, fees, maximums and trucks.
"""

from itertools import accumulate

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from jrpmodels import checks
from jrpmodels.control import Control
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.problem import (
    DynamicProblem,
    first_arrivals,
    has_limits,
    may_owe,
    netted,
    open_periods,
)
from jrpmodels.dynamic.rules import least_orders, most_surplus
from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.mip.models import FORMULATIONS, MAX_VARIABLES, item_rules, order_limits
from jrpmodels.mip.models.item_rules import Cost, Model, Relation
from jrpmodels.mip.models.origin import record_origin, record_state

# Beyond this ratio, an order variable within the solver's tolerance of 0 lets a demand through.
_WIDEST_BIG_M = 1e7
_WIDEST_ROW = 1e13


class _Coefficients:
    """The problem as Python floats, which Pyomo handles three times as fast as NumPy's."""

    def __init__(self, problem: DynamicProblem) -> None:
        self.net = net = net_of(problem)
        self.on_time: list[int] = np.flatnonzero(~may_owe(problem)).tolist()  # no backorders
        self.d: list[list[float]] = net.demand.T.tolist()
        self._premium: list[list[float]] = net.premium.T.tolist()
        self._holding: list[list[float]] = net.holding_cost.T.tolist()

    def delivered_cost(self, i: int, s: int) -> list[float]:
        """Return the cost of a unit ordered in s and used in s, s + 1, ..., or never."""
        return list(accumulate(self._holding[i][s:], initial=self._premium[i][s]))


def build_model(
    problem: DynamicProblem, formulation: str = "facility-location", relax: bool = False
) -> Model:
    """Return a concrete Pyomo model to extend and pass to `solve_model`.

    `formulation` is "facility-location", "shortest-path" or "inventory-balance". With `relax` the
    order variables are continuous. The objective `total_cost` minimises the expression `cost`.

    >>> model = build_model(DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]]))
    >>> list(model.ITEMS), list(model.PERIODS)
    ([0, 1], [0, 1, 2])
    """
    model = timed_model(problem, formulation, relax, Control())
    if has_limits(problem):
        record_state(model)
    return model


def timed_model(problem: DynamicProblem, formulation: str, relax: bool, control: Control) -> Model:
    """Build the model, or raise `Stopped` once the time is up."""
    if not isinstance(problem, DynamicProblem):
        raise InputError(f"only a DynamicProblem has an integer program, got {problem!r}")
    checks.one_of("formulation", formulation, FORMULATIONS)
    _check_size(problem, formulation)
    _check_span(problem, formulation)
    add_formulation = {
        "facility-location": _facility_location,
        "shortest-path": _shortest_path,
        "inventory-balance": _inventory_balance,
    }[formulation]
    with PauseGC():
        control.check_time()
        m = _shared_parts(problem, relax)
        control.check_time()
        supply_cost = add_formulation(m, problem, control)
        control.check_time()
        if formulation != "inventory-balance":
            supply_cost += item_rules.add_backorder_shares(m, net_of(problem))
        if has_limits(problem):
            supply_cost += order_limits.add_limits(m, problem, relax)
        control.check_time()
        joint_cost = problem.joint_cost.tolist()
        order_cost = problem.order_cost.tolist()
        m.cost = pyo.Expression(
            expr=sum(joint_cost[t] * m.joint_order[t] for t in m.PERIODS)
            + sum(order_cost[i][t] * m.order[i, t] for i in m.ITEMS for t in m.PERIODS)
            + supply_cost
        )
        m.total_cost = pyo.Objective(expr=m.cost)
    record_origin(m, problem)
    return m


def _shared_parts(problem: DynamicProblem, relax: bool) -> Model:
    is_within_reach = np.arange(len(problem.periods)) >= first_arrivals(problem)[:, None]
    is_due = is_within_reach | (problem.unreachable == "refuse")
    safety = (problem.safety_stock * is_due).tolist()
    surplus_cap = (problem.demand.sum(axis=1) + least_orders(problem) + problem.pack_size).tolist()
    if has_limits(problem):
        surplus_cap = most_surplus(problem).tolist()
    on_off = pyo.UnitInterval if relax else pyo.Binary

    m = pyo.ConcreteModel(name="joint_replenishment")
    m.ITEMS = pyo.RangeSet(0, len(problem.items) - 1)
    m.PERIODS = pyo.RangeSet(0, len(problem.periods) - 1)
    m.joint_order = pyo.Var(m.PERIODS, within=on_off)
    m.order = pyo.Var(m.ITEMS, m.PERIODS, within=on_off)
    m.quantity = pyo.Var(m.ITEMS, m.PERIODS, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.ITEMS, m.PERIODS, bounds=lambda _, i, t: (safety[i][t], None))
    m.surplus = pyo.Var(m.ITEMS, m.PERIODS, within=pyo.NonNegativeReals)
    # A big-M for those who call a solver themselves. solve_model does not rely on its value.
    m.max_surplus = pyo.Param(
        m.ITEMS, mutable=True, initialize=lambda _, i: surplus_cap[i], within=pyo.NonNegativeReals
    )

    @m.Constraint(m.ITEMS, m.PERIODS)
    def order_needs_joint_order(m: Model, i: int, t: int) -> Relation:
        return m.order[i, t] <= m.joint_order[t]

    @m.Constraint(m.ITEMS, m.PERIODS)
    def surplus_needs_order(m: Model, i: int, t: int) -> Relation:
        return m.surplus[i, t] <= m.max_surplus[i] * m.order[i, t]

    item_rules.add_owed(m, problem)
    _add_stock_balance(m, problem)
    item_rules.add_packs(m, problem, relax)
    item_rules.add_minimums(m, problem)
    item_rules.forbid_unavailable_orders(m, problem)
    for t in np.flatnonzero(~open_periods(problem)).tolist():
        m.joint_order[t].setub(0)
        for i in m.ITEMS:
            m.surplus[i, t].setub(0)
    return m


def _add_stock_balance(m: Model, problem: DynamicProblem) -> None:
    """Demand that no order can reach is lost or owed in every plan, so those amounts are data."""
    _, _, shortage, is_lost = netted(problem)
    lost = shortage * is_lost[:, None]
    demand, late = (problem.demand - lost).tolist(), (shortage - lost).tolist()
    on_order = problem.on_order.tolist()
    initial = problem.initial_stock.tolist()
    lead = problem.lead_time.tolist()
    owes = may_owe(problem).tolist()

    def net_stock(i: int, t: int) -> Cost:
        return m.stock[i, t] - (m.owed[i, t] if owes[i] else late[i][t])

    @m.Constraint(m.ITEMS, m.PERIODS)
    def stock_balance(m: Model, i: int, t: int) -> Relation:
        before = net_stock(i, t - 1) if t > 0 else initial[i]
        arriving = m.quantity[i, t - lead[i]] if t >= lead[i] else 0
        return net_stock(i, t) == before + arriving + on_order[i][t] - demand[i][t]


def _facility_location(m: Model, problem: DynamicProblem, control: Control) -> Cost:
    """share[i, s, t] is the part of demand (i, t) ordered in s. Its LP is Joneja's bound."""
    data = _Coefficients(problem)
    d, horizon = data.d, len(m.PERIODS)
    demands = [(i, t) for i in data.on_time for t in m.PERIODS if d[i][t]]
    m.DEMANDS = pyo.Set(dimen=2, initialize=demands)
    m.ARCS = pyo.Set(dimen=3, initialize=[(i, s, t) for i, t in m.DEMANDS for s in range(t + 1)])
    m.share = pyo.Var(m.ARCS, within=pyo.NonNegativeReals)

    @m.Constraint(m.DEMANDS)
    def demand_is_met(m: Model, i: int, t: int) -> Relation:
        return sum(m.share[i, s, t] for s in range(t + 1)) == 1

    @m.Constraint(m.ARCS)
    def share_needs_order(m: Model, i: int, s: int, t: int) -> Relation:
        control.check_time()
        return m.share[i, s, t] <= m.order[i, s]

    @m.Constraint(data.on_time, m.PERIODS)
    def quantity_is_shares(m: Model, i: int, s: int) -> Relation:
        control.check_time()
        used = sum(d[i][t] * m.share[i, s, t] for t in range(s, horizon) if d[i][t])
        return m.quantity[i, s] == used + m.surplus[i, s]

    return _cost_beside_arcs(m, problem, data) + sum(
        per_unit * d[i][t] * m.share[i, s, t]
        for i in data.on_time
        for s in m.PERIODS
        for t, per_unit in enumerate(data.delivered_cost(i, s)[:-1], start=s)
        if d[i][t]
    )


def _shortest_path(m: Model, problem: DynamicProblem, control: Control) -> Cost:
    """flow[i, s, u] is 1 if an order in s covers s to u - 1. The LP value is the same.

    Flows stay continuous: a plan that orders with stock on hand is a mix of paths.
    """
    data = _Coefficients(problem)
    d, horizon = data.d, len(m.PERIODS)
    lot, lot_cost = {}, {}
    for i in data.on_time:
        control.check_time()
        for s in m.PERIODS:
            size = cost = 0.0
            for t, per_unit in enumerate(data.delivered_cost(i, s)[:-1], start=s):
                size, cost = size + d[i][t], cost + per_unit * d[i][t]
                lot[i, s, t + 1], lot_cost[i, s, t + 1] = size, cost
    m.ARCS = pyo.Set(dimen=3, initialize=list(lot))
    control.check_time()
    m.flow = pyo.Var(m.ARCS, within=pyo.NonNegativeReals)

    def ends(s: int) -> range:
        return range(s + 1, horizon + 1)

    @m.Constraint(data.on_time, m.PERIODS)
    def flow_is_conserved(m: Model, i: int, t: int) -> Relation:
        control.check_time()
        entering = sum(m.flow[i, s, t] for s in range(t)) if t > 0 else 1
        return sum(m.flow[i, t, u] for u in ends(t)) == entering

    @m.Constraint(data.on_time, m.PERIODS)
    def flow_needs_order(m: Model, i: int, s: int) -> Relation:
        control.check_time()
        return sum(m.flow[i, s, u] for u in ends(s) if lot[i, s, u]) <= m.order[i, s]

    @m.Constraint(data.on_time, m.PERIODS)
    def quantity_is_flow(m: Model, i: int, s: int) -> Relation:
        control.check_time()
        used = sum(lot[i, s, u] * m.flow[i, s, u] for u in ends(s))
        return m.quantity[i, s] == used + m.surplus[i, s]

    return _cost_beside_arcs(m, problem, data) + sum(lot_cost[a] * m.flow[a] for a in lot)


def _inventory_balance(m: Model, problem: DynamicProblem, control: Control) -> Cost:
    """The textbook big-M form: small, but with a weak LP."""
    net = net_of(problem)
    d, owes, lead = net.demand.T, may_owe(problem), problem.lead_time.tolist()
    horizon = len(m.PERIODS)
    remaining = np.cumsum(d[:, ::-1], axis=1)[:, ::-1]
    needed_so_far = np.cumsum(d, axis=1)
    if net.level_rules is not None:  # an order may also serve what is owed from before
        arrives_in_time = np.arange(horizon) < net.level_rules.useful_periods[:, None]
        remaining[owes] = (remaining[:, :1] * arrives_in_time)[owes]
        needed_so_far[owes] = net.level_rules.balanced.T[owes]
    big_m, needed = remaining.tolist(), needed_so_far.tolist()
    price = problem.unit_cost.tolist()
    holding = problem.holding_cost.tolist()

    @m.Constraint(m.ITEMS, m.PERIODS)
    def quantity_needs_order(m: Model, i: int, t: int) -> Relation:
        return m.quantity[i, t] - m.surplus[i, t] <= big_m[i][t] * m.order[i, t]

    @m.Constraint(m.ITEMS, m.PERIODS)
    def surplus_is_never_used(m: Model, i: int, t: int) -> Relation:
        control.check_time()
        used = sum(m.quantity[i, s] - m.surplus[i, s] for s in range(t + 1))
        owed = m.owed[i, min(t + lead[i], horizon - 1)] if owes[i] else 0
        return used + owed >= needed[i][t]

    cost = sum(
        price[i][t] * m.quantity[i, t] + holding[i][t] * m.stock[i, t]
        for i in m.ITEMS
        for t in m.PERIODS
    )
    if problem.backorder_cost is not None and owes.any():
        backorder_cost = problem.backorder_cost.tolist()
        cost += sum(backorder_cost[i][t] * m.owed[i, t] for i, t in m.owed)
    return cost


def _cost_beside_arcs(m: Model, problem: DynamicProblem, data: _Coefficients) -> Cost:
    """Return what every plan pays, plus the cost of buying surplus and holding it to the end."""
    holding_to_end = np.cumsum(data.net.holding_cost[::-1], axis=0)[::-1].T
    per_unit = (problem.unit_cost + holding_to_end).tolist()
    return data.net.constant + sum(per_unit[i][s] * m.surplus[i, s] for i, s in m.surplus)


def _check_span(problem: DynamicProblem, formulation: str) -> None:
    is_big_m = formulation == "inventory-balance"
    widest = _WIDEST_BIG_M if is_big_m else _WIDEST_ROW
    need = netted(problem).need
    is_too_small = (need > 0) & (need * widest < need.sum(axis=1, keepdims=True))
    if is_too_small.any():
        item, period = np.argwhere(is_too_small)[0]
        way_out = "facility-location" if is_big_m else 'the method "exact"'
        raise InputError(
            f'item "{problem.items[item]}", period "{problem.periods[period]}": {formulation} '
            f"gives wrong answers for a demand ({need[item, period]:g}) that is {widest:g} times "
            f"smaller than the item's total; round it, or use {way_out}"
        )


def _check_size(problem: DynamicProblem, formulation: str) -> None:
    items, periods = problem.shape
    # inventory-balance has few variables, but as many coefficients as the others have arcs.
    arcs = (items + int(may_owe(problem).sum())) * periods * (periods + 1) // 2
    size = 4 * items * periods + (arcs // 10 if formulation == "inventory-balance" else arcs)
    if size > MAX_VARIABLES:
        raise TooLargeError(
            f"the {formulation} model of {items:,} items x {periods:,} periods is as large as "
            f"{size:,} variables, past the limit of {MAX_VARIABLES:,}; take fewer items or "
            'periods, or solve the plain problem with the method "exact"'
        )
