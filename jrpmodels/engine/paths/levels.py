"""Which supply levels an item needs, if its orders have a least or a largest size, or it may owe.

A level is the total that the item has ordered so far. Some optimal plan uses only *anchors*, which
just meet the demand up to some period, and levels that lie some least and full orders away from an
anchor. In each period, every optimal plan's level is in a *range*. docs/exact-method.md has the
arguments.

    m, M   the least and the largest order, in whole packs
    R_t    covering: the level that has left nothing short up to period t
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import FloatList, IntList, kernel, part
from jrpmodels.engine.net import Curves, NetProblem, built_ahead, nearest_packs
from jrpmodels.engine.paths.level_arcs import ItemLevels
from jrpmodels.engine.paths.lot_lengths import SAFE, no_deadlines
from jrpmodels.frozen import Floats, Ints
from jrpmodels.run import Run

SAME_LEVEL = 1e-13  # relative to the last; sums of m and M in another order differ by less

_BYTES_TO_SORT = 100  # for each level, before equal ones are merged
_BYTES_TO_KEEP = 24
_WORK_PER_CHAIN, _WORK_PER_LEVEL = 7e-5, 2e-7


class _Item(NamedTuple):
    """What the ranges follow from. The arrays are by period."""

    order_cost: FloatList  # infinite where the item cannot be ordered
    joint_cost: FloatList  # the most that one more order can cost besides that
    price: FloatList
    holding_cost: FloatList
    covering: FloatList
    deadlines: IntList
    minimum: float
    start: float  # the level before any order


class _Ranges(NamedTuple):
    """By period. None of them falls from one period to the next."""

    lowest: Floats
    highest: Floats
    order_below: Floats  # an order from this level or a higher one is better placed later


class _Levels(NamedTuple):
    """Levels, each with the first and last period at whose end the item may be there."""

    level: Floats
    first: Ints
    last: Ints


def useful_levels(
    net: NetProblem, joint_cost: Floats, deadlines: Ints, run: Run
) -> list[ItemLevels]:
    """Return levels that hold an optimum, if one more order costs at most `joint_cost` more.

    `joint_cost` is by period, or periods x items. It is infinite in a closed period.
    """
    joint_costs = np.broadcast_to(joint_cost.reshape(net.periods, -1), net.demand.shape)
    items, kept_bytes = [], 0
    for index in range(net.items):
        run.check()
        item, curves = _item_of(net, index, joint_costs[:, index].copy(), deadlines)
        items.append(_levels_in(_ranges(item, curves), item, curves, run))
        kept_bytes += _BYTES_TO_KEEP * len(items[-1].levels)
        run.check_memory(kept_bytes)
    return items


def levels_between(
    net: NetProblem, index: int, lowest: Floats, order_below: Floats, run: Run
) -> ItemLevels:
    """Return an item's levels from `lowest` up, if it orders only from below `order_below`.

    Both are by period, and neither may fall. The costs play no part in which levels these are.
    """
    item, curves = _item_of(net, index, net.joint_cost, no_deadlines(net))
    ranges = _Ranges(lowest, (order_below + item.minimum) / SAFE, order_below)
    return _levels_in(ranges, item, curves, run)


def _item_of(
    net: NetProblem, index: int, joint_cost: Floats, deadlines: Ints
) -> tuple[_Item, Curves]:
    assert net.curves is not None
    curves = net.curves.only(index)
    can_order = np.isfinite(joint_cost) & (np.arange(net.periods) < curves.order.useful_periods)
    item = _Item(
        order_cost=np.where(can_order, net.order_cost[:, index], np.inf),
        joint_cost=joint_cost,
        price=net.premium[:, index].copy(),
        holding_cost=net.holding_cost[:, index].copy(),
        covering=curves.stock.covering,
        deadlines=deadlines,
        minimum=float(curves.order.least),
        start=0.0,
    )
    return item, curves


def _levels_in(ranges: _Ranges, item: _Item, curves: Curves, run: Run) -> ItemLevels:
    least, most, noise, stock = item.minimum, math.inf, 0.0, curves.stock
    if curves.is_capped:
        most, noise = float(curves.order.most_forgiven), SAME_LEVEL * (item.covering[-1] + least)
        least, ranges = max(least - 4 * noise, 0.0), _within_reach(ranges, item, curves)
    chains, count = [], 0
    for chain in _chains(item, curves, ranges, noise):
        chains.append(chain)
        count += len(chain.level)
        run.spend(_WORK_PER_CHAIN + _WORK_PER_LEVEL * len(chain.level))
        run.check()
        run.check_memory(_BYTES_TO_SORT * count)
    levels = _merged(_Levels(*map(np.concatenate, zip(*chains, strict=True))), noise)
    if noise:  # an anchor keeps its last digits, or it might fall short of the demand
        anchors = np.sort(chains[0].level)
        levels.level[np.searchsorted(levels.level, anchors, "right") - 1] = anchors

    keeping_cost = item.holding_cost.copy()
    keeping_cost[-1] += stock.leftover_cost
    costs = item.order_cost, item.price, stock.balanced, keeping_cost, stock.owing_cost
    return ItemLevels(*levels, least, most, *costs, stock.doubt)


def _within_reach(ranges: _Ranges, item: _Item, curves: Curves) -> _Ranges:
    """Keep the levels that full orders can get to, and from which they still catch up."""
    can_order, most = item.order_cost < np.inf, float(curves.order.most_forgiven) / SAFE
    lowest = np.maximum(ranges.lowest, built_ahead(curves.due(), can_order, most))
    highest = np.minimum(ranges.highest, most * np.cumsum(can_order))
    return _Ranges(lowest, highest, ranges.order_below)


def _chains(item: _Item, curves: Curves, ranges: _Ranges, noise: float) -> Iterator[_Levels]:
    """Yield the anchors, then the levels one least or full order away from them, two, and so on."""
    periods, stock, pack_size = len(item.order_cost), curves.stock, float(curves.order.step)
    can_order = np.flatnonzero(item.order_cost < np.inf)
    if stock.may_owe:
        down, up = -_up(-stock.balanced, pack_size), _up(stock.balanced, pack_size)
        anchors = np.concatenate([[0.0], down, up, [stock.final_level]])
        held_in = np.concatenate([[-1], np.arange(periods), np.arange(periods), [periods - 1]])
    else:
        held_in = np.append(can_order, periods) - 1
        anchors = np.append(0.0, item.covering)[held_in + 1]
    is_reachable = (anchors == 0) | (anchors >= item.minimum * SAFE)
    anchors, held_in = anchors[is_reachable], held_in[is_reachable]
    yield _within(ranges, anchors, 0, periods - 1)
    is_capped = bool(curves.is_capped)
    sizes = [size for size in (item.minimum, float(curves.order.most) if is_capped else 0) if size]
    if not sizes:
        return

    def branched(levels: Floats, when: Ints, sign: int) -> tuple[Floats, Ints, Floats]:
        """Return each level with its period once for each size, and the level that far away."""
        if len(sizes) == 1:
            return levels, when, nearest_packs(levels + sign * sizes[0], pack_size)
        levels, first, last = _merged(_Levels(levels, when, when), noise)
        moved = nearest_packs(np.add.outer(levels, sign * np.array(sizes)).ravel(), pack_size)
        return levels.repeat(len(sizes)), (first if sign > 0 else last).repeat(len(sizes)), moved

    # Upward: each step takes an order, in a later period than the step before.
    levels, ordered_in = anchors, held_in
    following = np.append(can_order, periods)
    while len(levels):
        levels, ordered_in, raised = branched(levels, ordered_in, 1)
        earliest = np.maximum(ordered_in + 1, np.searchsorted(ranges.highest, raised))
        earliest = np.maximum(earliest, np.searchsorted(ranges.order_below, levels, "right"))
        ordered_in = following[np.searchsorted(can_order, earliest)]
        lasts_until = np.searchsorted(ranges.lowest, levels + noise, "right")
        goes_on = (ordered_in <= np.minimum(lasts_until, periods - 1)) & (
            levels < item.covering[-1]
        )
        levels, ordered_in = raised[goes_on], ordered_in[goes_on]
        yield _within(ranges, levels, ordered_in, periods - 1)

    # Downward: each level must be left by an order, in time for the steps above it.
    levels, last = anchors, held_in
    while (stock.may_owe or is_capped) and len(levels):
        levels, last, lowered = branched(levels, last, -1)
        last = np.minimum(last, np.searchsorted(ranges.lowest, levels + noise, "right") - 1) - 1
        goes_on = (lowered >= item.minimum * SAFE) & (lowered > noise) & (last >= 0)
        levels, last = lowered[goes_on], last[goes_on]
        yield _within(ranges, levels, 0, last)


def _up(amounts: Floats, pack_size: float) -> Floats:
    """Round up to packs, whatever the sign."""
    return np.ceil(amounts / pack_size) * pack_size if pack_size else amounts


def _within(ranges: _Ranges, levels: Floats, first: Ints | int, last: Ints | int) -> _Levels:
    """Keep each level for those of its periods in which it lies within the range."""
    since = np.maximum(first, np.searchsorted(ranges.highest, levels))
    until = np.minimum(last, np.searchsorted(ranges.lowest, levels, "right") - 1)
    is_used = since <= until
    return _Levels(levels[is_used] + 0.0, since[is_used], until[is_used])


def _merged(every: _Levels, noise: float) -> _Levels:
    """Sort the levels, and make one of those that differ by no more than `noise`."""
    order = np.argsort(every.level, kind="stable")
    starts = np.flatnonzero(np.diff(every.level[order], prepend=-np.inf) > noise)
    first = np.minimum.reduceat(every.first[order], starts)
    return _Levels(
        every.level[order[starts]], first, np.maximum.reduceat(every.last[order], starts)
    )


def _ranges(item: _Item, curves: Curves) -> _Ranges:
    top = np.full(len(item.covering), (item.covering[-1] + item.minimum) / SAFE)
    if curves.is_capped:  # the exchanges move any number of units into one order
        return _Ranges(curves.due(), top, top)
    highest, order_below = _ceilings(item)
    lowest = _floors(item, curves) if curves.stock.may_owe else item.covering
    return _Ranges(lowest, np.minimum(highest, top), np.maximum.accumulate(order_below))


def _ceilings(item: _Item) -> tuple[Floats, Floats]:
    highest, order_below = np.empty((2, len(item.order_cost)))
    _find_ceilings(item, highest, order_below)
    return np.minimum.accumulate(highest[::-1])[::-1], order_below


def _floors(item: _Item, curves: Curves) -> Floats:
    """Owing too much is holding too much, with time running backward and levels upside down."""
    periods, final_level = len(item.order_cost), float(curves.stock.final_level)
    owed_from_then_on = np.maximum.accumulate(
        _up(-curves.stock.balanced, float(curves.order.step))[::-1]
    )
    # The latest stretch that must hold a joint order, and that ends before each period.
    stretch_start = np.searchsorted(
        np.minimum.accumulate(item.deadlines[::-1])[::-1], np.arange(periods)
    )
    mirrored = _Item(
        order_cost=item.order_cost[::-1].copy(),
        joint_cost=item.joint_cost[::-1].copy(),
        price=item.price[::-1].copy(),
        holding_cost=np.append(curves.stock.owing_cost[::-1][1:], 0.0),
        covering=np.append(owed_from_then_on[1:], 0.0),
        deadlines=np.where(stretch_start > 0, periods - 1 - stretch_start, periods)[::-1].copy(),
        minimum=item.minimum,
        start=-final_level,
    )
    highest, _ = _ceilings(mirrored)
    return np.append(np.minimum(-highest[-2::-1], final_level), final_level)


@kernel
def _find_ceilings(item: _Item, highest: FloatList, order_below: FloatList) -> None:
    cheapest = math.inf  # a unit that is bought up to the period in hand, and held until then
    for period in range(len(highest)):
        if item.order_cost[period] < math.inf:
            cheapest = min(cheapest, item.price[period])
        highest[period], order_below[period] = item.start, -math.inf
        if cheapest < math.inf:
            highest[period], below = _ceilings_in(item, period, cheapest)
            if item.order_cost[period] < math.inf:
                order_below[period] = below
        cheapest += item.holding_cost[period]


@part
def _ceilings_in(item: _Item, start: int, cheapest: float) -> tuple[float, float]:
    """Return the highest level at the end of `start`, and the level below which it orders then.

    Each later period limits both, if one more order is paid in full. So does each stretch up to a
    deadline, at the order cost alone, by the weakest limit of its periods.
    """
    highest = below = math.inf
    highest_in_stretch = below_in_stretch = -math.inf
    stretch_end, held = item.deadlines[start], 0.0
    for period in range(start + 1, len(item.deadlines)):
        needed = item.covering[period - 1]
        if needed >= highest:
            break
        held += item.holding_cost[period - 1]
        if item.joint_cost[period] < math.inf:
            saving = (cheapest + held) * SAFE - item.price[period]
            own_saving = (item.price[start] + held) * SAFE - item.price[period]
            cost, refund = item.order_cost[period], item.order_cost[start]
            full_cost = cost + item.joint_cost[period]
            highest = min(highest, _too_high(needed, item.minimum, full_cost, saving))
            below = min(below, _too_early(needed, item.minimum, full_cost - refund, own_saving))
            highest_in_stretch = max(
                highest_in_stretch, _too_high(needed, item.minimum, cost, saving)
            )
            below_in_stretch = max(
                below_in_stretch, _too_early(needed, item.minimum, cost - refund, own_saving)
            )
        if period == stretch_end:
            highest, below = min(highest, highest_in_stretch), min(below, below_in_stretch)
            highest_in_stretch = below_in_stretch = -math.inf
            stretch_end = item.deadlines[period]
    return highest, below


@part
def _too_high(needed: float, minimum: float, cost: float, saving: float) -> float:
    """Above this level, it pays to move stock into a later order, at a `saving` for each unit."""
    if saving <= 0:
        return math.inf
    spare = minimum + max(minimum, cost / saving)
    return needed + spare + (1 - SAFE) * (abs(needed) + spare)


@part
def _too_early(needed: float, minimum: float, cost: float, saving: float) -> float:
    """From this level on, it pays to postpone a whole order, however small."""
    return needed if saving > 0 and minimum * saving >= cost else math.inf
