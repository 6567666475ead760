"""Builds the Pyomo model that a solver other than HiGHS gets, so the user's own stays untouched."""

import math

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base import VarData
from pyomo.core.expr import LinearExpression, NumericValue, replace_expressions

from jrpmodels.mip.solvers.expressions import variables_in
from jrpmodels.mip.solvers.scaling import ScaledProblem
from jrpmodels.run import Run


def scaled_copy(problem: ScaledProblem, run: Run) -> pyo.ConcreteModel:
    """Return a model with the variables `x` and the constraints `rows`, in the matrix's order."""
    copy = pyo.ConcreteModel()
    with PauseGC():
        columns = _add_columns(copy, problem, run)
        _add_rows(copy, problem, columns, run)
        cost = _linear_sum(problem.cost.tolist(), columns)
        if not problem.matrix.is_linear or problem.matrix.sos_constraints:
            cost += _add_other_parts(copy, problem, columns)
        copy.cost = pyo.Objective(expr=cost)
    return copy


def _add_columns(copy: pyo.ConcreteModel, problem: ScaledProblem, run: Run) -> list[VarData]:
    copy.x = pyo.VarList()
    for lower, upper, is_integer in zip(
        problem.lower.tolist(), problem.upper.tolist(), problem.matrix.is_integer, strict=True
    ):
        run.check()
        column = copy.x.add()
        column.bounds = _finite(lower), _finite(upper)
        if is_integer:
            column.domain = pyo.Binary if (lower, upper) == (0, 1) else pyo.Integers
    return list(copy.x.values())


def _add_rows(
    copy: pyo.ConcreteModel, problem: ScaledProblem, columns: list[VarData], run: Run
) -> None:
    copy.rows = pyo.ConstraintList()
    starts = problem.matrix.row_start.tolist()
    coefficients = problem.coefficient.tolist()
    variables = [columns[column] for column in problem.matrix.column.tolist()]
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    for row, (lower, upper) in enumerate(limits):
        run.check()
        entries = slice(starts[row], starts[row + 1])
        body = _linear_sum(coefficients[entries], variables[entries])
        copy.rows.add(_between(_finite(lower), body, _finite(upper)))


def _add_other_parts(
    copy: pyo.ConcreteModel, problem: ScaledProblem, columns: list[VarData]
) -> NumericValue:
    """Add nonlinear and SOS constraints. Return the nonlinear part of the cost."""
    matrix = problem.matrix
    column_of = dict(zip(map(id, matrix.variables), columns, strict=True))
    scale_of = dict(zip(map(id, matrix.variables), problem.column_scale.tolist(), strict=True))

    def in_columns(expression: NumericValue) -> NumericValue:
        substitutes = {
            id(v): v.value if v.fixed else scale_of[id(v)] * column_of[id(v)]
            for v in variables_in(expression)
        }
        return replace_expressions(expression, substitutes)

    for constraint in matrix.nonlinear_constraints:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        copy.rows.add(_between(lower, in_columns(body), upper))
    for index, sos in enumerate(matrix.sos_constraints):
        members = sorted(sos.get_items(), key=lambda member: member[1])
        copy.add_component(
            f"sos_{index}",
            pyo.SOSConstraint(
                rule=lambda _, members=members: [column_of[id(v)] for v, _ in members],
                sos=sos.level,
            ),
        )
    if matrix.nonlinear_cost is None:
        return 0.0
    return matrix.sign * problem.cost_scale * in_columns(matrix.nonlinear_cost)


def _linear_sum(coefficients: list[float], variables: list[VarData]) -> NumericValue:
    return LinearExpression(constant=0.0, linear_coefs=coefficients, linear_vars=variables)


def _between(lower: float | None, body: NumericValue, upper: float | None) -> object:
    return body == lower if lower is not None and lower == upper else (lower, body, upper)


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
