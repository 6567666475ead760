"""Solves a user's model for unlimited surplus, since their constraints can need any amount.

Without `surplus_needs_order` the model is a relaxation. If its optimum has surplus only in real
orders, that is the answer. Otherwise plans are split by total surplus: those up to a limit are
solved exactly, and those above are bounded by the relaxation. Where surplus costs nothing that
bound stays weak, and we branch on the surplus that lacks an order.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import RelationalExpression

from jrpmodels.errors import SolverError
from jrpmodels.mip.solvers.honoured import active_objective
from jrpmodels.mip.solvers.request import Answer, load
from jrpmodels.results import PROOF_TOLERANCE, Status

_ROUNDS = 4
_GROWTH = 8
_NODES = 200

Cell = tuple[int, int]


class SurplusSearch:
    """Objectives are turned so that lower is better. `noise[i]` is no quantity of item i."""

    def __init__(
        self, model: pyo.ConcreteModel, run: Callable[[], Answer], noise: list[float], gap: float
    ) -> None:
        self._model = model
        self._run = run
        self._noise = noise
        self._gap = max(gap, PROOF_TOLERANCE / 2)
        self._sense = int(active_objective(model).sense)
        self._best = math.inf
        self._solution: Answer | None = None
        self._stopped: Status | None = None

    def solve(self) -> Answer:
        """Return the answer, with its solution in the model's variables."""
        model = self._model
        if not model.surplus_needs_order.active:
            return self._run()
        limits = model.max_surplus.extract_values()
        try:
            model.surplus_needs_order.deactivate()
            relaxed = self._run()
            is_unbounded = relaxed.ending == "unbounded"
            if not is_unbounded and (relaxed.objective is None or self._unordered() is None):
                return relaxed
            if relaxed.stopped:
                return relaxed  # its plan counts if paying for the missing orders breaks no rule
            seen = 0.0 if is_unbounded else sum(v.value or 0.0 for v in model.surplus.values())
            first = {item: max(2 * seen, limit) or 1.0 for item, limit in limits.items()}
            bound, keeps_improving = self._split_by_total(first)
            if not (is_unbounded or self._stopped or self._is_proved(bound)):
                bound = max(bound, self._branch())
        finally:
            model.max_surplus.store_values(limits)
            model.surplus_needs_order.activate()
        if is_unbounded and (keeps_improving or not self._solution) and not self._stopped:
            return relaxed
        if not self._solution:
            if bound < math.inf and not self._stopped:
                raise SolverError(
                    "found no plan, and no proof that there is none; if your constraints need "
                    "orders far beyond demand, raise model.max_surplus"
                )
            return Answer(self._stopped or "infeasible")
        load(self._solution.values)
        bound = min(max(bound, self._bound_of(relaxed)), self._best)
        known = self._sense * bound if math.isfinite(bound) else None
        return replace(self._solution, ending=self._stopped or Status.OPTIMAL, bound=known)

    def _split_by_total(self, limits: dict[int, float]) -> tuple[float, bool]:
        """Return a bound, and whether the widest limits still gave a better plan."""
        model = self._model
        bound = -math.inf
        improved = False
        for _ in range(_ROUNDS):
            model.max_surplus.store_values(limits)
            model.surplus_needs_order.activate()
            below = self._run_with([])
            model.surplus_needs_order.deactivate()
            improved = self._offer(below)
            if self._stopped:
                break
            fullness = sum(v / limits[item] for (item, _), v in model.surplus.items())
            above = self._run_with([fullness >= 1])
            bound = max(bound, min(self._bound_of(below), self._bound_of(above)))
            if self._stopped or self._is_proved(bound):
                break
            limits = {item: _GROWTH * limit for item, limit in limits.items()}
        return bound, improved

    def _branch(self) -> float:
        """An item is either ordered in a period or has no surplus there. Return a bound."""
        model, closed = self._model, math.inf
        waiting: list[tuple[float, list[RelationalExpression]]] = [(-math.inf, [])]
        for _ in range(_NODES):
            if not waiting or self._stopped:
                break
            inherited, rules = waiting.pop()
            answer = self._run_with(rules)
            bound = max(inherited, self._bound_of(answer))
            cell = None if answer.objective is None else self._unordered()
            self._offer(answer)
            if cell is None or self._is_proved(bound):
                closed = min(closed, bound)
            else:
                sides = model.surplus[cell] <= 0, model.order[cell] >= 1
                waiting += [(bound, [*rules, side]) for side in sides]
        return min([closed, *(bound for bound, _ in waiting)])

    def _run_with(self, rules: Iterable[RelationalExpression]) -> Answer:
        self._model._jrp_rules = added = pyo.ConstraintList()
        try:
            for rule in rules:
                added.add(rule)
            answer = self._run()
        finally:
            self._model.del_component(added)
        self._stopped = answer.stopped
        return answer

    def _offer(self, answer: Answer) -> bool:
        """Keep the model's solution if it is clearly better; on a tie, less surplus came first."""
        if answer.objective is None or self._unordered() is not None:
            return False
        value = self._sense * answer.objective
        is_better = value + PROOF_TOLERANCE / 4 * abs(value) < self._best
        if is_better:
            self._best, self._solution = value, answer
        return is_better

    def _bound_of(self, answer: Answer) -> float:
        if answer.ending == "infeasible":
            return math.inf
        return -math.inf if answer.bound is None else self._sense * answer.bound

    def _is_proved(self, bound: float) -> bool:
        return bound == math.inf or self._best - bound <= self._gap * abs(bound) < math.inf

    def _unordered(self) -> Cell | None:
        model = self._model
        cells = (cell for cell, v in model.surplus.items() if (v.value or 0) > self._noise[cell[0]])
        return next((cell for cell in cells if (model.order[cell].value or 0) < 1e-9), None)
