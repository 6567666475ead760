"""Each form gives the clean problem, or the message that names the cause."""

import dataclasses
import datetime
import io
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pytest

import jrpmodels as jrp
from jrpmodels.files import options, sources, workbooks
from tests.files.samples import CLEAN, COSTS, ROWS, read, workbook

HEAD = "item,order_cost,holding_cost,Jan,Feb,Mar"
BODY = "bolt,12,1,4,0,1200|nut,18.5,1,7,3,5"
PLAIN = f"joint_cost,55|{HEAD}|{BODY}"
DEMAND = "item,Jan,Feb,Mar|bolt,4,0,1200|nut,7,3,5"
LONG = "bolt,Mar,1200|nut,Feb,3|nut,Jan,7|bolt,Jan,4|nut,Mar,5"

WHOLE = {
    "semicolons": "joint_cost;55|item;order_cost;holding_cost;Jan;Feb;Mar|bolt;12;1;4;0;1.200|nut;18,5;1;7;3;5",
    "tabs": PLAIN.replace(",", "\t"),
    "a separator hint": "sep=;|" + PLAIN.replace(",", ";"),
    "spaces": PLAIN.replace(",", " , "),
    "currency": f'joint_cost,$55.00|{HEAD}|bolt,$12,1 €,4,0,"1,200"|nut,EUR 18.50,1,7,3,5',
    "spaced thousands": PLAIN.replace("1200", "1\u00a0200"),
    "titles": f"Plan for 2024||Supplier:,Acme|Major setup cost (EUR):,,55||{HEAD}||{BODY}||Source: ERP",
    "a joint cost in one cell": f"Joint cost: 55|{HEAD}|{BODY}",
    "a joint cost below": f"{HEAD}|{BODY}||Joint cost,55",
    "a joint cost column": f"{HEAD},joint cost|bolt,12,1,4,0,1200,55|nut,18.5,1,7,3,5,55",
    "empty columns": PLAIN.replace(",", ",,").replace("|", ",|,"),
    "usual names": f"Fixed cost,55|SKU,Minor Setup [$],CARRYING COST ($/unit),Jan,Feb,Mar|{BODY}",
    "a row of units": f"joint_cost,55|{HEAD}|,EUR,EUR,pcs,pcs,pcs|{BODY}",
    "two header rows": f"joint_cost,55|Product,Order cost,Holding cost,Demand,,|,,,Jan,Feb,Mar|{BODY}",
    "a repeated header": f"joint_cost,55|{HEAD}|bolt,12,1,4,0,1200|{HEAD}|nut,18.5,1,7,3,5",
    "totals": f"joint_cost,55|{HEAD},Total|bolt,12,1,4,0,1200,1204|nut,18.5,1,7,3,5,15|Total,30.5,2,11,3,1205,1219",
    "an unnamed total": f"{PLAIN}|,,,11,3,1205",
    "a description": f"joint_cost,55|{HEAD},Note|bolt,12,1,4,0,1200,steel|nut,18.5,1,7,3,5,",
    "months sorted as text": "joint_cost,55|item,order_cost,holding_cost,Feb,Jan,Mar|bolt,12,1,0,4,1200|nut,18.5,1,3,7,5",
    "columns": "joint_cost,55|item,bolt,nut|order_cost,12,18.5|holding_cost,1,1|Jan,4,7|Feb,0,3|Mar,1200,5",
    "one holding cost above": "joint cost,55|holding cost,1|item,order cost,Jan,Feb,Mar|bolt,12,4,0,1200|nut,18.5,7,3,5",
}

DEMAND_ONLY = {
    "rows": DEMAND,
    "no corner": DEMAND.removeprefix("item"),
    "row numbers": ",item,Jan,Feb,Mar|0,bolt,4,0,1200|1,nut,7,3,5",
    "columns": "Month,bolt,nut,Total|Jan,4,7,11|Feb,0,3,3|Mar,1200,5,1205|Total,1204,15,1219",
    "columns without corner": ",bolt,nut|Mar,1200,5|Jan,4,7|Feb,,3",
    "long": f"Product,Month,Qty|{LONG}",
    "long with unknown headings": f"item,Month,Stück|{LONG}",
    "long with a repeat": f"item,period,demand|{LONG}".replace("1200", "1000|bolt,Mar,200"),
    "records": '[{"item": "bolt", "Jan": 4, "Mar": 1200, "Feb": 0}, {"item": "nut", "Jan": 7, "Feb": 3, "Mar": 5}]',
}


def test_a_plain_file_reads_without_a_word():
    assert read(PLAIN) == (CLEAN, "")


@pytest.mark.parametrize("text", WHOLE.values(), ids=WHOLE)
def test_text_forms(text):
    assert read(text)[0] == CLEAN


@pytest.mark.parametrize("text", DEMAND_ONLY.values(), ids=DEMAND_ONLY)
def test_layouts_with_costs_from_keywords_or_a_second_file(text):
    assert read(text, **COSTS)[0] == CLEAN
    problem, notes = read(text, "joint cost,55|SKU,holding,setup|NUT,1,18.5|pin,1,1|bolt,1,12")
    assert problem == CLEAN
    assert 'costs for items without demand, left out: "pin"' in notes


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings(encoding, line_end):
    problem, notes = read(PLAIN.replace("|", line_end).replace("nut", "écrou").encode(encoding))
    assert problem == dataclasses.replace(CLEAN, items=["bolt", "écrou"])
    assert ("--encoding" in notes) == (encoding == "cp1252")


def test_a_named_code_page():
    content = PLAIN.replace("|", "\n").replace("nut", "śruba").encode("cp1250")
    assert read(content, encoding="cp1250")[0].items[1] == "śruba"
    with pytest.raises(jrp.InputError, match="line 4 is not UTF-8 text.*--encoding"):
        read(PLAIN.replace("|", "\n").replace("nut", "гайка").encode("cp1251"))
    with pytest.raises(jrp.InputError, match="line 3 has a byte that does not fit"):
        read(PLAIN.replace("|", "\n").replace("nut", "écrou").encode().replace(b"bolt", b"b\xf6lt"))


def test_names_typed_in_two_ways_are_pointed_out():
    _, notes = read("item,period,demand|bolt,1,4|BOLT,2,5", **COSTS)
    assert 'separate items, such as "bolt", "BOLT"' in notes


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(kind):
    assert read(workbook(kind, Data=ROWS))[0] == CLEAN
    costs = [["Fixed cost per truck:", "", 55], [""], *([*row[:3], 9] for row in ROWS[1:])]
    costs[2][3] = "Annual demand" if kind == "xls" else "Pallet size"
    months = [datetime.date(2024, month, 1) for month in (1, 2, 3)]
    demand = [["", *months], *([row[0], *row[3:]] for row in ROWS[2:])]
    problem, _ = read(workbook(kind, Notes=[["Read me"]], Parameters=costs, Sales=demand))
    assert problem == dataclasses.replace(CLEAN, periods=months)


def test_two_sheets_of_demand_need_a_choice():
    book = workbook("xlsx", Low=ROWS, High=[["joint_cost", 99], *ROWS[1:]])
    with pytest.raises(jrp.InputError, match='"Low", "High" holds the demand.*--sheet'):
        read(book)
    assert read(book, sheet="low")[0] == CLEAN


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "formula without")])
def test_a_cell_without_a_value_is_not_zero(cell, shown):
    with pytest.raises(jrp.InputError, match=f'row 4 .*"Mar".*{shown}'):
        read(workbook("xlsx", Data=[*ROWS[:3], [*ROWS[3][:5], cell]]))


def test_data_frames():
    wide = pd.DataFrame(ROWS[2:], columns=ROWS[1])
    demand = wide.set_index("item")[["Jan", "Feb", "Mar"]]
    long = demand.stack().rename_axis(["item", "month"]).rename("demand")
    for frame in (wide, wide.set_index("item"), pl.DataFrame(ROWS[2:], ROWS[1], orient="row")):
        assert read(frame, joint_cost=55)[0] == CLEAN
    for frame in (demand, demand.T, long.to_frame(), long.reset_index()):
        assert read(frame, wide.iloc[::-1, :3], joint_cost=55)[0] == CLEAN


def test_standard_input_and_the_summary(cli):
    result = cli("solve - --json", stdin=WHOLE["totals"].replace("|", "\n"))
    assert result.json["cost"] == jrp.solve(CLEAN).cost
    assert '2 items, 3 periods ("Jan" to "Mar"), items in rows; ignored "Total"' in result.stderr


def test_names_are_kept_as_typed():
    names = ("007", "1e3", "1.50", "Max", "Total Oil", "NA", "a,b")
    body = "|".join(f'"{name}",1,1,{k + 1},2,3' for k, name in enumerate(names))
    assert read(f"joint_cost,1|{HEAD}|{body}")[0].items == names


def test_stated_rules_come_with_a_warning():
    problem, notes = read(
        "item,1,2|a,,-3|a,n/a,2|,1,1", negative="zero", **COSTS | {"order_cost": 1}
    )
    assert problem.items == ("a", "a (2)", "(unnamed)")
    assert problem.demand.tolist() == [[0, 0], [0, 2], [1, 1]]
    for note in (
        "2 blank demand cells",
        "1 negative demand",
        "repeated item names",
        "without an item",
    ):
        assert notes.count(note) == 1


def test_flags_name_layout_columns_and_ranges():
    text = "a,b,c,d,e|x,bolt,Jan,4,12|x,bolt,Mar,1200,12|x,nut,Jan,7,18.5|x,nut,Feb,3,|x,nut,Mar,5,"
    named = {"item_column": "b", "period_column": "c", "demand_column": "d"}
    problem, _ = read(text, **named, columns={"order_cost": "e"}, joint_cost=55, holding_cost=1)
    assert problem == CLEAN
    part, _ = read(PLAIN, item_range="2", period_range="Feb:")
    assert (part.items, part.demand.tolist(), part.order_cost[0, 0]) == (("nut",), [[3, 5]], 18.5)
    assert read("x,a,b|c,1,2|d,3,4", layout="columns", **COSTS)[0].items == ("a", "b")


def test_costs_that_vary_and_planning_fields():
    text = (
        "joint_cost,5,6,7|closed periods,Feb|"
        "item,order_cost,holding_cost,On hand,Safety stock,Lead time (days),Jan,Feb,Mar|bolt,1,1,9,2,20,4,0,9"
    )
    expected = jrp.DynamicProblem(
        [5, 6, 7], 1, 1, [[4, 0, 9]], 0, 9, ["bolt"], CLEAN.periods,
        safety_stock=2, lead_time=1, closed_periods=["Feb"],
    )  # fmt: skip
    assert read(text)[0] == expected
    long = "item,week,demand,price,joint cost,closed|a,1,4,2,5,no|a,2,3,2.5,6,yes"
    problem, _ = read(long, order_cost=1, holding_cost=1)
    assert (problem.unit_cost.tolist(), problem.joint_cost.tolist()) == ([[2, 2.5]], [5, 6])
    assert problem.closed_periods == ("2",)


@pytest.mark.parametrize(
    ("heading", "cell", "periods", "keywords", "expected"),
    [
        ("Holding cost (per year)", "24", "Jan,Feb", {}, 2),
        ("annual carrying cost", "26", "W1,W2", {}, 0.5),
        ("holding cost", "26", "1,2", {"holding_per": "year", "period_length": "week"}, 0.5),
        ("Holding rate (% per year)", "24", "Jan,Feb", {}, 1),
        ("holding cost p.a.", "24%", "Jan,Feb", {}, 1),
        ("holding_rate", "0.02", "1,2", {}, 1),
        ("colour", "red", "Jan,Feb", {"holding_rate": 0.24, "holding_per": "year"}, 1),
    ],
)
def test_holding_costs_as_rates_and_by_the_year(heading, cell, periods, keywords, expected):
    problem, _ = read(
        f"item,price,{heading},{periods}|a,50,{cell},1,2", joint_cost=1, order_cost=1, **keywords
    )
    assert problem.holding_cost == pytest.approx(np.full((1, 2), expected))


def test_constant_demand():
    expected = jrp.StationaryProblem(10, [2, 4], [0.5, 0.25], [800, 400], ["a", "b"])
    for text in (
        "joint_cost,10|item,order_cost,holding_cost,demand|a,2,0.5,800|b,4,0.25,400",
        "Product,a,b|Minor setup cost,2,4|Holding cost,0.5,0.25|Demand,800,400|Major setup cost,10,",
        "Major setup,10|SKU,Monthly demand,Setup,Holding cost (per year),Weight|a,800,2,6,9|b,400,4,3,9",
    ):
        assert read(text)[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PLAIN.replace(",3,", ",-12,"),
            r'row 4 \(item "nut"\), column "Feb": demand must be 0 or more, got -12.*--negative',
        ),
        (PLAIN.replace(",3,", ",(12),"), "got -12"),
        (PLAIN.replace(",3,", ",lots,"), "column \"Feb\": demand must be a number, got 'lots'"),
        (PLAIN.replace(",3,", ",inf,"), "must be a number"),
        (PLAIN.replace("18.5", ""), r'row 4 \(item "nut"\), column "order_cost".* is blank'),
        (PLAIN.replace("1200", "1,200"), "row 3: has 7 cells, but the header has 6"),
        (PLAIN.replace("nut", '"nut') + "|pin,1,1,1,1,1", "quotation mark"),
        (PLAIN.replace("Mar", "Jan"), 'period "Jan" appears twice'),
        (PLAIN.replace("Feb", "Fbe"), 'column "Fbe" does not fit'),
        (PLAIN.replace("joint_cost,55|", ""), "has no joint_cost; give --joint-cost"),
        (PLAIN.replace("Jan,Feb,Mar", "1,2,3").replace("g_cost", "g cost/year"), "--period-length"),
        (PLAIN.replace("holding_cost", "holding rate"), "needs a price"),
        ("item;Jan;Feb|a;1.200;3", "read in two ways; give --decimal"),
        ("item;Jan;Feb|a;1.5;3,5", "got '3,5' among numbers with decimal mark '.'"),
        ("x,a,b|c,1,2|d,3,4", "--layout rows"),
        ("bolt,4,0,90|nut,7,3,5", "does not name periods|--layout"),
        ("item,date,x,y|a,1,2,3|a,2,3,4", "--demand-column"),
        (f"joint_cost,55|{HEAD}", "found no demand"),
        ("", "is empty"),
        ('{"demand": [[1]], "format_version": 2}', "a newer jrpmodels"),
        ('{"demand": [[1]], "joint_cots": 2}', 'Did you mean "joint_cost"'),
        ('{"demand": [[1]], "demand": [[2]]}', "appears twice"),
        ('{"demand": ' + "[" * 10_000, "nested at most 32"),
    ],
)
def test_messages_name_the_cause(text, message):
    with pytest.raises(jrp.InputError, match=message):
        read(text)


def test_an_item_without_costs_is_an_error():
    with pytest.raises(jrp.InputError, match='no costs for item "nut"'):
        read(DEMAND, "item,order_cost,holding_cost|bolt,1,1", joint_cost=1)


def test_limits(monkeypatch):
    sound = zipfile.ZipFile(io.BytesIO(workbook("xlsx", Data=ROWS)))
    with zipfile.ZipFile(far := io.BytesIO(), "w") as changed:
        for name in sound.namelist():
            changed.writestr(name, sound.read(name).replace(b'r="F4"', b'r="XFD1048576"'))
    with pytest.raises(jrp.InputError, match="cells, past the limit"):
        read(far.getvalue())
    for module, limit, content, message in [
        (workbooks, "MAX_UNPACKED_BYTES", workbook("xlsx", Data=ROWS), "unpacks to more"),
        (options, "MAX_CELLS", workbook("ods", Data=ROWS), "past the limit"),
        (options, "MAX_CELLS", PLAIN, "past the limit"),
        (sources, "MAX_FILE_BYTES", PLAIN, "larger than the limit"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(jrp.InputError, match=message):
            patch.setattr(module, limit, 10)
            read(content)


@pytest.mark.parametrize(
    "text",
    [
        "Period,1,2,3|Demand,69,29,36|Setup cost,85,102,102|Holding cost,1,1,1",
        "Month,Demand,Setup cost,Holding cost|Jan,69,85,1|Feb,29,102,1|Mar,36,102,1",
        "Item,Jan,Feb,Mar|Ordering cost,85,102,102|Holding cost,1,1,1|bolt,69,29,36",
        "Week,bolt,Order cost,Holding cost|1,69,85,1|2,29,102,1|3,36,102,1",
    ],
)
def test_one_item_with_costs_by_period(text):
    problem, _ = read(text, joint_cost=0)
    assert (problem.demand.tolist(), problem.order_cost.tolist()) == (
        [[69, 29, 36]],
        [[85, 102, 102]],
    )


@pytest.mark.parametrize(
    "text",
    [
        "Week,1,2|Demand bolt,1,2|Demand nut,3,4",
        "Item,W1,W2,All|bolt,1,2,3|nut,3,4,7|All,4,6,10",
        ",1001,1002|2024-01-01/2024-01-07,1,3|2024-01-08/2024-01-14,2,4",
        ",1001,1002|1-7 Jan,1,3|8-14 Jan,2,4",
        "Product,Month,Qty|bolt,Jan,1|,Feb,2|nut,Jan,3|,Feb,4",
        "Item,Year,Dec,Jan|bolt,2023,1,|bolt,2024,,2|nut,2023,3,|nut,2024,,4",
        "Month,bolt,nut|Mar,1,3|Q1,1,3|Apr,2,4",
        "Item,Q3 2024,Q4 2024,FY2024|bolt,1,2,3|nut,3,4,7",
    ],
)
def test_reports_and_pivot_tables(text):
    demand = read(text, **COSTS)[0].demand
    assert demand[:, demand.any(axis=0)].tolist() == [[1, 2], [3, 4]]


def test_what_cannot_be_put_right_is_pointed_out():
    assert (
        "no subtotal was read as an item"
        in read("Item,Jan|Metal,4|bolt,4|Grand Total,4", **COSTS)[1]
    )
    assert "names a scale" in read("Item,Demand (000s)|bolt,8|nut,2", **COSTS)[1]


def test_symbols_a_parameter_sheet_and_a_series():
    assert read("i,D,s,h|1,800,2,0.2", joint_cost=9)[0] == jrp.StationaryProblem(9, 2, 0.2, [800])
    settings = [["Parameter", "Value"], ["Joint cost", 55], ["Holding cost", 1]]
    demand = [[row[0], row[1], *row[3:]] for row in ROWS[1:]]
    assert read(workbook("xlsx", Settings=settings, Sales=demand))[0] == CLEAN
    frame = pd.DataFrame(CLEAN.demand, CLEAN.items, CLEAN.periods)
    assert read(frame.stack().rename_axis(["sku", "month"]), **COSTS)[0] == CLEAN
