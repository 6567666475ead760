"""The levels that are kept hold an optimum, on horizons long enough for every pruning rule."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.net import net_of
from jrpmodels.engine.paths.levels import useful_levels
from jrpmodels.engine.paths.lot_lengths import joint_order_deadlines, no_deadlines
from jrpmodels.run import Run
from tests.rule_oracles import feasible_fields, items_of


@pytest.mark.parametrize("seed", range(40))
def test_one_item_over_a_long_horizon_equals_every_whole_quantity(seed):
    fields, problem = feasible_fields(seed, items=1, periods=18)
    (item,) = items_of(fields)
    optimum = item.least_cost(problem.joint_cost.tolist())
    assert jrp.solve(problem).cost == pytest.approx(optimum, abs=1e-9)
    assert jrp.verify_split(problem, [problem.joint_cost]) == pytest.approx(optimum, abs=1e-9)


def count_of_levels(net, deadlines):
    items = useful_levels(net, net.joint_cost, deadlines, Run())
    return sum(item.widths().sum() for item in items)


@pytest.mark.parametrize("seed", range(4))
def test_orders_that_must_be_there_remove_levels_and_no_optimum(seed):
    rng, periods = np.random.default_rng(seed), 8
    fields = {
        "joint_cost": 40,
        "order_cost": [2, 1, 1],
        "holding_cost": [9, 0.5, 0.5],
        "demand": rng.integers(2, 5, (3, periods)),
        "min_quantity": [2, 5, 3],
        "backorder_cost": [None, None, [0.7] * periods],
    }
    problem = jrp.DynamicProblem(**fields)
    net = net_of(problem)
    deadlines = joint_order_deadlines(net, Run())
    assert count_of_levels(net, deadlines) < 0.9 * count_of_levels(net, no_deadlines(net))
    items = items_of(fields)
    optimum = min(
        40 * (1 + later.count(0)) + sum(item.least_cost((0, *later)) for item in items)
        for later in itertools.product([0, math.inf], repeat=periods - 1)
    )
    assert jrp.solve(problem).cost == pytest.approx(optimum)


def test_a_backorder_can_need_a_level_one_minimum_below_an_anchor():
    problem = jrp.DynamicProblem(0, 0, 9, [[7, 0, 4]], min_quantity=5, backorder_cost=1)
    assert jrp.solve(problem).solution.quantities.tolist() == [[6, 0, 5]]


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("unit", [0.1, 1 / 3, 7e11])
def test_the_unit_of_measure_changes_no_optimum(seed, unit):
    _, problem = feasible_fields(seed, periods=10)
    amounts = ["demand", "initial_stock", "safety_stock", "pack_size", "min_quantity", "on_order"]
    changes = {name: getattr(problem, name) * unit for name in amounts}
    for name in ("holding_cost", "unit_cost", "backorder_cost"):
        if getattr(problem, name) is not None:
            changes[name] = getattr(problem, name) / unit
    result = jrp.solve(dataclasses.replace(problem, **changes))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(jrp.solve(problem).cost, rel=1e-9, abs=1e-12)
