"""The paper's examples, and a second, literal reading of its rules."""

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic import OrderKind, cost_covering_trace
from jrpmodels.validation.papers.joneja_examples import (
    cost_with_empty_orders,
    kao_family,
    pull_example,
    tight_example,
)
from tests.oracles import brute_force, lively_problem, steady_cost_problem


def literal_orders(problem, variant):
    """Recompute every T and C from its definition in each period."""
    joint, order, holding = problem.joint_cost[0], problem.order_cost[:, 0], problem.holding_cost
    items, horizon = range(problem.shape[0]), problem.shape[1]
    d = np.pad(problem.demand, [(0, 0), (0, 1)])

    def held(i, since, t):
        return holding[i, 0] * sum((j - since) * d[i, j] for j in range(since, t + 1))

    def silver_meal_share(i, since, t):
        return max(
            (j - since) ** 2 * holding[i, 0] * d[i, j] - held(i, since, j - 1) - order[i]
            for j in range(since + 1, t + 1)
        )

    t0 = int(np.argmax(d.any(axis=0)))
    orders = [[t0] for _ in items]
    for t in range(t0 + 1, horizon + 1):
        for i, own in enumerate(orders):
            saving = holding[i, 0] * (t0 - own[-1]) * d[i, t0 : t + 1].sum()
            test = held(i, own[-1], t) if variant == 2 else saving
            if variant != 3 and own[-1] != t0 and test >= order[i]:
                own.append(t0)
        if variant == 1:
            excess = [silver_meal_share(i, orders[i][-1], t) for i in items]
        else:
            excess = [held(i, t0 if variant else orders[i][-1], t) - order[i] for i in items]
        candidates = [i for i in items if excess[i] > 0 or (excess[i] == 0 and variant != 1)]
        if t < horizon and not (candidates and sum(excess[i] for i in candidates) >= joint):
            continue
        for i, own in enumerate(orders):
            if variant == 3 and own[-1] != t0 and held(i, own[-1], t - 1) > order[i]:
                pull = order[i] - held(i, own[-1], t0) < held(i, own[-1], t) - order[i]
                own.append(t0 if pull else t)
            if i in candidates:
                own.append(t)
        t0 = t
    return [sorted({t for t in own if t < horizon}) for own in orders]


@pytest.mark.parametrize("variant", range(4))
def test_the_recursions_equal_the_definitions(variant):
    for seed in range(150):
        base = steady_cost_problem(seed, items=4, periods=14)
        whole_holding = np.ceil(base.holding_cost)  # so that ties are exact in both readings
        problem = jrp.DynamicProblem(base.joint_cost, base.order_cost, whole_holding, base.demand)
        kinds = cost_covering_trace(problem, variant).order_kinds
        assert [np.flatnonzero(row).tolist() for row in kinds] == literal_orders(problem, variant)


def test_the_pull_order_of_section_3():
    problem = pull_example(m=11, joint_cost=100, order_cost=10)
    result = jrp.solve(problem, "cost-covering")
    kinds = result.details["order_kinds"]
    assert (kinds[0, 10], kinds[1, 10]) == (OrderKind.REGULAR, OrderKind.PULL)
    assert result.solution.order_periods == (0, 10)
    assert cost_covering_trace(problem).saving[1, 11] == 10 * 110 / 11
    assert result.cost == jrp.solve(problem).cost


def test_the_tight_example_reaches_3_with_empty_orders_charged_and_2_without():
    problem = tight_example(cycles=60)
    optimum = jrp.solve(problem).cost
    kinds = cost_covering_trace(problem).order_kinds
    assert np.flatnonzero(kinds[1])[:5].tolist() == [0, 2, 3, 5, 6]
    assert 2.9 < cost_with_empty_orders(problem) / optimum <= 3
    assert jrp.solve(problem, "cost-covering").cost / optimum == pytest.approx(2, abs=0.05)


def test_kao_gets_worse_without_limit():
    ratios = []
    for items in (4, 64, 1024):
        problem = kao_family(items)
        ratios.append(jrp.solve(problem, "kao").cost / jrp.solve(problem, "common-schedule").cost)
    assert ratios[1] > 1.5 * ratios[0]
    assert ratios[2] > 1.8 * ratios[1]


def test_kao_equals_one_item_at_a_time():
    for seed in range(4):
        problem = lively_problem(seed, items=14, periods=10)
        plan = np.zeros(problem.shape)
        for _ in range(10):
            for i in range(14):
                alone = ~np.delete(plan, i, axis=0).any(axis=0)
                single = jrp.DynamicProblem(
                    problem.joint_cost * alone,
                    problem.order_cost[[i]],
                    problem.holding_cost[[i]],
                    problem.demand[[i]],
                )
                plan[i] = jrp.solve(single, "independent").solution.quantities[0]
        assert jrp.solve(problem, "kao").cost == pytest.approx(jrp.evaluate(problem, plan).cost)


def test_variant_1_is_silver_meal_on_one_item():
    problem = jrp.DynamicProblem(0, 200, 4, [[20, 30, 25, 40, 15]])
    plan = jrp.solve(problem, "cost-covering-1").solution
    assert plan.quantities.tolist() == [[50, 0, 80, 0, 0]]


def test_the_guarantees_hold():
    for seed in range(250):
        problem = steady_cost_problem(seed)
        optimum = brute_force(problem)
        for method, ratio in {"": 3, "-2": 3, "-3": 4}.items():
            assert jrp.solve(problem, f"cost-covering{method}").cost <= ratio * optimum + 1e-9
