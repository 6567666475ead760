"""Each form of a table gives the clean problem."""

import pytest

import jrpmodels as jrp
from tests.files.samples import CLEAN, COSTS, DEMAND, PLAIN, lines, read

WHOLE = {
    "semicolons": """
        joint_cost;55
        item;order_cost;holding_cost;Jan;Feb;Mar
        bolt;12;1;4;0;1.200
        nut;18,5;1;7;3;5
    """,
    "tabs": PLAIN.replace(",", "\t"),
    "a separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "spaces": PLAIN.replace(",", " , "),
    "currency": """
        joint_cost,$55.00
        item,order_cost,holding_cost,Jan,Feb,Mar
        bolt,$12,1 €,4,0,"1,200"
        nut,EUR 18.50,1,7,3,5
    """,
    "spaced thousands": PLAIN.replace("1200", "1\u00a0200"),
    "titles": """
        Plan for 2024

        Supplier:,Acme
        Major setup cost (EUR):,,55

        item,order_cost,holding_cost,Jan,Feb,Mar

        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5

        Source: ERP
    """,
    "a joint cost in one cell": """
        Joint cost: 55
        item,order_cost,holding_cost,Jan,Feb,Mar
        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5
    """,
    "a joint cost below": """
        item,order_cost,holding_cost,Jan,Feb,Mar
        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5

        Joint cost,55
    """,
    "a joint cost column": """
        item,order_cost,holding_cost,Jan,Feb,Mar,joint cost
        bolt,12,1,4,0,1200,55
        nut,18.5,1,7,3,5,55
    """,
    "empty columns": PLAIN.replace(",", ",,").replace("\n", ",\n,"),
    "usual names": """
        Fixed cost,55
        SKU,Minor Setup [$],CARRYING COST ($/unit),Jan,Feb,Mar
        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5
    """,
    "a row of units": """
        joint_cost,55
        item,order_cost,holding_cost,Jan,Feb,Mar
        ,EUR,EUR,pcs,pcs,pcs
        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5
    """,
    "two header rows": """
        joint_cost,55
        Product,Order cost,Holding cost,Demand,,
        ,,,Jan,Feb,Mar
        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5
    """,
    "a repeated header": """
        joint_cost,55
        item,order_cost,holding_cost,Jan,Feb,Mar
        bolt,12,1,4,0,1200
        item,order_cost,holding_cost,Jan,Feb,Mar
        nut,18.5,1,7,3,5
    """,
    "totals": """
        joint_cost,55
        item,order_cost,holding_cost,Jan,Feb,Mar,Total
        bolt,12,1,4,0,1200,1204
        nut,18.5,1,7,3,5,15
        Total,30.5,2,11,3,1205,1219
    """,
    "an unnamed total": """
        joint_cost,55
        item,order_cost,holding_cost,Jan,Feb,Mar
        bolt,12,1,4,0,1200
        nut,18.5,1,7,3,5
        ,,,11,3,1205
    """,
    "a description": """
        joint_cost,55
        item,order_cost,holding_cost,Jan,Feb,Mar,Note
        bolt,12,1,4,0,1200,steel
        nut,18.5,1,7,3,5,
    """,
    "months sorted as text": """
        joint_cost,55
        item,order_cost,holding_cost,Feb,Jan,Mar
        bolt,12,1,0,4,1200
        nut,18.5,1,3,7,5
    """,
    "columns": """
        joint_cost,55
        item,bolt,nut
        order_cost,12,18.5
        holding_cost,1,1
        Jan,4,7
        Feb,0,3
        Mar,1200,5
    """,
    "one holding cost above": """
        joint cost,55
        holding cost,1
        item,order cost,Jan,Feb,Mar
        bolt,12,4,0,1200
        nut,18.5,7,3,5
    """,
}

DEMAND_ONLY = {
    "rows": DEMAND,
    "no corner": DEMAND.removeprefix("item"),
    "row numbers": """
        ,item,Jan,Feb,Mar
        0,bolt,4,0,1200
        1,nut,7,3,5
    """,
    "columns": """
        Month,bolt,nut,Total
        Jan,4,7,11
        Feb,0,3,3
        Mar,1200,5,1205
        Total,1204,15,1219
    """,
    "columns without corner": """
        ,bolt,nut
        Mar,1200,5
        Jan,4,7
        Feb,,3
    """,
    "long": """
        Product,Month,Qty
        bolt,Mar,1200
        nut,Feb,3
        nut,Jan,7
        bolt,Jan,4
        nut,Mar,5
    """,
    "long with unknown headings": """
        item,Month,Stück
        bolt,Mar,1200
        nut,Feb,3
        nut,Jan,7
        bolt,Jan,4
        nut,Mar,5
    """,
    "long with a repeat": """
        item,period,demand
        bolt,Mar,1000
        bolt,Mar,200
        nut,Feb,3
        nut,Jan,7
        bolt,Jan,4
        nut,Mar,5
    """,
    "records": """
        [{"item": "bolt", "Jan": 4, "Mar": 1200, "Feb": 0},
         {"item": "nut", "Jan": 7, "Feb": 3, "Mar": 5}]
    """,
}


def test_a_plain_file_reads_without_a_word():
    assert read(PLAIN) == (CLEAN, "")


@pytest.mark.parametrize("text", WHOLE.values(), ids=WHOLE)
def test_text_forms(text):
    assert read(text)[0] == CLEAN


@pytest.mark.parametrize("text", DEMAND_ONLY.values(), ids=DEMAND_ONLY)
def test_layouts_with_costs_from_keywords_or_a_second_file(text):
    assert read(text, **COSTS)[0] == CLEAN
    costs = """
        joint cost,55
        SKU,holding,setup
        NUT,1,18.5
        pin,1,1
        bolt,1,12
    """
    problem, notes = read(text, costs)
    assert problem == CLEAN
    assert 'costs for items without demand, left out: "pin"' in notes


def test_names_typed_in_two_ways_are_pointed_out():
    text = """
        item,period,demand
        bolt,1,4
        BOLT,2,5
    """
    _, notes = read(text, **COSTS)
    assert 'separate items, such as "bolt", "BOLT"' in notes


def test_standard_input_and_the_summary(cli):
    result = cli("solve - --json", stdin=lines(WHOLE["totals"]))
    assert result.json["cost"] == jrp.solve(CLEAN).cost
    assert '2 items, 3 periods ("Jan" to "Mar"), items in rows; ignored "Total"' in result.stderr


def test_names_are_kept_as_typed():
    names = ("007", "1e3", "1.50", "Max", "Total Oil", "NA", "a,b")
    rows = [f'"{name}",1,1,{k + 1},2,3' for k, name in enumerate(names)]
    problem, _ = read("\n".join(["item,order_cost,holding_cost,Jan,Feb,Mar", *rows]), joint_cost=1)
    assert problem.items == names


def test_stated_rules_come_with_a_warning():
    text = """
        item,1,2
        a,,-3
        a,n/a,2
        ,1,1
    """
    problem, notes = read(text, negative="zero", **COSTS | {"order_cost": 1})
    assert problem.items == ("a", "a (2)", "(unnamed)")
    assert problem.demand.tolist() == [[0, 0], [0, 2], [1, 1]]
    for note in (
        "2 blank demand cells",
        "1 negative demand",
        "repeated item names",
        "without an item",
    ):
        assert notes.count(note) == 1


def test_flags_name_the_columns():
    text = """
        a,b,c,d,e
        x,bolt,Jan,4,12
        x,bolt,Mar,1200,12
        x,nut,Jan,7,18.5
        x,nut,Feb,3,
        x,nut,Mar,5,
    """
    named = {"item_column": "b", "period_column": "c", "demand_column": "d"}
    problem, _ = read(text, **named, columns={"order_cost": "e"}, joint_cost=55, holding_cost=1)
    assert problem == CLEAN


def test_a_flag_names_the_layout():
    text = """
        x,a,b
        c,1,2
        d,3,4
    """
    assert read(text, layout="columns", **COSTS)[0].items == ("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        """
        joint_cost,10
        item,order_cost,holding_cost,demand
        a,2,0.5,800
        b,4,0.25,400
        """,
        """
        Product,a,b
        Minor setup cost,2,4
        Holding cost,0.5,0.25
        Demand,800,400
        Major setup cost,10,
        """,
        """
        Major setup,10
        SKU,Monthly demand,Setup,Holding cost (per year),Weight
        a,800,2,6,9
        b,400,4,3,9
        """,
    ],
)
def test_constant_demand(text):
    assert read(text)[0] == jrp.StationaryProblem(10, [2, 4], [0.5, 0.25], [800, 400], ["a", "b"])


@pytest.mark.parametrize(
    "text",
    [
        """
        Period,1,2,3
        Demand,69,29,36
        Setup cost,85,102,102
        Holding cost,1,1,1
        """,
        """
        Month,Demand,Setup cost,Holding cost
        Jan,69,85,1
        Feb,29,102,1
        Mar,36,102,1
        """,
        """
        Item,Jan,Feb,Mar
        Ordering cost,85,102,102
        Holding cost,1,1,1
        bolt,69,29,36
        """,
        """
        Week,bolt,Order cost,Holding cost
        1,69,85,1
        2,29,102,1
        3,36,102,1
        """,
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
        """
        Week,1,2
        Demand bolt,1,2
        Demand nut,3,4
        """,
        """
        Item,W1,W2,All
        bolt,1,2,3
        nut,3,4,7
        All,4,6,10
        """,
        """
        ,1001,1002
        2024-01-01/2024-01-07,1,3
        2024-01-08/2024-01-14,2,4
        """,
        """
        ,1001,1002
        1-7 Jan,1,3
        8-14 Jan,2,4
        """,
        """
        Product,Month,Qty
        bolt,Jan,1
        ,Feb,2
        nut,Jan,3
        ,Feb,4
        """,
        """
        Item,Year,Dec,Jan
        bolt,2023,1,
        bolt,2024,,2
        nut,2023,3,
        nut,2024,,4
        """,
        """
        Month,bolt,nut
        Mar,1,3
        Q1,1,3
        Apr,2,4
        """,
        """
        Item,Q3 2024,Q4 2024,FY2024
        bolt,1,2,3
        nut,3,4,7
        """,
    ],
)
def test_reports_and_pivot_tables(text):
    demand = read(text, **COSTS)[0].demand
    assert demand[:, demand.any(axis=0)].tolist() == [[1, 2], [3, 4]]


def test_a_total_that_gives_away_a_subtotal_is_pointed_out():
    text = """
        Item,Jan
        Metal,4
        bolt,4
        Grand Total,4
    """
    assert "no subtotal was read as an item" in read(text, **COSTS)[1]


def test_a_textbooks_symbols_are_headings():
    text = """
        i,D,s,h
        1,800,2,0.2
    """
    assert read(text, joint_cost=9)[0] == jrp.StationaryProblem(9, 2, 0.2, [800])
