"""The schedule graph's bound, without any solver, against the big-M model's optimum."""

import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.limits.priced import limited_net_of
from jrpmodels.engine.schedules.bounding import Bounding, first_graph
from jrpmodels.engine.schedules.graph import likeliest_path
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.limited_net import every_schedule
from jrpmodels.engine.schedules.room import has_room, room_in
from jrpmodels.run import Run
from tests.limit_oracles import limited_fields, optimum, problem_of


def bound_after(rounds, problem, cutoff=math.inf):
    ranges = LevelRanges(limited_net_of(problem), Run())
    bounding = Bounding(ranges, first_graph(ranges, Run()))
    for _ in range(rounds):
        if not bounding.is_finished:
            bounding.take_a_round(cutoff, Run())
    return bounding


def test_no_round_passes_the_optimum_or_prunes_it_and_most_come_close():
    close = 0
    for seed in range(300, 345):
        fields = limited_fields(seed, items=3, periods=6)
        best = optimum(fields) if fields["limits"] else None
        if best is not None:
            bounding = bound_after(10, problem_of(fields), cutoff=best * (1 + 1e-6) + 1e-6)
            assert bounding.graph is not None, seed
            assert bounding.bound <= best * (1 + 1e-9), seed
            close += bounding.bound >= 0.99 * best
    assert close >= 25


def test_splitting_counts_whole_trucks():
    # The LP pays for 1.1 trucks.
    limit = jrp.Limit("units", per_unit=1, maximum=10)
    problem = jrp.DynamicProblem(0, 0, 1, [[11]], limits=[limit], truck_cost=100)
    assert bound_after(1, problem).bound == pytest.approx(110)
    assert bound_after(4, problem).bound == pytest.approx(200)


def test_splitting_counts_a_whole_fee():
    # The LP pays a tenth of the fee, for the tenth of the minimum that is missing.
    limit = jrp.Limit("units", per_unit=1, minimum=10, fee=50)
    problem = jrp.DynamicProblem(7, 0, 80, [[9]], limits=[limit])
    assert bound_after(1, problem).bound == pytest.approx(7 + 5)
    assert bound_after(4, problem).bound == pytest.approx(7 + 50)


def test_an_item_pays_its_order_cost_for_giving_surplus():
    limit = jrp.Limit("value", per_unit=[1, 1], minimum=10)
    problem = jrp.DynamicProblem(0, [0, 20], [50, 0], [[4], [0]], limits=[limit])
    assert bound_after(1, problem).bound == pytest.approx(0, abs=1e-9)
    assert bound_after(8, problem).bound == pytest.approx(20)


def test_schedules_whose_orders_cannot_hold_the_demand_are_dropped_and_not_chosen():
    limit = jrp.Limit("units", per_unit=1, maximum=10)
    limited = limited_net_of(jrp.DynamicProblem(1, 0, 1, [[4, 7, 4, 4, 4]], limits=[limit]))
    graph = every_schedule(limited)
    room = room_in(limited, graph)
    assert graph.period[~has_room(graph, room)].tolist() == [0, 1]  # neither may be skipped
    reluctant = graph._replace(flow=np.where(graph.is_order, 0.1, 0.9))
    assert graph.is_order[likeliest_path(reluctant, room)].tolist() == [1, 1, 0, 0, 1]


def test_a_number_that_is_none_proves_and_prunes_nothing():
    limit = jrp.Limit("units", per_unit=1, maximum=10)
    ranges = LevelRanges(
        limited_net_of(jrp.DynamicProblem(1, 0, 1, [[4, 4]], limits=[limit])), Run()
    )
    graph = every_schedule(ranges.limited)
    graph.shares[1] = np.nan
    bounding = Bounding(ranges, graph)
    bounding.take_a_round(100.0, Run())
    assert bounding.bound == -math.inf and bounding.graph is not None


def test_a_proof_sees_lots_that_are_longer_than_the_windows():
    limit = jrp.Limit("units", per_unit=1, maximum=1000)
    problem = jrp.DynamicProblem(1, 0, 1, np.ones((1, 30)), limits=[limit])
    limited = limited_net_of(problem)
    graph, ranges = every_schedule(limited), LevelRanges(limited, Run())
    graph.prices[graph.is_order & (graph.period > 0)] = 40.0
    # Each later order gets 40 x 1,000 for its room, and for what `evaluate` forgives.
    # All 30 units are best bought at the start.
    expected = 1 + sum(range(30)) + 29 * (1 - 40_000 / (1 - 1e-9))
    narrow = ranges.group
    assert ranges.prove(graph, Run()).bound == pytest.approx(expected, abs=1e-6)
    assert ranges.group.cells(graph) > narrow.cells(graph)
