"""Turns a problem with order limits, or a stretch of one, into what the engine sees of it."""

from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.net import curves_of, net_of
from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import limit_table, most_loads, most_surplus
from jrpmodels.engine.lagrangian.ascent import cost_scales
from jrpmodels.engine.net import nearest_packs
from jrpmodels.engine.rows import trucks_for
from jrpmodels.engine.schedules.limited_net import (
    BOTH_FORGIVEN,
    LimitedNet,
)
from jrpmodels.frozen import Bools, Floats, computed_once

_ROUNDING = 1e-11  # relative to a level


@computed_once
def limited_net_of(problem: DynamicProblem) -> LimitedNet:
    """Return what the algorithms for order limits see of a problem."""
    net, limits = net_of(problem), limit_table(problem)
    curves = curves_of(problem)
    can_order = net.is_open[:, None] & (net.order_cost < np.inf) & limits.in_time.T
    fits_alone = can_order & _fits_alone(problem, np.maximum(curves.order.least, curves.order.step))
    can_order = fits_alone & _can_reach_minimums(problem, fits_alone)[:, None]
    net = replace(
        net,
        joint_cost=np.where(can_order.any(axis=1), net.joint_cost, np.inf),
        order_cost=np.where(can_order, net.order_cost, np.inf),
        curves=curves,
    )
    held_to_the_end = np.cumsum(net.holding_cost[::-1], axis=0)[::-1]
    surplus_cost = np.where(
        can_order, net.premium + curves.stock.leftover_cost + held_to_the_end, np.inf
    )
    return LimitedNet(
        net=net,
        limits=limits,
        joint_cost=problem.joint_cost,
        truck_cost=problem.truck_cost,
        most_loads=most_loads(problem),
        fits_alone=fits_alone,
        can_order=can_order,
        surplus_cost=surplus_cost,
        most_surplus=most_surplus(problem),
        scales=cost_scales(net),
        kept_orders=np.broadcast_to(0.0, problem.shape),
    )


def reopened(limited: LimitedNet, plan: Plan, periods: range) -> LimitedNet:
    """Return the problem of planning some periods anew, with the plan's other orders as they are.

    Those count like open orders. Their cost goes into the constant, so costs stay whole costs.
    """
    net, curves, problem = limited.net, limited.curves, plan.problem
    is_free = np.isin(np.arange(net.periods), periods)
    can_order, kept = limited.can_order & is_free[:, None], plan.quantities * ~is_free
    arrived = np.cumsum(kept.T, axis=0)

    def still_to_order(levels: Floats, supplied: Floats) -> Floats:
        rest = nearest_packs(levels - supplied, curves.order.step)
        return np.where(rest > _ROUNDING * levels, rest, 0.0)

    has_had_a_chance = np.logical_or.accumulate(can_order, axis=0)
    covering = still_to_order(curves.stock.covering, arrived) * (
        has_had_a_chance | curves.stock.may_owe
    )
    stock = curves.stock._replace(
        covering=np.maximum.accumulate(covering, axis=0),
        balanced=curves.stock.balanced - arrived,
        final_level=still_to_order(curves.stock.final_level, arrived[-1]) * has_had_a_chance[-1],
    )
    order_costs = problem.joint_cost * kept.any(axis=0) + fees_paid(plan).sum(axis=0)
    if problem.truck_cost is not None:
        order_costs += problem.truck_cost * plan.trucks
    kept_cost = order_costs @ ~is_free + problem.order_cost.sum(where=kept > 0)
    net = replace(
        net,
        joint_cost=np.where(is_free, net.joint_cost, np.inf),
        order_cost=np.where(can_order, net.order_cost, np.inf),
        constant=net.constant + float(kept_cost + np.einsum("ti,it", net.premium, kept)),
        curves=curves._replace(stock=stock),
    )
    surplus_cost = np.where(can_order, limited.surplus_cost, np.inf)
    return replace(
        limited, net=net, can_order=can_order, surplus_cost=surplus_cost, kept_orders=kept
    )


def _fits_alone(problem: DynamicProblem, smallest_order: Floats) -> Bools:
    """Say, by period and item, whether an item's smallest order is within every maximum."""
    fits = np.ones(problem.shape[::-1], dtype=bool)
    for per_unit, most in zip(limit_table(problem).per_unit, most_loads(problem), strict=True):
        fits &= trucks_for(per_unit * smallest_order, most[:, None]) <= 1
        fits &= (most[:, None] > 0) | (per_unit == 0)
    return fits


def _can_reach_minimums(problem: DynamicProblem, can_order: Bools) -> Bools:
    """Say, by period, whether each minimum is within its maximum, and some item counts in it."""
    limits = limit_table(problem)
    is_counted = (limits.per_unit > 0) @ can_order.T
    is_reachable = is_counted & (limits.minimum <= most_loads(problem) * (1 + BOTH_FORGIVEN))
    return np.asarray((is_reachable | (limits.firm_minimum == 0)).all(axis=0))
