"""A problem under the user's constraints: its optimum, its LP, and which plans keep them."""

from contextlib import ExitStack
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.base import VarData

from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InfeasibleProblemError
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.models.formulations import build_model
from jrpmodels.mip.models.origin import origin_of, parts_of
from jrpmodels.mip.plan_extraction import values_in
from jrpmodels.mip.solvers.request import Request
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.mip.user.additions import Constraints, add_constraints, fingerprint
from jrpmodels.mip.user.given_plans import solved_around
from jrpmodels.mip.user.surplus import any_surplus, switched_off
from jrpmodels.mip.user.user_models import solve_model
from jrpmodels.results import Result, Status
from jrpmodels.run import ProgressCallback, Run


class Constrained:
    """Builds the model once. Every question leaves it as it was."""

    def __init__(
        self, problem: DynamicProblem, constraints: Constraints, solver: str | None = None
    ) -> None:
        self._model = model = build_model(problem)
        self._solver = solver
        self._restricted = add_constraints(model, constraints)
        self._parts = parts_of(model)

    def optimum(self, time_limit: float | None, progress: ProgressCallback | None) -> Result[Plan]:
        """Solve the model. The status and the bound refer to the plan's cost."""
        result = solve_model(
            self._model, time_limit=time_limit, solver=self._solver, progress=progress
        )
        if result.lower_bound is None and result.status is Status.OPTIMAL:
            return replace(result, status=Status.FEASIBLE)
        return result

    def lp_value(self, run: Run) -> float | None:
        """Return the value with every whole variable relaxed, or None if the time ran out."""
        model = self._model
        with ExitStack() as undo:
            undo.enter_context(any_surplus(self._parts))
            for variable in model.component_data_objects(pyo.Var):
                if variable.is_integer():
                    undo.callback(
                        _restore, variable, variable.domain, variable.lower, variable.upper
                    )
                    variable.bounds, variable.domain = variable.bounds, pyo.Reals
            undo.enter_context(switched_off(model.component_objects(pyo.SOSConstraint)))
            answer = run_solver(model, self._request(run), run)
        if run.is_interrupted:
            raise KeyboardInterrupt
        if answer.ending == "infeasible":
            self.optimum(run.with_overtime().remaining, None)  # which raises, with the cause
            raise InfeasibleProblemError("the model is infeasible")
        return answer.bound

    def breach(self, plan: Plan, run: Run) -> str | None:
        """Return which constraints a plan breaks, whatever values the user's variables take."""
        model, decided = self._model, {id(v) for v, _ in values_in(self._model, plan)}
        request = replace(self._request(run), size=0.0)
        with switched_off([model.total_cost, *self._needless_constraints(decided)]):
            model._jrp_any_solution = pyo.Objective(expr=0)
            try:
                solved_around([plan], model, self._parts, request, run.with_overtime())
            except InfeasiblePlanError as error:
                return str(error)
            finally:
                model.del_component("_jrp_any_solution")
        return None

    def fingerprint(self) -> str:
        """Return a digest of what the function has added."""
        return fingerprint(self._model)

    def _needless_constraints(self, decided: set[int]) -> list[pyo.Constraint]:
        """`evaluate` has checked our own, unless the user restricts what a plan leaves open."""
        if any(id(variable) not in decided for variable in self._restricted):
            return []
        return [self._model.component(name) for name in origin_of(self._model).constraints]

    def _request(self, run: Run) -> Request:
        return replace(scaled_request(self._parts, run), solver=self._solver)


def _restore(variable: VarData, domain: pyo.Set, lower: object, upper: object) -> None:
    variable.domain, variable.bounds = domain, (lower, upper)
