"""A plan for a dynamic problem, checked and costed without any solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.problem import (
    DynamicProblem,
    has_limits_or_trucks,
    largest_orders,
    may_owe,
    netted,
    open_periods,
    rules_in_use,
)
from jrpmodels.dynamic.rules import (
    counted_loads,
    is_below_minimum,
    least_orders,
    limit_table,
    totals_of,
)
from jrpmodels.engine.net import nearest_packs
from jrpmodels.engine.rows import trucks_for
from jrpmodels.errors import InfeasiblePlanError, InputError
from jrpmodels.frozen import Bools, Floats, Frozen
from jrpmodels.table import Displayed, Table, amount, counted, money

_ORDERS_SHOWN = 12
_ITEMS_SHOWN = 5
_LAST_DIGIT = 4e-16  # relative; what one float cannot resolve
_SUM_ROUNDING = 2e-14  # relative; what a sum of many floats may be off by
_SOLVER_DIGITS = 1e-9  # relative; what a solver's number may be off by


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Plan(Frozen, Displayed):
    """How much of each item to order in each period, and what that costs.

    `Plan(problem, quantities)` does what `evaluate` does.

    Attributes:
        problem: The `DynamicProblem`.
        quantities: Items x periods. A quantity stands in the period in which its order is placed.
        order_periods: The positions, from 0, of the periods with a joint order.
        stock: Items x periods: what is left at the end of each period.
        shortages: Items x periods: what is still owed then, or where demand is lost, what is lost.
        loads: Limits x periods: what each order puts toward each limit.
        trucks: How many each period's order takes, if there is a truck cost.
        cost: The total of the next seven.
        joint_cost, order_cost, holding_cost, purchase_cost: The costs that any plan has.
        backorder_cost, truck_cost, fee_cost: Those that rules and limits add.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> plan = jrp.solve(problem).solution
    >>> plan.order_periods, plan.stock.tolist(), plan.holding_cost
    ((0,), [[9.0, 9.0, 0.0], [8.0, 5.0, 0.0]], 31.0)
    """

    problem: DynamicProblem
    quantities: Floats
    stock: Floats
    joint_cost: float
    order_cost: float
    holding_cost: float
    purchase_cost: float
    backorder_cost: float
    shortages: Floats
    truck_cost: float
    fee_cost: float
    loads: Floats
    trucks: Floats

    def __init__(self, problem: DynamicProblem, quantities: "Quantities") -> None:
        ordered = _checked_quantities(problem, quantities)
        stock, shortages = _checked_stock(problem, ordered)
        loads, trucks, fees = _checked_loads(problem, ordered)
        is_order = ordered > 0
        self._set(
            problem=problem,
            quantities=ordered,
            stock=stock,
            joint_cost=float(problem.joint_cost @ is_order.any(axis=0)),
            order_cost=float(problem.order_cost.sum(where=is_order)),
            holding_cost=float(np.einsum("it,it", problem.holding_cost, stock)),
            purchase_cost=float(np.einsum("it,it", problem.unit_cost, ordered)),
            backorder_cost=backorder_cost_of(problem, shortages),
            shortages=shortages,
            truck_cost=0.0 if problem.truck_cost is None else float(problem.truck_cost @ trucks),
            fee_cost=float(fees.sum()),
            loads=loads,
            trucks=trucks,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "shortages" not in state:  # stored before a plan could have any
            self._set(backorder_cost=0.0, shortages=np.broadcast_to(0.0, self.stock.shape))
        if "loads" not in state:  # stored before there were order limits
            periods = self.stock.shape[1]
            self._set(truck_cost=0.0, fee_cost=0.0)
            self._set(loads=np.zeros((0, periods)), trucks=np.zeros(periods))

    @property
    def cost(self) -> float:
        supply_cost = self.joint_cost + self.order_cost + self.holding_cost + self.purchase_cost
        return supply_cost + self.backorder_cost + self.truck_cost + self.fee_cost

    @property
    def order_periods(self) -> tuple[int, ...]:
        """The positions, from 0, of the periods with a joint order."""
        return tuple(np.flatnonzero(self.quantities.any(axis=0)).tolist())

    def __repr__(self) -> str:
        return f"Plan(cost={money(self.cost)}, {counted(len(self.order_periods), 'joint order')})"

    def _tables(self) -> Sequence[Table]:
        parts = costs_by_kind(self) | {"total": self.cost}
        header = [kind.replace("_", " ") for kind in parts]
        periods = self.order_periods
        rows = [[self.problem.periods[t], self._order_in_words(t)] for t in periods[:_ORDERS_SHOWN]]
        hidden = len(periods) - len(rows)
        notes = [f"... and {counted(hidden, 'more joint order')}"] if hidden else []
        tables = [
            Table(header, [[money(part) for part in parts.values()]], labels=0),
            Table(["period", "order"], rows, notes=notes, labels=2),
        ]
        if self.problem.limits:
            tables.append(self._load_table(periods[:_ORDERS_SHOWN]))
        if self.shortages.any():
            tables.append(shortage_table(self))
        return tables

    def _load_table(self, periods: Sequence[int]) -> Table:
        columns = {
            limit.name: row for limit, row in zip(self.problem.limits, self.loads, strict=True)
        }
        header, figures = ["period", *columns], list(columns.values())
        if self.problem.truck_cost is not None:
            header, figures = [*header, "trucks"], [*figures, self.trucks]
        rows = [[self.problem.periods[t], *(amount(row[t]) for row in figures)] for t in periods]
        return Table(header, rows)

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


def checked_cost(problem: DynamicProblem, quantities: Quantities) -> float:
    """Return what the quantities cost, or infinity if they are no plan."""
    try:
        return Plan(problem, quantities).cost
    except InfeasiblePlanError:
        return np.inf


def costs_by_kind(plan: Plan) -> dict[str, float]:
    """Return the costs to show, by the name of their field."""
    kinds = ["joint_cost", "order_cost", "holding_cost", "purchase_cost"]
    if plan.problem.backorder_cost is not None:
        kinds.append("backorder_cost")
    if plan.problem.truck_cost is not None:
        kinds.append("truck_cost")
    if any(limit.fee is not None for limit in plan.problem.limits):
        kinds.append("fee_cost")
    return {kind: getattr(plan, kind) for kind in kinds}


def fees_paid(plan: Plan) -> Floats:
    """Return the fee that each order pays for each limit (limits x periods)."""
    return _checked_loads(plan.problem, plan.quantities)[2]


def listed_shortages(plan: Plan, most: int | None = None) -> list[tuple[str, str, str, float]]:
    """Return the period, the item, "owed" or "lost", and the amount, from the earliest on."""
    problem, is_lost = plan.problem, netted(plan.problem).is_lost
    return [
        (
            problem.periods[period],
            problem.items[item],
            "lost" if is_lost[item] else "owed",
            float(plan.shortages[item, period]),
        )
        for period, item in np.argwhere(plan.shortages.T)[:most].tolist()
    ]


def shortage_table(plan: Plan) -> Table:
    """Return the first shortages as text."""
    rows = [[*labels, amount(units)] for *labels, units in listed_shortages(plan, _ORDERS_SHOWN)]
    hidden = int(np.count_nonzero(plan.shortages)) - len(rows)
    notes = [f"... and {counted(hidden, 'more shortage')}"] if hidden else []
    notes += unpriced_shortages(plan)
    return Table(["period", "item", "shortage", "quantity"], rows, notes=notes, labels=3)


def unpriced_shortages(plan: Plan) -> list[str]:
    """Return a note for each kind of shortage that the plan has, and that costs it nothing."""
    is_free = plan.shortages.any(axis=1) & ~may_owe(plan.problem)
    is_lost, notes = netted(plan.problem).is_lost, []
    if (is_free & ~is_lost).any():
        notes.append("Lateness is not in the cost, unless the item has a backorder_cost.")
    if (is_free & is_lost).any():
        notes.append("Lost demand is not in the cost.")
    return notes


def backorder_cost_of(problem: DynamicProblem, shortages: Floats) -> float:
    """Return what shortages (items x periods) cost. Only an item that may owe pays for them."""
    if problem.backorder_cost is None:
        return 0.0
    owes = may_owe(problem)
    return float(np.einsum("it,it", problem.backorder_cost[owes], shortages[owes]))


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
        _refuse_any(
            problem, ordered, ~open_periods(problem), "nothing can be ordered in a closed period"
        )
    if rules_in_use(problem):
        _check_item_rules(problem, ordered)
    return ordered


def _check_item_rules(problem: DynamicProblem, ordered: Floats) -> None:
    _refuse_any(problem, ordered, problem.unavailable, "the item is unavailable")

    packs, minimum = problem.pack_size[:, None], problem.min_quantity[:, None]
    in_packs = nearest_packs(ordered, packs)
    forgiven = np.clip(1e-6 * packs, _SUM_ROUNDING * ordered, _SOLVER_DIGITS * ordered)
    is_broken = np.abs(ordered - in_packs) > forgiven
    rule = "an order must be a whole number of packs (pack_size {})"
    _refuse_any(problem, ordered, is_broken, rule, problem.pack_size)

    least = np.where(packs > 0, least_orders(problem)[:, None], minimum * (1 - _SOLVER_DIGITS))
    rule = "an order must be at least the minimum (min_quantity {})"
    _refuse_any(problem, ordered, in_packs < least, rule, problem.min_quantity)

    rule = "an order must be at most the maximum (max_quantity {})"
    is_above = in_packs > largest_orders(problem)[1][:, None]
    _refuse_any(problem, ordered, is_above, rule, problem.max_quantity)


def _refuse_any(
    problem: DynamicProblem,
    ordered: Floats,
    is_broken: Bools,
    rule: str,
    figures: Floats | None = None,
) -> None:
    """Name the earliest order that breaks a rule. Its item's figure goes into the rule's text."""
    is_broken = is_broken & (ordered > 0)
    if is_broken.any():
        period, item = np.argwhere(is_broken.T)[0]
        if figures is not None:
            rule = rule.format(f"{figures[item]:.15g}")
        raise InfeasiblePlanError(
            f"{_place(problem, item, period)}: {rule}, got {ordered[item, period]:.15g}"
        )


def _checked_loads(problem: DynamicProblem, ordered: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the loads, the trucks and the fees, or name the earliest order that breaks a limit."""
    periods = len(problem.periods)
    if not has_limits_or_trucks(problem):
        return np.zeros((0, periods)), np.zeros(periods), np.zeros((0, periods))
    table, has_trucks = limit_table(problem), problem.truck_cost is not None
    loads = table.per_unit @ ordered
    needed, is_below = trucks_for(loads, table.maximum), is_below_minimum(problem, ordered)
    is_above = np.isinf(needed) if has_trucks else needed > 1
    is_broken = is_above | (is_below & np.isinf(table.fee)[:, None])
    if is_broken.any():
        period, row = np.argwhere(is_broken.T)[0]
        load, counted = loads[row, period], counted_loads(problem, ordered)[row, period]
        if is_above[row, period]:
            rule = f"at most the maximum {table.maximum[row, period]:.15g}, got {load:.15g}"
        else:
            rule = f"at least the minimum {table.minimum[row, period]:.15g}, got {counted:.15g}"
            if not np.isclose(counted, load):
                rule += " (goods that would arrive after the last period do not count)"
        raise InfeasiblePlanError(
            f'limit "{problem.limits[row].name}", period "{problem.periods[period]}": '
            f"an order's load must be {rule}"
        )
    trucks = needed.max(axis=0, initial=1.0) * (ordered.any(axis=0) & has_trucks)
    return loads, trucks, np.where(is_below, table.fee[:, None], 0.0)


def _checked_stock(problem: DynamicProblem, ordered: Floats) -> tuple[Floats, Floats]:
    """Return the stock and the shortages, or name the first shortage that is not allowed.

    Stock is counted lot by lot, as what is still to be used before the next arrival plus what will
    then be left over. A running total would let the rounding of a large lot swallow small demands.
    """
    need, lowest_stock, unavoidable, _ = netted(problem)
    arrivals = _arrivals(problem, ordered)
    is_lot_start = arrivals > 0
    is_lot_start[:, 0] = True
    to_be_used = _need_until_next_lot(need, is_lot_start)
    excess = np.where(is_lot_start, arrivals - (need + to_be_used), 0.0)
    if not excess.any():
        return lowest_stock + to_be_used, unavoidable

    left_over = np.cumsum(excess, axis=1)
    supplied = problem.initial_stock[:, None] + np.cumsum(arrivals + problem.on_order, axis=1)
    unresolved = _LAST_DIGIT * np.cumsum(np.where(excess != 0, arrivals, 0.0), axis=1)
    forgiven = np.maximum(forgiven_shortage(problem, supplied), unresolved)
    spare = left_over + to_be_used
    balance = lowest_stock + spare  # the stock, or if negative what is owed
    owes = may_owe(problem)[:, None]
    is_short = np.where(owes, balance, spare) < -forgiven
    is_short[:, :-1] &= ~owes
    if problem.pack_size.any():
        is_short = np.where(
            problem.pack_size[:, None] > 0, _lacks_a_pack(problem, arrivals), is_short
        )
    if is_short.any():
        period, item = np.argwhere(is_short.T)[0]
        shortfall = f"{amount(-balance[item, period])} short of demand"
        if owes[item, 0]:
            shortfall += ", and backorders must be delivered by the last period"
        elif (
            problem.safety_stock[item, period] and balance[item, period] >= -forgiven[item, period]
        ):
            shortfall = f"{amount(-spare[item, period])} short of the safety stock"
        raise InfeasiblePlanError(f"{_place(problem, item, period)}: the plan falls {shortfall}")

    # Rounding must not show up, or be charged, as stock or as a shortage.
    rounding = np.clip(_SUM_ROUNDING * supplied, unresolved, forgiven)
    stock = lowest_stock + to_be_used + np.where(left_over > rounding, left_over, 0.0)
    if not owes.any():
        return stock, unavoidable
    stock = np.where(owes, np.where(balance > rounding, balance, 0.0), stock)
    owed = np.where(owes & (balance < -rounding), -balance, 0.0)
    owed[:, -1] = 0.0
    return stock, unavoidable + owed


def _lacks_a_pack(problem: DynamicProblem, arrivals: Floats) -> Bools:
    """Packs are counted, so no tolerance can save a plan a whole one."""
    packs = problem.pack_size[:, None]
    arrived = np.cumsum(nearest_packs(arrivals, packs), axis=1)
    return arrived < totals_of(problem).required - packs / 2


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


def forgiven_shortage(problem: DynamicProblem, supplied: Floats) -> Floats:
    """Forgive a solver's last digits, but never so much that a small need could go unmet."""
    smallest_demand, smallest_need = (
        amounts.min(axis=1, where=amounts > 0, initial=np.inf, keepdims=True)
        for amounts in (problem.demand, netted(problem).need)
    )
    tolerance = np.minimum(_SOLVER_DIGITS * supplied, 1e-6 * smallest_demand)
    tolerance = np.maximum(tolerance, _SUM_ROUNDING * supplied)
    below_any_need: Floats = np.minimum(tolerance, smallest_need / 2)
    return below_any_need


def _place(problem: DynamicProblem, item: int, period: int) -> str:
    return f'item "{problem.items[item]}", period "{problem.periods[period]}"'
