"""Solves a user's model for unlimited surplus, since their constraints can need any amount.

Without `surplus_needs_order` the model is a relaxation. If its optimum has surplus only in real
orders, that is the answer. Otherwise plans are split by total surplus: those up to a limit are
solved exactly, and those above are bounded by the relaxation. Where surplus costs nothing that
bound stays weak, and we branch on the surplus that lacks an order. Surplus can also let an item
hold and owe at once (see `owing`), which is dealt with in the same way.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.core.base import ParamData, VarData

from jrpmodels.errors import SolverError
from jrpmodels.mip.item_sizes import item_units
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.plan_extraction import UNIT_NOISE
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.user.branching import Branching, Side
from jrpmodels.run import Run

_ROUNDS = 4
_GROWTH = 8
_WIDE = 1000


@contextmanager
def switched_off(components: Iterable[pyo.Component]) -> Iterator[None]:
    """Deactivate components for a while. Entries that the user has deactivated stay so."""
    entries = [entry for component in components for entry in component.values() if entry.active]
    try:
        for entry in entries:
            entry.deactivate()
        yield
    finally:
        for entry in entries:
            entry.activate()


def any_surplus(parts: Sequence[Part]) -> AbstractContextManager[None]:
    """Lift the cap on surplus, which makes the model a relaxation."""
    blocks = [part.block for part in parts]
    choices = [block._jrp_owing.within_cap for block in blocks if hasattr(block, "_jrp_owing")]
    return switched_off([*(block.surplus_needs_order for block in blocks), *choices])


@contextmanager
def wide_surplus(parts: Sequence[Part]) -> Iterator[None]:
    """Raise the cap far beyond demand, so that surplus needs an order and hardly more."""
    caps = [(cap, cap.value) for part in parts for cap in part.block.max_surplus.values()]
    widest = _WIDE * max(1.0, *(part.problem.demand.sum() for part in parts))
    try:
        for cap, value in caps:
            cap.set_value(max(_WIDE * value, widest))
        yield
    finally:
        for cap, value in caps:
            cap.set_value(value)


class _Cell(NamedTuple):
    """One item in one period. A surplus up to `noise` is none."""

    surplus: VarData
    order: VarData
    cap: ParamData
    noise: float


def _cells(part: Part) -> Iterator[_Cell]:
    block = part.block
    noise = part.labels.by_item(UNIT_NOISE * item_units(block, part.problem))
    for (i, t), surplus in block.surplus.items():
        if block.surplus_needs_order[i, t].active:
            yield _Cell(surplus, block.order[i, t], block.max_surplus[i], noise[i])


def _holding_and_owing(part: Part) -> Iterator[tuple[VarData, VarData, float]]:
    """Yield each stock and backorder of which one must be 0, with the noise in them."""
    block = part.block
    if hasattr(block, "_jrp_owing"):
        noise = part.labels.by_item(UNIT_NOISE * item_units(block, part.problem))
        for i, t in block._jrp_owing.holds:
            yield block.stock[i, t], block.owed[i, t], noise[i]


class SurplusSearch(Branching):
    """`solve_once` solves the model as it stands."""

    def __init__(
        self,
        model: pyo.ConcreteModel,
        parts: Sequence[Part],
        solve_once: Callable[[], Answer],
        run: Run,
    ) -> None:
        super().__init__(model, solve_once, run)
        self._parts = [part for part in parts if part.block.surplus_needs_order.active]
        self._cells = [cell for part in self._parts for cell in _cells(part)]
        self._caps = [cap for part in self._parts for cap in part.block.max_surplus.values()]
        self._either = [pair for part in self._parts for pair in _holding_and_owing(part)]

    def solve(self, known: Answer) -> Answer:
        """Return the answer, with its solution in the model's variables.

        Any solution that is `known` must be in those variables.
        """
        if not self._cells:
            return self._solve_once()
        self._offer(known)
        limits = [cap.value for cap in self._caps]
        try:
            with any_surplus(self._parts):
                relaxed = self._solve_once()
            is_unbounded = relaxed.ending == "unbounded"
            if not is_unbounded and (relaxed.objective is None or not self._flaw()):
                return relaxed
            if relaxed.stopped and not self._solution:
                return relaxed  # its plan counts if paying for the missing orders breaks no rule
            seen = 0.0 if is_unbounded else sum(cell.surplus.value or 0.0 for cell in self._cells)
            self._stopped, bound, keeps_improving = relaxed.stopped, -math.inf, False
            if not (self._stopped or self._is_proved(self._bound_of(relaxed))):
                first = [max(2 * seen, limit) or 1.0 for limit in limits]
                bound, keeps_improving = self._split_by_total(first)
                if not (is_unbounded or self._stopped or self._is_proved(bound)):
                    with any_surplus(self._parts):
                        bound = max(bound, self._branch())
        finally:
            self._set_caps(limits)
        if is_unbounded and (keeps_improving or not self._solution) and not self._stopped:
            return relaxed
        if not self._solution and bound < math.inf and not self._stopped:
            raise SolverError(
                "found no plan, and no proof that there is none; if your constraints need "
                "orders far beyond demand, raise model.max_surplus"
            )
        answer = self._answer(max(bound, self._bound_of(relaxed)))
        return replace(answer, note=answer.note or relaxed.note) if self._solution else answer

    def _set_caps(self, limits: list[float]) -> None:
        for cap, limit in zip(self._caps, limits, strict=True):
            cap.set_value(limit)

    def _split_by_total(self, limits: list[float]) -> tuple[float, bool]:
        """Return a bound, and whether the widest limits still gave a better plan."""
        bound = -math.inf
        improved = False
        for _ in range(_ROUNDS):
            self._set_caps(limits)
            below = self._run_with([])
            improved = self._offer(below)
            if self._stopped:
                break
            fullness = sum(cell.surplus / cell.cap.value for cell in self._cells)
            with any_surplus(self._parts):
                above = self._run_with([fullness >= 1])
            bound = max(bound, min(self._bound_of(below), self._bound_of(above)))
            if self._stopped or self._is_proved(bound):
                break
            limits = [_GROWTH * limit for limit in limits]
        return bound, improved

    def _run_with(self, rules: Iterable[Side]) -> Answer:
        with ExitStack() as undo:
            self._choose(rules, undo)
            answer = self._solve_once()
        self._stopped = answer.stopped
        return answer

    def _offer(self, answer: Answer) -> bool:
        """Keep the model's solution if it is clearly better; on a tie, less surplus came first."""
        return answer.objective is not None and not self._flaw() and self._keep(answer)

    def _examine(self, answer: Answer) -> Sequence[Side]:
        self._offer(answer)
        return self._flaw()

    def _flaw(self) -> Sequence[Side]:
        """Return the two ways to mend the first flaw in the model's solution, if it has one."""
        for cell in self._cells:
            if (cell.surplus.value or 0) > cell.noise and (cell.order.value or 0) < 1e-9:
                return cell.surplus <= 0, cell.order >= 1
        for stock, owed, noise in self._either:
            if min(stock.value or 0, owed.value or 0) > noise:
                return stock <= 0, owed <= 0
        return ()
