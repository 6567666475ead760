"""The arcs of the model behind `mip` and `lp`, for items whose lots need not be whole.

An item's flow runs through the periods and its supply levels, a level being the total that it has
ordered so far. So there is no big-M, and no model of the items one by one has a higher LP bound.

An order from level a must reach a + m. To keep the arcs few, it enters a *ladder* at the lowest
such level, and may climb on from rung to rung before it steps off. With a largest order M, the
ladder is cut into bands so that no climb gets past a + M. The order may then also enter a second
ladder at the highest level that it reaches, and climb down to the start of that band.

The levels are those of docs/exact-method.md. They are found here by plainer code than the native
search has, and pruned by one rule only, so that the two can check each other.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator
from itertools import accumulate, count

from jrpmodels.engine.net import NetProblem
from jrpmodels.mip.models.arcs import END, START, Arc
from jrpmodels.run import Run

_MARGIN = 1 + 1e-9


class _Item:
    """One item's data, as Python floats."""

    def __init__(self, net: NetProblem, item: int) -> None:
        assert net.curves is not None
        self.curves = curves = net.curves.only(item)
        self.minimum, self.pack_size = float(curves.order.least), float(curves.order.step)
        self.covering: list[float] = curves.stock.covering.tolist()
        self.balanced: list[float] = curves.stock.balanced.tolist()
        self.doubt: list[float] = curves.stock.doubt.tolist()
        self.price: list[float] = net.premium[:, item].tolist()
        self.order_cost: list[float] = net.order_cost[:, item].tolist()
        self.full_cost: list[float] = (net.order_cost[:, item] + net.joint_cost).tolist()
        self.backorder_cost: list[float] = curves.stock.owing_cost.tolist()
        self.holding_cost: list[float] = net.holding_cost[:, item].tolist()
        self.holding_cost[-1] += float(curves.stock.leftover_cost)
        self.top: float = self.covering[-1] + self.minimum
        self.is_capped = float(curves.order.most) < self.top
        self.most = float(curves.order.most_forgiven) if self.is_capped else math.inf
        self.sizes = {self.minimum, float(curves.order.most)} if self.is_capped else {self.minimum}
        self.noise = 1e-13 * self.top * self.is_capped
        self._known: dict[int, float] = {}

    def can_order(self, t: int) -> bool:
        return bool(t < self.curves.order.useful_periods) and self.full_cost[t] < math.inf

    def tidy(self, level: float) -> float:
        """Round to packs, or else to a level met before, if only the order of a sum differs."""
        if self.pack_size:
            return round(level / self.pack_size) * self.pack_size
        return self._known.setdefault(round(level / self.noise), level) if self.noise else level

    def node(self, t: int, level: float) -> Hashable:
        """Return the node for a level at the end of period t."""
        return {-1: START, len(self.price) - 1: END}.get(t, ("level", t, level))

    def stock_cost(self, t: int, level: float) -> float:
        stock = level - self.balanced[t]
        if abs(stock) <= self.doubt[t]:
            return 0.0
        return self.holding_cost[t] * stock if stock > 0 else self.backorder_cost[t] * -stock

    def lowest(self, t: int) -> float:
        """Below this level, not even a full order in every period would keep up."""
        lowest, room = self.due(t), 0.0
        for later in range(t + 1, len(self.price) if self.is_capped else 0):
            room += self.most * _MARGIN * self.can_order(later)
            lowest = max(lowest, self.due(later) - room)
        return lowest

    def due(self, t: int) -> float:
        if not self.curves.stock.may_owe:
            return self.covering[t]
        return (
            float(self.curves.stock.final_level)
            if t + 1 >= self.curves.order.useful_periods
            else 0.0
        )

    def highest(self, t: int) -> float:
        """Above this level, moving stock into one more order would save more than it costs."""
        held = [0.0, *accumulate(self.holding_cost)]
        cheapest = min(self.price[s] + held[t] - held[s] for s in range(t + 1))
        highest = self.top
        for later in range(t + 1, 0 if self.is_capped else len(self.price)):  # it may be full
            cheapest += self.holding_cost[later - 1]
            saving = cheapest / _MARGIN - self.price[later] - 1e-15 * held[t]
            if self.can_order(later) and saving > 0:
                spare = self.minimum + max(self.minimum, self.full_cost[later] / saving)
                highest = min(highest, self.covering[later - 1] + spare)
        return highest * _MARGIN

    def targets(self, run: Run) -> set[float]:
        """Return the levels that an order may aim at, besides adding the least or the most."""
        stock = self.curves.stock
        anchors = {*self.balanced, float(stock.final_level)} if stock.may_owe else {*self.covering}
        if stock.may_owe and self.pack_size:
            counts = [level / self.pack_size for level in anchors]
            anchors = {
                way(count) * self.pack_size for count in counts for way in (math.floor, math.ceil)
            }
        targets = set(anchors)
        for _ in range(len(self.price) if stock.may_owe or self.is_capped else 0):
            run.check()
            lower = {a - size for a in anchors for size in self.sizes if a - self.noise > size}
            anchors = {self.tidy(level) for level in lower} - targets
            targets |= anchors
        return targets


def level_arcs(net: NetProblem, index: int, run: Run) -> Iterator[Arc]:
    """Yield the arcs of one item, period by period."""
    item, numbers = _Item(net, index), count()
    targets, levels = item.targets(run), [0.0]
    for t in range(net.periods):
        run.check()
        lowest, highest = item.lowest(t), item.highest(t)
        staying = [level for level in levels if level >= lowest]
        for level in staying:
            yield Arc(
                next(numbers),
                item.node(t - 1, level),
                item.node(t, level),
                item.stock_cost(t, level),
            )

        sources = [level for level in levels if level < item.covering[-1] and item.can_order(t)]
        raised = {item.tidy(level + size) for level in sources for size in item.sizes}
        rungs = sorted(b for b in targets | raised if lowest <= b <= highest)
        reached = set(staying)
        for arc in _ladders(item, t, sources, rungs, reached):
            yield arc._replace(name=next(numbers))
        levels = sorted(reached)


def _ladders(
    item: _Item, t: int, sources: list[float], rungs: list[float], reached: set[float]
) -> Iterator[Arc]:
    """Yield the arcs of one period's orders, and add the levels that they lead to to `reached`."""
    price, edge = item.price[t], 0
    band_end: dict[int, int] = {}  # for each rung that is in use on the way up
    band_start: dict[int, int] = {}  # and on the way down
    for level in sources:
        least = item.tidy(level + item.minimum) * (1 - 1e-15) - 4 * item.noise
        low = max(bisect_left(rungs, least), bisect_right(rungs, level + 4 * item.noise))
        high, node = bisect_right(rungs, level + item.most), item.node(t - 1, level)
        if low >= high:
            continue
        if low >= edge:
            edge = high
            band_end |= dict.fromkeys(range(low, edge), edge)
        yield Arc(None, node, ("up", t, low), item.order_cost[t] + price * (rungs[low] - level), t)
        if high > edge:  # it pays for the goods above the band's start when it steps off
            band_start |= dict.fromkeys(range(edge, high), edge)
            cost = item.order_cost[t] + price * (rungs[edge] - level)
            yield Arc(None, node, ("down", t, high - 1), cost, t)

    for rung, end in band_end.items():
        level = rungs[rung]
        if rung + 1 < end:
            yield Arc(None, ("up", t, rung), ("up", t, rung + 1), price * (rungs[rung + 1] - level))
        yield Arc(None, ("up", t, rung), item.node(t, level), item.stock_cost(t, level))
    for rung, start in band_start.items():
        level = rungs[rung]
        if rung > start:
            yield Arc(None, ("down", t, rung), ("down", t, rung - 1), 0.0)
        cost = price * (level - rungs[start]) + item.stock_cost(t, level)
        yield Arc(None, ("down", t, rung), item.node(t, level), cost)
    reached.update(rungs[rung] for rung in band_end | band_start)
