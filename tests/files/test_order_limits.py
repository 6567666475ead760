"""Order limits in files, keywords and flags."""

import dataclasses
import json
import math
from pathlib import Path

import pandas as pd
import pytest

import jrpmodels as jrp
from tests.files.samples import lines, read, workbook

COSTS = {"joint_cost": 10, "order_cost": 1, "holding_cost": 1}
ITEMS = lines("""
    item,price,Weight (kg),W1,W2,W3
    peg,2,0.5,10,10,10
    nut,3,4,1,2,3
""")
DEMAND = "item,W1,W2,W3\npeg,10,10,10\nnut,1,2,3"
PRICES, WEIGHTS = [2, 3], [0.5, 4]
HEAVY = jrp.Limit("weight", "weight", maximum=40)
LIMITED = jrp.DynamicProblem(
    10,
    1,
    1,
    [[10, 10, 10], [1, 2, 3]],
    limits=[
        jrp.Limit("value", PRICES, minimum=[30, 20, 10], fee=5),
        jrp.Limit("weight", WEIGHTS, maximum=[40, None, 20]),
    ],
    truck_cost=[7, 8, 9],
)


def figures(problem):
    """Return each limit's loads, and its figures in the first period."""
    return {
        limit.name: (
            limit.per_unit.tolist(),
            limit.minimum[0],
            None if limit.maximum is None else limit.maximum[0],
            limit.fee,
        )
        for limit in problem.limits
    }


@pytest.fixture
def flagged(cli):
    """Read a file under some flags, and return the limits as `solve --json` states them."""
    Path("items.csv").write_text(ITEMS)
    jrp.write(LIMITED, "limited.json")

    def run(flags, status=0):
        costs = "--joint-cost 10 --order-cost 1 --holding-cost 1"
        return cli(f"solve --json --method lot-for-lot {costs} {flags}", status=status)

    return run


def test_json_holds_limits_strictly_as_version_2(tmp_path):
    jrp.write(LIMITED, tmp_path / "problem.json")
    record = json.loads((tmp_path / "problem.json").read_text(), parse_constant=pytest.fail)
    assert record["format_version"] == 2
    assert record["limits"][1]["maximum"] == [40, None, 20]
    assert jrp.read(tmp_path / "problem.json") == LIMITED


def test_json_keeps_a_truck_cost_of_0(tmp_path):
    problem = dataclasses.replace(LIMITED, truck_cost=0)
    jrp.write(problem, tmp_path / "problem.json")
    assert jrp.read(tmp_path / "problem.json").truck_cost.tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"name": "w", "per_unit": 1}, "limits must be a list of objects"),
        ([{"name": "w", "per_unit": 1, "maximun": 5}], 'limit 1: a key .* Did you mean "maximum"'),
        ([{"name": "w", "maximum": 5}], 'limit 1: "per_unit" is missing'),
        ([{"name": "w", "per_unit": [1, 2]}], r'limit "w": per_unit .* one per item \(1\)'),
    ],
)
def test_a_faulty_limit_in_json_is_named(limits, message):
    with pytest.raises(jrp.InputError, match=message):
        read(json.dumps({"demand": [[1, 2]], "limits": limits}), **COSTS)


def test_a_range_cuts_the_limits_too(tmp_path):
    jrp.write(LIMITED, tmp_path / "problem.json")
    part = jrp.read(tmp_path / "problem.json", item_range="2", period_range="2:3")
    assert figures(part) == {"value": ([3], 20, None, 5), "weight": ([4], 0, math.inf, None)}
    assert part.truck_cost.tolist() == [8, 9]


def test_csv_refuses_limits_and_names_json(tmp_path):
    with pytest.raises(jrp.InputError, match="order limits.*write it as .json"):
        jrp.write(LIMITED, tmp_path / "problem.csv")


@pytest.mark.parametrize(
    ("demand", "costs"),
    [
        (ITEMS, None),
        ("item,early,weight,mid,late\npeg,10,0.5,10,10\nnut,1,4,2,3", None),
        ("item,W1,Unit weight,W2,W3\npeg,10,0.5,10,10\nnut,1,4,2,3", None),
        ("item,peg,nut\nweight,0.5,4\nW1,10,1\nW2,10,2\nW3,10,3", None),
        (
            """
            item,week,weight,sold
            peg,W1,0.5,10
            peg,W2,0.5,10
            peg,W3,,10
            nut,W1,4,1
            nut,W2,4,2
            nut,W3,4,3
            """,
            None,
        ),
        (DEMAND, "item,weight_kg\nnut,4\npeg,0.5"),
    ],
)
def test_a_limit_counts_a_column_in_any_layout(demand, costs):
    problem, notes = read(demand, costs, limits=[HEAVY], **COSTS)
    assert problem.demand.tolist() == [[10, 10, 10], [1, 2, 3]]
    assert figures(problem) == {"weight": (WEIGHTS, 0, 40, None)}
    assert "ignored" not in notes


def test_a_limit_on_one_sheet_counts_a_column_of_another():
    book = workbook(
        "xlsx",
        Settings=[["Setting", "Value"], ["Planner", "Ann"], ["Truck capacity", 40, "kg"]],
        Demand=[line.split(",") for line in DEMAND.splitlines()],
        Items=[["SKU", "Weight"], ["nut", 4], ["peg", 0.5]],
    )
    assert figures(read(book, **COSTS)[0]) == {"weight": (WEIGHTS, 0, 40, None)}


def test_a_limit_counts_a_column_of_a_data_frame():
    frame = pd.DataFrame({"item": ["peg", "nut"], "weight": WEIGHTS, "W1": [10, 1], "W2": [10, 2]})
    assert figures(read(frame, limits=[HEAVY], **COSTS)[0]) == {"weight": (WEIGHTS, 0, 40, None)}


def test_a_column_can_be_the_price_and_a_load():
    problem, _ = read(ITEMS, limits=[jrp.Limit("spend", "price", minimum=9)], **COSTS)
    assert problem.unit_cost[:, 0].tolist() == problem.limits[0].per_unit.tolist() == PRICES


@pytest.mark.parametrize(
    ("demand", "name", "message"),
    [
        (ITEMS, "height", 'no column of numbers "height".*"Weight \\(kg\\)"'),
        (ITEMS, "W1", 'no column of numbers "W1"'),
        ("item,Weight per case,W1\npeg,6,1", "weight", 'no column of numbers "weight"'),
        (ITEMS.replace("0.5", ""), "weight", 'row 2 \\(item "peg"\\).* is blank'),
        (DEMAND, "value", "needs a unit cost.*--unit-cost"),
        (DEMAND + "\nprice,1,2,3", "value", 'item "peg" varies by period.*name a column'),
        ("item,week,qty,kg\npeg,W1,5,1\npeg,W2,5,2", "kg", 'varies by period for item "peg"'),
        ("item,weight (kg),weight (lb),W1\npeg,1,2,3", "weight", "could each be the weight"),
        ("item,demand\npeg,5", "units", "limits needs demand by period"),
    ],
)
def test_a_load_that_cannot_be_found_is_refused(demand, name, message):
    with pytest.raises(jrp.InputError, match=message):
        read(demand, limits=[jrp.Limit("load", name, maximum=40)], **COSTS)


def test_the_keyword_replaces_the_limits_of_a_file_and_says_so():
    problem, notes = read("Minimum order value,100\n" + ITEMS, limits=[], **COSTS)
    assert problem.limits == ()
    assert 'takes the place of "Minimum order value"' in notes


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("minimum order value,100", {"value": (PRICES, 100, None, None)}),
        ("Min. order value (EUR):,100", {"value": (PRICES, 100, None, None)}),
        ("Minimum order value: 100", {"value": (PRICES, 100, None, None)}),
        ("Minimum order,$100", {"value": (PRICES, 100, None, None)}),
        ("MOV,100,EUR", {"value": (PRICES, 100, None, None)}),
        ("Minimum order value,100,Small order fee,15", {"value": (PRICES, 100, None, 15)}),
        ("Max weight,40", {"weight": (WEIGHTS, 0, 40, None)}),
        ("Truck capacity (kg),40", {"weight": (WEIGHTS, 0, 40, None)}),
        ("Truck capacity,40 kg", {"weight": (WEIGHTS, 0, 40, None)}),
        ("Maximum units per order,50", {"units": ([1, 1], 0, 50, None)}),
    ],
)
def test_a_clear_label_above_the_table_is_a_limit(row, expected):
    problem, notes = read(f"{row}\n{ITEMS}", **COSTS)
    assert figures(problem) == expected
    assert "was read as the" in notes and "left out" not in notes


def test_a_label_below_the_table_is_a_limit_and_no_item():
    problem, _ = read(ITEMS + "\n\nMinimum order value,100", **COSTS)
    assert problem.items == ("peg", "nut")
    assert figures(problem) == {"value": (PRICES, 100, None, None)}


def test_a_column_that_repeats_the_minimum_order_value_is_a_limit():
    problem, _ = read("item,price,Min order value,W1\npeg,2,90,5\nnut,3,90,5\nTotal,,,10", **COSTS)
    assert figures(problem) == {"value": (PRICES, 90, None, None)}


@pytest.mark.parametrize(
    "sheet",
    [
        "item,weight,W3,W1,W2\npeg,0.5,10,10,10\nMax weight,,20,40,\nTruck cost,,9,7,8",
        "week,peg,Max weight,Truck cost\nweight,0.5,,\nW1,10,40,7\nW2,10,,8\nW3,10,20,9",
    ],
)
def test_a_row_of_the_table_gives_a_limit_by_period(sheet):
    problem, _ = read(sheet, **COSTS)
    assert problem.items == ("peg",)
    assert problem.limits[0].maximum.tolist() == [40, math.inf, 20]
    assert problem.truck_cost.tolist() == [7, 8, 9]


def test_a_limit_that_varies_within_a_gathered_period_is_refused():
    sheet = "item,2024-01-01,2024-01-02,2024-01-08\npeg,1,2,3\nMax units per order,5,6,7"
    with pytest.raises(jrp.InputError, match="gathered"):
        read(sheet, period_length="week", **COSTS)


@pytest.mark.parametrize(
    ("sheet", "label"),
    [
        (f"Minimum order,100\n{ITEMS}", "Minimum order"),
        (f"Capacity,100\n{ITEMS}", "Capacity"),
        (f"Maximum,100\n{ITEMS}", "Maximum"),
        (f"Shipping cost under 500,20\n{ITEMS}", "Shipping cost under 500"),
        (f"{ITEMS}\nCapacity,,,90,90,80", "Capacity"),
        (f"Free shipping above,100\n{ITEMS}", "Free shipping above"),
        (f"Minimum order value per year,100\n{ITEMS}", "Minimum order value per year"),
        (f"Minimum order value,100,per item\n{ITEMS}", "Minimum order value"),
        (f"Minimum order value (000s),1\n{ITEMS}", "Minimum order value (000s)"),
        (f"Minimum order value,100,200,300\n{ITEMS}", "Minimum order value"),
        (f"Our minimum order is 100\n{ITEMS}", "Our minimum order is 100"),
        (f"Truck capacity (t),24\n{ITEMS}", "Truck capacity (t)"),
        (f"Small order fee,15\n{ITEMS}", "Small order fee"),
        (f"Minimum order value,100\n{DEMAND}", "Minimum order value"),
        ("item,price,Min order value,W1\npeg,2,90,5\nnut,3,70,5", "Min order value"),
        ("Minimum order value,100\nitem,price,demand\npeg,2,5\nnut,3,5", "Minimum order value"),
    ],
)
def test_a_label_that_cannot_be_followed_is_named_in_a_note(sheet, label):
    problem, notes = read(sheet, **COSTS)
    assert problem.items == ("peg", "nut")
    assert getattr(problem, "limits", ()) == ()
    assert f'"{label}"' in notes.partition("\n")[2]


def test_an_item_with_costs_may_be_called_capacity():
    problem, notes = read(ITEMS + "\nCapacity,1,1,5,5,5", **COSTS)
    assert problem.items[-1] == "Capacity" and "was read as an item" in notes


def test_an_item_may_have_the_code_mov():
    assert read("item,W1,W2\nMOV,5,\nnut,4,4", **COSTS)[0].items == ("MOV", "nut")


def test_two_values_for_one_limit_are_refused():
    with pytest.raises(jrp.InputError, match="two values for one minimum"):
        read(f"Minimum order value,100\nMOV,200\n{ITEMS}", **COSTS)


def test_a_costs_file_beats_the_limit_beside_the_demand():
    problem, _ = read(f"Minimum order value,100\n{ITEMS}", "MOV,200", **COSTS)
    assert figures(problem) == {"value": (PRICES, 200, None, None)}


@pytest.mark.parametrize(
    ("rows", "joint_cost", "truck_cost"),
    [
        ("Truck cost,50", 50, None),
        ("Truck cost,50\nMax weight,40", 0, 50),
        ("Joint cost,9\nCost per truck,50\nMax weight,40", 9, 50),
    ],
)
def test_a_truck_cost_is_the_joint_cost_unless_a_truck_has_a_size(rows, joint_cost, truck_cost):
    problem, _ = read(f"{rows}\n{ITEMS}", order_cost=1, holding_cost=1)
    assert problem.joint_cost[0] == joint_cost
    assert (problem.truck_cost is not None and problem.truck_cost[0]) == (truck_cost or False)


def test_flags_add_limits(flagged):
    flags = "--minimum value=30 --fee value=5 --maximum weight=9 --maximum units=99 --truck-cost 7"
    solution = flagged(f"items.csv {flags}").json["solution"]
    assert solution["limits"] == [
        {"name": "value", "per_unit": PRICES, "minimum": 30, "maximum": None, "fee": 5},
        {"name": "weight", "per_unit": WEIGHTS, "minimum": 0, "maximum": 9, "fee": None},
        {"name": "units", "per_unit": 1, "minimum": 0, "maximum": 99, "fee": None},
    ]
    assert solution["truck_cost"] == 7 * sum(solution["trucks"]) > 0


def test_a_flag_changes_one_figure_of_a_stored_limit_and_says_so(flagged):
    run = flagged("limited.json --minimum value=25")
    value, weight = run.json["solution"]["limits"]
    assert (value["minimum"], value["fee"], weight["maximum"]) == (25, 5, [40, None, 20])
    assert 'replaces the minimum of "value"' in run.stderr


def test_none_lifts_a_limit(flagged):
    solution = flagged("limited.json --minimum value=none --truck-cost none").json["solution"]
    assert [limit["name"] for limit in solution["limits"]] == ["weight"]
    assert solution["truck_cost"] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--minimum 100", "must look like value=500"),
        ("--minimum value=1,000", "written like 1250.5"),
        ("--maximum units=-1", "must be 0 or more"),
        ("--truck-cost nan", "must be 0 or more"),
        ("--minimum value=1 --minimum Value=2", "twice"),
        ("--maximum value=90 --fee value=5", "add --minimum value=AMOUNT"),
    ],
)
def test_a_faulty_flag_is_refused(flagged, flags, message):
    assert message in flagged(f"items.csv {flags}", status=2).stderr


def test_constant_demand_refuses_limits_with_flags_that_lift_them(cli):
    jrp.write(LIMITED, "limited.json")
    refusal = cli("solve limited.json --stationary", status=2).stderr
    assert "would lose truck_cost, limits" in refusal
    cli("solve limited.json --stationary " + refusal.rpartition(" or ")[2])
