"""Plans written, edited and checked."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import jrpmodels as jrp

FORMATS = Path(__file__).with_name("formats")
OUTPUTS = ["plan.csv", "plan.csv --table plan", "plan.json", "plan.xlsx"]


@pytest.mark.parametrize("output", OUTPUTS)
def test_names_stay_text_and_read_back(cli, output):
    names = ["=1+1", "'=2", "-x", "@y", "007", "7", "Total", "é\nz"]
    demand = [[k + 0.1, 0, 1 / 3] for k in range(len(names))]
    jrp.write(
        jrp.DynamicProblem(0.1, 0, 1, demand, items=names, periods=["+1", "b", "c"]), "odd.json"
    )
    cli(f"solve odd.json --output {output}")
    path = output.split()[0]
    assert cli("check odd.json --json", path).json["status"] == "optimal"
    if path.endswith("csv"):
        with open(path, encoding="utf-8-sig", newline="") as file:
            assert not any(
                cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row
            )
    if path.endswith("xlsx"):
        book = openpyxl.load_workbook(path)
        assert book.sheetnames == ["Orders", "Plan", "Stock", "Costs"]
        assert (book["Plan"]["A2"].value, book["Plan"]["A2"].data_type) == ("=1+1", "s")


def edit_workbook(orders=False, plan=False):
    """Move bolt's 9 units from January to March: 55 + 12 more for orders, 18 less for holding."""
    book = openpyxl.load_workbook("plan.xlsx")
    if orders:
        book["Orders"]["C2"] = 4
        book["Orders"].append(["Mar", "bolt", 9])
    if plan:
        book["Plan"]["B2"], book["Plan"]["D2"] = 4, plan
    book.save("plan.xlsx")


@pytest.mark.parametrize("edit", [{"orders": True}, {"plan": 9}, {"orders": True, "plan": 9}])
def test_an_edit_to_either_sheet_is_costed(cli, edit):
    cli("solve plain.csv --output plan.xlsx")
    edit_workbook(**edit)
    assert cli("check plain.csv plan.xlsx --json").json["edit_cost"] == 49
    assert "The edits cost 49.00" in cli("check plain.csv plan.xlsx").stdout


def test_two_different_edits_need_a_choice(cli):
    cli("solve plain.csv --output plan.xlsx")
    edit_workbook(orders=True, plan=10)
    assert "--plan-sheet" in cli("check plain.csv plan.xlsx", status=2).stderr
    assert cli("check plain.csv plan.xlsx --plan-sheet plan --json").json["edit_cost"] == 50


def test_edited_json_and_csv(cli):
    cli("solve plain.csv --output plan.json")
    record = json.loads(Path("plan.json").read_text())
    record["solution"]["quantities"][0] = [4, 0, 9]
    Path("plan.json").write_text(json.dumps(record))
    assert cli("check plain.csv plan.json --json").json["edit_cost"] == 49
    for text in (
        "Period;Item;Quantity\nMar;bolt;9,0\njan;NUT;15\nJan;bolt;4\nTotal;;28",
        "My plan\nitem,Mar,Jan,Total\nnut,,15,15\nbolt,9,4,13",
        "period,nut,bolt\nJan,15,4\nMar,0,9",
    ):
        Path("plan.csv").write_text(text)
        assert cli("check plain.csv plan.csv --json").json["extra_cost"] == 49
    Path("plan.csv").write_text("period,item,quantity\nJan,pin,4")
    assert (
        'row 2: the problem has no item "pin"' in cli("check plain.csv plan.csv", status=2).stderr
    )


def test_months_that_a_spreadsheet_made_dates_of(cli):
    jrp.write(
        jrp.DynamicProblem(1, 0, 1, [[4, 9]], items=["007"], periods=["2024-01", "2024-02"]),
        "p.csv",
    )
    Path("plan.csv").write_text("period,item,quantity\n2024-01-01,7,4\nFeb-24,7,9")
    assert cli("check p.csv plan.csv --json").json["status"] == "optimal"


def test_stock_is_not_mistaken_for_a_plan(cli):
    cli("solve plain.csv --output stock.csv --table stock")
    assert Path("stock.csv").read_text().splitlines()[1] == "bolt,9,9,0"
    assert "check the orders" in cli("check plain.csv stock.csv", status=2).stderr


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_policy_reads_back(cli, suffix):
    cost = cli(f"solve plain.csv --stationary --method silver --json --output p.{suffix}").json[
        "cost"
    ]
    assert cli(f"check plain.csv p.{suffix} --stationary --json").json["cost"] == pytest.approx(
        cost
    )


def test_the_input_is_never_overwritten(cli):
    before = Path("plain.csv").read_text()
    Path("link.csv").symlink_to("plain.csv")
    for output in ("plain.csv", "link.csv", "nowhere/plan.csv", "plan.pdf"):
        cli("solve plain.csv --output", output, status=2)
    assert Path("plain.csv").read_text() == before


def test_files_of_format_version_1_open_whole(cli):
    expected = jrp.DynamicProblem(
        [55, 60, 65], [12, 18], 1, [[4, 0, 9], [7, 3, 5]], 2, [5, 9], ["=bolt", "nut"], ["Jan", "Feb", "Mar"],
        safety_stock=1, lead_time=[0, 1], closed_periods=["Feb"],
    )  # fmt: skip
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


def test_a_renamed_sheet_is_read_and_other_costs_are_no_edit(cli):
    cli("solve plain.csv --joint-cost 500 --output plan.xlsx")
    assert cli("check plain.csv plan.xlsx --json").json["edit_cost"] == 0
    edit_workbook(plan=9)
    book = openpyxl.load_workbook("plan.xlsx")
    book["Plan"].title = "Plan v2"
    book.create_sheet("Ideas").append(["later"])
    book.save("plan.xlsx")
    checked = cli("check plain.csv plan.xlsx --json")
    assert checked.json["edit_cost"] == 49
    assert 'not read: "Ideas"' in checked.stderr
