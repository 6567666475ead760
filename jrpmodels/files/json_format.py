"""Problems as JSON: the constructor's fields, `kind` and `format_version`.

A problem is written in the first version that has all the fields that it uses.
"""

import dataclasses
import json
import reprlib
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS, FIELDS_OF
from jrpmodels.frozen import Floats
from jrpmodels.limit import Limit
from jrpmodels.solving import Problem, kind_of
from jrpmodels.stationary.problem import StationaryProblem

PROBLEM_VERSIONS = tuple(sorted({field.version for field in FIELDS.values()}))
PLAN_VERSION = 1
MAX_NESTING = 32

PROBLEM_TYPES: dict[str, Any] = {"dynamic": DynamicProblem, "stationary": StationaryProblem}
_LIMIT_FIELDS = [field.name for field in dataclasses.fields(Limit)]
_LIMIT_EXAMPLE = '{"name": "weight", "per_unit": [2, 5], "maximum": 500}'


def problem_record(problem: Problem) -> dict[str, Any]:
    """Return a problem as plain data, with each cost in its shortest form."""
    kind = kind_of(problem)
    fields = [f for f in FIELDS_OF[kind].values() if f.version == 1 or f.is_used(problem)]
    record: dict[str, Any] = {"kind": kind, "format_version": max(f.version for f in fields)}
    for field in fields:
        value = getattr(problem, field.name)
        if isinstance(value, np.ndarray):
            value = value.tolist() if field.in_full else _shortest(value)
        elif isinstance(value, tuple):
            value = [limit_record(entry) if isinstance(entry, Limit) else entry for entry in value]
        record[field.name] = value
    return record


def _shortest(values: Floats) -> Any:
    """Drop each last axis along which nothing varies. Infinity, which JSON lacks, becomes None."""
    while values.ndim and (values == values[..., :1]).all():
        values = values[..., 0]
    if values.ndim and np.isinf(values).any():
        return [None if np.isinf(row).any() else row.tolist() for row in values]
    return values.tolist()


def limit_record(limit: Limit) -> dict[str, Any]:
    """Return a problem's limit as plain data."""
    return {
        "name": limit.name,
        "per_unit": _shortest(np.asarray(limit.per_unit)),
        "minimum": _shortest(np.asarray(limit.minimum)),
        "maximum": None if limit.maximum is None else _shortest(np.asarray(limit.maximum)),
        "fee": limit.fee,
    }


def parse_json(text: str) -> Any:
    """Parse JSON, refusing repeated keys and deep nesting."""
    if _deepest_nesting(text) > MAX_NESTING:
        raise InputError(f"JSON may be nested at most {MAX_NESTING} deep")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None


def _deepest_nesting(text: str) -> int:
    """Count open brackets outside strings, without the parser, which would overflow its stack."""
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    characters = np.frombuffer(unescaped.encode(errors="replace"), dtype=np.uint8)
    marks = characters[np.isin(characters, list(b'"[]{}'))]
    is_quote = marks == ord('"')
    is_in_string = np.cumsum(is_quote) % 2 == 1
    brackets = marks[~is_quote & ~is_in_string]
    steps = np.where(np.isin(brackets, list(b"[{")), 1, -1)
    return int(np.cumsum(steps).max(initial=0))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key in record:
            raise InputError(f'the key "{key}" appears twice; remove one')
        record[key] = value
    return record


def check_version(record: dict[str, Any], known: tuple[int, ...]) -> None:
    """Refuse a file from a later release."""
    version = record.get("format_version", known[0])
    if version not in known or isinstance(version, bool):
        raise InputError(
            f"format_version must be {' or '.join(map(str, known))}, got {version!r}; "
            "a newer jrpmodels may read this file"
        )


def problem_fields(record: object) -> tuple[str, dict[str, Any]]:
    """Return the kind and the constructor's arguments from parsed JSON."""
    if not isinstance(record, dict):
        raise InputError(f"a problem must be a JSON object, got {type(record).__name__}")
    check_version(record, PROBLEM_VERSIONS)
    demand = record.get("demand")
    is_flat = isinstance(demand, list) and not any(isinstance(row, list) for row in demand)
    kind = checks.one_of(
        "kind", record.get("kind", "stationary" if is_flat else "dynamic"), PROBLEM_TYPES
    )
    fields = {key: value for key, value in record.items() if key not in ("kind", "format_version")}
    for key in fields:
        checks.one_of(f"a field of a {kind} problem", key, FIELDS_OF[kind])
    if fields.get("limits") is not None:
        fields["limits"] = _limits(fields["limits"])
    return kind, {key: value for key, value in fields.items() if value is not None}


def _limits(records: object) -> list[Limit]:
    if not (isinstance(records, list) and all(isinstance(record, dict) for record in records)):
        raise InputError(
            f"limits must be a list of objects, such as [{_LIMIT_EXAMPLE}]; "
            f"got {reprlib.repr(records)}"
        )
    limits = []
    for number, record in enumerate(records, start=1):
        for key in record:
            checks.one_of(f"limit {number}: a key", key, _LIMIT_FIELDS)
        given = {key: value for key, value in record.items() if value is not None}
        for key in ("name", "per_unit"):
            if key not in given:
                raise InputError(f'limit {number}: "{key}" is missing; write {_LIMIT_EXAMPLE}')
        limits.append(Limit(**given))
    return limits
