"""Turns a dynamic problem into its net form, on which the heuristics, bounds and searches work.

Stock and open orders are netted out of demand, and each item's demand moves back by its lead time.
Packs round the running total of demand up, and an unavailable item has an infinite order cost. The
other item rules shape the `curves`, and only this module says how. Of the order limits it knows
only each order's first truck; `limits/` adds the rest.
"""

from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.plan import backorder_cost_of
from jrpmodels.dynamic.problem import (
    DynamicProblem,
    largest_orders,
    may_owe,
    netted,
    open_periods,
    rules_in_use,
)
from jrpmodels.dynamic.rules import full_orders_of, least_orders, totals_of
from jrpmodels.engine.net import Curves, NetProblem, OrderCurve, StockCurve
from jrpmodels.frozen import Bools, Floats, Ints, computed_once

ORDER_RULES = ("pack_size", "min_quantity", "max_quantity", "unavailable", "backorder_cost")
"""The item rules that netting does not settle."""

_CURVE_NAMES = {"least": "min_quantity", "most": "max_quantity", "owing": "backorder_cost"}


def order_rules_of(problem: DynamicProblem) -> list[str]:
    """Return the names of the rules that `bare_net_of` leaves out."""
    return [name for name in rules_in_use(problem) if name in ORDER_RULES]


def cannot_order(problem: DynamicProblem) -> Bools:
    """Return where an item is unavailable, or has no order of a size that is allowed."""
    has_no_size: Bools = full_orders_of(problem) == 0
    return problem.unavailable | has_no_size[:, None]


def least_joint_cost(problem: DynamicProblem) -> Floats:
    """Return what any order pays in each period: the joint cost, and its first truck."""
    if problem.truck_cost is None:
        return problem.joint_cost
    return problem.joint_cost + problem.truck_cost


@computed_once
def bare_net_of(problem: DynamicProblem) -> NetProblem:
    """Return the net form without the `ORDER_RULES`, for heuristics that do not know them."""
    unit_cost = problem.unit_cost
    holding_cost = problem.holding_cost
    need, lowest_stock, _, _ = netted(problem)
    lowest_price = _lowest_prices(problem)
    if (unit_cost == lowest_price[:, None]).all():
        premium = np.broadcast_to(0.0, unit_cost.shape)
    else:
        premium = np.maximum(unit_cost - lowest_price[:, None], 0.0)
    unavoidable = lowest_price @ need.sum(axis=1) + np.einsum("it,it", holding_cost, lowest_stock)
    return NetProblem(
        joint_cost=np.where(open_periods(problem), least_joint_cost(problem), np.inf),
        order_cost=_by_period(problem.order_cost),
        holding_cost=_by_period(_moved_back(holding_cost, problem.lead_time)),
        premium=_by_period(premium),
        demand=_by_period(_moved_back(need, problem.lead_time)),
        constant=float(unavoidable),
    )


@computed_once
def net_of(problem: DynamicProblem) -> NetProblem:
    """Return a problem's net form, with all its item rules."""
    if not order_rules_of(problem):
        return bare_net_of(problem)
    need, _, shortage, _ = netted(problem)
    totals = totals_of(problem)
    in_packs = np.diff(totals.covering, axis=1, prepend=0.0)
    demand = np.where(problem.pack_size[:, None] > 0, in_packs, need)
    unavoidable = (
        _lowest_prices(problem) @ totals.balanced[:, -1]
        + np.einsum("it,it", problem.holding_cost, totals.stock_if_balanced)
        + backorder_cost_of(problem, shortage)
    )
    return replace(
        bare_net_of(problem),
        order_cost=_by_period(np.where(cannot_order(problem), np.inf, problem.order_cost)),
        demand=_by_period(_moved_back(demand, problem.lead_time)),
        constant=float(unavoidable),
        curves=_needed_curves(problem, demand),
    )


def _needed_curves(problem: DynamicProblem, demand: Floats) -> Curves | None:
    """Return None if whole lots keep every rule."""
    curves = curves_of(problem)
    is_cut = curves.stock.may_owe | curves.is_capped  # an order need not cover whole periods
    smallest_lot = demand.min(axis=1, where=demand > 0, initial=np.inf)
    smallest_lot = np.where(is_cut, problem.pack_size, smallest_lot)
    curves = curves.relaxed(least=curves.order.least <= smallest_lot, most=~curves.is_capped)
    return curves if curves.order.least.any() or is_cut.any() else None


def curves_of(problem: DynamicProblem) -> Curves:
    """Return what an order costs and what a level costs, under all the item rules."""
    totals, lead_time, owes = totals_of(problem), problem.lead_time, may_owe(problem)
    backorder_cost = np.zeros(problem.shape)
    if problem.backorder_cost is not None:
        backorder_cost[owes] = problem.backorder_cost[owes]
    is_possible = full_orders_of(problem) > 0  # if not, the item is unavailable
    order = OrderCurve(
        least=least_orders(problem),
        most=np.where(is_possible, full_orders_of(problem), np.inf),
        most_forgiven=np.where(is_possible, largest_orders(problem)[1], np.inf),
        step=problem.pack_size,
        useful_periods=np.maximum(len(problem.periods) - lead_time, 0),
    )
    stock = StockCurve(
        may_owe=owes,
        final_level=totals.required[:, -1],
        leftover_cost=_lowest_prices(problem),
        covering=_moved_back(totals.covering, lead_time, totals.covering[:, -1:]).T,
        balanced=_moved_back(totals.balanced, lead_time, totals.balanced[:, -1:]).T,
        owing_cost=_moved_back(backorder_cost, lead_time).T,
        doubt=_moved_back(totals.doubt, lead_time, totals.doubt[:, -1:]).T,
    )
    return Curves(order, stock, _CURVE_NAMES)


def _lowest_prices(problem: DynamicProblem) -> Floats:
    is_open = open_periods(problem)
    lowest: Floats = problem.unit_cost.min(axis=1, where=is_open | ~is_open.any(), initial=np.inf)
    return lowest


def _by_period(array: Floats) -> Floats:
    # A broadcast view is already fast along items, and a copy would only take memory.
    return array.T if 0 in array.strides else np.ascontiguousarray(array.T)


def _moved_back(array: Floats, lead_time: Ints, filler: Floats | float = 0.0) -> Floats:
    if not lead_time.any():
        return array
    horizon = array.shape[1]
    source = np.arange(horizon) + lead_time[:, None]
    moved = np.take_along_axis(array, np.minimum(source, horizon - 1), axis=1)
    return np.where(source < horizon, moved, filler)
