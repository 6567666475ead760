"""A linear Pyomo model as arrays, checked for what would make a solver answer wrongly."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from jrpmodels.control import Control
from jrpmodels.errors import InfeasibleProblemError, InputError
from jrpmodels.frozen import Bools, Floats, Ints


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost @ x`, with rows stored one after another from `row_start`.

    The model's own objective is `sign * (cost @ x) + constant`.
    """

    variables: list[Any]
    constraints: list[Any]
    cost: Floats
    sign: float
    constant: float
    lower: Floats
    upper: Floats
    is_integer: Bools
    row_lower: Floats
    row_upper: Floats
    row_start: Ints
    column: Ints
    coefficient: Floats


def active_objective(model: Any) -> Any:
    """Return the model's one active objective."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise InputError(
            f"the model must have one active objective, got {names}; "
            "call model.total_cost.deactivate() when you add your own"
        )
    return objectives[0]


def to_matrix(model: Any, control: Control) -> Matrix:
    """Read the active parts of a model. Fixed variables become constants."""
    understood = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
    for part in model.component_objects(active=True):
        if hasattr(part, "deactivate") and part.ctype not in understood:
            raise InputError(
                f'"{part.name}" is a {part.ctype.__name__}, which HiGHS cannot take; '
                "restate it as linear constraints, or choose another solver"
            )
    variables: list[Any] = []
    position: dict[int, int] = {}

    def columns(terms: Any) -> list[int]:
        for variable in terms.linear_vars:
            if id(variable) not in position:
                position[id(variable)] = len(variables)
                variables.append(variable)
        return [position[id(variable)] for variable in terms.linear_vars]

    with PauseGC():
        objective = active_objective(model)
        goal = _linear(objective, objective.expr)
        goal_columns = columns(goal)
        constraints, limits, row_start = [], [], [0]
        column: list[int] = []
        coefficient: list[float] = []
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = _linear(constraint, body)
            lower = -np.inf if lower is None else lower - terms.constant
            upper = np.inf if upper is None else upper - terms.constant
            if not terms.linear_vars:
                if max(lower, -upper) > 1e-9 * abs(terms.constant):
                    raise InfeasibleProblemError(
                        f'the model is infeasible: constraint "{constraint.name}" cannot hold'
                    )
                continue
            constraints.append(constraint)
            limits.append((lower, upper))
            column += columns(terms)
            coefficient += terms.linear_coefs
            row_start.append(len(column))
            if len(constraints) % 1024 == 0:
                control.check_time()
        # None, for no bound, becomes NaN here.
        bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)

    sign = 1.0 if objective.is_minimizing() else -1.0
    cost = np.zeros(len(variables))
    cost[goal_columns] = sign * np.array(goal.linear_coefs, dtype=float)
    row_limits = np.array(limits, dtype=float).reshape(-1, 2)
    matrix = Matrix(
        variables=variables,
        constraints=constraints,
        cost=cost,
        sign=sign,
        constant=float(goal.constant),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        is_integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        row_lower=row_limits[:, 0],
        row_upper=row_limits[:, 1],
        row_start=np.array(row_start, dtype=np.int64),
        column=np.array(column, dtype=np.int64),
        coefficient=np.array(coefficient, dtype=float),
    )
    _check_finite(matrix, objective.name)
    return matrix


def _linear(owner: Any, expression: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(
            f'"{owner.name}" is not linear, which HiGHS cannot take; restate it, '
            "or choose another solver"
        )
    return terms


def _check_finite(matrix: Matrix, objective: str) -> None:
    if not (np.isfinite(matrix.cost).all() and np.isfinite(matrix.constant)):
        raise InputError(f'objective "{objective}" must have finite coefficients, got NaN or inf')
    entries = np.flatnonzero(~np.isfinite(matrix.coefficient))
    rows = np.searchsorted(matrix.row_start, entries, side="right") - 1
    for row in [
        *rows[:1],
        *np.flatnonzero(np.isnan(matrix.row_lower) | np.isnan(matrix.row_upper)),
    ]:
        name = matrix.constraints[row].name
        raise InputError(f'constraint "{name}" must have finite coefficients, got NaN or inf')
