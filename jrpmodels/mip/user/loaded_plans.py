"""`plan_from_model`: the plan in a model that was solved by other means."""

import warnings
from contextlib import ExitStack
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.core.base.component import ComponentData

from jrpmodels.dynamic.plan import Plan
from jrpmodels.errors import InfeasiblePlanError, InputError, JRPWarning
from jrpmodels.mip.item_sizes import goods, item_units
from jrpmodels.mip.models.origin import added_constraints, part_of, parts_of
from jrpmodels.mip.plan_extraction import (
    cleaned_quantities,
    noise_of,
    stock_balance_is_intact,
    values_in,
)
from jrpmodels.mip.solvers.violations import Noise, broken_parts

_TOLERANCE = 1e-5  # the widest that a usual solver allows by default


def plan_from_model(block: pyo.ConcreteModel) -> Plan:
    """Return the `Plan` in the variables of a model that you have solved by other means.

    The solver's noise is taken off. The plan is checked by `evaluate`, and the values are held to
    every active constraint, also those of any parent. Nothing is claimed about optimality.

    Args:
        block: A model from `build_model`, which may be a block of a larger one.

    >>> import pyomo.environ as pyo
    >>> import jrpmodels as jrp
    >>> model = jrp.build_model(jrp.DynamicProblem(50, 5, 1, [[10, 10, 10]]))
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> jrp.plan_from_model(model).quantities.tolist()
    [[30.0, 0.0, 0.0]]
    """
    part = part_of(block)
    if (unsolved := _without_value(block)) is not None:
        raise InputError(
            f'"{unsolved.name}" has no value; solve the model, and load its solution, first'
        )
    plan = Plan(part.problem, cleaned_quantities(block, part.problem))

    model, units = _solved_scope(block), dict[int, float]()
    for each in parts_of(model):
        by_item = item_units(each.block, each.problem).tolist()
        units |= {id(variable): by_item[item] for item, variable in goods(each.block)}

    noise = Noise(lambda variable: units.get(id(variable), 1.0), _TOLERANCE, relative=_TOLERANCE)
    noise = replace(
        noise, most=noise_of(parts_of(model), units).beside(added_constraints(model)).most
    )
    variables = [v for v in model.component_data_objects(pyo.Var) if v.value is not None]
    with ExitStack() as undo:
        for variable in filter(_is_nearly_whole, variables):  # a big-M must not hide behind them
            undo.callback(_put, variable, variable.value)
            _put(variable, round(variable.value))
        exempt = []
        if hasattr(block, "owed") and stock_balance_is_intact(block):  # it may hold and owe at once
            exempt = [
                rows for rows in [block.component("surplus_is_never_used")] if rows is not None
            ]
            for variable, value in values_in(block, plan):
                if variable.parent_component().local_name in ("stock", "owed"):
                    undo.callback(_put, variable, variable.value)
                    _put(variable, value)
        for broken in broken_parts(model, variables, noise, exempt):
            if broken.is_variable_type() or not _only_caps(broken):
                raise InfeasiblePlanError(
                    f'the values in the model break "{broken.name}"; solve it again, check that '
                    "the solver ends with a solution, and lower any big-M"
                )
    return plan


def _without_value(block: pyo.ConcreteModel) -> VarData | None:
    return next((entry for entry in block.quantity.values() if entry.value is None), None)


def _solved_scope(block: pyo.ConcreteModel) -> pyo.ConcreteModel:
    """Return the whole model, or the block if it was solved on its own."""
    model = block.model()
    unsolved = [part.block for part in parts_of(model) if _without_value(part.block) is not None]
    if not unsolved:
        return model
    if len(list(added_constraints(model))) > len(list(added_constraints(block))):
        warnings.warn(
            f'"{unsolved[0].name}" has no values, so the plan is held only to the constraints '
            f'in "{block.name}"',
            JRPWarning,
            stacklevel=3,
        )
    return block


def _only_caps(broken: ComponentData) -> bool:
    """Say whether an order merely exceeds `max_surplus`, as `solve_model` allows."""
    block = broken.parent_block()
    is_cap = broken.parent_component() is block.component("surplus_needs_order")
    return is_cap and bool(block.order[broken.index()].value > _TOLERANCE)


def _is_nearly_whole(variable: VarData) -> bool:
    fraction = abs(variable.value - round(variable.value))
    return bool(variable.is_integer() and 0 < fraction <= _TOLERANCE)


def _put(variable: VarData, value: float) -> None:
    variable.set_value(value, skip_validation=True)
