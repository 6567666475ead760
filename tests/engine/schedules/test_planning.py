"""Attempts at a plan, for the whole horizon and for a stretch of it."""

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.limits.priced import limited_net_of, reopened
from jrpmodels.engine.schedules.bounding import first_graph
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.planning import Effort, plan_from
from jrpmodels.mip.schedule_model import cheapest_plan
from jrpmodels.run import Run
from tests.limit_oracles import limited_fields, optimal_plan, problem_of, simulated_cost


def optimal_plans(seeds):
    for seed in seeds:
        fields = limited_fields(seed, items=3, periods=6)
        if fields["limits"] and (quantities := optimal_plan(fields)) is not None:
            yield fields, jrp.evaluate(problem_of(fields), quantities)


def test_a_stretch_of_an_optimal_plan_is_replanned_at_the_same_whole_cost():
    same = 0
    for fields, plan in optimal_plans(range(500, 545)):
        stretch = range(1, max(2, plan.problem.shape[1] - 1))
        whole = LevelRanges(limited_net_of(plan.problem), Run())
        ranges = whole.of_part(reopened(whole.limited, plan, stretch), Run())
        graph = first_graph(ranges, Run())
        assert ranges.prove(graph, Run()).bound <= plan.cost * (1 + 1e-9)
        cutoff = plan.cost * (1 + 1e-6) + 1e-6
        found = plan_from(ranges, graph, cutoff, Effort(), cheapest_plan, Run())
        if found is not None:
            kept = np.delete(found, stretch, axis=1)
            assert kept == pytest.approx(np.delete(plan.quantities, stretch, axis=1))
            same += simulated_cost(fields, found) == pytest.approx(plan.cost)
    assert same >= 25


def test_one_attempt_finds_most_optima_and_its_bound_holds():
    found = 0
    for fields, plan in optimal_plans(range(545, 580)):
        result = jrp.solve(plan.problem, "beam")
        assert result.cost == pytest.approx(simulated_cost(fields, result.solution.quantities))
        assert result.lower_bound <= plan.cost * (1 + 1e-9)
        found += result.cost == pytest.approx(plan.cost)
    assert found >= 22
