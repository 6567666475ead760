"""Merging states gives a bound at any width, and dropping them gives a plan."""

import math
import time

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.net import net_of
from jrpmodels.engine.diagram.passes import DecisionDiagram
from jrpmodels.engine.paths.lot_lengths import joint_order_deadlines, longest_lots
from jrpmodels.engine.paths.network import network_of_lots
from jrpmodels.run import Run
from tests.oracles import brute_force, general_problem, lively_problem


def diagram_under_a_random_split(problem, seed=0):
    net, run = net_of(problem), Run()
    lengths = longest_lots(net, joint_order_deadlines(net, run), run)
    fractions = np.random.default_rng(seed).dirichlet(np.ones(net.items), net.periods)
    shares = fractions * problem.joint_cost[:, None]
    return DecisionDiagram(network_of_lots(net, lengths, run), shares, run)


def test_the_optimum_lies_between_a_merged_pass_and_a_beam_of_any_width():
    loose_bounds = 0
    problems = [general_problem(seed, items=5, periods=8) for seed in range(60)]
    problems += [lively_problem(seed, items=10, periods=8) for seed in range(20)]
    for seed, problem in enumerate(problems):
        optimum, diagram = brute_force(problem), diagram_under_a_random_split(problem, seed)
        for width in (1, 2, 3):
            bound, cost = (
                diagram.relaxed(width, math.inf, None).cost,
                diagram.restricted(width, math.inf).cost,
            )
            assert bound - 1e-9 <= optimum <= cost + 1e-9
            loose_bounds += bound < optimum - 1e-6
        assert diagram.relaxed(256, math.inf, None).cost == pytest.approx(optimum, abs=1e-9)
    assert loose_bounds > 10  # so states were merged


def test_wider_passes_close_the_gap_that_the_lp_leaves():
    problem = lively_problem(2, items=30, periods=30)
    optimum, lp = jrp.solve(problem, "mip").cost, jrp.lower_bound(problem, "lp").value
    diagram = diagram_under_a_random_split(problem)
    narrow, wide = (diagram.relaxed(width, math.inf, None).cost for width in (2, 64))
    assert narrow < lp < wide <= optimum * (1 + 1e-12)


def test_suffix_bounds_prune_no_optimal_plan():
    for seed in range(8):
        problem = lively_problem(seed, items=12, periods=20)
        optimum, diagram = (
            jrp.solve(problem, "mip").cost,
            diagram_under_a_random_split(problem, seed),
        )
        for start in sorted(diagram.first_costs, reverse=True)[:-1]:
            diagram.to_come[: start + 1] = diagram.relaxed(4096, math.inf, None, start).cost
        assert diagram.to_come[1] > 0
        found = diagram.relaxed(4096, optimum * (1 + 1e-10), None)
        assert found.joint_orders is not None
        assert found.cost == pytest.approx(optimum, rel=1e-11)


def test_a_paced_pass_narrows_to_end_within_the_time_limit(monkeypatch):
    diagram = diagram_under_a_random_split(lively_problem(2, items=30, periods=60))
    monkeypatch.setattr(time, "perf_counter", lambda: float(diagram.states))  # a second for each
    diagram.run = Run(time_limit=1200)
    diagram.relaxed(1000, math.inf, None, is_paced=True)
    assert 1000 < diagram.run.elapsed <= 1200
