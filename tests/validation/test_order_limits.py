"""Order limits in the generator, comparisons, studies, checks, outputs and the report."""

import dataclasses
import itertools
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jrpmodels as jrp
from jrpmodels import plots
from jrpmodels.errors import InfeasibleProblemError, SolverError
from jrpmodels.report import baseline
from jrpmodels.validation import attempts, generators, plan_check

NAME = "=<b>kg"
SHIPPED = jrp.DynamicProblem(
    10,
    1,
    1,
    [[4, 0, 9], [7, 3, 5]],
    items=["bolt", "nut"],
    periods=["Jan", "Feb", "Mar"],
    limits=[jrp.Limit(NAME, [1, 2], minimum=10, maximum=[15, None, 15], fee=4)],
    truck_cost=6,
)
# All at once is cheapest by far, and breaks the limit. Two orders of 10 cost 2 x 101 + 2 x 5.
CAPPED = jrp.DynamicProblem(100, 1, 1, [[5] * 4], limits=[jrp.Limit("units", 1, maximum=10)])
IMPOSSIBLE = dataclasses.replace(CAPPED, limits=[jrp.Limit("units", 1, maximum=4)])


def just_in_time(problem):
    return problem.demand


def all_at_once(problem):
    return [[20, 0, 0, 0]]


@pytest.fixture
def failing(monkeypatch):
    """Make a built-in method raise an error, as it does on some hard problems."""

    def make_fail(name, error):
        def solve(problem, method="exact", **options):
            if method == name:
                raise error
            return jrp.solve(problem, method, **options)

        for module in (attempts, plan_check, baseline):
            monkeypatch.setattr(module, "solve", solve)

    return make_fail


def test_the_generator_adds_limits_and_changes_nothing_else():
    plain = generators.dynamic(5, 4, 12, pack_periods=1)
    limits = {"order_minimum_periods": 2, "capacity_periods": 3, "fee_ratio": 0.5}
    limited = generators.dynamic(5, 4, 12, pack_periods=1, **limits, truck_cost_ratio=2)
    (limit,) = limited.limits
    assert limit.maximum[0] / limit.minimum[0] == pytest.approx(1.5, rel=0.01)
    assert limit.fee == pytest.approx(plain.joint_cost[0] / 2, abs=0.01)
    assert limited.truck_cost[0] == pytest.approx(2 * plain.joint_cost[0])
    assert dataclasses.replace(limited, limits=(), truck_cost=None) == plain


@pytest.mark.parametrize("pattern", generators.PATTERNS)
def test_a_generated_capacity_is_just_enough_to_keep_up_with_demand(pattern):
    problem = generators.dynamic(2, 4, 12, pattern, capacity_periods=0.1)
    (limit,) = problem.limits
    due = itertools.accumulate(limit.per_unit @ problem.demand)
    pace = max(load / count for count, load in enumerate(due, start=1))
    assert pace <= limit.maximum[0] < pace + 1


@pytest.mark.parametrize("seed", range(8))
def test_a_generated_problem_has_a_plan_under_every_rule(seed):
    rules = {"pack_periods": 1, "minimum_periods": 2, "unavailable_share": 0.3}
    rules |= {"lead_time": seed % 2, "unreachable": "late", "backorder_ratio": [None, 2][seed // 4]}
    problem = generators.dynamic(
        seed, 3, 6, "lumpy", **rules, order_minimum_periods=seed % 3, capacity_periods=0.5
    )
    assert jrp.solve(problem, "lot-for-lot").cost > 0


def test_a_comparison_does_not_rank_a_plan_that_breaks_a_limit():
    found = jrp.compare(CAPPED, [all_at_once, just_in_time], bounds=[])
    assert [result.method for result in found.results] == ["just_in_time"]
    assert 'limit "units", period "1"' in found.failures[0].message
    assert found.optimum == 212


def test_a_failed_repair_is_a_row_that_says_so(failing):
    failing("kao", jrp.InfeasiblePlanError("the repair failed: no room"))
    found = jrp.compare(CAPPED, ["kao", "lot-for-lot"], bounds=[])
    assert "kao failed: the repair failed: no room" in str(found)
    assert [result.method for result in found.results] == ["lot-for-lot"]


def test_a_comparison_leaves_out_the_bound_that_does_not_know_limits():
    found = jrp.compare(CAPPED, ["lot-for-lot"])
    assert [bound.method for bound in found.bounds] == ["lp", "dual"]
    assert "Left out allocation" in str(found)


def test_a_comparison_of_an_infeasible_problem_says_that():
    with pytest.raises(InfeasibleProblemError, match="units"):
        jrp.compare(IMPOSSIBLE, ["kao"])


def test_a_study_keeps_its_other_rows_beside_an_infeasible_problem_and_resumes(tmp_path):
    problems, output = {"none": IMPOSSIBLE, "some": CAPPED}, tmp_path / "rows.csv"
    found = jrp.study(problems, [all_at_once, just_in_time], output=output)
    assert [row["status"] for row in found.rows] == [*["infeasible"] * 2, "failed", "feasible"]
    assert [row["gap"] for row in found.rows] == [None, None, None, pytest.approx(404 / 212 - 1)]
    assert "No plan exists for 1 problem" in str(found)
    assert jrp.study(problems, [all_at_once, just_in_time], output=output).rows == found.rows
    jrp.write_report(found, tmp_path / "study.html")
    assert "1 feasible problem, just_in_time comes closest" in (tmp_path / "study.html").read_text()


def test_a_study_measures_against_a_bound_if_the_search_has_no_plan_in_time(failing):
    failing("exact", SolverError("no plan was found in time"))
    (row,) = jrp.study([CAPPED], [just_in_time]).rows
    assert row["against"] == "best bound" and 0 < row["reference"] <= 212


def test_a_study_in_workers_keeps_the_limits():
    rows = jrp.study([CAPPED], [all_at_once, "common-schedule"], jobs=2, against="dual").rows
    assert [(row["status"], row["repaired"]) for row in rows] == [
        ("failed", False),
        ("feasible", True),
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"truck_cost": 0},
        {"limits": [jrp.Limit("units", 1, maximum=11)]},
        {"limits": [jrp.Limit("units", 1 + 1e-12, maximum=10)]},
        {"limits": [jrp.Limit("units", 1, maximum=10, fee=0)]},
    ],
)
def test_a_study_does_not_resume_under_other_limits(tmp_path, change):
    settings = {"methods": [just_in_time], "against": "dual", "output": tmp_path / "rows.csv"}
    jrp.study([CAPPED], **settings)
    with pytest.raises(jrp.InputError, match="other problems"):
        jrp.study([dataclasses.replace(CAPPED, **change)], **settings)


def test_a_workbook_shows_each_order_against_its_limits(tmp_path):
    jrp.write(jrp.solve(SHIPPED, just_in_time), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[1:] for row in book["Loads"].values] == [
        (
            *(f"{NAME} {what}" for what in ("load", "minimum", "maximum per truck", "fee paid")),
            *("trucks", "truck cost"),
        ),
        (18, 10, 15, 0, 2, 12),
        (6, 10, None, 4, 1, 6),
        (19, 10, 15, 0, 2, 12),
    ]
    assert book["Loads"]["B1"].data_type == "s"
    assert {("truck_cost", 30), ("fee_cost", 4)} <= set(book["Costs"].values)


def test_a_csv_of_loads_keeps_names_as_text_and_is_no_plan(cli):
    jrp.write(jrp.solve(SHIPPED, just_in_time), "loads.csv", table="loads")
    assert f",'{NAME} load," in Path("loads.csv").read_text()
    assert "holds loads" in cli("check plain.csv loads.csv", status=2).stderr


@pytest.mark.parametrize("suffix", ["xlsx", "json", "csv"])
def test_check_costs_the_trucks_and_fees_of_a_stored_plan(cli, suffix):
    jrp.write(SHIPPED, "problem.json")
    jrp.write(jrp.solve(SHIPPED, just_in_time), f"plan.{suffix}")
    run = cli(f"check problem.json plan.{suffix} --json")
    solution = run.json["solution"]
    assert run.json["cost"] == 3 * 10 + 5 * 1 + 5 * 6 + 4
    assert (solution["loads"], solution["fees"]) == ([[18, 6, 19]], [[0, 4, 0]])
    assert "not read" not in run.stderr


def test_check_says_what_an_edit_saves_in_trucks(cli):
    jrp.write(SHIPPED, "problem.json")
    jrp.write(jrp.solve(SHIPPED, just_in_time), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    book["Plan"]["C3"], book["Plan"]["D3"] = 8, 0  # March's 5 nuts come in February
    book.save("plan.xlsx")
    edit_cost = cli("check problem.json plan.xlsx --json").json["edit_cost"]
    holding, order, truck = 5, 1, 6  # the fee only moves, from February to March
    assert edit_cost == holding - order - truck


def test_check_names_a_broken_limit(cli):
    Path("plan.csv").write_text("item,Jan,Feb,Mar\nbolt,13,0,0\nnut,15,0,0\n")
    failed = cli("check plain.csv plan.csv --maximum units=20", status=1)
    assert 'limit "units", period "Jan"' in failed.stderr


def test_check_still_costs_a_plan_if_the_search_has_none_in_time(failing):
    failing("exact", SolverError("no plan was found in time"))
    checked = jrp.check(CAPPED, CAPPED.demand, time_limit=1)
    assert checked.result.cost == 404 and checked.optimum is None
    assert "no other plan in time" in str(checked) and "units maximum" in str(checked)


def test_the_certificate_in_json_has_the_prices(cli):
    jrp.write(CAPPED, "problem.json")
    (bound,) = cli("bound problem.json --method dual --split --json").json["bounds"]
    value = jrp.verify_split(CAPPED, bound["split"], bound["prices"])
    assert value == pytest.approx(bound["value"])


def test_the_report_shows_loads_trucks_and_fees(tmp_path):
    jrp.write_report(jrp.solve(SHIPPED, just_in_time), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert "<h2>Loads and limits</h2>" in page and "<b>" not in page
    assert "It takes 5 trucks, for 30.00." in page and "for 1 order below a minimum" in page


def test_the_report_claims_no_saving_over_a_baseline_without_a_plan(tmp_path, failing):
    failing("independent", jrp.InfeasiblePlanError("the repair failed"))
    jrp.write_report(jrp.solve(CAPPED, just_in_time), tmp_path / "plan.html")
    assert "No saving is shown" in (tmp_path / "plan.html").read_text()


def test_the_sweep_keeps_the_limits():
    ax = plots.joint_cost_sweep(CAPPED, [100, 200])
    assert np.array_equal(ax.lines[0].get_ydata(), [212, 412])
