"""How many periods a lot can last, in an optimal plan. docs/exact-method.md has the arguments."""

import math

import numpy as np

from jrpmodels.engine.kernels import FloatList, IntGrid, IntList, kernel, part
from jrpmodels.engine.net import NetArrays, NetProblem
from jrpmodels.frozen import Ints
from jrpmodels.run import Run
from jrpmodels.threads import CELLS_PER_PIECE, share_out

SAFE = 1 - 1e-9  # a saving must be clearly larger than its cost, whatever the rounding


def no_deadlines(net: NetProblem) -> Ints:
    """Return deadlines that say nothing."""
    return np.full(net.periods, net.periods)


def joint_order_deadlines(net: NetProblem, run: Run) -> Ints:
    """For each period a, return b such that every optimal plan orders in some period of (a, b].

    If nothing were ordered there, one more joint order would save more than it costs. The value
    is `net.periods` where no such b is known.
    """
    deadlines = no_deadlines(net)
    cheapest = np.full(net.items, np.inf)
    work = np.empty(2 * net.items)
    # A least order may hold back so much. An item that may owe is not counted on at all.
    stuck, most = np.zeros(net.items), np.full(net.items, np.inf)
    if curves := net.curves:
        stuck = np.where(curves.stock.may_owe, np.inf, curves.order.least)
        most[:] = curves.order.most
    after, until = 0, 0
    while until < net.periods:
        run.check()
        after, until = _find_deadlines(
            net.arrays, stuck, most, after, until, cheapest, work, deadlines
        )
    return deadlines


@kernel
def _find_deadlines(
    net: NetArrays,
    stuck: FloatList,
    most: FloatList,
    after: int,
    until: int,
    cheapest: FloatList,
    work: FloatList,
    deadlines: IntList,
) -> tuple[int, int]:
    """Move the stretch (after, until] on for a while, and return where it then is.

    `cheapest` is each item's cost of a unit that is bought before `after`, and held until then.
    """
    periods, items = net.demand.shape
    cells = 0
    while until < periods and cells < CELLS_PER_PIECE:
        cells += 4 * (until - after + 1) * items
        is_before_any_order = cheapest[0] == math.inf and net.joint_cost[after] == math.inf
        if after == until:
            until += 1
        elif is_before_any_order:
            after += 1
        elif _order_pays(net, stuck, most, after, until, cheapest, work[:items], work[items:]):
            deadlines[after] = until
            for item in range(items):
                cheapest[item] = _held_past(net, after, item, cheapest[item])
            after += 1
        else:
            until += 1
    return after, until


@part
def _held_past(net: NetArrays, period: int, item: int, cheapest: float) -> float:
    """Return the least cost of a unit that is bought up to `period`, and held past it."""
    if net.joint_cost[period] < math.inf:
        cheapest = min(cheapest, net.premium[period, item])
    return float(cheapest + net.holding_cost[period, item])


@part
def _order_pays(
    net: NetArrays,
    stuck: FloatList,
    most: FloatList,
    after: int,
    until: int,
    cheapest: FloatList,
    carried: FloatList,
    remaining: FloatList,
) -> bool:
    """Say whether a joint order in (after, until] would pay, if there were no other."""
    items = len(cheapest)
    for item in range(items):
        carried[item] = _held_past(net, after, item, cheapest[item])
        remaining[item] = 0.0
    for period in range(after + 1, until + 1):
        for item in range(items):
            remaining[item] += net.demand[period, item]
    for period in range(after + 1, until + 1):
        savings = 0.0
        for item in range(items):
            per_unit = max(carried[item] * SAFE - net.premium[period, item], 0.0)
            movable = min(remaining[item], most[item]) - stuck[item]
            if movable > stuck[item]:
                savings += max(per_unit * movable - net.order_cost[period, item], 0.0)
            carried[item] += net.holding_cost[period, item]
            # What the subtraction may have lost to rounding is taken off too.
            remaining[item] = remaining[item] * SAFE - net.demand[period, item]
        if savings > net.joint_cost[period]:
            return True
    return False


def longest_lots(net: NetProblem, deadlines: Ints, run: Run) -> Ints:
    """Return the most periods that an order in each period need cover (items x periods).

    A lot is too long if one more order inside it saves more than the order and joint costs. It is
    also too long if it spans a stretch up to a deadline, which must hold a joint order, and
    joining that order would pay wherever in the stretch it falls.
    """
    lengths = np.empty((net.items, net.periods), dtype=np.int64)
    share_out(
        lambda first, stop: _find_lengths(net.arrays, deadlines, first, stop, lengths),
        lengths.size,
        4 * lengths.size * net.periods,
        run,
    )
    return lengths


@kernel
def _find_lengths(
    net: NetArrays, deadlines: IntList, first: int, stop: int, lengths: IntGrid
) -> None:
    for cell in range(first, stop):
        item, start = divmod(cell, len(deadlines))
        is_open = net.joint_cost[start] + net.order_cost[start, item] < math.inf
        lengths[item, start] = _longest(net, deadlines, item, start) if is_open else 0


@part
def _longest(net: NetArrays, deadlines: IntList, item: int, start: int) -> int:
    length = 0
    room = math.inf  # the demand that the lot can still take on
    stretch_room, stretch_end = -math.inf, deadlines[start]
    per_unit = net.premium[start, item]
    for period in range(start, len(deadlines)):
        saving = per_unit * SAFE - net.premium[period, item]
        if period > start and net.joint_cost[period] < math.inf:
            if saving > 0:
                order_cost = net.order_cost[period, item]
                room = min(room, (order_cost + net.joint_cost[period]) / saving)
                stretch_room = max(stretch_room, order_cost / saving)
            else:
                stretch_room = math.inf
        if period == stretch_end:
            room = min(room, stretch_room)
            stretch_room, stretch_end = -math.inf, deadlines[period]
        demand = net.demand[period, item]
        room -= demand
        stretch_room -= demand
        if room < 0:
            break
        if demand > 0:
            length = period - start + 1
        per_unit += net.holding_cost[period, item]
    return length
