"""Checksums of the parts of a plan's file that `check` does not read, to name edits to them.

They go by content, so that saving the file again, or sorting a table, is no edit.
"""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from jrpmodels.files.cells.sheet import Cell, Sheet
from jrpmodels.files.plan_format import (
    NEXT_ORDER,
    ORDER_IN,
    has_label,
    is_line_header,
    is_next_order,
)
from jrpmodels.table import some

CHECKSUMS = "checksums"

_READ_KEYS = (CHECKSUMS, "format_version", "orders", "next_order.period", "next_order.lines")
_READ_OF_A_PLAN = ("items", "periods", "quantities")
_READ_OF_A_POLICY = ("items", "cycle", "multipliers")
_NAMES_SHOWN = 12


def sheet_checksums(sheets: Iterable[Sheet]) -> str:
    """Return the text of the cell that holds the sheets' checksums."""
    return " ".join(map(_of_sheet, sheets))


def json_checksums(record: dict[str, Any]) -> str:
    """Return the checksums of a JSON result's keys."""
    return " ".join(_of_keys(record).values())


def unread_in_sheets(unread: list[Sheet], sheets: list[Sheet]) -> list[str]:
    """Return a note if one of the `unread` sheets, or the top of a next order, may be edited."""
    rows = (row for sheet in sheets if sheet.name.casefold() == "costs" for row in sheet.rows)
    saved = [cell for row in rows if CHECKSUMS in row for cell in row]
    parts = {
        f"{sheet.name}, outside its lines" if is_next_order(sheet) else sheet.name: _of_sheet(sheet)
        for sheet in unread
    }
    return _notes(parts, " ".join(map(str, saved)))


def unread_in_json(record: dict[str, Any]) -> list[str]:
    """Return a note if a key that is not read may be edited."""
    return _notes(_of_keys(record), str(record.get(CHECKSUMS, "")))


def _notes(parts: dict[str, str], saved: str) -> list[str]:
    names = [name for name, checksum in parts.items() if checksum not in saved.split()]
    if not names:
        return []
    listed = some(names, _NAMES_SHOWN)
    if not saved:
        return [f"any edits to {listed} were not read; without checksums, they cannot be seen"]
    return [f"the edits to {listed} were not read; only the plan or policy itself is"]


def _of_sheet(sheet: Sheet) -> str:
    rows = _outside_the_lines(sheet) if is_next_order(sheet) else sheet.rows
    texts = (
        [f"{column}:{_spelled(cell)}" for column, cell in enumerate(row) if _spelled(cell)]
        for row in rows
        if not _holds_only_checksums(row)
    )
    return _checksum(sorted("|".join(row) for row in texts if row))


def _holds_only_checksums(row: list[Cell]) -> bool:
    return CHECKSUMS in row and set(row[row.index(CHECKSUMS) + 2 :]) <= {""}


def _spelled(cell: Cell) -> str:
    """Spreadsheets round the last digits, and respell line breaks."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell + 0.0:.11g}"


def _outside_the_lines(sheet: Sheet) -> Iterator[list[Cell]]:
    is_outside = True
    for row in sheet.rows:
        is_outside = (is_outside or row[:1] == [NEXT_ORDER]) and not is_line_header(row)
        if is_outside:
            yield [row[0], "", *row[2:]] if has_label(row, ORDER_IN) else row


def _of_keys(record: dict[str, Any]) -> dict[str, str]:
    """The suppliers share a checksum for each key, which keeps the list short."""
    values: dict[str, list[Any]] = defaultdict(list)
    groups = record.get("groups")
    for own in [record, *(groups.values() if isinstance(groups, dict) else [])]:
        for name, value in _entries(own):
            values[name].append(value)
    return {name: _checksum([name, own]) for name, own in values.items()}


def _entries(record: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    solution, prefix = record.get("solution", record), "solution." * ("solution" in record)
    is_policy = isinstance(solution, dict) and "multipliers" in solution
    own = [prefix + key for key in (_READ_OF_A_POLICY if is_policy else _READ_OF_A_PLAN)]
    for key, value in record.items():
        entries = {key: value}
        if key in ("solution", "next_order") and isinstance(value, dict):
            entries = {f"{key}.{inner}": each for inner, each in value.items()}
        yield from (
            pair for pair in entries.items() if pair[0] not in (*_READ_KEYS, *own, "groups")
        )


def _checksum(content: object) -> str:
    # Some editors of JSON save 4.0 as 4.
    text = re.sub(r"\.0\b", "", json.dumps(content, sort_keys=True))
    return hashlib.sha256(text.encode()).hexdigest()[:8]
