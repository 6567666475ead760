"""What `solve` prints."""

from pathlib import Path

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.account import Account, keep_account
from jrpmodels.files.writing.groups import as_groups
from jrpmodels.report.text import results_as_text


def printed(problem, quantities):
    """Return the words of each line, for a plan with these quantities."""
    text = results_as_text(as_groups(jrp.solve(problem, lambda _: quantities)))
    return [" ".join(line.split()) for line in text.splitlines() if line.strip("- ")]


def test_the_next_order_comes_first_then_shortages_then_later_orders():
    problem = jrp.DynamicProblem(
        9,
        1,
        1,
        [[4, 12, 6], [0, 0, 0]],
        unit_cost=[2.5, 0],
        items=["bolt", "nut"],
        periods=["Jan", "Feb", "Mar"],
        lead_time=[1, 3],
        pack_size=[6, 0],
        unreachable="lost",
        limits=[jrp.Limit("weight", per_unit=2, minimum=30, maximum=20, fee=7)],
        truck_cost=40,
    )
    keep_account(problem, Account(descriptions=("Hex bolt", "")))
    assert printed(problem, [[12, 6, 0], [5, 0, 0]])[:16] == [
        "The next order, of 2 lines, is to be placed now, in Jan.",
        "item description quantity packs value arrival",
        "bolt Hex bolt 12 2 30.00 Feb",
        "nut 5 after Mar",
        "total 17 2 30.00",
        "The value leaves out 1 line without a price.",
        "limit load arriving in time minimum maximum per truck fee paid",
        "weight 34 24 30 20 7",
        "It takes 2 trucks, for 80.00.",
        "Shortages",
        "period item description shortage quantity",
        "Jan bolt Hex bolt lost 4",
        "Lost demand is not in the cost.",
        "Later orders",
        "period order lines value trucks fee paid",
        "Feb bolt: 6 1 15.00 1 7.00",
    ]


def test_a_later_first_order_says_that_nothing_is_due_and_has_no_empty_columns():
    lines = printed(jrp.DynamicProblem(9, 1, 1, [[0, 4]], periods=["Jan", "Feb"]), [[0, 4]])
    assert lines[:2] == [
        "Nothing is to be ordered now, in Jan. The next order, of 1 line, is to be placed in Feb.",
        "item quantity arrival",
    ]


def test_a_plan_without_orders_says_so():
    lines = printed(jrp.DynamicProblem(9, 1, 1, [[0, 0]]), [[0, 0]])
    assert lines[0] == "Nothing is to be ordered now, in 1, or in any later period."


def test_a_long_order_is_cut_short_but_totalled_whole():
    demand = np.ones((10_000, 2))
    lines = printed(jrp.DynamicProblem(9, 1, 1, demand), demand)
    assert len(lines) < 50
    assert lines[32:34] == ["... 9,970 more", "total 10000"]
    assert "--output" in lines[34]


def test_only_a_proved_plan_is_called_optimal(cli):
    assert "optimal  116.00" in cli("solve plain.csv").stdout
    assert cli("solve plain.csv --method kao").stdout.endswith("is not proved optimal.\n")


@pytest.mark.parametrize(
    ("unreachable", "cost", "note"),
    [("late", 61, "Lateness is not in the cost"), ("lost", 61, "Lost demand is not in the cost")],
)
def test_a_shortage_that_costs_nothing_is_said_to(unreachable, cost, note, cli):
    fields = {"closed_periods": ["1"], "unreachable": unreachable}
    problem = jrp.DynamicProblem(50, 1, 1, [[10, 10, 10]], **fields)
    result = jrp.solve(problem)
    assert result.cost == cost and note in str(result)
    jrp.write(problem, "late.json")
    assert note in cli("solve late.json --report page.html").stdout
    assert note in Path("page.html").read_text(encoding="utf-8")
    priced = jrp.DynamicProblem(50, 1, 1, [[10, 10, 10]], **fields, backorder_cost=2)
    assert "not in the cost" not in str(jrp.solve(priced))
