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
