import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import jrpmodels as jrp
from jrpmodels.validation import generators

FIELDS = {
    "joint_cost": 55,
    "order_cost": [12, 18],
    "holding_cost": 1,
    "demand": [[4, 0, 9], [7, 3, 5]],
    "items": ["bolt", "nut"],
    "periods": ["Jan", "Feb", "Mar"],
}


def make(**changes):
    return jrp.DynamicProblem(**FIELDS | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": [[4, -12, 9], [7, 3, 5]]}, '"bolt", period "Feb": demand must be 0 or more'),
        ({"demand": [[4, 0], [7, 3, 5]]}, "rows of equal length"),
        ({"demand": [4, 0, 9]}, "items x periods"),
        ({"demand": [[]]}, "at least one"),
        ({"demand": [[4, "x", 9], [7, 3, 5]]}, r"got 'x' at position \[0, 1\]"),
        ({"order_cost": [12, np.nan]}, '"nut": order_cost must be a finite number, got nan'),
        ({"order_cost": [1, 2, 3]}, r"one per item \(2\).*got 3 values"),
        ({"order_cost": {"bolt": 1}}, 'no value for item "nut"'),
        ({"joint_cost": [1, 2]}, r"one per period \(3\)"),
        ({"joint_cost": None}, "joint_cost must hold numbers, got None"),
        ({"holding_cost": 1e200}, "between 1e-60 and 1e\\+60"),
        ({"items": ["a", "a"]}, '"a" 2 times'),
        ({"periods": ["Jan"]}, "one name per period"),
        ({"lead_time": 0.5}, '"bolt": lead_time must be a whole number'),
        ({"closed_periods": ["Apr"]}, "got 'Apr'"),
        ({"closed_periods": ["Jan"]}, '"bolt", period "Jan": no order can arrive'),
        ({"lead_time": [0, 2], "initial_stock": 8}, '"nut", period "Feb".* must be 2 higher'),
    ],
)
def test_bad_input_names_the_place_and_the_rule(changes, message):
    with pytest.raises(ValueError, match=message) as caught:
        make(**changes)
    assert isinstance(caught.value, jrp.JRPError)


def test_problems_and_results_stay_frozen_through_pickle():
    demand = np.array(FIELDS["demand"], dtype=float)
    result = jrp.solve(make(demand=demand), "cost-covering")
    demand[0, 0] = 99
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert copy.solution.problem == make()
    problem = copy.solution.problem
    for array in (problem.demand, copy.solution.quantities, copy.details["order_kinds"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.joint_cost = 1


def test_a_pickled_problem_gives_the_same_digits():
    for seed in range(30):
        problem = generators.joneja(seed)
        copy = pickle.loads(pickle.dumps(problem))
        assert jrp.solve(copy, "independent").cost == jrp.solve(problem, "independent").cost


def test_replace_makes_a_checked_variation():
    assert dataclasses.replace(make(), joint_cost=7) == make(joint_cost=7) != make()


def test_pandas_objects_are_matched_by_label():
    frame = pd.DataFrame(FIELDS["demand"], index=FIELDS["items"], columns=FIELDS["periods"])
    assert jrp.DynamicProblem(55, pd.Series({"nut": 18, "bolt": 12}), 1, frame) == make()
    assert jrp.evaluate(make(), frame.iloc[::-1, ::-1]).quantities.tolist() == FIELDS["demand"]


def test_costs_by_kind_checked_by_hand():
    plan = jrp.evaluate(make(unit_cost=2, initial_stock=[1, 0]), [[3, 0, 9], [15, 0, 0]])
    assert plan.stock.tolist() == [[0, 0, 0], [8, 5, 0]]
    parts = plan.joint_cost, plan.order_cost, plan.holding_cost, plan.purchase_cost
    assert parts == (110, 42, 13, 54)
    assert (plan.cost, plan.order_periods) == (219, (0, 2))


@pytest.mark.parametrize(
    ("changes", "quantities", "message"),
    [
        ({}, [[13, 0, 0], [7, 0, 8]], '"nut", period "Feb": the plan falls 3 short of demand'),
        ({}, [[14, -1, 0], [15, 0, 0]], '"bolt", period "Feb": quantity must be 0 or more'),
        ({}, [[13 - 1e-6, 0, 0], [15, 0, 0]], "short of demand"),
        ({"safety_stock": 1}, [[14, 0, 0], [15, 0, 0]], "1 short of the safety stock"),
        ({"closed_periods": [2]}, [[4, 0, 9], [15, 0, 0]], '"Mar": nothing can be ordered'),
        ({"demand": [[1e12, 1, 0], [0, 0, 0]]}, [[1e12, 0, 0], [0, 0, 0]], "1 short"),
    ],
)
def test_infeasible_plans_name_item_and_period(changes, quantities, message):
    with pytest.raises(jrp.InfeasiblePlanError, match=message):
        jrp.evaluate(make(**changes), quantities)


def test_float_rounding_neither_forces_an_order_nor_fails_a_plan():
    covered = jrp.DynamicProblem(100, 100, 0, [[0.1, 0.2]], initial_stock=0.3)
    assert jrp.solve(covered).cost == 0
    falling = jrp.DynamicProblem(100, 100, 0, [[0, 0.1]], 0, 0.3, safety_stock=[[0.3, 0.2]])
    assert jrp.solve(falling).cost == 0
    assert jrp.evaluate(jrp.DynamicProblem(1, 0, 0, [[0.1, 0.2]]), [[0.3, 0]]).cost == 1


def test_an_order_arrives_after_its_lead_time_and_is_paid_when_placed():
    problem = jrp.DynamicProblem([7, 100, 100], 0, 1, [[0, 0, 5]], lead_time=2)
    plan = jrp.solve(problem).solution
    assert (plan.quantities.tolist(), plan.cost) == ([[5, 0, 0]], 7)


@pytest.mark.parametrize(
    "fields",
    [
        {"demand": [[0, 9, 9]], "periods": [1, 2, 3]},
        {"demand": [[0, 9, 9]], "periods": ["1", "2", "3"]},
        {"demand": pd.DataFrame([[0, 9, 9]], columns=[1, 2, 3])},
    ],
)
def test_a_position_that_is_another_periods_name_gets_a_warning(fields):
    with pytest.warns(jrp.JRPWarning, match='stands for period "2"; for period "1", give the name'):
        assert jrp.DynamicProblem(5, 1, 1, **fields, closed_periods=[1]).closed_periods == ("2",)
    assert jrp.DynamicProblem(5, 1, 1, **fields, closed_periods=["1"]).closed_periods == ("1",)
    mask = [False, True, False]
    assert jrp.DynamicProblem(5, 1, 1, **fields, closed_periods=mask).closed_periods == ("2",)


def test_so_do_the_positions_of_orders_and_of_a_series():
    problem = jrp.DynamicProblem(5, 1, 1, [[0, 9, 9]], periods=[2, 3, 4])
    with pytest.warns(jrp.JRPWarning, match='orders: the number 2 .* period "4"'):
        assert jrp.plan_from_orders(problem, [1, 2]).order_periods == (1, 2)
    with pytest.warns(jrp.JRPWarning, match='order_cost: the number 0 .* item "1"'):
        problem = jrp.DynamicProblem(5, pd.Series([7, 8]), 1, [[1], [1]], items=[1, 0])
    assert problem.order_cost.tolist() == [[7], [8]]


def test_a_fee_without_a_minimum_is_refused():
    with pytest.raises(jrp.InputError, match='limit "units": a fee .* there is no minimum'):
        jrp.DynamicProblem(5, 1, 1, [[9]], limits=[jrp.Limit("units", 1, maximum=6, fee=0.5)])


def test_every_error_is_exported():
    errors = {name for name, value in vars(jrp.errors).items() if isinstance(value, type)}
    assert "InfeasibleProblemError" in errors
    assert errors <= set(jrp.__all__)
    assert all(getattr(jrp, name) is getattr(jrp.errors, name) for name in errors)
