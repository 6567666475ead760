"""`write`: a problem as JSON or plain CSV, or a result as CSV, JSON or a workbook."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from jrpmodels import checks
from jrpmodels.account import account_of
from jrpmodels.dynamic.problem import DynamicProblem, has_limits_or_trucks
from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS, REQUIRED_FIELDS
from jrpmodels.files.cells.formula_guard import check_encodable, csv_text
from jrpmodels.files.json_format import problem_record
from jrpmodels.files.reading import understand
from jrpmodels.files.vocabulary.headings import NUMBER_FIELDS, PERIOD_RULES
from jrpmodels.files.writing.atomic import replacing
from jrpmodels.files.writing.groups import Groups, Results, Rows, as_groups
from jrpmodels.files.writing.plan_tables import plan_csv, plan_json
from jrpmodels.files.writing.workbook import check_size, write_workbook
from jrpmodels.results import Result
from jrpmodels.solving import Problem

PROBLEM_SUFFIXES = (".csv", ".json")
PLAN_SUFFIXES = (".csv", ".json", ".xlsx")


def write(what: Problem | Results, path: str | os.PathLike[str], table: str | None = None) -> None:
    """Write a problem or a result to a file, wholly or not at all.

    Args:
        what: A problem, a `Result`, or a dict from suppliers' names to results.
        path: It ends in .csv or .json, or for results also in .xlsx.
        table: The one table that a result's CSV file holds: "orders" (the default), "next-order",
            "plan", "stock", "shortages", "loads", "costs", or for a dict "overview".

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> jrp.write(problem, "problem.json")
    >>> jrp.read("problem.json") == problem
    True
    >>> jrp.write(jrp.solve(problem), "plan.xlsx")
    """
    target = Path(path)
    is_result = isinstance(what, Result | Mapping | Groups)
    suffix = checked_suffix(target, PLAN_SUFFIXES if is_result else PROBLEM_SUFFIXES)
    if table is not None and not (is_result and suffix == ".csv"):
        raise InputError(
            "table chooses what a result's CSV file holds; other files hold everything"
        )
    if suffix == ".xlsx" and isinstance(what, Result | Mapping | Groups):
        results = as_groups(what).results
        check_plans_fit({name: each.solution.problem for name, each in results.items()}, target)
    with replacing(target) as scratch:
        if not isinstance(what, Result | Mapping | Groups):
            _write_text(scratch, _problem_json(what) if suffix == ".json" else problem_csv(what))
        elif suffix == ".xlsx":
            write_workbook(as_groups(what), scratch)
        elif suffix == ".json":
            _write_text(scratch, plan_json(as_groups(what)))
        else:
            _write_text(scratch, plan_csv(as_groups(what), table))


def check_plans_fit(problems: Mapping[str, Problem], target: Path) -> None:
    """Refuse, before they are solved, problems whose plans the file could not hold."""
    suffix = target.suffix.lower()
    if suffix == ".json":
        return
    names = list(problems)
    for problem in problems.values():
        names += [*problem.items, *account_of(problem).descriptions]
        if isinstance(problem, DynamicProblem):
            names += [*problem.periods, *(limit.name for limit in problem.limits)]
    for name in names:
        check_encodable(name)
    if suffix == ".xlsx":
        check_size(problems, names)


def _write_text(path: Path, text: str) -> None:
    # Excel takes a CSV file for UTF-8 only if it begins with a byte-order mark.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def checked_suffix(target: Path, suffixes: tuple[str, ...]) -> str:
    """Return the file type, or refuse one that cannot be written."""
    return checks.one_of(f"{target}: the file type", target.suffix.lower(), suffixes)


def _problem_json(problem: Problem) -> str:
    lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in problem_record(problem).items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def problem_csv(problem: Problem) -> str:
    """Return the plain CSV form, if it reads back as the same problem."""
    if isinstance(problem, DynamicProblem) and has_limits_or_trucks(problem):
        raise InputError("plain CSV cannot hold order limits or a truck cost; write it as .json")
    text = csv_text(_problem_rows(problem))
    try:
        is_faithful = understand(io.StringIO(text), None, {}).problem == problem
    except InputError:
        is_faithful = False
    if not is_faithful:
        raise InputError(
            "plain CSV cannot hold this problem (an item's costs vary by period, or a name would "
            "be read differently); write it as .json"
        )
    return text


def _problem_rows(problem: Problem) -> Rows:
    """Lay a problem out with one value of each field per item, that of the first period."""
    record = problem_record(problem)
    fields = [name for name in NUMBER_FIELDS if name in record]
    fields = [name for name in fields if name in REQUIRED_FIELDS or FIELDS[name].is_used(problem)]
    count = len(problem.items)
    columns: dict[str, list[str | float | None]] = {}
    for name in fields:
        values = np.reshape(getattr(problem, name), (count, -1))[:, 0].tolist()
        columns[name] = [None if value == np.inf else value for value in values]
    if isinstance(problem, DynamicProblem):
        columns |= {name: _by_period(problem, name) for name in PERIOD_RULES if name in record}

    rows: Rows = [["joint_cost", *np.atleast_1d(record["joint_cost"]).tolist()]]
    if record.get("closed_periods"):
        rows.append(["closed_periods", *record["closed_periods"]])
    if "unreachable" in record:
        rows.append(["unreachable", record["unreachable"]])
    rows.append(["item", *columns, *record.get("periods", ["demand"])])
    demand = np.reshape(problem.demand, (count, -1)).tolist()
    for item, name in enumerate(problem.items):
        rows.append([name, *(column[item] for column in columns.values()), *demand[item]])
    return rows


def _by_period(problem: DynamicProblem, rule: str) -> list[str | float | None]:
    """Return a cell for each item: "W2: 20; W5: 8" for open orders, and "W2; W5" for a mask."""
    cells: list[str | float | None] = []
    for row in getattr(problem, rule).tolist():
        entries = [
            period if value is True else f"{period}: {repr(value).removesuffix('.0')}"
            for period, value in zip(problem.periods, row, strict=True)
            if value
        ]
        cells.append("; ".join(entries))
    return cells
