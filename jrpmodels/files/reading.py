"""`read`: a problem from a plain CSV or JSON file."""

import csv
import os
from pathlib import Path
from typing import Any

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files import json_format
from jrpmodels.solving import Problem

SUFFIXES = (".csv", ".json")


def read(source: str | os.PathLike[str], **fields: Any) -> Problem:
    """Read a problem. Keywords named after its fields fill in or override the file."""
    path = Path(source)
    try:
        text = path.read_text(encoding="utf-8-sig")
        if text.lstrip().startswith("{"):
            kind, found = json_format.problem_fields(json_format.parse_json(text))
        else:
            kind, found = _plain_csv(text)
        for name, value in fields.items():
            checks.one_of("a field", name, json_format.field_names(kind))
            if value is not None:
                found[name] = value
        for name in json_format.REQUIRED_FIELDS:
            if name not in found:
                raise InputError(f"{name} is missing; give it with --{name.replace('_', '-')}")
        problem: Problem = json_format.PROBLEM_TYPES[kind](**found)
    except (OSError, UnicodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None
    return problem


def _plain_csv(text: str) -> tuple[str, dict[str, Any]]:
    rows = [row for row in csv.reader(text.splitlines()) if row]
    found: dict[str, Any] = {}
    if rows and rows[0][0] == "joint_cost":
        found["joint_cost"] = _numbers("joint_cost", rows.pop(0)[1:2])[0]
    if len(rows) < 2 or len({len(row) for row in rows}) > 1:
        raise InputError("expected a header and one equally long row per item")
    names, *columns = zip(*rows, strict=True)
    found["items"] = names[1:]
    table = {column[0]: _numbers(column[0], column[1:]) for column in columns}
    for name in ("order_cost", "holding_cost", "unit_cost", "initial_stock", "demand"):
        if name in table:
            found[name] = table.pop(name)
    if "demand" in found:
        return "stationary", found
    demand = list(zip(*table.values(), strict=True))
    return "dynamic", found | {"periods": list(table), "demand": demand}


def _numbers(column: str, cells: Any) -> list[float]:
    try:
        return [float(cell) for cell in cells]
    except ValueError as error:
        raise InputError(f'column "{column}": {error}') from None
