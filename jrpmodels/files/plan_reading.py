"""Reads a plan or policy back, after a planner has edited it or made it elsewhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InputError
from jrpmodels.files.content import filled_down
from jrpmodels.files.formula_guard import unguarded
from jrpmodels.files.gathering import pick
from jrpmodels.files.headings import role_of
from jrpmodels.files.json_format import check_version
from jrpmodels.files.moments import same_period
from jrpmodels.files.numbers import NumberReader
from jrpmodels.files.options import ReadOptions, flag, some
from jrpmodels.files.plan_writing import STOCK_CORNER, digest
from jrpmodels.files.reading import naming
from jrpmodels.files.sheet import Cell, Sheet, text_of, to_cell
from jrpmodels.files.sources import load
from jrpmodels.frozen import Floats
from jrpmodels.solving import Problem, evaluate


@dataclass(frozen=True)
class StoredPlan:
    """What `evaluate` takes, and the cost that the file recorded before any edit."""

    decision: Any
    saved_cost: float | None


def read_plan(source: Any, problem: Problem, options: ReadOptions) -> StoredPlan:
    """Read an order list, a table of items by periods, or a policy. Names decide, not positions."""
    with naming(source):
        loaded = load(source, options)
        sheets, figures = (
            _json_sheets(loaded, problem) if isinstance(loaded, dict) else (loaded, {})
        )
        by_name = {sheet.name.casefold(): sheet for sheet in sheets}
        if "costs" in by_name:
            figures = {text_of(row[0]): row[1] for row in by_name["costs"].rows if len(row) > 1}
        check_version(figures)
        saved = figures.get("cost")
        saved_cost = float(saved) if isinstance(saved, int | float) and abs(saved) < 1e300 else None
        # A planner may rename a sheet, or edit a copy of it.
        ours = [s for name, s in by_name.items() if name.startswith(("orders", "plan", "policy"))]
        if options.sheet is not None:
            ours = [pick(sheets, "plan_sheet", options.sheet)]
        if not ours and len(sheets) > 1:
            raise InputError(f"has several sheets; name the plan's with {flag('plan_sheet')}")
        if unread := [
            s.name
            for s in sheets
            if ours and s not in ours and s.name.casefold() not in ("stock", "costs")
        ]:
            options.notes.append(f"sheets that were not read: {some(unread)}")
        grids = [_Grid(sheet, options) for sheet in ours or sheets]
        if not isinstance(problem, DynamicProblem):
            return StoredPlan(grids[0].policy(problem), saved_cost)
        plans = [grid.quantities(problem) for grid in grids]
        for original in [plan for plan in plans if digest(plan) == figures.get("plan_digest")][:1]:
            # Costing it afresh keeps a change in the problem from passing for an edit.
            saved_cost = _cost_or_none(problem, original)
            plans = [plan for plan in plans if digest(plan) != digest(original)] or plans
        if not all(np.allclose(plan, plans[0], rtol=1e-12, atol=0) for plan in plans):
            raise InputError(
                f"{some([sheet.name for sheet in ours])} disagree, and were either all edited or "
                "lost the Costs sheet that tells which was; "
                f"choose with {flag('plan_sheet', 'orders')} or {flag('plan_sheet', 'plan')}"
            )
        return StoredPlan(plans[0], saved_cost)


def _cost_or_none(problem: DynamicProblem, quantities: Floats) -> float | None:
    try:
        return evaluate(problem, quantities).cost
    except InfeasiblePlanError:
        return None


def _json_sheets(record: dict[str, Any], problem: Problem) -> tuple[list[Sheet], dict[str, Any]]:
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
            tables["plan"] = [
                ["item", *periods],
                *([n, *q] for n, q in zip(items, cells.tolist(), strict=True)),
            ]
        if "orders" in record:
            keys = ["period", "item", "quantity"]
            tables["orders"] = [keys, *([order[key] for key in keys] for order in record["orders"])]
    except (TypeError, ValueError, KeyError) as error:
        raise InputError(f"does not hold a plan for this problem ({error})") from None
    if not tables:
        raise InputError("holds no quantities, orders or multipliers")
    return [
        Sheet(name, [list(map(to_cell, row)) for row in rows]) for name, rows in tables.items()
    ], record


def _finder(kind: str, names: Sequence[str]) -> Callable[[Cell], int | None]:
    """Match exactly, or else as a spreadsheet respells names: 007 as 7, 2024-01 as a date."""
    exact = {name.strip(): index for index, name in enumerate(names)}

    def loosely(name: str) -> str:
        return name.strip().casefold().lstrip("0")

    def find(cell: Cell) -> int | None:
        text = text_of(cell)
        for spelling in (unguarded(text).strip(), text):
            if spelling in exact:
                return exact[spelling]
        near = (
            [same_period(text, names)]
            if kind == "period"
            else [n for n in names if loosely(n) == loosely(text)]
        )
        if len(near) == 1 and near[0] is not None:
            return exact.setdefault(text, names.index(near[0]))
        return None

    return find


class _Grid:
    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self._sheet, self._options = sheet, options
        self._numbers = NumberReader(sheet.delimiter, options)
        rows = [(n, row) for n, row in enumerate(sheet.rows) if len(row) - row.count("") > 1]
        self._cycle = None
        if rows and "cycle" in text_of(rows[0][1][0]).lower():
            self._cycle = rows.pop(0)
        if not rows:
            raise InputError("holds no table")
        self._header = [text_of(cell) for cell in rows[0][1]]
        width = len(self._header)
        for number, row in rows:
            if any(cell != "" for cell in row[width:]):
                raise InputError(f"{sheet.row_place(number)}: has more cells than the header")
        self._rows = [(number, (row + [""] * width)[:width]) for number, row in rows[1:]]
        self._roles = {
            role_of(h) or h.lower(): c for c, h in reversed(list(enumerate(self._header)))
        }

    def _positions(self, kind: str, names: Sequence[str], column: int) -> list[int]:
        """Match a column of names, dropping total rows."""
        find, kept, positions = _finder(kind, names), [], []
        for number, row in self._rows:
            if (position := find(row[column])) is not None:
                kept.append((number, row))
                positions.append(position)
            elif not any(role_of(text_of(cell)) == "total" for cell in row[:3]):
                place = self._sheet.row_place(number)
                raise InputError(f'{place}: the problem has no {kind} "{text_of(row[column])}"')
        self._rows = kept
        return positions

    def _values(self, columns: list[int]) -> Floats:
        def place(row: int, index: int) -> str:
            heading = self._header[columns[index]]
            return f'{self._sheet.row_place(self._rows[row][0])}, column "{heading}":'

        cells = [[row[column] for column in columns] for _, row in self._rows]
        values = self._numbers.read(cells, place).reshape(len(cells), len(columns))
        return np.where(np.isnan(values), 0.0, values)

    def quantities(self, problem: DynamicProblem) -> Floats:
        plan, roles = np.zeros(problem.shape), self._roles
        if self._header[0] in (STOCK_CORNER, "figure"):
            raise InputError("holds stock or costs, which follow from a plan; check the orders")
        if {"period", "item", "demand"} <= roles.keys():
            read = [roles[role] for role in ("period", "item", "demand")]
            if unread := [h for c, h in enumerate(self._header) if h and c not in read]:
                self._options.notes.append(f"columns that were not read: {some(unread)}")
            for (_, row), period in zip(
                self._rows, filled_down([r[read[0]] for _, r in self._rows]), strict=True
            ):
                row[read[0]] = period
            self._positions("period", problem.periods, roles["period"])
            items = self._positions("item", problem.items, roles["item"])
            periods = self._positions("period", problem.periods, roles["period"])
            np.add.at(plan, (items, periods), self._values([roles["demand"]])[:, 0])
            return plan
        is_turned = role_of(self._header[0]) == "period"
        down, across = [("item", problem.items), ("period", problem.periods)][
            :: -1 if is_turned else 1
        ]
        side, find = 0 if is_turned else roles.get("item", 0), _finder(*across)
        found = {
            c: find(heading) for c, heading in enumerate(self._header) if c != side and heading
        }
        for column in (c for c, position in found.items() if position is None):
            if role_of(self._header[column]) is None:
                raise InputError(f'the problem has no {across[0]} "{self._header[column]}"')
        columns = {column: position for column, position in found.items() if position is not None}
        rows = self._positions(*down, side)
        cells = np.ix_(np.array(rows, dtype=int), np.array(list(columns.values()), dtype=int))
        np.add.at(plan.T if is_turned else plan, cells, self._values(list(columns)))
        return plan

    def policy(self, problem: Problem) -> tuple[float, Floats]:
        if self._cycle is None or "multiplier" not in self._roles:
            raise InputError(
                "a policy needs a row basic_cycle, then the columns item and multiplier"
            )
        number, row = self._cycle
        items = self._positions("item", problem.items, self._roles.get("item", 0))
        if len(set(items)) < len(items):
            raise InputError("lists an item twice; remove one row")
        values = self._values(
            [self._roles["multiplier"], self._roles.get("demand", self._roles["multiplier"])]
        )
        place = f"{self._sheet.row_place(number)}: basic_cycle"
        cycle = float(self._numbers.read([row[1:2]], lambda *_: place)[0, 0])
        multipliers = np.zeros(len(problem.items))
        multipliers[items] = values[:, 0]
        implied = cycle * values[:, 0] * problem.demand[items]
        if "demand" in self._roles and not np.allclose(values[:, 1], implied, rtol=1e-3):
            self._options.notes.append(
                "the policy's cycle and quantity columns follow from basic_cycle and the "
                "multipliers; they no longer agree with them, and were not used"
            )
        return cycle, multipliers
