"""The later heuristics, each against a slow statement of its rule from the raw fields."""

import dataclasses
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.heuristics.lp_rounding import rounded_schedules
from jrpmodels.dynamic.heuristics.primal_dual import Wave
from jrpmodels.dynamic.net import net_of
from jrpmodels.engine.paths.flips import flipped_costs
from jrpmodels.methods import assisted_heuristics
from jrpmodels.run import Run
from jrpmodels.validation import generators
from tests.oracles import (
    brute_force,
    general_problem,
    lively_problem,
    schedule_cost,
    steady_cost_problem,
)


def tie_free_problem(seed, items=3, periods=7):
    rng = np.random.default_rng([seed, 4])
    demand = rng.uniform(1, 20, (items, periods)) * (rng.random((items, periods)) < 0.8)
    demand[0, 0] += 1
    order_cost, holding_cost = rng.uniform(1, 40, items), rng.uniform(0.2, 2, items)
    return jrp.DynamicProblem(rng.uniform(5, 60), order_cost, holding_cost, demand)


@pytest.mark.parametrize("seed", range(60))
def test_all_flips_cost_what_each_schedule_does(seed):
    problem = general_problem(seed, items=10, periods=6)
    net = net_of(problem)
    schedule = net.is_open & (np.random.default_rng(seed).random(net.periods) < 0.7)
    cost, flipped = flipped_costs(net, schedule, net.is_open, Run())
    periods = set(np.flatnonzero(schedule).tolist())
    assert cost + net.constant == pytest.approx(schedule_cost(problem, periods))
    for period in np.flatnonzero(net.is_open).tolist():
        expected = schedule_cost(problem, periods ^ {period})
        assert flipped[period] + net.constant == pytest.approx(expected)


@pytest.mark.parametrize("method", ["greedy-add", "greedy-drop"])
@pytest.mark.parametrize("seed", range(12))
def test_greedy_takes_the_largest_saving_until_there_is_none(seed, method):
    problem = tie_free_problem(seed, periods=6)
    everything = set(range(6))
    schedule = {0} if method == "greedy-add" else everything
    while True:
        candidates = everything - schedule if method == "greedy-add" else schedule
        neighbours = [schedule, *(schedule ^ {period} for period in candidates)]
        best = min(neighbours, key=lambda periods: schedule_cost(problem, periods))
        if best == schedule:
            break
        schedule = best
    assert jrp.solve(problem, method).cost <= schedule_cost(problem, schedule) * (1 + 1e-12)
    assert set(jrp.solve(problem, method).solution.order_periods) <= schedule


def test_silver_kelle_merges_a_lot_that_is_cheaper_to_hold():
    # Holding the second item's 2 units costs 2, and then 4. The third lot would cost 6, above 5.
    problem = jrp.DynamicProblem(10, [1, 5], 1, [[50, 50, 50, 50], [2, 2, 2, 2]])
    assert jrp.solve(problem, "common-schedule").solution.quantities[1].tolist() == [2, 2, 2, 2]
    assert jrp.solve(problem, "silver-kelle").solution.quantities[1].tolist() == [6, 0, 0, 2]


@pytest.mark.parametrize("method", ["silver-kelle", "perturbation"])
def test_an_improvement_is_never_worse_than_the_common_schedule(method):
    for problem in (general_problem(seed, items=5, periods=16) for seed in range(40)):
        start = jrp.solve(problem, "common-schedule").cost
        assert jrp.solve(problem, method).cost <= start * (1 + 1e-12)


def test_perturbation_is_repeatable_and_beats_its_first_descent():
    problems = [lively_problem(seed) for seed in range(8)]
    first, again, descent = (
        [jrp.solve(problem, method).cost for problem in problems]
        for method in ("perturbation", "perturbation", "greedy-drop")
    )
    assert first == again
    assert sum(first) < sum(descent)


@pytest.mark.parametrize("seed", range(30))
def test_partition_is_exact_on_a_single_interval(seed):
    problem = general_problem(seed, periods=6)
    assert jrp.solve(problem, "partition").cost == pytest.approx(brute_force(problem))


def test_partition_adds_to_an_earlier_order_at_holding_cost_only():
    # The slow item is worth an order of its own in period 8 only if it cannot use its first one.
    fast, slow = [500, 0, 0, 0, 0, 0, 500, 0, 0], [1, 0, 0, 0, 0, 0, 0, 0, 1]
    order_cost = [[1] * 9, [100] * 8 + [1]]
    problem = jrp.DynamicProblem(20, order_cost, [1, 0.1], [fast, slow])
    assert jrp.solve(problem, "partition").solution.order_periods == (0, 6)


@pytest.mark.parametrize("seed", range(40))
def test_partition_keeps_every_field_over_several_intervals(seed):
    problem = general_problem(seed, items=4, periods=30)
    optimum = jrp.solve(problem).cost
    assert optimum * (1 - 1e-9) <= jrp.solve(problem, "partition").cost <= 1.5 * optimum


def wave_by_the_book(problem):
    """Follow each demand's budget from event to event, in exact fractions.

    Return the budgets' sum, and for each open period where the wavefront was when it opened.
    """
    items, periods = problem.shape
    order_cost = [Fraction(cost) for cost in problem.order_cost[:, 0]]
    joint_cost = Fraction(problem.joint_cost[0])
    holding = [Fraction(cost) for cost in problem.holding_cost[:, 0]]
    demand = {cell: Fraction(units) for cell, units in np.ndenumerate(problem.demand) if units}
    budget, frozen, opened, front = dict.fromkeys(demand, 0), set(), {}, Fraction(periods - 1)
    while True:
        cells = list(itertools.product(range(items), range(math.ceil(max(front, 0)), periods)))
        served = {(i, s): [(j, t) for j, t in demand if j == i and t >= s] for i, s in cells}
        offers = {
            (i, s): sum(
                max(0, budget[d] - holding[i] * (d[1] - s) * demand[d]) for d in served[i, s]
            )
            for i, s in cells
        }
        paid = dict.fromkeys(range(periods), 0)
        for i, s in cells:
            paid[s] += max(0, offers[i, s] - order_cost[i])
        opened = {s: front for s in paid if paid[s] >= joint_cost} | opened
        for i, s in cells:
            if s in opened and offers[i, s] >= order_cost[i]:
                frozen |= set(served[i, s])
        if frozen == set(demand):
            return sum(budget.values()), opened

        rate = holding if front > 0 else [1] * items
        speed = {d: rate[d[0]] * demand[d] * (d not in frozen and d[1] >= front) for d in demand}
        growth = {cell: sum(speed[d] for d in served[cell]) for cell in cells}
        steps = [front - math.ceil(front - 1)] if front > 0 else []
        paying = dict.fromkeys(range(periods), 0)
        for i, s in cells:
            if offers[i, s] >= order_cost[i]:
                paying[s] += growth[i, s]
            elif growth[i, s]:
                steps.append((order_cost[i] - offers[i, s]) / growth[i, s])
        steps += [(joint_cost - paid[s]) / paying[s] for s in paid if paying[s] and s not in opened]
        front -= min(steps)
        budget = {d: budget[d] + min(steps) * speed[d] for d in demand}


@pytest.mark.parametrize("seed", range(40))
def test_primal_dual_opens_and_keeps_the_periods_of_its_definition(seed):
    problem = tie_free_problem(seed)
    budgets, opened = wave_by_the_book(problem)
    kept = []
    for period in sorted(opened):
        if not kept or kept[-1] < opened[period]:
            kept.append(period)
    wave = Wave(net_of(problem))
    wave.run(Run())
    assert np.flatnonzero(wave.opened_at >= 0).tolist() == sorted(opened)
    assert np.flatnonzero(wave.kept_periods()).tolist() == kept
    result = jrp.solve(problem, "primal-dual")
    assert float(budgets) * (1 - 1e-9) <= result.lower_bound <= brute_force(problem) * (1 + 1e-9)


@pytest.mark.parametrize(("method", "ratio"), [("primal-dual", 2), ("lp-rounding", 1.8)])
@pytest.mark.parametrize("seed", range(150))
def test_the_guarantee_holds_even_against_the_methods_own_bound(seed, method, ratio):
    problem = steady_cost_problem(seed, items=4, periods=8)
    result = jrp.solve(problem, method)
    assert result.lower_bound <= brute_force(problem) * (1 + 1e-9)
    assert result.cost <= ratio * result.lower_bound * (1 + 1e-9)


@pytest.mark.parametrize(
    ("method", "ratio", "evaluations"), [("primal-dual", 2, 600), ("lp-rounding", 1.8, 120)]
)
def test_the_guarantee_holds_under_a_search_for_the_worst_case(method, ratio, evaluations):
    found = jrp.find_worst_case(method, items=3, periods=6, evaluations=evaluations)
    assert found.ratio <= found.largest_ratio <= ratio


@pytest.mark.parametrize("seed", range(20))
def test_rounding_tries_the_schedule_of_every_shift(seed):
    fractions = np.random.default_rng(seed).integers(0, 13, 9) / 12
    ends = np.cumsum([0, *fractions])
    expected = set()
    for step, shift in itertools.product([1 / 2, 1 / 3], np.arange(0.5, 24) / 24):
        points = step * (shift + np.arange(30))
        pieces = itertools.pairwise(ends)
        expected.add(tuple(any((low < points) & (points <= high)) for low, high in pieces))
    assert {tuple(schedule) for schedule in rounded_schedules(fractions)} == expected


def test_lp_rounding_reports_the_lp_bound_and_is_optimal_where_the_lp_is_whole():
    problem = jrp.example("synthetic")
    result = jrp.solve(problem, "lp-rounding")
    assert result.lower_bound == pytest.approx(jrp.lower_bound(problem, "lp").value)
    assert (result.status, result.details["lp_solved_by"]) == ("optimal", "highs")


@pytest.mark.parametrize("seed", range(10))
def test_on_a_large_problem_the_ascent_stands_in_for_the_solver(seed, monkeypatch):
    problem = lively_problem(seed)
    by_solver = jrp.solve(problem, "lp-rounding")
    monkeypatch.setattr(assisted_heuristics, "QUICK_VARIABLES", 0)
    by_ascent = jrp.solve(problem, "lp-rounding")
    assert by_ascent.details["lp_solved_by"] == "ascent"
    assert by_ascent.lower_bound == pytest.approx(by_solver.lower_bound, rel=1e-3)
    assert by_ascent.cost == pytest.approx(by_solver.cost, rel=0.05)
    assert jrp.solve(problem, "lp-rounding", solver="highs").cost == by_solver.cost


@pytest.mark.parametrize("method", ["primal-dual", "lp-rounding"])
def test_no_bound_is_claimed_for_a_problem_with_backorders(method):
    plain = generators.dynamic(0, items=3, periods=8)
    problem = dataclasses.replace(plain, backorder_cost=0.01)
    assert jrp.solve(plain, method).lower_bound > jrp.solve(problem).cost
    assert jrp.solve(problem, method).lower_bound is None
