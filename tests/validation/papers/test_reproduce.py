import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels import stationary
from jrpmodels.validation import generators
from jrpmodels.validation.papers.joneja_examples import push_example
from jrpmodels.validation.papers.porras_dekker_tables import TABLE_1
from tests.oracles import brute_force


def tables(cli, paper, replications=1):
    return cli("reproduce --json", paper, "--replications", replications).json["tables"]


def test_joneja(cli):
    table_1, tight, kao, constant = tables(cli, "joneja")
    assert 0 < float(table_1["rows"][1][2].rstrip("%")) < 5
    assert 2.9 < float(tight["rows"][0][2]) <= 3
    assert tight["rows"][2][:2] == ["cost-covering-3", "4"]
    assert 3.99 < float(tight["rows"][2][3]) <= 4
    ratios = [float(row[-1]) for row in kao["rows"]]
    assert ratios == sorted(ratios)
    assert ratios[-1] >= float(kao["rows"][-1][-2]) > 5
    assert [float(row[2]) for row in constant["rows"]] == pytest.approx([1.25, 1.107], abs=0.02)


def test_wildeman(cli):
    gaps, _, by_tolerance = tables(cli, "wildeman", 2)
    assert float(gaps["rows"][0][2].rstrip("%")) == pytest.approx(0.608, abs=0.15)
    work = [float(row[-1]) for row in by_tolerance["rows"][1::2]]
    assert work == sorted(work)


def test_porras_dekker(cli):
    intervals, *_, times = tables(cli, "porras-dekker")
    ours, theirs = (float(figure.strip("()")) for figure in intervals["rows"][-1][3].split())
    assert ours == pytest.approx(theirs, rel=0.2)
    assert times["header"][2] == "viswanathan"
    published = [row[2].split()[1] for row in times["rows"]]
    assert (published[0], published[-1]) == (f"({0.810 / 0.072:.2f})", f"({738.4 / 1718.2:.2f})")


def test_yao_lee(cli):
    text = cli("reproduce yao-lee").stdout
    assert all(f"{count} of {count} rows agree" in text for count in (45, 10, 12))


def test_variant_3_comes_near_its_bound_of_4():
    problem = push_example()
    assert 3.99 < jrp.solve(problem, "cost-covering-3").cost / brute_force(problem) <= 4


def test_variant_3_orders_an_item_that_falls_due_at_a_joint_order():
    """As printed, the rule would order item 2 only once here, for 40 + 10 + 780 in all."""
    problem = jrp.DynamicProblem(1, [0, 10], 1, [[2] * 40, [1] * 40])
    assert jrp.evaluate(problem, [[2] * 40, [40] + [0] * 39]).cost == 830
    every_fourth = 40 + 10 * (10 + 1 + 2 + 3)
    assert jrp.solve(problem, "cost-covering-3").cost == jrp.solve(problem).cost == every_fourth


def problems_of(items, joint_cost, count=100):
    cases = generators.grid(generators.porras_dekker, count, items=items, joint_cost=joint_cost)
    return [case.problem for case in cases]


def test_viswanathans_bounds_are_tightened_in_the_papers_order():
    ranges = [jrp.solve(p, "viswanathan").details["search_range"] for p in problems_of(1000, 500)]
    assert np.mean(ranges, axis=0) == pytest.approx([0.0087, 0.0094], abs=0.00015)


def after_two_bisections(problem):
    """Return the lower end of what is left of [T(R), T_upp(1)]."""
    rounded = jrp.solve(problem, "relaxation-rounding").solution
    low, high = rounded.cycle, jrp.solve(problem, "common-cycle").solution.cycle
    for _ in range(2):
        middle = (low + high) / 2
        is_below = stationary.cost_curve(problem, [middle], relaxed=True)[0] <= rounded.cost
        low, high = (middle, high) if is_below else (low, middle)
    return low


def test_two_bisections_fit_the_papers_upper_bounds_but_are_no_bound():
    errors = []
    for (items, joint_cost), (_, _, published) in TABLE_1.items():
        if items < 5000:
            problems = problems_of(items, joint_cost)
            ours = [jrp.solve(p, "porras-wild").details["search_range"][1] for p in problems]
            bisected = list(map(after_two_bisections, problems))
            errors.append(np.mean([ours, bisected], axis=1) - published[1] / 1e4)
    assert np.sqrt(np.mean(np.square(errors), axis=0)).round(4).tolist() == [0.0004, 0.0002]
    problems = problems_of(10, 0.5, count=1000)
    cut_off = [jrp.solve(p).solution.cycle > after_two_bisections(p) for p in problems]
    assert np.mean(cut_off) == pytest.approx(0.06, abs=0.005)
