"""`plan_from_orders`: the cheapest quantities for orders whose periods are already chosen."""

import reprlib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.net import cannot_order, net_of
from jrpmodels.dynamic.plan import Plan, checked_cost
from jrpmodels.dynamic.problem import (
    DynamicProblem,
    check_full_orders_suffice,
    open_periods,
    periods_named,
)
from jrpmodels.dynamic.rules import totals_of, with_reachable_demand, without_rounding_errors
from jrpmodels.engine.paths.items_alone import best_plan
from jrpmodels.errors import (
    InfeasiblePlanError,
    InfeasibleProblemError,
    InputError,
    JRPWarning,
    SolverError,
)
from jrpmodels.frozen import Bools, Floats
from jrpmodels.methods import limited
from jrpmodels.results import Status
from jrpmodels.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, Run, Stopped

Orders = Iterable[Any]
"""Periods as positions, names or a mask, or a mask of items x periods."""

_FORMS = "a list of periods (positions from 0, names or a mask), or a mask of items x periods"


def plan_from_orders(
    problem: DynamicProblem, orders: Orders, *, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> Plan:
    """Return the plan with the cheapest quantities for these orders. It keeps every rule.

    The given orders count as paid for, so none is left out to save its fixed cost. One that gets no
    goods is not placed, and costs nothing.

    Args:
        problem: A `DynamicProblem`.
        orders: The periods with a joint order, as positions from 0, names or a mask; each item then
            joins the orders that suit it. Or a mask of items x periods, with each item's orders.
        time_limit: Seconds. It matters under order limits, where the quantities need a search.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> jrp.plan_from_orders(problem, [0, 2]).quantities.tolist()
    [[4.0, 0.0, 9.0], [15.0, 0.0, 0.0]]
    """
    if not isinstance(problem, DynamicProblem):
        raise InputError(f"plan_from_orders needs a DynamicProblem, got {type(problem).__name__}")
    run = Run(time_limit, DEFAULT_MEMORY_LIMIT)
    marked = _as_mask(problem, orders)
    is_by_item = marked.ndim == 2
    _check_can_be_placed(problem, marked)
    allowed = marked & ~cannot_order(problem)
    _check_in_time(problem, allowed)
    search = _within_limits if problem.limits else _each_item_alone
    return Plan(problem, search(problem, allowed, is_by_item, run))


def _as_mask(problem: DynamicProblem, orders: Any) -> Bools:
    """Return a mask of periods, or of items x periods."""
    by_item, by_period = ("item", problem.items), ("period", problem.periods)
    if isinstance(orders, str | Mapping) or not np.iterable(orders):
        raise InputError(f"orders must be {_FORMS}; got {reprlib.repr(orders)}")
    if not hasattr(orders, "shape"):
        orders = list(orders)
    if any(np.ndim(entry) for entry in orders) or np.ndim(orders) == 2:
        shape = checks.as_floats("orders", orders).shape
        if shape != problem.shape:
            wanted, got = (" x ".join(map(str, each)) for each in (problem.shape, shape))
            raise InputError(f"orders must be {_FORMS} ({wanted}); got a table of {got}")
        return checks.mask("orders", orders, [by_item, by_period])
    entries = list(orders)
    if _is_mask(entries, len(problem.periods)):
        if len(entries) != len(problem.periods):
            raise InputError(
                f"a mask of orders needs an entry for each period ({len(problem.periods)}), "
                f"got {len(entries)}"
            )
        return checks.mask("orders", orders, [by_period])
    names = periods_named("orders", entries, problem.periods, problem.periods)
    return np.array([period in names for period in problem.periods])


def _is_mask(entries: list[Any], periods: int) -> bool:
    """Zeros and ones are a mask too, unless they read as well as positions in their order."""
    if entries and all(isinstance(entry, bool | np.bool_) for entry in entries):
        return True
    is_zeros_and_ones = all(entry in (0, 1) for entry in entries)
    is_positions = entries == list(range(len(entries))) or (entries == [1] and periods > 1)
    return is_zeros_and_ones and not is_positions


def _check_can_be_placed(problem: DynamicProblem, marked: Bools) -> None:
    is_closed = np.atleast_2d(marked).any(axis=0) & ~open_periods(problem)
    if is_closed.any():
        raise InfeasiblePlanError(
            f'period "{problem.periods[np.argmax(is_closed)]}": nothing can be ordered in a closed '
            "period; leave it out of the orders"
        )
    if marked.ndim == 2 and (marked & problem.unavailable).any():
        period, item = np.argwhere((marked & problem.unavailable).T)[0]
        raise InfeasiblePlanError(
            f'item "{problem.items[item]}", period "{problem.periods[period]}": the item is '
            "unavailable; leave it out of the orders"
        )


def _check_in_time(problem: DynamicProblem, allowed: Bools) -> None:
    """An item's first order must be in time, and with a maximum it needs enough others."""
    is_due = totals_of(problem).required > 0
    latest = np.argmax(is_due, axis=1) - problem.lead_time
    is_in_time = allowed & (np.arange(len(problem.periods)) <= latest[:, None])
    is_late = is_due.any(axis=1) & ~is_in_time.any(axis=1)
    if is_late.any():
        item = min(np.flatnonzero(is_late), key=lambda late: latest[late])
        raise InfeasiblePlanError(
            f'item "{problem.items[item]}", period "{problem.periods[np.argmax(is_due[item])]}": '
            "none of the orders arrives in time; add one for this item by period "
            f'"{problem.periods[latest[item]]}" (position {latest[item]})'
        )
    try:
        check_full_orders_suffice(problem, allowed, "add an order for this item")
    except InfeasibleProblemError as error:
        raise InfeasiblePlanError(f"with only these orders: {error}") from None


def _each_item_alone(problem: DynamicProblem, allowed: Bools, is_by_item: bool, run: Run) -> Floats:
    net = net_of(problem)
    if is_by_item:
        net = replace(net, order_cost=np.where(allowed.T, 0.0, np.inf))
    try:
        _, quantities = best_plan(net, np.asarray(allowed.any(axis=0)), run)
    except Stopped as stop:
        way_out = "raise time_limit" if stop.status is Status.TIME_LIMIT else "give fewer orders"
        limit = stop.status.value.replace("_", " ")
        raise SolverError(f"no quantities were found within the {limit}; {way_out}") from None
    return without_rounding_errors(problem, quantities)


def _within_limits(problem: DynamicProblem, allowed: Bools, is_by_item: bool, run: Run) -> Floats:
    """The limits tie the items together, so `exact` solves the problem with only these orders."""
    fields: dict[str, Any] = {
        "joint_cost": 0.0,
        "order_cost": 0.0 if is_by_item else problem.order_cost,
        "closed_periods": ~allowed.any(axis=0),
        "unavailable": ~allowed if is_by_item else problem.unavailable,
    }
    try:
        only_these = replace(with_reachable_demand(problem), **fields)
        outcome = limited.exact(
            only_these, run.restriction(cost_of=partial(checked_cost, only_these))
        )
    except InfeasibleProblemError as error:
        raise InfeasiblePlanError(f"with only these orders: {error}") from None
    if outcome.stopped is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if outcome.stopped:
        message = "the quantities keep the order limits, but were not proved the cheapest in time"
        warnings.warn(message, JRPWarning, stacklevel=3)
    return outcome.decision
