"""Every method and bound under the item rules, against a brute force over whole quantities."""

import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic import cost_covering_trace
from jrpmodels.errors import InfeasibleProblemError
from jrpmodels.methods import bounding_methods, solving_methods
from jrpmodels.validation import generators
from tests.rule_oracles import brute_force, feasible_fields, items_of, ruled_fields, simulated_cost


@pytest.mark.parametrize("seed", range(90))
def test_methods_keep_the_rules_and_exact_ones_equal_brute_force(seed):
    fields = ruled_fields(seed)
    optimum = brute_force(fields)
    if optimum == math.inf:
        with pytest.raises(InfeasibleProblemError):
            jrp.DynamicProblem(**fields)
        return
    problem = jrp.DynamicProblem(**fields)
    for name, method in solving_methods("dynamic").items():
        result = jrp.solve(problem, name)
        assert result.cost == pytest.approx(simulated_cost(fields, result.solution.quantities))
        assert (result.lower_bound or 0) - 1e-9 <= optimum <= result.cost + 1e-9
        assert result.status == "optimal" or method.role != "exact"


@pytest.mark.parametrize("seed", range(25))
def test_a_bound_is_the_sum_of_the_items_optima_under_its_split(seed):
    fields, problem = feasible_fields(seed, items=4, periods=7)
    bounds = {name: jrp.lower_bound(problem, name) for name in bounding_methods("dynamic")}
    for bound in bounds.values():
        shares = zip(items_of(fields), bound.split.tolist(), strict=True)
        expected = sum(item.least_cost(own) for item, own in shares)
        assert bound.complete
        assert bound.value == pytest.approx(expected) == jrp.verify_split(problem, bound.split)
        assert bound.value <= bounds["lp"].value + 1e-7
    assert bounds["dual"].value == pytest.approx(bounds["lp"].value, rel=2e-3)


@pytest.mark.parametrize(("seed", "backorder_ratio"), [(5, None), (8, 2)])
def test_exact_equals_mip_where_the_lp_is_not_whole(seed, backorder_ratio):
    rules = {"pack_periods": 0.7, "minimum_periods": 3, "backorder_ratio": backorder_ratio}
    problem = generators.dynamic(seed, 9, 10, "level", 2, 0.3, **rules)
    exact, mip = jrp.solve(problem), jrp.solve(problem, "mip")
    assert exact.status == mip.status == "optimal"
    assert exact.cost == pytest.approx(mip.cost, rel=1e-10)
    assert jrp.lower_bound(problem, "lp").value < exact.cost * (1 - 1e-5)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"pack_size": 12}, [12, 12, 0, 12]),
        ({"min_quantity": 18}, [18, 18, 0, 0]),
        ({"min_quantity": 18, "pack_size": 12}, [24, 0, 0, 24]),
        ({"unavailable": [[0, 0, 1, 1]]}, [10, 22, 0, 0]),
    ],
)
def test_the_repair_rounds_up_and_carries_the_excess_forward(rules, expected):
    result = jrp.solve(jrp.DynamicProblem(1, 1, 1, [[10, 10, 3, 9]], **rules), "lot-for-lot")
    assert result.solution.quantities.tolist() == [expected]
    assert result.details["repaired"]
    assert "feasible, repaired" in str(result)
    assert "No guarantee" in str(result)


def test_a_plan_that_keeps_the_rules_is_not_called_repaired():
    result = jrp.solve(jrp.DynamicProblem(1, 1, 1, [[10, 20]], pack_size=5), "lot-for-lot")
    assert result.details == {"repaired": False}


def test_the_details_follow_the_repaired_plan():
    problem = generators.dynamic(1, minimum_periods=6, unavailable_share=0.3)
    covering, independent = (jrp.solve(problem, name) for name in ("cost-covering", "independent"))
    assert np.array_equal(covering.details["order_kinds"] > 0, covering.solution.quantities > 0)
    plan = independent.solution
    unshared = problem.joint_cost[0] * (np.count_nonzero(plan.quantities) - len(plan.order_periods))
    assert independent.details["separate_cost"] == pytest.approx(plan.cost + unshared)
    with pytest.warns(jrp.JRPWarning, match="repaired for min_quantity, unavailable"):
        cost_covering_trace(problem)


@pytest.mark.parametrize("method", ["exact", "beam"])
@pytest.mark.parametrize("backorder_ratio", [None, 3])
def test_too_many_levels_end_with_a_plan_and_a_bound_that_says_what_it_lacks(
    method, backorder_ratio
):
    problem = generators.dynamic(2, 6, 40, minimum_periods=3, backorder_ratio=backorder_ratio)
    result = jrp.solve(problem, method, memory_limit=300_000)
    assert result.status == "memory_limit"
    assert result.lower_bound <= jrp.solve(problem).cost <= result.cost
    assert result.gap < 1
    assert result.cost <= jrp.solve(problem, "cost-covering").cost
    assert "min_quantity" in result.details["bound_leaves_out"]
    assert "leaves out min_quantity" in str(result)
    with pytest.warns(jrp.JRPWarning, match="leaves out min_quantity"):
        bound = jrp.lower_bound(problem, "dual", memory_limit=300_000)
    assert not bound.complete
    assert bound.value <= jrp.verify_split(problem, bound.split)


@pytest.mark.parametrize("method", ["exact", "beam", "mip"])
@pytest.mark.parametrize("seed", range(8))
def test_without_time_there_is_still_a_plan_and_a_bound(method, seed):
    fields, problem = feasible_fields(seed)
    result = jrp.solve(problem, method, time_limit=0)
    assert result.cost == pytest.approx(simulated_cost(fields, result.solution.quantities))
    assert result.lower_bound <= jrp.solve(problem).cost + 1e-9


@pytest.mark.parametrize("method", ["exact", "beam", "mip"])
@pytest.mark.parametrize(
    ("joint_cost", "holding_cost", "demand", "rules", "optimum"),
    [
        (0, 1, [0.3], {"pack_size": 0.1}, 0),
        (10, 1e18, [0.3], {"pack_size": 0.1}, 10),
        (10, 1, [0.9, 0], {"pack_size": 0.3, "backorder_cost": 1e18}, 10),
        (10, 1e18, [0.1, 0.2, 0.3], {"min_quantity": 0.3, "backorder_cost": 1}, 10.4),
        (1, [[0, 0, 0, 1e18, 0]], [1 / 3, 1, 2 / 3, 0, 4 / 3], {"on_order": [[1, 1, 0, 0, 0]]}, 1),
    ],
)
def test_rounding_is_never_charged_as_stock_or_shortage(
    method, joint_cost, holding_cost, demand, rules, optimum
):
    problem = jrp.DynamicProblem(joint_cost, 0, holding_cost, [demand], **rules)
    result = jrp.solve(problem, method)
    assert (result.cost, result.lower_bound) == pytest.approx((optimum, optimum))


def test_a_heuristic_says_that_it_makes_no_use_of_backorders():
    problem = jrp.DynamicProblem(9, 1, 1, [[1, 20]], backorder_cost=1)
    assert "never backorders" in str(jrp.solve(problem, "cost-covering"))
    assert "never backorders" in str(jrp.compare(problem, ["kao"]))
    assert "never backorders" not in str(jrp.solve(problem))
