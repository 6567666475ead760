"""What is written stays text, reads back, and never takes an input's place."""

import csv
from pathlib import Path

import openpyxl
import pytest

import jrpmodels as jrp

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
