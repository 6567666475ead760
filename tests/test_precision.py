"""A number means the same in any type, and its rounding buys nothing."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import jrpmodels as jrp

TYPES = {
    "float32": lambda rows: np.array(rows, dtype=np.float32),
    "float16": lambda rows: np.array(rows, dtype=np.float16),
    "longdouble": lambda rows: np.array(rows, dtype=np.longdouble),
    "frame": lambda rows: pd.DataFrame(rows, dtype="float32"),
    "nullable frame": lambda rows: pd.DataFrame(rows, dtype="Float32"),
    "mixed frame": lambda rows: pd.DataFrame(rows).astype({0: "float32"}),
    "polars": lambda rows: pl.DataFrame(rows, orient="row").cast({"column_0": pl.Float32}),
    "mixed list": lambda rows: [[np.float32(row[0]), *row[1:]] for row in rows],
    "decimals": lambda rows: [[Decimal(str(number)) for number in row] for row in rows],
    "fractions": lambda rows: [[Fraction(str(number)) for number in row] for row in rows],
}


@pytest.mark.parametrize("as_type", TYPES.values(), ids=TYPES)
@pytest.mark.parametrize("stock", [np.float32([0.7]), {"1": np.float32(0.7)}, 0.7])
def test_stock_that_covers_demand_does_so_in_any_type(as_type, stock):
    demand = as_type([[0.3, 0.4]])
    problem = jrp.DynamicProblem(50, 10, 1, demand, initial_stock=stock, pack_size=2.5)
    assert problem == jrp.DynamicProblem(50, 10, 1, [[0.3, 0.4]], initial_stock=0.7, pack_size=2.5)
    assert jrp.solve(problem).cost == pytest.approx(0.4)


@pytest.mark.parametrize("seed", [*range(20), 130])  # 130 needs over 3/4 of the allowance
def test_a_stock_or_a_pack_that_was_summed_in_single_precision_is_enough(seed):
    demand = np.random.default_rng(seed).uniform(0.1, 9, (4, 12)).astype(np.float32)
    stocked = jrp.DynamicProblem(50, 10, 1, demand, initial_stock=demand.sum(axis=1), lead_time=12)
    assert jrp.solve(stocked).solution.order_periods == ()
    packed = jrp.DynamicProblem(50, 10, 1, demand, pack_size=demand.sum(axis=1))
    assert jrp.solve(packed).solution.order_periods == (0,)
    np.testing.assert_allclose(packed.demand, demand, rtol=1e-3)


@pytest.mark.parametrize(("demand", "stock"), [(16_000_001, 16_000_000), (0.70001, 0.7)])
def test_a_small_real_shortage_in_single_precision_is_ordered(demand, stock):
    problem = jrp.DynamicProblem(50, 10, 1, np.float32([[demand]]), initial_stock=stock)
    assert jrp.solve(problem).solution.quantities[0, 0] == pytest.approx(demand - stock)


def test_an_option_in_single_precision_does_not_round_the_search():
    problem = jrp.example("silver-1976")
    narrow = jrp.solve(problem, base_period=np.float32(0.1), time_limit=np.float32(50))
    assert narrow.solution == jrp.solve(problem, base_period=0.1).solution


@pytest.mark.parametrize(
    "narrow",
    [
        {"safety_stock": np.float32(0)},
        {"on_order": np.float16([[0, 0]])},
        {"initial_stock": np.float32(1000200.5)},
    ],
    ids=lambda narrow: next(iter(narrow)),
)
def test_a_narrow_field_lends_its_rounding_to_no_other(narrow):
    fields = {"demand": [[1000000.5, 200.2]], "initial_stock": 1000200.5} | narrow
    problem = jrp.DynamicProblem(50, 1, 1, **fields)
    assert problem.demand.tolist() == [[1000000.5, 200.2]]
    assert jrp.solve(problem).cost == pytest.approx(251)


def test_a_wide_fraction_beside_a_narrow_one_stays_exact():
    demand, safety = [[1000000.3, 200.25]], np.float32(0.1)
    problem = jrp.DynamicProblem(50, 1, 1, demand, initial_stock=1000200.6, safety_stock=safety)
    assert jrp.solve(problem).solution.quantities.sum() == pytest.approx(0.05)


def test_a_fraction_that_single_precision_holds_exactly_is_exact():
    demand = np.float32([[2500000.5, 1000.25]])
    problem = jrp.DynamicProblem(50, 1, 1, demand, initial_stock=np.float32(2501000.5))
    assert jrp.solve(problem).solution.quantities.tolist() == [[0, 0.25]]
