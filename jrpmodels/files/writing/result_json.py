"""Results as plain data for strict JSON. The keys are part of the public interface."""

import json
from collections.abc import Mapping

import numpy as np

from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.files.json_format import limit_record
from jrpmodels.solving import PlanOrPolicyResult
from jrpmodels.stationary.policy import Policy


def to_json(record: object) -> str:
    """Serialise without NaN or Infinity, which JSON does not have."""
    return json.dumps(record, allow_nan=False, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def solution_record(solution: Plan | Policy) -> dict[str, object]:
    """Return a plan's or policy's own fields, with the labels that its arrays follow."""
    labels = {
        name: getattr(solution.problem, name)
        for name in ("items", "periods")
        if hasattr(solution.problem, name)
    }
    names = [name for name in solution.__dataclass_fields__ if name != "problem"]
    record = labels | {name: getattr(solution, name) for name in names}
    if isinstance(solution, Plan):
        record["limits"] = [limit_record(limit) for limit in solution.problem.limits]
        record["fees"] = fees_paid(solution)
    return record


def result_record(result: PlanOrPolicyResult) -> dict[str, object]:
    """Return an object with the keys of Result."""
    fields = {name: getattr(result, name) for name in result.__dataclass_fields__}
    return fields | {"solution": solution_record(result.solution)}
