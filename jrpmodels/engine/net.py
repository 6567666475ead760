"""The net form of a problem, which is all that the engine sees of it.

Stock, open orders and lead times are folded into demand, so that an order placed in period s serves
period s. What no plan can change is a constant. Arrays are periods x items: the algorithms step
through periods, and are vectorised over items.
"""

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


class LevelRules(NamedTuple):
    """What makes an item order with stock on hand, or after it has run out.

    A level is the total that an item has ordered so far. Each array's last axis is the items.
    """

    minimum: Floats  # in whole packs; 0 where every lot of whole periods would reach it
    pack_size: Floats
    may_owe: Bools
    final_level: Floats  # the least that must be ordered in all
    lowest_price: Floats  # paid for what is ordered beyond the last `balanced`
    useful_periods: Ints  # an order in a later one would arrive too late
    covering: Floats  # by period: the level that has left nothing short so far, in whole packs
    balanced: Floats  # by period: the level that pays neither for stock nor for a shortage
    backorder_cost: Floats  # by period; 0 for an item that may not owe
    doubt: Floats  # by period: a level this close to `balanced` differs only by rounding


@dataclass(frozen=True)
class NetProblem:
    """`joint_cost` is infinite in a closed period. `premium` is the price above the lowest."""

    joint_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    premium: Floats
    demand: Floats
    constant: float
    level_rules: LevelRules | None = None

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
        rules = self.level_rules
        return replace(
            self,
            order_cost=self.order_cost[:, items],
            holding_cost=self.holding_cost[:, items],
            premium=self.premium[:, items],
            demand=self.demand[:, items],
            constant=0.0,
            level_rules=rules and LevelRules._make(field[..., items] for field in rules),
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
