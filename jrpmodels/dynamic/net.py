"""The plain form of a dynamic problem, which is all that the algorithms see.

Initial and safety stock are netted out of demand, and each item's demand moves back by its lead
time, so that an order placed in period s serves period s. What no plan can change goes into
`constant`. Arrays are periods x items, because the algorithms step through periods and are
vectorised over items.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrpmodels.dynamic.kernels import FloatGrid, FloatList
from jrpmodels.dynamic.problem import DynamicProblem, netted, open_periods
from jrpmodels.frozen import Bools, Floats, Ints, computed_once


class NetArrays(NamedTuple):
    """The arrays of a `NetProblem`, in the form that a kernel can take."""

    joint_cost: FloatList
    order_cost: FloatGrid
    holding_cost: FloatGrid
    premium: FloatGrid
    demand: FloatGrid


@dataclass(frozen=True)
class NetProblem:
    """`joint_cost` is infinite in a closed period. `premium` is the price above the lowest."""

    joint_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    premium: Floats
    demand: Floats
    constant: float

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


@computed_once
def net_of(problem: DynamicProblem) -> NetProblem:
    """Return a problem's plain form."""
    is_open = open_periods(problem)
    unit_cost = problem.unit_cost
    holding_cost = problem.holding_cost
    need, lowest_stock = netted(problem)
    lowest_price = unit_cost.min(axis=1, where=is_open | ~is_open.any(), initial=np.inf)
    if (unit_cost == lowest_price[:, None]).all():
        premium = np.broadcast_to(0.0, unit_cost.shape)
    else:
        premium = np.maximum(unit_cost - lowest_price[:, None], 0.0)
    unavoidable = lowest_price @ need.sum(axis=1) + np.einsum("it,it", holding_cost, lowest_stock)
    return NetProblem(
        joint_cost=np.where(is_open, problem.joint_cost, np.inf),
        order_cost=_by_period(problem.order_cost),
        holding_cost=_by_period(_moved_back(holding_cost, problem.lead_time)),
        premium=_by_period(premium),
        demand=_by_period(_moved_back(need, problem.lead_time)),
        constant=float(unavoidable),
    )


def _by_period(array: Floats) -> Floats:
    # A broadcast view is already fast along items, and a copy would only take memory.
    return array.T if 0 in array.strides else np.ascontiguousarray(array.T)


def _moved_back(array: Floats, lead_time: Ints) -> Floats:
    if not lead_time.any():
        return array
    horizon = array.shape[1]
    source = np.arange(horizon) + lead_time[:, None]
    moved = np.take_along_axis(array, np.minimum(source, horizon - 1), axis=1)
    return np.where(source < horizon, moved, 0.0)
