"""Solves a model so that the user's constraints hold with the whole variables rounded.

A solver takes 0.000000001 for 0, and a big-M times that can switch a constraint off. If that may
have happened, the whole variables are fixed and the others solved for again. If that costs more, we
branch on a whole variable of the constraint. Fixed, it is a constant, and no tolerance applies.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, VarData
from pyomo.repn import generate_standard_repn

from jrpmodels.mip.load_noise import with_whole_variables_fixed, without_load_noise
from jrpmodels.mip.models.origin import Part, added_constraints
from jrpmodels.mip.plan_extraction import NOISE, breach_error, noise_of
from jrpmodels.mip.solvers.request import Answer, Request, load
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.mip.solvers.violations import constraint_holds, excess_of
from jrpmodels.mip.user.branching import Branching, Side
from jrpmodels.results import Status
from jrpmodels.run import Run


class BigMSearch(Branching):
    """One solve of the model as it stands."""

    def __init__(
        self, model: pyo.ConcreteModel, parts: Sequence[Part], request: Request, run: Run
    ) -> None:
        super().__init__(model, self._run_solver, run)
        self._parts, self._request, self._parent = parts, request, run
        self._rows = list(added_constraints(model))
        self._noise = noise_of(parts, {})
        self._suspect: ConstraintData | None = None

    def solve(self) -> Answer:
        """Return the answer, with its solution in the model's variables."""
        first = self._solve_once()
        if not self._is_in_doubt(first):
            return first
        bound = self._branch(first)
        answer, suspect = self._answer(bound), self._suspect or self._rows[0]
        if bound == math.inf and self._solution is None:
            return replace(answer, note=f'"{suspect.name}" cannot hold with the other constraints')
        if self._stopped or self._is_proved(bound):
            return answer
        if self._solution is None:
            raise breach_error(suspect)
        note = f'the big-M in "{suspect.name}" prevents a proof; lower it'
        return replace(answer, note=first.note or note)

    def polished(self, known: Answer) -> Answer:
        """Mend a solution from elsewhere that is in the model's variables, or else drop it."""
        known = without_load_noise(known, self._model, self._parts, self._request, self._parent)
        if not self._is_in_doubt(known):
            return known
        self._examine(known)
        if self._solution is None:
            return Answer(self._stopped or known.ending)
        load(self._solution.values)
        return replace(self._solution, ending=self._stopped or known.ending)

    def _run_solver(self) -> Answer:
        answer = run_solver(self._model, self._request, self._parent)
        return without_load_noise(answer, self._model, self._parts, self._request, self._parent)

    def _is_in_doubt(self, answer: Answer) -> bool:
        """A big-M on a continuous variable can pass on the noise of another constraint."""
        if not (self._rows and any(variable.is_integer() for variable, _ in answer.values)):
            return False
        self._noise = noise_of(self._parts, answer.units).beside(self._rows)
        return bool(self._noise.most) or not self._holds()

    def _holds(self) -> bool:
        return all(constraint_holds(row, self._noise) for row in self._rows)

    def _examine(self, answer: Answer) -> Sequence[Side]:
        holds, sides = self._holds(), self._sides()
        again = with_whole_variables_fixed(answer, self._model, self._request, self._parent)
        if again.ending is Status.INTERRUPTED:
            self._stopped = again.ending
        if again.objective is not None and self._holds():
            self._keep(again)
            change = abs(again.objective - (answer.objective or 0.0))
            if holds and change <= NOISE * abs(answer.varying_part):
                return ()
        elif holds and again.stopped:
            self._keep(answer)
        return sides

    def _sides(self) -> Sequence[Side]:
        """Branch in the constraint that is nearest to broken, on its weightiest whole variable."""
        for row in sorted(self._rows, key=excess_of, reverse=True):
            if (variable := _weightiest_whole_variable(row)) is not None:
                self._suspect = self._suspect or row
                value, (lower, upper) = variable.value, variable.bounds
                if (lower, upper) == (0, 1):
                    return [(variable, value), (variable, 1 - value)]
                return [(variable, value), variable <= value - 1, variable >= value + 1]
        return ()


def _weightiest_whole_variable(row: ConstraintData) -> VarData | None:
    terms = generate_standard_repn(row.body, quadratic=False)
    pairs = sorted(
        zip(terms.linear_coefs, terms.linear_vars, strict=True), key=lambda p: -abs(p[0])
    )
    candidates = [*(variable for _, variable in pairs), *terms.nonlinear_vars]
    return next((variable for variable in candidates if variable.is_integer()), None)
