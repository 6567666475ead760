"""From a path, a stream or a data frame to sheets of cells, or to parsed JSON."""

import codecs
import csv
import io
import itertools
import os
import re
import sys
from pathlib import Path
from typing import Any

from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.files.headings import role_of
from jrpmodels.files.json_format import parse_json
from jrpmodels.files.numbers import looks_numeric
from jrpmodels.files.options import MAX_FILE_BYTES, ReadOptions, check_cells, flag
from jrpmodels.files.sheet import Cell, Sheet, to_cell
from jrpmodels.files.workbooks import is_workbook, workbook_sheets

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DELIMITERS = "\t;|,"  # a tie goes to the earlier one, since commas also occur inside numbers


def source_name(source: Any) -> str:
    """Return what messages call a source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(source)
    return "data frame" if hasattr(source, "shape") else str(getattr(source, "name", "stream"))


def load(source: Any, options: ReadOptions) -> list[Sheet] | dict[str, Any]:
    """Return the source's sheets, or its JSON object. The content decides, not the file name."""
    if hasattr(source, "to_frame"):
        source = source.to_frame(source.name or "demand")
    if hasattr(source, "columns"):
        return [_frame_sheet(source)]
    content = _content(source)
    if isinstance(content, bytes) and is_workbook(content):
        return workbook_sheets(content)
    text = content if isinstance(content, str) else _decoded(content, options)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is neither text nor a workbook (xlsx, xls, ods); save it as one of those")
    if not re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]\d])', text) and not source_name(source).endswith(
        ".json"
    ):
        return [_text_sheet(text, options)]
    record = parse_json(text)
    if isinstance(record, dict):
        return record
    if isinstance(record, list) and record and all(isinstance(row, dict) for row in record):
        keys = list(dict.fromkeys(key for row in record for key in row))
        check_cells(len(keys) * len(record))
        return [Sheet("", [[*keys], *([to_cell(row.get(key)) for key in keys] for row in record)])]
    raise InputError("JSON must hold an object, or a list of records")


def _content(source: Any) -> bytes | str:
    try:
        if hasattr(source, "read"):
            content: bytes | str = source.read(MAX_FILE_BYTES + 1)
        elif not isinstance(source, str | os.PathLike):
            raise InputError(
                f"must be a path, a stream or a data frame, got {type(source).__name__}"
            )
        elif str(source) == "-":
            content = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_FILE_BYTES + 1)
        else:
            with Path(source).expanduser().open("rb") as file:
                is_too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
                content = b"" if is_too_large else file.read(MAX_FILE_BYTES + 1)
            if is_too_large:
                raise _too_large()
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error})") from None
    if len(content) > MAX_FILE_BYTES:
        raise _too_large()
    if not content.strip():
        raise InputError("is empty")
    return content


def _too_large() -> TooLargeError:
    return TooLargeError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")


def _decoded(content: bytes, options: ReadOptions) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if not marked and max(even, odd) > max(min(len(content), 400) / 5, 4 * min(even, odd)):
        marked = "utf-16-le" if odd > even else "utf-16-be"
    encoding = options.encoding or marked
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{flag('encoding', encoding or '')} is not a known encoding") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content.count(b"\n", 0, start) + 1
        if not encoding and re.search(rb"\xc3[\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]", content):
            raise InputError(
                f"line {line} has a byte that does not fit the UTF-8 text around it; retype that "
                f"line, or name the code page with {flag('encoding')}"
            ) from None
        # Western text has neither these bytes nor long runs of accents; other scripts do.
        if encoding or re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}", content):
            raise InputError(
                f"line {line} is not {encoding or 'UTF-8'} text; name the code page, "
                f"as in {flag('encoding', 'cp1250')}"
            ) from None
    options.notes.append(
        f"line {line} is not UTF-8, so the file was read as Windows-1252; if names look wrong, "
        f"give the code page with {flag('encoding')}"
    )
    return content.decode("cp1252")


def _text_sheet(text: str, options: ReadOptions) -> Sheet:
    hint = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    text = text[hint.end() :] if hint else text
    named = {"tab": "\t", "\\t": "\t"}.get(options.delimiter or "", options.delimiter)
    if named is not None and (len(named) != 1 or named in '"\r\n'):
        raise InputError(f"delimiter must be one character, or tab; got {named!r}")
    delimiter = named or (
        hint[1] if hint else max(_DELIMITERS, key=lambda d: _fit(text[:200_000], d))
    )
    check_cells(text.count(delimiter) + max(text.count("\n"), text.count("\r")))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    lines, known = [1], dict[str, str]()
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            # Demand repeats a few thousand spellings, so sharing them saves most of the memory.
            shared: Any = known.setdefault if len(known) < 200_000 else known.get
            rows.append(list(map(shared, cells, cells)))
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(f"row {lines[-1]}: {error}; is a quotation mark left open?") from None
    if rows and lines[-1] - lines[-2] > 1 and text.count('"') % 2:
        raise InputError(f"row {lines[-2]}: a quotation mark is never closed")
    return Sheet("", rows, delimiter, lines)


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter sets the most numbers free."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row for row in itertools.islice(reader, 60) if len(row) > 1]
    except csv.Error:
        return 0, 0
    return sum(looks_numeric(cell.strip()) for row in rows for cell in row[:60]), len(rows)


def _frame_sheet(frame: Any) -> Sheet:
    if hasattr(frame, "collect"):
        frame = frame.collect()
    check_cells(frame.shape[0] * frame.shape[1])
    if hasattr(frame, "iter_rows"):
        header, body = [list(frame.columns)], frame.iter_rows()
    else:
        index = frame.index
        levels = range(index.nlevels)
        if index.name is None and index.dtype.kind == "i" and _has_names(frame):
            levels = range(0)  # mere row numbers
        header = [
            [(index.names[level] if depth == frame.columns.nlevels - 1 else "") for level in levels]
            + frame.columns.get_level_values(depth).tolist()
            for depth in range(frame.columns.nlevels)
        ]
        labels = [index.get_level_values(level).tolist() for level in levels]
        body = (
            [*names, *row]
            for *names, row in zip(*labels, frame.to_numpy(object).tolist(), strict=True)
        )
    return Sheet("", [list(map(to_cell, row)) for row in itertools.chain(header, body)])


def _has_names(frame: Any) -> bool:
    is_labelled = any(role_of(str(name)) in ("item", "period") for name in frame.columns[:50])
    return is_labelled or any(dtype.kind not in "iuf" for dtype in frame.dtypes.iloc[:1])
