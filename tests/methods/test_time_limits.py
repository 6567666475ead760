"""Every method and bound stops in time, by a clock that counts the lines of ours that have run."""

import functools
import sys
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.methods import METHODS, solving_methods
from jrpmodels.validation import generators
from tests.oracles import lively_problem

LINES_PER_SECOND = 10_000
# The allowances that docs/running.md states, in seconds.
TIME_TO_START = 0.5
OVERTIME = 0.6
# One sweep over the periods: to value a split, to turn orders into quantities, or to cost them.
ONE_PASS = 0.55
PACKAGE = str(Path(jrp.__file__).parent)


@contextmanager
def clock_of_lines(monkeypatch):
    """Time passes with the work done, whether or not the work ever looks at the clock."""
    lines = 0

    def count(frame, event, argument):
        nonlocal lines
        lines += event == "line"
        return count

    def enter(frame, event, argument):
        return count if frame.f_code.co_filename.startswith(PACKAGE) else None

    earlier = sys.gettrace()
    with monkeypatch.context() as patch:
        patch.setattr(time, "perf_counter", lambda: lines / LINES_PER_SECOND)
        sys.settrace(enter)
        try:
            yield
        finally:
            sys.settrace(earlier)


@functools.cache
def slow_problems(kind):
    """Return problems, each with the cost of a good solution."""
    if kind == "dynamic":
        long, wide = lively_problem(0, items=3, periods=900), lively_problem(1, 2000, periods=30)
        return [(problem, jrp.solve(problem, "cost-covering").cost) for problem in (long, wide)]
    problem = jrp.StationaryProblem(1, *np.random.default_rng(0).uniform(1, 100, (3, 200)))
    return [(problem, jrp.solve(problem).cost)]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: f"{method.kind}-{method.name}")
@pytest.mark.parametrize("limit", [0, 1, 6])
def test_it_stops_in_time_with_a_real_bound(method, limit, monkeypatch):
    is_bound = method.role == "bound"
    run = jrp.lower_bound if is_bound else jrp.solve
    for problem, known_cost in slow_problems(method.kind):
        with clock_of_lines(monkeypatch):
            found = run(problem, method.name, time_limit=limit)
        assert found.runtime <= max(limit, TIME_TO_START) + OVERTIME + 3 * ONE_PASS
        if is_bound:
            assert known_cost / 4 < found.value <= known_cost
        elif found.status == "time_limit":
            assert known_cost / 4 < found.lower_bound <= known_cost
        else:
            assert found.runtime <= max(limit, TIME_TO_START) + 2 * ONE_PASS


@pytest.mark.parametrize("method", ["exact", "beam", "mip"])
def test_a_solve_that_is_stopped_at_once_has_the_allocation_bound(method):
    problem = lively_problem(0, items=300, periods=52)
    result = jrp.solve(problem, method, time_limit=0)
    assert result.lower_bound == jrp.lower_bound(problem, "allocation").value


@pytest.mark.parametrize("method", solving_methods("dynamic"))
@pytest.mark.parametrize(
    "rules",
    [
        {"pack_periods": 1, "minimum_periods": 3, "backorder_ratio": 4},
        {"capacity_periods": 2.2},
        {"capacity_periods": 1.5, "truck_cost_ratio": 0.5},
        {"order_minimum_periods": 4.5},
    ],
    ids=["item rules", "capacity", "trucks", "order minimum"],
)
def test_stopped_at_once_under_rules_it_has_a_plan_and_a_valid_bound(method, rules):
    problem, optimum = solved_under(**rules)
    with warnings.catch_warnings(action="ignore", category=jrp.JRPWarning):  # of rules left out
        result = jrp.solve(problem, method, time_limit=0)
    assert result.cost >= optimum * (1 - 1e-9)
    if result.status == "time_limit":
        assert 0 < result.lower_bound <= optimum * (1 + 1e-9)
    elif result.status == "optimal":
        assert result.cost == pytest.approx(optimum)


@functools.cache
def solved_under(**rules):
    problem = generators.dynamic(1, 3, 8, **rules)
    return problem, jrp.solve(problem, "mip", time_limit=None).cost
