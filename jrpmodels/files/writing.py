"""`write`: a problem as JSON or plain CSV, or a result as CSV, JSON or a workbook."""

import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files import plan_writing
from jrpmodels.files.atomic import replacing
from jrpmodels.files.formula_guard import csv_text
from jrpmodels.files.headings import ITEM_FIELDS
from jrpmodels.files.json_format import problem_record
from jrpmodels.files.reading import understand
from jrpmodels.results import Result
from jrpmodels.solving import Problem

PROBLEM_SUFFIXES = (".csv", ".json")
PLAN_SUFFIXES = (".csv", ".json", ".xlsx")


def write(
    what: Problem | Result[Any], path: str | os.PathLike[str], table: str | None = None
) -> None:
    """Write a problem (.csv, .json) or a result (.csv, .json, .xlsx), wholly or not at all.

    A result's CSV file holds one `table`: "orders" (the default), "plan", "stock" or "costs".
    """
    target = Path(path)
    is_result = isinstance(what, Result)
    suffix = checked_suffix(target, PLAN_SUFFIXES if is_result else PROBLEM_SUFFIXES)
    if table is not None and not (is_result and suffix == ".csv"):
        raise InputError(
            "table chooses what a result's CSV file holds; other files hold everything"
        )
    with replacing(target) as scratch:
        if not isinstance(what, Result):
            text = _problem_json(what) if suffix == ".json" else problem_csv(what)
        elif suffix == ".xlsx":
            plan_writing.write_workbook(what, scratch)
            return
        else:
            text = (
                plan_writing.plan_json(what)
                if suffix == ".json"
                else plan_writing.plan_csv(what, table)
            )
        # Excel takes a CSV file for UTF-8 only if it begins with a byte-order mark.
        scratch.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def checked_suffix(target: Path, suffixes: tuple[str, ...]) -> str:
    """Return the file type, or refuse one that cannot be written."""
    return checks.one_of(f"{target}: the file type", target.suffix.lower(), suffixes)


def _problem_json(problem: Problem) -> str:
    lines = (f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in problem_record(problem).items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def problem_csv(problem: Problem) -> str:
    """Return the plain CSV form, if it reads back as the same problem."""
    record = problem_record(problem)
    fields = [
        name
        for name in ITEM_FIELDS
        if name in record and (np.any(record[name]) or name in ITEM_FIELDS[:2])
    ]
    count = len(problem.items)
    costs = [np.reshape(getattr(problem, name), (count, -1))[:, 0] for name in fields]
    rows = [["joint_cost", *np.atleast_1d(record["joint_cost"]).tolist()]]
    if record.get("closed_periods"):
        rows.append(["closed_periods", *record["closed_periods"]])
    rows.append(["item", *fields, *record.get("periods", ["demand"])])
    cells = np.column_stack([*costs, problem.demand]).tolist()
    text = csv_text(
        [*rows, *([name, *row] for name, row in zip(problem.items, cells, strict=True))]
    )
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
