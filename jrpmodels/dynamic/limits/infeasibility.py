"""Problems and schedules whose limits plainly leave no plan. Each check is a proof."""

import numpy as np

from jrpmodels.dynamic.limits.priced import LimitedNet
from jrpmodels.dynamic.limits.schedules import Room, Schedules
from jrpmodels.dynamic.problem import DynamicProblem, open_periods
from jrpmodels.dynamic.rules import most_loads
from jrpmodels.errors import InfeasibleProblemError
from jrpmodels.frozen import Bools, Floats

_MARGIN = 1e-7  # relative; a smaller excess may be rounding, and is left to the search


def check_limits_can_be_kept(limited: LimitedNet) -> None:
    """Raise an error for an item that can never be ordered in time, or for too little capacity."""
    due = _due_by_period(limited)
    is_out_of_reach = (due > 0) & ~np.logical_or.accumulate(limited.can_order, axis=0)
    if is_out_of_reach.any():
        deadline, item = np.argwhere(is_out_of_reach)[0].tolist()
        raise InfeasibleProblemError(_why_no_order(limited, item, deadline))

    problem = limited.problem
    needed = limited.limits.per_unit @ due.T
    room = np.cumsum(np.where(limited.net.is_open, most_loads(problem), 0.0), axis=1)
    is_too_much = needed > room * (1 + _MARGIN)
    if is_too_much.any():
        period, row = np.argwhere(is_too_much.T)[0].tolist()
        raise InfeasibleProblemError(
            f"{_place(problem, row, period)}: the orders up to this period must hold "
            f"{needed[row, period]:.10g} to meet demand, but their maximums add up to "
            f"{room[row, period]:.10g}. Raise the maximum, add initial stock, or set a truck_cost "
            "so that an order may take several trucks"
        )


def room_in(limited: LimitedNet, graph: Schedules) -> Room:
    """Find how much the orders before each node must hold, if those after it hold their most.

    Prices learn only slowly that a long run of orders is too small in all.
    """
    has_maximum = np.isfinite(graph.maximum).any(axis=0)
    due = _due_by_period(limited) @ limited.limits.per_unit[has_maximum].T * (1 - _MARGIN)
    more_than_enough = 2 * due[-1]  # it stands in for no maximum, so that sums stay finite
    holds = np.minimum(graph.maximum[:, has_maximum] * graph.most_trucks[:, None], more_than_enough)
    room = Room(holds * graph.is_order[:, None], np.zeros((graph.nodes, has_maximum.sum())))
    if has_maximum.any():
        room.needed[:-1], room.needed[-1], first = np.inf, due[-1], graph.first_arcs()
        for period in reversed(range(graph.periods)):
            arcs = slice(first[period], first[period + 1])
            before = room.needed[graph.head[arcs]] - room.holds[arcs]
            least = due[period - 1] if period else 0.0
            np.minimum.at(room.needed, graph.tail[arcs], np.maximum(before, least))
    return room


def has_room(graph: Schedules, room: Room) -> Bools:
    """Say of each arc whether the orders of some schedule through it can hold the demand."""
    held, first = np.zeros(room.needed.shape), graph.first_arcs()
    for period in range(graph.periods if held.size else 0):
        arcs = slice(first[period], first[period + 1])
        np.maximum.at(held, graph.head[arcs], held[graph.tail[arcs]] + room.holds[arcs])
    return np.asarray((held[graph.tail] + room.holds >= room.needed[graph.head]).all(axis=1))


def _due_by_period(limited: LimitedNet) -> Floats:
    """Return what each item must have ordered by the end of each period (periods x items)."""
    rules = limited.rules
    is_last_chance = np.arange(1, limited.net.periods + 1)[:, None] >= rules.useful_periods
    due = np.where(rules.may_owe, rules.final_level * is_last_chance, rules.covering)
    return np.where(due > 0, np.maximum(due, rules.minimum), 0.0)


def _why_no_order(limited: LimitedNet, item: int, deadline: int) -> str:
    """Explain the latest period in which only the limits prevent the item's first order."""
    problem, limits, rules = limited.problem, limited.limits, limited.rules
    is_allowed = open_periods(problem) & ~problem.unavailable[item] & limits.in_time[item]
    period = int(np.flatnonzero(is_allowed[: deadline + 1])[-1])
    most, smallest = most_loads(problem)[:, period], max(rules.minimum[item], rules.pack_size[item])
    least_load = limits.per_unit[:, item] * smallest
    is_too_large = (least_load > most) | ((most == 0) & (limits.per_unit[:, item] > 0))
    minimum = limits.firm_minimum[:, period]
    if is_too_large.any():
        row = int(np.argmax(is_too_large))
        cause = f"the maximum {most[row]:.10g} has no room for it"
        if smallest:
            cause += (
                f" (its smallest order, of {smallest:.10g}, has the load {least_load[row]:.10g})"
            )
        cause += ". Raise the maximum"
    elif (minimum > most).any():
        row = int(np.argmax(minimum > most))
        cause = (
            f"the minimum {minimum[row]:.10g} is above the maximum {most[row]:.10g}. "
            "Change one of them, or give the limit a fee"
        )
    else:
        is_counted = (limits.per_unit > 0) @ limited.fits_alone[period]
        row = int(np.argmax((minimum > 0) & ~is_counted))
        cause = (
            f"no item that can be ordered counts toward the minimum {minimum[row]:.10g}. "
            "Check per_unit, or give the limit a fee"
        )
    return (
        f'{_place(problem, row, period)}: item "{problem.items[item]}" must be ordered by this '
        f"period, but {cause}"
    )


def _place(problem: DynamicProblem, row: int, period: int) -> str:
    return f'limit "{problem.limits[row].name}", period "{problem.periods[period]}"'
