"""Problems whose limits plainly leave no plan. Each check is a proof."""

import numpy as np

from jrpmodels.dynamic.limits.priced import limited_net_of
from jrpmodels.dynamic.problem import DynamicProblem, open_periods
from jrpmodels.dynamic.rules import most_loads
from jrpmodels.engine.schedules.limited_net import LimitedNet
from jrpmodels.engine.schedules.room import MARGIN, due_by_period
from jrpmodels.errors import InfeasibleProblemError


def check_limits_can_be_kept(problem: DynamicProblem) -> None:
    """Raise an error for an item that can never be ordered in time, or for too little capacity."""
    limited = limited_net_of(problem)
    due = due_by_period(limited)
    is_out_of_reach = (due > 0) & ~np.logical_or.accumulate(limited.can_order, axis=0)
    if is_out_of_reach.any():
        deadline, item = np.argwhere(is_out_of_reach)[0].tolist()
        raise InfeasibleProblemError(_why_no_order(problem, limited, item, deadline))

    order = limited.curves.order
    in_full_orders = np.cumsum(np.where(limited.can_order, order.most_forgiven, 0.0), axis=0)
    if (due > in_full_orders * (1 + MARGIN)).any():
        period, item = np.argwhere(due > in_full_orders * (1 + MARGIN))[0].tolist()
        raise InfeasibleProblemError(
            f'item "{problem.items[item]}", period "{problem.periods[period]}": the limits leave '
            f"too few orders of at most {order.most[item]:.10g} for the {due[period, item]:.10g} "
            f"needed by then. Loosen the limits, or raise {limited.curves.names['most']}"
        )

    needed = limited.limits.per_unit @ due.T
    room = np.cumsum(np.where(limited.net.is_open, most_loads(problem), 0.0), axis=1)
    is_too_much = needed > room * (1 + MARGIN)
    if is_too_much.any():
        period, row = np.argwhere(is_too_much.T)[0].tolist()
        raise InfeasibleProblemError(
            f"{_place(problem, row, period)}: the orders up to this period must hold "
            f"{needed[row, period]:.10g} to meet demand, but their maximums add up to "
            f"{room[row, period]:.10g}. Raise the maximum, add initial stock, or set a truck_cost "
            "so that an order may take several trucks"
        )


def _why_no_order(problem: DynamicProblem, limited: LimitedNet, item: int, deadline: int) -> str:
    """Explain the latest period in which only the limits prevent the item's first order."""
    limits, curves = limited.limits, limited.curves
    is_allowed = open_periods(problem) & ~problem.unavailable[item] & limits.in_time[item]
    period = int(np.flatnonzero(is_allowed[: deadline + 1])[-1])
    most, smallest = (
        most_loads(problem)[:, period],
        max(curves.order.least[item], curves.order.step[item]),
    )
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
