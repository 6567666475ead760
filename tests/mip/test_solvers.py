"""Limits, interrupts, threads and other solvers."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from tests.oracles import brute_force, general_problem, lively_problem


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


@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_another_solver_agrees(solver, program, capfd):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    tiny_costs = jrp.DynamicProblem(9e-10, 2e-10, 1e-10, [[1, 6, 5, 9], [3, 4, 8, 1]])
    for problem in [*map(general_problem, range(8)), lively_problem(2, 5, 9), tiny_costs]:
        expected = pytest.approx(brute_force(problem), rel=1e-7, abs=0)
        result = jrp.solve(problem, "mip", solver=solver)
        assert (result.status, result.cost) == ("optimal", expected)
        assert jrp.solve_model(jrp.build_model(problem), solver=solver).cost == expected
        lp = jrp.lower_bound(problem, "lp", solver=solver).value
        assert lp == pytest.approx(jrp.lower_bound(problem, "lp").value, rel=1e-6, abs=0)
    model = jrp.build_model(tiny_costs)
    model.none = pyo.Constraint(expr=model.quantity[0, 0] <= 0.5)
    with pytest.raises(jrp.JRPError, match="feasible"):
        jrp.solve_model(model, solver=solver)
    assert capfd.readouterr().out == ""
