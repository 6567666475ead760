"""The net form of a problem, which is all that the engine sees of it.

Stock, open orders and lead times are folded into demand, so that an order placed in period s serves
period s. What no plan can change is a constant. Arrays are periods x items: the algorithms step
through periods, and are vectorised over items.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import FloatGrid, FloatList
from jrpmodels.frozen import Bools, Floats, Ints


class NetArrays(NamedTuple):
    """The arrays of a `NetProblem`, in the form that a kernel can take."""

    joint_cost: FloatList
    order_cost: FloatGrid
    holding_cost: FloatGrid
    premium: FloatGrid
    demand: FloatGrid


class OrderCurve(NamedTuple):
    """What an order of q costs: the order cost and q times the price, if q is a size allowed here.

    Each array is by item.
    """

    least: Floats  # in whole steps; 0 where every lot of whole periods would reach it
    most: Floats  # a full order, in whole steps; infinite if there is no such limit
    most_forgiven: Floats  # a hair above `most`: the largest order that still counts as within it
    step: Floats  # 0 allows any size
    useful_periods: Ints  # an order in a later one would arrive too late


class StockCurve(NamedTuple):
    """What a level costs: the holding cost above `balanced`, and `owing_cost` below it.

    A level is the total that an item has ordered so far. Each array's last axis is the items.
    """

    may_owe: Bools  # if not, no level below `covering` is allowed
    final_level: Floats  # the least that must be ordered in all
    leftover_cost: Floats  # paid for what is ordered beyond the last `balanced`
    covering: Floats  # by period: the level that has left nothing short so far, in whole steps
    balanced: Floats  # by period: the level that pays neither for stock nor for a shortage
    owing_cost: Floats  # by period; 0 for an item that may not owe
    doubt: Floats  # by period: a level this close to `balanced` differs only by rounding


class Curves(NamedTuple):
    """Items that may order with stock on hand, or after it has run out.

    `names` says what a user calls "least", "most" and "owing", for a bound that leaves one out.
    """

    order: OrderCurve
    stock: StockCurve
    names: Mapping[str, str]

    @property
    def is_capped(self) -> Bools:
        """Whether an item's largest order can bind. No level lies beyond the sum below."""
        is_capped: Bools = self.order.most < self.stock.covering[-1] + self.order.least
        return is_capped

    def only(self, items: int | slice | Ints) -> "Curves":
        """Return the curves of some of the items, or of one without that axis."""
        order, stock = ([field[..., items].copy() for field in curve] for curve in self[:2])
        return Curves(OrderCurve._make(order), StockCurve._make(stock), self.names)

    def relaxed(self, least: Bools | bool, most: Bools | bool) -> "Curves":
        """Return the curves without the least order of some items, and the largest of some."""
        order = self.order._replace(
            least=np.where(least, 0.0, self.order.least),
            most=np.where(most, np.inf, self.order.most),
        )
        return self._replace(order=order)

    def due(self) -> Floats:
        """Return the lowest level that is allowed at the end of each period."""
        stock = self.stock
        periods = np.arange(1, len(stock.covering) + 1)
        is_last_chance = np.greater_equal.outer(periods, self.order.useful_periods)
        return np.where(stock.may_owe, stock.final_level * is_last_chance, stock.covering)


def built_ahead(due: Floats, can_order: Bools, most: Floats | float) -> Floats:
    """Return, by period, the lowest level from which full orders still reach all that is `due`.

    >>> built_ahead(np.array([1.0, 2.0, 9.0]), np.ones(3, dtype=bool), 4.0).tolist()
    [1.0, 5.0, 9.0]
    """
    lowest, room = due.copy(), np.where(can_order, most, 0.0)
    for period in range(len(due) - 1, 0, -1):
        lowest[period - 1] = np.maximum(due[period - 1], lowest[period] - room[period])
    return lowest


@dataclass(frozen=True)
class NetProblem:
    """`joint_cost` is infinite in a closed period. `premium` is the price above the lowest."""

    joint_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    premium: Floats
    demand: Floats
    constant: float
    curves: Curves | None = None

    @property
    def periods(self) -> int:
        return len(self.joint_cost)

    @property
    def items(self) -> int:
        return int(self.demand.shape[1])

    @cached_property
    def arrays(self) -> NetArrays:
        # Kernels are compiled for one kind of array: contiguous, and not marked read-only.
        fields = (getattr(self, name) for name in NetArrays._fields)
        return NetArrays(*(field if field.flags.carray else field.copy() for field in fields))

    @cached_property
    def is_open(self) -> Bools:
        return np.isfinite(self.joint_cost)

    @cached_property
    def first_order(self) -> int:
        """The last open period that is in time for the first demand."""
        first_demand = int(np.argmax(self.demand.any(axis=1)))
        in_time = np.flatnonzero(self.is_open[: first_demand + 1])
        return int(in_time[-1]) if len(in_time) else 0

    def only(self, items: slice | Ints) -> "NetProblem":
        """Return the problem of some of the items, without the constant."""
        return replace(
            self,
            order_cost=self.order_cost[:, items],
            holding_cost=self.holding_cost[:, items],
            premium=self.premium[:, items],
            demand=self.demand[:, items],
            constant=0.0,
            curves=self.curves and self.curves.only(items),
        )

    def quantities(self, orders: Bools) -> Floats:
        """Return the plan (items x periods) in which each order lasts until the item's next."""
        quantities = np.zeros(self.demand.shape)
        pending = np.zeros(self.items)
        for period in reversed(range(self.periods)):
            pending += self.demand[period]
            np.multiply(pending, orders[period], out=quantities[period])
            pending -= quantities[period]
        return quantities.T


def nearest_packs(amounts: Floats, pack_size: Floats | float) -> Floats:
    """Round to the nearest whole number of packs. A pack size of 0 leaves an amount as it is."""
    unit = np.where(pack_size > 0, pack_size, 1.0)
    return np.where(pack_size > 0, np.round(amounts / unit) * unit, amounts)
