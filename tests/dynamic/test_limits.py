"""`Limit`, and what `evaluate` makes of minimums, fees, maximums and trucks."""

import dataclasses
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import jrpmodels as jrp
from tests import limit_oracles as oracles


def problem_with(*limits, **fields):
    return jrp.DynamicProblem(
        50,
        5,
        1,
        [[4, 0, 6], [2, 3, 5]],
        items=["bolt", "nut"],
        periods=["Jan", "Feb", "Mar"],
        limits=list(limits),
        **fields,
    )


LOT_FOR_LOT = [[4, 0, 6], [2, 3, 5]]
WEIGHT = jrp.Limit("weight", per_unit=[2, 1], minimum=[1, 2, 3], maximum=[30, None, 20], fee=4)


@pytest.mark.parametrize("seed", range(30))
def test_the_two_oracles_agree(seed):
    fields = oracles.packed_fields(seed)
    assert oracles.optimum(fields) == pytest.approx(oracles.enumerated_optimum(fields))


def test_evaluate_equals_simulation_near_the_plans_of_random_problems():
    accepted = refused = 0
    for seed in range(60):
        fields, rng = oracles.limited_fields(seed), np.random.default_rng(seed)
        problem, best = oracles.problem_of(fields), oracles.optimal_plan(fields)
        if best is None:
            continue
        steps = np.maximum(problem.pack_size, 1)[:, None]
        for share in [0, *[0.2] * 15]:
            changes = rng.integers(-1, 3, best.shape) * (rng.random(best.shape) < share)
            plan = np.maximum(best + steps * changes, 0).round(12)
            cost = oracles.simulated_cost(fields, plan)
            if cost == math.inf:
                refused += 1
                with pytest.raises(jrp.InfeasiblePlanError):
                    jrp.evaluate(problem, plan)
            else:
                accepted += 1
                assert jrp.evaluate(problem, plan).cost == pytest.approx(cost)
    assert min(accepted, refused) > 150


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (jrp.Limit("kg", [2, 1], maximum=16), 'limit "kg", period "Mar": .* maximum 16, got 17'),
        (jrp.Limit("kg", [2, 1], minimum=4), 'limit "kg", period "Feb": .* minimum 4, got 3'),
    ],
)
def test_a_broken_limit_is_named_with_its_period_and_amounts(limit, message):
    with pytest.raises(jrp.InfeasiblePlanError, match=message):
        jrp.evaluate(problem_with(limit), LOT_FOR_LOT)


def test_a_period_without_an_order_has_no_minimum():
    plan = jrp.evaluate(problem_with(jrp.Limit("units", 1, minimum=9)), [[4, 0, 6], [5, 0, 5]])
    assert plan.loads.tolist() == [[9, 0, 11]]


def test_an_order_that_weighs_nothing_still_has_a_minimum():
    with pytest.raises(jrp.InfeasiblePlanError, match=r'"Feb".* minimum 1, got 0'):
        jrp.evaluate(problem_with(jrp.Limit("kg", [1, 0], minimum=1)), LOT_FOR_LOT)


def test_goods_that_arrive_too_late_count_toward_a_maximum_but_no_minimum():
    fields = {"lead_time": [1, 0], "initial_stock": [10, 0]}
    late = [[0, 0, 9], [10, 0, 0]]
    with pytest.raises(jrp.InfeasiblePlanError, match="after the last period do not count"):
        jrp.evaluate(problem_with(jrp.Limit("units", 1, minimum=9), **fields), late)
    with pytest.raises(jrp.InfeasiblePlanError, match="maximum 8, got 9"):
        jrp.evaluate(problem_with(jrp.Limit("bolts", [1, 0], maximum=8), **fields), late)


def test_each_order_below_a_minimum_pays_that_limits_fee():
    limits = jrp.Limit("units", 1, minimum=11, fee=7), jrp.Limit("kg", [2, 1], minimum=4, fee=100)
    plan = jrp.evaluate(problem_with(*limits), LOT_FOR_LOT)
    assert (plan.fee_cost, plan.cost) == (114, 150 + 25 + 114)


def test_an_order_takes_the_trucks_that_its_tightest_limit_needs():
    limits = jrp.Limit("bolts", [1, 0], maximum=2), jrp.Limit("nuts", [0, 1], maximum=[2, 9, 1])
    plan = jrp.evaluate(problem_with(*limits, truck_cost=[10, 20, 30]), LOT_FOR_LOT)
    assert plan.trucks.tolist() == [2, 1, 5]
    assert (plan.joint_cost, plan.truck_cost) == (150, 190)


def test_without_a_maximum_each_order_takes_one_truck():
    plan = jrp.evaluate(problem_with(truck_cost=10), [[4, 0, 6], [5, 0, 5]])
    assert plan.trucks.tolist() == [1, 0, 1]


def test_no_number_of_trucks_carries_a_load_where_the_maximum_is_zero():
    problem = problem_with(jrp.Limit("units", 1, maximum=[9, 0, 9]), truck_cost=1)
    with pytest.raises(jrp.InfeasiblePlanError, match=r'"Feb".* maximum 0, got 3'):
        jrp.evaluate(problem, LOT_FOR_LOT)


def test_a_rounding_error_costs_no_truck_and_no_fee():
    limit = jrp.Limit("kg", 0.1, minimum=[0, 0.9, 0], maximum=[0.3, 1, 1], fee=5)
    problem = jrp.DynamicProblem(0, 0, 0, [[3, 0, 0]], limits=[limit], truck_cost=1)
    assert jrp.evaluate(problem, [[3, 9 - 1e-12, 0]]).cost == 2
    assert jrp.evaluate(problem, [[3 + 1e-6, 9 - 1e-6, 0]]).cost == 8


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (jrp.Limit("kg", [1, -2]), 'limit "kg": .*"nut".* 0 or more, got -2'),
        (jrp.Limit("kg", [1, 2, 3]), 'limit "kg": per_unit'),
        (jrp.Limit("kg", 1, minimum=[1, 2]), 'limit "kg": minimum'),
        (jrp.Limit("kg", 1, minimum=math.inf), 'limit "kg": .*minimum'),
        (jrp.Limit("kg", 1, maximum=[1, math.nan, 1]), 'limit "kg": .*"Feb".*maximum'),
        (jrp.Limit("kg", 1, maximum=-1), 'limit "kg": .*maximum'),
        (jrp.Limit("kg", 1, minimum=1, fee=-1), 'limit "kg": .*fee'),
        (jrp.Limit(" ", 1), "a limit needs a name"),
        ({"name": "kg", "per_unit": 1}, "limits must be a list such as"),
    ],
)
def test_a_limit_that_cannot_be_used_is_refused_by_name(limit, message):
    with pytest.raises(jrp.InputError, match=message):
        problem_with(limit)


def test_two_limits_cannot_share_a_name():
    with pytest.raises(jrp.InputError, match="weight"):
        problem_with(WEIGHT, WEIGHT)


def test_a_negative_truck_cost_is_refused():
    with pytest.raises(jrp.InputError, match="truck_cost"):
        problem_with(truck_cost=-1)


@pytest.mark.parametrize("labelled", [dict, pd.Series])
def test_labelled_figures_are_matched_by_name(labelled):
    limit = jrp.Limit(
        "weight",
        per_unit=labelled({"nut": 1, "bolt": 2}),
        minimum=labelled({"Mar": 3, "Jan": 1, "Feb": 2}),
        maximum=labelled({"Feb": math.inf, "Mar": 20, "Jan": 30}),
        fee=4,
    )
    assert problem_with(limit) == problem_with(WEIGHT)


@pytest.mark.parametrize(
    "change", [{"name": "kg"}, {"per_unit": 2}, {"minimum": 1}, {"maximum": None}, {"fee": None}]
)
def test_problems_differ_if_any_field_of_a_limit_does(change):
    assert problem_with(dataclasses.replace(WEIGHT, **change)) != problem_with(WEIGHT)


def test_replace_keeps_the_limits_and_the_trucks():
    changed = dataclasses.replace(problem_with(WEIGHT, truck_cost=3), lead_time=0)
    assert changed == problem_with(WEIGHT, truck_cost=3) != problem_with(WEIGHT)


def test_a_pickled_plan_keeps_its_limits_and_they_stay_read_only():
    plan = jrp.evaluate(problem_with(WEIGHT, truck_cost=3), LOT_FOR_LOT)
    copy = pickle.loads(pickle.dumps(plan))
    assert (copy, copy.cost) == (plan, plan.cost)
    with pytest.raises(ValueError, match="read-only"):
        copy.problem.limits[0].maximum[0] = 1


def test_a_problem_does_not_follow_later_changes_to_the_callers_array():
    per_unit = np.array([2.0, 1.0])
    problem = problem_with(jrp.Limit("kg", per_unit, maximum=20))
    per_unit[0] = 9
    assert problem.limits[0].per_unit.tolist() == [2, 1]
