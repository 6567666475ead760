"""A plan for a dynamic problem, checked and costed without any solver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.problem import DynamicProblem, netted, open_periods
from jrpmodels.errors import InfeasiblePlanError, InputError
from jrpmodels.frozen import Bools, Floats, Frozen
from jrpmodels.table import Displayed, Table, amount, counted, money

_ORDERS_SHOWN = 12
_ITEMS_SHOWN = 5
_LAST_DIGIT = 4e-16  # relative; what one float cannot resolve
_SUM_ROUNDING = 2e-14  # relative; what a sum of many floats may be off by


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Plan(Frozen, Displayed):
    """How much of each item to order in each period, and what that costs.

    `quantities` (items x periods) stand in the period in which the order is placed. `stock` is
    what is left at the end of each period. The four costs by kind add up to `cost`.
    """

    problem: DynamicProblem
    quantities: Floats
    stock: Floats
    joint_cost: float
    order_cost: float
    holding_cost: float
    purchase_cost: float

    def __init__(self, problem: DynamicProblem, quantities: "Quantities") -> None:
        ordered = _checked_quantities(problem, quantities)
        stock = _checked_stock(problem, ordered)
        is_order = ordered > 0
        self._set(
            problem=problem,
            quantities=ordered,
            stock=stock,
            joint_cost=float(problem.joint_cost @ is_order.any(axis=0)),
            order_cost=float(problem.order_cost.sum(where=is_order)),
            holding_cost=float(np.einsum("it,it", problem.holding_cost, stock)),
            purchase_cost=float(np.einsum("it,it", problem.unit_cost, ordered)),
        )

    @property
    def cost(self) -> float:
        return self.joint_cost + self.order_cost + self.holding_cost + self.purchase_cost

    @property
    def order_periods(self) -> tuple[int, ...]:
        """The positions, from 0, of the periods with a joint order."""
        return tuple(np.flatnonzero(self.quantities.any(axis=0)).tolist())

    def __repr__(self) -> str:
        return f"Plan(cost={money(self.cost)}, {counted(len(self.order_periods), 'joint order')})"

    def _tables(self) -> Sequence[Table]:
        parts = [self.joint_cost, self.order_cost, self.holding_cost, self.purchase_cost, self.cost]
        header = ["joint cost", "order cost", "holding cost", "purchase cost", "total"]
        periods = self.order_periods
        rows = [[self.problem.periods[t], self._order_in_words(t)] for t in periods[:_ORDERS_SHOWN]]
        hidden = len(periods) - len(rows)
        notes = [f"... and {counted(hidden, 'more joint order')}"] if hidden else []
        return [
            Table(header, [[money(part) for part in parts]], labels=0),
            Table(["period", "order"], rows, notes=notes, labels=2),
        ]

    def _order_in_words(self, period: int) -> str:
        items = np.flatnonzero(self.quantities[:, period])
        words = [
            f"{self.problem.items[item]}: {amount(self.quantities[item, period])}"
            for item in items[:_ITEMS_SHOWN]
        ]
        if len(items) > _ITEMS_SHOWN:
            words.append(f"and {len(items) - _ITEMS_SHOWN:,} more")
        return ", ".join(words)


Quantities = checks.Amounts | Plan
"""What `evaluate` takes for a dynamic problem: items x periods, or a plan."""


def _checked_quantities(problem: DynamicProblem, quantities: Quantities) -> Floats:
    axes = [("item", problem.items), ("period", problem.periods)]
    given = quantities.quantities if isinstance(quantities, Plan) else quantities
    ordered = checks.as_floats("quantities", checks.in_label_order("quantities", given, axes))
    if ordered.shape != problem.shape:
        items, periods = problem.shape
        raise InputError(
            f"quantities must be items x periods ({items} x {periods}), got shape {ordered.shape}"
        )
    try:
        checks.check_amounts("quantity", ordered, axes)
    except InputError as error:
        raise InfeasiblePlanError(str(error)) from None
    if problem.closed_periods:
        is_forbidden = (ordered > 0) & ~open_periods(problem)
        if is_forbidden.any():
            period, item = np.argwhere(is_forbidden.T)[0]
            raise InfeasiblePlanError(
                f"{_place(problem, item, period)}: nothing can be ordered in a closed period, "
                f"got {amount(ordered[item, period])}"
            )
    return ordered


def _checked_stock(problem: DynamicProblem, ordered: Floats) -> Floats:
    """Return the stock, or name the first shortage.

    Stock is counted lot by lot, as what is still to be used before the next arrival plus what will
    then be left over. A running total would let the rounding of a large lot swallow small demands.
    """
    need, lowest_stock = netted(problem)
    arrivals = _arrivals(problem, ordered)
    is_lot_start = arrivals > 0
    is_lot_start[:, 0] = True
    to_be_used = _need_until_next_lot(need, is_lot_start)
    excess = np.where(is_lot_start, arrivals - (need + to_be_used), 0.0)
    if not excess.any():
        return lowest_stock + to_be_used

    left_over = np.cumsum(excess, axis=1)
    supplied = problem.initial_stock[:, None] + np.cumsum(arrivals, axis=1)
    unresolved = _LAST_DIGIT * np.cumsum(np.where(excess != 0, arrivals, 0.0), axis=1)
    forgiven = np.maximum(_solver_tolerance(problem, supplied), unresolved)
    spare = left_over + to_be_used
    is_short = spare < -forgiven
    if is_short.any():
        period, item = np.argwhere(is_short.T)[0]
        stock = lowest_stock[item, period] + spare[item, period]
        shortfall = f"{amount(-spare[item, period])} short of the safety stock"
        if stock < -forgiven[item, period] or not problem.safety_stock[item, period]:
            shortfall = f"{amount(-stock)} short of demand"
        raise InfeasiblePlanError(f"{_place(problem, item, period)}: the plan falls {shortfall}")
    # Rounding must not show up, or be charged, as stock.
    rounding = np.clip(_SUM_ROUNDING * supplied, unresolved, forgiven)
    return lowest_stock + to_be_used + np.where(left_over > rounding, left_over, 0.0)


def _arrivals(problem: DynamicProblem, ordered: Floats) -> Floats:
    if not problem.lead_time.any():
        return ordered
    placed = np.arange(problem.shape[1]) - problem.lead_time[:, None]
    return np.where(placed >= 0, np.take_along_axis(ordered, np.maximum(placed, 0), axis=1), 0.0)


def _need_until_next_lot(need: Floats, is_lot_start: Bools) -> Floats:
    """Return, for each period, the need of the later periods that the same lot serves."""
    later_need = np.zeros(need.shape, order="F")
    goes_on = ~is_lot_start
    for period in reversed(range(1, need.shape[1])):
        later_need[:, period - 1] = (later_need[:, period] + need[:, period]) * goes_on[:, period]
    return later_need


def _solver_tolerance(problem: DynamicProblem, supplied: Floats) -> Floats:
    """Forgive a solver's last digits, but never so much that a small need could go unmet."""
    smallest_demand, smallest_need = (
        amounts.min(axis=1, where=amounts > 0, initial=np.inf, keepdims=True)
        for amounts in (problem.demand, netted(problem).need)
    )
    tolerance = np.minimum(1e-9 * supplied, 1e-6 * smallest_demand)
    tolerance = np.maximum(tolerance, _SUM_ROUNDING * supplied)
    below_any_need: Floats = np.minimum(tolerance, smallest_need / 2)
    return below_any_need


def _place(problem: DynamicProblem, item: int, period: int) -> str:
    return f'item "{problem.items[item]}", period "{problem.periods[period]}"'
