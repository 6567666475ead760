import dataclasses
import pickle
import re

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.validation import generators
from tests import rule_oracles
from tests.oracles import brute_force, general_problem, lively_problem


def rolled(problem, *arguments, **keywords):
    return jrp.solve(problem, jrp.rolling(*arguments, **keywords))


@pytest.mark.parametrize("seed", range(120))
def test_the_full_horizon_gives_the_optimum(seed):
    problem = general_problem(seed)  # with lead times, prices, stock and fractions
    step = min(1 + seed % 3, problem.shape[1])
    assert rolled(problem, "exact", problem.shape[1], step).cost == pytest.approx(
        brute_force(problem), rel=1e-9
    )


@pytest.mark.parametrize("seed", range(120))
def test_the_full_horizon_gives_the_optimum_under_item_rules(seed):
    fields, problem = rule_oracles.feasible_fields(seed)
    result = rolled(problem, "exact", problem.shape[1])
    assert result.cost == pytest.approx(rule_oracles.brute_force(fields))


@pytest.mark.parametrize("unit", [0.1, 1 / 3, 1e7 / 7, 25e4 / 3])
@pytest.mark.parametrize("seed", range(40))
def test_rounding_errors_in_the_stock_cost_no_order(seed, unit):
    _, whole = rule_oracles.feasible_fields(seed, periods=12)
    amounts = ("demand", "initial_stock", "safety_stock", "pack_size", "min_quantity", "on_order")
    changes = {name: getattr(whole, name) * unit for name in amounts}
    for name in ("holding_cost", "unit_cost", "backorder_cost"):
        if getattr(whole, name) is not None:
            changes[name] = getattr(whole, name) / unit
    problem = dataclasses.replace(whole, **changes)
    assert rolled(problem, "exact", 12).cost == pytest.approx(jrp.solve(whole).cost)


@pytest.mark.parametrize(
    "limit",
    [
        {"capacity_periods": 2},
        {"order_minimum_periods": 3},
        {"order_minimum_periods": 4, "fee_ratio": 0.5},
        {"capacity_periods": 2, "truck_cost_ratio": 1},
    ],
    ids=str,
)
def test_the_full_horizon_gives_the_optimum_under_order_limits(limit):
    problem = generators.dynamic(1, 2, 6, lead_time=1, unreachable="lost", **limit)
    assert rolled(problem, "exact", 6).cost == pytest.approx(jrp.solve(problem, "mip").cost)


def test_each_window_has_the_stock_the_backorders_and_the_goods_in_transit():
    problem = jrp.DynamicProblem(
        joint_cost=[1, 2, 3, 4],
        order_cost=0,
        holding_cost=1,
        demand=[[5, 5, 5, 5], [3, 3, 3, 3]],
        initial_stock=[12, 0],
        lead_time=2,
        backorder_cost=[None, 1],
    )
    windows = []

    def twenty_at_first(window):
        windows.append(window)
        return [[20 * (window.periods[0] == "1")] + [0] * (len(window.periods) - 1)] * 2

    rolled(problem, twenty_at_first, horizon=3)
    second = windows[1]
    assert [window.periods[0] for window in windows] == ["1", "2", "3", "4"]
    assert (second.periods, second.joint_cost.tolist()) == (("2", "3", "4"), [2, 3, 4])
    assert second.initial_stock.tolist() == [7, 0]
    assert second.on_order.tolist() == [[0, 20, 0], [0, 20, 0]]
    assert second.demand.tolist() == [[5, 5, 5], [3 + 3, 3, 3]]


def test_a_horizon_of_one_is_lot_for_lot_and_a_step_of_the_horizon_plans_blocks():
    problem = lively_problem(0, items=3, periods=8)
    assert rolled(problem, "exact", 1).cost == pytest.approx(jrp.solve(problem, "lot-for-lot").cost)
    costs = problem.joint_cost[0], problem.order_cost[:, 0], problem.holding_cost[:, 0]
    blocks = [jrp.DynamicProblem(*costs, half) for half in np.hsplit(problem.demand, 2)]
    assert rolled(problem, "exact", 4, step=4).cost == pytest.approx(sum(map(brute_force, blocks)))


@pytest.mark.parametrize("method", ["exact", "cost-covering"])
@pytest.mark.parametrize("seed", range(80))
def test_a_short_horizon_gives_a_plan_or_names_one_that_does(seed, method):
    fields, problem = rule_oracles.feasible_fields(seed, periods=10)
    rng = np.random.default_rng(seed)

    def guess(problem, start, stop):
        return rng.integers(0, 6, (problem.shape[0], stop - start))

    step, forecast = 1 + seed % 2, guess if seed % 3 else None
    try:
        result = rolled(problem, method, 2, step, forecast)
    except jrp.InfeasiblePlanError as error:
        enough = int(re.search(r"take horizon=(\d+) or more", str(error))[1])
        result = rolled(problem, method, enough, step, forecast)
    assert result.cost == pytest.approx(
        rule_oracles.simulated_cost(fields, result.solution.quantities)
    )


def test_a_forecast_replaces_only_the_demand_that_a_later_order_can_still_serve():
    problem = jrp.DynamicProblem(
        5,
        1,
        1,
        [[4, 5, 6, 7]] * 3,
        initial_stock=4,
        lead_time=[0, 1, 0],
        backorder_cost=[None, None, 1],
    )
    seen = []

    def spy(window):
        seen.append(window.demand.tolist())
        return jrp.solve(window)

    rolled(problem, spy, 3, forecast=lambda problem, start, stop: np.full((3, stop - start), 9))
    assert seen[0] == [[4, 9, 9], [4, 5, 9], [9, 9, 9]]
    assert seen[-1] == [[7], [7], [7]]


def test_a_wrong_forecast_costs_more_than_the_true_one():
    problem = lively_problem(1, items=3, periods=10)

    def scaled(factor):
        return lambda problem, start, stop: factor * problem.demand[:, start:stop]

    optimum = jrp.solve(problem).cost
    assert rolled(problem, "exact", 10, forecast=scaled(1)).cost == pytest.approx(optimum)
    assert rolled(problem, "exact", 10, forecast=scaled(0.5)).cost > 1.01 * optimum


def test_it_has_a_name_survives_pickling_and_resumes_only_as_itself(tmp_path):
    heuristic = pickle.loads(pickle.dumps(jrp.rolling("kao", horizon=4, step=2)))
    problems, path = [lively_problem(0, 3, 8)], tmp_path / "rows.csv"
    assert jrp.study(problems, [heuristic]).rows[0]["method"] == "rolling(kao, horizon 4, step 2)"
    jrp.study(problems, {"rolled": jrp.rolling(lambda window: window.demand)}, output=path)
    with pytest.raises(jrp.InputError, match="other methods"):
        jrp.study(problems, {"rolled": jrp.rolling(lambda window: 2 * window.demand)}, output=path)


def test_a_window_without_a_plan_is_the_heuristics_failure_and_not_the_problems():
    problem = jrp.DynamicProblem(1, 1, 1, [[1, 1, 9]], limits=[jrp.Limit("units", 1, maximum=4)])
    short, long = jrp.study([problem], [jrp.rolling("exact", 1), jrp.rolling("exact", 3)]).rows
    assert (short["status"], long["gap"]) == ("failed", 0)
    assert 'the replan in period "3" has no feasible plan' in short["error"]


def test_a_stopped_or_repaired_replan_shows_in_the_study():
    problem = dataclasses.replace(lively_problem(0), pack_size=7)
    methods = [jrp.rolling("exact", 10, 10, time_limit=0), jrp.rolling("kao", 10, 10)]
    rows = jrp.study([problem], methods).rows
    assert [(row["status"], row["repaired"]) for row in rows] == [
        ("time_limit", False),
        ("feasible", True),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("exact", 0), "horizon must be a whole number, 1 or more"),
        (("exact", 2, 3), "step must be at most the horizon 2"),
        (("exakt",), 'Did you mean "exact"'),
        (("exact", 2, 1, [[1]]), "forecast must be a function"),
        (
            ("exact", 2, 1, lambda problem, start, stop: problem.demand),
            r"forecast\(problem, 0, 2\): .* items x periods \(2 x 2\); got 2 x 5",
        ),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(jrp.InputError, match=message):
        rolled(lively_problem(0, 2, 5), *arguments)


def test_a_rounding_error_in_the_stock_buys_no_pack():
    demand, pack, stock = [[1e6 / 3, 5e5 / 3]], 25e4 / 3, 125e4 / 3
    problem = jrp.DynamicProblem(50, 0, 3e-4, demand, pack_size=pack, initial_stock=stock)
    assert rolled(problem, "exact", 2).cost == pytest.approx(75)
