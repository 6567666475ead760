"""An item's largest order, among all the other rules and under limits."""

import dataclasses
import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.limits.priced import limited_net_of
from jrpmodels.engine.paths import network
from jrpmodels.engine.paths.lot_lengths import no_deadlines
from jrpmodels.engine.schedules import level_ranges
from jrpmodels.run import Run
from jrpmodels.validation import generators
from tests import limit_oracles
from tests.rule_oracles import brute_force, feasible_fields, simulated_cost, with_maximums

FORMULATIONS = ["facility-location", "shortest-path", "inventory-balance"]


def in_other_units(problem, unit):
    amounts = ["demand", "initial_stock", "safety_stock", "pack_size", "min_quantity", "on_order"]
    factors = dict.fromkeys([*amounts, "max_quantity"], unit)
    factors |= dict.fromkeys(["holding_cost", "unit_cost", "backorder_cost"], 1 / unit)
    given = {name: getattr(problem, name) for name in factors}
    changes = {name: value * factors[name] for name, value in given.items() if value is not None}
    return dataclasses.replace(problem, **changes)


def check_against(optimum, fields, problem, cost_of, seed):
    for method in ("exact", "mip"):
        result = jrp.solve(problem, method)
        assert result.status == "optimal"
        assert result.cost == pytest.approx(optimum, abs=1e-6)
        assert cost_of(fields, result.solution.quantities) == pytest.approx(optimum, abs=1e-6)
    bound = jrp.lower_bound(
        problem, ["dual", "lp", "allocation"][seed % (2 if problem.limits else 3)]
    )
    assert bound.value <= optimum + 1e-6
    assert jrp.verify_split(problem, bound.split, bound.prices) <= optimum + 1e-6
    if seed % 4 == 0:
        model = jrp.build_model(problem, FORMULATIONS[seed % 3])
        assert jrp.solve_model(model).cost == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_every_method_agrees_with_brute_force(seed):
    fields = with_maximums(feasible_fields(seed)[0], seed)
    optimum = brute_force(fields)
    if optimum == math.inf:
        with pytest.raises(jrp.InfeasibleProblemError, match=r"item .* period .* max_quantity"):
            jrp.DynamicProblem(**fields)
        return
    problem = jrp.DynamicProblem(**fields)
    check_against(optimum, fields, problem, simulated_cost, seed)
    for method in ("beam", "cost-covering", "lot-for-lot", "greedy-add"):
        result = jrp.solve(problem, method)
        assert simulated_cost(fields, result.solution.quantities) == pytest.approx(result.cost)
    fractional = in_other_units(problem, [0.1, 1 / 3][seed % 2])
    for method in ("exact", "mip"):
        assert jrp.solve(fractional, method).cost == pytest.approx(optimum, abs=1e-9)
    assert jrp.solve(fractional, "lot-for-lot").cost >= optimum - 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_under_limits_the_optimum_is_the_oracles(seed):
    fields = with_maximums(limit_oracles.limited_fields(seed), seed)
    optimum = limit_oracles.optimum(fields)
    if optimum is None:
        with pytest.raises(jrp.InfeasibleProblemError):
            jrp.solve(limit_oracles.problem_of(fields))
    else:
        problem = limit_oracles.problem_of(fields)
        check_against(optimum, fields, problem, limit_oracles.simulated_cost, seed)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_the_graph_of_schedules_keeps_the_maximums_of_many_items(seed):
    fields = limit_oracles.binding_fields(seed, 10) | {"max_quantity": [9] * 10}
    optimum, problem = limit_oracles.optimum(fields), limit_oracles.problem_of(fields)
    result = jrp.solve(problem, "beam")
    cost = limit_oracles.simulated_cost(fields, result.solution.quantities)
    assert result.lower_bound - 1e-6 <= optimum <= cost + 1e-6
    assert cost == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(4))
def test_the_pruned_search_equals_the_unpruned_one_and_the_oracle(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    fields = {
        "joint_cost": 150,
        "order_cost": rng.integers(1, 6, 30),
        "holding_cost": rng.choice([0.5, 1, 2], 30),
        "demand": rng.integers(1, 5, (30, 7)),
        "min_quantity": rng.choice([0, 0, 3], 30),
        "max_quantity": [[None, None, 8, 11][item % 4] for item in range(30)],
    }
    pruned = jrp.solve(jrp.DynamicProblem(**fields)).cost
    monkeypatch.setattr(network, "joint_order_deadlines", lambda net, run: no_deadlines(net))
    assert jrp.solve(jrp.DynamicProblem(**fields)).cost == pytest.approx(pruned)
    assert limit_oracles.optimum(fields) == pytest.approx(pruned)


def test_a_proof_says_that_it_leaves_out_a_maximum_with_too_many_levels(monkeypatch):
    limited = limited_net_of(generators.dynamic(1, 3, 8, maximum_periods=2, capacity_periods=2))
    assert level_ranges.LevelRanges(limited, Run()).leaves_out == ()
    monkeypatch.setattr(level_ranges, "_MOST_CELLS", 0)
    assert level_ranges.LevelRanges(limited, Run()).leaves_out == ("max_quantity",)


def test_full_orders_that_are_forgiven_need_no_further_order():
    problem = jrp.DynamicProblem(100, 0, 0, [[0] * 19 + [50]], max_quantity=3.333333332)
    assert (jrp.solve(problem).cost, jrp.solve(problem, "mip").cost) == (1500, 1500)


def test_evaluate_names_an_order_above_the_maximum():
    problem = jrp.DynamicProblem(10, 1, 1, [[4, 5, 2]], max_quantity=8)
    with pytest.raises(jrp.InfeasiblePlanError, match=r'period "1".*max_quantity 8\), got 11'):
        jrp.evaluate(problem, [[11, 0, 0]])


def test_given_orders_must_be_enough():
    problem = jrp.DynamicProblem(10, 1, 1, [[4, 5, 2]], max_quantity=8)
    assert jrp.plan_from_orders(problem, [0, 1]).quantities.tolist() == [[4, 7, 0]]
    with pytest.raises(jrp.InfeasiblePlanError, match=r'period "2".*add an order'):
        jrp.plan_from_orders(problem, [0, 2])


def test_a_rolling_horizon_must_see_what_to_build_ahead_for():
    problem = jrp.DynamicProblem(10, 1, 1, [[1, 1, 12]], max_quantity=5)
    assert jrp.solve(problem, jrp.rolling("exact", 3)).solution.quantities.tolist() == [[4, 5, 5]]
    with pytest.raises(jrp.InfeasiblePlanError, match="longer horizon"):
        jrp.solve(problem, jrp.rolling("exact", 1))


def test_a_generated_maximum_changes_no_other_number():
    capped, plain = generators.dynamic(1, 4, 8, maximum_periods=2), generators.dynamic(1, 4, 8)
    assert dataclasses.replace(capped, max_quantity=None) == plain
    assert jrp.solve(capped).cost > jrp.solve(plain).cost


@pytest.mark.filterwarnings("ignore:.*rules from")
@pytest.mark.parametrize("heading", ["max_quantity", "Max order qty"])
def test_a_file_states_the_maximum(heading, tmp_path):
    file = tmp_path / "demand.csv"
    file.write_text(f"Item,{heading},W1,W2,W3\npeg,8,4,5,2\nnut,,0,0,0\n")
    problem = jrp.read(file, joint_cost=10, order_cost=1, holding_cost=1)
    assert problem.max_quantity.tolist() == [8, math.inf]
    assert jrp.solve(problem).cost == 24
