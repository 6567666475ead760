"""Branch and bound over whole solves, for flaws in a solution that the solver cannot see."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.core.expr.relational_expr import RelationalExpression

from jrpmodels.mip.solvers.honoured import active_objective
from jrpmodels.mip.solvers.request import Answer, load
from jrpmodels.results import PROOF_TOLERANCE, Status
from jrpmodels.run import Run

Side: TypeAlias = RelationalExpression | tuple[VarData, float]
"""One side of a branch: a constraint, or a variable with the value to fix it at."""

_NODES = 200


class Branching:
    """Its run is a child, which keeps the best solution without a flaw. There, lower is better."""

    def __init__(
        self, model: pyo.ConcreteModel, solve_once: Callable[[], Answer], run: Run
    ) -> None:
        self._model, self._solve_once = model, solve_once
        self._run = run.restriction()
        self._gap = max(run.gap, PROOF_TOLERANCE / 2)
        self._sense = int(active_objective(model).sense)
        self._stopped: Status | None = None

    @property
    def _solution(self) -> Answer | None:
        solution: Answer | None = self._run.best.plan
        return solution

    def _examine(self, answer: Answer) -> Sequence[Side]:
        """Keep the solution in the model's variables, or return sides that all leave it out."""
        raise NotImplementedError

    def _branch(self, first: Answer | None = None) -> float:
        """Return a bound. `first` is the answer without any branch, if the model still holds it."""
        closed = math.inf
        waiting: list[tuple[float, list[Side]]] = [(-math.inf, [])]
        for _ in range(_NODES):
            inherited, chosen = waiting.pop()
            with ExitStack() as undo:
                self._choose(chosen, undo)
                answer = self._solve_once() if chosen or first is None else first
                answer = replace(answer, values=[*_fixings(chosen), *answer.values])
                self._stopped = answer.stopped
                sides = () if answer.objective is None else self._examine(answer)
            bound = max(inherited, self._bound_of(answer))
            if not sides or self._is_proved(bound):
                closed = min(closed, bound)
            else:
                waiting += [(bound, [*chosen, side]) for side in sides]
            if not waiting or self._stopped:
                break
        return min([closed, *(bound for bound, _ in waiting)])

    def _choose(self, sides: Iterable[Side], undo: ExitStack) -> None:
        rules = pyo.ConstraintList()
        self._model.add_component(f"_jrp_rules_of_{type(self).__name__}", rules)
        undo.callback(self._model.del_component, rules)
        for side in sides:
            if isinstance(side, tuple):
                undo.callback(side[0].unfix)
                side[0].fix(side[1], skip_validation=True)
            else:
                rules.add(side)

    def _keep(self, answer: Answer) -> bool:
        """Keep a solution if it is clearly better than the best so far."""
        assert answer.objective is not None
        return self._run.offer(answer, self._sense * answer.objective, PROOF_TOLERANCE / 4)

    def _answer(self, bound: float) -> Answer:
        """Return the best solution, and put it into the model's variables."""
        bound = min(bound, self._run.best.cost)
        proved = self._sense * bound if math.isfinite(bound) else None
        if self._solution is None:
            return Answer(self._stopped or "infeasible", bound=proved)
        load(self._solution.values)
        return replace(self._solution, ending=self._stopped or Status.OPTIMAL, bound=proved)

    def _bound_of(self, answer: Answer) -> float:
        if answer.ending == "infeasible":
            return math.inf
        return -math.inf if answer.bound is None else self._sense * answer.bound

    def _is_proved(self, bound: float) -> bool:
        return bound == math.inf or self._run.best.cost - bound <= self._gap * abs(bound) < math.inf


def _fixings(sides: Iterable[Side]) -> list[tuple[VarData, float]]:
    return [side for side in sides if isinstance(side, tuple)]
