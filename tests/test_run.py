"""What passes between runs, and the keywords `seed`, `start` and `max_rounds`."""

import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.run import WORK_PER_ROUND, Run
from jrpmodels.validation import generators

COSTS = {"feasible": 10.0, "breaks a rule": math.inf}


def test_a_relaxations_plan_passes_up_only_by_the_parents_own_check():
    run = Run(cost_of=COSTS.get)
    child = run.relaxation()
    child.offer("breaks a rule", 4.0)
    child.raise_bound(4.0)
    assert not run.take(child)
    assert (run.best.plan, run.best.bound) == (None, 4.0)

    child.offer("feasible", 3.0)
    assert run.take(child)
    assert (run.best.plan, run.best.cost) == ("feasible", 10.0)


def test_a_restrictions_bound_never_passes_up():
    run = Run(cost_of=COSTS.get)
    relaxation = run.relaxation()
    for parent in (run, relaxation):
        child = parent.restriction()
        child.offer("feasible", 10.0)
        child.raise_bound(10.0)
        parent.take(child)
    run.take(relaxation)
    assert (run.best.plan, run.best.bound) == ("feasible", -math.inf)


def test_progress_never_shows_a_childs_figures():
    reports = []
    run = Run(progress=reports.append)
    run.begin("searching")
    child = run.restriction()
    child.offer("plan", 3.0)
    child.raise_bound(3.0)
    child.report("within", 3.0, 3.0)
    assert [(r.stage, r.cost, r.lower_bound) for r in reports] == [("searching", None, None)]


def test_a_childs_work_counts_for_its_parent():
    run = Run(max_rounds=2)
    child = run.restriction(WORK_PER_ROUND)
    child.spend(WORK_PER_ROUND)
    assert (child.stop, run.stop) == ("feasible", None)
    run.relaxation().spend(WORK_PER_ROUND)
    assert run.stop == "feasible"


def under_a_capacity():
    return generators.dynamic(1, 12, 20, capacity_periods=2.2)


def figures(result):
    return result.status, result.lower_bound, result.solution.quantities.tolist()


def test_max_rounds_gives_one_result_on_one_thread_or_two():
    options = {"max_rounds": 6, "time_limit": None}
    one, two = (jrp.solve(under_a_capacity(), threads=count, **options) for count in (1, 2))
    assert one.status == "feasible"
    assert figures(one) == figures(two)


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_nothing_worse_than_the_start_is_returned(method):
    problem = jrp.example("workshop")
    best = jrp.solve(problem)
    assert jrp.solve(problem, method, time_limit=0).cost > best.cost
    for start in (best, best.solution, best.solution.quantities):
        assert jrp.solve(problem, method, time_limit=0, start=start).cost == best.cost


def test_a_model_that_is_stopped_at_once_keeps_its_start():
    problem = jrp.example("workshop")
    best = jrp.solve(problem)
    result = jrp.solve_model(jrp.build_model(problem), time_limit=0, start=best)
    assert result.cost == pytest.approx(best.cost)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": np.zeros((1, 2))}, "start: .*short of demand"),
        ({"start": [[8, 0]], "method": "kao"}, '"kao" has no option start'),
        ({"seed": -1}, "seed"),
        ({"max_rounds": 0}, "max_rounds"),
        ({"max_rounds": 5, "method": "mip", "solver": "cbc"}, "max_rounds"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(options, message):
    with pytest.raises(jrp.InputError, match=message):
        jrp.solve(jrp.DynamicProblem(9, 1, 1, [[4, 4]]), **options)
