"""The planner's repair does what its description says, and never returns a plan that is broken."""

import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic import cost_covering_trace
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from tests.limit_oracles import limited_fields, optimum, problem_of, simulated_cost


def repair(demand, quantities, holding_cost=1, limit=None, **fields):
    limits = [jrp.Limit("units", per_unit=1, **limit)]
    problem = jrp.DynamicProblem(10, 1, holding_cost, demand, limits=limits, **fields)
    return repaired_for_limits(problem, np.array(quantities, dtype=float)).tolist()


def test_a_short_order_takes_the_item_that_runs_out_soonest():
    demand = [[6, 0, 0, 9], [2, 0, 9, 0]]
    limit = {"minimum": [10, 0, 0, 0]}
    assert repair(demand, demand, limit=limit) == [[6, 0, 0, 9], [4, 0, 7, 0]]


def test_a_top_up_leaves_whole_packs_and_no_rest_below_the_items_minimum():
    demand, limit = [[8, 0, 8]], {"minimum": [9, 0, 0]}
    assert repair(demand, demand, limit=limit, pack_size=4) == [[12, 0, 4]]
    assert repair(demand, demand, limit=limit, pack_size=4, min_quantity=8) == [[16, 0, 0]]


def test_the_last_order_takes_surplus_of_the_item_that_is_cheapest_to_keep():
    demand = [[3], [4]]
    assert repair(demand, demand, holding_cost=[2, 1], limit={"minimum": 10}) == [[3], [7]]


@pytest.mark.parametrize(("fee", "ordered"), [(6.5, 3), (7.5, 10)])
def test_a_fee_is_paid_if_that_is_cheaper_than_topping_up(fee, ordered):
    assert repair([[3]], [[3]], limit={"minimum": 10, "fee": fee}) == [[ordered]]


def test_an_overload_moves_to_an_earlier_order_with_what_is_cheapest_to_hold():
    demand = [[1, 0, 6], [1, 0, 7]]
    repaired = repair(demand, demand, holding_cost=[2, 1], limit={"maximum": 10})
    assert repaired == [[1, 0, 6], [4, 0, 4]]


def test_an_overload_of_the_first_order_waits_as_long_as_it_can():
    assert repair([[4, 4, 4]], [[12, 0, 0]], limit={"maximum": 10}) == [[10, 0, 2]]


def test_an_overload_that_cannot_wait_gets_a_new_earlier_order():
    assert repair([[10, 0, 13]], [[10, 0, 13]], limit={"maximum": 10}) == [[10, 3, 10]]


def test_with_trucks_a_large_order_stays():
    assert repair([[1, 25]], [[1, 25]], limit={"maximum": 10}, truck_cost=5) == [[1, 25]]


def test_a_trace_says_that_it_comes_before_the_repair():
    problem = jrp.DynamicProblem(10, 1, 1, [[4, 4]], limits=[jrp.Limit("units", 1, maximum=5)])
    with pytest.warns(jrp.JRPWarning, match="before its plan is repaired for limits"):
        cost_covering_trace(problem)


def test_a_repair_that_fails_names_the_limit_and_the_period():
    with pytest.raises(jrp.InfeasiblePlanError, match='repair failed: limit "units", period "1"'):
        repair([[12, 1]], [[12, 1]], limit={"maximum": 10})


@pytest.mark.parametrize("seed", range(30))
def test_one_maximum_is_kept_whenever_the_demand_fits_in_all(seed):
    rng = np.random.default_rng(seed)
    demand, per_unit = rng.integers(0, 30, (5, 12)), rng.uniform(0.2, 3, 5)
    tightest = (np.cumsum(per_unit @ demand) / np.arange(1, 13)).max()
    limit = jrp.Limit("weight", per_unit, maximum=tightest)
    plan = jrp.solve(jrp.DynamicProblem(90, 9, 1, demand, limits=[limit]), "lot-for-lot").solution
    assert (per_unit @ plan.quantities).max() == pytest.approx(tightest)


@pytest.mark.parametrize("method", ["cost-covering", "kao", "independent", "common-schedule"])
def test_a_repaired_plan_keeps_every_rule_and_the_repair_seldom_fails(method):
    repaired = failed = 0
    for seed in range(60):
        fields = limited_fields(seed)
        try:
            result = jrp.solve(problem_of(fields), method)
        except jrp.InfeasiblePlanError as error:
            assert "the repair failed" in str(error)
            failed += optimum(fields) is not None
        else:
            cost = simulated_cost(fields, result.solution.quantities)
            assert cost < math.inf and result.cost == pytest.approx(cost)
            repaired += result.details.get("repaired", False)
    assert repaired > 25
    assert failed <= 2  # though there is a plan
