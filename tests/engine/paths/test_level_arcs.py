"""The engine on items with minimums and backorders, whose levels are every whole number."""

import itertools
import math

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.net import net_of
from jrpmodels.engine.diagram.passes import DecisionDiagram
from jrpmodels.engine.lagrangian.ascent import Ascent
from jrpmodels.engine.paths.level_arcs import ItemLevels
from jrpmodels.engine.paths.network import network_of_levels
from jrpmodels.run import Run
from tests.oracles import lively_problem


def whole_levels(demand, minimum, order_cost, price, holding_cost, backorder_cost):
    """Without a backorder cost, a level ends when demand has passed it."""
    needed, periods = np.cumsum(demand).astype(float), len(demand)
    levels = np.arange(needed[-1] + minimum + 1)
    last = np.searchsorted(needed, levels, side="right") - 1
    if backorder_cost is not None:
        last = np.maximum(last, periods - 2)
    owing = np.full(periods, float(backorder_cost or 0))
    costs = (np.array(each, float) for each in (order_cost, price, needed, holding_cost))
    used = last >= 0
    lifetimes = 0 * last[used], last[used]
    return ItemLevels(
        levels[used], *lifetimes, float(minimum), math.inf, *costs, owing, np.zeros(periods)
    )


def cheapest(schedule, demand, minimum, order_cost, price, holding_cost, backorder_cost):
    """Try every whole quantity in every period of the schedule."""
    cost_by_stock = {0: 0.0}
    for t, is_open in enumerate(schedule):
        following = {}
        for stock, cost in cost_by_stock.items():
            for quantity in [0, *range(max(minimum, 1), sum(demand) + minimum + 1)][
                : None if is_open else 1
            ]:
                left = stock + quantity - demand[t]
                if left >= 0 or backorder_cost is not None:
                    buying = (quantity > 0) * order_cost[t] + price[t] * quantity
                    keeping = holding_cost[t] * left if left >= 0 else -backorder_cost * left
                    following[left] = min(following.get(left, math.inf), cost + buying + keeping)
        cost_by_stock = following
    return min((cost for stock, cost in cost_by_stock.items() if stock >= 0), default=math.inf)


def simulated_cost(quantities, item):
    demand, minimum, order_cost, price, holding_cost, backorder_cost = item
    stock = np.cumsum(quantities - demand)
    assert all(quantity == 0 or quantity >= minimum for quantity in quantities)
    assert stock[-1] >= 0 if backorder_cost else stock.min() >= 0
    keeping = holding_cost @ np.maximum(stock, 0) + (backorder_cost or 0) * -stock[stock < 0].sum()
    return order_cost @ (quantities > 0) + price @ quantities + keeping


def engine_for(problem, items):
    run = Run()
    network = network_of_levels(net_of(problem), [whole_levels(*item) for item in items], run)
    ascent = Ascent(network, run)
    ascent.cool(0.15, 0.001, sweeps=120)
    return DecisionDiagram(network, ascent.shares, run)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_equals_brute_force(seed):
    rng, periods = np.random.default_rng(seed), 5
    items = [
        (
            rng.integers(0, 4, periods).tolist(),
            int(rng.choice([0, 2, 3, 5])),
            rng.choice([1, 4, 9], periods),
            rng.choice([0, 0, 1.5], periods),
            rng.choice([0.5, 1, 2], periods),
            rng.choice([None, 0.7, 3]),
        )
        for _ in range(rng.integers(2, 11))
    ]
    joint_cost = rng.choice([3, 10, 25], periods)
    optimum = min(
        joint_cost @ schedule + sum(cheapest(schedule, *item) for item in items)
        for schedule in itertools.product([0, 1], repeat=periods)
    )
    search = engine_for(jrp.DynamicProblem(joint_cost, 4, 1, [item[0] for item in items]), items)
    assert search.relaxed(32, math.inf, None).cost == pytest.approx(optimum, rel=1e-12)
    found = search.restricted(32, math.inf)
    _, quantities = search.network.cheapest_paths(found.joint_orders, Run())
    cost = joint_cost @ quantities.any(axis=1) + sum(map(simulated_cost, quantities.T, items))
    assert (found.cost, cost) == pytest.approx((optimum, optimum), rel=1e-12)
    assert search.relaxed(2, math.inf, None).cost <= optimum * (1 + 1e-12)
    assert 0.97 * optimum <= search.root_bound <= optimum * (1 + 1e-12)


def test_plain_items_given_as_levels_reach_the_lp_bound_and_the_optimum():
    problem = lively_problem(2, items=10, periods=12)
    items = [
        (demand, 0, order_cost, 0 * demand, holding_cost, None)
        for demand, order_cost, holding_cost in zip(
            problem.demand, problem.order_cost, problem.holding_cost, strict=True
        )
    ]
    search = engine_for(problem, items)
    assert search.root_bound == pytest.approx(jrp.lower_bound(problem, "lp").value, rel=2e-4)
    optimum = jrp.solve(problem, "mip").cost
    assert search.relaxed(512, math.inf, None).cost == pytest.approx(optimum, rel=1e-11)
