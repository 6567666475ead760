"""Published numbers, and what each paper's algorithm reports of its own work."""

import dataclasses
import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels import stationary
from jrpmodels.validation.papers.yao_lee_tables import TABLE_1, TABLE_2, TABLE_4, yao_lee_example
from tests import published

EXAMPLE = yao_lee_example()


def test_yao_lee_table_1():
    points = stationary.junction_points(EXAMPLE, high=24.7009)
    ours = zip(points.cycles.round(4), points.items + 1, points.multipliers, strict=True)
    assert tuple(ours)[: len(TABLE_1)] == TABLE_1


def test_yao_lee_table_2():
    points = stationary.junction_points(EXAMPLE)
    assert len(points.cycles) == 946
    assert tuple(tuple(points.cycles[points.items == i][:6].round(4)) for i in range(10)) == TABLE_2


def test_yao_lee_table_4_and_optimum():
    minima = stationary.local_minima(EXAMPLE)
    assert (
        tuple((tuple(p.multipliers), round(p.cycle, 4), round(p.cost, 2)) for p in minima)
        == TABLE_4
    )
    result = jrp.solve(EXAMPLE, "yao-lee")
    assert (round(result.cost, 2), round(result.solution.cycle, 4)) == (22432.46, 14.9114)
    assert np.round(result.details["search_range"], 4).tolist() == [5.0078, 22.1313]
    assert (result.details["intervals"], result.details["local_minima"]) == (77, 12)


NAMED = {
    "silver": "silver",
    "iter": "kaspi-rosenblatt",
    "power": "power-of-two",
    "common": "common-cycle",
}


@pytest.mark.parametrize("case", published.cases("stationary"))
def test_published_cases(case):
    problem, answer = published.problem_of(case), case["published"]
    assert jrp.solve(problem).cost == pytest.approx(case["optimum"], rel=1e-12)
    (method,) = (name for start, name in NAMED.items() if answer["method"].startswith(start))
    policy = jrp.solve(problem, method, base_period=answer.get("base_period")).solution
    for key, ours in {"cost": policy.cost, "cycle": policy.cycle}.items():
        if key in answer:
            digits = min(9, len(str(answer[key]).partition(".")[2]))
            assert ours == pytest.approx(answer[key], abs=10**-digits)
    assert policy.multipliers.tolist() == answer.get("multipliers", policy.multipliers.tolist())
    if "lower_bound" in answer:
        # The source charges the whole joint cost to one item; the relaxation splits it at best.
        assert answer["lower_bound"] <= jrp.lower_bound(problem).value <= case["optimum"]


def test_each_enumeration_has_its_own_range_and_work():
    names = ["van-eijs", "viswanathan", "porras-wild", "porras-wild-plus", "porras-wv"]
    eijs, visw, wild, plus, wv = (jrp.solve(EXAMPLE, name).details for name in names)
    for wider, narrower in [(eijs, visw), (eijs, wild), (wild, plus), (wild, wv)]:
        assert wider["search_range"] != narrower["search_range"]
        assert wider["search_range"][0] <= narrower["search_range"][0] <= 14.9114
        assert wider["search_range"][1] >= narrower["search_range"][1] >= 14.9114
    low, high = wild["search_range"]
    assert wild["intervals"] == len(stationary.junction_points(EXAMPLE, low, high).cycles) + 1


def test_lemma_5_bounds_are_where_the_relaxation_meets_the_rounded_cost():
    common_cycle = jrp.solve(EXAMPLE, "common-cycle").solution.cycle
    assert jrp.solve(EXAMPLE, "wildeman").details["search_range"][1] == pytest.approx(common_cycle)
    problem = dataclasses.replace(EXAMPLE, joint_cost=500)
    rounded = jrp.solve(problem, "relaxation-rounding").cost
    span = jrp.solve(problem, "wildeman").details["search_range"]
    assert stationary.cost_curve(problem, span, relaxed=True) == pytest.approx([rounded] * 2)


def test_lipschitz_searches_are_honest_and_each_improves_on_the_last():
    optimum, work = jrp.solve(EXAMPLE).cost, []
    for variant in ("passive", "evtushenko", "dynamic"):
        result = jrp.solve(EXAMPLE, "wildeman", tolerance=1e-4, variant=variant)
        assert result.status == "feasible"
        assert result.lower_bound <= optimum <= result.cost * (1 + 1e-12)
        assert result.gap <= 1e-4
        work.append(result.details["evaluations"])
    assert work[0] > work[1] > work[2]


def test_lemma_4_needs_no_search():
    result = jrp.solve(jrp.StationaryProblem(500, [2, 4], 1, [10, 12]), "wildeman")
    assert (result.status, result.details["evaluations"]) == ("optimal", 1)


def test_the_correction_factor_equals_a_count_of_used_cycles():
    rng = np.random.default_rng(0)
    for _ in range(50):
        multipliers = rng.integers(1, 13, rng.integers(1, 7))
        used = (np.arange(math.lcm(*multipliers))[:, None] % multipliers == 0).any(axis=1)
        assert stationary.correction_factor(multipliers) == pytest.approx(used.mean())
    with pytest.raises(jrp.InputError, match="over 100,000 terms"):
        stationary.correction_factor(range(1000, 1100))


def test_the_corrected_cost_and_its_bracket():
    problem = jrp.StationaryProblem(6, 0, 1, [1, 1])
    assert jrp.evaluate(problem, (1, [2, 3])).corrected_cost() == pytest.approx(4 + 2.5)
    low, high = stationary.corrected_bracket(EXAMPLE)
    assert low == jrp.lower_bound(EXAMPLE).value < high == jrp.solve(EXAMPLE).cost
