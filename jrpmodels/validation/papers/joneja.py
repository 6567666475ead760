"""The experiments of Joneja (1988)."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.bounds.certificate import verify_split
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import SolverError
from jrpmodels.results import relative_gap
from jrpmodels.run import Run
from jrpmodels.solving import solve
from jrpmodels.table import Table, percent
from jrpmodels.validation import generators
from jrpmodels.validation.generators import Case
from jrpmodels.validation.papers.joneja_examples import (
    cost_with_empty_orders,
    kao_family,
    push_example,
    tight_example,
)
from jrpmodels.validation.studies.rows import Row
from jrpmodels.validation.studies.running import study
from jrpmodels.validation.studies.summary import summarise

_METHODS = ("cost-covering", "cost-covering-1", "cost-covering-2", "cost-covering-3")
_TABLE_1 = {
    "mean_gap": ("mean gap", (1.80, 1.71, 1.87, 1.80)),
    "largest_gap": ("largest gap", (7.39, 10.8, 7.52, 7.52)),
    "share_optimal": ("optimal", (31, 30.5, 29.2, 30.5)),
    "share_above_5_percent": ("above 5%", (4.8, 4.8, 6.2, 4.2)),
}


def reproduce(replications: int | None, seed: int, run: Run) -> list[Table]:
    """Return Table 1 and the paper's three analytical claims."""
    return [
        _table_1(replications or 20, seed, run),
        _tight(),
        _kao(),
        _constant_demand(run),
    ]


def _table_1(replications: int, seed: int, run: Run) -> Table:
    cases = generators.grid(
        generators.joneja, replications, seed, joint_cost=[35, 55], spread=[0, 1.5, 3.5, 5.5]
    )
    rows = study(cases, [*_METHODS, "mip"], against="lp", progress=run.progress).rows
    optima = {row["problem"]: row["cost"] for row in rows if row["status"] == "optimal"}
    if len(optima) < len(cases):
        raise SolverError("HiGHS did not prove every optimum in time")
    to_optimum = [row | {"gap": relative_gap(row["cost"], optima[row["problem"]])} for row in rows]
    *to_lp, mip = summarise(rows, [])
    summaries = {"the LP": to_lp, "the optimum": summarise(to_optimum, [])}
    lines = []
    for key, (label, published) in _TABLE_1.items():
        lines.append([label, "paper, to the LP", *(f"{figure:.2f}%" for figure in published)])
        for source, records in summaries.items():
            lines.append(["", f"ours, to {source}", *(percent(r[key], 2) for r in records[:4])])
    notes = [
        f"{len(cases)} problems of 4 items x 20 periods (paper: 156), with joint costs 35 and 55.",
        "The paper gives no holding costs or mean demands. We assume holding cost 1, and demand",
        "uniform within 0, 1.5, 3.5 or 5.5 of 6.5.",
        *_effect_of_assumptions(cases, rows, run),
        f"The LP bound equals the optimum on {percent(mip['share_optimal'], 1)} of the problems.",
    ]
    return Table(["", "", *_METHODS], lines, "Table 1", notes, labels=2)


def _effect_of_assumptions(cases: list[Case], rows: Sequence[Row], run: Run) -> list[str]:
    own_rows = [row for row in rows if row["method"] == _METHODS[0]]
    by_spread = [percent(record["mean_gap"], 2) for record in summarise(own_rows, ["spread"])]
    lower_demand = [replace(case.problem, demand=case.problem.demand * 5 / 6.5) for case in cases]
    (lower,) = study(lower_demand, _METHODS[0], against="lp", progress=run.progress).summary()
    return [
        f"They matter: by spread, the mean gap of {_METHODS[0]} is {', '.join(by_spread)},",
        f"and with demand scaled to a mean of 5 it is {percent(lower['mean_gap'], 2)}.",
    ]


def _tight() -> Table:
    tight, rows = tight_example(cycles=100), []
    for variant, bound, problem in [(0, "3", tight), (2, "3", tight), (3, "4", push_example())]:
        optimum = solve(problem).cost
        costs = cost_with_empty_orders(problem, variant), solve(problem, _METHODS[variant]).cost
        rows.append([_METHODS[variant], bound, *(f"{cost / optimum:.3f}" for cost in costs)])
    header = ["method", "paper, in the limit", "ours, empty orders charged", "ours, not charged"]
    notes = [
        "300 periods, K_0 = 4, K_2 = 4000, epsilon = 1, holding costs 1. The paper gives no",
        "example for variant 3. Ours has 2 items and 7 periods, with K_0 = 1 and K_2 = 10000.",
    ]
    return Table(header, rows, "The tight example: cost over the optimum", notes)


def _kao() -> Table:
    rows = []
    for items in (4, 16, 64, 256, 1024):
        problem = kao_family(items)
        joint_cost = problem.joint_cost[0]
        root = math.sqrt((1 + joint_cost / items) / (1 + joint_cost))
        ratio = solve(problem, "kao").cost / solve(problem).cost
        rows.append([str(items), f"{joint_cost:g}", f"{(root + 1 / root) / 2:.3f}", f"{ratio:.3f}"])
    notes = [
        "Identical items with order cost, holding cost and demand 1. The paper's formula is for",
        "continuous time. Cycles of a few whole periods move the ratio either way.",
    ]
    header = ["items", "joint cost", "paper", "ours"]
    return Table(header, rows, "Kao's heuristic: cost over the optimum", notes, labels=0)


def _constant_demand(run: Run) -> Table:
    joint_cycle, periods = 60, 3600
    worst = dict.fromkeys(_METHODS[2:], (0.0, 0.0))
    for multiple in np.arange(1.01, 3, 0.04):
        run.report(f"constant demand, EOQ cycle {multiple:.2f} x the joint cycle")
        # A cheap first item sets the joint cycle. Nearly all cost is the second item's.
        joint_cost = 1e-4 * joint_cycle**2 / 2
        order_cost = [0, (multiple * joint_cycle) ** 2 / 2]
        problem = DynamicProblem(joint_cost, order_cost, [1e-4, 1], np.ones((2, periods)))
        bound = verify_split(problem, [joint_cost, 0])
        for method in worst:
            worst[method] = max(worst[method], (solve(problem, method).cost / bound, multiple))
    rows = [
        [method, published, f"{ratio:.3f}", f"{multiple:.2f}"]
        for published, (method, (ratio, multiple)) in zip(
            ("1.25", "1.10"), worst.items(), strict=True
        )
    ]
    notes = [
        f"Two items over {periods} periods with a joint order every {joint_cycle}, against Lemma",
        "2's bound. In continuous time variant 3's rule switches at sqrt(2.5) joint cycles,",
        "where the ratio is 1.107.",
    ]
    header = ["method", "paper, at most", "ours, largest", "at EOQ cycle / joint cycle"]
    return Table(header, rows, "Constant demand: cost over the optimum", notes)
