"""Reads a plan or policy back, after a planner has edited it or made it elsewhere."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InputError
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.cells.sheet import Sheet, text_of, to_cell
from jrpmodels.files.json_format import PLAN_VERSION, check_version
from jrpmodels.files.plan_format import digest
from jrpmodels.files.plan_table import PlanTable
from jrpmodels.files.sheet_choice import sheet_named
from jrpmodels.files.sources import Source, load, naming
from jrpmodels.frozen import Floats
from jrpmodels.solving import Decision, Problem, evaluate


@dataclass(frozen=True)
class StoredPlan:
    """What `evaluate` takes, and the cost that the file recorded before any edit."""

    decision: Decision
    saved_cost: float | None


def read_plan(source: Source, problem: Problem, options: ReadOptions) -> StoredPlan:
    """Read an order list, a table of items by periods, or a policy. Names decide, not positions."""
    with naming(source):
        loaded = load(source, options)
        sheets = _json_sheets(loaded, problem) if isinstance(loaded, dict) else loaded
        figures = loaded if isinstance(loaded, dict) else _figures_in(sheets)
        check_version(figures, (PLAN_VERSION,))
        saved = figures.get("cost")
        saved_cost = float(saved) if isinstance(saved, int | float) and abs(saved) < 1e300 else None
        chosen = _plan_sheets(sheets, options)
        tables = [PlanTable(sheet, options) for sheet in chosen]
        if not isinstance(problem, DynamicProblem):
            return StoredPlan(tables[0].policy(problem), saved_cost)

        plans = [table.quantities(problem) for table in tables]
        unedited = [plan for plan in plans if digest(plan) == figures.get("plan_digest")]
        edited = [plan for plan in plans if digest(plan) != figures.get("plan_digest")]
        if unedited:
            # Costing it afresh keeps a change in the problem from passing for an edit.
            saved_cost = _cost_or_none(problem, unedited[0])
        plans = edited or unedited
        if not all(np.allclose(plan, plans[0], rtol=1e-12, atol=0) for plan in plans):
            raise InputError(
                f"{some([sheet.name for sheet in chosen])} disagree, and were either all edited or "
                "lost the Costs sheet that tells which was; "
                f"choose with {flag('plan_sheet', 'orders')} or {flag('plan_sheet', 'plan')}"
            )
        return StoredPlan(plans[0], saved_cost)


def _figures_in(sheets: list[Sheet]) -> dict[str, Any]:
    """Return the rows of the Costs sheet, by their labels."""
    by_name = {sheet.name.casefold(): sheet for sheet in sheets}
    rows = by_name["costs"].rows if "costs" in by_name else []
    return {text_of(row[0]): row[1] for row in rows if len(row) > 1}


def _plan_sheets(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Return the sheets that hold the plan. A planner may rename one, or edit a copy of it."""
    if options.sheet is not None:
        chosen = [sheet_named(sheets, "plan_sheet", options.sheet)]
    else:
        our_names = ("orders", "plan", "policy")
        chosen = [sheet for sheet in sheets if sheet.name.casefold().startswith(our_names)]
    if not chosen:
        if len(sheets) > 1:
            raise InputError(f"has several sheets; name the plan's with {flag('plan_sheet')}")
        return sheets
    others = [sheet.name for sheet in sheets if sheet not in chosen]
    derived = ("stock", "shortages", "loads", "costs")
    unread = [name for name in others if name.casefold() not in derived]
    if unread:
        options.notes.append(f"sheets that were not read: {some(unread)}")
    return chosen


def _cost_or_none(problem: DynamicProblem, quantities: Floats) -> float | None:
    try:
        return evaluate(problem, quantities).cost
    except InfeasiblePlanError:
        return None


def _json_sheets(record: dict[str, Any], problem: Problem) -> list[Sheet]:
    """Lay a JSON plan out as the sheets of a workbook, so that both are read alike."""
    solution = record.get("solution", record)
    if not isinstance(solution, dict):
        raise InputError("solution must be an object")
    tables: dict[str, list[Any]] = {}
    try:
        items = solution.get("items", problem.items)
        if "multipliers" in solution:
            pairs = zip(items, solution["multipliers"], strict=True)
            tables["policy"] = [
                ["basic_cycle", solution.get("cycle")],
                ["item", "multiplier"],
                *pairs,
            ]
        elif "quantities" in solution:
            periods = solution.get("periods", getattr(problem, "periods", ()))
            cells = checks.as_floats("quantities", solution["quantities"])
            if cells.shape != (len(items), len(periods)):
                raise ValueError(f"quantities must be {len(items)} x {len(periods)}")
            rows = ([item, *row] for item, row in zip(items, cells.tolist(), strict=True))
            tables["plan"] = [["item", *periods], *rows]
        if "orders" in record:
            keys = ["period", "item", "quantity"]
            tables["orders"] = [keys, *([order[key] for key in keys] for order in record["orders"])]
    except (TypeError, ValueError, KeyError) as error:
        raise InputError(f"does not hold a plan for this problem ({error})") from None
    if not tables:
        raise InputError("holds no quantities, orders or multipliers")
    return [Sheet(name, [list(map(to_cell, row)) for row in rows]) for name, rows in tables.items()]
