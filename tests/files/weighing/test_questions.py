"""Where readings rival, the reader stops. The flags that it shows give what it says they give."""

import csv
import io

import numpy as np
import pytest

import jrpmodels as jrp
from tests.files.samples import demand_of, keywords_of, offers

RIVALS = {
    "two dates": (
        """
        SKU,Created,Requested date,Qty
        peg,2025-01-01,2025-02-01,4
        peg,2025-02-01,2025-01-01,5
        """,
        [{"peg": [4, 5]}, {"peg": [5, 4]}],
    ),
    "two quantities": (
        """
        SKU,Month,Forecast,Demand
        peg,Jan,4,3
        peg,Feb,5,7
        """,
        [{"peg": [4, 5]}, {"peg": [3, 7]}],
    ),
    "a product and its variants": (
        """
        Month,Product,Variant,Units
        Jan,peg,oak,4
        Jan,peg,ash,7
        Feb,peg,oak,5
        """,
        [{"peg": [11, 5]}, {"oak": [4, 5], "ash": [7, 0]}],
    ),
    "numbers of lines or of items": (
        """
        ID,Month,Qty
        7,Jan,4
        8,Jan,1
        12,Feb,5
        15,Feb,2
        """,
        [{"Qty": [5, 7]}, {"7": [4, 0], "8": [1, 0], "12": [0, 5], "15": [0, 2]}],
    ),
    "two figures for each period": (
        """
        Item,Forecast Jan,Sales Jan,Forecast Feb,Sales Feb
        peg,4,3,5,7
        """,
        [{"peg": [4, 5]}, {"peg": [3, 7]}],
    ),
    "windows that overlap": (
        """
        SKU,Sales 7d,Sales 30d
        peg,4,20
        """,
        [{"peg": 4}, {"peg": 20}],
    ),
    "months of another language": (
        """
        SKU,sty,lut,mar,kwi
        peg,1,2,3,4
        """,
        [{"peg": [1, 2, 3, 4]}, {"peg": [3]}],
    ),
    "sales and purchases": (
        """
        Item,Month,Entry Type,Quantity
        peg,Jan,Sale,4
        peg,Jan,Purchase,90
        peg,Feb,Sale,5
        """,
        [{"peg": [4, 5]}, {"peg": [94, 5]}],
    ),
    "units and money": (
        """
        Item,Month,Measure,Value
        peg,Jan,Units,4
        peg,Jan,Revenue,12
        """,
        [{"peg": [4]}, {"peg": [12]}, {"peg": [16]}],
    ),
    "returns or issues": (
        """
        Item,Month,Qty
        peg,Jan,4
        peg,Feb,5
        peg,Feb,-2
        """,
        [{"peg": [4, 5]}, {"peg": [0, 2]}],
    ),
    "which way time runs": (
        """
        Item,M-2,M-1
        peg,4,5
        """,
        [{"peg": [4, 5]}, {"peg": [5, 4]}],
    ),
}


@pytest.mark.parametrize("name", RIVALS)
def test_each_rivals_flags_choose_it(name):
    text, readings = RIVALS[name]
    assert [demand_of(text, **keywords)[0] for keywords in offers(text)] == readings


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("SKU,Qty\npeg,4\ncog,6\npeg,5", 'items repeat in "SKU"'),
        ("SKU,Month,Revenue\npeg,Jan,40\npeg,Feb,50", '"Revenue" is money'),
        ("SKU,Month,Price,Sales\npeg,Jan,2.25,9.75\npeg,Feb,2.25,11.25", "has cents"),
        ("Part,Amount\n45001,420\n45002,70", '"Part" does not name periods'),
        ("Week,Foo,Pallets\nW1,7,4\nW2,7,5\nW1,8,6\nW2,8,2", "come again"),
    ],
)
def test_a_reading_that_does_not_explain_the_table_is_not_taken(text, doubt):
    with pytest.raises(jrp.InputError, match=doubt):
        demand_of(text)


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("Item,Jan,Feb\npeg,4,5", "week"),
        ("Item,2025-01,2025-02,2025-03\npeg,4,5,6", "week"),
        ("Item,Mon,Tue\npeg,4,5", "week"),
        ("Item,Week,Qty\npeg,1,4\npeg,2,5", "month"),
    ],
)
def test_a_period_length_that_gathers_nothing_is_refused(text, length):
    with pytest.raises(jrp.InputError, match=f"cannot be turned into {length}s.*as-is"):
        demand_of(text, period_length=length)
    assert demand_of(text, period_length=length, date_order="as-is")[0] == demand_of(text)[0]


NOTED = {
    "cancelled lines": (
        "Item,Month,Status,Qty\npeg,Jan,Done,4\npeg,Feb,Cancelled,90\npeg,Feb,Done,5",
        {"peg": [4, 5]},
    ),
    "subtotals named after a family": (
        "Item,Jan,Feb,Mar\nWood,3,5,7\npeg,1,2,3\npin,2,3,4\nIron,9,4,3\ncog,8,1,1\nnut,1,3,2",
        {"peg": [1, 2, 3], "pin": [2, 3, 4], "cog": [8, 1, 1], "nut": [1, 3, 2]},
    ),
    "a cost among the items": ("Item,W1,W2\npeg,4,5\nFreight,40,40", {"peg": [4, 5]}),
    "demand next to the periods": ("Item,Past due,W1,W2\npeg,3,4,5", {"peg": [3, 4, 5]}),
    "a later date": (
        "Item,Order date,Ship date,Qty\npeg,2025-01-01,2025-02-01,4\npeg,2025-02-01,2025-02-01,5",
        {"peg": [9]},
    ),
}


@pytest.mark.parametrize("name", NOTED)
def test_the_flags_in_a_warning_work(name):
    text, meant = NOTED[name]
    (flags,) = [
        line.split(" give ")[1] for line in demand_of(text)[1].split("\n") if " give " in line
    ]
    assert demand_of(text, **keywords_of(flags))[0] == meant


@pytest.mark.parametrize(
    "heading",
    [
        "Handling fee",
        "Shelf life",
        "Max",
        "Vendor",
        "Incoming",
        "Safety stock (weeks)",
        "Stock ($)",
    ],
)
@pytest.mark.parametrize(
    "text",
    [
        "Item,a,b,c,d,e,{},W1,W2\npeg,x,x,x,x,x,3,4,5",
        "Item,Month,Qty,{}\npeg,Jan,4,3\npeg,Feb,5,3",
        "{},3\n\nItem,W1,W2\npeg,4,5",
    ],
)
def test_what_may_bear_on_the_plan_is_named(heading, text):
    demand, notes = demand_of(text.format(heading))
    assert demand == {"peg": [4, 5]}
    assert any(f'"{heading}"' in note for note in notes.split("\n")[1:])


def random_export(rng):
    """Return order lines with their columns in any order, and each item's demand by week."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    items = pick(["peg", "cog", "nut"], ["1007", "1002", "1035"], ["P1", "P2", "P3"])
    demand, lines = np.zeros((3, 4)), []
    cells = [(item, week) for item in range(3) for week in range(4)] * 2
    for number, cell in enumerate(rng.permutation(len(cells))):
        (item, week), quantity = cells[cell], int(rng.integers(1, 40))
        demand[item, week] += quantity
        day = np.datetime64("2025-03-03") + 7 * week + rng.integers(5)
        money = round(quantity * (item + 1.35), 2)
        others = [5000 + number // 2, number + 1, pick("Acme", "Brix"), money, day + 9]
        lines.append([items[item], f"{day} {rng.integers(10, 18)}:15", quantity, *others])
    header = [
        pick("SKU", "Material", "Item No.", "StockCode", "Lineitem sku", "product_id"),
        pick("Date", "Order date", "Posting Date", "InvoiceDate", "Created at"),
        pick("Qty", "Quantity", "Units sold", "QUANTITYORDERED", "Order Qty"),
        pick("Invoice", "Order ID", "Document No.", "Name"),
        pick("ID", "Line", "Row ID", ""),
        pick("Customer", "Customer Name", "Channel"),
        pick("Sales", "Amount", "Revenue", "Total", "Net value"),
        pick("Ship date", "Paid at", "Last modified"),
    ]
    columns = rng.permutation([0, 1, 2, *(c for c in range(3, 8) if rng.random() < 0.7)])
    text = io.StringIO()
    csv.writer(text).writerows([row[column] for column in columns] for row in [header, *lines])
    return text.getvalue(), dict(zip(items, demand.tolist(), strict=True))


def test_random_exports_are_read_without_a_question():
    for seed in range(300):
        text, demand = random_export(np.random.default_rng(seed))
        assert demand_of(text, period_length="week")[0] == demand, text
