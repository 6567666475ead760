"""`exact` against `mip` on many problems: python benchmarks/cross_check.py [COUNT] [rules|limits]

With `rules`, the problems have item rules. Those of up to 30 items x periods also go to the
facility-location model, which counts whole packs and knows nothing of supply levels.
With `limits` they have order limits too, and `dual` is held against the optimum.
"""

import collections
import contextlib
import dataclasses
import sys

import numpy as np

import jrpmodels as jrp
from jrpmodels.validation import generators


def varied_problem(seed, items=(1, 16), periods=(2, 25), cycles=(1, 6), log_ratios=(-2, 0.5)):
    """A generated problem, often with ties, zero costs, varying costs or planning fields."""
    rng = np.random.default_rng(seed)
    shape = int(rng.integers(*items)), int(rng.integers(*periods))
    problem = generators.dynamic(
        seed,
        *shape,
        pattern=rng.choice(generators.PATTERNS),
        time_between_orders=rng.uniform(*cycles),
        joint_cost_ratio=10 ** rng.uniform(*log_ratios),
        variation=rng.choice([0, 0.1, 0.5]),
    )
    changes = {
        "joint_cost": problem.joint_cost * rng.choice([0, 1, 1, 2], shape[1]),
        "order_cost": problem.order_cost * rng.choice([0, 1, 1, 2], shape),
        "holding_cost": problem.holding_cost * rng.choice([0, 1, 1, 2], shape),
        "unit_cost": rng.choice([1, 1, 1.5, 3], shape),
        "initial_stock": rng.uniform(0, 100, shape[0]),
        "safety_stock": rng.choice([0, 5], shape[0]),
        "lead_time": rng.integers(0, 3, shape[0]),
        "closed_periods": np.flatnonzero(rng.random(shape[1]) < 0.2),
    }
    fields = {name: value for name, value in changes.items() if rng.random() < 0.25}
    while True:
        try:
            return dataclasses.replace(problem, **fields)
        except jrp.InputError:
            fields["initial_stock"] = fields.get("initial_stock", 0) + 40


def ruled_problem(seed):
    """A varied problem with at least one item rule, and any mix of the others."""
    problem, rng = varied_problem(seed, (1, 9), (2, 15)), np.random.default_rng([seed, 1])
    items, periods = problem.shape
    usual = np.maximum(problem.demand.mean(axis=1), 1)
    rates = problem.holding_cost.mean(axis=1) * rng.choice([0, 0.5, 2, 2, 8], items)
    may_owe = ~problem.safety_stock.any(axis=1) & (rng.random(items) < 0.7)
    rules = {
        "pack_size": (usual * rng.choice([0, 0.2, 0.7, 1.5], items)).round(1),
        "min_quantity": (usual * rng.uniform(0, 6, items)).round(),
        "on_order": (3 * usual[:, None] * (rng.random((items, periods)) < 0.1)).round(),
        "unavailable": rng.random((items, periods)) < 0.15,
        "backorder_cost": np.where(may_owe, rates, np.inf),
    }
    names = rng.choice(list(rules), rng.integers(1, 6), replace=False)
    fields = {name: rules[name] for name in names}
    fields["lead_time"] = problem.lead_time + (rng.random(items) < 0.1)
    for unreachable in rng.permutation(["refuse", "late", "lost"]).tolist():
        with contextlib.suppress(jrp.errors.InfeasibleProblemError):
            return dataclasses.replace(problem, **fields, unreachable=unreachable)
    raise AssertionError("lost demand is never refused")


def limited_problem(seed):
    """A varied problem, mostly with item rules, and one to three limits. It may have no plan."""
    rng = np.random.default_rng([seed, 2])
    problem = ruled_problem(seed) if seed % 3 else varied_problem(seed, (8, 16), (12, 20))
    truck_cost = problem.joint_cost.mean() * rng.uniform(0.2, 3) if rng.random() < 0.4 else None
    limits = []
    for name in ("value", "weight", "volume")[: rng.choice([1, 1, 2, 3])]:
        per_unit = rng.choice([0, 1, 1, 1], len(problem.items)) * 10 ** rng.uniform(-3, 3)
        per_unit *= rng.uniform(0.2, 2, len(per_unit))
        load = per_unit @ np.maximum(problem.demand.mean(axis=1), problem.min_quantity / 2)
        minimum = load * rng.uniform(1, 5) * (rng.random() < 0.6)
        maximum = minimum + load * rng.uniform(1.5, 4) if rng.random() < 0.6 else None
        fee = problem.joint_cost.mean() * rng.uniform(0, 2) if rng.random() < 0.3 else None
        limits.append(jrp.Limit(name, per_unit, minimum, maximum, fee))
    return dataclasses.replace(problem, limits=limits, truck_cost=truck_cost)


def check_limits(count, seconds=5):
    """Not all are proved in time, so each plan is held against each bound."""
    endings = collections.Counter()
    for seed in range(count):
        problem, results = limited_problem(seed), []
        for method in ("exact", "mip"):
            with contextlib.suppress(jrp.errors.InfeasibleProblemError):
                results.append(jrp.solve(problem, method, time_limit=seconds))
        assert len(results) != 1, seed
        if results:
            bounds = [result.lower_bound for result in results]
            bounds.append(jrp.lower_bound(problem, "dual").value)
            assert max(bounds) <= min(result.cost for result in results) * (1 + 1e-9), seed
        endings[" and ".join(result.status for result in results) or "infeasible"] += 1
    print(f"No bound is above a plan. `exact` and `mip` ended so: {dict(endings)}")


if __name__ == "__main__":
    has_rules = "rules" in sys.argv
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), 2000)
    if "limits" in sys.argv:
        sys.exit(check_limits(count))
    largest, with_model = 0.0, 0
    for seed in range(count):
        problem = ruled_problem(seed) if has_rules else varied_problem(seed)
        exact, others = jrp.solve(problem), [jrp.solve(problem, "mip", time_limit=None)]
        if has_rules and problem.demand.size <= 30:
            others.append(jrp.solve_model(jrp.build_model(problem), time_limit=None))
            with_model += 1
        for other in others:
            assert exact.status == other.status == "optimal", (seed, other.method)
            largest = max(largest, abs(exact.cost - other.cost) / (other.cost or 1))
            assert largest <= 1e-9, (seed, other.method)
    print(f"{count} problems agree; the largest relative difference is {largest:.1e}")
    if with_model:
        print(f"{with_model} of them also went to the facility-location model")
