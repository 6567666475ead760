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


@dataclass(frozen=True, eq=False)
class _State:
    """All that decides a model's optimum."""

    components: list[object]
    expressions_and_domains: list[object]
    figures: list[object]


def record_state(model: pyo.ConcreteModel) -> None:
    """Note what `is_as_built` needs. That takes a while, so only some models get it."""
    model._jrp_state = _State(_components(model), _expressions_and_domains(model), _figures(model))


def is_as_built(model: pyo.ConcreteModel) -> bool:
    """Say whether the model is known to be unchanged, apart from values and Suffixes."""
    built = getattr(model, "_jrp_state", None)
    try:
        return (
            built is not None
            and _are_same(_components(model), built.components)
            and _are_same(_expressions_and_domains(model), built.expressions_and_domains)
            and _figures(model) == built.figures
        )
    except ValueError:  # a bound that cannot be read; solving will name it
        return False


def _are_same(parts: list[object], others: list[object]) -> bool:
    """Compare by identity, since == on an expression builds a constraint."""
    return list(map(id, parts)) == list(map(id, others))


def _components(model: pyo.ConcreteModel) -> list[object]:
    return [part for part in model.component_objects(active=True) if part.ctype is not pyo.Suffix]


def _expressions_and_domains(model: pyo.ConcreteModel) -> list[object]:
    kinds = (pyo.Objective, pyo.Expression, pyo.Constraint)
    expressions = [entry.expr for entry in model.component_data_objects(kinds, active=True)]
    return expressions + [variable.domain for variable in model.component_data_objects(pyo.Var)]


def _figures(model: pyo.ConcreteModel) -> list[object]:
    figures = [model.total_cost.sense, *model.max_surplus.extract_values().values()]
    for variable in model.component_data_objects(pyo.Var):
        figures += [*variable.bounds, variable.fixed]
    return figures
