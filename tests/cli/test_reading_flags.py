"""`inspect`, `--settings`, and rates with a percent sign."""

import json
from pathlib import Path

import pytest

import jrpmodels as jrp

LINES = """\
Invoice,SKU,Vendor,Date,Qty,Price,Shelf life
1,peg,North,2025-03-03,1400,2,9
1,cog,South,2025-03-03,6,3,9
2,peg,North,2025-03-17,5,2,9
"""
SETTINGS = """\
file = "lines.csv"
joint-cost = 10
order_cost = 1
holding-rate = "50%"
minimum = { units = 8 }
output = "plan.xlsx"
[check]
json = true
"""
FLAGS = "--joint-cost 10 --order-cost 1 --holding-rate 0.5 --minimum units=8"


@pytest.fixture(autouse=True)
def folder(cli):
    Path("shop").mkdir()
    Path("shop/lines.csv").write_text(LINES)
    Path("shop/weekly.toml").write_text(SETTINGS)


def test_inspect_needs_no_costs(cli):
    record = cli("inspect shop/lines.csv --json").json
    assert {use["column"]: use["role"] for use in record["columns"]} == {
        "Invoice": "ignored",
        "SKU": "item",
        "Vendor": "ignored",
        "Date": "period",
        "Qty": "demand",
        "Price": "unit_cost",
        "Shelf life": "ignored",
    }
    assert record["periods"] == ["2025-03-03", "2025-03-10", "2025-03-17"]
    assert record["first_rows"][0] == {"item": "peg", "unit_cost": 2, "demand": [1400, 0, 5]}
    assert record["lacking"] == ["joint_cost", "order_cost", "holding_cost"]
    text = cli("inspect shop/lines.csv").stdout
    assert 'items from "SKU", periods from "Date", demand from "Qty"' in text.splitlines()[0]
    for part in ("Calendar: 3 weeks", "Total demand: 1,411", 'a rule: "Shelf life"'):
        assert part in text


def test_inspect_shows_each_supplier_and_what_stops_a_plan(cli):
    Path("vendors.csv").write_text("Vendor,Joint cost,Minimum order value\nNorth,40,100\n")
    grouped = "inspect shop/lines.csv --group-by Vendor --group-costs vendors.csv --json"
    assert cli(grouped).json["groups"] == {
        "North": {"items": 1, "total_demand": 1405, "joint_cost": 40, "limits": ["value"]},
        "South": {"items": 1, "total_demand": 6, "joint_cost": None, "limits": []},
    }
    assert "no order can arrive" in cli("inspect shop/lines.csv --lead-time 1 --json").json["error"]


def test_an_infeasible_problem_comes_with_how_it_was_read(cli):
    told = cli(f"solve shop/lines.csv {FLAGS} --lead-time 1", status=1).stderr
    assert 'demand from "Qty"' in told.splitlines()[0]


def test_settings_stand_for_the_flags_from_any_folder(cli):
    cost = cli(f"solve shop/lines.csv {FLAGS} --json").json["cost"]
    assert cli("solve --settings shop/weekly.toml --json").json["cost"] == cost
    assert Path("shop/plan.xlsx").exists()
    assert f'"cost": {cost}' in cli("check --settings shop/weekly.toml").stdout
    cli(f"solve shop/lines.csv {FLAGS} --method lot-for-lot --output other.csv")
    assert cli("check --settings shop/weekly.toml other.csv --json").json["extra_cost"] > 0


def test_a_typed_flag_beats_the_settings(cli):
    typed = cli("solve --settings shop/weekly.toml --joint-cost 0 --json").json
    assert typed["solution"]["joint_cost"] == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("joint-cots = 1", "did you mean joint-cost?"),
        ("constraints = 'a.py:f'", "put it under a line [compare] or [check] or [study]"),
        ("holding-rate = 25%", 'holding-rate = "25%"'),
        ("sheet = ['a', 'b']", "sheet takes one value"),
        ("joint-cost = 1\njoint_cost = 2", "given twice"),
        ("[bound]\ngap = 1", "[bound] gap is no flag of bound"),
    ],
)
def test_a_faulty_setting_is_named(cli, line, message):
    Path("bad.toml").write_text(line)
    assert message in cli("solve plain.csv --settings bad.toml", status=2).stderr


def test_a_rate_of_25_gets_a_question(cli):
    command = "solve shop/lines.csv --joint-cost 10 --order-cost 1 --json --holding-rate"
    assert "give --holding-rate 25%" in cli(f"{command} 25", status=2).stderr
    assert cli(f"{command} 25%").json["cost"] == cli(f"{command} 0.25").json["cost"]


@pytest.mark.parametrize(("heading", "status"), [("Holding rate", 2), ("Holding rate (%)", 0)])
def test_a_column_of_rates_gets_the_same_question(cli, heading, status):
    Path("rates.csv").write_text(f"Item,Price,{heading},W1,W2\npeg,4,25,1,1\n")
    run = cli("solve rates.csv --joint-cost 10 --order-cost 1 --json", status=status)
    assert "is 25% meant?" in run.stderr if status else run.json["cost"] == 10 + 1 + 8 + 1


def test_commands_for_one_problem_ask_for_a_supplier(cli):
    command = f"bound shop/lines.csv {FLAGS} --group-by Vendor --method dual"
    assert "as in --group North" in cli(command, status=2).stderr
    assert cli(f"{command} --group south --json").json["bounds"][0]["value"] > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("where = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("minimum" + ".a" * 5000 + " = 1", "nested too deeply"),
        ("joint-cost = " + "1" * 5000, "too many digits"),
    ],
    ids=["lists", "tables", "digits"],
)
def test_outsize_settings_get_a_plain_error(cli, text, message):
    Path("deep.toml").write_text(text)
    assert message in cli("solve plain.csv --settings deep.toml", status=2).stderr


def test_a_number_in_a_flag_or_in_settings_is_a_periods_name(cli):
    Path("counted.csv").write_text("item,stock,1,2,3\nbolt,4,4,9,9")
    Path("closed.toml").write_text("closed-periods = [1]\nunavailable = { bolt = [3] }")
    for flags in ("--closed-periods 1 --unavailable bolt=3", "--settings closed.toml"):
        run = cli(
            f"solve counted.csv --joint-cost 1 --order-cost 0 --holding-cost 1 {flags} --json"
        )
        assert run.json["solution"]["quantities"] == [[0, 18, 0]]


@pytest.mark.parametrize("flag", ["--lead-time 2", "--closed-periods W1"])
def test_constant_demand_is_never_out_of_reach(cli, flag):
    jrp.write(jrp.example("workshop"), "workshop.csv")
    run = cli(f"solve workshop.csv --stationary {flag} --json")
    assert run.json["cost"] == pytest.approx(786.38, abs=0.005)
    assert "leaves out lead times and closed periods" in run.stderr


@pytest.mark.parametrize(
    ("minimum", "flags", "fee"),
    [
        (0, "", None),
        (0, "--minimum units=50", 3),
        (50, "--minimum units=none", None),
        ([0, 50], "--period-range 1", None),
    ],
)
def test_a_stored_fee_without_a_minimum_is_left_out(cli, minimum, flags, fee):
    limit = {"name": "units", "per_unit": 1, "minimum": minimum, "maximum": 60, "fee": 3}
    costs = {"joint_cost": 9, "order_cost": 1, "holding_cost": 1}
    Path("fee.json").write_text(json.dumps(costs | {"demand": [[4, 5]], "limits": [limit]}))
    run = cli(f"solve fee.json {flags} --json")
    assert run.json["solution"]["limits"][0]["fee"] == fee
    assert ('the fee of "units" was left out' in run.stderr) == (fee is None)
