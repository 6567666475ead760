"""A sample of each format version opens whole. Never edit the samples."""

from pathlib import Path

import pytest

import jrpmodels as jrp
from tests.files.samples import read

FORMATS = Path(__file__).with_name("formats")


def test_files_of_format_version_1_open_whole(cli):
    expected = jrp.DynamicProblem(
        joint_cost=[55, 60, 65],
        order_cost=[12, 18],
        holding_cost=1,
        demand=[[4, 0, 9], [7, 3, 5]],
        unit_cost=2,
        initial_stock=[5, 9],
        items=["=bolt", "nut"],
        periods=["Jan", "Feb", "Mar"],
        safety_stock=1,
        lead_time=[0, 1],
        closed_periods=["Feb"],
    )
    steady = jrp.StationaryProblem(10, [2, 4], [0.2, 0.1], [800, 400])
    for suffix in ("csv", "json"):
        assert jrp.read(FORMATS / f"v1-dynamic.{suffix}") == expected
        assert jrp.read(FORMATS / f"v1-stationary.{suffix}") == steady
    for suffix in ("csv", "json", "xlsx"):
        for problem, plan in [("dynamic", "plan"), ("stationary", "policy")]:
            paths = FORMATS / f"v1-{problem}.json", FORMATS / f"v1-{plan}.{suffix}"
            assert cli("check --json", *paths).json["status"] == "optimal"
    stored = (FORMATS / "v1-study.csv").read_text()
    Path("study.csv").write_text(stored)
    rows = jrp.study([expected], ["kao", "lot-for-lot"], output="study.csv").rows
    assert Path("study.csv").read_text() == stored
    assert repr(rows[0]["runtime"]) in stored


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_plans_of_several_suppliers_in_format_version_2_open_whole(cli, suffix):
    paths = FORMATS / "v2-suppliers.csv", FORMATS / f"v2-plans.{suffix}"
    checked = cli("check --json --group-by Supplier --joint-cost 10", *paths).json
    assert (checked["status"], checked["cost"]) == ("optimal", 49)


def test_order_limits_in_format_version_2_open_whole():
    expected = jrp.DynamicProblem(
        joint_cost=55,
        order_cost=[12, 18],
        holding_cost=1,
        demand=[[4, 8, 9], [7, 3, 5]],
        limits=[
            jrp.Limit("value", per_unit=[2, 3.5], minimum=[40, 40, 30], fee=25),
            jrp.Limit("weight", per_unit=2, maximum=[30, None, 20]),
        ],
        truck_cost=[8, 9, 10],
    )
    assert jrp.read(FORMATS / "v2-limits.json") == expected


def test_files_of_format_version_2_open_whole(tmp_path):
    expected = jrp.DynamicProblem(
        joint_cost=55,
        order_cost=[12, 18],
        holding_cost=1,
        demand=[[4, 8, 9], [7, 3, 5]],
        items=["bolt", "nut"],
        periods=["Jan", "Feb", "Mar"],
        lead_time=[1, 0],
        pack_size=[6, 0],
        min_quantity=[12, 0],
        on_order=[[0, 6, 2.5], [0, 0, 0]],
        unavailable=[[False, False, False], [True, False, True]],
        backorder_cost=[None, 3],
        unreachable="late",
    )
    for suffix in ("csv", "json"):
        assert jrp.read(FORMATS / f"v2-dynamic.{suffix}") == expected
    stored, output = (FORMATS / "v2-study.csv").read_text(), tmp_path / "study.csv"
    output.write_text(stored)
    rows = jrp.study([expected], ["kao", "exact"], output=output).rows
    assert output.read_text() == stored
    assert [row["repaired"] for row in rows] == [True, False]


def test_a_study_of_every_format_version_loads_and_version_3_resumes(tmp_path):
    for version, cost in ((1, 147), (2, 183.5), (3, 124)):
        assert jrp.load_study(FORMATS / f"v{version}-study.csv").rows[0]["cost"] == cost
    problem = jrp.DynamicProblem(55, 12, 1, [[4, 0, 9]], unit_cost=3)
    stored, output = (FORMATS / "v3-study.csv").read_text(), tmp_path / "study.csv"
    output.write_text(stored)
    found = jrp.study([problem], {"Kao": "kao", "simple": "lot-for-lot"}, output=output)
    assert output.read_text() == stored
    assert [row["unavoidable_purchases"] for row in found.rows] == [39, 39]


@pytest.mark.parametrize("items", ["GR SR", "Dt ht", "Demand Stock", "Jan Feb"])
@pytest.mark.parametrize("periods", ["W1 W2", "45292 45293", "Easter Sale", "Now Later"])
def test_names_in_the_plain_form_stay_names(items, periods):
    items, periods = items.split(), periods.split()
    text = "joint_cost,9\nitem,order_cost,holding_cost,{},{}\n{},1,2,4,0\n{},1,2,7,3"
    problem, _ = read(text.format(*periods, *items))
    assert problem == jrp.DynamicProblem(9, 1, 2, [[4, 0], [7, 3]], items=items, periods=periods)


def test_a_maximum_quantity_takes_version_3(tmp_path):
    expected = jrp.DynamicProblem(55, [12, 18], 1, [[4, 8, 9], [7, 3, 5]], max_quantity=[8, None])
    assert jrp.read(FORMATS / "v3-dynamic.json") == expected
    jrp.write(expected, tmp_path / "problem.json")
    assert (tmp_path / "problem.json").read_text() == (FORMATS / "v3-dynamic.json").read_text()
