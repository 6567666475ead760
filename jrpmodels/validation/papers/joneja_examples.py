"""The problems that Joneja (1988) builds to show what the heuristics can get wrong."""

import math

import numpy as np

from jrpmodels.dynamic.heuristics.cost_covering import cost_covering_trace
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.solving import solve


def pull_example(m: int = 11, joint_cost: float = 100, order_cost: float = 10) -> DynamicProblem:
    """Section 3: item 2 needs an order just after item 1's in period m, and is pulled back.

    One unit of demand in period 1 stands for the paper's first order, which we would not place.
    """
    demand = np.zeros((2, m + 1))
    demand[:, 0] = 1
    demand[0, m - 1] = (joint_cost + order_cost) / (m - 1)
    demand[1, m] = (joint_cost + order_cost) / m
    return DynamicProblem(joint_cost, order_cost, 1, demand)


def tight_example(cycles: int = 20) -> DynamicProblem:
    """After Theorem 7, with K_0 = 4, K_2 = 4000 and epsilon = 1."""
    joint_cost = 4
    order_cost = 4000
    epsilon = 1
    one_cycle = [
        [joint_cost + epsilon, joint_cost - 2 * epsilon, epsilon],
        [0, order_cost + epsilon, 0],
    ]
    return DynamicProblem(joint_cost, [0, order_cost], 1, np.tile(one_cycle, cycles))


def push_example(order_cost: float = 10_000) -> DynamicProblem:
    """Variant 3 comes near its bound of 4 here. The paper gives no example; this one is ours.

    Item 1 sets joint orders in periods 1, 3 and 6. Item 2 is pushed from 3 to 6, so it pays two
    orders, and nearly as much again for holding. One order in period 5 would have done.
    """
    demand = np.array([[1, 0, 1, 0, 0, 1, 0], [0, 0, 0, 0, order_cost / 2 - 1, 0, 1]])
    return DynamicProblem(1, [0, order_cost], 1, demand)


def cost_with_empty_orders(problem: DynamicProblem, variant: int = 0) -> float:
    """Return the heuristic's cost as the paper counts it: an order costs even if it is empty."""
    plan = solve(problem, f"cost-covering-{variant}" if variant else "cost-covering").solution
    placed = cost_covering_trace(problem, variant).order_kinds > 0
    fixed = problem.joint_cost @ placed.any(axis=0) + problem.order_cost[placed].sum()
    return float(fixed + plan.holding_cost + plan.purchase_cost)


def kao_family(items: int) -> DynamicProblem:
    """Section 2: identical items, with a joint cost that grows more slowly than their number."""
    joint_cost = 4 * math.sqrt(items)
    cycle = round(math.sqrt(2 * (joint_cost + 1)))
    return DynamicProblem(joint_cost, 1, 1, np.ones((items, 4 * cycle)))
