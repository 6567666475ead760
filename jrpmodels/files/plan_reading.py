"""Reads a plan that was made elsewhere."""

from pathlib import Path
from typing import Any

from jrpmodels.errors import InputError
from jrpmodels.files.json_format import parse_json
from jrpmodels.files.reading import read
from jrpmodels.solving import Problem


def read_plan(path: Path, problem: Problem) -> Any:
    """Return what `evaluate` takes, from `solve --json` or from a table of items by periods."""
    if path.suffix.lower() != ".json":
        table = read(path, joint_cost=0, order_cost=0, holding_cost=0)
        return dict(zip(table.items, table.demand, strict=True))
    try:
        record = parse_json(path.read_text(encoding="utf-8-sig"))
        solution = record.get("solution", record)
        if "cycle" in solution:
            return solution["cycle"], solution["multipliers"]
        return solution["quantities"]
    except (OSError, UnicodeError, AttributeError, KeyError) as error:
        raise InputError(f"{path}: no quantities found ({error})") from None
