"""Workbooks in which each sheet, or each corner of one, has a part of the problem."""

import io
import re
import zipfile

import pytest
import xlsxwriter

import jrpmodels as jrp
from tests.files.samples import UNIT_COSTS, offers, read, workbook

DEMAND = [["Item", "W1", "W2", "W3"], ["peg", 4, 5, 6], ["cog", 7, 8, 9]]
ERP = {
    "customer": [["name", "category"], ["Acme", "retail"]],
    "item": [["name", "description", "cost"], ["peg", "Oak peg", 2], ["cog", "Brass cog", 3]],
    "resource": [["name", "cost"], ["saw", 40]],
    "sales order": [
        ["name", "item", "location", "due", "quantity"],
        ["SO 1", "peg", "shop", "2025-03-03", 4],
        ["SO 2", "cog", "shop", "2025-03-12", 7],
        ["SO 3", "peg", "depot", "2025-03-18", 5],
        ["SO 4", "peg", "shop", "2025-03-19", 1],
    ],
    "buffer": [["item", "location", "onhand"], ["peg", "shop", 10], ["peg", "depot", 10]],
    "item supplier": [
        ["item", "leadtime", "size multiple", "cost"],
        ["cog", "7 00:00:00", 5, 3],
        ["peg", "14 00:00:00", 10, 2],
    ],
    "purchase order": [
        ["item", "location", "status", "receipt date", "quantity"],
        ["cog", "shop", "confirmed", "2025-03-11", 20],
        ["cog", "shop", "closed", "2025-03-04", 70],
        ["peg", "depot", "confirmed", "2025-03-18", 30],
    ],
}


def test_the_sheets_of_an_erp_make_one_problem():
    problem, notes = read(workbook("xlsx", **ERP), period_length="week", **UNIT_COSTS)
    assert problem.demand.tolist() == [[4, 0, 6], [0, 7, 0]]
    assert problem.on_order.tolist() == [[0, 0, 30], [0, 20, 0]]
    assert problem.initial_stock.tolist() == [20, 0]
    assert problem.unit_cost[:, 0].tolist() == [2, 3]
    assert (problem.lead_time.tolist(), problem.pack_size.tolist()) == ([2, 1], [10, 5])
    assert 'not read: "customer", "resource"' in notes
    assert '"closed" in "status" were left out' in notes


def test_one_location_is_chosen_on_every_sheet():
    book = workbook("xlsx", **ERP)
    problem, _ = read(book, period_length="week", where="location=shop", **UNIT_COSTS)
    assert problem.demand.tolist() == [[4, 0, 1], [0, 7, 0]]
    assert problem.on_order.tolist() == [[0, 0, 0], [0, 20, 0]]
    assert problem.initial_stock.tolist() == [10, 0]


def test_a_condition_on_the_table_of_items_chooses_items_and_rows():
    prices = [["Item", "Source", "Price"], ["peg", "A", 2], ["peg", "B", 3], ["cog", "A", 4]]
    book = workbook("xlsx", Demand=DEMAND, Prices=prices)
    problem, notes = read(book, where="Source=B", **UNIT_COSTS)
    assert (problem.items, problem.unit_cost[0, 0]) == (("peg",), 3)
    assert 'left out the items "cog"' in notes
    with pytest.raises(jrp.InputError, match='there is no "Sauce"'):
        read(workbook("xlsx", Demand=DEMAND), where="Sauce=B", **UNIT_COSTS)


def test_two_sheets_with_different_prices_need_an_order():
    book = workbook(
        "xlsx",
        Demand=DEMAND,
        Old=[["Item", "Price", "On hand"], ["peg", 2, 9], ["cog", 2, 9]],
        New=[["Item", "Price"], ["peg", 3], ["cog", 3]],
    )
    problems = [read(book, **UNIT_COSTS | keywords)[0] for keywords in offers(book)]
    assert [(p.unit_cost[0, 0], p.initial_stock[0]) for p in problems] == [(2, 9), (3, 9)]


@pytest.mark.parametrize(
    "text",
    [
        "Item,W1,W2,W3,,Joint cost,50\npeg,4,5,6,,Holding cost,0.5\ncog,7,8,9,,Shelf life,4",
        "Joint cost,50,,Item,W1,W2,W3\nShelf life,4,,peg,4,5,6\nHolding cost,0.5,,cog,7,8,9",
        "Item,W1,W2,W3\npeg,4,5,6\ncog,7,8,9\n\nJoint cost,50\nHolding cost,0.5\nShelf life,4",
        "Joint cost,Holding cost\n50,0.5\n\nItem,Shelf life,W1,W2,W3\npeg,4,4,5,6\ncog,4,7,8,9",
    ],
)
def test_figures_on_any_side_of_the_table(text):
    problem, notes = read(text, order_cost=1)
    assert problem == jrp.DynamicProblem(
        50, 1, 0.5, [[4, 5, 6], [7, 8, 9]], items=["peg", "cog"], periods=["W1", "W2", "W3"]
    )
    assert 'may state a rule: "Shelf life"' in notes


def test_a_table_of_costs_below_the_demand():
    text = "Item,W1,W2\npeg,4,5\ncog,7,8\n\nCosts\nItem,Order cost\ncog,3\npeg,2"
    problem, _ = read(text, joint_cost=1, holding_cost=1)
    assert problem.order_cost[:, 0].tolist() == [2, 3]


def uncalculated(rows, hide=False):
    """XlsxWriter stores 0 for each formula, and asks whoever opens the file to calculate it."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if hide:
            hidden = book.add_worksheet("Costs")
            hidden.write_row(0, 0, ["Joint cost", 55])
            hidden.hide()
    return file.getvalue()


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([["item", "Jan", "Feb"], ["bolt", 10, "=B2*2"]], 'row 2 .*column "Feb"'),
        ([["item", 45292, "=B1+7"], ["bolt", 10, 20]], "row 1, column C"),
        ([["item", "Jan", "Feb"], ["=Z9", 10, 20]], 'row 2, column "item"'),
    ],
)
def test_a_formula_that_was_never_calculated_is_named(rows, place):
    with pytest.raises(jrp.InputError, match=f"{place}.*without a saved value.*recalculate"):
        read(uncalculated(rows), **UNIT_COSTS)


def test_a_hidden_sheet_is_named_and_can_be_asked_for():
    book = uncalculated(DEMAND, hide=True)
    assert 'hidden sheets were not read: "Costs"' in read(book, **UNIT_COSTS)[1]
    assert read(book, order_cost=1, holding_cost=1, costs_sheet="Costs")[0].joint_cost[0] == 55


def test_an_error_cell_in_xml_with_a_prefix():
    plain = zipfile.ZipFile(io.BytesIO(workbook("xlsx", Demand=[*DEMAND, ["nut", 1, "#N/A", 3]])))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as prefixed:
        for name in plain.namelist():
            xml = plain.read(name)
            if "worksheets/" in name:
                xml = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")
            prefixed.writestr(name, xml)
    with pytest.raises(jrp.InputError, match='row 4 .*column "W2".*#N/A'):
        read(file.getvalue(), **UNIT_COSTS)
