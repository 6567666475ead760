"""`group_by`: a problem for each supplier, equal to one that is built by hand."""

import io

import pytest

import jrpmodels as jrp
from jrpmodels.account import account_of
from tests.files.samples import UNIT_COSTS, lines, read, workbook

ITEM_COSTS = {"order_cost": 1, "holding_cost": 1}
GROUPED = {"group_by": "Supplier", **ITEM_COSTS}
TWO = """
    SKU,Supplier,Description,Price,W1,W2
    peg,North,Oak peg,2,4,4
    cog,South,Brass cog,3,5,5
    pin,north,Ash pin,1,0,6
"""


def table(text):
    return io.StringIO(lines(text))


def test_a_workbook_with_a_sheet_of_suppliers():
    book = workbook(
        "xlsx",
        Forecast=[["SKU", "W1", "W2", "W3"], ["peg", 4, 4, 4], ["cog", 5, 5, 5], ["pin", 0, 6, 1]],
        Items=[
            ["SKU", "Supplier", "Price", "Case pack", "On hand", "Weight (kg)"],
            ["pin", "North", 1, 2, 6, 0.1],
            ["cog", "South", 3, 5, 10, 2],
            ["peg", "North", 2, 6, 8, 1],
        ],
        Suppliers=[
            [
                "Code",
                "Name",
                "Order cost",
                "Minimum order value",
                "Small order fee",
                "Max weight (kg)",
                "Truck cost",
                "Lead time (days)",
            ],
            ["S2", "South", 25, None, None, 12, 70, 14],
            ["S1", "North", 40, 30, 8, None, None, 5],
        ],
        POs=[["SKU", "Due", "Qty"], ["cog", "W2", 5]],
    )
    shared = {"periods": ["W1", "W2", "W3"], **ITEM_COSTS}
    assert read(book, **GROUPED)[0] == {
        "North": jrp.DynamicProblem(
            joint_cost=40,
            items=["peg", "pin"],
            demand=[[4, 4, 4], [0, 6, 1]],
            unit_cost=[2, 1],
            pack_size=[6, 2],
            initial_stock=[8, 6],
            lead_time=1,
            limits=[jrp.Limit("value", [2, 1], minimum=30, fee=8)],
            **shared,
        ),
        "South": jrp.DynamicProblem(
            joint_cost=25,
            items=["cog"],
            demand=[[5, 5, 5]],
            unit_cost=3,
            pack_size=5,
            initial_stock=10,
            lead_time=2,
            on_order=[[0, 5, 0]],
            limits=[jrp.Limit("weight", 2, maximum=12)],
            truck_cost=70,
            **shared,
        ),
    }
    assert 'suppliers in "Suppliers" were not read' in read(book, **UNIT_COSTS)[1]


def test_one_supplier_in_two_spellings_and_items_without_any():
    problems, notes = read(lines(TWO) + "\naxe,,,1,1,1", joint_cost=10, **GROUPED)
    assert {name: problem.items for name, problem in problems.items()} == {
        "North": ("peg", "pin"),
        "South": ("cog",),
        "(unnamed)": ("axe",),
    }
    assert account_of(problems["North"]).descriptions == ("Oak peg", "Ash pin")
    assert '"north" was taken for the same' in notes
    assert 'without a "Supplier" share one order: "axe"' in notes


def test_a_joint_cost_beside_each_item_with_constant_demand():
    text = "Item,Supplier,Joint cost,Demand\npeg,A,40,100\ncog,B,25,50\npin,A,40,10"
    assert read(text, **GROUPED)[0] == {
        "A": jrp.StationaryProblem(40, 1, 1, [100, 10], ["peg", "pin"]),
        "B": jrp.StationaryProblem(25, 1, 1, [50], ["cog"]),
    }


def test_values_given_for_all_items_are_parted_too():
    limit = jrp.Limit("weight", per_unit=[1, 2, 3], maximum=30)
    problems, _ = read(TWO, joint_cost=10, initial_stock=[7, 8, 9], limits=[limit], **GROUPED)
    assert problems["North"].initial_stock.tolist() == [7, 9]
    assert problems["North"].limits[0].per_unit.tolist() == [1, 3]


def test_a_flag_replaces_the_table_with_a_note():
    costs = table("Supplier,Joint cost\nNorth,40\nSouth,25")
    problems, notes = read(TWO, group_costs=costs, joint_cost=10, **GROUPED)
    assert [problem.joint_cost[0] for problem in problems.values()] == [10, 10]
    assert "--joint-cost replaces each supplier's" in notes


def test_columns_of_the_table_that_are_not_read_are_named():
    text = "Vendor,Handling,MOQ,Free shipping above\nNorth,40,5,900\nSouth,25,5,900"
    columns = {"joint_cost": "Handling"}
    problems, notes = read(TWO, group_costs=table(text), columns=columns, **GROUPED)
    assert problems["South"].joint_cost[0] == 25
    assert '"MOQ" was not read' in notes
    assert 'may state a limit: "Free shipping above"' in notes


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ("Supplier,Joint cost\nNorth,40", 'supplier "South": has no joint_cost'),
        ("Supplier,Joint cost\nEast,40", "names none of the suppliers"),
        ("Supplier,Joint cost\nNorth,4\nSouth,2\nNorth,5", 'row 4.*"North" has another joint_cost'),
        ("Supplier,Joint cost\nNorth,ask\nSouth,2", "row 2.*must be a number"),
        ("Supplier;Joint cost\nNorth;1.200\nSouth;950", "row 2.*two ways; give --decimal"),
    ],
)
def test_a_faulty_table_of_suppliers(costs, message):
    with pytest.raises(jrp.InputError, match=message):
        read(TWO, group_costs=table(costs), **GROUPED)


def test_refusals_of_the_grouping_itself():
    with pytest.raises(jrp.InputError, match='no table .* "Vendor".*"Supplier"'):
        read(TWO, group_by="Vendor", **UNIT_COSTS)
    with pytest.raises(jrp.InputError, match="--group-costs needs --group-by"):
        read(TWO, group_costs=table("Supplier,Joint cost\nNorth,1"), **UNIT_COSTS)
    with pytest.raises(jrp.InputError, match='"peg" has both "A", "B"'):
        read("Item,Supplier,Month,Qty\npeg,A,Jan,1\npeg,B,Feb,1", joint_cost=1, **GROUPED)
