"""The cost-covering heuristic and its three variants, in O(items x periods).

D. Joneja (1988), The joint replenishment problem: new heuristics and worst case performance
bounds, Technical Report 765, School of Operations Research, Cornell University.

    K_0, K_i   joint_cost, order_cost
    t_0, t_i   last_joint, and the start of an item's `own` lot
    T_it       own.holding: holding cost since the item's last order
    T-bar_it   shadow.holding: the same, had it been ordered at t_0
    C_it       saving: what ordering the item at t_0 would save

Where costs vary by period, each rule uses the costs of the period in which it would order, and
"holding" includes the change in price since the order. The guarantees then no longer hold.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from jrpmodels.dynamic.net import bare_net_of, order_rules_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.ties import excess
from jrpmodels.engine.net import NetProblem
from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.frozen import Bools, Floats, Frozen, read_only
from jrpmodels.results import Outcome, PlanOutcome
from jrpmodels.run import Run


class OrderKind(IntEnum):
    """Which rule of the cost-covering heuristic placed an order.

    Attributes:
        NONE: There is no order.
        REGULAR: Rule 1 placed it, with a new joint order.
        PULL: Rule 2 added it to an earlier joint order.
        PUSH: Variant 3 put it off to the next joint order.

    >>> from jrpmodels.dynamic import OrderKind
    >>> OrderKind(2).name
    'PULL'
    """

    NONE = 0
    REGULAR = 1
    PULL = 2
    PUSH = 3


class _Lots:
    """The running costs of one open order per item."""

    def __init__(self, price: Floats) -> None:
        self._state = np.zeros((5, len(price)))
        self.per_unit, self.holding, self.previous_holding, self.age, self.share = self._state
        self.per_unit[:] = price

    def restart(self, items: Bools | bool, price: Floats) -> None:
        np.copyto(self._state, 0.0, where=items)
        np.copyto(self.per_unit, price, where=items)

    def take_over(self, items: Bools, other: "_Lots") -> None:
        np.copyto(self._state, other._state, where=items)

    def extend(self, net: NetProblem, period: int, track_share: bool) -> None:
        """Make the orders cover `period` too."""
        self.per_unit += net.holding_cost[period - 1]
        added = excess(self.per_unit, net.premium[period]) * net.demand[period]
        self.previous_holding[:] = self.holding
        self.holding[:] = excess(self.holding, -added)  # a rise in price can undo it
        if track_share:
            # Variant 1: the part of K_0 that keeps the average cost per period from rising.
            self.age += 1
            needed = excess(self.age * added, self.previous_holding + net.order_cost[period])
            np.maximum(self.share, needed, out=self.share)


@dataclass(frozen=True)
class Step:
    """One period after Rule 2, just before Rule 1 acts. The arrays change in the next step."""

    period: int
    holding: Floats
    previous_holding: Floats
    saving: Floats
    cover: Floats
    is_joint_order: bool


class CostCovering:
    """One run. `steps` carries it out; `kinds` (periods x items) then holds its orders."""

    def __init__(self, net: NetProblem, variant: int = 0) -> None:
        self.net, self.variant = net, variant
        # Step 1 orders every item. The last row is the dummy period T + 1.
        self._kinds = np.zeros((net.periods + 1, net.items), dtype=np.int8)
        self.kinds = self._kinds[:-1]
        self._last_joint = net.first_order
        self.kinds[self._last_joint] = OrderKind.REGULAR
        self._own = _Lots(net.premium[self._last_joint])
        self._shadow = _Lots(net.premium[self._last_joint])
        self._saving_per_unit = np.zeros(net.items)
        self._demand_since_joint = np.zeros(net.items)
        self._holding_at_joint = np.zeros(net.items)

    def steps(self) -> Iterator[Step]:
        net = self.net
        own = self._own
        shadow = self._shadow
        for period in range(net.first_order + 1, net.periods):
            own.extend(net, period, self.variant == 1)
            shadow.extend(net, period, self.variant == 1)
            self._demand_since_joint += net.demand[period]
            saving = self._saving_per_unit * self._demand_since_joint
            self._apply_rule_2(saving)
            cover, candidates = self._cover(period)
            is_joint_order = bool(
                excess(cover.sum(), net.joint_cost[period]) >= 0 and candidates.any()
            )
            yield Step(period, own.holding, own.previous_holding, saving, cover, is_joint_order)
            if is_joint_order:
                self._apply_rule_1(period, candidates)
        # The dummy period has no demand, but Rule 2 still looks back at the last joint order.
        own.previous_holding[:] = own.holding
        self._apply_rule_2(self._saving_per_unit * self._demand_since_joint)
        if self.variant == 3:
            self._pull_or_push(net.periods)

    def _cover(self, period: int) -> tuple[Floats, Bools]:
        """Return the part of K_0 that each item covers, and the candidates for an order."""
        if self.variant == 1:
            return self._own.share, self._own.share > 0
        lots = self._own if self.variant == 0 else self._shadow
        spare = excess(lots.holding, self.net.order_cost[period])
        return np.maximum(spare, 0.0), spare >= 0

    def _apply_rule_1(self, period: int, candidates: Bools) -> None:
        if self.variant == 3:
            self._pull_or_push(period)
        self.kinds[period, candidates] = OrderKind.REGULAR
        price = self.net.premium[period]
        self._own.restart(self.kinds[period] > 0, price)
        self._shadow.restart(True, price)
        self._holding_at_joint = self._own.holding.copy()
        self._saving_per_unit = excess(self._own.per_unit, price)
        self._demand_since_joint = self.net.demand[period].copy()
        self._last_joint = period

    def _apply_rule_2(self, saving: Floats) -> None:
        if self.variant != 3:
            test = self._own.holding if self.variant == 2 else saving
            self._pull(excess(test, self.net.order_cost[self._last_joint]) >= 0)

    def _pull_or_push(self, period: int) -> None:
        """Rule 2'': order at whichever joint order leaves T_it nearer to K_i."""
        order_cost = self.net.order_cost[self._last_joint]
        due = excess(self._own.previous_holding, order_cost) > 0
        due &= self.kinds[self._last_joint] == 0
        nearer_last = excess(self._own.holding, 2 * order_cost - self._holding_at_joint) > 0
        self._kinds[period, due & ~nearer_last] = OrderKind.PUSH
        self._pull(due & nearer_last)

    def _pull(self, wanted: Bools) -> None:
        pulled = wanted & (self.kinds[self._last_joint] == 0)
        if pulled.any():
            self.kinds[self._last_joint, pulled] = OrderKind.PULL
            self._own.take_over(pulled, self._shadow)
            self._saving_per_unit[pulled] = 0.0


def cost_covering(net: NetProblem, run: Run, variant: int = 0) -> PlanOutcome:
    """Run the heuristic; `order_kinds` marks the orders that are not empty.

    If time runs out, the remaining periods are ordered lot for lot.
    """
    covering, stopped = CostCovering(net, variant), None
    run = run.with_time_to_start()
    for step in covering.steps():
        if stopped := run.stop:
            covering.kinds[step.period :][net.is_open[step.period :]] = OrderKind.REGULAR
            break
    quantities = net.quantities(covering.kinds > 0)
    details = {"order_kinds": covering.kinds.T * (quantities > 0)}
    return Outcome(quantities, stopped=stopped, details=details)


@dataclass(frozen=True, eq=False)
class Trace(Frozen):
    """What `cost_covering_trace` returns: the heuristic's working, as arrays of items x periods.

    Attributes:
        holding: The holding cost since the item's last order, after any pull: the paper's T_it.
        saving: What joining the last joint order would have saved, as Rule 2 saw it: C_it.
        cover: The part of the joint cost that the item covers. Rule 1 orders when a period's covers
            reach the joint cost.
        order_kinds: `OrderKind` values. As in the paper, they include orders that stay empty.

    >>> import jrpmodels as jrp
    >>> from jrpmodels.dynamic import cost_covering_trace
    >>> cost_covering_trace(jrp.DynamicProblem(10, 5, 1, [[3, 4, 6, 2]])).cover.tolist()
    [[0.0, 0.0, 11.0, 0.0]]
    """

    holding: Floats
    saving: Floats
    cover: Floats
    order_kinds: NDArray[np.int8]


def cost_covering_trace(problem: DynamicProblem, variant: int = 0) -> Trace:
    """Run the cost-covering heuristic, and return its working in each period as a `Trace`.

    Args:
        problem: A `DynamicProblem`.
        variant: 0 for the heuristic itself, or 1, 2 or 3 for a variant.

    >>> import jrpmodels as jrp
    >>> from jrpmodels.dynamic import cost_covering_trace
    >>> cost_covering_trace(jrp.DynamicProblem(10, 5, 1, [[3, 4, 6, 2]])).holding.tolist()
    [[0.0, 4.0, 16.0, 2.0]]
    """
    if not isinstance(problem, DynamicProblem) or variant not in (0, 1, 2, 3):
        raise InputError(
            f"a trace needs a DynamicProblem and variant 0, 1, 2 or 3, got {problem!r}, {variant!r}"
        )
    rules = order_rules_of(problem)
    if problem.limits:
        rules.append("limits")
    if rules:
        message = (
            f"the trace shows the heuristic before its plan is repaired for {', '.join(rules)}"
        )
        warnings.warn(message, JRPWarning, stacklevel=2)
    covering = CostCovering(bare_net_of(problem), variant)
    holding, saving, cover = np.zeros((3, *problem.shape))
    for step in covering.steps():
        holding[:, step.period] = step.holding
        saving[:, step.period] = step.saving
        cover[:, step.period] = step.cover
    return Trace(
        read_only(holding), read_only(saving), read_only(cover), read_only(covering.kinds.T)
    )
