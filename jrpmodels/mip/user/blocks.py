"""The objective of a parent model, whose blocks each bring one of their own."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyomo.environ as pyo
from pyomo.core.expr import SumExpression

from jrpmodels.errors import InputError
from jrpmodels.mip.models.origin import Part, origin_of
from jrpmodels.mip.solvers.honoured import active_objective


def stands_alone(model: pyo.ConcreteModel, parts: Sequence[Part]) -> bool:
    """Say whether the model is itself from `build_model`, and has no such blocks."""
    return len(parts) == 1 and parts[0].block is model


def name_within(model: pyo.ConcreteModel, block: pyo.ConcreteModel) -> str:
    """Return the name by which a result knows a block's plan."""
    return str(block.getname(fully_qualified=True, relative_to=model))


@contextmanager
def one_objective(model: pyo.ConcreteModel, parts: Sequence[Part]) -> Iterator[None]:
    """Let the parent's objective count alone, or without one, the sum of the blocks' costs."""
    if stands_alone(model, parts):
        yield
        return
    active = list(model.component_data_objects(pyo.Objective, active=True))
    totals = [getattr(part.block, "total_cost", None) for part in parts]
    as_built = [
        goal
        for goal, part in zip(totals, parts, strict=True)
        if goal is not None
        and goal.active
        and goal.expr is part.block.cost
        and goal.is_minimizing()
    ]
    own = [goal for goal in active if not any(goal is built for built in as_built)]
    for goal, other in itertools.product(own, as_built):
        if not _is_within(other.parent_block(), goal.parent_block()):
            raise InputError(
                f'the objective "{goal.name}" belongs to one block, and "{other.name}" to another; '
                f'deactivate "{goal.name}", and give the parent one objective for all blocks'
            )
    try:
        for goal in as_built:
            goal.deactivate()
        if not own:
            model._jrp_total_cost = pyo.Objective(expr=sum(part.block.cost for part in parts))
        yield
    finally:
        model.del_component("_jrp_total_cost")
        for goal in as_built:
            goal.activate()


def _is_within(block: pyo.Block | None, outer: pyo.Block) -> bool:
    return block is not None and (block is outer or _is_within(block.parent_block(), outer))


def minimises_cost(model: pyo.ConcreteModel, parts: Sequence[Part]) -> bool:
    """Say whether the objective is the sum of the blocks' costs as they were built, and no more."""
    goal = active_objective(model)
    terms = goal.expr.args if isinstance(goal.expr, SumExpression) else [goal.expr]
    costs = [part.block.cost for part in parts]
    return (
        goal.is_minimizing()
        and sorted(map(id, terms)) == sorted(map(id, costs))
        and all(part.block.cost.expr is origin_of(part.block).cost for part in parts)
    )
