"""A model's costs, as plain numbers or as mutable parameters that are named after the fields."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jrpmodels.dynamic.problem import DynamicProblem, may_owe
from jrpmodels.errors import InputError
from jrpmodels.mip.models.item_rules import Cost, Model
from jrpmodels.mip.models.labels import Key, Labels

Costs = dict[str, Any]
"""Each cost by its name, indexed like the variable that it is paid for."""


def costs_of(problem: DynamicProblem, labels: Labels) -> dict[str, dict[Any, float]]:
    """Return the costs that the problem has, as numbers."""

    def of_items(name: str, items: list[Key]) -> dict[Any, float]:
        values = labels.by_cell(getattr(problem, name))
        return {(i, t): values[i][t] for i in items for t in labels.periods}

    costs = {"joint_cost": labels.by_period(problem.joint_cost)}
    for name in ("order_cost", "unit_cost", "holding_cost"):
        costs[name] = of_items(name, labels.items)
    if may_owe(problem).any():
        costs["backorder_cost"] = of_items("backorder_cost", labels.items_where(may_owe(problem)))
    if problem.truck_cost is not None:
        costs["truck_cost"] = labels.by_period(problem.truck_cost)
    if fees := {k: one.fee for k, one in enumerate(problem.limits) if one.fee is not None}:
        costs["fee"] = dict(fees.items())
    return costs


def as_parameters(m: Model, costs: Costs) -> Costs:
    """Add each cost to the model as a mutable parameter, and return those."""
    for name, values in costs.items():
        parameter = pyo.Param(
            list(values), initialize=values, mutable=True, within=pyo.NonNegativeReals
        )
        m.add_component(name, parameter)
    return {name: m.component(name) for name in costs}


def cost_of_orders(m: Model, costs: Costs) -> Cost:
    """Return the joint and the items' order costs, the trucks and the fees."""
    cost = _paid(costs, "joint_cost", m.joint_order) + _paid(costs, "order_cost", m.order)
    if "truck_cost" in costs:
        cost += _paid(costs, "truck_cost", m.trucks)
    if "fee" in costs:
        cost += sum(costs["fee"][k] * m.pays_fee[k, t] for k, t in m.pays_fee)
    return cost


def cost_of_goods(m: Model, costs: Costs) -> Cost:
    """Return the purchases, the holding cost and the backorder cost, as a textbook states them."""
    cost = _paid(costs, "unit_cost", m.quantity) + _paid(costs, "holding_cost", m.stock)
    return cost + _paid(costs, "backorder_cost", m.owed) if "backorder_cost" in costs else cost


def _paid(costs: Costs, name: str, variable: pyo.Var) -> Cost:
    return sum(costs[name][key] * entry for key, entry in variable.items())


def with_current_costs(problem: DynamicProblem, parameters: Costs) -> DynamicProblem:
    """Return the problem with the values that the parameters have now."""
    changes: dict[str, Any] = {}
    for name, parameter in parameters.items():
        try:
            values = np.array([pyo.value(entry) for entry in parameter.values()], dtype=float)
        except (TypeError, ValueError):
            raise InputError(f'"{parameter.name}" needs a number for each of its entries') from None
        if name == "fee":
            fees = dict(zip(parameter, values.tolist(), strict=True))
            changes["limits"] = [replace(x, fee=fees.get(k)) for k, x in enumerate(problem.limits)]
        elif name == "backorder_cost":
            changes[name] = np.full(problem.shape, np.inf)
            changes[name][may_owe(problem)] = values.reshape(-1, len(problem.periods))
        else:
            changes[name] = values.reshape(getattr(problem, name).shape)
    return replace(problem, **changes) if changes else problem
