"""What the item rules mean: what a problem takes, and what `evaluate` allows and charges."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError
from tests.rule_oracles import feasible_fields, simulated_cost


def bolts(demand=(10, 10, 10), **rules):
    periods = ["Jan", "Feb", "Mar"]
    return jrp.DynamicProblem(50, 5, 1, [demand], items=["bolt"], periods=periods, **rules)


@pytest.mark.parametrize("seed", range(60))
def test_evaluate_agrees_with_a_simulation_on_plans_near_the_optimum(seed):
    fields, problem = feasible_fields(seed)
    rng, best = np.random.default_rng(seed), jrp.solve(problem).solution.quantities
    for _ in range(15):
        change = rng.choice([-4, -1, 1, 6, 12], best.shape) * (rng.random(best.shape) < 0.15)
        quantities = np.maximum(best + change, 0)
        expected = simulated_cost(fields, quantities)
        if expected == math.inf:
            with pytest.raises(jrp.InfeasiblePlanError):
                jrp.evaluate(problem, quantities)
        else:
            assert jrp.evaluate(problem, quantities).cost == pytest.approx(expected)


@pytest.mark.parametrize(
    ("rules", "plan", "message"),
    [
        ({"pack_size": 12}, [12, 20, 0], r'"bolt", period "Feb": .*pack_size 12\), got 20'),
        ({"min_quantity": 15}, [20, 0, 10], r'"bolt", period "Mar": .*min_quantity 15\), got 10'),
        ({"unavailable": [[0, 1, 0]]}, [10, 20, 0], '"Feb": the item is unavailable, got 20'),
        ({"backorder_cost": 1}, [0, 0, 26], '"Mar": .* 4 short of demand, and backorders must'),
        ({"on_order": [[0, 0, 30]]}, [10, 0, 0], '"Feb": the plan falls 10 short of demand'),
    ],
)
def test_a_broken_rule_is_named_with_its_place_and_amounts(rules, plan, message):
    with pytest.raises(jrp.InfeasiblePlanError, match=message):
        jrp.evaluate(bolts(**rules), [plan])


def test_a_plan_shows_its_backorders_and_their_cost():
    plan = jrp.evaluate(bolts(backorder_cost=[[2, 3, 4]]), [[0, 15, 20]])
    assert plan.shortages.tolist() == [[10, 5, 0]]
    assert plan.stock.tolist() == [[0, 0, 5]]
    assert (plan.backorder_cost, plan.holding_cost, plan.cost) == (35, 5, 150)
    assert "backorder cost" in str(plan)
    assert "Feb bolt owed 5" in " ".join(str(plan).split())


def test_open_orders_cost_only_their_holding():
    plan = jrp.evaluate(bolts(on_order=[[35, 0, 0]], unit_cost=9), [[0, 0, 0]])
    assert (plan.cost, plan.holding_cost) == (45, 45)


@pytest.mark.parametrize(
    ("unreachable", "order", "shortages", "word"),
    [("late", 28, [6, 16, 0], "owed"), ("lost", 12, [6, 10, 0], "lost")],
)
def test_unreachable_demand_is_listed_and_safety_stock_waits(unreachable, order, shortages, word):
    problem = bolts(lead_time=2, initial_stock=4, safety_stock=2, unreachable=unreachable)
    plan = jrp.solve(problem).solution
    assert plan.quantities.tolist() == [[order, 0, 0]]
    assert plan.shortages.tolist() == [shortages]
    assert plan.stock.tolist() == [[0, 0, 2]]
    assert f"Jan bolt {word} 6" in " ".join(str(plan).split())


def test_the_refusal_counts_the_items_names_five_and_offers_a_way_out():
    fields = {"demand": np.arange(27).reshape(9, 3), "lead_time": 1, "items": list("abcdefghi")}
    with pytest.raises(InfeasibleProblemError) as refusal:
        jrp.DynamicProblem(1, 1, 1, **fields)
    named = '8 items fall short: "b" by 3, "c" by 6, "d" by 9, "e" by 12, "f" by 15 and 3 more'
    assert named in str(refusal.value)
    for way_out in ("late", "lost"):
        assert f'"{way_out}"' in str(refusal.value)
        assert jrp.solve(jrp.DynamicProblem(1, 1, 1, **fields, unreachable=way_out)).cost > 0


@pytest.mark.parametrize("rules", [{}, {"unreachable": "late"}, {"backorder_cost": 1}])
def test_only_lost_is_offered_if_no_order_can_ever_arrive(rules):
    with pytest.raises(InfeasibleProblemError, match=r'\(unavailable\).* 30 higher.* to "lost"'):
        bolts(unavailable=True, **rules)
    problem = bolts(unavailable=True, **rules | {"unreachable": "lost"})
    assert jrp.solve(problem).solution.shortages.tolist() == [[10, 10, 10]]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"backorder_cost": 1, "safety_stock": 1}, '"bolt": .*backorder_cost and a safety_stock'),
        ({"backorder_cost": [[1, math.inf, 1]]}, "finite in all periods or in none"),
        ({"backorder_cost": -1}, "backorder_cost must be 0 or more"),
        ({"on_order": 5}, "on_order must be items x periods"),
        ({"on_order": [5]}, "on_order must be items x periods"),
        ({"unavailable": [[0, 2, 0]]}, 'period "Feb": unavailable must be true or false'),
        ({"unreachable": "later"}, 'Did you mean "late"'),
        ({"pack_size": [1, 2]}, "pack_size must be a number, or one per item"),
        ({"pack_size": 1e-13}, "pack_size .* too fine"),
        ({"demand": (1e15, 0.1, 5), "min_quantity": 7}, 'period "Feb" .* too fine'),
    ],
)
def test_bad_rules_are_refused_by_name(rules, message):
    with pytest.raises(jrp.InputError, match=message):
        bolts(**rules)


def test_one_item_may_owe_while_another_keeps_safety_stock():
    problem = jrp.DynamicProblem(
        1, 1, 1, [[5], [5]], safety_stock=[0, 2], backorder_cost={"1": 3, "2": None}
    )
    assert problem.backorder_cost.tolist() == [[3], [math.inf]]
    assert dataclasses.replace(problem) == problem == pickle.loads(pickle.dumps(problem))


@pytest.mark.parametrize(
    ("demand", "pack_size", "total"),
    [((0.1, 0.2, 0), 0.3, 0.3), ((1 / 3, 1 / 3, 1 / 3), 1, 1), ((1e9 + 0.5, 0, 0), 1, 1e9 + 1)],
)
def test_only_a_real_rest_takes_another_pack(demand, pack_size, total):
    problem = bolts(demand, pack_size=pack_size)
    assert jrp.solve(problem).solution.quantities.sum() == total
    with pytest.raises(jrp.InfeasiblePlanError):
        jrp.evaluate(problem, [[total - pack_size, 0, 0]])


def test_a_solvers_last_digits_break_no_rule():
    plan = jrp.evaluate(bolts(pack_size=6, min_quantity=30), [[29.9999999999, 0, 0]])
    assert plan.cost == pytest.approx(85)


@pytest.mark.parametrize(
    "rule",
    [
        {"pack_size": 2},
        {"min_quantity": 2},
        {"on_order": [[0, 1, 0]]},
        {"unavailable": [[0, 1, 0]]},
        {"backorder_cost": 0},
        {"unreachable": "lost"},
    ],
)
def test_the_stationary_form_refuses_a_rule(rule):
    with pytest.raises(jrp.InputError, match=f"would lose {next(iter(rule))};"):
        jrp.StationaryProblem.from_mean_demand(bolts(**rule))
