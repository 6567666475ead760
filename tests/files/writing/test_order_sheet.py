"""The sheet Next order, and a buyer's edits to it."""

import json
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest

from tests.conftest import PLAIN

# The optimum orders 13 bolts, in row 5, and 15 nuts, in row 6, all in January.
CHECK = "check plain.csv plan.xlsx"


@pytest.fixture
def editing(cli):
    """Solve, and then open the workbook and save it."""

    @contextmanager
    def opened(flags="", data_only=False):
        cli(f"solve plain.csv --output plan.xlsx {flags}")
        book = openpyxl.load_workbook("plan.xlsx", data_only=data_only)
        yield book, book["Next order"]
        book.save("plan.xlsx")

    return opened


def test_the_workbook_opens_with_the_next_order_and_its_limits(editing):
    flags = "--pack-size 5 --unit-cost 2.5 --minimum value=80 --fee value=1"
    with editing(flags, data_only=True) as (book, sheet):
        assert book.active is sheet is book.worksheets[0]
        rows = [[cell for cell in row[:8] if cell is not None] for row in sheet.values]
    assert list(filter(None, rows)) == [
        ["Next order"],
        ["Order in", "Jan"],
        ["limit, as planned", "load", "minimum", "fee paid"],
        ["value", 75, 80, 1],
        ["item", "description", "quantity", "packs", "value", "arrival", "pack size", "unit price"],
        ["bolt", 15, 3, 37.5, "Jan", 5, 2.5],
        ["nut", 15, 3, 37.5, "Jan", 5, 2.5],
        ["Total", 30, 6, 75],
    ]


@pytest.mark.parametrize("data_only", [False, True], ids=["formulas", "stale packs"])
def test_a_changed_quantity_is_costed(cli, editing, data_only):
    with editing("--pack-size 5 --unit-cost 2", data_only) as (_, sheet):
        sheet["C5"] = 20
    checked = cli(f"{CHECK} --pack-size 5 --unit-cost 2 --json")
    assert checked.json["edit_cost"] == 5 * 2 + 5 * 3
    assert "not read" not in checked.stderr


def test_a_deleted_line_is_missed(cli, editing):
    with editing() as (_, sheet):
        sheet.delete_rows(5)
    assert 'item "bolt", period "Jan": the plan falls 4 short' in cli(CHECK, status=1).stderr


def test_a_line_added_below_the_total_counts(cli, editing):
    with editing() as (_, sheet):
        sheet.append(["nut", None, 2])
    assert cli(f"{CHECK} --json").json["edit_cost"] == 2 * 3


def test_a_line_added_to_a_plan_without_orders_counts(cli, editing):
    with editing("--initial-stock 20") as (_, sheet):
        sheet.append(["nut", None, 2])
    assert cli(f"{CHECK} --initial-stock 20 --json").json["edit_cost"] == 55 + 18 + 2 * 3


def test_an_order_can_be_moved_to_another_period(cli, editing):
    with editing("--initial-stock 10") as (_, sheet):
        assert sheet["B2"].value == "Mar"
        sheet["B2"] = "Feb"
    assert cli(f"{CHECK} --initial-stock 10 --json").json["edit_cost"] == 3 + 5


def test_edits_to_the_next_order_and_to_later_orders_are_joined(cli, editing):
    with editing() as (book, sheet):
        sheet["C5"] = 4
        book["Orders"].append(["Mar", "bolt", 9])
    assert cli(f"{CHECK} --json").json["edit_cost"] == 55 + 12 - 18


def test_two_different_edits_of_the_next_order_need_a_choice(cli, editing):
    with editing() as (book, sheet):
        sheet["C5"], book["Orders"]["C2"] = 14, 15
    assert "--plan-sheet 'Next order'" in cli(CHECK, status=2).stderr
    assert cli(f"{CHECK} --json --plan-sheet", "Next order").json["edit_cost"] == 3
    assert cli(f"{CHECK} --json --plan-sheet orders").json["extra_cost"] == 6


def test_an_edited_copy_counts_under_any_name(cli, editing):
    with editing() as (book, sheet):
        copy = book.copy_worksheet(sheet)
        copy.title, copy["A1"], copy["C5"] = "PO 17", "Purchase order 17", 14
    assert cli(f"{CHECK} --json").json["edit_cost"] == 3


def test_an_edit_counts_after_the_items_are_sorted_anew(cli, editing):
    with editing() as (_, sheet):
        sheet["C5"] = 14
    *top, bolt, nut = PLAIN.splitlines()
    Path("plain.csv").write_text("\n".join([*top, nut, bolt]))
    assert cli(f"{CHECK} --json").json["extra_cost"] == 3


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"D5": 4}, 'row 5 (item "bolt"): 4 packs are 20 units, but the quantity is 15'),
        ({"A7": "pin", "C7": 5}, 'row 7: the problem has no item "pin"'),
        ({"A7": "nut", "B7": 5}, "row 7: has a number as its description"),
        ({"A3": "nut", "C3": 5}, "row 3: a line must stand below the headings"),
        ({"C5": "more"}, 'row 5, column "quantity": must be a number'),
        ({"C4": "amount"}, "has lost the headings"),
        ({"B2": "May"}, 'row 2: the problem has no period "May"'),
    ],
)
def test_an_edit_that_cannot_be_read_is_refused(cli, editing, cells, message):
    with editing("--pack-size 5") as (_, sheet):
        for place, cell in cells.items():
            sheet[place] = cell
    assert message in cli(f"{CHECK} --pack-size 5", status=2).stderr


@pytest.mark.parametrize(("place", "cell"), [("D5", 2), ("E5", 99), ("F5", "Feb"), ("H5", 3)])
def test_an_edit_beside_the_quantity_gets_a_note(cli, editing, place, cell):
    with editing("--unit-cost 2") as (_, sheet):
        sheet[place] = cell
    assert 'those of "bolt" differ' in cli(f"{CHECK} --unit-cost 2").stderr


def test_one_more_unit_in_a_large_order_counts(cli, editing):
    Path("plain.csv").write_text("joint_cost,5\nitem,order_cost,holding_cost,A,B\nsalt,1,1,1e8,0\n")
    with editing() as (_, sheet):
        sheet["C5"] = 10**8 + 1
    assert cli(f"{CHECK} --json").json["edit_cost"] == 2


def test_a_next_order_that_an_edit_has_outdated_is_pointed_out(cli, editing):
    with editing() as (book, _):
        book["Orders"]["C2"] = 14
    assert '"Next order" still shows the old one' in cli(CHECK).stderr


def test_a_planners_own_list_may_be_called_next_orders(cli):
    book = openpyxl.Workbook()
    book.active.title = "Next orders"
    for row in [["period", "item", "quantity"], ["Jan", "bolt", 13], ["Jan", "nut", 15]]:
        book.active.append(row)
    book.save("plan.xlsx")
    assert cli(f"{CHECK} --json").json["cost"] == 116


def test_an_edit_to_the_next_order_in_json_is_costed(cli):
    record = cli("solve plain.csv --json").json
    record["next_order"]["lines"][0]["quantity"] = 14
    Path("plan.json").write_text(json.dumps(record))
    assert cli("check plain.csv plan.json --json").json["edit_cost"] == 3


def test_the_next_order_as_csv_is_no_whole_plan(cli):
    cli("solve plain.csv --unit-cost 1.1 --output next.csv --table next-order")
    assert Path("next.csv").read_text().splitlines()[1] == "Jan,bolt,,13,,14.3,Jan,,1.1"
    assert "holds only the next order" in cli("check plain.csv next.csv", status=2).stderr
