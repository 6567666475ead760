"""The joint replenishment problem with demand that varies by period."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.checks import Amounts
from jrpmodels.dynamic.netting import INPUT_ROUNDING, Netted, net_of_stock, rounding_errors
from jrpmodels.errors import InfeasibleProblemError, InputError
from jrpmodels.fields import (
    FIELDS,
    ITEM_RULES,
    checked_fields,
    documenting_fields,
    with_newer_fields,
)
from jrpmodels.frozen import Bools, Floats, Frozen, Ints, computed_once, read_only
from jrpmodels.limit import Limit
from jrpmodels.precision import rounding_of
from jrpmodels.table import counted

_FORGIVEN = 1 + 1e-9  # an order of up to this times its maximum meets it
_ITEMS_NAMED = 5
_WIDEST_SPAN = 1e12  # past this, an amount is lost in the rounding of a running total


@documenting_fields("dynamic")
@dataclass(frozen=True, eq=False, init=False, repr=False)
class DynamicProblem(Frozen):
    """Items with known demand in each period, which share one fixed cost per order.

    Args:
        {fields}

    Attributes:
        shape: The numbers of items and of periods. Each argument is an attribute too, spread over
            all items and periods as a read-only array.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(
    ...     joint_cost=55, order_cost=[12, 18], holding_cost=1, demand=[[4, 0, 9], [7, 3, 5]]
    ... )
    >>> problem.shape, problem.order_cost.tolist()
    ((2, 3), [[12.0, 12.0, 12.0], [18.0, 18.0, 18.0]])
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
    pack_size: Floats
    min_quantity: Floats
    on_order: Floats
    unavailable: Bools
    backorder_cost: Floats | None
    unreachable: str
    limits: tuple[Limit, ...]
    truck_cost: Floats | None
    max_quantity: Floats | None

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
        pack_size: Amounts = 0,
        min_quantity: Amounts = 0,
        on_order: Amounts = 0,
        unavailable: Amounts = False,
        backorder_cost: Amounts | None = None,
        unreachable: str = "refuse",
        limits: Iterable[Limit] = (),
        truck_cost: Amounts | None = None,
        max_quantity: Amounts | None = None,
    ) -> None:
        given = dict(locals())
        table = checks.as_floats("demand", demand)
        if table.ndim != 2 or table.size == 0:
            raise InputError(
                "demand must be items x periods with at least one of each, such as [[4, 0, 9]]; "
                f"got shape {table.shape}"
            )
        items = checks.pandas_labels(demand, 0) if items is None else items
        periods = checks.pandas_labels(demand, 1) if periods is None else periods
        labels = {
            "item": checks.labels_for("item", items, table.shape[0]),
            "period": checks.labels_for("period", periods, table.shape[1]),
        }
        checks.check_amounts("demand", table, list(labels.items()))
        given |= {"demand": table, "items": labels["item"], "periods": labels["period"]}
        given["closed_periods"] = _closed_labels(closed_periods, labels["period"], periods)
        self._set(**checked_fields("dynamic", given, labels))
        roundings = list(
            map(rounding_of, [demand, initial_stock, safety_stock, on_order, pack_size])
        )
        if any(roundings):
            self._set(demand=_demand_without_rounding(self, roundings))
        _check_backorders(self)
        _check_demand_can_be_met(self)
        _check_span(self)
        if self.max_quantity is not None:
            check_full_orders_suffice(self, open_periods(self) & ~self.unavailable)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(with_newer_fields("dynamic", state))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of items and of periods."""
        return len(self.items), len(self.periods)

    def __repr__(self) -> str:
        items, periods = self.shape
        return f"DynamicProblem({counted(items, 'item')}, {counted(periods, 'period')})"


@computed_once
def open_periods(problem: DynamicProblem) -> Bools:
    """Return, for each period, whether an order can be placed in it."""
    closed = set(problem.closed_periods)
    return read_only(np.array([period not in closed for period in problem.periods]))


@computed_once
def rules_in_use(problem: DynamicProblem) -> tuple[str, ...]:
    """Return the names of the item rules that are not at their defaults."""
    return tuple(name for name in ITEM_RULES if FIELDS[name].is_used(problem))


def has_limits_or_trucks(problem: DynamicProblem) -> bool:
    """Say whether the problem has order limits or a truck cost."""
    return bool(problem.limits) or problem.truck_cost is not None


def with_limits_lifted(problem: DynamicProblem) -> DynamicProblem:
    """Return the problem without its order limits. A truck cost stays."""
    return replace(problem, limits=()) if problem.limits else problem


def has_backorder_cost(problem: DynamicProblem) -> Bools:
    """Return, for each item, whether it has a backorder cost."""
    if problem.backorder_cost is None:
        return np.zeros(len(problem.items), dtype=bool)
    return np.isfinite(problem.backorder_cost[:, 0])


def may_owe(problem: DynamicProblem) -> Bools:
    """Return, for each item, whether it may be short at its backorder cost."""
    return has_backorder_cost(problem) & ~netted(problem).is_lost


@computed_once
def first_arrivals(problem: DynamicProblem) -> Ints:
    """Return the first period in which each item's new order can arrive, or else the horizon."""
    return read_only(arrivals_from(problem, 0))


def arrivals_from(problem: DynamicProblem, start: int) -> Ints:
    """Return when an order from `start` on can first bring each item, or else the horizon."""
    horizon = len(problem.periods)
    can_order = open_periods(problem) & ~problem.unavailable & (np.arange(horizon) >= start)
    first_order = np.where(can_order.any(axis=1), np.argmax(can_order, axis=1), horizon)
    return np.minimum(first_order + problem.lead_time, horizon)


@computed_once
def netted(problem: DynamicProblem) -> Netted:
    """Return what must still arrive, once stock and open orders are used."""
    amounts = problem.demand, problem.initial_stock, problem.safety_stock, problem.on_order
    can_wait = has_backorder_cost(problem)
    due_from = np.zeros(len(problem.items), dtype=np.int64)
    if problem.unreachable != "refuse" or can_wait.any():
        due_from = first_arrivals(problem) * (can_wait | (problem.unreachable != "refuse"))
    is_lost = ~can_wait & (problem.unreachable == "lost")
    found = net_of_stock(*amounts, due_from, is_lost)
    if problem.unreachable == "lost" and _never_served(found).any():
        found = net_of_stock(*amounts, due_from, is_lost | _never_served(found))
    for array in found:
        read_only(array)
    return found


def largest_orders(problem: DynamicProblem) -> tuple[Floats, Floats]:
    """Return each item's maximum in whole packs, and the most that counts as within the maximum."""
    packs, given = problem.pack_size, problem.max_quantity
    most = np.full(len(packs), np.inf) if given is None else given.copy()
    forgiven, is_packed = most * _FORGIVEN, packs > 0
    most[is_packed] = np.floor(forgiven[is_packed] / packs[is_packed]) * packs[is_packed]
    return most, forgiven


def check_full_orders_suffice(
    problem: DynamicProblem, can_order: Bools, way_out: str = "add initial_stock"
) -> None:
    """Raise an error if the largest orders, in all these cells, would not meet the demand."""
    (most, forgiven), found, packs = largest_orders(problem), netted(problem), problem.pack_size
    due = np.cumsum(found.need, axis=1)
    doubt = INPUT_ROUNDING * due
    owes = may_owe(problem)
    due[owes, -1] -= found.lowest_stock[owes, -1]
    due[owes, :-1] = 0.0
    is_too_small = (most < problem.min_quantity * (1 - INPUT_ROUNDING)) | (most == 0)
    size = np.where(is_too_small, 0.0, np.where(packs > 0, most, forgiven))
    room = np.cumsum(np.where(can_order, size[:, None], 0.0), axis=1)
    placed_by = np.arange(len(problem.periods)) - problem.lead_time[:, None]
    room = np.where(placed_by >= 0, np.take_along_axis(room, placed_by.clip(0), axis=1), 0.0)
    is_short = (due - doubt > room) & (most < np.inf)[:, None]
    if not is_short.any():
        return
    period, item = np.argwhere(is_short.T)[0]
    cause = f"orders of at most {most[item]:.15g} bring only {room[item, period]:.8g}"
    if is_too_small[item]:
        cause = (
            f"max_quantity {forgiven[item] / _FORGIVEN:.15g} allows no order with min_quantity "
            f"{problem.min_quantity[item]:.15g} and pack_size {packs[item]:.15g}"
        )
    raise InfeasibleProblemError(
        f'item "{problem.items[item]}", period "{problem.periods[period]}": '
        f"{due[item, period]:.15g} must arrive by then, but {cause}; "
        f"raise max_quantity, or {way_out}"
    )


def _never_served(found: Netted) -> Bools:
    """Return the items that would still owe something after the last period."""
    return (found.shortage[:, -1] > 0) & ~found.is_lost


def _demand_without_rounding(problem: DynamicProblem, roundings: Sequence[float]) -> Floats:
    amounts = problem.demand, problem.initial_stock, problem.safety_stock, problem.on_order
    return problem.demand - rounding_errors([*amounts, problem.pack_size], roundings)


def _check_backorders(problem: DynamicProblem) -> None:
    if problem.backorder_cost is None:
        return
    has_both = has_backorder_cost(problem) & problem.safety_stock.any(axis=1)
    if has_both.any():
        raise InputError(
            f'item "{problem.items[np.argmax(has_both)]}": an item cannot have both a '
            "backorder_cost and a safety_stock; set its safety_stock to 0, or its backorder_cost "
            "to None (a blank in a table)"
        )


def _check_demand_can_be_met(problem: DynamicProblem) -> None:
    if not (problem.closed_periods or problem.lead_time.any() or problem.unavailable.any()):
        return
    horizon, reach, found = len(problem.periods), first_arrivals(problem), netted(problem)
    unmet = np.where(np.arange(horizon) < reach[:, None], found.need, 0.0)
    unmet[:, -1] += np.where(_never_served(found), found.shortage[:, -1], 0.0)
    if not unmet.any():
        return
    item, period = np.argwhere(unmet)[0]
    # Every digit, since stock that is rounded down would be refused again.
    message = (
        f'item "{problem.items[item]}", period "{problem.periods[period]}": no order can arrive '
        f"in time ({_causes_of_delay(problem, item)}); initial_stock must be "
        f"{unmet[item].sum():.15g} higher"
    )
    items = np.flatnonzero(unmet.any(axis=1))
    if len(items) > 1:
        named = [f'"{problem.items[i]}" by {unmet[i].sum():.15g}' for i in items[:_ITEMS_NAMED]]
        more = f" and {len(items) - _ITEMS_NAMED:,} more" if len(items) > _ITEMS_NAMED else ""
        message += f". In all {len(items):,} items fall short: {', '.join(named)}{more}"
    way_out = '"lost", which drops such demand (--unreachable lost)'
    if (reach[items] < horizon).all():
        way_out = f'"late", which serves it as soon as possible, or to {way_out}'
    raise InfeasibleProblemError(f"{message}. Or set unreachable to {way_out}")


def _causes_of_delay(problem: DynamicProblem, item: int) -> str:
    causes = []
    if problem.lead_time[item]:
        causes.append(f"lead time {problem.lead_time[item]}")
    is_open, is_unavailable = open_periods(problem), problem.unavailable[item]
    is_before_any_order = np.logical_and.accumulate(~is_open | is_unavailable)
    if not is_open[is_before_any_order].all():
        causes.append("closed periods")
    if is_unavailable[is_before_any_order].any():
        causes.append("unavailable")
    return ", ".join(causes)


def _check_span(problem: DynamicProblem) -> None:
    """Packs count an item's running total. The other order rules count that of every item."""
    counts_all = problem.min_quantity.any() or problem.backorder_cost is not None
    counts_all |= problem.max_quantity is not None
    if not (counts_all or problem.pack_size.any()):
        return
    amounts = np.column_stack([netted(problem).need, problem.pack_size])
    totals = amounts.sum(axis=1, keepdims=True)
    is_too_small = (amounts > 0) & (amounts * _WIDEST_SPAN < totals)
    is_too_small &= (counts_all | (problem.pack_size > 0))[:, None]
    if is_too_small.any():
        item, column = np.argwhere(is_too_small)[0]
        names = [*(f'the net demand of period "{name}"' for name in problem.periods), "pack_size"]
        raise InputError(
            f'item "{problem.items[item]}": {names[column]} ({amounts[item, column]:g}) is over '
            f"{_WIDEST_SPAN:g} times smaller than its total demand and one pack, which is too "
            "fine for packs, minimums and backorders; round it to 0"
        )


def _closed_labels(
    given: Iterable[object], periods: Sequence[str], given_names: object
) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"closed_periods must be a list of periods, got {given!r}")
    entries = list(given)
    if len(entries) == len(periods) and all(isinstance(e, bool | np.bool_) for e in entries):
        entries = [period for period, closed in zip(periods, entries, strict=True) if closed]
    closed = periods_named("closed_periods", entries, periods, given_names)
    return tuple(period for period in periods if period in closed)


def periods_named(
    field: str, entries: Sequence[object], periods: Sequence[str], given_names: object
) -> set[str]:
    """Return the periods that names, or positions from 0, stand for.

    A position may be mistaken for a name, unless the `given_names` are only our own "1", "2", ...
    """
    named = {_period_named(field, entry, periods) for entry in entries}
    our_own = checks.labels_for("period", None, len(periods))
    if not (given_names is None or (isinstance(given_names, tuple) and given_names == our_own)):
        positions = [int(entry) for entry in entries if isinstance(entry, numbers.Integral)]
        checks.warn_of_positions(field, "period", positions, periods)
    return named


def _period_named(field: str, entry: object, periods: Sequence[str]) -> str:
    """Return the period that a name, or a position from 0, stands for."""
    if isinstance(entry, numbers.Integral) and not isinstance(entry, bool):
        if 0 <= int(entry) < len(periods):
            return periods[int(entry)]
    else:
        (label,) = checks.labels_for("period", [entry], 1)
        if label in periods:
            return label
    raise InputError(
        f'{field} must hold period names ("{periods[0]}" to "{periods[-1]}") or '
        f"positions (0 to {len(periods) - 1}), got {entry!r}"
    )
