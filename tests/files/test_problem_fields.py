"""Units, rates and ranges."""

import numpy as np
import pytest

import jrpmodels as jrp
from tests.files.samples import CLEAN, COSTS, PLAIN, read


def test_flags_keep_a_range_of_items_and_periods():
    part, _ = read(PLAIN, item_range="2", period_range="Feb:")
    assert (part.items, part.demand.tolist(), part.order_cost[0, 0]) == (("nut",), [[3, 5]], 18.5)


def test_costs_that_vary_and_planning_fields():
    text = """
        joint_cost,5,6,7
        closed periods,Feb
        item,order_cost,holding_cost,On hand,Safety stock,Lead time (days),Jan,Feb,Mar
        bolt,1,1,9,2,20,4,0,9
    """
    expected = jrp.DynamicProblem(
        joint_cost=[5, 6, 7],
        order_cost=1,
        holding_cost=1,
        demand=[[4, 0, 9]],
        initial_stock=9,
        items=["bolt"],
        periods=CLEAN.periods,
        safety_stock=2,
        lead_time=1,
        closed_periods=["Feb"],
    )
    assert read(text)[0] == expected


def test_prices_joint_costs_and_closed_periods_in_a_long_table():
    long = """
        item,week,demand,price,joint cost,closed
        a,1,4,2,5,no
        a,2,3,2.5,6,yes
    """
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
    text = f"""
        item,price,{heading},{periods}
        a,50,{cell},1,2
    """
    problem, _ = read(text, joint_cost=1, order_cost=1, **keywords)
    assert problem.holding_cost == pytest.approx(np.full((1, 2), expected))


def test_a_heading_that_names_a_scale_is_pointed_out():
    text = """
        Item,Demand (000s)
        bolt,8
        nut,2
    """
    assert "names a scale" in read(text, **COSTS)[1]
