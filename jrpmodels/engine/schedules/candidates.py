"""The moves that are worth trying in one schedule, for a small integer program to choose from.

At a schedule's best prices, nearly every item has one cheapest path, and the orders nearly keep
their limits. The moves on paths that cost little more are enough to make them fit.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.lanes import LANES
from jrpmodels.engine.paths.levels import SAME_LEVEL
from jrpmodels.engine.schedules.graph import Schedules
from jrpmodels.engine.schedules.limited_net import LimitedNet
from jrpmodels.engine.schedules.relaxation import ItemGroup, Relaxation
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.run import Run

_ROUNDING = 1e-9  # relative to an item's cost or level
_STEEPER = 1.1
_SURPLUS_ITEMS = 4  # for each order and limit, at the least


class Moves(NamedTuple):
    """In the order numbered `stage`, an item goes from one level to another, or to the same."""

    item: Ints
    stage: Ints
    before: Floats
    after: Floats
    cost: Floats  # of the goods and of the stock until the next order, but not the order cost


class Candidates(NamedTuple):
    """`fixed_cost` is what any plan of these moves pays besides them, its orders and its trucks."""

    limited: LimitedNet
    periods: Ints  # of the orders
    moves: Moves
    takes_surplus: Bools  # orders x items
    fixed_cost: float


class Targets(NamedTuple):
    """What is asked of the plan from some candidates, in money."""

    lp_cutoff: float  # if their LP costs this much, the candidates are too few to bother
    cutoff: float
    precision: float


class _Levels(NamedTuple):
    """Some levels of one layer, sorted by item."""

    item: Ints
    level: Floats
    so_far: Floats
    to_go: Floats
    regret: Floats  # of the best path through it


def candidates_for(group: ItemGroup, schedule: Schedules, budget: int, run: Run) -> Candidates:
    """Return the moves through about `budget` levels more than the cheapest paths have.

    Some are found with the schedule's decisions on single items, and some without them. Others are
    the cheapest at steeper prices, which leave the orders some room.
    """
    limited, periods = group.limited, schedule.period[schedule.is_order]
    undecided = schedule._replace(order_cost=limited.net.order_cost)
    moves = [
        *_cheap_moves(group, schedule, budget, run),
        *_cheap_moves(group, undecided, budget // 2, run),
        *_cheap_moves(group, schedule._replace(prices=_STEEPER * schedule.prices), 0, run),
    ]
    table = np.unique(np.concatenate([np.column_stack(part) for part in moves]), axis=0)
    item, stage = table.T[:2].astype(np.int64)
    everyone = np.arange(limited.net.items)
    waiting = _stock_costs(limited, everyone, np.zeros(len(everyone)), range(periods[0])).sum()
    fixed_cost = limited.net.constant + limited.joint_cost[periods].sum() + waiting
    return Candidates(
        limited=limited,
        periods=periods,
        moves=Moves(item, stage, *table.T[2:]),
        takes_surplus=_cheapest_surplus(limited, schedule, _SURPLUS_ITEMS + budget // 200),
        fixed_cost=float(fixed_cost),
    )


def _cheap_moves(group: ItemGroup, schedule: Schedules, budget: int, run: Run) -> Iterator[Moves]:
    """Yield each order's moves. Every one of them lies on a whole path of such moves."""
    limited, periods = group.limited, schedule.period[schedule.is_order].tolist()
    relaxation = Relaxation(group, schedule._replace(shares=0 * schedule.shares), run)
    least = relaxation.exact_costs().of_items
    # A large item's detour costs more than a small one's, but also moves more of the load.
    unit = np.sqrt(limited.scales * limited.scales.mean())
    befores = [_levels_of(relaxation, period, least) for period in periods]
    afters = [_levels_of(relaxation, period + 1, least) for period in periods]
    regrets = np.sort(np.concatenate([levels.regret / unit[levels.item] for levels in afters]))
    count = len(periods) * len(least) + budget
    most = regrets[count] if count < len(regrets) else np.inf
    allowed = most * unit + _ROUNDING * (np.abs(least) + limited.scales)

    for stage, (period, end) in enumerate(pairwise([*periods, limited.net.periods])):
        run.check()
        before, after = _within(befores[stage], allowed), _within(afters[stage], allowed)
        item, low, high = _pairs(limited, schedule, period, before, after, least + allowed)
        cost = limited.net.premium[period, item] * (high - low)
        cost += _stock_costs(limited, item, high, range(period, end))
        yield Moves(item, np.full(len(item), stage), low, high, cost)


def _within(levels: _Levels, allowed: Floats) -> _Levels:
    is_kept = levels.regret <= allowed[levels.item]
    return _Levels._make(field[is_kept] for field in levels)


def _levels_of(relaxation: Relaxation, layer: int, least: Floats) -> _Levels:
    """With one schedule, the sweeps' tables have just the rows of the network."""
    network, state = relaxation.group.network, relaxation.state
    first_rows, arcs = network.paths.first_row[layer], network.paths.levels
    rows = slice(first_rows[0], first_rows[-1])
    item = np.repeat(network.item_at.reshape(-1, LANES), np.diff(first_rows), axis=0)
    is_used = (item >= 0) & (state.so_far[rows] + state.to_go[rows] < np.inf)
    item, so_far, to_go = item[is_used], state.so_far[rows][is_used], state.to_go[rows][is_used]
    counted_twice = arcs.stock_cost[rows][is_used] if layer else 0.0
    regret = so_far + to_go - counted_twice - least[item]
    by_item = np.argsort(item, kind="stable")
    fields = item, arcs.level[rows][is_used], so_far, to_go, regret
    return _Levels._make(field[by_item] for field in fields)


def _pairs(
    limited: LimitedNet,
    schedule: Schedules,
    period: int,
    before: _Levels,
    after: _Levels,
    most: Floats,
) -> tuple[Ints, Floats, Floats]:
    """Return the item and the two levels of each move on a path that costs at most `most`."""
    first = np.searchsorted(after.item, before.item)
    counts = np.searchsorted(after.item, before.item, side="right") - first
    source = np.repeat(np.arange(len(counts)), counts)
    target = np.arange(len(source)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    item, low, high = before.item[source], before.level[source], after.level[target]

    quantity = high - low
    prices = limited.net.premium[period] + schedule.prices[period] @ limited.limits.per_unit
    ordering = schedule.order_cost[period, item] + prices[item] * quantity
    cost = before.so_far[source] + np.where(quantity > 0, ordering, 0.0) + after.to_go[target]
    order, noise = limited.curves.order, 4 * SAME_LEVEL * limited.curves.stock.covering[-1, item]
    is_order = (quantity > 0) & (quantity >= order.least[item] * (1 - SAME_LEVEL) - noise)
    is_order &= quantity <= order.most_forgiven[item]
    is_kept = (is_order | (quantity == 0)) & (cost <= most[item]) & (cost < np.inf)
    return item[is_kept], low[is_kept], high[is_kept]


def _stock_costs(limited: LimitedNet, item: Ints, level: Floats, periods: range) -> Floats:
    curves, costs = limited.curves, np.zeros(len(item))
    for period in periods:
        stock = level - curves.stock.balanced[period, item]
        holding = limited.net.holding_cost[period, item]
        if period == limited.net.periods - 1:
            holding = holding + curves.stock.leftover_cost[item]
        costs += np.where(stock > 0, holding, -curves.stock.owing_cost[period, item]) * stock
    return costs


def _cheapest_surplus(limited: LimitedNet, schedule: Schedules, count: int) -> Bools:
    """Mark, for each order and minimum, the items whose surplus would fill it most cheaply."""
    periods, limits = schedule.period[schedule.is_order], limited.limits
    net, takes = limited.net, np.zeros((len(periods), limited.net.items), dtype=bool)
    for stage, period in enumerate(periods.tolist()):
        priced = limited.surplus_cost[period] + schedule.prices[period] @ limits.per_unit
        for per_unit, minimum in zip(limits.per_unit, limits.minimum[:, period], strict=True):
            useful = np.flatnonzero((per_unit > 0) & limited.can_order[period] & (minimum > 0))
            filling = priced[useful] * minimum / per_unit[useful]
            for cost in (filling, filling + net.order_cost[period, useful]):
                takes[stage, useful[np.argsort(cost, kind="stable")[:count]]] = True
    return takes
