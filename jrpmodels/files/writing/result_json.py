"""Results as plain data for strict JSON. The keys are part of the public interface."""

import json
from collections.abc import Mapping

import numpy as np

from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.files.json_format import limit_record
from jrpmodels.files.writing.groups import Groups
from jrpmodels.files.writing.next_order import next_order, total_of
from jrpmodels.purchases import unavoidable_purchases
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


def solved_record(result: PlanOrPolicyResult) -> dict[str, object]:
    """Return `result_record`, and for a plan its next order and its unavoidable purchases."""
    record = result_record(result)
    if isinstance(result.solution, Plan):
        order = next_order(result.solution)
        record["unavoidable_purchases"] = unavoidable_purchases(result.solution.problem)
        record["next_order"] = order._asdict() | {
            "lines": [line._asdict() for line in order.lines],
            "loads": [load._asdict() for load in order.loads],
            "value": total_of(order.lines, "value"),
        }
    return record


def groups_record(groups: Groups, records: Mapping[str, dict[str, object]]) -> dict[str, object]:
    """Return the suppliers' records under the figures of the whole, or a single one as it is."""
    if not groups.has_suppliers:
        return records[""]
    return {
        "status": groups.status_name,
        "cost": groups.cost,
        "lower_bound": groups.lower_bound,
        "gap": groups.gap,
        "unavoidable_purchases": groups.unavoidable,
        "unsolved": groups.unsolved,
        "errors": groups.errors,
        "groups": records,
    }
