"""Turns a dynamic problem into its net form, on which the heuristics, bounds and searches work.

Stock and open orders are netted out of demand, and each item's demand moves back by its lead time.
Packs round the running total of demand up, and an unavailable item has an infinite order cost. Only
minimums and backorders need more than that: they are in `level_rules`. Of the order limits it knows
only each order's first truck; `limits/` adds the rest.
"""

from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.plan import backorder_cost_of
from jrpmodels.dynamic.problem import DynamicProblem, may_owe, netted, open_periods, rules_in_use
from jrpmodels.dynamic.rules import least_orders, totals_of
from jrpmodels.engine.net import LevelRules, NetProblem
from jrpmodels.frozen import Floats, Ints, computed_once

ORDER_RULES = ("pack_size", "min_quantity", "unavailable", "backorder_cost")
"""The item rules that netting does not settle."""


def order_rules_of(problem: DynamicProblem) -> list[str]:
    """Return the names of the rules that `bare_net_of` leaves out."""
    return [name for name in rules_in_use(problem) if name in ORDER_RULES]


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
        order_cost=_by_period(np.where(problem.unavailable, np.inf, problem.order_cost)),
        demand=_by_period(_moved_back(demand, problem.lead_time)),
        constant=float(unavoidable),
        level_rules=_needed_level_rules(problem, demand),
    )


def _needed_level_rules(problem: DynamicProblem, demand: Floats) -> LevelRules | None:
    owes, minimum = may_owe(problem), least_orders(problem)
    smallest_lot = demand.min(axis=1, where=demand > 0, initial=np.inf)
    smallest_lot = np.where(owes, problem.pack_size, smallest_lot)
    minimum = np.where(minimum > smallest_lot, minimum, 0.0)
    return level_rules_of(problem, minimum) if minimum.any() or owes.any() else None


def level_rules_of(problem: DynamicProblem, minimum: Floats) -> LevelRules:
    """Return the rules of the items' levels, with these minimum quantities."""
    totals, lead_time, owes = totals_of(problem), problem.lead_time, may_owe(problem)
    backorder_cost = np.zeros(problem.shape)
    if problem.backorder_cost is not None:
        backorder_cost[owes] = problem.backorder_cost[owes]
    return LevelRules(
        minimum=minimum,
        pack_size=problem.pack_size,
        may_owe=owes,
        final_level=totals.required[:, -1],
        lowest_price=_lowest_prices(problem),
        useful_periods=np.maximum(len(problem.periods) - lead_time, 0),
        covering=_moved_back(totals.covering, lead_time, totals.covering[:, -1:]).T,
        balanced=_moved_back(totals.balanced, lead_time, totals.balanced[:, -1:]).T,
        backorder_cost=_moved_back(backorder_cost, lead_time).T,
        doubt=_moved_back(totals.doubt, lead_time, totals.doubt[:, -1:]).T,
    )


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
