"""Makes a plan keep the order limits, as a planner would. The item rules hold at every step.

1. An overload moves to earlier orders that have room, with the items that are cheapest to hold
   first. Of the rest, what is not needed yet waits for a later period, and what is needed goes
   into a new, earlier order. Only then does an item with a backorder cost come late.
2. An order below a minimum is topped up with the items that run out soonest, by bringing their
   next orders forward. If none is left, it takes surplus of the item for which that costs least.
   An order that cannot be topped up joins the one before it.

With a fee, step 2 is tried both with and without that minimum, and the cheaper plan is kept.
"""

import math

import numpy as np

from jrpmodels.dynamic.net import cannot_order, curves_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, open_periods
from jrpmodels.dynamic.rules import limit_table, most_loads, without_rounding_errors
from jrpmodels.dynamic.ties import first_least, rising_order
from jrpmodels.engine.rows import LOAD_TOLERANCE
from jrpmodels.errors import InfeasiblePlanError
from jrpmodels.frozen import Bools, Floats

_ROUNDING = LOAD_TOLERANCE / 100  # relative; so little is not worth moving


def repaired_for_limits(problem: DynamicProblem, quantities: Floats) -> Floats:
    """Return quantities that keep the limits too, or raise an error that says what is left."""
    relieved = _Orders(problem, quantities)
    for period in range(len(problem.periods)):
        relieved.relieve(period)

    fee = limit_table(problem).fee
    choices = [np.isinf(fee)]
    if np.isfinite(fee).any():
        choices.append(np.ones(len(fee), dtype=bool))
    plans, failure = [], None
    for is_kept in choices:
        topped_up = _Orders(problem, relieved.quantities)
        for period in range(len(problem.periods)):
            topped_up.top_up(period, is_kept)
        try:
            plans.append(Plan(problem, without_rounding_errors(problem, topped_up.quantities)))
        except InfeasiblePlanError as error:
            failure = error
    if not plans:
        raise InfeasiblePlanError(
            f'the repair failed: {failure}. The method "exact" plans within the limits'
        )
    return plans[first_least(np.array([plan.cost for plan in plans]))].quantities.copy()


class _Orders:
    """A plan in the making, with the load of each order."""

    def __init__(self, problem: DynamicProblem, quantities: Floats) -> None:
        self.quantities = quantities.copy()
        self._problem, self._limits = problem, limit_table(problem)
        self._curves = curves_of(problem)
        self._least = self._curves.order.least
        self._loads = self._limits.per_unit @ quantities
        self._can_order = open_periods(problem) & ~cannot_order(problem) & self._limits.in_time
        self._maximum = most_loads(problem)
        self._can_order &= (self._limits.firm_minimum <= self._maximum).all(axis=0)

    def relieve(self, period: int) -> None:
        """Take any overload off one order."""
        if not self._excess(period).any():
            return
        earlier = np.arange(period)[::-1]
        is_placed = self.quantities[:, earlier].any(axis=0)
        self._move_earlier(period, earlier[is_placed].tolist())
        self._postpone(period, self._curves.stock.covering)
        self._move_earlier(period, earlier[~is_placed].tolist())
        if self._curves.stock.may_owe.any():
            self._postpone(
                period, np.where(self._curves.stock.may_owe, 0.0, self._curves.stock.covering)
            )

    def _excess(self, period: int) -> Floats:
        """Return what must leave an order, for each limit."""
        loads = self._loads[:, period]
        if not self._can_order[:, period].any():
            return np.where(self.quantities[:, period].any(), np.inf, np.zeros(len(loads)))
        is_above = loads > self._maximum[:, period] * (1 + _ROUNDING)
        return np.where(is_above, loads - self._maximum[:, period], 0.0)

    def _move_earlier(self, period: int, targets: list[int]) -> None:
        for target in targets:
            if not self._excess(period).any():
                return
            holding = self._problem.holding_cost[:, target:period].sum(axis=1)
            load = self._weights(self._excess(period))
            self._unload(period, target, _ratios(holding, load), np.full(len(load), np.inf))

    def _postpone(self, period: int, required: Floats) -> None:
        """Move goods to the next order, or else to as late a new one as relieves this order."""
        placed_later = np.flatnonzero(self.quantities[:, period + 1 :].any(axis=0))
        last = period + 1 + placed_later[0] if len(placed_later) else len(required) - 1
        for target in range(last, period, -1):
            excess = self._excess(period)
            if not excess.any():
                return
            spare = self.quantities[:, : period + 1].sum(axis=1) - required[target - 1]
            spare[spare < _ROUNDING * required[target - 1]] = 0.0
            spare = np.minimum(spare, self.quantities[:, period]) * self._can_order[:, target]
            is_enough = (self._limits.per_unit @ spare >= excess * (1 - _ROUNDING)).all()
            if is_enough or target == last or not self._can_order[:, period + 1 : target].any():
                rank = _ratios(np.ones(len(spare)), spare * self._weights(excess))
                self._unload(period, target, rank, spare)

    def _weights(self, amounts: Floats) -> Floats:
        """Return how much of these loads one unit of each item makes up."""
        if np.isinf(amounts).any():
            return np.ones(len(self.quantities))
        shares: Floats = self._limits.per_unit[amounts > 0] / amounts[amounts > 0, None]
        return np.asarray(shares.sum(axis=0))

    def _unload(self, period: int, target: int, rank: Floats, most: Floats) -> None:
        """Move items in the order of their rank. A later order may be overloaded in its turn."""
        is_movable = (self.quantities[:, period] > 0) & self._can_order[:, target] & (rank < np.inf)
        if target < period:
            is_movable &= self._rooms(target) > 0
        for item in np.flatnonzero(is_movable)[rising_order(rank[is_movable])].tolist():
            excess = self._excess(period)
            if not excess.any():
                return
            wanted = math.inf if np.isinf(excess).any() else self._units_for(item, excess)
            room = self._room(item, target) if target < period else self._own_room(item, target)
            self._move(item, period, target, wanted, min(room, most[item]))

    def top_up(self, period: int, is_kept: Bools) -> None:
        """Bring one order up to the minimums of the limits that are to be kept."""
        if not self._lack(period, is_kept).any():
            return
        before = self.quantities.copy(), self._loads.copy()
        self._bring_forward(period, is_kept)
        self._add_surplus(period, is_kept)
        if self._lack(period, np.isinf(self._limits.fee)).any():
            self.quantities, self._loads = before
            self._join_earlier_order(period)

    def _bring_forward(self, period: int, is_kept: Bools) -> None:
        for source in range(period + 1, self.quantities.shape[1]):
            helps = self._weights(self._lack(period, is_kept)) > 0
            helps &= self._can_order[:, period] & (self.quantities[:, source] > 0)
            for item in np.flatnonzero(helps).tolist():
                lack = self._lack(period, is_kept)
                if not lack.any():
                    return
                wanted = self._units_for(item, lack)
                self._move(item, source, period, wanted, self._room(item, period))

    def _lack(self, period: int, is_kept: Bools) -> Floats:
        minimum, loads = self._limits.minimum[:, period], self._loads[:, period]
        is_below = is_kept & (loads < minimum * (1 - _ROUNDING)) & self.quantities[:, period].any()
        return np.where(is_below, minimum - loads, 0.0)

    def _add_surplus(self, period: int, is_kept: Bools) -> None:
        problem = self._problem
        cost = problem.unit_cost[:, period] + problem.holding_cost[:, period:].sum(axis=1)
        is_untried = self._can_order[:, period].copy()
        while (lack := self._lack(period, is_kept)).any():
            rank = _ratios(cost, self._weights(lack) * is_untried)
            item = first_least(rank)
            if rank[item] == np.inf:
                return
            is_untried[item] = False
            wanted = self._units_for(item, lack)
            self._add(item, period, self._fitted(item, period, wanted, self._room(item, period)))

    def _join_earlier_order(self, period: int) -> None:
        placed = np.flatnonzero(self.quantities[:, :period].any(axis=0))
        for target in placed[::-1].tolist():
            is_movable = (self.quantities[:, period] > 0) & self._can_order[:, target]
            for item in np.flatnonzero(is_movable).tolist():
                self._move(item, period, target, math.inf, self._room(item, target))

    def _units_for(self, item: int, loads: Floats) -> float:
        """Return how much of an item makes up each of these loads, of those that it counts in."""
        per_unit = self._limits.per_unit[:, item]
        return float((loads[per_unit > 0] / per_unit[per_unit > 0]).max(initial=0.0))

    def _rooms(self, period: int) -> Floats:
        """Return how many more units of each item an order has room for."""
        rooms = _ratios(self._free(period)[:, None], self._limits.per_unit)
        return np.asarray(rooms.min(axis=0, initial=np.inf))

    def _room(self, item: int, period: int) -> float:
        rooms = _ratios(self._free(period), self._limits.per_unit[:, item])
        return float(rooms.min(initial=self._own_room(item, period)))

    def _own_room(self, item: int, period: int) -> float:
        """Return how far an item's order is from its largest."""
        most, ordered = self._curves.order.most[item], self.quantities[item, period]
        return float(most - ordered) if ordered < most * (1 - _ROUNDING) else 0.0

    def _free(self, period: int) -> Floats:
        maximum, loads = self._maximum[:, period], self._loads[:, period]
        return np.where(loads < maximum * (1 - _ROUNDING), maximum - loads, 0.0)

    def _fitted(self, item: int, period: int, wanted: float, most: float) -> float:
        """Return what can be added to an order: at least `wanted` if possible, or else the most."""
        least = self._least[item] - self.quantities[item, period]
        units, pack = min(max(wanted, least), most), self._problem.pack_size[item]
        if pack and units > 0:
            packs = math.ceil(units / pack * (1 - _ROUNDING))
            units = pack * (packs if packs * pack <= most * (1 + _ROUNDING) else packs - 1)
        return float(units) if units > 0 and units >= least * (1 - _ROUNDING) else 0.0

    def _move(self, item: int, source: int, target: int, wanted: float, most: float) -> None:
        """Move a part of a lot, so that what stays behind is nothing, or at least the minimum."""
        lot, least = self.quantities[item, source], self._least[item]
        units = self._fitted(item, target, wanted, min(most, lot))
        if units and lot - units < max(least * (1 - _ROUNDING), lot * _ROUNDING):
            fits_whole = lot <= most * (1 + _ROUNDING)
            units = lot if fits_whole else self._fitted(item, target, lot - least, lot - least)
        self._add(item, source, -units)
        self._add(item, target, units)

    def _add(self, item: int, period: int, units: float) -> None:
        self.quantities[item, period] += units
        self._loads[:, period] += self._limits.per_unit[:, item] * units


def _ratios(amounts: Floats, units: Floats) -> Floats:
    """Divide, with infinity wherever the divisor is 0."""
    shape = np.broadcast_shapes(amounts.shape, units.shape)
    ratios: Floats = np.divide(amounts, units, out=np.full(shape, np.inf), where=units > 0)
    return ratios
