"""Three Pyomo models of the dynamic problem, for users to read and extend.

    i, s, t, u         item; period of an order; period of a demand; first period not covered
    d[i][t]            demand net of stock and open orders, in packs, moved back by the lead time
    joint_order[t]     z_t: 1 if anything is ordered in t
    order[i, t]        y_it: 1 if item i is ordered in t
    quantity[i, t]     units ordered in t
    stock[i, t]        units left at the end of t
    surplus[i, t]      the part of `quantity` that no demand will ever use

A cheapest plan has no surplus, but a minimum order or a full truck can force it.
`item_rules` has the parts for packs, order sizes, unavailable items and backorders, and
`order_limits` those for a joint order's minimums, fees, maximums and trucks.
"""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from jrpmodels import checks
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.problem import (
    DynamicProblem,
    first_arrivals,
    has_limits_or_trucks,
    may_owe,
    netted,
    open_periods,
)
from jrpmodels.dynamic.rules import least_orders, most_surplus
from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.mip.models import FORMULATIONS, MAX_VARIABLES, item_rules, order_limits
from jrpmodels.mip.models.costs import Costs, as_parameters, cost_of_goods, cost_of_orders, costs_of
from jrpmodels.mip.models.item_rules import Cost, Model, Relation
from jrpmodels.mip.models.labels import Key, Labels
from jrpmodels.mip.models.origin import record_origin, record_state
from jrpmodels.run import Run

# Beyond this ratio, an order variable within the solver's tolerance of 0 lets a demand through.
_WIDEST_BIG_M = 1e7
_WIDEST_ROW = 1e13


class _Data:
    """The net problem, by the model's own labels."""

    def __init__(self, problem: DynamicProblem, labels: Labels) -> None:
        self.problem, self.labels, self.net = problem, labels, net_of(problem)
        self.on_time = labels.items_where(~may_owe(problem))  # no backorders
        self.d = labels.by_cell(self.net.demand.T)
        self._premium = labels.by_cell(self.net.premium.T)
        self._holding = labels.by_cell(self.net.holding_cost.T)

    def delivered_costs(self, i: Key, s: Key) -> Iterator[tuple[Key, float]]:
        """Yield each period from s on, with the cost of a unit ordered in s and used then."""
        per_unit = self._premium[i][s]
        for t in self.labels.since(s):
            yield t, per_unit
            per_unit += self._holding[i][t]


def build_model(
    problem: DynamicProblem,
    formulation: str = "facility-location",
    relax: bool = False,
    *,
    index: str = "positions",
    mutable: bool = False,
) -> Model:
    """Return a concrete Pyomo model to extend and pass to `solve_model`.

    The objective `total_cost` minimises the expression `cost`.

    Args:
        problem: A `DynamicProblem`.
        formulation: "facility-location", "shortest-path" or "inventory-balance".
        relax: Make the whole variables continuous, which gives the LP relaxation.
        index: "names" indexes by the problem's items and periods, and not from 0.
        mutable: State the costs as parameters, such as `joint_cost[t]`, that you can change.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> model = jrp.build_model(problem)
    >>> list(model.ITEMS), list(model.PERIODS)
    ([0, 1], [0, 1, 2])
    """
    model = timed_model(problem, formulation, relax, Run(), index, mutable)
    if has_limits_or_trucks(problem) and not mutable:
        record_state(model)
    return model


def timed_model(
    problem: DynamicProblem,
    formulation: str,
    relax: bool,
    run: Run,
    index: str = "positions",
    mutable: bool = False,
) -> Model:
    """Build the model, or raise `Stopped` once the time is up."""
    if not isinstance(problem, DynamicProblem):
        raise InputError(f"only a DynamicProblem has an integer program, got {problem!r}")
    checks.one_of("formulation", formulation, FORMULATIONS)
    _check_size(problem, formulation)
    _check_span(problem, formulation)
    labels = Labels(problem, index)
    with PauseGC():
        run.check()
        data = _Data(problem, labels)
        m = _shared_parts(problem, labels, relax)
        run.check()
        costs: Costs = costs_of(problem, labels)
        costs = as_parameters(m, costs) if mutable else costs
        if formulation == "inventory-balance":
            _inventory_balance(m, data, run)
            supply_cost = cost_of_goods(m, costs)
        else:
            add_arcs = _facility_location if formulation == "facility-location" else _shortest_path
            on_arcs = add_arcs(m, data, run)
            run.check()
            on_arcs += item_rules.add_backorder_shares(m, data.net, labels)
            # Costs on the arcs keep what every plan pays away from the solver's tolerances.
            supply_cost = cost_of_goods(m, costs) if mutable else _beside_arcs(m, data) + on_arcs
        order_limits.add_limits(m, problem, labels, relax)
        run.check()
        m.cost = pyo.Expression(expr=cost_of_orders(m, costs) + supply_cost)
        m.total_cost = pyo.Objective(expr=m.cost)
    m.problem = problem
    record_origin(m, problem, labels, costs if mutable else {})
    return m


def _shared_parts(problem: DynamicProblem, labels: Labels, relax: bool) -> Model:
    is_within_reach = np.arange(len(problem.periods)) >= first_arrivals(problem)[:, None]
    is_due = is_within_reach | (problem.unreachable == "refuse")
    safety = labels.by_cell(problem.safety_stock * is_due)
    surplus_cap = problem.demand.sum(axis=1) + least_orders(problem) + problem.pack_size
    if has_limits_or_trucks(problem):
        surplus_cap = most_surplus(problem)
    on_off = pyo.UnitInterval if relax else pyo.Binary

    m = pyo.ConcreteModel(name="joint_replenishment")
    if labels.are_names:
        m.ITEMS, m.PERIODS = pyo.Set(initialize=labels.items), pyo.Set(initialize=labels.periods)
    else:
        m.ITEMS, m.PERIODS = pyo.RangeSet(0, labels.items[-1]), pyo.RangeSet(0, labels.periods[-1])
    m.joint_order = pyo.Var(m.PERIODS, within=on_off)
    m.order = pyo.Var(m.ITEMS, m.PERIODS, within=on_off)
    m.quantity = pyo.Var(m.ITEMS, m.PERIODS, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.ITEMS, m.PERIODS, bounds=lambda _, i, t: (safety[i][t], None))
    m.surplus = pyo.Var(m.ITEMS, m.PERIODS, within=pyo.NonNegativeReals)
    # A big-M for those who call a solver themselves. solve_model does not rely on its value.
    m.max_surplus = pyo.Param(
        m.ITEMS, mutable=True, initialize=labels.by_item(surplus_cap), within=pyo.NonNegativeReals
    )

    @m.Constraint(m.ITEMS, m.PERIODS)
    def order_needs_joint_order(m: Model, i: Key, t: Key) -> Relation:
        return m.order[i, t] <= m.joint_order[t]

    @m.Constraint(m.ITEMS, m.PERIODS)
    def surplus_needs_order(m: Model, i: Key, t: Key) -> Relation:
        return m.surplus[i, t] <= m.max_surplus[i] * m.order[i, t]

    item_rules.add_owed(m, problem, labels)
    _add_stock_balance(m, problem, labels)
    item_rules.add_packs(m, problem, labels, relax)
    item_rules.add_minimums(m, problem, labels)
    item_rules.add_maximums(m, problem, labels)
    item_rules.forbid_unavailable_orders(m, problem, labels)
    for t, is_open in labels.by_period(open_periods(problem)).items():
        if not is_open:
            m.joint_order[t].setub(0)
            for i in m.ITEMS:
                m.surplus[i, t].setub(0)
    return m


def _add_stock_balance(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """Demand that no order can reach is lost or owed in every plan, so those amounts are data."""
    _, _, shortage, is_lost = netted(problem)
    lost = shortage * is_lost[:, None]
    demand, late = labels.by_cell(problem.demand - lost), labels.by_cell(shortage - lost)
    on_order = labels.by_cell(problem.on_order)
    initial = labels.by_item(problem.initial_stock)
    lead = labels.by_item(problem.lead_time)
    owes = labels.by_item(may_owe(problem))

    def net_stock(i: Key, t: Key) -> Cost:
        return m.stock[i, t] - (m.owed[i, t] if owes[i] else late[i][t])

    @m.Constraint(m.ITEMS, m.PERIODS)
    def stock_balance(m: Model, i: Key, t: Key) -> Relation:
        previous, ordered_in = labels.shifted(t, -1), labels.shifted(t, -lead[i])
        before = initial[i] if previous is None else net_stock(i, previous)
        arriving = 0 if ordered_in is None else m.quantity[i, ordered_in]
        return net_stock(i, t) == before + arriving + on_order[i][t] - demand[i][t]


def _facility_location(m: Model, data: _Data, run: Run) -> Cost:
    """share[i, s, t] is the part of demand (i, t) ordered in s. Its LP is Joneja's bound."""
    d, up_to, since = data.d, data.labels.up_to, data.labels.since
    demands = [(i, t) for i in data.on_time for t in m.PERIODS if d[i][t]]
    m.DEMANDS = pyo.Set(dimen=2, initialize=demands)
    m.ARCS = pyo.Set(dimen=3, initialize=[(i, s, t) for i, t in m.DEMANDS for s in up_to(t)])
    m.share = pyo.Var(m.ARCS, within=pyo.NonNegativeReals)

    @m.Constraint(m.DEMANDS)
    def demand_is_met(m: Model, i: Key, t: Key) -> Relation:
        return sum(m.share[i, s, t] for s in up_to(t)) == 1

    @m.Constraint(m.ARCS)
    def share_needs_order(m: Model, i: Key, s: Key, t: Key) -> Relation:
        run.check()
        return m.share[i, s, t] <= m.order[i, s]

    @m.Constraint(data.on_time, m.PERIODS)
    def quantity_is_shares(m: Model, i: Key, s: Key) -> Relation:
        run.check()
        used = sum(d[i][t] * m.share[i, s, t] for t in since(s) if d[i][t])
        return m.quantity[i, s] == used + m.surplus[i, s]

    return sum(
        per_unit * d[i][t] * m.share[i, s, t]
        for i in data.on_time
        for s in m.PERIODS
        for t, per_unit in data.delivered_costs(i, s)
        if d[i][t]
    )


def _shortest_path(m: Model, data: _Data, run: Run) -> Cost:
    """flow[i, s, u] is 1 if an order in s covers the periods from s to before u.

    The LP value is the same. Flows stay continuous: a plan that orders with stock on hand is a mix
    of paths.
    """
    d, before, after = data.d, data.labels.before, data.labels.after
    lot, lot_cost = {}, {}
    for i in data.on_time:
        run.check()
        for s in m.PERIODS:
            size = cost = 0.0
            for (t, per_unit), u in zip(data.delivered_costs(i, s), after(s), strict=True):
                size, cost = size + d[i][t], cost + per_unit * d[i][t]
                lot[i, s, u], lot_cost[i, s, u] = size, cost
    m.ARCS = pyo.Set(dimen=3, initialize=list(lot))
    run.check()
    m.flow = pyo.Var(m.ARCS, within=pyo.NonNegativeReals)

    @m.Constraint(data.on_time, m.PERIODS)
    def flow_is_conserved(m: Model, i: Key, t: Key) -> Relation:
        run.check()
        entering = sum(m.flow[i, s, t] for s in before(t)) if before(t) else 1
        return sum(m.flow[i, t, u] for u in after(t)) == entering

    @m.Constraint(data.on_time, m.PERIODS)
    def flow_needs_order(m: Model, i: Key, s: Key) -> Relation:
        run.check()
        return sum(m.flow[i, s, u] for u in after(s) if lot[i, s, u]) <= m.order[i, s]

    @m.Constraint(data.on_time, m.PERIODS)
    def quantity_is_flow(m: Model, i: Key, s: Key) -> Relation:
        run.check()
        used = sum(lot[i, s, u] * m.flow[i, s, u] for u in after(s))
        return m.quantity[i, s] == used + m.surplus[i, s]

    return sum(lot_cost[arc] * m.flow[arc] for arc in lot)


def _inventory_balance(m: Model, data: _Data, run: Run) -> None:
    """The textbook big-M form: small, but with a weak LP."""
    net, labels, owing = data.net, data.labels, may_owe(data.problem)
    remaining = np.cumsum(net.demand.T[:, ::-1], axis=1)[:, ::-1]
    needed_so_far = np.cumsum(net.demand.T, axis=1)
    if net.curves is not None:  # an order may also serve what is owed from before
        arrives_in_time = np.arange(net.periods) < net.curves.order.useful_periods[:, None]
        remaining[owing] = (remaining[:, :1] * arrives_in_time)[owing]
        needed_so_far[owing] = net.curves.stock.balanced.T[owing]
    big_m, needed = labels.by_cell(remaining), labels.by_cell(needed_so_far)
    owes, lead = labels.by_item(owing), labels.by_item(data.problem.lead_time)

    @m.Constraint(m.ITEMS, m.PERIODS)
    def quantity_needs_order(m: Model, i: Key, t: Key) -> Relation:
        return m.quantity[i, t] - m.surplus[i, t] <= big_m[i][t] * m.order[i, t]

    @m.Constraint(m.ITEMS, m.PERIODS)
    def surplus_is_never_used(m: Model, i: Key, t: Key) -> Relation:
        run.check()
        used = sum(m.quantity[i, s] - m.surplus[i, s] for s in labels.up_to(t))
        arrival = labels.since(t)[: lead[i] + 1][-1]  # or the last period
        owed = m.owed[i, arrival] if owes[i] else 0
        return used + owed >= needed[i][t]


def _beside_arcs(m: Model, data: _Data) -> Cost:
    """Return what every plan pays, plus the cost of buying surplus and holding it to the end."""
    holding_to_end = np.cumsum(data.net.holding_cost[::-1], axis=0)[::-1].T
    per_unit = data.labels.by_cell(data.problem.unit_cost + holding_to_end)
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
