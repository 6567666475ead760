"""Item rules in the generator, comparisons, studies, checks, plots and the report."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels import plots
from jrpmodels.validation import generators

RULES = {
    "pack_periods": 1,
    "minimum_periods": 3,
    "on_order_periods": 2,
    "unavailable_share": 0.2,
    "backorder_ratio": 4,
    "lead_time": 1,
    "unreachable": "late",
}


def test_the_generator_adds_each_rule_and_changes_nothing_else():
    plain, ruled = generators.dynamic(5, 4, 12), generators.dynamic(5, 4, 12, **RULES)
    assert ruled.pack_size.all() and ruled.min_quantity.all() and ruled.unavailable.any()
    assert np.count_nonzero(ruled.on_order[:, :3], axis=1).tolist() == [1] * 4
    assert np.array_equal(ruled.backorder_cost, 4 * plain.holding_cost)
    off = {"pack_size": 0, "min_quantity": 0, "on_order": 0, "unavailable": False, "lead_time": 0}
    assert dataclasses.replace(ruled, **off, backorder_cost=None, unreachable="refuse") == plain


def test_a_comparison_marks_the_repaired_rows_and_fails_a_plan_that_breaks_a_rule():
    def just_in_time(problem):
        return problem.demand

    problem = generators.dynamic(5, 3, 8, pack_periods=1.5, minimum_periods=3)
    found = jrp.compare(problem, ["cost-covering", "mip", just_in_time])
    lines = {line.split()[0]: line for line in reversed(str(found).splitlines()) if line}
    assert "repaired" in lines["cost-covering"]
    assert "repaired" not in lines["mip"]
    assert "pack_size" in found.failures[0].message
    assert [bound.method for bound in found.bounds] == ["lp", "dual", "allocation"]


def test_a_study_marks_the_repaired_rows_and_resumes(tmp_path):
    cases = generators.grid(generators.dynamic, 1, items=3, periods=8, pack_periods=[0, 1.5])
    output = tmp_path / "rows.csv"
    found = jrp.study(cases, ["kao", "exact"], output=output)
    assert [row["repaired"] for row in found.rows] == [False, False, True, False]
    assert "Repaired plans: kao 1." in str(found)
    assert jrp.study(cases, ["kao", "exact"], output=output).rows == found.rows


@pytest.mark.parametrize(
    "change", [{"backorder_cost": 0}, {"unreachable": "late"}, {"min_quantity": 2}]
)
def test_a_study_does_not_resume_under_other_rules(tmp_path, change):
    problem = jrp.DynamicProblem(5, 1, 1, [[3, 4]], pack_size=2)
    jrp.study([problem], ["kao"], output=tmp_path / "rows.csv")
    with pytest.raises(jrp.InputError, match="other problems"):
        jrp.study([dataclasses.replace(problem, **change)], ["kao"], output=tmp_path / "rows.csv")


def test_check_costs_backorders_and_names_a_broken_rule(cli):
    Path("late.csv").write_text("item,Jan,Feb,Mar\nbolt,0,0,15\nnut,0,0,15\n")
    checked = cli("check plain.csv late.csv --backorder-cost 2 --pack-size 5 --json").json
    assert checked["solution"]["backorder_cost"] == 2 * (4 + 4 + 7 + 10)
    assert checked["solution"]["shortages"] == [[4, 4, 0], [7, 10, 0]]
    assert "backorder cost" in cli("check plain.csv late.csv --backorder-cost 2").stdout
    failed = cli("check plain.csv late.csv --backorder-cost 2 --pack-size 4", status=1)
    assert 'item "bolt", period "Mar"' in failed.stderr


def test_the_report_and_the_plots_show_the_shortages(tmp_path):
    problem = jrp.DynamicProblem(
        9, 1, 1, [[4, 3, 9]], items=["<b>"], lead_time=1, unreachable="lost", pack_size=5
    )
    result = jrp.solve(problem, "cost-covering")
    jrp.write_report(result, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert "Demand of 4 for 1 item is lost" in page
    assert "<h2>Shortages</h2>" in page and "No guarantee" in page and "<b>" not in page
    ax = plots.stock(result)
    assert ax.patches[0].get_data().values[0] == -4
    assert ax.get_ylim()[0] < -4
