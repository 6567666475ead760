"""A problem under the user's constraints: its optimum, its LP, and which plans keep them."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData

from jrpmodels.control import Control, ProgressCallback
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, may_owe
from jrpmodels.dynamic.rules import is_below_minimum
from jrpmodels.errors import InfeasibleProblemError, SolverError
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.models.formulations import build_model
from jrpmodels.mip.models.origin import origin_of, parts_of
from jrpmodels.mip.plan_extraction import check_solution
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.user.additions import Constraints, add_constraints, fingerprint
from jrpmodels.mip.user.big_m import BigMSearch
from jrpmodels.mip.user.infeasibility import conflicting, names_of
from jrpmodels.mip.user.surplus import any_surplus, switched_off
from jrpmodels.mip.user.user_models import solve_model
from jrpmodels.results import Result, Status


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

    def lp_value(self, control: Control) -> float | None:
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
            answer = self._run(self._request(control), control)
        if answer.ending == "infeasible":
            self.optimum(control.time_limit, None)  # which raises, with the cause
            raise InfeasibleProblemError("the model is infeasible")
        return answer.bound

    def breach(self, plan: Plan, control: Control) -> str | None:
        """Return which constraints a plan breaks, whatever values the user's variables take."""
        model, values = self._model, list(_values_in(self._model, plan))
        with ExitStack() as undo:
            for variable, value in values:
                if not variable.fixed:
                    undo.callback(variable.unfix)
                    variable.fix(value, skip_validation=True)
                elif not np.isclose(variable.value, value, rtol=1e-7, atol=1e-9):
                    return (
                        f'the plan breaks "{variable.name}", which is fixed at {variable.value:g}'
                    )
            undo.enter_context(any_surplus(self._parts))
            needless = self._needless_constraints({id(variable) for variable, _ in values})
            undo.enter_context(switched_off([model.total_cost, *needless]))
            model._jrp_any_solution = pyo.Objective(expr=0)
            undo.callback(model.del_component, "_jrp_any_solution")
            request = replace(self._request(control), size=0.0)
            answer = self._run(request, control.with_overtime())
            if answer.ending == "infeasible":
                added, own = ([], []) if answer.note else conflicting(model, request, control)
                broken = names_of(added or own) or "the constraints"
                within = " within the variables' bounds and fixed values" if own else ""
                return f"under this plan, {answer.note or f'{broken} cannot hold{within}'}"
            if answer.objective is None:
                raise SolverError(
                    "the time ran out before the plan could be held to the constraints"
                )
            check_solution(model, self._parts, answer)
        return None

    def fingerprint(self) -> str:
        """Return a digest of what the function has added."""
        return fingerprint(self._model)

    def _needless_constraints(self, decided: set[int]) -> list[pyo.Constraint]:
        """`evaluate` has checked our own, unless the user restricts what a plan leaves open."""
        if any(id(variable) not in decided for variable in self._restricted):
            return []
        return [self._model.component(name) for name in origin_of(self._model).constraints]

    def _request(self, control: Control) -> Request:
        return replace(scaled_request(self._parts, control), solver=self._solver)

    def _run(self, request: Request, control: Control) -> Answer:
        answer = BigMSearch(self._model, self._parts, request, control).solve()
        if answer.ending is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return answer


def _restore(variable: VarData, domain: pyo.Set, lower: object, upper: object) -> None:
    variable.domain, variable.bounds = domain, (lower, upper)


def _values_in(model: pyo.ConcreteModel, plan: Plan) -> Iterator[tuple[VarData, float]]:
    """Yield each variable that a plan decides, with its value."""
    problem, is_ordered = plan.problem, plan.quantities > 0
    is_packed = problem.pack_size > 0
    has_fee = np.array([limit.fee is not None for limit in problem.limits], dtype=bool)
    decided = {
        "quantity": plan.quantities,
        "stock": plan.stock,
        "order": is_ordered,
        "joint_order": is_ordered.any(axis=0),
        "owed": plan.shortages[may_owe(problem)],
        "packs": np.round(plan.quantities[is_packed] / problem.pack_size[is_packed, None]),
        "trucks": plan.trucks,
        "pays_fee": is_below_minimum(problem, plan.quantities)[has_fee],
    }
    for name, values in decided.items():
        if name in origin_of(model).variables:
            numbers = np.ravel(values).astype(float).tolist()
            yield from zip(model.component(name).values(), numbers, strict=True)
