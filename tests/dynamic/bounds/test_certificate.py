"""Splits with prices: `dual`, `lp` and `verify_split` under order limits."""

import numpy as np
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.rules import limit_table
from jrpmodels.validation import generators
from tests.limit_oracles import limited_fields, optimum, problem_of

TWO_TRUCKS = jrp.DynamicProblem(
    5, 1, 1, [[15, 3]], limits=[jrp.Limit("units", per_unit=1, maximum=10)], truck_cost=20
)


def feasible_cases(seeds):
    for seed in seeds:
        fields = limited_fields(seed)
        if fields["limits"] and (best := optimum(fields)) is not None:
            yield problem_of(fields), best


@pytest.mark.parametrize("method", ["dual", "lp"])
def test_the_bound_is_below_the_optimum_and_its_certificate_proves_it(method):
    for problem, best in feasible_cases(range(400, 430)):
        bound = jrp.lower_bound(problem, method)
        proved = jrp.verify_split(problem, bound.split, bound.prices)
        assert bound.complete
        assert bound.value - 1e-9 <= proved <= best * (1 + 1e-9)


def test_any_split_with_any_prices_is_below_the_optimum():
    rng = np.random.default_rng(0)
    for problem, best in feasible_cases(range(430, 470)):
        good = jrp.lower_bound(problem, "dual")
        highest = np.where(np.isfinite(limit_table(problem).maximum), np.inf, 0.0)
        for spread in (0.03, 0.3, 3):
            prices = np.minimum(good.prices + rng.normal(0, spread, good.prices.shape), highest)
            split = good.split * rng.uniform(0.8, 1.2, good.split.shape)
            assert jrp.verify_split(problem, split, prices) <= best * (1 + 1e-9)


def test_a_certificate_by_hand():
    # A unit pays 2 for its room, so a truck costs nothing more: 18 x 2 + 5 + 1 + holding 3.
    assert jrp.verify_split(TWO_TRUCKS, [[5, 5]], [[2, 2]]) == pytest.approx(45)


@pytest.mark.parametrize(
    "keywords",
    [
        {"capacity_periods": 2.0},
        {"order_minimum_periods": 4.0},
        {"order_minimum_periods": 4.0, "fee_ratio": 0.5},
        {"capacity_periods": 1.5, "truck_cost_ratio": 2.0},
    ],
)
def test_dual_and_lp_meet_the_lp_of_the_formulation(keywords):
    problem = generators.dynamic(3, 8, 14, **keywords)
    model = jrp.build_model(problem, "facility-location", relax=True)
    pyo.SolverFactory("highs").solve(model)
    value = pyo.value(model.cost)
    assert jrp.lower_bound(problem, "lp").value == pytest.approx(value, rel=1e-7)
    assert value * (1 - 1e-3) <= jrp.lower_bound(problem, "dual").value <= value * (1 + 1e-9)


def test_dual_moves_the_price_to_the_tighter_of_two_maximums():
    loose, tight = jrp.Limit("volume", 1, maximum=10), jrp.Limit("weight", 3, maximum=15)
    problem = jrp.DynamicProblem(0, 0, 1, [[40]], limits=[loose, tight], truck_cost=6)
    assert jrp.lower_bound(problem, "dual").value == pytest.approx(8 * 6)


def test_a_bound_without_prices_says_that_it_leaves_the_limits_out():
    with pytest.warns(jrp.JRPWarning, match="leaves out the order limits"):
        bound = jrp.lower_bound(TWO_TRUCKS, "allocation")
    with pytest.warns(jrp.JRPWarning, match="leaves out the order limits"):
        assert jrp.verify_split(TWO_TRUCKS, bound.split) == bound.value == 5 + 20 + 1 + 3


def test_a_stopped_dual_says_so():
    problem = generators.dynamic(3, 8, 14, capacity_periods=2.0)
    with pytest.warns(jrp.JRPWarning, match="leaves out the order limits"):
        assert not jrp.lower_bound(problem, "dual", time_limit=0).complete


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([0, 0], r"limits x periods \(1 x 2\)"),
        ([[0, 1]], 'limit "value", period "2": .* 0 or less where there is no maximum'),
        ([[np.nan, 0]], 'period "1": a price must be finite'),
        (None, "if the split came with prices, pass those too"),
    ],
)
def test_unusable_prices_are_refused(prices, message):
    problem = jrp.DynamicProblem(5, 1, 1, [[1, 3]], limits=[jrp.Limit("value", 1, minimum=9)])
    with pytest.raises(jrp.InputError, match=message):
        jrp.verify_split(problem, [[8, 8]], prices)
