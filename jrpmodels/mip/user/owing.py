"""Keeps an item with a backorder cost from holding and owing at once.

The model sets only `stock - owed`. A cheapest plan makes one of them 0, but a constraint or an
objective that asks for more of either could be met by raising both.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import NumericValue
from pyomo.repn import generate_standard_repn

from jrpmodels.dynamic.problem import may_owe
from jrpmodels.dynamic.rules import least_orders
from jrpmodels.mip.models.labels import Key
from jrpmodels.mip.models.origin import Part, added_constraints
from jrpmodels.mip.plan_extraction import stock_balance_is_intact
from jrpmodels.mip.solvers.honoured import active_objective
from jrpmodels.mip.user.blocks import minimises_cost


@contextmanager
def holding_or_owing(model: pyo.ConcreteModel, parts: Sequence[Part]) -> Iterator[None]:
    """For a while, add a binary choice between the two wherever the user asks for more."""
    owing = [part for part in parts if _can_choose(part)]
    raised = _raised_variables(model, parts) if owing else set()
    with ExitStack() as undo:
        for part in owing:
            block = part.block
            cells = [
                key for key in block.owed if {id(block.owed[key]), id(block.stock[key])} & raised
            ]
            if cells:
                block._jrp_owing = pyo.Block()
                undo.callback(block.del_component, block._jrp_owing)
                _add_choices(block._jrp_owing, part, cells)
        yield


def _can_choose(part: Part) -> bool:
    is_whole = all(order.is_integer() for order in part.block.order.values())
    return bool(may_owe(part.problem).any()) and is_whole and stock_balance_is_intact(part.block)


def _add_choices(choices: pyo.Block, part: Part, cells: list[tuple[Key, Key]]) -> None:
    block, problem, labels = part.block, part.problem, part.labels
    periods = len(problem.periods)
    most_owed = labels.by_cell(np.cumsum(problem.demand, axis=1))
    # Apart from its surplus, no order is larger than all the demand.
    largest_order = problem.demand.sum(axis=1) + least_orders(problem) + problem.pack_size
    most_held = labels.by_item(
        problem.initial_stock + problem.on_order.sum(axis=1) + periods * largest_order
    )
    choices.holds = pyo.Var(cells, within=pyo.Binary)
    choices.always, choices.within_cap = pyo.ConstraintList(), pyo.ConstraintList()
    for i, t in cells:
        holds, surplus = choices.holds[i, t], sum(block.surplus[i, s] for s in labels.up_to(t))
        choices.always.add(block.owed[i, t] <= most_owed[i][t] * (1 - holds))
        choices.always.add(block.stock[i, t] <= most_held[i] * holds + surplus)
        if all(block.surplus_needs_order[i, s].active for s in labels.up_to(t)):
            most = most_held[i] + periods * block.max_surplus[i]
            choices.within_cap.add(block.stock[i, t] <= most * holds)


def _raised_variables(model: pyo.ConcreteModel, parts: Sequence[Part]) -> set[int]:
    """Return the `id` of each variable whose rise could help the user's additions."""
    raised = set()
    for variable in model.component_data_objects(pyo.Var):
        if (variable.value if variable.fixed else pyo.value(variable.lower, False)) or 0:
            raised.add(id(variable))
    for row in added_constraints(model):
        raised |= _helping(row.body, row.lower is not None, row.upper is not None)
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        raised.update(map(id, sos.get_variables()))
    if not minimises_cost(model, parts):
        goal = active_objective(model)
        raised |= _helping(goal.expr, not goal.is_minimizing(), goal.is_minimizing())
    return raised


def _helping(expression: NumericValue, wants_more: bool, wants_less: bool) -> set[int]:
    try:
        terms = generate_standard_repn(expression, quadratic=False)
    except (ValueError, TypeError, ArithmeticError):
        return set()  # reading the model will name it
    pairs = zip(terms.linear_coefs, terms.linear_vars, strict=True)
    linear = [variable for slope, variable in pairs if (wants_more if slope > 0 else wants_less)]
    return set(map(id, [*linear, *terms.nonlinear_vars]))
