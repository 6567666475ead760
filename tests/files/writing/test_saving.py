"""What is written stays text, reads back, and never takes an input's place."""

import csv
from pathlib import Path

import openpyxl
import pytest

import jrpmodels as jrp
from jrpmodels import solving
from jrpmodels.files.writing import workbook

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
        assert book.sheetnames == ["Next order", "Orders", "Plan", "Stock", "Costs"]
        assert (book["Plan"]["A2"].value, book["Plan"]["A2"].data_type) == ("=1+1", "s")
        assert (book["Next order"]["A5"].value, book["Next order"]["A5"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_policy_reads_back(cli, suffix):
    solved = cli(f"solve plain.csv --stationary --method silver --json --output p.{suffix}")
    checked = cli(f"check plain.csv p.{suffix} --stationary --json")
    assert checked.json["cost"] == pytest.approx(solved.json["cost"])


def test_the_input_is_never_overwritten(cli):
    before = Path("plain.csv").read_text()
    Path("link.csv").symlink_to("plain.csv")
    for output in ("plain.csv", "link.csv", "nowhere/plan.csv", "plan.pdf"):
        cli("solve plain.csv --output", output, status=2)
    assert Path("plain.csv").read_text() == before


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_part_of_a_name_becomes_a_formula(cli, delimiter):
    names = ["a;=ZZ()", "a;'=ZZ()", "b\t=ZZ()\tb", 'c;"=ZZ();', "d\n@ZZ()", "e; +1"]
    problem = jrp.DynamicProblem(9, 1, 1, [[4, 5]] * 6, items=names, periods=["x;=1", "y;=1"])
    jrp.write(problem, "problem.csv")
    cli("solve problem.csv --output plan.csv")
    for path in ("problem.csv", "plan.csv"):
        with open(path, newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))] == []
    assert jrp.read("problem.csv") == problem
    assert cli("check problem.csv plan.csv --json").json["status"] == "optimal"


@pytest.mark.parametrize("name", ["<r>x & y</r>", "<r><t>x</t></r>"])
def test_a_name_like_markup_stays_text_in_a_workbook(cli, name):
    jrp.write(jrp.solve(jrp.DynamicProblem(9, 1, 1, [[4, 5]], items=[name])), "plan.xlsx")
    assert openpyxl.load_workbook("plan.xlsx")["Plan"]["A2"].value == name


TWINS = [["a", "a "], [" a", "a"], ["'=a", "=a"], ["=a ", "=a"], ["a\t", "a\n"], ["a;=b", "a;'=b"]]


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("names", TWINS)
def test_names_that_are_nearly_the_same_stay_apart(cli, output, names):
    problem = jrp.DynamicProblem(1, 1, 9, [[4, 5], [6, 7]], items=names, periods=names)
    jrp.write(problem, "twins.json")
    cli(f"solve twins.json --output {output}")
    checked = cli("check twins.json --json", output.split()[0]).json
    assert (checked["solution"]["quantities"], checked["notes"]) == ([[4, 5], [6, 7]], [])


@pytest.mark.parametrize("output", OUTPUTS)
def test_suppliers_that_differ_in_an_apostrophe_stay_apart(cli, output):
    Path("two.csv").write_text("item,Supplier,W1,W2\npeg,''=a,4,4\ncog,'=a,5,5")
    flags = "--joint-cost 9 --order-cost 1 --holding-cost 1 --group-by Supplier"
    cli(f"solve two.csv {flags} --output {output}")
    check = f"check two.csv {output.split()[0]} {flags} --json"
    assert cli(check).json["cost"] == 14 + 15
    assert cli(f"{check} --group '=a").json["cost"] == 14


@pytest.mark.parametrize(
    ("fields", "output", "message"),
    [
        ({"items": ["\ud800"]}, "plan.csv", "half of a Unicode character"),
        ({"periods": ["\ud800"]}, "plan.xlsx", "half of a Unicode character"),
        ({"items": ["x" * 32_768]}, "plan.xlsx", "too long for a workbook"),
        ({"demand": [[1] * 16_384]}, "plan.xlsx", "at most 16,383 periods"),
    ],
)
def test_what_a_file_cannot_hold_is_refused_before_the_solve(
    cli, monkeypatch, fields, output, message
):
    costs = {"joint_cost": 9, "order_cost": 1, "holding_cost": 1, "demand": [[4]]}
    problem = jrp.DynamicProblem(**costs | fields)
    with pytest.raises(jrp.InputError, match=message):
        jrp.write(jrp.solve(problem, "lot-for-lot"), output)
    jrp.write(problem, "odd.json")
    monkeypatch.setattr(solving, "solve", pytest.fail)
    assert message in cli(f"solve odd.json --output {output}", status=2).stderr


def test_a_list_too_long_for_a_workbook_is_left_out(cli, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 30)
    jrp.write(jrp.DynamicProblem(1, 1, 9, [[4] * 30]), "long.json")
    assert "with --table orders" in cli("solve long.json --output plan.xlsx").stderr
    assert cli("check long.json plan.xlsx --json").json["status"] == "optimal"
