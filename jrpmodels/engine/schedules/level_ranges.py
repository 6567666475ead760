"""Which supply levels the items get.

Prices can make a lot of any length pay, so a bound is proved on all levels. The sweeps would be
slow on those, and get only the levels in a range. An item's range is widened whenever a proof
finds that the item has done better outside it.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.lanes import LANES
from jrpmodels.engine.net import Curves, NetProblem, built_ahead
from jrpmodels.engine.paths.level_arcs import ItemLevels
from jrpmodels.engine.paths.levels import levels_between
from jrpmodels.engine.paths.lot_lengths import SAFE
from jrpmodels.engine.schedules.graph import Schedules
from jrpmodels.engine.schedules.limited_net import LimitedNet
from jrpmodels.engine.schedules.relaxation import ItemGroup, Relaxation, item_group, settled
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

_WIDER = 1.6
_NOTICEABLE = 0.01  # in an item's scales; it may gain this much outside its range
_MOST_CELLS = 3e7  # of all items with a least or a largest order, in a proof
_CELLS_AT_ONCE = 200_000  # in a proof, for each arc in a layer
_KEPT_BYTES = 250e6
_BYTES_PER_LEVEL, _BYTES_PER_BANDED_LEVEL, _BYTES_PER_NODE = 32, 48, 16
_ROUNDING = 1e-14  # relative to the largest terms of a sum


class Proof(NamedTuple):
    """A bound on the graph's schedules, and for each arc one on the schedules that take it."""

    bound: float
    by_arc: Floats


class LevelRanges:
    """Holds the items' ranges. A step on another thread works on a `copy`."""

    def __init__(self, limited: LimitedNet, run: Run, lengths: Ints | None = None) -> None:
        self.limited, self._is_part = limited, lengths is not None
        self._lengths = _first_lengths(limited) if lengths is None else lengths
        self._levels = [
            _levels(limited.net, *each, run) for each in enumerate(self._lengths.tolist())
        ]
        self.group = item_group(limited, np.arange(limited.net.items), self._levels, run)
        self._proof_net, self.leaves_out = _affordable(limited)
        self._all_levels: list[ItemLevels] = []
        self._kept: dict[int, ItemGroup] = {}

    def copy(self) -> "LevelRanges":
        """Return ranges that can be widened without changing these."""
        twin = copy.copy(self)
        twin._all_levels, twin._kept = list(self._all_levels), dict(self._kept)
        return twin

    def take(self, other: "LevelRanges", run: Run) -> None:
        """Become at least as wide as a copy has."""
        if (other._lengths >= self._lengths).all():
            self._lengths, self._levels, self.group = other._lengths, other._levels, other.group
        else:
            self._widen(np.maximum(self._lengths, other._lengths), run)

    def of_part(self, part: LimitedNet, run: Run) -> "LevelRanges":
        """Return the same ranges for a part of the problem."""
        return LevelRanges(part, run, self._lengths)

    def prove(self, graph: Schedules, run: Run) -> Proof:
        """Value a graph exactly, and widen the ranges that have proved too narrow."""
        graph = settled(self.limited, graph)
        costs, regrets = np.zeros(self.limited.net.items), np.zeros(graph.arcs)
        for group in self._proof_groups(graph, run):
            costs[group.indices], own = Relaxation(group, graph, run).exact_costs()
            regrets += own
        if np.isnan(costs).any() or not np.isfinite(graph.shares).all():
            return Proof(-np.inf, np.full(graph.arcs, -np.inf))  # it proves nothing
        if np.isinf(costs).any():
            return Proof(np.inf, np.full(graph.arcs, np.inf))
        within = Relaxation(self.group, graph, run).exact_costs(with_regrets=False).of_items
        is_narrow = within - costs > _NOTICEABLE * self.limited.scales
        is_narrow &= self._lengths < self.limited.net.periods
        self._widen(np.ceil(self._lengths * np.where(is_narrow, _WIDER, 1)).astype(np.int64), run)
        largest = np.maximum.reduceat(np.abs(graph.shares).sum(axis=1), graph.first_arcs()[:-1])
        bound = float(costs.sum() - _ROUNDING * largest.sum()) + self.limited.net.constant
        return Proof(bound, bound + regrets)

    def fit(self, graph: Schedules, run: Run) -> bool:
        """Widen the ranges for a graph's prices, and say whether any was too narrow."""
        group = self.group
        if self._is_part:  # it relies on the ranges of the whole
            return False
        try:
            self.prove(graph, run)
        except Stopped as stop:
            if stop.status is not Status.MEMORY_LIMIT:
                raise
        return self.group is not group

    def _widen(self, lengths: Ints, run: Run) -> None:
        if (lengths == self._lengths).all():
            return
        levels = list(self._levels)
        for item in np.flatnonzero(lengths > self._lengths).tolist():
            levels[item] = _levels(self.limited.net, item, int(lengths[item]), run)
        self.group = item_group(self.limited, np.arange(len(levels)), levels, run)
        self._lengths, self._levels = lengths, levels

    def _proof_groups(self, graph: Schedules, run: Run) -> Iterator[ItemGroup]:
        """Yield all items with all their levels, a few at a time."""
        net = self._proof_net
        for item in range(len(self._all_levels), net.items):
            self._all_levels.append(_levels(net, item, net.periods, run))
        cells = np.array([levels.widths().sum() for levels in self._all_levels])
        by_size, first = np.argsort(-cells, kind="stable"), 0
        room = min(_KEPT_BYTES, run.memory_limit / 8)
        per_level = _BYTES_PER_BANDED_LEVEL if self.group.network.has_bands else _BYTES_PER_LEVEL
        per_cell = per_level + _BYTES_PER_NODE * graph.nodes / graph.periods
        at_once = max(LANES * int(cells.max()), min(int(cells.sum()), _CELLS_AT_ONCE))
        run.check_memory(2 * (self.group.network.bytes + per_cell * at_once))
        while first < net.items:
            count = LANES * max(1, _CELLS_AT_ONCE // (LANES * int(cells[by_size[first]] + 1)))
            indices = by_size[first : first + count]
            group = self._kept.get(first) or item_group(
                self.limited, indices, [self._all_levels[item] for item in indices], run
            )
            room -= group.network.bytes
            if room > 0:
                self._kept[first] = group
            yield group
            first += count


def _levels(net: NetProblem, item: int, length: int, run: Run) -> ItemLevels:
    """Return the levels within `length` periods of demand of a period's needs."""
    assert net.curves is not None
    curves, periods = net.curves.only(item), np.arange(net.periods)
    stock, can_order = curves.stock, net.order_cost[:, item] < np.inf
    needs, lowest = stock.covering, stock.covering
    chances = np.append(np.flatnonzero(can_order), net.periods)
    if curves.is_capped:
        needs, lowest = built_ahead(needs, can_order, curves.order.most * SAFE), curves.due()
    elif stock.may_owe:
        last_chance = np.append(-1, chances)[np.searchsorted(chances, periods, side="right")]
        still_due = np.minimum.accumulate(stock.balanced[::-1])[::-1]
        since = last_chance - length
        lowest = np.where(since >= 0, still_due[np.maximum(since, 0)] - curves.order.least, 0.0)
        lowest[-1] = stock.final_level
    next_chance = chances[np.searchsorted(chances, periods, side="right")]
    order_below = needs[np.minimum(next_chance + length - 2, net.periods - 1)]
    return levels_between(net, item, lowest, order_below, run)


def _first_lengths(limited: LimitedNet) -> Ints:
    """Guess how many periods each item's longest lot lasts, from the economic order intervals."""
    net, limits = limited.net, limited.limits
    demand = net.demand.mean(axis=0)
    carrying = np.maximum(net.holding_cost.mean(axis=0) * demand / 2, 1e-100)
    order_cost = net.order_cost.max(axis=0, where=limited.can_order, initial=0.0)
    joint_cost = net.joint_cost.max(where=net.is_open, initial=0.0)
    loads = np.maximum(limits.per_unit @ demand, 1e-100)
    joint = min(
        np.sqrt(joint_cost / carrying.sum()) + 1,
        (limited.most_loads.max(axis=1) / loads).min(initial=np.inf) + 1,
    )
    joint = max(joint, (limits.minimum.max(axis=1) / loads).max(initial=0.0))
    lengths: Floats = 1.2 * np.sqrt(order_cost / carrying) + 1.5 * joint + 2
    # An order may also have to last through the periods in which its item cannot be had.
    missed = np.cumsum(net.is_open[:, None] & ~limited.can_order, axis=0)
    lengths += (missed - np.maximum.accumulate(missed * limited.can_order, axis=0)).max(axis=0)
    return np.minimum(lengths, net.periods).astype(np.int64)


def _affordable(limited: LimitedNet) -> tuple[NetProblem, tuple[str, ...]]:
    """Return the net without the order sizes that take too many levels, and what that omits."""
    curves = limited.curves
    curves = curves.relaxed(least=curves.order.least <= curves.order.step, most=False)
    no_least = _too_many(curves) & (curves.order.least > 0)
    no_most = _too_many(curves.relaxed(no_least, False)) & curves.is_capped
    left_out = [shape for shape, items in (("least", no_least), ("most", no_most)) if items.any()]
    relaxed = replace(limited.net, curves=curves.relaxed(no_least, no_most))
    return relaxed, tuple(curves.names[shape] for shape in left_out)


def _too_many(curves: Curves) -> Bools:
    """Mark the items with the most levels, so that those of the others are few enough."""
    order, stock, is_capped = curves.order, curves.stock, curves.is_capped
    periods, total = len(stock.covering), stock.covering[-1] + order.least

    def count_of(size: Floats, otherwise: float) -> Floats:
        counts: Floats = np.divide(total, size, out=np.full(len(total), otherwise), where=size > 0)
        return counts

    # Each period's anchor starts chains of least and full orders, upward and perhaps downward.
    # With packs there is at most one level for each pack. A level is in use for part of the time.
    of_least, of_most = (
        count_of(size, 0.0).clip(max=periods) for size in (order.least, order.most)
    )
    chain = np.where(is_capped, (of_least / 2 + 1) * of_most, of_least)
    levels = chain * periods * np.where(stock.may_owe | is_capped, 2.0, 0.5)
    is_whole = is_capped & ~(
        np.vstack([stock.balanced, order.least, np.minimum(order.most, total)]) % 1
    ).any(axis=0)
    cells = np.minimum(levels, count_of(np.maximum(order.step, is_whole), np.inf)) * periods / 3
    by_size = np.argsort(cells, kind="stable")
    return np.isin(np.arange(len(cells)), by_size[np.cumsum(cells[by_size]) > _MOST_CELLS])
