"""The joint replenishment problem with demand that varies by period."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.net import NetProblem, net_problem
from jrpmodels.dynamic.netting import Netted, net_of_stock
from jrpmodels.errors import InfeasibleProblemError, InputError
from jrpmodels.frozen import Bools, Floats, Frozen, Ints, read_only
from jrpmodels.table import counted


@dataclass(frozen=True, eq=False, init=False, repr=False)
class DynamicProblem(Frozen):
    """Items with known demand in each period, which share one fixed cost per order.

    Args:
        joint_cost: K_0, paid in each period with an order. A number, or one per period.
        order_cost: K_i, paid for each item in an order. A number, one per item, or items x periods.
        holding_cost: H_i, per unit left at the end of a period. Likewise.
        demand: d_it, items x periods. It must be met on time.
        unit_cost: Per unit ordered, at the price of the period of the order. Like `order_cost`.
        initial_stock: On hand before the first period. A number, or one per item.
        items: Names; by default the labels of a pandas frame, or "1", "2", ...
        periods: Likewise.
        safety_stock: The least stock at the end of each period. Like `order_cost`.
        lead_time: Whole periods from an order to its arrival. A number, or one per item.
        closed_periods: Periods without orders: names, or positions counted from 0.

    >>> DynamicProblem(joint_cost=55, order_cost=[12, 18], holding_cost=1,
    ...                demand=[[4, 0, 9], [7, 3, 5]])
    DynamicProblem(2 items, 3 periods)
    """

    joint_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    demand: Floats
    unit_cost: Floats
    initial_stock: Floats
    items: tuple[str, ...]
    periods: tuple[str, ...]
    safety_stock: Floats
    lead_time: Ints
    closed_periods: tuple[str, ...]

    def __init__(
        self,
        joint_cost: Any,
        order_cost: Any,
        holding_cost: Any,
        demand: Any,
        unit_cost: Any = 0,
        initial_stock: Any = 0,
        items: Iterable[object] | None = None,
        periods: Iterable[object] | None = None,
        *,
        safety_stock: Any = 0,
        lead_time: Any = 0,
        closed_periods: Iterable[object] = (),
    ) -> None:
        table = checks.as_floats("demand", demand)
        if table.ndim != 2 or table.size == 0:
            raise InputError(
                "demand must be items x periods with at least one of each, such as [[4, 0, 9]]; "
                f"got shape {table.shape}"
            )
        items = checks.pandas_labels(demand, 0) if items is None else items
        periods = checks.pandas_labels(demand, 1) if periods is None else periods
        by_item = ("item", checks.labels_for("item", items, table.shape[0]))
        by_period = ("period", checks.labels_for("period", periods, table.shape[1]))
        both = (by_item, by_period)
        checks.check_amounts("demand", table, both)
        self._set(
            joint_cost=checks.amounts("joint_cost", joint_cost, [by_period]),
            order_cost=checks.amounts("order_cost", order_cost, both),
            holding_cost=checks.amounts("holding_cost", holding_cost, both),
            demand=table,
            unit_cost=checks.amounts("unit_cost", unit_cost, both),
            initial_stock=checks.amounts("initial_stock", initial_stock, [by_item]),
            items=by_item[1],
            periods=by_period[1],
            safety_stock=checks.amounts("safety_stock", safety_stock, both),
            lead_time=_lead_times(lead_time, by_item),
            closed_periods=_closed_labels(closed_periods, by_period[1]),
        )
        self._check_demand_can_be_met()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of items and of periods."""
        return len(self.items), len(self.periods)

    @cached_property
    def _is_open(self) -> Bools:
        closed = set(self.closed_periods)
        return read_only(np.array([period not in closed for period in self.periods]))

    @cached_property
    def _netted(self) -> Netted:
        need, lowest_stock = net_of_stock(self.demand, self.initial_stock, self.safety_stock)
        return Netted(read_only(need), read_only(lowest_stock))

    @cached_property
    def _net(self) -> NetProblem:
        return net_problem(
            joint_cost=np.where(self._is_open, self.joint_cost, np.inf),
            order_cost=self.order_cost,
            holding_cost=self.holding_cost,
            unit_cost=self.unit_cost,
            need=self._netted.need,
            lead_time=self.lead_time,
            lowest_stock=self._netted.lowest_stock,
        )

    def _check_demand_can_be_met(self) -> None:
        if not (self.closed_periods or self.lead_time.any()):
            return
        horizon = len(self.periods)
        first_open = int(np.argmax(self._is_open)) if self._is_open.any() else horizon
        too_early = np.arange(horizon) < (first_open + self.lead_time)[:, None]
        unmet = np.where(too_early, self._netted.need, 0.0)
        if unmet.any():
            item, period = np.argwhere(unmet)[0]
            causes = []
            if self.lead_time[item]:
                causes.append(f"lead time {self.lead_time[item]}")
            if first_open:
                causes.append("closed periods")
            # Every digit, since stock that is rounded down would be refused again.
            raise InfeasibleProblemError(
                f'item "{self.items[item]}", period "{self.periods[period]}": no order can arrive '
                f"in time ({', '.join(causes)}); initial_stock must be "
                f"{unmet[item].sum():.15g} higher"
            )

    def __repr__(self) -> str:
        items, periods = self.shape
        return f"DynamicProblem({counted(items, 'item')}, {counted(periods, 'period')})"


def _lead_times(value: Any, by_item: checks.Axis) -> Ints:
    periods = checks.amounts("lead_time", value, [by_item])
    for item in np.flatnonzero((periods != np.floor(periods)) | (periods > 1e9))[:1]:
        raise InputError(
            f'item "{by_item[1][item]}": lead_time must be a whole number of periods, '
            f"got {periods[item]:g}"
        )
    return periods.astype(np.int64)


def _closed_labels(given: Any, periods: Sequence[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"closed_periods must be a list of periods, got {given!r}")
    entries = list(given)
    if len(entries) == len(periods) and all(isinstance(e, bool | np.bool_) for e in entries):
        entries = [position for position, closed in enumerate(entries) if closed]
    closed = set()
    for entry in entries:
        is_position = isinstance(entry, numbers.Integral) and not isinstance(entry, bool)
        if is_position and 0 <= entry < len(periods):
            closed.add(periods[entry])
        elif not is_position and (label := checks.labels_for("period", [entry], 1)[0]) in periods:
            closed.add(label)
        else:
            raise InputError(
                f'closed_periods must hold period names ("{periods[0]}" to "{periods[-1]}") or '
                f"positions (0 to {len(periods) - 1}), got {entry!r}"
            )
    return tuple(period for period in periods if period in closed)
