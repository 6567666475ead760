"""`exact` and `mip` under order limits: optima, stops, and what a result says."""

import dataclasses
import threading

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.limits.priced import limited_net_of
from jrpmodels.engine.schedules.bounding import Bounding, first_graph
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.errors import InfeasibleProblemError
from jrpmodels.methods import limited, limited_search
from jrpmodels.run import Run
from jrpmodels.validation import generators
from tests.limit_oracles import (
    binding_fields,
    enumerated_optimum,
    limited_fields,
    optimum,
    packed_fields,
    problem_of,
    simulated_cost,
)

LARGE = generators.dynamic(1, 60, 40, capacity_periods=2.2, order_minimum_periods=1.5)


def check_against(best, fields, method):
    problem = problem_of(fields)
    if best is None:
        with pytest.raises(InfeasibleProblemError, match="limit"):
            jrp.solve(problem, method)
        return
    result = jrp.solve(problem, method)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(best, rel=1e-8)
    assert simulated_cost(fields, result.solution.quantities) == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("seed", range(600, 660))
def test_exact_and_mip_equal_the_big_m_model(seed):
    fields = limited_fields(seed)
    best = optimum(fields)
    for method in ("exact", "mip"):
        check_against(best, fields, method)


@pytest.mark.parametrize("seed", range(660, 680))
def test_exact_and_mip_equal_brute_force(seed):
    fields = packed_fields(seed)
    best = enumerated_optimum(fields)
    for method in ("exact", "mip"):
        check_against(best, fields, method)


@pytest.mark.parametrize("seed", range(680, 710))
def test_the_search_for_larger_problems_equals_the_big_m_model(seed, monkeypatch):
    monkeypatch.setattr(limited, "_TINY_SIZE", 0)
    fields = limited_fields(seed, items=4, periods=6)
    check_against(optimum(fields), fields, "exact")


@pytest.mark.parametrize("items", [4, 11], ids=["one block of lanes", "two blocks"])
@pytest.mark.parametrize("seed", range(8))
def test_the_graph_of_schedules_alone_comes_close_to_the_optimum_from_below(seed, items):
    """No solver takes part. The cutoff lies above the optimum, so that it cannot cap the bound."""
    fields, run = binding_fields(seed, items), Run()
    best, ranges = optimum(fields), LevelRanges(limited_net_of(problem_of(fields)), run)
    bounding = Bounding(ranges, first_graph(ranges, run))
    for _ in range(25):
        if not bounding.is_finished:
            bounding.take_a_round(1.05 * best, run)
    assert 0.99 * best <= bounding.bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8, 12))
def test_without_highs_for_the_whole_model_the_search_still_encloses_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(limited, "_TINY_SIZE", 0)
    monkeypatch.setattr(limited_search.LimitedSearch, "_highs_can_help", lambda _: False)
    fields = binding_fields(seed, items=11)
    best, result = optimum(fields), jrp.solve(problem_of(fields), gap=0.01)
    assert result.lower_bound <= best * (1 + 1e-9) and result.gap <= 0.01
    assert simulated_cost(fields, result.solution.quantities) == pytest.approx(result.cost)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_search_on_any_threads_proves_what_mip_does_and_leaves_none_running(threads):
    problem = generators.dynamic(2, 21, 10, order_minimum_periods=3.5)
    running = threading.active_count()
    result = jrp.solve(problem, threads=threads)
    assert threading.active_count() == running
    assert result.status == "optimal"
    assert result.cost == pytest.approx(jrp.solve_model(jrp.build_model(problem)).cost)


def test_limits_that_do_not_bind_leave_a_large_problem_proved():
    plain = generators.dynamic(1, 300, 40)
    loose = dataclasses.replace(plain, limits=[jrp.Limit("units", 1, minimum=1, maximum=1e9)])
    result = jrp.solve(loose)
    assert (result.status, result.cost) == ("optimal", pytest.approx(jrp.solve(plain).cost))
    assert "bound_leaves_out" not in result.details


@pytest.mark.parametrize("method", ["exact", "mip", "beam"])
def test_a_truck_cost_alone_is_a_second_joint_cost(method):
    problem = jrp.DynamicProblem(5, 1, 1, [[4, 9, 4]], truck_cost=20)
    result = jrp.solve(problem, method)
    assert (result.status, result.cost, result.solution.truck_cost) == ("optimal", 43, 20)


def test_a_gap_ends_the_search_with_a_bound_above_the_lp():
    problem = generators.dynamic(1, 40, 30, order_minimum_periods=4.5)
    result = jrp.solve(problem, gap=0.002, time_limit=None)
    assert result.status == "feasible" and result.gap <= 0.002
    assert result.lower_bound > jrp.lower_bound(problem, "dual").value * 1.001


@pytest.mark.parametrize("method", ["exact", "mip", "beam"])
def test_without_time_there_is_a_plan_and_a_bound_that_says_what_it_leaves_out(method):
    result = jrp.solve(LARGE, method, time_limit=0)
    assert result.status == "time_limit" and 0 < result.lower_bound < result.cost
    assert result.details["bound_leaves_out"] == ("limits",)
    assert "leaves out the order limits" in str(result)


def test_without_memory_there_is_a_plan_and_a_bound():
    result = jrp.solve(LARGE, memory_limit=100_000)
    assert result.status == "memory_limit" and 0 < result.lower_bound < result.cost


@pytest.mark.parametrize("reports", [1, 3, 12])
def test_ctrl_c_keeps_the_best_plan_and_bound_that_were_reported(reports):
    seen = []

    def interrupt(progress):
        assert threading.current_thread() is threading.main_thread()
        seen.append(progress)
        if len(seen) == reports:
            raise KeyboardInterrupt

    running = threading.active_count()
    result = jrp.solve(LARGE, progress=interrupt, time_limit=None)
    assert result.status == "interrupted" and threading.active_count() == running
    assert result.cost <= min(progress.cost or np.inf for progress in seen)
    assert result.lower_bound >= max(progress.lower_bound or 0 for progress in seen)


@pytest.mark.parametrize(("money", "goods", "load"), [(1e-6, 1, 1e6), (1e6, 1e5, 1e-9)])
def test_the_units_do_not_change_the_optimum(money, goods, load, monkeypatch):
    monkeypatch.setattr(limited, "_TINY_SIZE", 0)

    def problem(money, goods, load):
        demand = np.array([[4, 0, 9, 3, 8], [7, 3, 5, 6, 1]]) * goods
        limit = jrp.Limit("weight", np.array([2, 1]) * load / goods, 17 * load, 21 * load)
        return jrp.DynamicProblem(30 * money, 4 * money, money / goods, demand, limits=[limit])

    scaled = jrp.solve(problem(money, goods, load))
    assert scaled.status == "optimal"
    assert scaled.cost / money == pytest.approx(jrp.solve(problem(1, 1, 1), "mip").cost)


@pytest.mark.parametrize("method", ["exact", "mip", "beam"])
@pytest.mark.parametrize(
    ("demand", "limit", "pack_size", "quantities"),
    [
        ([3] * 6, jrp.Limit("w", 0.6666666667, maximum=2), 0, [3] * 6),
        ([3, 3, 1, 5, 1, 1], jrp.Limit("w", 0.3333333331, 2, 2), 1, [6, 0, 6, 0, 6, 0]),
        ([3, 3, 1, 5, 1, 1], jrp.Limit("w", 0.3333333336, maximum=1), 1, [3, 3, 3, 3, 2, 0]),
    ],
)
def test_no_bound_passes_a_plan_whose_loads_are_only_just_forgiven(
    method, demand, limit, pack_size, quantities
):
    problem = jrp.DynamicProblem(20, 5, 1, [demand], pack_size=pack_size, limits=[limit])
    cost = jrp.evaluate(problem, [quantities]).cost
    assert jrp.lower_bound(problem, "dual").value <= cost * (1 + 1e-12)
    if method != "beam" or not pack_size:
        result = jrp.solve(problem, method)
        assert result.lower_bound <= cost * (1 + 1e-12)
        assert result.cost == pytest.approx(cost)


def test_a_maximum_far_beyond_any_order_is_no_trouble_for_a_solver():
    limit = jrp.Limit("units", 1, minimum=30, maximum=1e15)
    problem = jrp.DynamicProblem(20, 5, 1, [[9, 9]], limits=[limit])
    assert jrp.solve(problem, "mip").cost == 25 + 21 + 12
    assert jrp.lower_bound(problem, "lp").value == pytest.approx(58)


def test_a_printed_plan_shows_its_loads_and_trucks():
    limit = jrp.Limit("weight", per_unit=3, maximum=20)
    problem = jrp.DynamicProblem(50, 1, 1, [[4, 5]], limits=[limit], truck_cost=2)
    lines = [line.split() for line in str(jrp.solve(problem).solution).splitlines()]
    assert lines[-3] == ["period", "weight", "trucks"] and lines[-1] == ["1", "27", "2"]
