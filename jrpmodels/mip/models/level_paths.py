"""The model behind `mip` and `lp`, for a problem with minimum quantities or backorders.

Each item is a unit of flow through the periods and its supply levels, a level being the total that
it has ordered so far. Once the joint orders are whole, each item's flow has a whole optimum. So
there is no big-M, and no model of the items one by one has a higher LP bound.

An order from level a must reach a + m. To keep the arcs few, it enters a *ladder* at the lowest
such level, and may climb on from rung to rung before it steps off.

The levels are those of docs/exact-method.md. They are found here by plainer code than the native
search has, and pruned by one rule only, so that the two can check each other.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

from jrpmodels.control import Control
from jrpmodels.dynamic.net import LevelRules, NetProblem
from jrpmodels.mip.models.joint_orders import joint_orders_model, limited, link_to_joint_orders

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Node = tuple[str, int, float]
"""("level", t, b) is level b at the end of period t. ("rung", t, b) is on that period's ladder."""

_START: Node = ("level", -1, 0.0)
_MARGIN = 1 + 1e-9


class Arc(NamedTuple):
    tail: Node
    head: Node
    cost: float
    ordered_in: int | None = None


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


def item_arcs(net: NetProblem, index: int, control: Control) -> Iterator[Arc]:
    """Yield the arcs of one item, period by period."""
    item = _Item(net, index)
    targets, levels = item.targets(), [0.0]
    for t in range(net.periods):
        control.check_time()
        lowest, highest = item.lowest(t), item.highest(t)
        staying = [level for level in levels if level >= lowest]
        for level in staying:
            yield Arc(("level", t - 1, level), ("level", t, level), item.stock_cost(t, level))

        sources = [level for level in levels if level < item.covering[-1] and item.can_order(t)]
        raised = {item.in_packs(level + item.minimum) for level in sources}
        rungs = sorted(b for b in targets | raised if lowest <= b <= highest)
        first_rung = len(rungs)
        for level in sources:
            least = max(item.in_packs(level + item.minimum), math.nextafter(level, math.inf))
            rung = bisect_left(rungs, least * (1 - 1e-15) if item.minimum else least)
            if rung < len(rungs):
                cost = item.order_cost[t] + item.price[t] * (rungs[rung] - level)
                yield Arc(("level", t - 1, level), ("rung", t, rungs[rung]), cost, ordered_in=t)
                first_rung = min(first_rung, rung)
        rungs = rungs[first_rung:]
        for lower, upper in pairwise(rungs):
            yield Arc(("rung", t, lower), ("rung", t, upper), item.price[t] * (upper - lower))
        for level in rungs:
            yield Arc(("rung", t, level), ("level", t, level), item.stock_cost(t, level))
        levels = sorted({*staying, *rungs})


def every_arc(net: NetProblem, control: Control) -> Iterator[tuple[int, Arc]]:
    """Yield each arc with its item."""
    for item in range(net.items):
        for arc in item_arcs(net, item, control):
            yield item, arc


def level_model(net: NetProblem, relax: bool, control: Control) -> "ConcreteModel":
    """Build the model. Its objective leaves out `net.constant`."""
    import pyomo.environ as pyo
    from pyomo.common.gc_manager import PauseGC
    from pyomo.core.expr import LinearExpression

    with PauseGC():
        arcs = limited(every_arc(net, control), net)
        m = joint_orders_model(net, relax)
        cost = [float(net.joint_cost[s]) * m.joint_order[s] for s in m.OPEN]

        m.flow = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
        ordered_in = defaultdict(list)
        leaving = defaultdict(list)
        entering = defaultdict(list)
        for number, (i, arc) in enumerate(arcs):
            control.check_time()
            flow = m.flow[number]
            leaving[i, arc.tail].append(flow)
            entering[i, arc.head].append(flow)
            if arc.ordered_in is not None:
                ordered_in[i, arc.ordered_in].append(flow)
            cost.append(arc.cost * flow)
        m.total_cost = pyo.Objective(expr=LinearExpression(cost))

        m.flow_is_conserved = pyo.ConstraintList()
        for i, node in leaving | entering:
            control.check_time()
            if node[:2] != ("level", net.periods - 1):
                source = int(node == _START)
                m.flow_is_conserved.add(sum(leaving[i, node]) == sum(entering[i, node]) + source)

        link_to_joint_orders(m, ordered_in, control)
    return m
