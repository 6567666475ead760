"""A split proves a bound only if it is valid."""

import statistics

import pytest

import jrpmodels as jrp
from tests.oracles import brute_force, general_problem


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ([[6, 5], [5, 5]], 'period "1".*at most the joint cost 10'),
        ([[11, 5], [-1, 5]], "0 or more"),
    ],
)
def test_an_invalid_split_proves_nothing(split, message):
    with pytest.raises(jrp.InputError, match=message):
        jrp.verify_split(jrp.DynamicProblem(10, 1, 1, [[5, 5], [5, 5]]), split)


def test_the_crude_bound_for_no_time_at_all_is_still_a_bound(monkeypatch):
    monkeypatch.setattr("jrpmodels.run._OVERTIME_SECONDS", 0.0)
    shares_of_the_optimum = []
    for seed in range(150):
        problem = general_problem(seed)
        optimum = brute_force(problem)
        bound = jrp.lower_bound(problem, "allocation", time_limit=0)
        assert not bound.complete
        assert bound.value <= jrp.verify_split(problem, bound.split) + 1e-9 <= optimum + 2e-9
        if optimum:
            shares_of_the_optimum.append(bound.value / optimum)
    assert statistics.median(shares_of_the_optimum) > 0.5
