"""The unavoidable purchases are a true lower bound, and percentages leave them out."""

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.purchases import unavoidable_purchases


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, 4 * 3 + 12 * 2),
        ({"initial_stock": 5, "on_order": [[0, 0, 6]]}, 5 * 2),
        ({"pack_size": 10}, 10 * 3 + 10 * 2),
        ({"min_quantity": 20}, 4 * 3 + 16 * 2),
        ({"safety_stock": 1}, 5 * 3 + 12 * 2),
        ({"backorder_cost": 1}, 16 * 2),
        ({"closed_periods": [1]}, 16 * 3),
        ({"lead_time": 1, "unreachable": "lost"}, 3 * 3 + 9 * 2),
        ({"initial_stock": 16, "min_quantity": 20}, 0),
    ],
    ids=str,
)
def test_each_needed_unit_counts_at_the_lowest_price_that_is_in_time(rules, expected):
    problem = jrp.DynamicProblem(55, 12, 1, [[4, 3, 9]], unit_cost=[[3, 2, 5]], **rules)
    assert unavoidable_purchases(problem) == expected


@pytest.mark.parametrize("seed", range(20))
def test_no_plan_buys_for_less(seed):
    rng = np.random.default_rng(seed)
    problem = jrp.DynamicProblem(
        0,  # with no other costs, the optimum is the cheapest way to buy
        0,
        0,
        rng.integers(0, 9, (3, 5)),
        unit_cost=rng.integers(1, 9, (3, 5)),
        initial_stock=rng.integers(0, 9, 3),
        lead_time=rng.integers(0, 3, 3),
        pack_size=rng.choice([0, 4], 3),
        min_quantity=rng.choice([0, 11], 3),
        on_order=rng.choice([0, 0, 6], (3, 5)),
        unavailable=rng.random((3, 5)) < 0.2,
        backorder_cost=[None, None, 0],
        unreachable="lost",
    )
    assert unavoidable_purchases(problem) <= jrp.solve(problem).cost + 1e-9


def test_a_comparison_measures_its_gaps_on_the_rest(cli):
    text = cli("compare plain.csv --unit-cost 1000 --method lot-for-lot --bound dual").stdout
    assert f"{100 * (243 / 116 - 1):.3f}%" in text
    assert "28000.00 for purchases that no plan can avoid" in text


def test_check_measures_its_gap_on_the_rest_and_json_keeps_that_of_the_total(cli):
    cli("solve plain.csv --method lot-for-lot --output plan.csv")
    command = "check plain.csv plan.csv --unit-cost 1000"
    assert f"is {100 * (243 / 116 - 1):.3f}% on the rest" in cli(command).stdout
    assert cli(f"{command} --json").json["gap"] == pytest.approx(127 / 28_116)


def test_solve_says_that_a_wanted_gap_is_of_the_whole_cost(cli):
    assert "share of the whole cost" in cli("solve plain.csv --unit-cost 9 --gap 1%").stderr
    assert "share of the whole cost" not in cli("solve plain.csv --gap 1%").stderr
