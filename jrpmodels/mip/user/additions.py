"""Runs the user's function of constraints on a model, and finds out what it did."""

import hashlib
from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.core.base.component import ComponentData

from jrpmodels.errors import InputError
from jrpmodels.mip.models.origin import added_constraints, parts_of
from jrpmodels.mip.solvers.expressions import variables_in
from jrpmodels.mip.user.blocks import minimises_cost

Constraints = Callable[[pyo.ConcreteModel], object]
"""A function that adds to a model."""


def add_constraints(model: pyo.ConcreteModel, constraints: Constraints) -> list[VarData]:
    """Apply the function. Return the model's own variables that it restricts in any way."""
    name = getattr(constraints, "__name__", "the function")
    rows = [
        (row, row.expr)
        for row in model.component_data_objects(pyo.Constraint)
        if row.parent_component() is not model.surplus_needs_order
    ]
    variables = [(v, _range_of(v)) for v in model.component_data_objects(pyo.Var)]
    whole = [variable for variable, _ in variables if variable.is_integer()]
    _call(constraints, name, model)

    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1 or not minimises_cost(model, parts_of(model)):
        raise InputError(
            f"constraints: {name} must leave the cost and the objective as they are, since plans "
            "are compared by their cost; solve such a model with solve_model"
        )
    active = set(map(id, model.component_data_objects(pyo.Constraint, active=True)))
    changed = [row for row, built in rows if id(row) not in active or row.expr is not built]
    changed += [variable for variable in whole if not variable.is_integer()]
    if changed:
        raise InputError(
            f'constraints: {name} must only add to the model, but it changes "{changed[0].name}"; '
            "add a constraint of your own, or solve the changed model with solve_model"
        )

    named = {id(v) for row in added_constraints(model) for v in variables_in(row.expr)}
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        named.update(map(id, sos.get_variables()))
    return [v for v, built in variables if id(v) in named or _range_of(v) != built]


def _call(constraints: Constraints, name: str, model: pyo.ConcreteModel) -> None:
    try:
        returned = constraints(model)
    except (Exception, SystemExit) as error:
        raise InputError(f"constraints: {name} failed ({type(error).__name__}: {error})") from error
    is_in_model = isinstance(returned, pyo.Component | ComponentData) and returned.model() is model
    if returned is not None and not is_in_model:
        raise InputError(
            f"constraints: {name} must add to the model that it gets, as in model.shelf = "
            f"pyo.Constraint(...), but it returned a {type(returned).__name__}"
        )


def _range_of(variable: VarData) -> tuple[object, ...]:
    return variable.bounds, variable.is_integer(), variable.value if variable.fixed else None


def fingerprint(model: pyo.ConcreteModel) -> str:
    """Return a digest of the added constraints, the parameters and every variable's range."""
    facts: list[object] = [f"{row.name} {row.expr}" for row in added_constraints(model)]
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        facts.append((sos.level, [(member.name, weight) for member, weight in sos.get_items()]))
    for parameter in model.component_objects(pyo.Param):
        if parameter.mutable:  # an expression shows only its name
            facts.append([pyo.value(entry, exception=False) for entry in parameter.sparse_values()])
    facts += map(_range_of, model.component_data_objects(pyo.Var))
    return hashlib.sha256(repr(facts).encode()).hexdigest()
