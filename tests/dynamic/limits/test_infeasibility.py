"""A problem without a plan is told apart from a solve without one."""

import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError, SolverError


def problem_with(limit, demand=((4, 4, 30),), **fields):
    names = {"items": ["bolt"], "periods": ["Jan", "Feb", "Mar"]}
    limits = [jrp.Limit("weight", **{"per_unit": 2} | limit)]
    return jrp.DynamicProblem(10, 1, 1, demand, limits=limits, **names, **fields)


@pytest.mark.parametrize("method", ["exact", "mip", "beam"])
@pytest.mark.parametrize(
    ("limit", "fields", "message"),
    [
        ({"maximum": 25}, {}, 'period "Mar": .* must hold 76 .* add up to 75'),
        ({"maximum": 30}, {"closed_periods": ["Feb"]}, 'period "Mar": .* add up to 60'),
        ({"maximum": 30}, {"pack_size": 20}, 'period "Jan": item "bolt" .* has the load 40'),
        ({"maximum": [0, 9, 9]}, {"truck_cost": 1}, 'period "Jan": .* the maximum 0 has no room'),
        ({"minimum": 50, "maximum": 40}, {}, 'period "Jan": .* minimum 50 is above the maximum 40'),
        ({"per_unit": 0, "minimum": 5}, {}, 'period "Jan": .* no item .* counts toward'),
    ],
)
def test_the_error_names_the_limit_and_the_period(method, limit, fields, message):
    with pytest.raises(InfeasibleProblemError, match=f'limit "weight", {message}'):
        jrp.solve(problem_with(limit, **fields), method)


@pytest.mark.parametrize("bound", ["dual", "lp"])
def test_a_bound_refuses_such_a_problem_too(bound):
    with pytest.raises(InfeasibleProblemError, match='limit "weight", period "Mar"'):
        jrp.lower_bound(problem_with({"maximum": 25}), bound)


def test_capacity_that_just_suffices_is_used():
    plan = jrp.solve(problem_with({"maximum": 76 / 3})).solution
    assert plan.loads.tolist() == [pytest.approx([76 / 3] * 3)]


def test_a_solver_proves_what_no_sum_shows():
    # Packs weigh 14 or 28, and neither lies between the minimum and the maximum.
    problem = problem_with({"minimum": 15, "maximum": 27}, demand=[[1, 1, 1]], pack_size=7)
    with pytest.raises(InfeasibleProblemError, match='no plan meets .* the limit "weight"'):
        jrp.solve(problem)


def test_no_plan_in_time_is_no_claim_that_there_is_none():
    # Only two packs of the one and one of the other make 13, and the repair does not see that.
    limit = jrp.Limit("weight", per_unit=[3, 7], minimum=13, maximum=13)
    problem = jrp.DynamicProblem(10, 1, [1, 9], [[1], [0]], pack_size=1, limits=[limit])
    assert jrp.solve(problem).solution.quantities.tolist() == [[2], [1]]
    with pytest.raises(SolverError, match="no plan was found in time, though there may be one"):
        jrp.solve(problem, time_limit=0)
