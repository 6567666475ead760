"""Limits, interrupts and threads, under HiGHS."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import jrpmodels as jrp
from tests.oracles import brute_force, lively_problem


@pytest.fixture(scope="module")
def slow():
    return lively_problem(0, items=30, periods=40)


def test_a_time_limit_keeps_a_plan_and_a_valid_bound(slow):
    result = jrp.solve(slow, "mip", time_limit=0)
    assert result.status == "time_limit"
    assert result.lower_bound <= jrp.solve(slow).cost <= result.cost


def test_a_stopped_lp_says_so_and_is_still_valid(slow):
    bound = jrp.lower_bound(slow, "lp", time_limit=0)
    assert not bound.complete
    assert jrp.verify_split(slow, bound.split) == bound.value


def test_a_time_limit_without_a_plan_is_an_error():
    with pytest.raises(jrp.JRPError, match="time limit before it found a plan"):
        jrp.solve_model(jrp.build_model(lively_problem(0)), time_limit=0)


def test_ctrl_c_while_highs_runs_keeps_the_best_plan(slow):
    def press_ctrl_c(progress):
        if progress.stage == "HiGHS":
            raise KeyboardInterrupt

    result = jrp.solve(slow, "mip", progress=press_ctrl_c)
    assert result.status == "interrupted"
    assert result.lower_bound <= result.cost <= jrp.solve(slow, "cost-covering").cost


def test_two_threads_solve_at_once_in_silence(capfd):
    problems = [lively_problem(seed, 3, 8) for seed in range(6)]
    with ThreadPoolExecutor(2) as pool:
        costs = list(pool.map(lambda p: jrp.solve_model(jrp.build_model(p)).cost, problems))
    assert costs == pytest.approx([brute_force(problem) for problem in problems])
    assert capfd.readouterr() == ("", "")


def test_a_missing_solver(capfd):
    with pytest.raises(jrp.JRPError, match='cannot find the solver "nonesuch"'):
        jrp.solve(lively_problem(0, 2, 3), "mip", solver="nonesuch")
    assert capfd.readouterr().out == ""
