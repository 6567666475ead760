"""Small files with the faults of real exports, and the demand that each one means."""

import pytest

import jrpmodels as jrp
from tests.files.samples import UNIT_COSTS, demand_of, read

PEG_AND_COG = {"peg": [4, 5], "cog": [6, 2]}

SAME_DEMAND = {
    "invoice numbers first": """
        InvoiceNo,StockCode,Quantity,InvoiceDate
        9001,peg,4,2025-03-03
        9001,cog,6,2025-03-03
        9002,peg,5,2025-03-10
        9003,cog,2,2025-03-10
    """,
    "line numbers under Item": """
        Sales document,Item,Material,Order quantity,Net value,Document date
        71,10,peg,4,8.40,03.03.2025
        71,20,cog,6,21.00,03.03.2025
        72,10,cog,2,7.00,10.03.2025
        72,20,peg,5,10.50,10.03.2025
    """,
    "technical names": """
        order_id,date_order,product_id,product_uom_qty
        S1,2025-03-03 08:00:51,peg,4
        S2,2025-03-03 09:10:00,cog,6
        S3,2025-03-10 13:56:24,peg,5
        S4,2025-03-10 17:18:58,cog,2
    """,
    "a time beside the date": """
        Date,Time,Item,Qty,Gross Sales
        2025-03-03,09:09:50,peg,4,$8.00
        2025-03-03,11:05:10,cog,6,$9.00
        2025-03-10,10:10:10,peg,5,$10.00
        2025-03-10,08:01:02,cog,2,$3.00
    """,
    "a payment's due date": """
        InvoiceDate,DueDate,InventoryItemCode,Quantity
        2025-03-03,2025-05-02,peg,4
        2025-03-03,2025-04-02,cog,6
        2025-03-10,2025-04-09,peg,5
        2025-03-10,2025-06-09,cog,2
    """,
    "year and month apart": """
        Year,Month,SKU,Qty
        2025,1,peg,5
        2024,12,peg,4
        2024,12,cog,6
        2025,1,cog,2
    """,
    "a fiscal year": """
        Item,Fiscal Year,Month,Qty
        peg,2025,Dec,4
        peg,2025,Jan,5
        cog,2025,Dec,6
        cog,2025,Jan,2
    """,
    "a row for each year": """
        Item,Year,Jan,Feb,Nov,Dec
        peg,2024,,,,4
        peg,2025,5,,,
        cog,2024,,,,6
        cog,2025,2,,,
    """,
    "issues as negative numbers": """
        Material,Posting Date,Quantity
        peg,2025-03-03,4-
        cog,2025-03-03,6-
        peg,2025-03-10,5-
        cog,2025-03-10,2-
    """,
    "a stock ledger": """
        Date,Item,In Qty,Out Qty,Balance Qty
        2025-03-03,peg,0,-4,96
        2025-03-03,cog,50,-6,44
        2025-03-10,peg,0,-5,91
        2025-03-10,cog,0,-2,42
    """,
    "stock and orders beside the periods": """
        Item,Reorder point,Suggested order,W1,W2,Total,Weeks cover
        peg,12,30,4,5,9,3.5
        cog,10,20,6,2,8,1.5
    """,
    "stock among the periods": """
        Item,Demand Jan,Stock Jan,Demand Feb,Stock Feb
        peg,4,70,5,65
        cog,6,30,2,28
    """,
    "a row for each figure": """
        Item,Key figure,Jan,Feb
        peg,Forecast,4,5
        ,Stock,70,65
        cog,Forecast,6,2
        ,Stock,30,28
    """,
    "a total without a label": """
        Item,Jan,Feb
        peg,4,5
        cog,6,2
        ,10,7
    """,
    "totals without a label in a long table": """
        Item,Month,Qty
        peg,Jan,4
        peg,Feb,5
        ,,9
        cog,Jan,6
        cog,Feb,2
        ,,8
    """,
    "a report grouped by item": """
        ,Date,Num,Qty,Amount
        peg,,,,
        ,2025-03-03,1001,4,10
        ,2025-03-10,1003,5,12.5
        Total for peg,,,9,22.5
        cog,,,,
        ,2025-03-03,1002,6,18
        ,2025-03-10,1004,2,6
        Total for cog,,,8,24
    """,
    "a pivot table over two years": """
        Sum of Qty,Column Labels,,,,
        ,2024,2024 Total,2025,2025 Total,Grand Total
        Row Labels,Dec,,Jan,,
        peg,4,4,5,5,9
        cog,6,6,2,2,8
    """,
    "workings beside the items": """
        Month,peg,cog,,Order peg,Order cog
        1,4,6,,9,8
        2,5,2,,0,0
    """,
    "charges below the table": """
        Item,Unit,W1,W2
        peg,pcs,4,5
        cog,pcs,6,2

        Carriage paid,,300,
    """,
    "a kind of item that sounds like a figure": """
        SKU,Type,Jan,Feb
        peg,Sales,4,5
        cog,Stock,6,2
    """,
    "a vintage": """
        Model,Year,Jan,Feb
        peg,2023,4,5
        cog,2024,6,2
    """,
    "shifts": """
        Item,2025-03-03 06:00,2025-03-03 14:00
        peg,4,5
        cog,6,2
    """,
    "periods in words": """
        Item,This week,Week after
        peg,4,5
        cog,6,2
    """,
    "a flag beside a count": """
        week,family,num_orders,on_promotion
        1,peg,4,0
        1,cog,6,1
        2,peg,5,1
        2,cog,2,0
    """,
    "sums above each group": """
        Date,Product,Quantity
        peg (2),,9
        2025-03-03,peg,4
        2025-03-10,peg,5
        cog (2),,8
        2025-03-03,cog,6
        2025-03-10,cog,2
    """,
    "time counted back": """
        Item,last month,2 months ago
        peg,5,4
        cog,2,6
    """,
}


@pytest.mark.parametrize("name", SAME_DEMAND)
def test_each_form_gives_the_same_demand(name):
    assert demand_of(SAME_DEMAND[name])[0] == PEG_AND_COG


WEEKLY = {"period_length": "week"}
SOLVED = [
    (
        """
        InvoiceNo,StockCode,Quantity,InvoiceDate
        9001,peg,4,2025-03-03
        9001,cog,6,2025-03-03
        9002,peg,5,2025-03-10
        9003,cog,2,2025-03-17
        """,
        {},
        21,
        'items from "StockCode", periods from "InvoiceDate", demand from "Quantity"',
    ),
    (
        """
        SKU,Month,QUANTITYORDERED,SALES
        peg,2025-01,4,1000
        peg,2025-02,5,1250
        peg,2025-03,2,500
        """,
        {},
        20,
        'demand from "QUANTITYORDERED"',
    ),
    (
        """
        SKU,Date,Qty
        peg,2025-03-03 08:15:00,4
        peg,2025-03-03 11:40:00,6
        peg,2025-03-04 09:05:00,1
        peg,2025-03-11 16:20:00,5
        """,
        WEEKLY,
        16,
        "gathered into weeks",
    ),
    (
        """
        Name,Created at,Lineitem quantity,Lineitem sku,Billing Address1,Billing Address2
        #1,2025-03-03 09:00:00 -0400,4,peg,,
        #2,2025-03-03 15:30:00 -0400,2,cog,,
        #3,2025-03-11 10:10:00 -0400,5,peg,,
        """,
        WEEKLY,
        17,
        "2 items, 2 periods",
    ),
    (
        """
        ,latest,last -1,last -2,last -3
        peg,90,1,1,30
        cog,80,2,2,20
        """,
        {"layout": "rows"},
        33,
        '"last -3" was read as the earliest',
    ),
    (
        """
        item,45292,45323,45352,45383,45413
        bolt,1200,40,35,10,18
        """,
        {},
        54,
        '5 periods ("2024-01-01" to "2024-05-01")',
    ),
    (
        """
        Week,1,2,3,4
        Gross requirements,30,20,40,10
        Scheduled receipts,0,25,0,0
        Projected on hand,5,10,0,0
        """,
        {},
        37,
        'may state stock: "Projected on hand"',
    ),
    (
        """
        SKU,Date,Qty,UnitPrice
        peg,2025-03-03,4,2.10
        peg,2025-03-03,60,1.85
        peg,2025-03-10,5,2.10
        """,
        {},
        10 + 1 + 5 + (9 * 2.10 + 60 * 1.85),
        "weighted by quantity",
    ),
    (
        """
        major setup cost,20,,
        minor setup cost,4,,
        Product,1,2,3
        demand,100,40,5
        holding cost,1,2,0.5
        ,,,
        Cycle,0.28,0.32,1.79
        Cost,28.3,25.3,4.5
        rounded,1,1,3
        Cost,30,26,5
        """,
        dict.fromkeys(UNIT_COSTS),
        (2 * (20 + 4 + 4 + 4 / 3) * (100 + 80 + 3 * 2.5)) ** 0.5,
        'left out, from row 7 on: "Cycle", "Cost", "rounded"',
    ),
    (
        """
        SKU,Supplier,Description,W1,W2,W3
        peg,North,Oak peg,4,4,4
        cog,South,Brass cog,5,5,5
        """,
        {},
        33,
        "give --group-by Supplier",
    ),
]


@pytest.mark.parametrize(("text", "keywords", "cost", "told"), SOLVED)
def test_the_optimum_is_that_of_the_problem_that_is_meant(text, keywords, cost, told):
    problem, notes = read(text, **UNIT_COSTS | keywords)
    assert jrp.solve(problem).cost == pytest.approx(cost)
    assert told in notes


def test_notes_under_the_header_are_no_items():
    text = """
        SKU,fixed cost,holding cost,lead time,HISTORY,,2024,2024
        ,per order,per unit,(weeks),week 1,week 2,week 3,week 4
        ,,0.2,air/sea,,,,
        1,5,1,0,3,0,4,8
        2,5,2,1,0,1,0,5
    """
    problem, notes = read(text, joint_cost=10)
    assert problem.demand.tolist() == [[3, 0, 4, 8], [0, 1, 0, 5]]
    assert problem.lead_time.tolist() == [0, 1]
    assert '"air/sea"' in notes


@pytest.mark.parametrize(
    "labels", [["Demand", "K", "h"], ["Dt", "At", "ht"], ["d_t", "s_t", "i_t"]]
)
def test_a_textbooks_symbols(labels):
    text = "t,1,2,3\n{},4,5,6\n{},50,60,50\n{},1,1,2".format(*labels)
    problem, _ = read(text, joint_cost=0)
    assert problem.demand.tolist() == [[4, 5, 6]]
    assert problem.order_cost.tolist() == [[50, 60, 50]]
    assert problem.holding_cost.tolist() == [[1, 1, 2]]


@pytest.mark.parametrize(
    "labels",
    [
        ["GR", "SR", "POH"],
        ["Gross req.", "Sched. rec.", "Proj. avail."],
        ["Necesidades brutas", "Recepciones programadas", "Disponible"],
    ],
)
def test_an_mrp_record_in_other_words(labels):
    problem, _ = read("Week,1,2\n{},30,20\n{},0,25\n{},5,10".format(*labels), **UNIT_COSTS)
    assert (problem.demand.tolist(), problem.on_order.tolist()) == ([[30, 20]], [[0, 25]])


def test_an_mrp_record_has_its_stock_before_the_first_period():
    text = """
        Week,,1,2
        Gross requirements,,30,20
        Projected on hand,35,5,0
    """
    assert read(text, **UNIT_COSTS)[0].initial_stock.tolist() == [35]


def test_lead_times_with_a_unit_in_each_cell():
    text = """
        Item,On hand,Lead time,W1,W2,W3,W4
        peg,99,2 weeks,1,1,1,1
        cog,99,8 days,1,1,1,1
        nut,99,7 00:00:00,1,1,1,1
        axe,99,,1,1,1,1
    """
    assert read(text, **UNIT_COSTS)[0].lead_time.tolist() == [2, 2, 1, 0]
