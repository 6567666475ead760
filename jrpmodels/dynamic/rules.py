"""What the item rules ask of an item's running total of orders, and the limits of an order.

`plan` checks quantities against these figures, and the algorithms plan with them, so both round
in the same way.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jrpmodels.dynamic.netting import INPUT_ROUNDING, NOTICEABLE
from jrpmodels.dynamic.problem import (
    DynamicProblem,
    first_arrivals,
    largest_orders,
    may_owe,
    netted,
)
from jrpmodels.engine.net import nearest_packs
from jrpmodels.engine.rows import LOAD_TOLERANCE, LimitTable
from jrpmodels.frozen import Bools, Floats, computed_once, read_only


class Totals(NamedTuple):
    """Items x periods: totals of the new orders that have arrived by the end of a period."""

    needed: Floats  # so that nothing is ever short
    covering: Floats  # the same, rounded up to packs
    balanced: Floats  # above it an item has stock that it could avoid, and below it is short
    required: Floats  # the least that the rules allow, in whole packs
    stock_if_balanced: Floats
    doubt: Floats  # two totals that are this close differ only by rounding


@computed_once
def totals_of(problem: DynamicProblem) -> Totals:
    """Return the running totals that the rules are about."""
    need, lowest_stock, _, _ = netted(problem)
    needed = _running_total(need)
    packs = problem.pack_size[:, None]
    smallest = need.min(axis=1, where=need > 0, initial=np.inf, keepdims=True)
    doubt = np.minimum(
        INPUT_ROUNDING * (_running_total(problem.demand) + needed),
        NOTICEABLE * np.minimum(smallest, np.where(packs > 0, packs, np.inf)),
    )
    covering = np.maximum.accumulate(rounded_up(needed, packs, doubt), axis=1)

    # An open order can undo an earlier shortage, so this total may fall from one period to another.
    unmet = np.where(needed - lowest_stock > doubt, needed - lowest_stock, 0.0)
    by_the_end = np.zeros(need.shape)
    by_the_end[:, -1] = rounded_up(unmet, packs, doubt)[:, -1]
    owes = may_owe(problem)[:, None]
    rounded_on = np.where(covering - needed > doubt, covering - needed, 0.0)
    still_spare = np.where(lowest_stock - needed > doubt, lowest_stock - needed, 0.0)
    return Totals(
        needed=needed,
        covering=covering,
        balanced=np.where(owes, unmet, covering),
        required=np.where(owes, by_the_end, covering),
        stock_if_balanced=np.where(owes, still_spare, lowest_stock + rounded_on),
        doubt=doubt,
    )


def with_reachable_demand(problem: DynamicProblem) -> DynamicProblem:
    """Return a problem with the same plans, in which `unreachable` has nothing left to decide.

    Late demand stands in the period in which it is served, and lost demand is gone. A problem made
    from this one with fewer chances to order then cannot excuse any more demand.
    """
    if problem.unreachable == "refuse":
        return problem
    _, _, shortage, is_lost = netted(problem)
    newly_owed = np.diff(shortage, axis=1, prepend=0.0) * ~may_owe(problem)[:, None]
    demand = problem.demand - np.where(is_lost[:, None], shortage, newly_owed)
    is_early = np.arange(len(problem.periods)) < first_arrivals(problem)[:, None]
    # A subtraction leaves rounding errors, which must not count as a shortage or as demand.
    doubt = INPUT_ROUNDING * np.cumsum(problem.demand, axis=1)
    demand = np.where(demand == problem.demand, demand, np.where(demand > doubt, demand, 0.0))
    stock = problem.initial_stock
    lacking = np.cumsum(demand - problem.on_order, axis=1) - stock[:, None]
    lacking = np.where(is_early & (shortage > 0) & (lacking < doubt), lacking, 0.0)
    fields: dict[str, Any] = {
        "demand": demand,
        "initial_stock": stock + lacking.max(axis=1, initial=0.0),
        "safety_stock": np.where(is_early, 0.0, problem.safety_stock),
    }
    return replace(problem, unreachable="refuse", **fields)


@computed_once
def limit_table(problem: DynamicProblem) -> LimitTable:
    """Return the limits as arrays."""
    count, (items, periods) = len(problem.limits), problem.shape
    table = LimitTable(
        per_unit=np.zeros((count, items)),
        minimum=np.zeros((count, periods)),
        maximum=np.full((count, periods), np.inf),
        fee=np.full(count, np.inf),
        in_time=np.arange(periods) < periods - problem.lead_time[:, None],
    )
    for row, limit in enumerate(problem.limits):
        table.per_unit[row] = np.asarray(limit.per_unit)
        table.minimum[row] = np.asarray(limit.minimum)
        if limit.maximum is not None:
            table.maximum[row] = np.asarray(limit.maximum)
        if limit.fee is not None:
            table.fee[row] = limit.fee
    for array in table:
        read_only(array)
    return table


def most_loads(problem: DynamicProblem) -> Floats:
    """Return the most that an order can hold (limits x periods), with any number of trucks."""
    maximum = limit_table(problem).maximum
    return maximum if problem.truck_cost is None else np.where(maximum > 0, np.inf, 0.0)


def counted_loads(problem: DynamicProblem, quantities: Floats) -> Floats:
    """Return the loads (limits x periods) that count toward a minimum."""
    table = limit_table(problem)
    return table.per_unit @ (quantities * table.in_time)


def is_below_minimum(problem: DynamicProblem, quantities: Floats) -> Bools:
    """Return where an order is placed that does not reach a minimum (limits x periods)."""
    least = limit_table(problem).minimum * (1 - LOAD_TOLERANCE)
    is_below: Bools = (counted_loads(problem, quantities) < least) & quantities.any(axis=0)
    return is_below


def most_surplus(problem: DynamicProblem) -> Floats:
    """Return, for each item, a surplus that no order of some cheapest plan exceeds.

    Take the cheapest plan that orders least, and let the earliest goods meet the demand. Taking
    surplus off an order raises no cost and breaks no maximum, so something else must prevent it:

    - The order would fall below a minimum. Then the item's quantity is at most what fills that
      minimum alone, rounded up to packs.
    - The item would fall below its `min_quantity`. Then that is its quantity.
    - The surplus is less than a pack. Only an item that may owe has such a rest, since the others'
      demand is in whole packs.
    """
    table = limit_table(problem)
    filling = np.zeros(len(problem.items))
    for per_unit, minimum in zip(table.per_unit, table.minimum, strict=True):
        highest = (minimum * table.in_time).max(axis=1)
        counts = per_unit > 0
        filling[counts] = np.maximum(filling[counts], highest[counts] / per_unit[counts])
    filling = rounded_up(filling, problem.pack_size)
    rest_of_pack = problem.pack_size * may_owe(problem)
    most: Floats = np.max([filling, least_orders(problem), rest_of_pack], axis=0)
    return np.minimum(most, largest_orders(problem)[1])


def least_orders(problem: DynamicProblem) -> Floats:
    """Return each item's minimum quantity, rounded up to packs."""
    minimum = problem.min_quantity
    return rounded_up(minimum, problem.pack_size, INPUT_ROUNDING * minimum)


@computed_once
def full_orders_of(problem: DynamicProblem) -> Floats:
    """Return the size of each item's full order. It is 0 if the maximum is below the minimum.

    Three orders of at most 3.333333333 meet a demand of 10, as `evaluate` forgives that much. A
    maximum is raised by what such a run of full orders needs, so that a bound holds for it.
    """
    (most, forgiven), least = largest_orders(problem), least_orders(problem)
    totals = totals_of(problem).balanced
    most = np.where(most < least * (1 - INPUT_ROUNDING), 0.0, np.maximum(most, least))
    for item in np.flatnonzero((most > 0) & (most < totals.max(axis=1)) & (problem.pack_size == 0)):
        runs = np.subtract.outer(totals[item], np.append(0.0, totals[item]))
        orders = np.maximum(np.round(runs / most[item]), 1.0)
        is_forgiven = runs <= orders * forgiven[item]
        is_forgiven &= runs > orders * most[item] + INPUT_ROUNDING * totals[item].max()
        most[item] = (runs / orders).max(where=is_forgiven, initial=most[item])
    return read_only(most)


def rounded_up(amounts: Floats, pack_size: Floats | float, doubt: Floats | float = 0.0) -> Floats:
    """Round up to whole packs, unless rounding of up to `doubt` explains the rest.

    >>> rounded_up(np.array([25.0, 24.0, 2.5]), np.array([12.0, 12.0, 0.0])).tolist()
    [36.0, 24.0, 2.5]
    """
    unit = np.where(pack_size > 0, pack_size, 1.0)
    return np.where(pack_size > 0, np.ceil(np.maximum(amounts - doubt, 0) / unit) * unit, amounts)


def without_rounding_errors(problem: DynamicProblem, quantities: Floats) -> Floats:
    """Mend the last digits of orders that are meant to be whole packs of an allowed size."""
    raised = np.where(quantities > 0, np.maximum(quantities, least_orders(problem)[:, None]), 0.0)
    if problem.max_quantity is not None:
        is_above = raised > largest_orders(problem)[1][:, None]
        raised = np.where(is_above, full_orders_of(problem)[:, None], raised)
    return nearest_packs(raised, problem.pack_size[:, None])


def _running_total(amounts: Floats) -> Floats:
    """Add up along the periods, and put back what each addition has rounded off."""
    totals = np.cumsum(amounts, axis=1)
    before = np.column_stack([np.zeros(len(amounts)), totals[:, :-1]])
    added = totals - before
    rounded_off = (before - (totals - added)) + (amounts - added)
    exact: Floats = totals + np.cumsum(rounded_off, axis=1)
    return exact
