import dataclasses

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.errors import ConsistencyError
from jrpmodels.validation.attempts import check_consistency
from tests.oracles import brute_force, lively_problem

PROBLEM = lively_problem(0, 3, 6)


def just_in_time(problem):
    return problem.demand


def test_a_users_function_is_costed_by_us_and_takes_its_name():
    comparison = jrp.compare(PROBLEM, ["lot-for-lot", just_in_time, lambda p: p.demand])
    assert [r.method for r in comparison.results] == ["lot-for-lot", "just_in_time", "<lambda>"]
    assert len({r.cost for r in comparison.results}) == 1
    assert comparison.optimum == pytest.approx(brute_force(PROBLEM))


def test_a_users_claim_of_optimality_is_not_believed():
    def boastful(problem):
        result = jrp.solve(problem, "lot-for-lot")
        return dataclasses.replace(result, status="optimal", cost=1.0, lower_bound=1.0)

    result = jrp.solve(PROBLEM, boastful)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.cost == jrp.solve(PROBLEM, "lot-for-lot").cost


def test_failures_become_rows_and_the_rest_goes_on():
    methods = [lambda p: 1 / 0, lambda p: np.zeros(p.shape), lambda p: None, "kao"]
    comparison = jrp.compare(PROBLEM, methods)
    assert [r.method for r in comparison.results] == ["kao"]
    text = str(comparison)
    assert "<lambda> failed: ZeroDivisionError" in text
    assert '<lambda> (2) failed: InfeasiblePlanError: item "1", period "1"' in text
    assert "got None" in text


def test_an_unproved_optimum_is_none():
    comparison = jrp.compare(lively_problem(0, 30, 40), ["kao"], bounds=[], time_limit=0)
    assert comparison.optimum is None
    assert "No optimum was proved" in str(comparison)


def test_contradictions_fail_loudly():
    optimal = jrp.solve(PROBLEM)
    with pytest.raises(ConsistencyError, match='"bad" proves'):
        check_consistency([optimal], [jrp.Bound("bad", optimal.cost * 1.000001, 0)])
    dearer = dataclasses.replace(optimal, cost=optimal.cost + 1, lower_bound=optimal.cost + 1)
    with pytest.raises(ConsistencyError):
        check_consistency([optimal, dearer], [])


def test_large_models_are_left_out_with_a_note():
    comparison = jrp.compare(lively_problem(0, 600, 40), time_limit=0)
    assert "lp" not in [bound.method for bound in comparison.bounds]
    assert "--bound lp" in str(comparison)
