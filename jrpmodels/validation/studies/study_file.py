"""A study's rows as a CSV file that grows as the study runs, and from which it resumes.

A row takes one line, so a kill can only tear the end. Its last cell, `study`, has the format
version and says what made the row; see `study_key`. Rows of several versions may share a file.
"""

import csv
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.files.cells.formula_guard import csv_text, unguarded
from jrpmodels.files.writing.atomic import check_target, replacing
from jrpmodels.results import Status
from jrpmodels.table import counted
from jrpmodels.validation.studies.rows import (
    FAILED,
    INFEASIBLE,
    NUMBER_COLUMNS,
    OPTIONAL_COLUMNS,
    PURCHASES_LEFT_OUT,
    REPAIRED,
    RESULT_COLUMNS,
    Row,
    gap_of,
)
from jrpmodels.validation.studies.study_key import DIGITS, PARTS_BY_VERSION, StudyKey

KEY_COLUMN = "study"
_HEADER = re.compile(r'(?:"[^"]*"|[^\r\n])*')  # a factor's name may hold a line break
_ROUNDING = 1e-6  # relative; a spreadsheet saves fewer digits than we do


class UnusableFile(Exception):
    """Says what is wrong with a file, as in "is damaged in line 3"."""


class StoredRows:
    """A file's content. The `rows` have their results as numbers, and their factors as text."""

    def __init__(self, content: bytes) -> None:
        text = content.decode("utf-8-sig", errors="replace")
        first_line = next(_HEADER.finditer(text))[0]
        *self.lines, self.torn_end = [
            first_line,
            *re.split(r"\r\n|\r|\n", text[len(first_line) :])[1:],
        ]
        if self.lines and _is_whole(self.torn_end, self.lines[0]):
            self.lines, self.torn_end = [*self.lines, self.torn_end], ""
        header, *records = _records(self.lines or [""])
        self.header = list(map(unguarded, header))
        self.factors = _factors_in(self.header)
        self._stale_gaps = 0
        self.rows = [
            self._row(cells, number)
            for number, cells in enumerate(records, start=2)
            if self.lines[number - 1].strip(", \t")
        ]
        if len({(row["problem"], row["method"]) for row in self.rows}) < len(self.rows):
            raise UnusableFile("has repeated rows")
        _check_figures_agree(self.rows)

    def warn_of_stale_gaps(self, path: object) -> None:
        if self._stale_gaps:
            message = (
                f"{path}: in {counted(self._stale_gaps, 'row')}, the gap did not follow from the "
                "cost and the reference, so it is computed again from them"
            )
            warnings.warn(message, JRPWarning, stacklevel=3)

    def _row(self, cells: Sequence[str], number: int) -> Row:
        damaged = f"is damaged in line {number}"
        if len(cells) != len(self.header):
            raise UnusableFile(f"{damaged} ({len(cells)} cells under {len(self.header)} headings)")
        row: Row = {name: unguarded(cell) for name, cell in zip(self.header, cells, strict=True)}
        if KEY_COLUMN in row:
            version, *digests = row[KEY_COLUMN].split(":")
            if version not in PARTS_BY_VERSION and len(digests) > 1:
                raise UnusableFile("holds a study with another format version")
            if 1 + len(digests) != PARTS_BY_VERSION.get(version):
                raise UnusableFile(damaged)
        results = set(row) - set(self.factors)
        try:
            for name in results.intersection(NUMBER_COLUMNS):
                row[name] = _number(row[name])
        except ValueError as error:
            raise UnusableFile(f"{damaged} ({error})") from None
        if REPAIRED in results:
            row[REPAIRED] = row[REPAIRED].lower() == "true"
        has_plan = row["status"] not in (FAILED, INFEASIBLE)
        if has_plan and row["status"] not in list(Status):
            raise UnusableFile(f"{damaged} ({row['status']!r} is no status)")
        if any((row[name] is not None) != has_plan for name in ("cost", "runtime")):
            raise UnusableFile(f"{damaged} (its cost or runtime does not go with its status)")
        left_out = row[PURCHASES_LEFT_OUT] if PURCHASES_LEFT_OUT in results else None
        written, row["gap"] = row["gap"], gap_of(row["cost"], row["reference"], left_out or 0.0)
        if not _are_alike(written, row["gap"]):
            self._stale_gaps += 1
            self.lines[number - 1] = csv_text([row.values()]).removesuffix("\n")
        return row | {"error": row["error"] or None}


def _are_alike(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first is second
    return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=_ROUNDING)


def _check_figures_agree(rows: Sequence[Row]) -> None:
    """No reference, and no cost that is called optimal, can lie above a cost of its problem."""
    floors: defaultdict[str, float] = defaultdict(float)
    for row in rows:
        proved = row["cost"] if row["status"] == Status.OPTIMAL else 0.0
        floors[row["problem"]] = max(floors[row["problem"]], row["reference"] or 0.0, proved)
    for row in rows:
        floor = floors[row["problem"]]
        for cost in (row["cost"], row["reference"] if row["against"] == "optimum" else None):
            if cost is not None and floor > cost * (1 + _ROUNDING):
                raise UnusableFile(
                    f'contradicts itself on the problem "{row["problem"]}" (a reference or an '
                    f'"optimal" cost is {floor:.10g}, but a plan costs {cost:.10g})'
                )


def _number(cell: str) -> float | None:
    if cell and not math.isfinite(float(cell)):
        raise ValueError(f"{cell} is no finite number")
    return float(cell) if cell else None


def _is_whole(last_line: str, first_line: str) -> bool:
    """A line without an end was torn by a kill, unless an editor has only taken that end away."""
    header, cells = _records([first_line, last_line])
    if not cells or len(cells) != len(header):
        return False
    version, *digests = cells[-1].split(":")
    has_whole_key = 1 + len(digests) == PARTS_BY_VERSION.get(version) and len(digests[-1]) == DIGITS
    return has_whole_key or header[-1] != KEY_COLUMN


def _factors_in(header: Sequence[str]) -> list[str]:
    """The header is "problem", the factors, the results, and perhaps some optional columns."""
    names = list(header)
    while names and names[-1] in (*OPTIONAL_COLUMNS, KEY_COLUMN):
        names.pop()
    if names[:1] != ["problem"] or tuple(names[-len(RESULT_COLUMNS) :]) != RESULT_COLUMNS:
        expected = ",".join(["problem", "...", *RESULT_COLUMNS])
        raise UnusableFile(f"is not the file of a study (its first line must be {expected})")
    return names[1 : -len(RESULT_COLUMNS)]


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
    """`finished` holds the rows of earlier runs of the same study, by problem and method."""

    def __init__(self, path: Path, columns: Sequence[str], key: StudyKey) -> None:
        self._path, self._key = path.resolve(), key  # a heuristic may change the working folder
        self._columns = list(columns)
        self.finished: defaultdict[str, dict[str, Row]] = defaultdict(dict)
        text = csv_text([[*map(str, columns), KEY_COLUMN]])
        try:
            content = path.read_bytes() if path.is_file() else b""
            stored = self._checked(StoredRows(content)) if content else None
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from None
        except UnusableFile as reason:
            raise InputError(
                f"{path}: {reason}, so it is left as it is; name another file"
            ) from None
        if stored is not None and stored.rows:
            stored.warn_of_stale_gaps(path)
            labels = 1 + len(stored.factors)
            self._columns[labels:] = stored.header[labels:-1]  # an earlier version may have fewer
            text = "".join(line + "\n" for line in stored.lines)
            for row in stored.rows:
                self.finished[row["problem"]][row["method"]] = row
        self._content = bytearray(text.encode())
        if self._content != content:
            with replacing(path) as scratch:
                scratch.write_bytes(self._content)

    def _checked(self, stored: StoredRows) -> StoredRows:
        if stored.header[-1] != KEY_COLUMN:
            raise UnusableFile("is not the file of a study that can resume")
        methods_by_cell: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for row in stored.rows:
            methods_by_cell[row[KEY_COLUMN]][row["method"]] = None
        for cell, methods in methods_by_cell.items():
            difference = self._key.difference(cell, list(methods))
            if difference:
                raise UnusableFile(f"holds a study with {difference}")
        return stored

    def append(self, rows: Sequence[Row]) -> None:
        text = csv_text(
            [*(row[name] for name in self._columns), self._key.cell_for(row["method"])]
            for row in rows
        )
        try:
            with self._path.open("ab") as file:
                size = file.tell()
                if size not in (0, len(self._content)):
                    raise InputError(
                        f"{self._path}: another program has changed it during the study; "
                        "run the study again, to resume from what it now holds"
                    )
                self._content += text.encode()
                file.write(self._content[size:])  # all of it, if the file was moved or deleted
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written ({error.strerror})") from None


def lock_of(path: Path) -> Path:
    """Return the empty file that is locked for `path`, by whatever link that is reached.

    We never delete it, as two studies could then lock two different files.
    """
    real = path.resolve()
    return real.with_name(f".{real.name}.lock")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Be the only writer of `path`, or refuse at once. The system's lock ends with our process."""
    import filelock

    check_target(path)
    lock = filelock.FileLock(lock_of(path))
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(
            f"{path}: another study is writing to it; wait until that ends, or name another file"
        ) from None
    except (OSError, NotImplementedError) as error:  # some network drives have no locks
        message = f"{path}: cannot be locked ({error}), so do not run two studies on it at once"
        warnings.warn(message, JRPWarning, stacklevel=2)
    try:
        yield
    finally:
        lock.release()
