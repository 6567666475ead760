"""Item rules in files and flags."""

import datetime
import io
import json
import math
from pathlib import Path

import pandas as pd
import pytest

import jrpmodels as jrp
from tests.files.samples import lines, read, workbook
from tests.rule_oracles import feasible_fields

COSTS = {"joint_cost": 10, "order_cost": 1, "holding_cost": 1}
WEEKS = lines("""
    item,W1,W2,W3,W4
    peg,10,10,10,10
    007,1,2,3,4
""")
WEEK_ROWS = [line.split(",") for line in WEEKS.splitlines()]


def with_open_orders(orders, demand=WEEKS, **keywords):
    problem, notes = read(demand, on_order=io.StringIO(lines(orders)), **COSTS, **keywords)
    return problem.on_order.tolist(), notes


@pytest.mark.parametrize("seed", range(40))
def test_json_holds_any_problem_and_csv_one_with_steady_costs(seed, tmp_path):
    fields, problem = feasible_fields(seed)
    jrp.write(problem, tmp_path / "problem.json")
    assert jrp.read(tmp_path / "problem.json") == problem
    for name in ("order_cost", "holding_cost", "unit_cost", "safety_stock", "backorder_cost"):
        if getattr(problem, name) is not None:
            fields[name] = getattr(problem, name).min(axis=1)
    steady = jrp.DynamicProblem(**fields)
    jrp.write(steady, tmp_path / "problem.csv")
    assert jrp.read(tmp_path / "problem.csv") == steady


def test_json_is_version_2_only_with_a_rule(tmp_path):
    def written(**rules):
        jrp.write(jrp.DynamicProblem(1, 1, 1, [[1], [2]], **rules), tmp_path / "problem.json")
        return json.loads((tmp_path / "problem.json").read_text(), parse_constant=pytest.fail)

    plain, ruled = written(), written(backorder_cost=[2, None])
    assert plain["format_version"] == 1
    assert ruled == plain | {"format_version": 2, "backorder_cost": [2, None]}


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("MOQ", "min_quantity"),
        ("Min. Order Qty", "min_quantity"),
        ("Minimum order quantity (pcs)", "min_quantity"),
        ("Case pack", "pack_size"),
        ("OrderMultiple", "pack_size"),
        ("Units per case", "pack_size"),
        ("Qty/Box", "pack_size"),
        ("On order", "on_order"),
        ("Qty in transit", "on_order"),
        ("Scheduled receipts", "on_order"),
        ("Backlog cost", "backorder_cost"),
    ],
)
def test_usual_headings(heading, field):
    problem, _ = read(f"item,{heading},W1,W2\npeg,12,5,5\nnut,,5,5", **COSTS)
    firsts = getattr(problem, field).reshape(2, -1)[:, 0]
    assert firsts.tolist() == [12, math.inf if field == "backorder_cost" else 0]
    assert problem.demand.tolist() == [[5, 5], [5, 5]]


@pytest.mark.parametrize(
    "columns", ["Pack size,Note\n6 x 1 l,a", "Min qty,Max qty\n20,50", "Min order (EUR),Note\n90,a"]
)
def test_a_column_that_is_no_rule_is_ignored_by_name(columns):
    headings, cells = columns.split("\n")
    problem, notes = read(f"item,{headings},W1,W2\npeg,{cells},5,5", **COSTS)
    assert not problem.pack_size.any() and not problem.min_quantity.any()
    assert f'ignored "{headings.split(",")[0]}"' in notes


def test_an_amount_on_order_arrives_just_before_any_new_order_can():
    sheet = """
        item,on hand,on order,lead_time,W1,W2,W3,W4
        peg,10,20,2,10,10,10,10
    """
    problem, notes = read(sheet, **COSTS)
    assert jrp.solve(problem).cost == 21
    assert 'before any new order can: 20 of "peg" in "W2"' in notes


def test_a_due_date_beside_the_amount_is_used():
    problem, _ = read("item,On order,ETA,W1,W2,W3\npeg,20,W3,5,5,5\nnut,0,,1,1,1", **COSTS)
    assert problem.on_order.tolist() == [[0, 0, 20], [0, 0, 0]]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("Scheduled receipts", "7 7 7", [7, 7, 7]),
        ("On order", "7 7 7", [7, 0, 0]),
        ("On order", "0 7 0", [0, 7, 0]),
        ("On order", "- - 7", [0, 0, 7]),
    ],
)
def test_on_order_in_a_row_for_each_period(heading, cells, expected):
    rows = [f"peg,W{week},9,{cell}" for week, cell in enumerate(cells.split(), start=1)]
    problem, _ = read("\n".join([f"item,week,demand,{heading}", *rows]), **COSTS)
    assert problem.on_order.tolist() == [expected]


def test_a_file_of_open_orders_loses_nothing_in_silence():
    orders = """
        PO,Item,Due,Qty,Open qty
        1,PEG,W2,9,5
        2,peg,week 2,3,3
        3,7,W0,4,4
        4,peg,W9,6,6
        5,cog,W1,8,8
        6,peg,W1,2,
        Total,,,32,26
    """
    on_order, notes = with_open_orders(orders)
    assert on_order == [[0, 8, 0, 0], [4, 0, 0, 0]]
    for words in (
        'first period: 4 of "7"',
        'plan: 6 of "peg"',
        '8 of "cog"',
        '"PO", "Qty"',
        "row 7",
    ):
        assert words in notes


@pytest.mark.parametrize(
    ("periods", "due"),
    [
        ("2025-01-06,2025-01-13,2025-01-20", "19.01.2025"),
        ("2025-W02,2025-W03,2025-W04", "2025-01-19"),
        ("2025-01,2025-02,2025-03", "02/28/2025"),
        ("2025-01-31,2025-02-28,2025-03-31", "2025-02-01"),
        ("2025-Q1,2025-Q2,2025-Q3", "30 Jun 2025"),
        ("Jan,Feb,Mar", "2025-02-14"),
        ("25/01/2025,01/02/2025,08/02/2025", "03/02/2025"),
        ("W52,W1,W2", "1"),
        ("2025-02-01,2025-05-01,2025-08-01", "2025-07-31"),
        ("2025-03-31,2025-06-30,2025-09-30", "2025-04-01"),
        ("w/e 2025-01-12,w/e 2025-01-19,w/e 2025-01-26", "2025-01-14"),
    ],
)
def test_a_due_date_falls_in_its_period(periods, due):
    on_order, _ = with_open_orders(
        f"item,due date,quantity\npeg,{due},7", f"item,{periods}\npeg,1,1,1"
    )
    assert on_order == [[0, 7, 0]]


def test_a_due_date_that_reads_in_two_ways_needs_the_flag():
    orders, demand = "item,due date,quantity\npeg,02/03/2025,7", "item,2025-02,2025-03\npeg,1,1"
    with pytest.raises(jrp.InputError, match="row 2 of the open orders.*--date-order dmy"):
        with_open_orders(orders, demand)
    assert with_open_orders(orders, demand, date_order="dmy")[0] == [[0, 7]]


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("item,due date,quantity\npeg,2025-01-01,7", 'cannot place "2025-01-01" among'),
        ("item,due date,quantity\npeg,W1,-7", "row 2.* must be 0 or more"),
        ("item,order date,quantity\npeg,W1,7", "holds the due date"),
        ("item,due date,colour\npeg,W1,red", "holds the open quantity"),
    ],
)
def test_unclear_open_orders_are_refused(orders, message):
    with pytest.raises(jrp.InputError, match=message):
        with_open_orders(orders)


def test_a_range_of_periods_keeps_open_orders_in_place():
    orders = "item,due,quantity\npeg,W1,1\npeg,W3,3\npeg,W4,4"
    on_order, notes = with_open_orders(orders, period_range="W2:W3")
    assert on_order == [[0, 3], [0, 0]]
    assert '1 of "peg" in "W1", 4 of "peg" in "W4"' in notes


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Sheet2", [["SKU", "Due date", "Quantity"], ["peg", "W3", 20]]),
        ("Open orders", [["SKU", "Week", "Qty"], ["peg", "W3", 20]]),
        ("Scheduled receipts", [["item", "W2", "W3"], ["peg", 0, 20]]),
    ],
)
def test_open_orders_on_a_second_sheet(name, rows):
    book = workbook("xlsx", **{name: rows, "Sheet1": WEEK_ROWS})
    problem, notes = read(book, **COSTS)
    assert problem.on_order.tolist() == [[0, 0, 20, 0], [0, 0, 0, 0]]
    assert f'open orders from sheet "{name}"' in notes
    assert not read(book, on_order=0, **COSTS)[0].on_order.any()


def test_customers_orders_with_due_dates_stay_the_demand():
    days = [datetime.date(2025, 1, day) for day in (6, 13)]
    orders = [["item", "Due date", "Quantity"], *(["peg", day, 5] for day in days)]
    book = workbook("xlsx", Orders=orders, Costs=[["item", "order_cost"], ["peg", 3]])
    problem, _ = read(book, joint_cost=1, holding_cost=1, period_column="Due date")
    assert (problem.demand.tolist(), problem.on_order.any()) == ([[5, 5]], False)


def test_a_frame_is_either_a_list_of_open_orders_or_the_field():
    listed = pd.DataFrame({"item": ["007"], "due date": ["W2"], "quantity": [3]})
    full = pd.DataFrame([[0, 3, 0, 0], [0] * 4], index=["007", "peg"], columns=WEEK_ROWS[0][1:])
    for frame in (listed, full):
        assert read(WEEKS, on_order=frame, **COSTS)[0].on_order.tolist() == [[0] * 4, [0, 3, 0, 0]]


def test_a_table_of_rules_need_not_list_every_item():
    problem, notes = read(WEEKS, "item,MOQ,unavailable\n007,6,W2; W4", **COSTS)
    assert problem.min_quantity.tolist() == [0, 6]
    assert problem.unavailable.tolist() == [[False] * 4, [False, True, False, True]]
    assert 'no rules for item "peg"' in notes


def test_constant_demand_says_that_it_leaves_a_rule_out():
    problem, notes = read("item,demand,MOQ\npeg,800,50", **COSTS)
    assert isinstance(problem, jrp.StationaryProblem)
    assert 'cannot allow for "MOQ"' in notes


def test_each_rule_has_a_flag(cli):
    Path("open.csv").write_text("item,due date,quantity\nnut,Mar,4\n")
    flags = "--pack-size 3 --min-quantity 7 --on-order open.csv --unavailable bolt=Jan,Mar"
    result = cli(f"solve plain.csv {flags} --backorder-cost 9 --unreachable late --json").json
    problem = jrp.read(
        "plain.csv",
        pack_size=3,
        min_quantity=7,
        on_order=[[0, 0, 0], [0, 0, 4]],
        unavailable=[[True, False, True], [False] * 3],
        backorder_cost=9,
    )
    assert result["solution"]["quantities"] == jrp.solve(problem).solution.quantities.tolist()
    assert result["solution"]["quantities"][0] == [0, 15, 0]
    assert "input" in cli(f"solve plain.csv {flags} --output open.csv", status=2).stderr


def test_the_advice_on_rules_for_a_stationary_solve_works(cli):
    source = Path(__file__).with_name("formats") / "v2-dynamic.csv"
    refusal = cli("solve --stationary", source, status=2).stderr
    flags = " ".join(refusal.split()).rpartition(") or ")[2].split()
    assert "basic cycle" in cli("solve --stationary", source, *(f.strip("'") for f in flags)).stdout


def test_a_workbook_lists_the_shortages_and_goes_through_check(cli):
    flags = "--lead-time 1 --unreachable lost --pack-size 4"
    cli(f"solve plain.csv {flags} --output plan.xlsx")
    shortages = pd.read_excel("plan.xlsx", "Shortages", engine="openpyxl").to_numpy().tolist()
    assert shortages == [["Jan", "bolt", "lost", 4], ["Jan", "nut", "lost", 7]]
    assert cli(f"check plain.csv plan.xlsx {flags} --json").json["status"] == "optimal"
    cli(f"solve plain.csv {flags} --output short.csv --table shortages")
    assert "follow from a plan" in cli(f"check plain.csv short.csv {flags}", status=2).stderr


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Min order", "$500"),
        ("Pack size (ml)", 750),
        ("MOQ (cases)", 5),
        ("On order ($)", 9),
        ("Unavailable", 2),
    ],
)
def test_money_and_measures_are_no_rules(heading, cell):
    problem, notes = read(f"item,{heading},W1,W2\npeg,{cell},5,5", **COSTS)
    assert problem == read("item,W1,W2\npeg,5,5", **COSTS)[0]
    assert f'ignored "{heading}"' in notes


def test_two_columns_of_open_orders_need_a_choice_and_can_be_added():
    sheet = "item,On order,In transit,W1,W2\npeg,3,4,5,5\nnut,,2,1,1"
    with pytest.raises(jrp.InputError, match="'on_order=On order\\+In transit'"):
        read(sheet, **COSTS)
    problem, _ = read(sheet, columns={"on_order": "On order+In transit"}, **COSTS)
    assert problem.on_order.tolist() == [[7, 0], [2, 0]]


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_amounts_on_order_and_lead_times_are_matched_by_name(form):
    by_name = {"on_order": form({"007": 4, "peg": 6}), "lead_time": form({"007": 3, "peg": 0})}
    problem, _ = read(WEEKS, initial_stock=9, **by_name, **COSTS)
    assert problem.on_order.tolist() == [[6, 0, 0, 0], [0, 0, 4, 0]]


def test_a_table_of_amounts_on_order_need_not_list_every_item():
    problem, _ = read(WEEKS, "item,MOQ,On order\npeg,10,5", **COSTS)
    assert problem.on_order[:, 0].tolist() == [5, 0]


@pytest.mark.parametrize(
    "orders",
    [
        "PO,Item,Due date,Qty\n1,peg,W2,40\n1,,W2,1\n,,,41",
        "Item,PO,Due date,Qty\npeg,1,W2,30\n,2,W2,10\n,Total,,40",
        "Item,Material,Promise date,Qty ordered,Qty received\n10,peg,W2,100,60",
        "Item,Delivery date,Quantity,Received,Balance\npeg,W2,100,55,40",
        "Item,ETA,Quantity,Outstanding\npeg,W2,40,$600",
    ],
)
def test_exports_of_purchase_orders(orders):
    assert with_open_orders(orders)[0] == [[0, 40, 0, 0], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("Orders", ["Item", "Due date", "Quantity", "Customer"]),
        ("Receipts", ["Item", "Week", "Qty", "PO"]),
    ],
)
def test_other_lists_are_no_open_orders_and_are_named(name, header):
    book = workbook("xlsx", Forecast=WEEK_ROWS, **{name: [header, ["peg", "W2", 9, "a"]]})
    problem, notes = read(book, **COSTS)
    assert not problem.on_order.any()
    assert f'not read: "{name}"; if one lists open orders, give --on-order-sheet' in notes
    assert read(book, on_order_sheet=name, **COSTS)[0].on_order[0, 1] == 9


def test_a_table_of_items_with_due_dates_keeps_its_other_fields():
    items = [["Item", "MOQ", "Price", "On order", "ETA"], ["peg", 10, 2, 20, "W3"], ["007", 12, 3]]
    problem, _ = read(workbook("xlsx", Demand=WEEK_ROWS, Items=items), **COSTS)
    assert problem.min_quantity.tolist() == [10, 12]
    assert problem.on_order.tolist() == [[0, 0, 20, 0], [0] * 4]


def test_a_heading_says_that_weeks_end_on_their_dates():
    demand = "Week ending,peg\n2025-01-12,1\n2025-01-19,1\n2025-01-26,1"
    assert with_open_orders("item,due,qty\npeg,2025-01-14,7", demand)[0] == [[0, 7, 0]]


def test_a_cell_of_open_orders_follows_the_sheets_decimal_mark():
    problem, _ = read(
        "item;holding_cost;on_order;W1;W2\npeg;0,5;W2: 1.250;5;5", joint_cost=1, order_cost=1
    )
    assert problem.on_order.tolist() == [[0, 1250]]
