"""Reads a plan or policy back, after a planner has edited it or made it elsewhere."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.account import account_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InputError
from jrpmodels.files.cells.formula_guard import guarded, unguarded
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of, to_cell
from jrpmodels.files.json_format import PLAN_VERSION, check_version
from jrpmodels.files.next_order_table import NextOrderTable
from jrpmodels.files.plan_checksums import unread_in_json, unread_in_sheets
from jrpmodels.files.plan_format import (
    GROUPED_VERSION,
    ORDER_IN,
    PLAN_SHEETS,
    SUPPLIER,
    digest,
    is_next_order,
    order_digest,
    supplier_rows,
    table_rows,
)
from jrpmodels.files.plan_table import ONLY_THE_NEXT_ORDER, Finder, PlanTable, cells_of, note_unread
from jrpmodels.files.sheets.sheet_choice import sheet_named
from jrpmodels.files.sources import Source, load, naming, naming_supplier
from jrpmodels.files.vocabulary.headings import role_of
from jrpmodels.frozen import Floats
from jrpmodels.solving import Decision, Problem, evaluate
from jrpmodels.table import some

_DERIVED_SHEETS = ("overview", "stock", "shortages", "loads", "costs")


@dataclass(frozen=True)
class StoredPlan:
    """What `evaluate` takes, and the cost that the file recorded before any edit."""

    decision: Decision
    saved_cost: float | None


def read_plans(
    source: Source, problems: Mapping[str, Problem], options: ReadOptions, picks_one: bool = False
) -> dict[str, StoredPlan]:
    """Read each supplier's order list, table of items by periods, or policy.

    Names decide, not positions. A problem that is no supplier's has the name "". With `picks_one`,
    the file may hold other suppliers too.
    """
    untrimmed = _told_by_spaces(problems.values())
    with naming(source):
        loading = replace(options, untrimmed=untrimmed)
        loaded = load(source, loading)
        options.notes.extend(loading.notes)
        if isinstance(loaded, dict):
            check_version(loaded, (PLAN_VERSION, GROUPED_VERSION))
            records = _json_by_supplier(loaded, problems, picks_one, options)
            options.notes.extend(unread_in_json(loaded))
        else:
            loaded = [_without_guards(_without_margin(sheet)) for sheet in loaded]
            wanted = _wanted(loaded, options)
            parts = _sheets_by_supplier(wanted, problems, picks_one, options)
            derived = [sheet for sheet in loaded if sheet.name.casefold() in _DERIVED_SHEETS]
            next_orders = list(filter(is_next_order, wanted))
            options.notes.extend(unread_in_sheets([*next_orders, *derived], loaded))
        plans = {}
        for name, problem in problems.items():
            with naming_supplier(name):
                if isinstance(loaded, dict):
                    sheets = _wanted(_json_sheets(records[name], problem, untrimmed), options)
                    figures = _json_figures(records[name])
                else:
                    sheets, figures = parts[name], _figures_in(parts[name])
                plans[name] = _stored_plan(sheets, figures, problem, options)
        return plans


def _told_by_spaces(problems: Iterable[Problem]) -> frozenset[str]:
    """Return the names that trimming would make the same as others, also as CSV spells them."""
    twins = []
    for problem in problems:
        for names in (problem.items, getattr(problem, "periods", ())):
            counts = Counter(map(str.strip, names))
            twins += [name for name in names if counts[name.strip()] > 1]
    return frozenset([*twins, *map(guarded, twins)])


def _without_margin(sheet: Sheet) -> Sheet:
    """Drop the empty columns on the left."""
    firsts = (next((c for c, cell in enumerate(row) if cell != ""), None) for row in sheet.rows)
    margin = min((first for first in firsts if first is not None), default=0)
    return replace(sheet, rows=[row[margin:] for row in sheet.rows]) if margin else sheet


def _without_guards(sheet: Sheet) -> Sheet:
    """Only CSV has them. Elsewhere an apostrophe is part of the name."""
    if not sheet.delimiter:
        return sheet
    return replace(sheet, rows=[[unguarded(text_of(cell)) for cell in row] for row in sheet.rows])


def _wanted(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """Return the sheets with the plan or its costs. A planner may rename one, or edit a copy."""
    next_orders = [sheet for sheet in sheets if is_next_order(sheet)]
    others = [sheet for sheet in sheets if not is_next_order(sheet)]
    whole = [sheet for sheet in others if sheet.name.casefold().startswith(PLAN_SHEETS)]
    if options.sheet is not None:
        named = sheet_named(sheets, "plan_sheet", options.sheet)
        next_orders, whole = ([named], whole) if is_next_order(named) else ([], [named])
    if not whole:
        if not others:
            raise InputError(ONLY_THE_NEXT_ORDER)
        if len(others) > 1:
            raise InputError(f"has several sheets; name the plan's with {flag('plan_sheet')}")
        whole = others
    chosen = [*whole, *next_orders]
    left = [sheet for sheet in sheets if sheet not in chosen]
    unread = [sheet.name for sheet in left if sheet.name.casefold() not in _DERIVED_SHEETS]
    if unread:
        options.notes.append(f"sheets that were not read: {some(unread)}")
    return [*chosen, *filter(_is_costs, left)]


def _is_costs(sheet: Sheet) -> bool:
    return sheet.name.casefold() == "costs"


def _figures_in(sheets: list[Sheet]) -> dict[str, Any]:
    """Return the rows of the Costs sheet, by their labels."""
    rows = [row for sheet in sheets if _is_costs(sheet) for row in sheet.rows]
    return {text_of(row[0]): row[1] for row in rows if len(row) > 1}


def _stored_plan(
    sheets: list[Sheet], figures: dict[str, Any], problem: Problem, options: ReadOptions
) -> StoredPlan:
    check_version(figures, (PLAN_VERSION, GROUPED_VERSION))
    saved = figures.get("cost")
    saved_cost = float(saved) if isinstance(saved, int | float) and abs(saved) < 1e300 else None
    others = [sheet for sheet in sheets if not is_next_order(sheet)]
    whole = [sheet for sheet in others if not _is_costs(sheet)] or others
    tables = [PlanTable(sheet, options) for sheet in whole]
    if not isinstance(problem, DynamicProblem):
        (cycle, multipliers), *policies = (table.policy(problem) for table in tables)
        if not all(
            _agree(np.append(*policy), np.append(cycle, multipliers)) for policy in policies
        ):
            raise InputError(
                f"{some([sheet.name for sheet in whole])} disagree; choose with "
                f"{flag('plan_sheet', whole[-1].name)} or the name of another"
            )
        return StoredPlan((cycle, multipliers), saved_cost)

    plans = [table.quantities(problem) for table in tables]
    unedited = [plan for plan in plans if digest(plan) == figures.get("plan_digest")]
    edited = [plan for plan in plans if digest(plan) != figures.get("plan_digest")]
    if unedited:
        # Costing it afresh keeps a change in the problem from passing for an edit.
        saved_cost = _cost_or_none(problem, unedited[0])
    plan, *rivals = edited or unedited
    if not all(_agree(plan, rival) for rival in rivals):
        raise InputError(
            f"{some([sheet.name for sheet in whole])} disagree, and were either all edited or "
            "lost the Costs sheet that tells which was; "
            f"choose with {flag('plan_sheet', 'orders')} or {flag('plan_sheet', 'plan')}"
        )
    orders = [NextOrderTable(sheet, problem, options) for sheet in filter(is_next_order, sheets)]
    for order in orders:
        planned = (unedited or [plan])[0]
        order.check_other_columns(planned[:, order.period])
    plan = _with_next_order(plan, orders, figures.get("next_order_digest"), problem, options)
    return StoredPlan(plan, saved_cost)


def _agree(one: Floats, other: Floats) -> bool:
    return bool(np.allclose(one, other, rtol=1e-12, atol=0))


def _with_next_order(
    plan: Floats,
    orders: list[NextOrderTable],
    saved_digest: object,
    problem: DynamicProblem,
    options: ReadOptions,
) -> Floats:
    """Put an edited next order in the place of the saved one. Edits to later orders stay."""
    edited = [o for o in orders if order_digest(problem, o.period, o.quantities) != saved_digest]
    if not edited:
        if outdated := [o.name for o in orders if not _opens_with(plan, o)]:
            options.notes.append(
                f"the plan's next order was edited, and {some(outdated)} still shows the old one; "
                "do not order from that"
            )
        return plan
    order = edited[0]
    if not all(o.period == order.period and _agree(o.quantities, order.quantities) for o in edited):
        raise InputError(
            f"{some([each.name for each in edited])} disagree; "
            f"choose with {flag('plan_sheet', order.name)} or the name of another"
        )
    digests = (order_digest(problem, period, column) for period, column in enumerate(plan.T))
    replaced = next((period for period, own in enumerate(digests) if own == saved_digest), None)
    if replaced is None:
        # The whole plan has its own version of this order.
        if options.sheet is None and not _agree(plan[:, order.period], order.quantities):
            raise InputError(
                f'"{order.name}" and the whole plan disagree on the order of period '
                f'"{problem.periods[order.period]}", and were either both edited or lost the Costs '
                f"sheet that tells which was; choose with {flag('plan_sheet', order.name)}, "
                f"{flag('plan_sheet', 'orders')} or {flag('plan_sheet', 'plan')}"
            )
        replaced = order.period
    changed = plan.copy()
    changed[:, replaced] = 0.0
    changed[:, order.period] += order.quantities
    return changed


def _opens_with(plan: Floats, order: NextOrderTable) -> bool:
    return not plan[:, : order.period].any() and _agree(plan[:, order.period], order.quantities)


def _sheets_by_supplier(
    sheets: list[Sheet], problems: Mapping[str, Problem], picks_one: bool, options: ReadOptions
) -> dict[str, list[Sheet]]:
    """Give each problem its own rows of each sheet."""
    headings = {SUPPLIER, *(account_of(p).group_by.casefold() for p in problems.values())} - {""}
    suppliers = Finder("supplier", list(problems))
    parts: dict[str, list[Sheet]] = {name: [] for name in problems}
    mentioned, skipped = {""}, []
    for sheet in sheets:
        split = supplier_rows(sheet, headings)
        if split is None or ("" in problems and not split.is_ours):
            if len(problems) > 1:
                raise _lacks_suppliers(f'sheet "{sheet.name}": ' if sheet.name else "")
            (name,) = problems
            parts[name].append(sheet)
            mentioned.add(name)
            continue
        own_rows: dict[str, list[int]] = {name: [] for name in problems}
        in_file = list(split.rows)
        unread = [] if split.header_row is None else table_rows(sheet)[1]
        for cell, numbers in split.rows.items():
            place = f"{sheet.row_place(numbers[0])}: "
            owner = _supplier_named(cell, in_file, suppliers, picks_one, place)
            if owner is not None:
                own_rows[owner] += numbers
                mentioned.add(owner)
            elif picks_one:
                skipped.append(text_of(cell))
            else:
                unread += numbers
        note_unread(sheet, cells_of(sheet, unread), options)
        for name, numbers in own_rows.items():
            if numbers or not is_next_order(sheet):
                parts[name].append(split.part(sorted(numbers)))
    if skipped:  # a misspelt name cannot be told from another supplier
        options.notes.append(f"the rows of {some(list(dict.fromkeys(skipped)))} were not read")
    if absent := [name for name in problems if name not in mentioned]:
        options.notes.append(f"no row names {some(absent)}, so nothing is ordered there")
    if any(map(is_next_order, sheets)):
        _refuse_lost_blocks(parts)
    return parts


def _refuse_lost_blocks(parts: dict[str, list[Sheet]]) -> None:
    """A deleted block may mean "order nothing", or only "do not print this"."""
    for name, sheets in parts.items():
        was_saved = "next_order_digest" in _figures_in(sheets)
        if was_saved and not any(map(is_next_order, sheets)):
            raise InputError(
                f'supplier "{name}": its next order is gone. To order nothing, delete only its '
                f"lines; to leave that sheet out, give {flag('plan_sheet', 'orders')}"
            )


def _supplier_named(
    cell: Cell, in_file: list[Cell], suppliers: Finder, picks_one: bool, place: str = ""
) -> str | None:
    """Return whose problem a supplier of the file belongs to, or None if that is not checked."""
    if "" in suppliers.names:
        if len(in_file) > 1:
            raise InputError(
                f"holds a plan for each of the suppliers {some(list(map(text_of, in_file)))}; "
                f"give the {flag('group_by')} that it was solved with"
            )
        return ""
    if cell == "":
        raise InputError(f"{place}names no supplier; fill that in, or delete the row")
    if picks_one:
        (name,) = suppliers.names
        return name if text_of(cell).casefold() == name.casefold() else None
    position = suppliers.position(cell)
    if position is not None:
        return suppliers.names[position]
    if role_of(text_of(cell)) == "total":
        return None
    raise InputError(
        f'{place}the problem has no supplier "{text_of(cell)}", only {some(list(suppliers.names))}'
    )


def _lacks_suppliers(place: str) -> InputError:
    return InputError(
        f"{place}names no suppliers; add a column {SUPPLIER} to a table, check one supplier's plan "
        f"with {flag('group', 'NAME')}, or leave out {flag('group_by')}"
    )


def _json_by_supplier(
    record: dict[str, Any], problems: Mapping[str, Problem], picks_one: bool, options: ReadOptions
) -> dict[str, dict[str, Any]]:
    if "groups" not in record:
        if len(problems) > 1:
            raise _lacks_suppliers("")
        return dict.fromkeys(problems, record)
    groups = record["groups"]
    if not isinstance(groups, dict) or not all(isinstance(g, dict) for g in groups.values()):
        raise InputError("groups must be an object with a result for each supplier")
    suppliers = Finder("supplier", list(problems))
    names = {key: _supplier_named(key, list(groups), suppliers, picks_one) for key in groups}
    missing = [name for name in problems if name not in names.values()]
    if missing:
        raise InputError(
            f"holds no plan for {some(missing)}; solve again, or check one supplier with "
            f"{flag('group', 'NAME')}"
        )
    keys = {name: key for key, name in reversed(names.items()) if name is not None}
    if unread := [key for key in groups if key not in keys.values()]:
        options.notes.append(f"the plans of {some(unread)} were not read")
    return {name: groups[key] for name, key in keys.items()}


def _json_figures(record: dict[str, Any]) -> dict[str, Any]:
    order = record.get("next_order")
    return record | {"next_order_digest": order.get("digest") if isinstance(order, dict) else None}


def _cost_or_none(problem: DynamicProblem, quantities: Floats) -> float | None:
    try:
        return evaluate(problem, quantities).cost
    except InfeasiblePlanError:
        return None


def _json_sheets(
    record: dict[str, Any], problem: Problem, untrimmed: frozenset[str]
) -> list[Sheet]:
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
            orders = record["orders"]
            keys = ["period", "item", "quantity"]
            tables["orders"] = _json_rows([{key: o[key] for key in keys} | o for o in orders], keys)
        if tables and "next_order" in record:
            order = record["next_order"]
            lines = _json_rows(order["lines"], ["item", "quantity"])
            tables["next order"] = [[ORDER_IN, order["period"]], *lines]
    except (TypeError, ValueError, KeyError) as error:
        raise InputError(f"does not hold a plan for this problem ({error})") from None
    if not tables:
        raise InputError("holds no quantities, orders or multipliers")
    return [
        Sheet(name, [[to_cell(value, untrimmed) for value in row] for row in rows])
        for name, rows in tables.items()
    ]


def _json_rows(records: list[Any], needed: list[str]) -> list[list[Any]]:
    entries = [dict(record) for record in records]
    keys = list(dict.fromkeys([*needed, *(key for entry in entries for key in entry)]))
    return [keys, *([entry.get(key) for key in keys] for entry in entries)]
