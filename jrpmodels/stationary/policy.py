"""A cyclic policy for a stationary problem, checked and costed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InfeasiblePlanError, InputError
from jrpmodels.frozen import Floats, Frozen, Ints
from jrpmodels.stationary.correction import correction_factor
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import Displayed, Table, counted, money

_ITEMS_SHOWN = 20
LARGEST_MULTIPLIER = 9e18
_SHORTEST_CYCLE, _LONGEST_CYCLE = 1e-150, 1e150  # between them, every cost is finite


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Policy(Frozen, Displayed):
    """Place a joint order every `cycle`, and include item i in every `multipliers[i]`-th.

    `Policy(problem, (cycle, multipliers))` does what `evaluate` does.

    Attributes:
        problem: The `StationaryProblem`.
        cycle: The time between joint orders.
        multipliers: One per item. An item without demand is never ordered, and has 0.
        item_cycles, quantities: Each item's time between orders, and its order size.
        cost: Per unit of time: the total of the next three.
        joint_cost, order_cost, holding_cost: The costs by kind.

    >>> import jrpmodels as jrp
    >>> problem = jrp.example("silver-1976")
    >>> policy = jrp.solve(problem).solution
    >>> round(policy.cycle, 3), policy.multipliers.tolist(), round(policy.cost, 2)
    (0.246, [1, 1, 2, 3, 3], 218.25)
    """

    problem: StationaryProblem
    cycle: float
    multipliers: Ints
    item_cycles: Floats
    quantities: Floats
    joint_cost: float
    order_cost: float
    holding_cost: float

    def __init__(self, problem: StationaryProblem, decision: "CycleAndMultipliers") -> None:
        cycle, multipliers = _checked(problem, decision)
        item_cycles = cycle * multipliers
        quantities = item_cycles * problem.demand
        orders_per_time = (multipliers > 0) / np.maximum(item_cycles, cycle)
        self._set(
            problem=problem,
            cycle=cycle,
            multipliers=multipliers.astype(np.int64),
            item_cycles=item_cycles,
            quantities=quantities,
            joint_cost=problem.joint_cost / cycle if multipliers.any() else 0.0,
            order_cost=float((problem.order_cost * orders_per_time).sum()),
            holding_cost=float((problem.holding_cost * quantities).sum()) / 2,
        )

    @property
    def cost(self) -> float:
        return self.joint_cost + self.order_cost + self.holding_cost

    def corrected_cost(self) -> float:
        """Return the cost if cycles in which no item is due pay no joint cost."""
        used = correction_factor(self.multipliers)
        return used * self.joint_cost + self.order_cost + self.holding_cost

    def __repr__(self) -> str:
        return f"Policy(cost={money(self.cost)}, cycle={self.cycle:.6g})"

    def _tables(self) -> Sequence[Table]:
        parts = [self.joint_cost, self.order_cost, self.holding_cost, self.cost]
        header = ["basic cycle", "joint cost", "order cost", "holding cost", "total"]
        rows = [
            [
                name,
                str(self.multipliers[i]),
                f"{self.item_cycles[i]:.6g}",
                f"{self.quantities[i]:.6g}",
            ]
            for i, name in enumerate(self.problem.items[:_ITEMS_SHOWN])
        ]
        hidden = len(self.multipliers) - len(rows)
        notes = [f"... and {counted(hidden, 'more item')}"] if hidden else []
        return [
            Table(header, [[f"{self.cycle:.6g}", *map(money, parts)]], labels=0),
            Table(["item", "multiplier", "cycle", "quantity"], rows, notes=notes),
        ]


CycleAndMultipliers = tuple[float, checks.Amounts] | Policy
"""What `evaluate` takes for a stationary problem."""


def check_base_period(policy: Policy, base_period: float) -> None:
    """Refuse a policy whose cycle is not a whole number of base periods."""
    periods = min(policy.cycle / checks.positive("base_period", base_period), 1e300)
    if abs(periods - round(periods)) > 1e-9 * periods:
        raise InfeasiblePlanError(
            f"the cycle must be a whole multiple of the base period {base_period:.10g}, "
            f"got {policy.cycle:.10g}"
        )


def _checked(problem: StationaryProblem, decision: CycleAndMultipliers) -> tuple[float, Floats]:
    if isinstance(decision, Policy):
        decision = decision.cycle, decision.multipliers
    if not isinstance(decision, tuple | list) or len(decision) != 2:
        raise InputError(
            f"a policy must be the pair (cycle, multipliers), got {type(decision).__name__}"
        )
    try:
        cycle = checks.positive("cycle", decision[0])
    except InputError as error:
        raise InfeasiblePlanError(str(error)) from None
    if not _SHORTEST_CYCLE <= cycle <= _LONGEST_CYCLE:
        raise InfeasiblePlanError(
            f"cycle must be between {_SHORTEST_CYCLE:g} and {_LONGEST_CYCLE:g}, got {cycle:g}"
        )
    given = checks.in_label_order("multipliers", decision[1], [("item", problem.items)])
    multipliers = checks.as_floats("multipliers", given)
    if multipliers.shape != problem.demand.shape:
        raise InputError(
            f"multipliers must be one per item ({len(problem.items)}), "
            f"got shape {multipliers.shape}"
        )
    has_demand = problem.demand > 0
    usable = (multipliers >= has_demand) & (multipliers <= LARGEST_MULTIPLIER)
    usable &= multipliers == np.floor(multipliers)
    if not usable.all():
        item = int(np.argmin(usable))
        raise InfeasiblePlanError(
            f'item "{problem.items[item]}": the multiplier must be a whole number from 1 to '
            f"{LARGEST_MULTIPLIER:g}, got {multipliers[item]:g}"
        )
    return cycle, multipliers * has_demand
