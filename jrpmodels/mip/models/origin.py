"""What a model was as `build_model` made it, so that the user's changes can be told apart."""

from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core.expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError


@dataclass(frozen=True, eq=False)
class Origin:
    """The problem, the expressions as they were built, and the names of our own components."""

    problem: DynamicProblem
    cost: NumericValue
    stock_balance: list[RelationalExpression]
    constraints: set[str]
    variables: set[str]


def record_origin(model: pyo.ConcreteModel, problem: DynamicProblem) -> None:
    """Note the model as it stands. The note goes with any clone."""
    model._jrp_origin = Origin(
        problem=problem,
        cost=model.cost.expr,
        stock_balance=[row.expr for row in model.stock_balance.values()],
        constraints=set(model.component_map(pyo.Constraint)),
        variables=set(model.component_map(pyo.Var)),
    )


def origin_of(model: pyo.ConcreteModel) -> Origin:
    """Return that note, or refuse a model that has none."""
    origin = getattr(model, "_jrp_origin", None)
    if not isinstance(origin, Origin):
        raise InputError(f"solve_model needs a model from build_model, got {type(model).__name__}")
    return origin
