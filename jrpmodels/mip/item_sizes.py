"""How large each item's quantities are, which decides their scaling and what counts as noise."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.repn import generate_standard_repn

from jrpmodels.dynamic.heuristics.baselines import independent
from jrpmodels.dynamic.heuristics.repair import repaired
from jrpmodels.dynamic.net import bare_net_of, net_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, with_limits_lifted
from jrpmodels.dynamic.rules import most_surplus
from jrpmodels.dynamic.ties import excess
from jrpmodels.frozen import Floats
from jrpmodels.mip.models.origin import Part, added_constraints, origin_of
from jrpmodels.mip.solvers.profiles import STRICT_HIGHS
from jrpmodels.mip.solvers.request import Request
from jrpmodels.mip.solvers.scaling import INFINITY
from jrpmodels.mip.solvers.units import unit_for
from jrpmodels.run import Run


def scaled_request(parts: Sequence[Part], run: Run) -> Request:
    """Return a request that tells the solver how large the cost and our own variables are."""
    size, variable_sizes = 0.0, dict[int, float]()
    for part in parts:
        # Only the size of the cost matters, so a plan that breaks the limits will do.
        problem = part.problem
        unlimited = with_limits_lifted(problem)
        simple = repaired(unlimited, independent(bare_net_of(problem), run))
        size += float(excess(Plan(unlimited, simple.decision).cost, net_of(problem).constant))
        variable_sizes |= _variable_sizes(part.block, item_sizes(part.block, problem))
    return Request(size=size, variable_sizes=variable_sizes, highs_options=STRICT_HIGHS)


def _variable_sizes(model: pyo.ConcreteModel, sizes: Floats) -> dict[int, float]:
    """Return the sizes of our own continuous variables. Those that are not goods are shares."""
    by_id: dict[int, float] = {}
    for variable in model.component_objects(pyo.Var, descend_into=False):
        if variable.local_name in origin_of(model).variables:
            by_id |= {id(entry): 1.0 for entry in variable.values() if not entry.is_integer()}
    return by_id | {id(variable): float(sizes[item]) for item, variable in goods(model)}


def goods(model: pyo.ConcreteModel) -> Iterator[tuple[int, VarData]]:
    """Yield each variable that counts units of an item, with that item's position."""
    position = origin_of(model).labels.item_position
    for variable in (model.quantity, model.stock, model.surplus, getattr(model, "owed", {})):
        for (item, _), entry in variable.items():
            yield position[item], entry


def item_sizes(model: pyo.ConcreteModel, problem: DynamicProblem) -> Floats:
    """Return the geometric mean of each item's smallest and largest demand.

    An item without demand takes its stocks instead, what fills a minimum order, and the amounts
    that the user's rules name.
    """
    amounts = [row[row > 0].tolist() for row in problem.demand]
    idle_items = {item for item, own in enumerate(amounts) if not own}
    if idle_items:
        filling = most_surplus(problem) if problem.limits else np.zeros(len(amounts))
        for item in idle_items:
            amounts[item] = [float(problem.initial_stock[item]), float(filling[item])]
        stated = [each for each in _stated_amounts(model, idle_items) if 0 < each.amount < INFINITY]
        for item in idle_items:
            own = [each for each in stated if each.item == item]
            least = [each.amount for each in own if each.is_least]
            # A maximum may be a big-M, so it counts only if nothing else is known.
            amounts[item] += least if least or any(amounts[item]) else [x.amount for x in own]
    positive = [[amount for amount in own if 0 < amount < np.inf] or [1.0] for own in amounts]
    return np.array([np.sqrt(min(own) * max(own)) for own in positive])


def item_units(model: pyo.ConcreteModel, problem: DynamicProblem) -> Floats:
    """Return the unit in which the solver counts each item."""
    return unit_for(item_sizes(model, problem))


class _Stated(NamedTuple):
    item: int
    amount: float
    is_least: bool  # or else the most


def _stated_amounts(model: pyo.ConcreteModel, items: set[int]) -> Iterator[_Stated]:
    """Yield the numbers that these items' quantities or stocks are compared with."""
    item_of = {}
    for item, variable in goods(model):
        if item in items:
            item_of[id(variable)] = item
            yield _Stated(item, (variable.value if variable.fixed else variable.lb) or 0.0, True)
    for constraint in added_constraints(model.model()):
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
        except (ValueError, TypeError, ArithmeticError):
            continue  # reading the model will name it
        pairs = list(zip(terms.linear_coefs, terms.linear_vars, strict=True))
        # With all whole variables at 0, or with one of them at 1.
        others = [terms.constant + step for step, variable in pairs if variable.is_integer()]
        limits = [(limit, side) for limit, side in ((lower, 1), (upper, -1)) if limit is not None]
        for slope, variable in pairs:
            if id(variable) in item_of:
                for (limit, side), other in itertools.product(limits, [terms.constant, *others]):
                    yield _Stated(item_of[id(variable)], (limit - other) / slope, side * slope > 0)
