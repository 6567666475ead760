"""Rules written by hand on the plain model: python benchmarks/hand_written.py FOLDER [PATTERN]

FOLDER holds JSON problems with rules, and a best.csv. Each problem's rules are taken off it, and
added to the Pyomo model as a user would write them. `solve_model` and Pyomo's own HiGHS interface
then get the same model and the same time.
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
from measure import timed

import jrpmodels as jrp

SECONDS = 60
PROBLEMS = [
    "jewelry-20x26-packs",
    "jewelry-20x26-minimums",
    "jewelry-20x26-packs-minimums",
    "hospital-50x52-capacity",
    "hospital-50x52-order-minimum",
]


def by_hand(problem):
    m = jrp.build_model(replace(problem, pack_size=0, min_quantity=0, limits=()))
    pack, least = problem.pack_size.tolist(), problem.min_quantity.tolist()
    m.rules = pyo.ConstraintList()
    m.cases = pyo.Var(m.ITEMS, m.PERIODS, within=pyo.NonNegativeIntegers)
    for i, t in m.quantity:
        if pack[i]:
            m.rules.add(m.quantity[i, t] == pack[i] * m.cases[i, t])
        if least[i]:
            m.rules.add(m.quantity[i, t] >= least[i] * m.order[i, t])
    for limit in problem.limits:
        for t in m.PERIODS:
            load = sum(float(limit.per_unit[i]) * m.quantity[i, t] for i in m.ITEMS)
            if limit.maximum is not None:
                m.rules.add(load <= float(limit.maximum[t]))
            if limit.minimum[t]:
                m.rules.add(load >= float(limit.minimum[t]) * m.joint_order[t])
    return m


def ours(model):
    result = jrp.solve_model(model, time_limit=SECONDS)
    return result.solution.quantities, result.lower_bound


def through_pyomo(model):
    found = pyo.SolverFactory("highs").solve(model, timelimit=SECONDS, load_solutions=False)
    if not found.solution:
        return None, None
    found.solver.status = pyo.SolverStatus.ok  # or a time limit gets a warning in our table
    model.solutions.load_from(found)
    return jrp.plan_from_model(model).quantities, found.problem.lower_bound


def described(problem, solve, best):
    seconds, (quantities, bound) = timed(solve, by_hand(problem))
    if quantities is None:
        return f"no plan, {seconds:.0f} s"
    cost = jrp.evaluate(problem, quantities).cost  # by the built-in rules
    gap = f"gap {cost / bound - 1:.1%}" if bound and bound > 0 else "no bound"
    return f"{cost / best - 1:+.2%} on the best, {gap}, {seconds:.0f} s"


if __name__ == "__main__":
    folder, pattern = Path(sys.argv[1]), "".join(sys.argv[2:])
    with (folder / "best.csv").open() as file:
        best_costs = {row["file"]: row["best_cost"] for row in csv.DictReader(file)}
    for name in (name for name in PROBLEMS if pattern in name):
        problem, best = jrp.read(folder / f"{name}.json"), float(best_costs[f"{name}.json"])
        print(f"{name}: solve_model {described(problem, ours, best)}", end="; ", flush=True)
        print(f"SolverFactory {described(problem, through_pyomo, best)}", flush=True)
