"""A problem under the user's constraints: its optimum, its LP, and which plans keep them."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.core.expr import identify_variables

from jrpmodels.control import Control, ProgressCallback
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, may_owe
from jrpmodels.dynamic.rules import is_below_minimum
from jrpmodels.errors import InfeasibleProblemError, InputError, SolverError
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.models.formulations import build_model
from jrpmodels.mip.models.origin import added_constraints, origin_of, parts_of
from jrpmodels.mip.plan_extraction import stock_balance_is_intact
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.mip.user.blocks import minimises_cost
from jrpmodels.mip.user.infeasibility import conflicting, names_of
from jrpmodels.mip.user.surplus import any_surplus
from jrpmodels.mip.user.user_models import solve_model
from jrpmodels.results import Result, Status

Constraints = Callable[[pyo.ConcreteModel], object]
"""A function that adds to a model."""


class Constrained:
    """Builds the model once. Every question leaves it as it was."""

    def __init__(
        self, problem: DynamicProblem, constraints: Constraints, solver: str | None = None
    ) -> None:
        self._model = model = build_model(problem)
        self._solver = solver
        name = getattr(constraints, "__name__", "the function")
        try:
            returned = constraints(model)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"constraints: {name} failed ({type(error).__name__}: {error})"
            ) from error
        if returned is not None and returned is not model and not _is_in(returned, model):
            raise InputError(
                f"constraints: {name} must add to the model that it gets, as in model.shelf = "
                f"pyo.Constraint(...), but it returned a {type(returned).__name__}"
            )
        self._parts = parts_of(model)
        goals = list(model.component_data_objects(pyo.Objective, active=True))
        if len(goals) > 1 or not (
            minimises_cost(model, self._parts) and stock_balance_is_intact(model)
        ):
            raise InputError(
                f"constraints: {name} must leave the cost, the objective and stock_balance as they "
                "are, since plans are compared by their cost; solve such a model with solve_model"
            )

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
            _switch_off(list(model.component_objects(pyo.SOSConstraint, active=True)), undo)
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
            _switch_off([model.total_cost, *self._needless_constraints()], undo)
            model._jrp_any_solution = pyo.Objective(expr=0)
            undo.callback(model.del_component, "_jrp_any_solution")
            request = replace(self._request(control), size=0.0)
            answer = self._run(request, control.with_overtime())
            if answer.ending == "infeasible":
                added, own = ([], []) if answer.note else conflicting(model, request, control)
                broken = names_of(added or own) or "the constraints"
                return f"under this plan, {answer.note or f'{broken} cannot hold'}"
        if answer.objective is None:
            raise SolverError("the time ran out before the plan could be held to the constraints")
        return None

    def fingerprint(self) -> str:
        """Return a digest of the added constraints, and of every variable's bounds and domain."""
        digest = hashlib.sha256()
        for constraint in added_constraints(self._model):
            digest.update(f"{constraint.name} {constraint.expr}".encode())
        for v in self._model.component_data_objects(pyo.Var):
            digest.update(repr((v.bounds, v.is_integer(), v.fixed and v.value)).encode())
        return digest.hexdigest()

    def _needless_constraints(self) -> list[pyo.Constraint]:
        """`evaluate` has checked our own, unless the user's speak of shares or surplus."""
        model, origin = self._model, origin_of(self._model)
        own = [model.component(name) for name in origin.constraints]
        still_free = {
            id(variable)
            for name in origin.variables
            for variable in model.component(name).values()
            if not variable.fixed
        }
        for constraint in added_constraints(model):
            if not still_free.isdisjoint(map(id, identify_variables(constraint.body))):
                return []
        return [component for component in own if component is not None and component.active]

    def _request(self, control: Control) -> Request:
        return replace(scaled_request(self._parts, control), solver=self._solver)

    def _run(self, request: Request, control: Control) -> Answer:
        answer = run_solver(self._model, request, control)
        if answer.ending is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return answer


def _is_in(component: object, model: pyo.ConcreteModel) -> bool:
    return isinstance(component, pyo.Component) and component.model() is model


def _restore(variable: VarData, domain: pyo.Set, lower: object, upper: object) -> None:
    variable.domain, variable.bounds = domain, (lower, upper)


def _switch_off(components: list[pyo.Component], undo: ExitStack) -> None:
    """Rows that the user has switched off stay so afterwards."""
    for component in components:
        for entry in component.values():
            if entry.active:
                entry.deactivate()
                undo.callback(entry.activate)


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
