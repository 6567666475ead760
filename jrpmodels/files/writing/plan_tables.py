"""A result as tables that a planner can order from, edit and have checked."""

import json
from collections.abc import Iterable

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.plan import Plan, costs_by_kind, listed_shortages
from jrpmodels.dynamic.problem import has_limits_or_trucks
from jrpmodels.files.cells.formula_guard import csv_text
from jrpmodels.files.json_format import PLAN_VERSION
from jrpmodels.files.plan_checksums import CHECKSUMS, json_checksums
from jrpmodels.files.plan_format import (
    BASIC_CYCLE,
    GROUPED_VERSION,
    NEXT_ORDER_CORNER,
    SHORTAGES_HEADER,
    STOCK_CORNER,
    digest,
)
from jrpmodels.files.writing.groups import Groups, Rows, overview_rows, stacked
from jrpmodels.files.writing.load_table import load_rows
from jrpmodels.files.writing.next_order import Line, next_order
from jrpmodels.files.writing.result_json import groups_record, solved_record, to_json
from jrpmodels.frozen import Floats
from jrpmodels.purchases import unavoidable_purchases
from jrpmodels.results import own_objective
from jrpmodels.solving import PlanOrPolicyResult
from jrpmodels.stationary.policy import Policy

_POLICY_COSTS = ("joint_cost", "order_cost", "holding_cost")


def table_names(is_dynamic: bool, has_suppliers: bool) -> list[str]:
    """Return the tables that a CSV file can hold. The first is the default."""
    names = ["policy", "costs"]
    if is_dynamic:
        names = ["orders", "next-order", "plan", "stock", "shortages", "loads", "costs"]
    return [*names, "overview"] if has_suppliers else names


def workbook_tables(groups: Groups) -> dict[str, Rows]:
    """Return the tables that follow the next order, by name, each with its header."""
    names = ["overview"] if groups.has_suppliers else []
    plans = groups.plans.values()
    if any(plan.shortages.any() for plan in plans):
        names.append("shortages")
    names += ["orders", "plan", "stock"] if plans else ["policy"]
    if any(has_limits_or_trucks(plan.problem) for plan in plans):
        names.append("loads")
    return {name: _table(groups, name) for name in [*names, "costs"]}


def _table(groups: Groups, name: str) -> Rows:
    if name == "overview":
        return overview_rows(groups)
    tables = {}
    for supplier, result in groups.results.items():
        if name == "costs":
            tables[supplier] = _costs_table(result, _version(groups))
        elif isinstance(result.solution, Plan):
            tables[supplier] = _plan_table(result.solution, name)
        else:
            tables[supplier] = _policy_table(result.solution, groups.has_suppliers)
    return stacked(tables)


def _version(groups: Groups) -> int:
    return GROUPED_VERSION if groups.has_suppliers else PLAN_VERSION


def _plan_table(plan: Plan, name: str) -> Rows:
    items, periods = plan.problem.items, plan.problem.periods
    if name == "plan":
        return _by_item(["item", *periods], items, plan.quantities)
    if name == "stock":
        return _by_item([STOCK_CORNER, *periods], items, plan.stock)
    lists = {
        "orders": _orders_table,
        "next-order": _next_order_table,
        "shortages": _shortages_table,
        "loads": load_rows,
    }
    return lists[name](plan)


def _next_order_table(plan: Plan) -> Rows:
    order = next_order(plan)
    return [[NEXT_ORDER_CORNER, *Line._fields], *([order.period, *line] for line in order.lines)]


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


def _policy_table(policy: Policy, is_one_of_several: bool) -> Rows:
    header = ["item", "multiplier", "cycle", "quantity"]
    cells = np.column_stack([policy.multipliers, policy.item_cycles, policy.quantities])
    if is_one_of_several:
        cells = np.column_stack([cells, np.full(len(cells), policy.cycle)])
        return _by_item([*header, BASIC_CYCLE], policy.problem.items, cells)
    return [[BASIC_CYCLE, policy.cycle], *_by_item(header, policy.problem.items, cells)]


def _costs_table(result: PlanOrPolicyResult, version: int) -> Rows:
    solution = result.solution
    rows: Rows = [["figure", "value"], ["method", result.method], ["status", result.status.value]]
    if result.details.get("repaired"):
        rows.append(["repaired", "yes"])
    if "base_period" in result.details:  # the status and the bound hold for its multiples only
        rows.append(["base_period", result.details["base_period"]])
    kinds = costs_by_kind(solution) if isinstance(solution, Plan) else _POLICY_COSTS
    rows += [[kind, getattr(solution, kind)] for kind in kinds]
    rows += [["cost", result.cost], ["lower_bound", result.lower_bound], ["gap", result.gap]]
    if own_objective(result) is not None:
        rows.append(["objective", own_objective(result)])
    rows.append(["format_version", version])
    if isinstance(solution, Plan):
        rows.append(["plan_digest", digest(solution.quantities)])
        rows.append(["next_order_digest", next_order(solution).digest])
    if unavoidable := unavoidable_purchases(solution.problem):
        rows.append(["unavoidable_purchases", unavoidable])
    return rows


def _by_item(header: Iterable[str], items: Iterable[str], cells: Floats) -> Rows:
    rows = ([item, *row] for item, row in zip(items, cells.tolist(), strict=True))
    return [list(header), *rows]


def plan_csv(groups: Groups, table: str | None) -> str:
    """Return one table; by default the order list, or the policy."""
    names = table_names(bool(groups.plans), groups.has_suppliers)
    return csv_text(_table(groups, checks.one_of("table", table or names[0], names)))


def plan_json(groups: Groups) -> str:
    """Return what `solve --json` prints, with the order lists and what marks a stored file."""
    records = {name: _stored_record(result) for name, result in groups.results.items()}
    marks = {"kind": "result", "format_version": _version(groups)}
    record = json.loads(to_json(marks | groups_record(groups, records)))  # as it will be read
    return to_json(record | {CHECKSUMS: json_checksums(record)}) + "\n"


def _stored_record(result: PlanOrPolicyResult) -> dict[str, object]:
    record = solved_record(result)
    if isinstance(result.solution, Plan):
        header, *orders = _orders_table(result.solution)
        record["orders"] = [dict(zip(header, order, strict=True)) for order in orders]
        record["plan_digest"] = digest(result.solution.quantities)
    return record
