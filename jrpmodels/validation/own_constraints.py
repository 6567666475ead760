"""`constraints=`: the same methods and bounds, on a problem with constraints of the user's."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError, SolverError
from jrpmodels.results import Bound, Result, Solution, Status
from jrpmodels.run import ProgressCallback, Run
from jrpmodels.solving import Problem, lower_bound, name_of, solve

Constraints = Callable[[Any], object]
"""A function that adds Pyomo constraints to a model from `build_model`."""

BY_THE_MODEL = ("exact", "mip")
"""Under constraints, these methods solve the model."""

LP = "lp"


def check_constraints(constraints: Constraints, problem: Problem) -> None:
    """Refuse what cannot be constraints on this problem."""
    if not callable(constraints):
        raise InputError(
            f"constraints must be a function that adds to a Pyomo model, got {constraints!r}"
        )
    if not isinstance(problem, DynamicProblem):
        raise InputError("constraints need demand by period, as constant demand has no Pyomo model")


def check_solver(solver: str | None, constraints: object) -> None:
    """Refuse a solver that would have no model to solve."""
    if solver is not None and constraints is None:
        raise InputError(
            f'the solver "{solver}" is only for the model with your constraints; '
            "give constraints too, or leave out the solver"
        )


class UnderConstraints:
    """One problem with the user's constraints. It is solved at most once."""

    def __init__(self, problem: Problem, constraints: Constraints, solver: str | None) -> None:
        from jrpmodels.mip.user.constrained import Constrained

        check_constraints(constraints, problem)
        assert isinstance(problem, DynamicProblem)
        self._problem, self._model = problem, Constrained(problem, constraints, solver)
        self._optimum: Result[Plan] | None = None
        self.note = (
            f"Each plan is held to the constraints of {name_of(constraints)}. "
            "The optimum and the bound lp are those of the model with them."
        )

    def optimum(self, time_limit: float | None, progress: ProgressCallback | None) -> Result[Plan]:
        """Return the model's best plan, with its bound."""
        if self._optimum is None:
            self._optimum = self._model.optimum(time_limit, progress)
        # Only the solver's plan can have needed an order that stays empty.
        plan, bound = self._optimum.solution, self._optimum.lower_bound
        if bound is None and (breach := self.breach(plan, time_limit)):
            raise SolverError(f"the constraints need an order without goods: {breach}")
        return self._optimum

    def breach(self, plan: Solution, time_limit: float | None) -> str | None:
        """Return which constraints a plan breaks."""
        assert isinstance(plan, Plan)
        return self._model.breach(plan, Run(time_limit=time_limit))

    def lp_bound(self, time_limit: float | None, progress: ProgressCallback | None) -> Bound:
        """An LP that the time limit stops gives way to the bound without the constraints."""
        run = Run(time_limit=time_limit, progress=progress)
        value = self._model.lp_value(run)
        if value is not None:
            return Bound(LP, max(value, 0.0), run.elapsed)
        plain = lower_bound(self._problem, "dual", time_limit=time_limit)
        return replace(plain, method=LP, runtime=run.elapsed, complete=False)

    def plain_bound(self, time_limit: float | None, progress: ProgressCallback | None) -> Bound:
        """Return what `exact` proves without the constraints, which can only add to the cost."""
        try:
            result = solve(self._problem, time_limit=time_limit, progress=progress)
        except SolverError:  # no plan within the problem's limits was found in time
            return lower_bound(self._problem, "dual", time_limit=time_limit, progress=progress)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return Bound("exact without the constraints", result.lower_bound or 0.0, result.runtime)

    def fingerprint(self) -> str:
        """Return a digest of what the function has added."""
        return self._model.fingerprint()
