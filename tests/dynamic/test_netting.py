"""No residue of floating point becomes demand, and no demand is lost as residue."""

import itertools
import random
import re
from fractions import Fraction

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError


def exact_needs(demand, initial_stock, safety_stock):
    """Walk through one item's periods in fractions, buying only what is short."""
    stock, needs = initial_stock, []
    for used, least in zip(demand, safety_stock, strict=True):
        bought = max(least - (stock - used), 0)
        stock += bought - used
        needs.append(bought)
    return needs


def exact_optimum(order_cost, holding_cost, demand, initial_stock, safety_stock):
    """Try every set of order periods for one item, in fractions."""
    needs, costs = exact_needs(demand, initial_stock, safety_stock), []
    for is_order in itertools.product([False, True], repeat=len(demand)):
        starts = [t for t, ordered in enumerate(is_order) if ordered]
        lots = {s: sum(needs[s:e]) for s, e in itertools.pairwise([*starts, len(demand)])}
        changes = (lots.get(t, 0) - used for t, used in enumerate(demand))
        stocks = [initial_stock + change for change in itertools.accumulate(changes)]
        if all(stock >= least for stock, least in zip(stocks, safety_stock, strict=True)):
            costs.append(order_cost * len(starts) + holding_cost * sum(stocks))
    return min(costs)


def item_full_of_ties(rng, periods, unit, largest=9):
    """Stock that ends exactly at a safety stock, or one unit either side of it."""
    demand = [rng.choice([0, 1, rng.randint(1, largest)]) * unit for _ in range(periods)]
    if rng.random() < 0.3:
        demand = [demand[0]] * periods
    levels = [rng.randint(0, largest) * unit for _ in range(rng.randint(1, 3))]
    safety_stock = [rng.choice(levels) for _ in range(periods)]
    last = rng.randrange(periods)
    enough = sum(demand[: last + 1]) + safety_stock[last]
    return demand, max(enough + rng.choice([-1, 0, 0, 1]) * unit, 0), safety_stock


def problem_of(items, joint_cost=100, holding_cost=1):
    demand, initial_stock, safety_stock = (
        np.array(field, dtype=float) for field in zip(*items, strict=True)
    )
    return jrp.DynamicProblem(
        joint_cost, 10, holding_cost, demand, initial_stock=initial_stock, safety_stock=safety_stock
    )


def assert_orders_are_the_exact_needs(items, tolerance):
    ordered = jrp.solve(problem_of(items), "lot-for-lot").solution.quantities
    expected = np.array([exact_needs(*item) for item in items], dtype=float)
    np.testing.assert_allclose(ordered, expected, rtol=tolerance, atol=0)


@pytest.mark.parametrize("periods", [2, 12, 730])
@pytest.mark.parametrize("power", [-40, -12, -7, -2, -1, 0, 6, 15, 40])
def test_decimal_data_is_netted_exactly(periods, power):
    rng = random.Random(f"{periods} {power}")
    unit = Fraction(10) ** power
    count = max(6, 1000 // periods)
    items = [item_full_of_ties(rng, periods, unit, rng.choice([9, 999])) for _ in range(count)]
    assert_orders_are_the_exact_needs(items, tolerance=0)


@pytest.mark.parametrize("largest", [10**9, 10**14])
def test_the_last_of_many_digits_counts(largest):
    rng = random.Random(largest)
    items = [item_full_of_ties(rng, 6, Fraction(1, 1000), largest) for _ in range(300)]
    assert_orders_are_the_exact_needs(items, tolerance=0)


@pytest.mark.parametrize("periods", [3, 12, 3650])
@pytest.mark.parametrize("unit", [Fraction(1, 3), Fraction(10**9, 7), Fraction(1, 7 * 10**20)])
def test_fractions_that_no_float_holds_leave_no_residue(periods, unit):
    rng = random.Random(periods)
    items = [item_full_of_ties(rng, periods, unit) for _ in range(max(4, 1500 // periods))]
    assert_orders_are_the_exact_needs(items, tolerance=1e-8)


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_the_optimum_equals_that_in_fractions(method):
    rng = random.Random(0)
    for _ in range(60):
        item = item_full_of_ties(rng, 5, Fraction(1, 10))
        problem, optimum = problem_of([item], 1, 9), float(exact_optimum(11, 9, *item))
        result = jrp.solve(problem, method)
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-12))
        assert jrp.lower_bound(problem, "lp").value <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("lead_time", [0, 2])
def test_stock_that_just_keeps_a_rising_safety_stock(lead_time):
    problem = jrp.DynamicProblem(
        100, 10, 1, [[0.1, 0]], initial_stock=0.3, safety_stock=[[0, 0.2]], lead_time=lead_time
    )
    results = [jrp.solve(problem), jrp.solve(problem, "mip")]
    for result in [*results, jrp.solve_model(jrp.build_model(problem))]:
        assert (result.status, result.cost) == ("optimal", pytest.approx(0.4))
    assert jrp.lower_bound(problem).value == pytest.approx(0.4)


@pytest.mark.parametrize("stock", [313.9, 730 * 0.43, float(np.cumsum([0.43] * 730)[-1])])
def test_stock_that_lasts_exactly_two_years(stock):
    result = jrp.solve(jrp.DynamicProblem(100, 10, 0.001, [[0.43] * 730], initial_stock=stock))
    assert (result.status, round(result.cost, 2)) == ("optimal", 114.42)


def test_thirds_as_a_spreadsheet_saves_them():
    problem = jrp.DynamicProblem(100, 10, 0, [[0.666666666666667] * 3], initial_stock=2)
    assert jrp.solve(problem).cost == 0


@pytest.mark.parametrize(
    ("stock", "demand", "need"),
    [
        (1e15, [0.1, 1e15], 0.1),
        (1e15, [1e15 + 1], 1),
        (1e12, [1e12 + 0.001], 0.001),
        (1e30, [1e30, 1e-30], 1e-30),
        (1e15 / 3, [1e15 / 3, 1 / 3], 1 / 3),
    ],
)
def test_a_small_need_beside_a_large_stock_must_be_ordered(stock, demand, need):
    problem = jrp.DynamicProblem(100, 10, 0, [demand], initial_stock=stock)
    assert jrp.solve(problem).solution.quantities.sum() == need
    with pytest.raises(jrp.InfeasiblePlanError, match="short of demand"):
        jrp.evaluate(problem, np.zeros(problem.shape))


@pytest.mark.parametrize("large", [1e9, 1e12, 1e15, 1e20])
def test_the_stock_for_a_small_demand_in_a_large_lot_is_charged_exactly(large):
    result = jrp.solve(jrp.DynamicProblem(1, 0, 1, [[large, 0.1, 0.3]]))
    assert (result.status, result.cost) == ("optimal", pytest.approx(1.7, rel=1e-14))


def test_one_lot_for_ten_years_of_decimals_is_feasible():
    demand = [[1e-9, *[0.43] * 3649]]
    assert jrp.solve(jrp.DynamicProblem(7, 0, 0, demand), "cost-covering").cost == 7
    assert jrp.evaluate(jrp.DynamicProblem(7, 0, 0, demand), [[1569.070000001] + [0] * 3649]).cost


def test_the_stock_that_an_error_asks_for_is_enough():
    fields = {"joint_cost": 1, "order_cost": 1, "holding_cost": 0, "demand": [[1 / 3]]}
    with pytest.raises(InfeasibleProblemError) as refusal:
        jrp.DynamicProblem(**fields, lead_time=1)
    advice = float(re.search(r"must be (\S+) higher", str(refusal.value))[1])
    assert jrp.solve(jrp.DynamicProblem(**fields, lead_time=1, initial_stock=advice)).cost == 0
