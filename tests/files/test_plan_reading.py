"""Plans written, edited and checked."""

import json
from pathlib import Path

import openpyxl
import pytest

import jrpmodels as jrp
from tests.files.samples import lines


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


def test_edited_json(cli):
    cli("solve plain.csv --output plan.json")
    record = json.loads(Path("plan.json").read_text())
    record["solution"]["quantities"][0] = [4, 0, 9]
    Path("plan.json").write_text(json.dumps(record))
    assert cli("check plain.csv plan.json --json").json["edit_cost"] == 49


@pytest.mark.parametrize(
    "text",
    [
        """
        Period;Item;Quantity
        Mar;bolt;9,0
        jan;NUT;15
        Jan;bolt;4
        Total;;28
        """,
        """
        My plan
        item,Mar,Jan,Total
        nut,,15,15
        bolt,9,4,13
        """,
        """
        period,nut,bolt
        Jan,15,4
        Mar,0,9
        """,
    ],
)
def test_a_plan_typed_by_hand(cli, text):
    Path("plan.csv").write_text(lines(text))
    assert cli("check plain.csv plan.csv --json").json["extra_cost"] == 49


def test_an_unknown_item_is_named_with_its_row(cli):
    text = """
        period,item,quantity
        Jan,pin,4
    """
    Path("plan.csv").write_text(lines(text))
    result = cli("check plain.csv plan.csv", status=2)
    assert 'row 2: the problem has no item "pin"' in result.stderr


def test_months_that_a_spreadsheet_made_dates_of(cli):
    jrp.write(
        jrp.DynamicProblem(1, 0, 1, [[4, 9]], items=["007"], periods=["2024-01", "2024-02"]),
        "p.csv",
    )
    text = """
        period,item,quantity
        2024-01-01,7,4
        Feb-24,7,9
    """
    Path("plan.csv").write_text(lines(text))
    assert cli("check p.csv plan.csv --json").json["status"] == "optimal"


def test_stock_is_not_mistaken_for_a_plan(cli):
    cli("solve plain.csv --output stock.csv --table stock")
    assert Path("stock.csv").read_text().splitlines()[1] == "bolt,9,9,0"
    assert "check the orders" in cli("check plain.csv stock.csv", status=2).stderr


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


def test_a_workbook_may_gain_a_margin(cli):
    cli("solve plain.csv --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    book["Next order"]["A2"] = "Order\N{NO-BREAK SPACE}in"
    for sheet in book:
        sheet.insert_cols(1)
    book.save("plan.xlsx")
    checked = cli("check plain.csv plan.xlsx --json").json
    assert (checked["status"], checked["notes"]) == ("optimal", [])


def test_a_list_without_quantities_is_no_empty_plan(cli):
    Path("plan.csv").write_text("period,item\nJan,bolt")
    assert "has no quantities" in cli("check plain.csv plan.csv", status=2).stderr
