"""Which supply levels an item needs, if it has a minimum quantity or may owe.

A level is the total that the item has ordered so far. Some optimal plan uses only *anchors*, which
just meet the demand up to some period, and levels that lie whole minimums away from an anchor. In
each period, every optimal plan's level is in a *range*. docs/exact-method.md has the arguments.

    m      the minimum, in whole packs
    R_t    covering: the level that has left nothing short up to period t
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import FloatList, IntList, kernel, part
from jrpmodels.engine.net import LevelRules, NetProblem, nearest_packs
from jrpmodels.engine.paths.level_arcs import ItemLevels
from jrpmodels.engine.paths.lot_lengths import SAFE, no_deadlines
from jrpmodels.frozen import Floats, Ints
from jrpmodels.run import Run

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
        item, rules = _item_of(net, index, joint_costs[:, index].copy(), deadlines)
        items.append(_levels_in(_ranges(item, rules), item, rules, run))
        kept_bytes += _BYTES_TO_KEEP * len(items[-1].levels)
        run.check_memory(kept_bytes)
    return items


def levels_between(
    net: NetProblem, index: int, lowest: Floats, order_below: Floats, run: Run
) -> ItemLevels:
    """Return an item's levels from `lowest` up, if it orders only from below `order_below`.

    Both are by period, and neither may fall. The costs play no part in which levels these are.
    """
    item, rules = _item_of(net, index, net.joint_cost, no_deadlines(net))
    ranges = _Ranges(lowest, (order_below + item.minimum) / SAFE, order_below)
    return _levels_in(ranges, item, rules, run)


def _item_of(
    net: NetProblem, index: int, joint_cost: Floats, deadlines: Ints
) -> tuple[_Item, LevelRules]:
    assert net.level_rules is not None
    rules = LevelRules._make(field[..., index].copy() for field in net.level_rules)
    can_order = np.isfinite(joint_cost) & (np.arange(net.periods) < rules.useful_periods)
    item = _Item(
        order_cost=np.where(can_order, net.order_cost[:, index], np.inf),
        joint_cost=joint_cost,
        price=net.premium[:, index].copy(),
        holding_cost=net.holding_cost[:, index].copy(),
        covering=rules.covering,
        deadlines=deadlines,
        minimum=float(rules.minimum),
        start=0.0,
    )
    return item, rules


def _levels_in(ranges: _Ranges, item: _Item, rules: LevelRules, run: Run) -> ItemLevels:
    chains, count = [], 0
    for chain in _chains(item, rules, ranges):
        chains.append(chain)
        count += len(chain.level)
        run.spend(_WORK_PER_CHAIN + _WORK_PER_LEVEL * len(chain.level))
        run.check()
        run.check_memory(_BYTES_TO_SORT * count)

    keeping_cost = item.holding_cost.copy()
    keeping_cost[-1] += rules.lowest_price
    costs = item.order_cost, item.price, rules.balanced, keeping_cost, rules.backorder_cost
    return ItemLevels(*_merged(chains), item.minimum, *costs, rules.doubt)


def _chains(item: _Item, rules: LevelRules, ranges: _Ranges) -> Iterator[_Levels]:
    """Yield the anchors, then the levels one minimum away from them, two minimums, and so on."""
    periods, pack_size = len(item.order_cost), float(rules.pack_size)
    can_order = np.flatnonzero(item.order_cost < np.inf)
    if rules.may_owe:
        down, up = -_up(-rules.balanced, pack_size), _up(rules.balanced, pack_size)
        anchors = np.concatenate([[0.0], down, up, [rules.final_level]])
        held_in = np.concatenate([[-1], np.arange(periods), np.arange(periods), [periods - 1]])
    else:
        held_in = np.append(can_order, periods) - 1
        anchors = np.append(0.0, item.covering)[held_in + 1]
    is_reachable = (anchors == 0) | (anchors >= item.minimum * SAFE)
    anchors, held_in = anchors[is_reachable], held_in[is_reachable]
    yield _within(ranges, anchors, 0, periods - 1)
    if item.minimum == 0:
        return

    # Upward: each step takes an order, in a later period than the step before.
    levels, ordered_in = anchors, held_in
    following = np.append(can_order, periods)
    while len(levels):
        raised = nearest_packs(levels + item.minimum, pack_size)
        earliest = np.maximum(ordered_in + 1, np.searchsorted(ranges.highest, raised))
        earliest = np.maximum(earliest, np.searchsorted(ranges.order_below, levels, "right"))
        ordered_in = following[np.searchsorted(can_order, earliest)]
        lasts_until = np.searchsorted(ranges.lowest, levels, "right")
        goes_on = (ordered_in <= np.minimum(lasts_until, periods - 1)) & (
            levels < item.covering[-1]
        )
        levels, ordered_in = raised[goes_on], ordered_in[goes_on]
        yield _within(ranges, levels, ordered_in, periods - 1)

    # Downward: each level must be left by an order, in time for the steps above it.
    levels, last = anchors, held_in
    while rules.may_owe and len(levels):
        lowered = nearest_packs(levels - item.minimum, pack_size)
        last = np.minimum(last, np.searchsorted(ranges.lowest, levels, "right") - 1) - 1
        goes_on = (lowered >= item.minimum * SAFE) & (last >= 0)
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


def _merged(chains: list[_Levels]) -> _Levels:
    """Sort the levels, and make one of those that are equal."""
    every = _Levels(*map(np.concatenate, zip(*chains, strict=True)))
    order = np.argsort(every.level, kind="stable")
    levels, starts = np.unique(every.level[order], return_index=True)
    first = np.minimum.reduceat(every.first[order], starts)
    return _Levels(levels, first, np.maximum.reduceat(every.last[order], starts))


def _ranges(item: _Item, rules: LevelRules) -> _Ranges:
    highest, order_below = _ceilings(item)
    highest = np.minimum(highest, (item.covering[-1] + item.minimum) / SAFE)
    lowest = _floors(item, rules) if rules.may_owe else item.covering
    return _Ranges(lowest, highest, np.maximum.accumulate(order_below))


def _ceilings(item: _Item) -> tuple[Floats, Floats]:
    highest, order_below = np.empty((2, len(item.order_cost)))
    _find_ceilings(item, highest, order_below)
    return np.minimum.accumulate(highest[::-1])[::-1], order_below


def _floors(item: _Item, rules: LevelRules) -> Floats:
    """Owing too much is holding too much, with time running backward and levels upside down."""
    periods, final_level = len(item.order_cost), float(rules.final_level)
    owed_from_then_on = np.maximum.accumulate(_up(-rules.balanced, float(rules.pack_size))[::-1])
    # The latest stretch that must hold a joint order, and that ends before each period.
    stretch_start = np.searchsorted(
        np.minimum.accumulate(item.deadlines[::-1])[::-1], np.arange(periods)
    )
    mirrored = _Item(
        order_cost=item.order_cost[::-1].copy(),
        joint_cost=item.joint_cost[::-1].copy(),
        price=item.price[::-1].copy(),
        holding_cost=np.append(rules.backorder_cost[::-1][1:], 0.0),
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
