"""What a model was as `build_model` made it, so that the user's changes can be told apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, VarData
from pyomo.core.expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.mip.models.costs import Costs, with_current_costs
from jrpmodels.mip.models.labels import Labels

_WHOLE_VARIABLES = ("joint_order", "order", "packs", "trucks", "pays_fee")


@dataclass(frozen=True, eq=False)
class Origin:
    """The problem, the expressions as they were built, and the names of our own components."""

    problem: DynamicProblem
    cost: NumericValue
    stock_balance: list[RelationalExpression]
    constraints: set[str]
    variables: set[str]
    labels: Labels
    parameters: Costs
    rows: Sequence[tuple[ConstraintData, RelationalExpression]] = ()  # an old pickle has none
    ranges: Sequence[tuple[VarData, float | None, float | None]] = ()


def record_origin(
    model: pyo.ConcreteModel, problem: DynamicProblem, labels: Labels, parameters: Costs
) -> None:
    """Note the model as it stands. The note goes with any clone."""
    model._jrp_origin = Origin(
        problem=problem,
        cost=model.cost.expr,
        stock_balance=[row.expr for row in model.stock_balance.values()],
        constraints=set(model.component_map(pyo.Constraint)),
        variables=set(model.component_map(pyo.Var)),
        labels=labels,
        parameters=parameters,
        rows=[(row, row.expr) for row in model.component_data_objects(pyo.Constraint)],
        ranges=[(v, v.lb, v.ub) for v in model.component_data_objects(pyo.Var)],
    )


def is_only_restricted(block: pyo.ConcreteModel) -> bool:
    """Say whether every solution is still a plan, so that the problem's bounds hold for it."""
    origin = origin_of(block)
    active = set(map(id, block.component_data_objects(pyo.Constraint, active=True)))
    whole = [getattr(block, name, {}) for name in origin.variables.intersection(_WHOLE_VARIABLES)]
    return (
        bool(origin.rows)
        and all(v.is_integer() for variable in whole for v in variable.values())
        and all(id(row) in active and row.expr is built for row, built in origin.rows)
        and all(_is_within(variable, lower, upper) for variable, lower, upper in origin.ranges)
    )


def _is_within(variable: VarData, lower: float | None, upper: float | None) -> bool:
    least, most = variable.bounds
    return (lower is None or (least is not None and least >= lower)) and (
        upper is None or (most is not None and most <= upper)
    )


def origin_of(model: pyo.ConcreteModel) -> Origin:
    """Return that note, or refuse a model that has none."""
    origin = _origin_if_any(model)
    if origin is None:
        raise InputError(f"this needs a model from build_model, got {type(model).__name__}")
    return origin


def _origin_if_any(block: pyo.ConcreteModel) -> Origin | None:
    if hasattr(block, "_jrp_problem") and not hasattr(block, "_jrp_origin"):
        # A model from an old pickle. It does not say whether stock_balance was changed.
        block.problem = problem = block._jrp_problem
        block._jrp_origin = Origin(
            problem=problem,
            cost=block._jrp_cost,
            stock_balance=[],
            constraints=block._jrp_constraints,
            variables={"joint_order", "order", "quantity", "stock", "surplus", "share", "flow"},
            labels=Labels(problem, "positions"),
            parameters={},
        )
    return getattr(block, "_jrp_origin", None)


@dataclass(frozen=True, eq=False)
class Part:
    """A model from `build_model`, alone or as a block of another, with the costs it has now."""

    block: pyo.ConcreteModel
    problem: DynamicProblem

    @property
    def labels(self) -> Labels:
        return origin_of(self.block).labels


def part_of(block: pyo.ConcreteModel) -> Part:
    """Return one such model with its problem."""
    origin = origin_of(block)
    return Part(block, with_current_costs(origin.problem, origin.parameters))


def parts_of(model: pyo.ConcreteModel) -> list[Part]:
    """Return the model itself, or its active blocks that `build_model` made."""
    blocks = model.block_data_objects(active=True) if hasattr(model, "block_data_objects") else ()
    parts = [part_of(block) for block in blocks if _origin_if_any(block)]
    if not parts:
        raise InputError(
            "solve_model needs a model from build_model, or a parent with such blocks, as in "
            f"parent.north = build_model(north); got {type(model).__name__}"
        )
    return parts


def added_constraints(model: pyo.ConcreteModel) -> Iterator[ConstraintData]:
    """Yield the active constraints that the user has made."""
    for component in model.component_objects(pyo.Constraint, active=True):
        origin = _origin_if_any(component.parent_block())
        names = component.local_name, component.parent_block().local_name
        if any(name.startswith("_jrp_") for name in names):  # ours, for the length of a solve
            continue
        if origin is None or component.local_name not in origin.constraints:
            yield from (row for row in component.values() if row.active)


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
