"""A study's rows as a CSV file that grows as the study runs, and from which it resumes.

Each row's `study` cell is "format version:problems:methods", the last two being digests. A row
takes one line, and a problem's rows are written together, so a kill can only tear the end.
Version 2 has the column `repaired`, and is written only if a problem has rules or limits.
"""

import csv
import functools
import hashlib
import inspect
import marshal
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from jrpmodels.dynamic.net import order_rules_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InputError
from jrpmodels.files.cells.formula_guard import csv_text, unguarded
from jrpmodels.files.json_format import limit_record
from jrpmodels.files.writing.atomic import replacing
from jrpmodels.solving import Heuristic, name_of
from jrpmodels.validation.generators import Case
from jrpmodels.validation.isolation import Isolated
from jrpmodels.validation.own_constraints import Constraints, UnderConstraints
from jrpmodels.validation.studies.summary import Row

RESULT_COLUMNS = ("method", "status", "cost", "reference", "against", "gap", "runtime", "error")
_NUMBERS = ("cost", "reference", "gap", "runtime")


def result_columns(cases: Sequence[Case]) -> tuple[str, ...]:
    """Return the columns that follow a row's problem and factors."""
    problems = [case.problem for case in cases if isinstance(case.problem, DynamicProblem)]
    needs_repair = any(order_rules_of(problem) or problem.limits for problem in problems)
    return (*RESULT_COLUMNS, "repaired") if needs_repair else RESULT_COLUMNS


def study_key(
    cases: Sequence[Case],
    methods: Mapping[str, str | Heuristic],
    settings: str,
    constraints: Constraints | None = None,
) -> str:
    """Return what must be equal for two runs to be one study."""
    problems = hashlib.sha256()
    for case in cases:
        problems.update(repr((case.name, [f"{k}={v}" for k, v in case.factors.items()])).encode())
        for name in case.problem.__dataclass_fields__:
            value = getattr(case.problem, name)
            # Fields at their default are left out, so that adding a field changes no key.
            if name == "limits":
                problems.update(repr(list(map(limit_record, value))).encode() if value else b"")
            elif isinstance(value, tuple):
                problems.update(repr(value).encode() if value else b"")
            elif isinstance(value, str):
                problems.update(b"" if value == "refuse" else value.encode())
            elif np.any(value) or (name in ("backorder_cost", "truck_cost") and value is not None):
                problems.update(name.encode() + np.asarray(value, dtype="<f8").tobytes())
    if constraints is not None:
        # Its text does not show the figures that it takes from elsewhere, but a model does.
        added = UnderConstraints(cases[0].problem, constraints, None).fingerprint()
        settings = repr([settings, _identity(constraints), added])
    described = repr([settings, *((name, _identity(m)) for name, m in methods.items())])
    digests = problems.hexdigest(), hashlib.sha256(described.encode()).hexdigest()
    version = 2 if "repaired" in result_columns(cases) else 1
    return f"v{version}:{digests[0][:12]}:{digests[1][:12]}"


def _identity(method: object) -> object:
    """Describe a function by its text and its bound numbers, so that an edit is noticed."""
    if isinstance(method, str | int | float | None):
        return method
    if isinstance(method, Isolated):
        return _identity(method.function)
    if isinstance(method, functools.partial):
        bound = [*method.args, *sorted(method.keywords.items())]
        return [_identity(method.func), *map(_identity, bound)]
    if isinstance(method, tuple):
        return list(map(_identity, method))
    if not inspect.isfunction(method):
        owner = getattr(method, "__self__", method)
        return [name_of(method), _simple(getattr(owner, "__dict__", {}).values())]
    try:
        text: str | bytes = inspect.getsource(method).strip()
    except OSError:
        code = method.__code__
        text = marshal.dumps((code.co_code, code.co_names, _simple(code.co_consts)), 2)
    enclosed = inspect.getclosurevars(method).nonlocals.values()
    return [text, _simple([*(method.__defaults__ or ()), *enclosed])]


def _simple(values: Iterable[object]) -> list[object]:
    return [value for value in values if isinstance(value, str | int | float)]


def _records(lines: Sequence[str]) -> list[list[str]]:
    """Split each line into its cells, however long an error text is. A bad line has none."""
    usual_limit = csv.field_size_limit()
    csv.field_size_limit(max([usual_limit, *map(len, lines)]))
    try:
        return [_cells(line) for line in lines]
    finally:
        csv.field_size_limit(usual_limit)


def _cells(line: str) -> list[str]:
    try:
        return next(csv.reader([line]), [])
    except csv.Error:
        return []


class StudyFile:
    """`finished` holds the result cells, by problem name, of an earlier run of the same study."""

    def __init__(self, path: Path, columns: Sequence[str], key: str, methods: int) -> None:
        self._path = path
        self._columns = [*columns, "study"]
        self._key = key
        self.finished: dict[str, list[Row]] = {}
        lines = self._earlier_lines()
        whole = lines[: len(lines) - len(lines) % methods]
        for cells in _records(whole):
            row = dict(zip(self._columns, cells, strict=True))
            result: Row = {name: unguarded(row[name]) or None for name in RESULT_COLUMNS}
            if "repaired" in columns:
                result["repaired"] = row["repaired"].lower() == "true"
            self.finished.setdefault(row["problem"], []).append(self._typed(result))
        if any(len(rows) != methods for rows in self.finished.values()):
            raise self._refusal("has missing or repeated rows")
        with replacing(path) as scratch:
            text = csv_text([self._columns]) + "".join(line + "\n" for line in whole)
            scratch.write_text(text, encoding="utf-8", newline="")

    def _earlier_lines(self) -> list[str]:
        content = self._path.read_bytes() if self._path.is_file() else b""
        if not content:
            return []
        # What follows the last line break was torn by a kill.
        *lines, _ = content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n").split("\n")
        header, *records = _records(lines or [""])
        endings = [*RESULT_COLUMNS, "study"], [*RESULT_COLUMNS, "repaired", "study"]
        if not any(header[-len(ending) :] == ending for ending in endings):
            raise self._refusal("is not the file of a study")
        for number, cells in enumerate(records, start=2):
            if len(cells) != len(header) or cells[-1].count(":") != 2:
                raise self._refusal(f"is damaged in line {number}")
            parts = ("another format version", "other problems", "other methods or settings")
            for part, old, new in zip(
                parts, cells[-1].split(":"), self._key.split(":"), strict=True
            ):
                if old != new:
                    raise self._refusal(f"holds a study with {part}")
        return lines[1:]

    def _typed(self, result: Row) -> Row:
        try:
            return result | {name: result[name] and float(result[name]) for name in _NUMBERS}
        except ValueError as error:
            raise self._refusal(f"is damaged ({error})") from None

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self._path}: {reason}, so it is left as it is; name another file")

    def append(self, rows: Sequence[Row]) -> None:
        text = csv_text([*row.values(), self._key] for row in rows)
        try:
            with self._path.open("a", encoding="utf-8", newline="") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written ({error.strerror})") from None
