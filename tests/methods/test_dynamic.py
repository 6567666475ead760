"""What must hold for each entry of the method table."""

import pytest

import jrpmodels as jrp
from jrpmodels.methods import methods_for
from tests import published
from tests.oracles import brute_force, general_problem, lively_problem, simulated_cost

EXACT = list(methods_for("dynamic", "exact"))
HEURISTICS = list(methods_for("dynamic", "heuristic"))
BOUNDS = list(methods_for("dynamic", "bound"))

EDGES = {
    "no demand": (5, 2, 1, [[0, 0], [0, 0]]),
    "leading and trailing zeros": (5, 2, 1, [[0, 0, 3, 4, 0], [0, 0, 0, 1, 0]]),
    "an idle item": (5, 2, 1, [[0, 0, 0], [3, 9, 1]]),
    "one cell": (5, 2, 1, [[3]]),
    "no costs": (0, 0, 0, [[1, 2], [3, 4]]),
    "no joint cost": (0, [4, 9], 1, [[1, 2, 5], [3, 4, 8]]),
    "no order cost": (9, 0, 1, [[1, 2, 5], [3, 4, 8]]),
    "no holding cost": (9, 1, 0, [[0, 2, 5], [0, 0, 8]]),
    "tiny costs": (9e-10, 2e-10, 1e-10, [[1, 6, 5, 9], [3, 4, 8, 1]]),
    "huge costs": (9e20, 2e20, 1e20, [[1, 6, 5, 9], [3, 4, 8, 1]]),
    "a cost that forbids": ([200, 200, 1e30, 50], 1, 1, [[20, 90, 0, 4]]),
    "a large constant": (9, 2, 1, [[1, 6, 5, 9], [3, 4, 8, 1]], 1e5),
    "demand spanning 1e12": (9, 2, 1, [[1, 1e12, 5, 9], [3, 4, 1e9, 1]]),
}


def assert_ordered_around_the_optimum(problem):
    optimum = brute_force(problem)
    noise = 1e-9 * optimum
    bounds = {name: jrp.lower_bound(problem, name) for name in BOUNDS}
    for bound in bounds.values():
        assert bound.value <= bounds["lp"].value + 100 * noise
        assert bound.value <= optimum + noise
        assert jrp.verify_split(problem, bound.split) == bound.value
    for method in EXACT + HEURISTICS:
        result = jrp.solve(problem, method)
        assert result.cost == pytest.approx(simulated_cost(problem, result.solution.quantities))
        assert result.cost >= optimum - noise
        if method in EXACT:
            assert result.status == "optimal"
        if result.status == "optimal":
            assert result.cost <= optimum + noise


@pytest.mark.parametrize("seed", range(120))
def test_bounds_optimum_and_heuristics_are_in_order(seed):
    assert_ordered_around_the_optimum(general_problem(seed))


@pytest.mark.parametrize("fields", EDGES.values(), ids=EDGES)
def test_edge_cases(fields):
    assert_ordered_around_the_optimum(jrp.DynamicProblem(*fields))


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("case", published.cases("dynamic"))
def test_published_optima(case, method):
    assert jrp.solve(published.problem_of(case), method).cost == pytest.approx(case["optimum"])


@pytest.mark.parametrize("method", EXACT + HEURISTICS)
def test_a_solve_prints_nothing(method, capfd):
    jrp.solve(lively_problem(0, 4, 8), method)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "cost-coverin"}, 'Did you mean "cost-covering"'),
        ({"method": "kao", "gap": 0.1}, '"kao" has no option gap'),
        ({"time_limit": -1}, "time_limit must be a number 0 or more, got -1"),
        ({"progress": True}, "progress must be a function"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(jrp.InputError, match=message):
        jrp.solve(lively_problem(0, 2, 2), **arguments)
