"""The native search, against HiGHS and brute force, and at its limits."""

import dataclasses
import math
import tracemalloc

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic import exact
from jrpmodels.engine.diagram import completion_bounds
from tests.oracles import brute_force, general_problem, lively_problem, simulated_cost


@pytest.fixture(params=["as shipped", "narrow rounds", "suffixes in narrow rounds"])
def strategy(request, monkeypatch):
    """Small problems end in the first pass, so the later stages are also forced on them."""
    if request.param != "as shipped":
        monkeypatch.setattr(exact, "_TINY_ROWS", 0)
        monkeypatch.setattr(exact, "_FIRST_BEAM_WIDTH", 1)
        monkeypatch.setattr(exact, "_FIRST_WIDTH", 1)
        monkeypatch.setattr(exact, "_GROWTH", 2)
    if request.param == "suffixes in narrow rounds":
        monkeypatch.setattr(exact, "_WORTH_SUFFIXES", math.inf)
        monkeypatch.setattr(exact, "_SUFFIX_WIDTH", 2)
        monkeypatch.setattr(exact, "_NARROWER_SUFFIXES", 2)
        monkeypatch.setattr(completion_bounds, "_SHORTEST_STEP", 2)


@pytest.fixture(scope="module")
def hard():
    rng = np.random.default_rng(0)
    return jrp.DynamicProblem(
        50, rng.uniform(5, 40, 40), rng.uniform(0.05, 0.6, 40), np.ones((40, 120))
    )


def test_exact_equals_brute_force(strategy):
    for seed in range(1000, 1150):
        problem = general_problem(seed, items=6, periods=8)
        result = jrp.solve(problem)
        assert (result.status, result.cost) == (
            "optimal",
            pytest.approx(brute_force(problem), rel=1e-10),
        )


def test_exact_equals_mip_beyond_brute_force(strategy):
    problems = [general_problem(seed, items=10, periods=25) for seed in range(25)]
    for problem in problems + [lively_problem(seed, 10, 16) for seed in range(12)]:
        ours, theirs = jrp.solve(problem), jrp.solve(problem, "mip")
        assert (ours.status, theirs.status) == ("optimal", "optimal")
        assert ours.cost == pytest.approx(theirs.cost, rel=1e-10)


@pytest.mark.parametrize("field", ["joint_cost", "order_cost", "holding_cost", "unit_cost"])
def test_a_cost_that_means_never_spoils_no_digit(strategy, field):
    for seed in range(24):
        rng, problem = np.random.default_rng(seed), lively_problem(seed, items=2, periods=8)
        costs = np.array(getattr(problem, field))
        costs[..., rng.integers(1, 8, 2)] = rng.choice([1e9, 1e12, 1e18, 1e40])
        problem = dataclasses.replace(problem, **{field: costs})
        result, optimum = jrp.solve(problem, memory_limit=1e6), brute_force(problem)
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-11))


def test_a_huge_joint_cost_is_like_a_closed_period():
    problem = jrp.DynamicProblem([40, 40, 1e18, *[40] * 5], 15, 2, [[1, 2, 2, 5, 5, 5, 5, 5]])
    assert jrp.solve(problem).cost == 212


def test_ties_do_not_multiply_states():
    demand = np.zeros((30, 120))
    demand[:, 10::12] = np.random.default_rng(0).integers(1, 9, (30, 10))
    holding = np.broadcast_to(demand[0] > 0, demand.shape)
    result = jrp.solve(jrp.DynamicProblem(40, 5, holding, demand))
    assert result.status == "optimal"
    assert result.details["states"] < 5000


def test_finished_runs_are_deterministic():
    first, second = (jrp.solve(lively_problem(3, 40, 30)) for _ in range(2))
    assert first == dataclasses.replace(second, runtime=first.runtime)


def test_a_pass_that_is_paced_by_the_clock_still_proves_the_optimum(monkeypatch):
    problems = [lively_problem(seed, 40, 40) for seed in range(4)]
    optima = [jrp.solve(problem).cost for problem in problems]
    monkeypatch.setattr(exact, "_FIRST_WIDTH", 2)
    monkeypatch.setattr(exact, "_ROUNDS_OF_TIME", 1e12)
    results = [jrp.solve(problem) for problem in problems]
    assert [result.status for result in results] == ["optimal"] * 4
    assert [result.cost for result in results] == pytest.approx(optima, rel=1e-12)


def test_a_gap_stops_early_with_a_true_bound():
    for seed in range(5):
        problem = lively_problem(seed, 40, 30)
        optimum, result = jrp.solve(problem), jrp.solve(problem, gap=0.02)
        assert result.lower_bound <= optimum.cost <= result.cost <= 1.02 * result.lower_bound
        assert result.details["states"] <= optimum.details["states"]


@pytest.mark.parametrize("method", ["exact", "beam"])
@pytest.mark.parametrize(
    ("limit", "status"),
    [({"time_limit": 0}, "time_limit"), ({"memory_limit": 1000}, "memory_limit")],
)
def test_a_limit_at_the_start_still_gives_a_plan_and_a_bound(hard, method, limit, status):
    result = jrp.solve(hard, method, **limit)
    assert result.status == status
    assert 0 < result.lower_bound < result.cost
    assert result.cost == pytest.approx(simulated_cost(hard, result.solution.quantities))


def test_the_memory_limit_ends_a_search_that_outgrows_it(hard):
    result = jrp.solve(hard, memory_limit=6e6)
    assert result.status == "memory_limit"
    assert result.gap < 0.02


@pytest.mark.parametrize("method", ["exact", "beam"])
@pytest.mark.parametrize("limit", [2e6, 4e6])
def test_the_arrays_stay_within_the_memory_limit(hard, method, limit):
    tracemalloc.start()
    try:
        jrp.solve(hard, method, memory_limit=limit, threads=1)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak <= 1.05 * limit


@pytest.mark.parametrize("stage", ["preparing", "splitting", "search"])
def test_ctrl_c_at_any_stage_keeps_what_was_reached(monkeypatch, stage):
    problem, seen = lively_problem(1, 40, 30), []
    optimum = jrp.solve(problem).cost
    monkeypatch.setattr("jrpmodels.run._SECONDS_PER_REPORT", 0)

    def press_ctrl_c(progress):
        seen.append(progress)
        if progress.stage.startswith(stage):
            raise KeyboardInterrupt

    result = jrp.solve(problem, progress=press_ctrl_c)
    assert result.status == "interrupted"
    assert max(p.lower_bound for p in seen) <= result.lower_bound <= optimum <= result.cost
