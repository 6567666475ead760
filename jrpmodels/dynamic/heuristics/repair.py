"""Makes a plan keep the item rules, as an ERP system would.

An order that falls where its item is unavailable moves to the latest earlier period in which it
can be placed. Each order is then rounded up to the minimum and to whole packs. The excess is
carried forward: it makes the item's next order smaller, or needless. An order is cut down to
the largest allowed, and the rest is ordered as late as full orders can still bring it. Nothing is
backordered by choice.
"""

from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.heuristics.cost_covering import OrderKind
from jrpmodels.dynamic.net import net_of, order_rules_of
from jrpmodels.dynamic.netting import INPUT_ROUNDING
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, with_limits_lifted
from jrpmodels.dynamic.rules import without_rounding_errors
from jrpmodels.engine.net import NetProblem, built_ahead
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import PlanOutcome


def repaired(problem: DynamicProblem, outcome: PlanOutcome) -> PlanOutcome:
    """Repair the outcome of a heuristic that has planned the bare net problem, and say so."""
    if not order_rules_of(problem):
        return outcome
    rounded = rounded_plan(net_of(problem), outcome.decision > 0)
    return with_repair(problem, outcome, without_rounding_errors(problem, rounded))


def with_repair(problem: DynamicProblem, outcome: PlanOutcome, quantities: Floats) -> PlanOutcome:
    """Put repaired quantities into an outcome, and bring its details in line with them."""
    details = dict(outcome.details)
    is_changed = not np.allclose(quantities, outcome.decision, rtol=1e-12, atol=0)
    details["repaired"] = is_changed or details.get("repaired", False)
    if "order_kinds" in details:
        kinds = np.maximum(details["order_kinds"], np.int8(OrderKind.REGULAR))
        details["order_kinds"] = kinds * (quantities > 0)
    if "separate_cost" in details:
        plan = Plan(with_limits_lifted(problem), quantities)
        each_alone = float(problem.joint_cost @ np.count_nonzero(quantities, axis=0))
        details["separate_cost"] = plan.cost - plan.joint_cost + each_alone
    # A heuristic's bound is for the problem without the rules, which backorders can undercut.
    return replace(outcome, decision=quantities, lower_bound=None, details=details)


def rounded_plan(net: NetProblem, is_ordered: Bools) -> Floats:
    """Return quantities that keep every rule, given when each item is ordered (items x periods)."""
    orders = _where_available(net, is_ordered.T)
    lots = net.quantities(orders)  # the demand is in whole packs already
    if net.curves is None:
        return lots
    is_before_any_order = ~np.logical_or.accumulate(orders, axis=0)
    owed = net.demand.sum(axis=0, where=is_before_any_order & orders.any(axis=0))
    lots[np.arange(net.items), np.argmax(orders, axis=0)] += owed

    order, covering, is_capped = net.curves.order, net.curves.stock.covering, net.curves.is_capped
    can_order = net.is_open[:, None] & (net.order_cost < np.inf)
    can_order &= np.arange(net.periods)[:, None] < order.useful_periods
    lowest = built_ahead(covering, can_order, order.most) * (can_order & is_capped)
    is_planned, quantities = orders & can_order, np.zeros(lots.shape)
    level, excess = np.zeros((2, net.items))
    for period in range(net.periods):
        lacking = lots[:, period] - excess
        wanted = np.maximum(lacking * (is_planned[period] | ~is_capped), lowest[period] - level)
        is_needed = wanted > INPUT_ROUNDING * covering[-1] * (1 + is_capped)
        quantities[is_needed, period] = np.clip(wanted, order.least, order.most)[is_needed]
        excess = quantities[:, period] - lacking
        level += quantities[:, period]
    return quantities


def _where_available(net: NetProblem, orders: Bools) -> Bools:
    """Move each order back to where it can be placed, or if there is no such period, forward."""
    can_order = net.is_open[:, None] & (net.order_cost < np.inf)
    own_period = np.where(can_order, np.arange(net.periods)[:, None], -1)
    latest = np.maximum(np.maximum.accumulate(own_period, axis=0), np.argmax(can_order, axis=0))
    periods, items = np.nonzero(orders)
    moved = np.zeros(orders.shape, dtype=bool)
    moved[latest[periods, items], items] = True
    return moved
