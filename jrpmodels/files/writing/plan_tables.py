"""A result as tables that a planner can order from, edit and have checked."""

from collections.abc import Iterable

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.plan import Plan, costs_by_kind, listed_shortages
from jrpmodels.dynamic.problem import has_limits
from jrpmodels.files.cells.formula_guard import csv_text
from jrpmodels.files.json_format import PLAN_VERSION
from jrpmodels.files.plan_format import SHORTAGES_HEADER, STOCK_CORNER, digest
from jrpmodels.files.writing.load_table import load_rows
from jrpmodels.files.writing.result_json import result_record, to_json
from jrpmodels.frozen import Floats
from jrpmodels.results import own_objective
from jrpmodels.solving import PlanOrPolicyResult
from jrpmodels.stationary.policy import Policy

TABLES = {
    "dynamic": ("orders", "plan", "stock", "shortages", "loads", "costs"),
    "stationary": ("policy", "costs"),
}

Rows = list[list[str | float | None]]

_POLICY_COSTS = ("joint_cost", "order_cost", "holding_cost")


def plan_tables(result: PlanOrPolicyResult) -> dict[str, Rows]:
    """Return each table by name, with its header as the first row."""
    solution = result.solution
    if isinstance(solution, Policy):
        return {"policy": _policy_table(solution), "costs": _costs_table(result)}
    items = solution.problem.items
    periods = solution.problem.periods
    shortages = {"shortages": _shortages_table(solution)} if solution.shortages.any() else {}
    loads = {"loads": load_rows(solution)} if has_limits(solution.problem) else {}
    return {
        "orders": _orders_table(solution),
        "plan": _by_item(["item", *periods], items, solution.quantities),
        "stock": _by_item([STOCK_CORNER, *periods], items, solution.stock),
        **shortages,
        **loads,
        "costs": [*_costs_table(result), ["plan_digest", digest(solution.quantities)]],
    }


def _orders_table(plan: Plan) -> Rows:
    items = plan.problem.items
    periods = plan.problem.periods
    rows: Rows = [["period", "item", "quantity"]]
    for period, item in np.argwhere(plan.quantities.T).tolist():
        rows.append([periods[period], items[item], float(plan.quantities[item, period])])
    return rows


def _shortages_table(plan: Plan) -> Rows:
    rows: Rows = [[*SHORTAGES_HEADER]]
    for period, item, kind, quantity in listed_shortages(plan):
        rows.append([period, item, kind, quantity])
    return rows


def _policy_table(policy: Policy) -> Rows:
    header = ["item", "multiplier", "cycle", "quantity"]
    cells = np.column_stack([policy.multipliers, policy.item_cycles, policy.quantities])
    return [["basic_cycle", policy.cycle], *_by_item(header, policy.problem.items, cells)]


def _costs_table(result: PlanOrPolicyResult) -> Rows:
    solution = result.solution
    rows: Rows = [["figure", "value"], ["method", result.method], ["status", result.status.value]]
    if result.details.get("repaired"):
        rows.append(["repaired", "yes"])
    kinds = costs_by_kind(solution) if isinstance(solution, Plan) else _POLICY_COSTS
    rows += [[kind, getattr(solution, kind)] for kind in kinds]
    rows += [["cost", result.cost], ["lower_bound", result.lower_bound], ["gap", result.gap]]
    if own_objective(result) is not None:
        rows.append(["objective", own_objective(result)])
    rows.append(["format_version", PLAN_VERSION])
    return rows


def _by_item(header: Iterable[str], items: Iterable[str], cells: Floats) -> Rows:
    rows = ([item, *row] for item, row in zip(items, cells.tolist(), strict=True))
    return [list(header), *rows]


def plan_csv(result: PlanOrPolicyResult, table: str | None) -> str:
    """Return one table; by default the order list, or the policy."""
    tables = plan_tables(result)
    if isinstance(result.solution, Plan):
        tables.setdefault("shortages", [[*SHORTAGES_HEADER]])
        tables.setdefault("loads", load_rows(result.solution))
    return csv_text(tables[checks.one_of("table", table or next(iter(tables)), tables)])


def plan_json(result: PlanOrPolicyResult) -> str:
    """Return what `solve --json` prints, with the order list and what marks a stored file."""
    record = {"kind": "result", "format_version": PLAN_VERSION} | result_record(result)
    if isinstance(result.solution, Plan):
        header, *orders = _orders_table(result.solution)
        record["orders"] = [dict(zip(header, order, strict=True)) for order in orders]
        record["plan_digest"] = digest(result.solution.quantities)
    return to_json(record) + "\n"
