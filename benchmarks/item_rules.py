"""Packs, minimums and backorders: python benchmarks/item_rules.py FOLDER [PART ...]

The parts are packs, big-m and backorders. All of them take half an hour.
FOLDER holds JSON problems named NAME-packs, NAME-minimums and NAME-packs-minimums, and a best.csv
with the columns file and best_cost.
"""

import csv
import dataclasses
import sys
from pathlib import Path

import pyomo.environ as pyo
from measure import timed

import jrpmodels as jrp

SOLVER_SECONDS = 60


def big_m_model(problem):
    """The model that a user would write by hand, for costs that are constant in time."""
    items, periods = map(range, problem.shape)
    demand, joint = problem.demand.tolist(), float(problem.joint_cost[0])
    order, holding = problem.order_cost[:, 0].tolist(), problem.holding_cost[:, 0].tolist()
    pack, minimum = problem.pack_size.tolist(), problem.min_quantity.tolist()
    packed = [i for i in items if pack[i]]

    m = pyo.ConcreteModel()
    m.z = pyo.Var(periods, within=pyo.Binary)
    m.y = pyo.Var(items, periods, within=pyo.Binary)
    m.q = pyo.Var(items, periods, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(items, periods, within=pyo.NonNegativeReals)
    m.packs = pyo.Var(packed, periods, within=pyo.NonNegativeIntegers)

    @m.Constraint(items, periods)
    def balance(m, i, t):
        return m.stock[i, t] == (m.stock[i, t - 1] if t else 0) + m.q[i, t] - demand[i][t]

    @m.Constraint(items, periods)
    def ordered(m, i, t):
        return m.q[i, t] <= (max(sum(demand[i][t:]), minimum[i]) + pack[i]) * m.y[i, t]

    m.joint = pyo.Constraint(items, periods, rule=lambda m, i, t: m.y[i, t] <= m.z[t])
    m.least = pyo.Constraint(
        items, periods, rule=lambda m, i, t: m.q[i, t] >= minimum[i] * m.y[i, t]
    )
    m.whole = pyo.Constraint(
        packed, periods, rule=lambda m, i, t: m.q[i, t] == pack[i] * m.packs[i, t]
    )
    m.cost = pyo.Objective(
        expr=sum(joint * m.z[t] for t in periods)
        + sum(order[i] * m.y[i, t] + holding[i] * m.stock[i, t] for i in items for t in periods)
    )
    return m


def solve_big_m(problem):
    """Return the best cost and the bound that HiGHS reaches. Either may be missing."""
    results = pyo.SolverFactory("highs").solve(
        big_m_model(problem), load_solutions=False, timelimit=SOLVER_SECONDS
    )
    return results.problem.upper_bound, results.problem.lower_bound


def problems(folder, *endings):
    """Yield the name, the problem and the best listed cost."""
    with Path(folder, "best.csv").open() as file:
        for row in csv.DictReader(file):
            name = Path(row["file"]).stem
            if name.endswith(endings):
                yield name, jrp.read(Path(folder, row["file"])), float(row["best_cost"])


def in_words(result):
    return f"{result.status} {result.cost:.2f}, gap {result.gap:.3%}, {result.runtime:.2f} s"


def packs(folder):
    def seconds(problem, **changes):
        result = jrp.solve(dataclasses.replace(problem, **changes))
        assert result.status == "optimal"
        return result.runtime

    for name, problem, _ in problems(folder, "packs"):
        pairs = [(seconds(problem), seconds(problem, pack_size=0)) for _ in range(15)]
        with_packs, without = map(min, zip(*pairs, strict=True))
        print(f"{name}: {with_packs / without:.2f} x the plain time")


def big_m(folder):
    for name, problem, listed in problems(folder, "packs", "minimums"):
        exact, rounded = jrp.solve(problem), jrp.solve(problem, "cost-covering")
        seconds, (cost, bound) = timed(solve_big_m, problem)
        theirs = "no plan"
        if cost is not None and cost < float("inf"):
            gap = f"{cost / bound - 1:.2%}" if bound and bound > 0 else "none"
            theirs = f"{cost:.2f} ({cost / exact.cost - 1:+.2%}), gap {gap}"
        print(
            f"{name}: exact {in_words(exact)}, {exact.cost / listed - 1:+.3%} to the listed best; "
            f"big-M {theirs}, {seconds:.0f} s, {seconds / exact.runtime:.0f} x; "
            f"cost covering, rounded {rounded.cost / exact.cost - 1:+.1%}"
        )


def backorders(folder):
    for name, problem, _ in problems(folder, "packs-minimums"):
        owing = dataclasses.replace(problem, backorder_cost=3 * problem.holding_cost)
        alone = dataclasses.replace(owing, pack_size=0, min_quantity=0)
        print(f"{name}: backorders alone {in_words(jrp.solve(alone))}", end="; ")
        print(f"with packs and minimums {in_words(jrp.solve(owing))}")


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    parts = {"packs": packs, "big-m": big_m, "backorders": backorders}
    folder, *chosen = sys.argv[1:]
    for part in chosen or parts:
        parts[part](folder)
