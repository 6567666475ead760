"""Results as plain data for strict JSON. The keys are part of the public interface."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from jrpmodels.results import Bound, Result
from jrpmodels.validation.comparison import Comparison
from jrpmodels.validation.plan_check import PlanCheck


def to_json(record: Any) -> str:
    """Serialise without NaN or Infinity, which JSON does not have."""
    return json.dumps(record, allow_nan=False, default=_plain)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def solution_record(solution: Any) -> dict[str, Any]:
    """Return a plan's or policy's own fields, with the labels that its arrays follow."""
    labels = {
        name: getattr(solution.problem, name)
        for name in ("items", "periods")
        if hasattr(solution.problem, name)
    }
    names = [name for name in solution.__dataclass_fields__ if name != "problem"]
    return labels | {name: getattr(solution, name) for name in names}


def result_record(result: Result[Any]) -> dict[str, Any]:
    """Return an object with the keys of Result."""
    fields = {name: getattr(result, name) for name in result.__dataclass_fields__}
    return fields | {"solution": solution_record(result.solution)}


def bound_record(bound: Bound, with_split: bool = False) -> dict[str, Any]:
    """The split is as large as the problem, so it is there only on request."""
    names = ["method", "value", "runtime", "complete", *["split"] * with_split]
    return {name: getattr(bound, name) for name in names}


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    """Return the object that `compare --json` prints."""
    reference = comparison.reference
    return {
        "optimum": comparison.optimum,
        "results": [result_record(result) for result in comparison.results],
        "bounds": [bound_record(bound) for bound in comparison.bounds],
        "reference": None if reference is None else result_record(reference),
        "failures": [vars(failure) for failure in comparison.failures],
        "notes": comparison.notes,
    }


def check_record(checked: PlanCheck) -> dict[str, Any]:
    """Return the object that `check --json` prints for a feasible plan."""
    verdict = {
        "feasible": True,
        "optimum": checked.optimum,
        "extra_cost": checked.extra_cost,
        "edit_cost": checked.edit_cost,
    }
    return verdict | result_record(checked.result)
