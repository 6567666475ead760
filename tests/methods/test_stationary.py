"""What must hold for each stationary entry of the method table."""

import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jrpmodels as jrp
from jrpmodels import stationary
from jrpmodels.errors import TooLargeError
from jrpmodels.methods import methods_for

EXACT = list(methods_for("stationary", "exact"))
HEURISTICS = list(methods_for("stationary", "heuristic"))


def brute_force(problem, largest=24):
    k = np.array(list(itertools.product(range(1, largest + 1), repeat=len(problem.items))))
    fixed = problem.joint_cost + (problem.order_cost / k).sum(axis=1)
    return np.sqrt(2 * fixed * (k @ (problem.holding_cost * problem.demand))).min()


def plain_cost(problem, cycle):
    rate = problem.holding_cost * problem.demand
    below = np.maximum(np.floor(np.sqrt(2 * problem.order_cost / rate) / cycle), 1)
    options = [problem.order_cost / (k * cycle) + rate * k * cycle / 2 for k in (below, below + 1)]
    return problem.joint_cost / cycle + np.minimum(*options).sum()


def small_problem(seed):
    """Identical items and zero order costs are common; units span twelve orders of magnitude."""
    rng = np.random.default_rng(seed)
    kinds = rng.integers(0, 3, rng.integers(1, 4))
    money, goods = 10.0 ** rng.integers(-6, 7, 2)
    order = (rng.uniform(1, 20, 3) * (rng.random(3) < 0.8))[kinds]
    demand = rng.uniform(1, 12, 3)[kinds]
    return jrp.StationaryProblem(rng.uniform(0.5, 8) * money, order * money, money, demand * goods)


def large_problem(seed, items, joint_cost):
    rng = np.random.default_rng(seed)
    ranges = (0.5, 5), (0.2, 2), (100, 100_000)
    return jrp.StationaryProblem(joint_cost, *(rng.uniform(*span, items) for span in ranges))


def assert_in_order(problem, optimum, may_refuse=False):
    for method in EXACT + HEURISTICS:
        try:
            may_crawl = may_refuse and method == "wildeman"
            result = jrp.solve(problem, method, time_limit=0.2 if may_crawl else None)
        except TooLargeError:
            assert may_refuse and method != "exact"
            continue
        assert result.cost >= optimum * (1 - 1e-9)
        assert (result.lower_bound or 0) <= optimum * (1 + 1e-9)
        if method in EXACT and method != "wildeman":
            assert result.status == "optimal"
        if method == "wildeman" and result.status != "time_limit":
            assert result.gap <= 1e-5
    relaxation = jrp.lower_bound(problem, "relaxation").value
    assert jrp.lower_bound(problem, "independent").value <= relaxation * (1 + 1e-12)
    assert 0.98 * optimum <= relaxation <= optimum * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(100))
def test_exact_methods_equal_brute_force(seed):
    problem = small_problem(seed)
    assert_in_order(problem, brute_force(problem))


@pytest.mark.parametrize("seed", range(40))
def test_items_that_differ_by_twelve_orders_of_magnitude(seed):
    rng = np.random.default_rng(seed)
    joint, order, demand = (10 ** rng.uniform(-6, 6, size) for size in (None, 4, 4))
    problem = jrp.StationaryProblem(joint, order, 1, demand)
    result = jrp.solve(problem)
    assert_in_order(problem, result.cost, may_refuse=True)
    cycles = result.solution.cycle * np.geomspace(1e-3, 1e3, 200)
    assert min(plain_cost(problem, cycle) for cycle in cycles) >= result.lower_bound * (1 - 1e-12)


@pytest.mark.parametrize(("items", "joint_cost"), [(60, 0.01), (300, 0.5), (5000, 100)])
def test_chords_equal_enumeration_on_many_items(items, joint_cost):
    for seed in range(5):
        problem = large_problem(seed, items, joint_cost)
        ours, theirs = jrp.solve(problem), jrp.solve(problem, "porras-wild")
        assert ours.cost == pytest.approx(theirs.cost, rel=2e-11)
        assert ours.details["evaluations"] < theirs.details["intervals"]


def test_the_cost_curve_equals_a_plain_evaluation():
    problem, cycles = large_problem(0, 3000, 5), np.geomspace(1e-4, 1, 50)
    for some in (cycles, cycles[25:], cycles[-2:]):
        expected = [plain_cost(problem, cycle) for cycle in some]
        assert stationary.cost_curve(problem, some) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("base_period", [1e-5, 1 / 365, 1 / 52, 3.0])
def test_a_base_period_gives_the_best_whole_number_of_them(base_period):
    for seed, joint_cost in enumerate([0, 0.1, 5, 200]):
        problem = large_problem(seed, 12, joint_cost)
        result = jrp.solve(problem, base_period=base_period)
        steps = result.solution.cycle / base_period
        assert (result.status, steps) == ("optimal", pytest.approx(round(steps)))
        cycles = base_period * np.arange(1, 0.05 / base_period + 2)
        assert result.cost == pytest.approx(min(plain_cost(problem, c) for c in cycles), rel=1e-10)


def test_the_rounding_guarantees():
    for seed in range(100):
        problem = large_problem(seed, 1 + seed % 9, 10.0 ** (seed % 4 - 2))
        rounded = jrp.solve(problem, "relaxation-rounding")
        free = jrp.solve(problem, "power-of-two")
        fixed = jrp.solve(
            problem, "power-of-two", base_period=rounded.solution.cycle / (1 + seed / 9)
        )
        assert free.gap <= 0.0202
        assert max(fixed.gap, rounded.gap) <= 0.0607
        for result in (free, fixed):
            assert (np.bitwise_count(result.solution.multipliers) == 1).all()


@pytest.mark.parametrize("method", EXACT + HEURISTICS)
def test_items_without_demand_are_never_ordered(method):
    result = jrp.solve(jrp.StationaryProblem(10, [2, 99, 4], [0.2, 0, 0.1], [800, 0, 400]), method)
    without = jrp.solve(jrp.StationaryProblem(10, [2, 4], [0.2, 0.1], [800, 400]), method)
    assert (result.cost, result.solution.quantities[1]) == (without.cost, 0)
    assert jrp.solve(jrp.StationaryProblem(10, 1, 1, [0, 0]), method).cost == 0


@pytest.mark.parametrize("order_cost", [[2, 4, 7], [0, 4, 7]])
def test_without_a_joint_cost_exact_comes_within_1e_9_and_the_rest_answer_or_refuse(order_cost):
    problem = jrp.StationaryProblem(0, order_cost, 0.2, [800, 400, 30])
    infimum = np.sqrt(2 * problem.order_cost * 0.2 * problem.demand).sum()
    assert jrp.solve(problem).cost == pytest.approx(infimum, rel=1e-9)
    assert_in_order(problem, infimum, may_refuse=True)


def test_too_much_work_is_refused_or_stopped():
    problem = large_problem(0, 1000, 1e-4)
    with pytest.raises(jrp.InputError, match='junction points.*use the method "exact"'):
        jrp.solve(problem, "van-eijs")
    optimum = jrp.solve(problem).cost
    for method in ("exact", "wildeman"):
        result = jrp.solve(problem, method, time_limit=0)
        assert result.status == "time_limit"
        assert result.lower_bound <= optimum <= result.cost


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: jrp.StationaryProblem(1, 1, [1, 0], [5, 5], ["a", "b"]), '"b": holding_cost'),
        (lambda p: jrp.StationaryProblem([1, 2], 1, 1, [5, 5]), "joint_cost must be a number"),
        (lambda p: jrp.solve(jrp.StationaryProblem(0, 0, 1, [5])), "shorter cycle is always"),
        (lambda p: jrp.solve(jrp.StationaryProblem(0, [0, 5e3], 1, [1e14, 1])), "past the limit"),
        (lambda p: jrp.evaluate(p, (0, [1, 1])), "cycle must be a number above 0"),
        (lambda p: jrp.evaluate(p, (1e308, [1, 1])), "cycle must be between"),
        (lambda p: jrp.evaluate(p, (1e-320, [1, 1])), "cycle must be between"),
        (lambda p: jrp.solve(p, base_period=1e200), "base_period must be between"),
        (lambda p: jrp.solve(p, base_period=1e-200), "base_period must be between"),
        (lambda p: jrp.solve(p, "power-of-two", base_period=1e200), "base_period must be between"),
        (lambda p: jrp.evaluate(p, (1, [1, 1.5])), 'item "2": the multiplier must be a whole'),
        (lambda p: jrp.evaluate(p, (1, [0, 1])), 'item "1": the multiplier'),
        (lambda p: jrp.evaluate(p, (1, [1])), "one per item"),
        (lambda p: jrp.solve(p, "kao"), "for a stationary problem"),
        (lambda p: jrp.solve(p, "silver", base_period=1), "with it: exact, power-of-two"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jrp.InputError, match=message):
        call(jrp.StationaryProblem(10, 1, 1, [5, 5]))


def test_mean_demand():
    dynamic = jrp.DynamicProblem([5, 7], [1, 2], 3, [[4, 0], [7, 3]], items=["a", "b"])
    expected = jrp.StationaryProblem(6, [1, 2], 3, [2, 5], ["a", "b"])
    assert jrp.StationaryProblem.from_mean_demand(dynamic) == expected


def test_an_item_that_orders_for_free_leaves_some_heuristics_a_best_cycle():
    problem = jrp.StationaryProblem(0, [0, 4], 1, [10, 10])
    assert jrp.solve(problem, "power-of-two", base_period=1).cost == 4 + 5 + 5
    assert jrp.solve(problem, "common-cycle").cost == pytest.approx(np.sqrt(2 * 4 * 20))


@pytest.mark.parametrize("seed", range(20))
def test_free_orders_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    order_cost, rate = np.array([0, *rng.integers([0, 1], 30)]), rng.integers(1, 12, 3)
    problem, base = jrp.StationaryProblem(0, order_cost, 1, rate), rng.choice([0.1, 0.25, 1, 7])

    def least(cycles):  # without a joint cost, each item takes the best of these for itself
        return (order_cost / cycles[:, None] + rate * cycles[:, None] / 2).min(axis=0).sum()

    in_powers = jrp.solve(problem, "power-of-two", base_period=base)
    assert in_powers.cost == pytest.approx(least(base * 2.0 ** np.arange(12)))
    in_steps = jrp.solve(problem, base_period=base)
    assert in_steps.cost == pytest.approx(least(base * np.arange(1, 200)))
    common = jrp.solve(problem, "common-cycle").cost
    assert common == pytest.approx(brute_force(problem, largest=1))
    assert jrp.solve(problem, "rand").cost <= common * (1 + 1e-12)
    assert_in_order(problem, np.sqrt(2 * order_cost * rate).sum(), may_refuse=True)


@pytest.mark.parametrize("size", [5e-324, 1e-200, 1e-60, 1e-17, 1e60, 1e200, 1.7e308])
def test_an_option_of_any_size_gives_a_right_answer_or_a_plain_error(size):
    problem = small_problem(3)
    optimum = brute_force(problem)
    assert jrp.solve(problem, gap=size).lower_bound <= optimum * (1 + 1e-12)
    in_steps = min(plain_cost(problem, 1e-3 * steps) for steps in range(1, 500))
    assert jrp.solve(problem, gap=size, base_period=1e-3).lower_bound <= in_steps * (1 + 1e-12)
    if 1e-60 <= size <= 1e60:
        best = optimum if size < 1 else plain_cost(problem, size)
        assert jrp.solve(problem, base_period=size).cost == pytest.approx(best, rel=1e-9)
        assert jrp.solve(problem, "power-of-two", base_period=size).cost <= 1.061 * best
    problem = jrp.example("silver-1976")
    for variant in ("dynamic", "evtushenko", "passive"):
        if size < 1:
            with pytest.raises(TooLargeError, match="widen the tolerance"):
                jrp.solve(problem, "wildeman", tolerance=size, variant=variant)
        else:
            result = jrp.solve(problem, "wildeman", tolerance=size, variant=variant)
            assert result.lower_bound <= brute_force(problem, largest=5) <= result.cost


@pytest.mark.parametrize("number", [np.float32, Fraction])
def test_a_base_period_may_be_any_kind_of_number(number):
    problem = large_problem(0, 12, 5)
    for method in ("exact", "power-of-two"):
        result = jrp.solve(problem, method, base_period=number(2**-10))
        assert result.solution == jrp.solve(problem, method, base_period=2**-10).solution


@pytest.mark.parametrize(
    ("method", "options"),
    [*((method, {}) for method in HEURISTICS), ("power-of-two", {"base_period": 0.25})],
)
def test_a_heuristics_policy_does_not_depend_on_the_units(method, options):
    rng = np.random.default_rng(0)
    for _ in range(400):
        items = rng.integers(2, 5)
        joint, order = rng.integers(1, 5), rng.choice([0, 1, 2, 3, 4, 6, 8, 9, 12, 18], items)
        holding, demand = rng.integers(1, 3, items), rng.integers(1, 4, items)
        policies = [
            jrp.solve(
                jrp.StationaryProblem(
                    joint * money, order * money, holding * money / goods, demand * goods
                ),
                method,
                **options,
            ).solution
            for money, goods in [(1, 1), (10, 1), (0.1, 1), (1 / 3, 1e6), (1e6, 3), (0.7, 0.1)]
        ]
        for policy in policies[1:]:
            assert policy.multipliers.tolist() == policies[0].multipliers.tolist()
            assert policy.cycle == pytest.approx(policies[0].cycle, rel=1e-12)


def test_every_output_for_a_base_period_names_the_class_of_policies(cli):
    cli("example silver-1976 --output steady.csv")
    among = "whose cycle is a whole multiple of 0.2"
    solved = cli("solve steady.csv --base-period 0.2 --output policy.xlsx --report page.html")
    assert "221.94" in solved.stdout and among in solved.stdout
    assert among in Path("page.html").read_text(encoding="utf-8")
    assert ("base_period", 0.2) in openpyxl.load_workbook("policy.xlsx")["Costs"].values
    assert among in str(jrp.solve(jrp.example("silver-1976"), base_period=0.2))

    checked = cli("check steady.csv policy.xlsx --base-period 0.2").stdout
    assert "feasible, and optimal" in checked and among in checked
    record = cli("check steady.csv policy.xlsx --base-period 0.2 --json").json
    assert record["details"] == {"base_period": 0.2}
    assert "218.25" in cli("check steady.csv policy.xlsx").stdout
    refused = cli("check steady.csv policy.xlsx --base-period 0.15", status=1)
    assert "whole multiple of the base period 0.15, got 0.2" in refused.stderr
