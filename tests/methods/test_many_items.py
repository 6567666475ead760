"""The engine takes eight items to a block. These problems have a second block, or a third."""

import numpy as np
import pytest

import jrpmodels as jrp
from tests import oracles, rule_oracles


def with_many_items(make, count):
    """Return the first problems of a generator that have more than eight items."""
    made = map(make, range(1000))
    return [next(x for x in made if len(x[0]["demand"]) > 8) for _ in range(count)]


def plain(seed):
    problem = oracles.general_problem(seed, items=20, periods=6)
    return {"demand": problem.demand}, problem


def check_against(optimum, problem):
    result = jrp.solve(problem)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))
    assert jrp.solve(problem, "beam").cost == pytest.approx(optimum, rel=0.01)
    dual = jrp.lower_bound(problem, "dual")
    assert 0.97 * optimum <= dual.value <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("problem", [problem for _, problem in with_many_items(plain, 12)])
def test_a_plain_problem_equals_brute_force(problem):
    check_against(oracles.brute_force(problem), problem)


@pytest.mark.parametrize(
    ("fields", "problem"),
    with_many_items(lambda seed: rule_oracles.feasible_fields(seed, items=18, periods=5), 12),
)
def test_a_problem_with_item_rules_equals_brute_force(fields, problem):
    check_against(rule_oracles.brute_force(fields), problem)


@pytest.mark.parametrize("seed", range(4))
def test_greedy_drop_ends_where_brute_force_finds_no_order_to_drop(seed):
    problem = oracles.lively_problem(seed, items=11, periods=6)
    result = jrp.solve(problem, "greedy-drop")
    periods = result.solution.order_periods
    assert result.cost == pytest.approx(oracles.schedule_cost(problem, periods))
    fewer = [oracles.schedule_cost(problem, np.delete(periods, k)) for k in range(len(periods))]
    assert min(fewer) >= result.cost * (1 - 1e-9)
