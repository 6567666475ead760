"""A rolling horizon: plan a window of periods, carry out the plan's first orders, and move on.

Each window is a `DynamicProblem` of its own. What has happened before it is in three fields:

    initial_stock   the stock on hand
    on_order        the problem's open orders, and the goods in transit from earlier windows
    demand          its first period also has whatever is still owed
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.netting import INPUT_ROUNDING
from jrpmodels.dynamic.plan import Plan, forgiven_shortage
from jrpmodels.dynamic.problem import DynamicProblem, arrivals_from, may_owe
from jrpmodels.dynamic.rules import with_reachable_demand
from jrpmodels.engine.net import nearest_packs
from jrpmodels.errors import InfeasiblePlanError, InfeasibleProblemError, InputError
from jrpmodels.fields import cut_to_periods
from jrpmodels.frozen import Floats, Ints

Forecast = Callable[[DynamicProblem, int, int], checks.Amounts]
"""`forecast(problem, start, stop)` gives the demand expected in the periods start to stop - 1."""

_DECIMALS = 8


def rolled_plan(
    problem: DynamicProblem,
    plan_window: Callable[[DynamicProblem], Plan],
    horizon: int,
    step: int,
    forecast: Forecast | None,
) -> Plan:
    """Replan every `step` periods, each time seeing `horizon` of them."""
    actual = with_reachable_demand(problem)
    items, periods = problem.shape
    quantities = np.zeros(problem.shape)
    arrivals = actual.on_order.copy()
    for start in range(0, periods, step):
        stop = min(start + horizon, periods)
        demand = actual.demand[:, start:stop]
        if forecast is not None:
            expected = _checked_forecast(forecast(problem, start, stop), problem, start, stop)
            is_firm = np.arange(start, stop) < _firm_until(actual, start + step)[:, None]
            demand = np.where(is_firm, demand, expected)
        plan = plan_window(_window(actual, start, demand, arrivals))
        for period, ordered in enumerate(plan.quantities.T[:step], start):
            quantities[:, period] = ordered
            due = period + problem.lead_time
            arrivals[np.arange(items)[due < periods], due[due < periods]] += ordered[due < periods]
    try:
        return Plan(problem, quantities)
    except InfeasiblePlanError as error:
        raise InfeasiblePlanError(
            f"{error}. A horizon of {horizon} is too short here, since a replan must see the "
            "demand until the next one's orders can arrive; "
            f"take horizon={_enough_horizon(actual, step)} or more"
        ) from None


def _firm_until(problem: DynamicProblem, next_replan: int) -> Ints:
    """Return the period before which an error in an item's forecast would break a rule.

    No later replan can serve that demand in time. An item that may owe can catch up until the end.
    """
    arrivals = arrivals_from(problem, next_replan)
    return np.where(may_owe(problem) & (arrivals < len(problem.periods)), 0, arrivals)


def _enough_horizon(problem: DynamicProblem, step: int) -> int:
    starts = range(0, len(problem.periods), step)
    return max(int(arrivals_from(problem, start + step).max()) - start for start in starts)


def _checked_forecast(
    given: checks.Amounts, problem: DynamicProblem, start: int, stop: int
) -> Floats:
    axes = [("item", problem.items), ("period", problem.periods[start:stop])]
    try:
        return checks.amounts("the forecast", given, axes)
    except InputError as error:
        raise InputError(f"forecast(problem, {start}, {stop}): {error}") from None


def _window(actual: DynamicProblem, start: int, demand: Floats, arrivals: Floats) -> DynamicProblem:
    """Return the problem as it is seen at the start of a period."""
    seen = slice(start, start + demand.shape[1])
    balance = _balance(actual, start, demand, arrivals)
    demand = demand.copy()
    demand[:, 0] += np.maximum(-balance, 0.0)
    fields: dict[str, Any] = cut_to_periods(actual, seen) | {
        "demand": demand,
        "initial_stock": np.maximum(balance, 0.0),
        "on_order": arrivals[:, seen],
    }
    try:
        return replace(actual, **fields)
    except InfeasibleProblemError:
        # No order can serve some demand within this window. A later one may, if it can be owed.
        fields["unreachable"] = "lost"
    try:
        return replace(actual, **fields)
    except InfeasibleProblemError as error:
        raise InfeasiblePlanError(
            f"{error}. The windows are too short to build stock in time; take a longer horizon"
        ) from None


def _balance(actual: DynamicProblem, start: int, demand: Floats, arrivals: Floats) -> Floats:
    """Return each item's stock before a period, or if negative what it owes.

    A stock that is a rounding error short would cost an order or a pack, so such errors are mended.
    """
    if start == 0:
        return actual.initial_stock
    supplied = actual.initial_stock + arrivals[:, :start].sum(axis=1)
    balance = supplied - actual.demand[:, :start].sum(axis=1)
    doubt = forgiven_shortage(actual, arrivals.sum(axis=1, keepdims=True) + supplied[:, None]) / 4
    rounded = balance.round(_DECIMALS)
    is_rounding = np.abs(rounded - balance) <= np.minimum(doubt[:, 0], INPUT_ROUNDING * supplied)
    balance = np.where(is_rounding, rounded, balance)

    seen, is_packed = slice(start, start + demand.shape[1]), actual.pack_size[:, None] > 0
    asked_for = np.cumsum(demand, axis=1) + actual.safety_stock[:, seen]
    lacking = asked_for - np.cumsum(arrivals[:, seen], axis=1) - balance[:, None]
    lacking -= nearest_packs(np.maximum(lacking, 0.0), actual.pack_size[:, None]) * is_packed
    # Netting mends the smallest errors itself, so a stock in decimals can stay as it is.
    is_mended = (lacking > INPUT_ROUNDING / 10 * asked_for) & (lacking <= doubt)
    mended: Floats = balance + lacking.max(axis=1, where=is_mended, initial=0.0)
    return mended
