"""The arcs of the model behind `mip` and `lp`, for a problem with minimums or backorders.

An item's flow runs through the periods and its supply levels, a level being the total that it has
ordered so far. So there is no big-M, and no model of the items one by one has a higher LP bound.

An order from level a must reach a + m. To keep the arcs few, it enters a *ladder* at the lowest
such level, and may climb on from rung to rung before it steps off.

The levels are those of docs/exact-method.md. They are found here by plainer code than the native
search has, and pruned by one rule only, so that the two can check each other.
"""

import math
from bisect import bisect_left
from collections.abc import Hashable, Iterator
from itertools import accumulate, count, pairwise

from jrpmodels.engine.net import LevelRules, NetProblem
from jrpmodels.mip.models.arcs import END, START, Arc
from jrpmodels.run import Run

_MARGIN = 1 + 1e-9


class _Item:
    """One item's data, as Python floats."""

    def __init__(self, net: NetProblem, item: int) -> None:
        assert net.level_rules is not None
        self.rules = rules = LevelRules._make(field[..., item] for field in net.level_rules)
        self.minimum, self.pack_size = float(rules.minimum), float(rules.pack_size)
        self.covering: list[float] = rules.covering.tolist()
        self.balanced: list[float] = rules.balanced.tolist()
        self.doubt: list[float] = rules.doubt.tolist()
        self.price: list[float] = net.premium[:, item].tolist()
        self.order_cost: list[float] = net.order_cost[:, item].tolist()
        self.full_cost: list[float] = (net.order_cost[:, item] + net.joint_cost).tolist()
        self.backorder_cost: list[float] = rules.backorder_cost.tolist()
        self.holding_cost: list[float] = net.holding_cost[:, item].tolist()
        self.holding_cost[-1] += float(rules.lowest_price)

    def can_order(self, t: int) -> bool:
        return bool(t < self.rules.useful_periods) and self.full_cost[t] < math.inf

    def in_packs(self, level: float) -> float:
        return round(level / self.pack_size) * self.pack_size if self.pack_size else level

    def stock_cost(self, t: int, level: float) -> float:
        stock = level - self.balanced[t]
        if abs(stock) <= self.doubt[t]:
            return 0.0
        return self.holding_cost[t] * stock if stock > 0 else self.backorder_cost[t] * -stock

    def lowest(self, t: int) -> float:
        if not self.rules.may_owe:
            return self.covering[t]
        return float(self.rules.final_level) if t + 1 >= self.rules.useful_periods else 0.0

    def highest(self, t: int) -> float:
        """Above this level, moving stock into one more order would save more than it costs."""
        held = [0.0, *accumulate(self.holding_cost)]
        cheapest = min(self.price[s] + held[t] - held[s] for s in range(t + 1))
        highest = self.covering[-1] + self.minimum
        for later in range(t + 1, len(self.price)):
            cheapest += self.holding_cost[later - 1]
            saving = cheapest / _MARGIN - self.price[later] - 1e-15 * held[t]
            if self.can_order(later) and saving > 0:
                spare = self.minimum + max(self.minimum, self.full_cost[later] / saving)
                highest = min(highest, self.covering[later - 1] + spare)
        return highest * _MARGIN

    def targets(self) -> set[float]:
        """Return the levels that an order may aim at, besides adding just the minimum."""
        if not self.rules.may_owe:
            return set(self.covering)
        anchors = {*self.balanced, float(self.rules.final_level)}
        if self.pack_size:
            counts = [level / self.pack_size for level in anchors]
            anchors = {
                way(count) * self.pack_size for count in counts for way in (math.floor, math.ceil)
            }
        targets = set(anchors)
        for _ in range(len(self.price) if self.minimum else 0):
            anchors = {self.in_packs(a - self.minimum) for a in anchors if a > self.minimum}
            targets |= anchors
        return targets


def level_arcs(net: NetProblem, index: int, run: Run) -> Iterator[Arc]:
    """Yield the arcs of one item, period by period."""
    item = _Item(net, index)
    numbers = count()

    def at_level(t: int, level: float) -> Hashable:
        """Return the node for a level at the end of period t."""
        return {-1: START, net.periods - 1: END}.get(t, ("level", t, level))

    def on_rung(t: int, level: float) -> Hashable:
        return "rung", t, level

    targets, levels = item.targets(), [0.0]
    for t in range(net.periods):
        run.check()
        lowest, highest = item.lowest(t), item.highest(t)
        staying = [level for level in levels if level >= lowest]
        for level in staying:
            yield Arc(
                next(numbers), at_level(t - 1, level), at_level(t, level), item.stock_cost(t, level)
            )

        sources = [level for level in levels if level < item.covering[-1] and item.can_order(t)]
        raised = {item.in_packs(level + item.minimum) for level in sources}
        rungs = sorted(b for b in targets | raised if lowest <= b <= highest)
        first_rung = len(rungs)
        for level in sources:
            least = max(item.in_packs(level + item.minimum), math.nextafter(level, math.inf))
            rung = bisect_left(rungs, least * (1 - 1e-15) if item.minimum else least)
            if rung < len(rungs):
                cost = item.order_cost[t] + item.price[t] * (rungs[rung] - level)
                yield Arc(
                    next(numbers),
                    at_level(t - 1, level),
                    on_rung(t, rungs[rung]),
                    cost,
                    ordered_in=t,
                )
                first_rung = min(first_rung, rung)
        rungs = rungs[first_rung:]
        for lower, upper in pairwise(rungs):
            yield Arc(
                next(numbers), on_rung(t, lower), on_rung(t, upper), item.price[t] * (upper - lower)
            )
        for level in rungs:
            yield Arc(
                next(numbers), on_rung(t, level), at_level(t, level), item.stock_cost(t, level)
            )
        levels = sorted({*staying, *rungs})
