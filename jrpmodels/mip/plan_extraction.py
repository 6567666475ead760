"""Reads the plan from a solved model, and checks it against the user's own constraints."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, SolverError
from jrpmodels.frozen import Floats

NOISE = 1e-6  # relative; what a solver's tolerances and printed digits can explain

UNIT_NOISE = 1e-7  # in `item_units`; a smaller quantity may be the solver's zero
_TOO_FINE = "the model's numbers differ too much in size for the solver's tolerances"


def item_units(problem: DynamicProblem) -> Floats:
    """Return the unit in which the solver counts each item: 1, unless its demand is extreme."""
    demand = problem.demand
    smallest = demand.min(axis=1, where=demand > 0, initial=np.inf)
    typical = np.sqrt(np.where(demand.any(axis=1), smallest, 1.0) * demand.max(axis=1))
    units: Floats = np.where(typical > 0, typical / np.clip(typical, 1e-1, 1e4), 1.0)
    return units


def values_of(variable: Any) -> Floats:
    """Return an indexed variable's values in order. An unused one has none, and counts as 0."""
    return np.array([entry.value or 0.0 for entry in variable.values()], dtype=float)


def extract_plan(model: Any, problem: DynamicProblem) -> Plan:
    """Return the plan without the solver's noise, and put that plan back in the model."""
    try:
        plan = Plan(problem, _cleaned_quantities(model, problem))
    except InfeasiblePlanError as error:
        raise SolverError(f"the solver's plan is not feasible ({error}): {_TOO_FINE}") from None
    for variable, values in [(model.quantity, plan.quantities), (model.stock, plan.stock)]:
        for entry, value in zip(variable.values(), values.ravel().tolist(), strict=True):
            lower, upper = (entry.value, entry.value) if entry.fixed else entry.bounds
            _check(entry.name, lower, value, upper, NOISE * value)
            if not entry.fixed:
                entry.set_value(value, skip_validation=True)
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        if constraint.parent_component().name not in model._jrp_constraints:
            _check_constraint(constraint, model)
    return plan


def _check_constraint(constraint: Any, model: Any) -> None:
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    terms = generate_standard_repn(body, quadratic=False)
    if not terms.is_linear():
        return
    value, slack = terms.constant, NOISE * abs(terms.constant)
    for coefficient, variable in zip(terms.linear_coefs, terms.linear_vars, strict=True):
        term, owner = coefficient * (variable.value or 0.0), variable.parent_component()
        is_exact = owner is model.quantity or owner is model.stock or variable.is_integer()
        value, slack = value + term, slack + NOISE * (abs(term) + abs(coefficient) * (not is_exact))
    _check(constraint.name, lower, value, upper, slack)


def _check(name: str, lower: float | None, value: float, upper: float | None, slack: float) -> None:
    if (lower is not None and value < lower - slack) or (
        upper is not None and value > upper + slack
    ):
        raise SolverError(f'the solver\'s plan breaks "{name}": {_TOO_FINE}')


def _cleaned_quantities(model: Any, problem: DynamicProblem) -> Floats:
    raw = np.maximum(values_of(model.quantity).reshape(problem.shape), 0.0)
    is_ordered = values_of(model.order).reshape(problem.shape) > 1e-9
    need = problem._net.demand.T
    needed = np.cumsum(need, axis=1)
    smallest = need.min(axis=1, where=need > 0, initial=np.inf)
    noise = np.minimum(UNIT_NOISE * item_units(problem), NOISE * smallest)[:, None]
    raw[raw < np.where(is_ordered, noise, np.maximum(noise, 1e-8 * needed[:, -1:]))] = 0.0
    exact = problem._net.quantities((raw > 0).T)
    rounded = np.where(np.abs(raw - np.round(raw)) <= 1e-11 * raw, np.round(raw), raw)
    close = np.minimum(1e-8 * exact, 100 * noise) + 1e-14 * needed
    quantities = np.where(np.abs(raw - exact) <= close, exact, rounded)
    # What is still missing is tolerance, and goes to the last order before it.
    for item, period in np.argwhere(np.cumsum(quantities, axis=1) < needed * (1 - 1e-15)):
        missing = needed[item, period] - quantities[item, : period + 1].sum()
        earlier = np.flatnonzero(quantities[item, : period + 1])
        if len(earlier) and 0 < missing <= NOISE * needed[item, -1]:
            quantities[item, earlier[-1]] += missing
    return quantities
