"""The joint replenishment problem with demand that varies by period."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from jrpmodels import checks
from jrpmodels.checks import Amounts
from jrpmodels.dynamic.netting import Netted, net_of_stock
from jrpmodels.errors import InfeasibleProblemError, InputError
from jrpmodels.frozen import Bools, Floats, Frozen, Ints, computed_once, read_only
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
        joint_cost: Amounts,
        order_cost: Amounts,
        holding_cost: Amounts,
        demand: Amounts,
        unit_cost: Amounts = 0,
        initial_stock: Amounts = 0,
        items: Iterable[object] | None = None,
        periods: Iterable[object] | None = None,
        *,
        safety_stock: Amounts = 0,
        lead_time: Amounts = 0,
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

    def _check_demand_can_be_met(self) -> None:
        if not (self.closed_periods or self.lead_time.any()):
            return
        horizon, is_open = len(self.periods), open_periods(self)
        first_open = int(np.argmax(is_open)) if is_open.any() else horizon
        too_early = np.arange(horizon) < (first_open + self.lead_time)[:, None]
        unmet = np.where(too_early, netted(self).need, 0.0)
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


@computed_once
def open_periods(problem: DynamicProblem) -> Bools:
    """Return, for each period, whether an order can be placed in it."""
    closed = set(problem.closed_periods)
    return read_only(np.array([period not in closed for period in problem.periods]))


@computed_once
def netted(problem: DynamicProblem) -> Netted:
    """Return what must still arrive, once initial stock is used and safety stock is kept."""
    need, lowest_stock = net_of_stock(problem.demand, problem.initial_stock, problem.safety_stock)
    return Netted(read_only(need), read_only(lowest_stock))


def _lead_times(value: Amounts, by_item: checks.Axis) -> Ints:
    periods = checks.amounts("lead_time", value, [by_item])
    is_unusable = (periods != np.floor(periods)) | (periods > 1e9)
    if is_unusable.any():
        item = int(np.argmax(is_unusable))
        raise InputError(
            f'item "{by_item[1][item]}": lead_time must be a whole number of periods, '
            f"got {periods[item]:g}"
        )
    return periods.astype(np.int64)


def _closed_labels(given: Iterable[object], periods: Sequence[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"closed_periods must be a list of periods, got {given!r}")
    entries = list(given)
    if len(entries) == len(periods) and all(isinstance(e, bool | np.bool_) for e in entries):
        entries = [position for position, closed in enumerate(entries) if closed]
    closed = {_period_named(entry, periods) for entry in entries}
    return tuple(period for period in periods if period in closed)


def _period_named(entry: object, periods: Sequence[str]) -> str:
    """Return the period that a name, or a position from 0, stands for."""
    if isinstance(entry, numbers.Integral) and not isinstance(entry, bool):
        if 0 <= int(entry) < len(periods):
            return periods[int(entry)]
    else:
        (label,) = checks.labels_for("period", [entry], 1)
        if label in periods:
            return label
    raise InputError(
        f'closed_periods must hold period names ("{periods[0]}" to "{periods[-1]}") or '
        f"positions (0 to {len(periods) - 1}), got {entry!r}"
    )
