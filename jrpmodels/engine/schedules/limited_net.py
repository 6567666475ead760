"""The net form of a problem with order limits, and its first graph of schedules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jrpmodels.engine.net import Curves, NetProblem
from jrpmodels.engine.rows import LOAD_TOLERANCE, LimitTable, trucks_for
from jrpmodels.engine.schedules.graph import Schedules
from jrpmodels.frozen import Bools, Floats

BOTH_FORGIVEN = 2 * LOAD_TOLERANCE  # a load may miss its minimum and its maximum at once


_DEAREST_ORDER = 100.0  # no order's prices are worth more than this many rough totals


@dataclass(frozen=True)
class LimitedNet:
    """Arrays are periods x items, as in `net`. A period whose limits no order can keep is closed.

    Args:
        net: It always has curves, with the true minimums: a maximum can split any lot.
        joint_cost: By period, without any truck.
        most_loads: Limits x periods: what an order can hold, with any number of trucks.
        fits_alone: The item could be ordered, if its order reached the minimums.
        surplus_cost: Of a unit that is bought and held to the end. Infinite if it cannot be.
        most_surplus: For each item. No order needs more.
        scales: Roughly what one period more or less in a lot is worth to each item.
        kept_orders: Items x periods. They are not planned, and the levels leave them out.
    """

    net: NetProblem
    limits: LimitTable
    joint_cost: Floats
    truck_cost: Floats | None
    most_loads: Floats
    fits_alone: Bools
    can_order: Bools
    surplus_cost: Floats
    most_surplus: Floats
    scales: Floats
    kept_orders: Floats

    @property
    def curves(self) -> Curves:
        assert self.net.curves is not None
        return self.net.curves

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


def every_schedule(limited: LimitedNet) -> Schedules:
    """Return the graph with one node in each layer, at no prices and with shares by scale."""
    limits, net = limited.limits, limited.net
    period = np.sort(np.append(np.arange(net.periods), np.flatnonzero(net.is_open)))
    is_order = np.append(False, np.diff(period) == 0)
    fewest, most = truck_ranges(limited)
    truck_cost = np.zeros(net.periods) if limited.truck_cost is None else limited.truck_cost
    cost = np.where(is_order, (limited.joint_cost + fewest * truck_cost)[period], 0.0)
    return Schedules(
        period=period,
        tail=period.copy(),
        head=period + 1,
        is_order=is_order,
        fixed_cost=limited.joint_cost[period],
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
    if limited.truck_cost is None:
        return np.ones(periods), np.ones(periods)
    maximum = np.where(limits.maximum > 0, limits.maximum, np.inf)
    fewest = trucks_for(limits.firm_minimum * (1 - BOTH_FORGIVEN), maximum).max(axis=0, initial=1.0)
    largest_loads = limits.per_unit @ (limited.curves.stock.covering[-1] + limited.most_surplus)
    return fewest, np.maximum(
        fewest, np.ceil(largest_loads[:, None] / maximum).max(axis=0, initial=1.0)
    )
