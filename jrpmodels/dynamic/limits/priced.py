"""The net form of a problem with order limits, and its first schedule graph."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jrpmodels.dynamic.bounds.ascent import cost_scales
from jrpmodels.dynamic.limits.schedules import Schedules
from jrpmodels.dynamic.net import LevelRules, NetProblem, level_rules_of, net_of
from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import (
    LOAD_TOLERANCE,
    LimitTable,
    least_orders,
    limit_table,
    most_loads,
    most_surplus,
    nearest_packs,
    trucks_for,
)
from jrpmodels.frozen import Bools, Floats, computed_once

_ROUNDING = 1e-11  # relative to a level
_BOTH_FORGIVEN = 2 * LOAD_TOLERANCE  # a load may miss its minimum and its maximum at once
_DEAREST_ORDER = 100.0  # no order's prices are worth more than this many rough totals


@dataclass(frozen=True)
class LimitedNet:
    """Arrays are periods x items, as in `net`. A period whose limits no order can keep is closed.

    Args:
        net: It always has level rules, with the true minimums: a maximum can split any lot.
        fits_alone: The item could be ordered, if its order reached the minimums.
        surplus_cost: Of a unit that is bought and held to the end. Infinite if it cannot be.
        most_surplus: For each item. No order needs more.
        scales: Roughly what one period more or less in a lot is worth to each item.
        kept_orders: Items x periods. They are not planned, and the levels leave them out.
    """

    problem: DynamicProblem
    net: NetProblem
    limits: LimitTable
    fits_alone: Bools
    can_order: Bools
    surplus_cost: Floats
    most_surplus: Floats
    scales: Floats
    kept_orders: Floats

    @property
    def rules(self) -> LevelRules:
        assert self.net.level_rules is not None
        return self.net.level_rules

    @cached_property
    def usual_prices(self) -> Floats:
        """For each limit, a price at which the items' lots would change by about a period."""
        loads = self.limits.per_unit @ self.net.demand.mean(axis=0)
        loads = np.where(loads > 0, loads, self.limits.minimum.max(axis=1))
        prices: Floats = self.scales.sum() / np.where(loads > 0, loads, 1.0)
        return prices

    @property
    def largest_prices(self) -> Floats:
        """Larger ones would cost the sums their last digits."""
        return _DEAREST_ORDER * self.net.periods * self.usual_prices


@computed_once
def limited_net_of(problem: DynamicProblem) -> LimitedNet:
    """Return what the algorithms for order limits see of a problem."""
    net, limits = net_of(problem), limit_table(problem)
    rules = level_rules_of(problem, least_orders(problem))
    can_order = net.is_open[:, None] & (net.order_cost < np.inf) & limits.in_time.T
    fits_alone = can_order & _fits_alone(problem, np.maximum(rules.minimum, rules.pack_size))
    can_order = fits_alone & _can_reach_minimums(problem, fits_alone)[:, None]
    net = replace(
        net,
        joint_cost=np.where(can_order.any(axis=1), net.joint_cost, np.inf),
        order_cost=np.where(can_order, net.order_cost, np.inf),
        level_rules=rules,
    )
    held_to_the_end = np.cumsum(net.holding_cost[::-1], axis=0)[::-1]
    surplus_cost = np.where(can_order, net.premium + rules.lowest_price + held_to_the_end, np.inf)
    return LimitedNet(
        problem=problem,
        net=net,
        limits=limits,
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
    net, rules, problem = limited.net, limited.rules, limited.problem
    is_free = np.isin(np.arange(net.periods), periods)
    can_order, kept = limited.can_order & is_free[:, None], plan.quantities * ~is_free
    arrived = np.cumsum(kept.T, axis=0)

    def still_to_order(levels: Floats, supplied: Floats) -> Floats:
        rest = nearest_packs(levels - supplied, rules.pack_size)
        return np.where(rest > _ROUNDING * levels, rest, 0.0)

    has_had_a_chance = np.logical_or.accumulate(can_order, axis=0)
    covering = still_to_order(rules.covering, arrived) * (has_had_a_chance | rules.may_owe)
    rules = rules._replace(
        covering=np.maximum.accumulate(covering, axis=0),
        balanced=rules.balanced - arrived,
        final_level=still_to_order(rules.final_level, arrived[-1]) * has_had_a_chance[-1],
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
        level_rules=rules,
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
    is_reachable = is_counted & (limits.minimum <= most_loads(problem) * (1 + _BOTH_FORGIVEN))
    return np.asarray((is_reachable | (limits.firm_minimum == 0)).all(axis=0))


def every_schedule(limited: LimitedNet) -> Schedules:
    """Return the graph with one node in each layer, at no prices and with shares by scale."""
    problem, limits, net = limited.problem, limited.limits, limited.net
    period = np.sort(np.append(np.arange(net.periods), np.flatnonzero(net.is_open)))
    is_order = np.append(False, np.diff(period) == 0)
    fewest, most = truck_ranges(limited)
    truck_cost = np.zeros(net.periods) if problem.truck_cost is None else problem.truck_cost
    cost = np.where(is_order, (problem.joint_cost + fewest * truck_cost)[period], 0.0)
    return Schedules(
        period=period,
        tail=period.copy(),
        head=period + 1,
        is_order=is_order,
        fixed_cost=problem.joint_cost[period],
        truck_cost=truck_cost[period],
        fewest_trucks=fewest[period],
        most_trucks=most[period],
        # A bound must also hold for the loads that `evaluate` forgives.
        minimum=limits.minimum.T[period] * (1 - LOAD_TOLERANCE),
        maximum=limits.maximum.T[period] / (1 - LOAD_TOLERANCE),
        fee=np.tile(limits.fee, (len(period), 1)),
        prices=np.zeros((len(period), len(limits.fee))),
        price_step=np.tile(limited.usual_prices / 10, (len(period), 1)),
        shares=np.outer(cost, limited.scales / limited.scales.sum()),
        order_cost=net.order_cost[period],
        flow=np.ones(len(period)),
        loads=np.zeros((len(period), len(limits.fee))),
        undecided_item=np.zeros(len(period), dtype=np.int64),
        undecided_cost=np.zeros(len(period)),
    )


def truck_ranges(limited: LimitedNet) -> tuple[Floats, Floats]:
    """Return, by period, the fewest trucks that an order takes, and the most that it can need."""
    limits, periods = limited.limits, limited.net.periods
    if limited.problem.truck_cost is None:
        return np.ones(periods), np.ones(periods)
    maximum = np.where(limits.maximum > 0, limits.maximum, np.inf)
    fewest = trucks_for(limits.firm_minimum * (1 - _BOTH_FORGIVEN), maximum).max(
        axis=0, initial=1.0
    )
    largest_loads = limits.per_unit @ (limited.rules.covering[-1] + limited.most_surplus)
    return fewest, np.maximum(
        fewest, np.ceil(largest_loads[:, None] / maximum).max(axis=0, initial=1.0)
    )
