"""How many periods a lot can last, in an optimal plan. docs/exact-method.md has the arguments."""

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.frozen import Floats, Ints

_CELLS_PER_CHUNK = 30_000
_SAFE = 1 - 1e-9  # a saving must be clearly larger than its cost, whatever the rounding


def joint_order_deadlines(net: NetProblem, control: Control) -> Ints:
    """For each period a, return b such that every optimal plan orders in some period of (a, b].

    If nothing were ordered there, one more joint order would save more than it costs. The value
    is `net.periods` where no such b is known.
    """
    deadlines = np.full(net.periods, net.periods)
    cheapest = np.full(net.items, np.inf)  # per unit, bought up to `after` and held past it
    until = 1
    for after in range(net.periods - 1):
        control.check_time()
        if net.is_open[after]:
            cheapest = np.minimum(cheapest, net.premium[after])
        cheapest = cheapest + net.holding_cost[after]
        if after < np.argmax(net.is_open):
            continue
        until = max(until, after + 1)
        while until < net.periods and not _order_pays(net, cheapest, slice(after + 1, until + 1)):
            control.check_time()
            until += 1
        if until == net.periods:
            break
        deadlines[after] = until
    return deadlines


def _order_pays(net: NetProblem, cheapest: Floats, span: slice) -> bool:
    carried = np.cumsum(np.vstack([cheapest, net.holding_cost[span][:-1]]), axis=0)
    remaining = np.cumsum(net.demand[span][::-1], axis=0)[::-1]
    saving = (carried * _SAFE - net.premium[span]) * remaining - net.order_cost[span]
    return bool((np.maximum(saving, 0).sum(axis=1) > net.joint_cost[span]).any())


def longest_lots(net: NetProblem, control: Control, deadlines: Ints | None = None) -> Ints:
    """Return the most periods that an order in each period need cover (periods x items).

    A lot is too long if one more order inside it saves more than the order and joint costs. Given
    `deadlines`, it is also too long if it spans a stretch that must hold a joint order, and
    joining that order would pay wherever in the stretch it falls.
    """
    step = max(16, _CELLS_PER_CHUNK // net.periods)
    chunks = (net.only(slice(first, first + step)) for first in range(0, net.items, step))
    return np.concatenate([_longest(chunk, control, deadlines) for chunk in chunks], axis=1)


def _longest(net: NetProblem, control: Control, deadlines: Ints | None) -> Ints:
    # Row s follows the order placed in s. `room` is the demand that its lot can still take on.
    lengths = np.zeros(net.demand.shape, dtype=np.int64)
    room = np.where(net.is_open[:, None], np.full(net.demand.shape, np.inf), -1.0)
    stretch_room = np.full(net.demand.shape, -np.inf)
    stretch_end = None if deadlines is None else deadlines.copy()
    per_unit = np.array(net.premium)
    # The smallest float in place of a free order's cost keeps 0 / 0 away.
    joining = np.maximum(net.order_cost, 1e-300)
    opening = joining + net.joint_cost[:, None]
    for lag in range(net.periods):
        control.check_time()
        count, demand = net.periods - lag, net.demand[lag:]
        room, stretch_room, per_unit = room[:count], stretch_room[:count], per_unit[:count]
        saving = np.maximum(per_unit * _SAFE - net.premium[lag:], 0.0)
        with np.errstate(divide="ignore"):
            np.minimum(room, opening[lag:] / saving, out=room)
            if deadlines is not None and stretch_end is not None and lag:
                is_open = net.is_open[lag:, None]
                np.maximum(stretch_room, joining[lag:] / saving, out=stretch_room, where=is_open)
                ending = np.flatnonzero(stretch_end[:count] == np.arange(lag, net.periods))
                room[ending] = np.minimum(room[ending], stretch_room[ending])
                stretch_room -= demand
                stretch_room[ending] = -np.inf
                stretch_end[ending] = deadlines[ending + lag]
        room -= demand
        has_room = room >= 0
        if not has_room.any():
            break
        np.copyto(lengths[:count], lag + 1, where=has_room & (demand > 0))
        per_unit += net.holding_cost[lag:]
    return lengths
