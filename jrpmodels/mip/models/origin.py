"""What a model was as `build_model` made it, so that the user's changes can be told apart."""

from dataclasses import dataclass
from typing import NamedTuple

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


class _State(NamedTuple):
    """All that decides a model's optimum."""

    parts: list[object]  # compared by identity, since == on an expression builds a constraint
    figures: list[object]


def record_state(model: pyo.ConcreteModel) -> None:
    """Note what `is_as_built` needs. That takes a while, so only some models get it."""
    model._jrp_state = _state_of(model)


def is_as_built(model: pyo.ConcreteModel) -> bool:
    """Say whether the model is known to be unchanged, apart from values and Suffixes."""
    built = getattr(model, "_jrp_state", None)
    if built is None:
        return False
    now = _state_of(model)
    return (
        len(now.parts) == len(built.parts)
        and all(part is old for part, old in zip(now.parts, built.parts, strict=True))
        and now.figures == built.figures
    )


def _state_of(model: pyo.ConcreteModel) -> _State:
    components = model.component_objects(active=True)
    parts: list[object] = [part for part in components if part.ctype is not pyo.Suffix]
    figures: list[object] = [p.extract_values() for p in model.component_objects(pyo.Param)]
    for kind in (pyo.Objective, pyo.Expression, pyo.Constraint):
        parts += [entry.expr for entry in model.component_data_objects(kind, active=True)]
    figures += [goal.sense for goal in model.component_data_objects(pyo.Objective)]
    for variable in model.component_data_objects(pyo.Var):
        parts.append(variable.domain)
        figures += [*variable.bounds, variable.fixed]
    return _State(parts, figures)
