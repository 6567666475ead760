"""From a path, a stream or a data frame to sheets of cells, or to parsed JSON."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from jrpmodels.errors import InputError, JRPError, TooLargeError
from jrpmodels.files.cells.frames import Frame, frame_sheet, is_frame
from jrpmodels.files.cells.read_options import MAX_FILE_BYTES, ReadOptions, check_cells
from jrpmodels.files.cells.sheet import Sheet, to_cell
from jrpmodels.files.cells.text import decoded, text_sheet
from jrpmodels.files.cells.workbooks import is_workbook, workbook_sheets
from jrpmodels.files.json_format import parse_json
from jrpmodels.files.vocabulary.headings import role_of

Source = str | os.PathLike[str] | IO[str] | IO[bytes] | Frame
"""A path, "-" for standard input, an open stream, or a data frame."""

_STARTS_AS_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]\d])')


def source_name(source: Source) -> str:
    """Return what messages call a source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if str(source) == "-" else str(source)
    return "data frame" if is_frame(source) else str(getattr(source, "name", "stream"))


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the source's name before any error about its content."""
    try:
        yield
    except InputError as error:
        starts_with_a_place = str(error).startswith(("row ", "sheet ", "line ", "column "))
        separator = ", " if starts_with_a_place else ": "
        raise type(error)(f"{source_name(source)}{separator}{error}") from None


@contextmanager
def naming_supplier(name: str) -> Iterator[None]:
    """Put the supplier's name, if there is one, before any error."""
    try:
        yield
    except JRPError as error:
        if not name:
            raise
        raise type(error)(f'supplier "{name}": {error}') from None


def load(source: Source, options: ReadOptions) -> list[Sheet] | dict[str, Any]:
    """Return the source's sheets, or its JSON object. The content decides, not the file name."""
    if is_frame(source):
        return [frame_sheet(source, is_label_heading=_names_items_or_periods)]
    content = _content(source)
    if isinstance(content, bytes) and is_workbook(content):
        return workbook_sheets(content, options)
    text = content if isinstance(content, str) else decoded(content, options)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is neither text nor a workbook (xlsx, xls, ods); save it as one of those")
    if not (_STARTS_AS_JSON.match(text) or source_name(source).endswith(".json")):
        return [text_sheet(text, options)]
    record = parse_json(text)
    if isinstance(record, dict):
        return record
    if isinstance(record, list) and record and all(isinstance(row, dict) for row in record):
        return [_records_sheet(record)]
    raise InputError("JSON must hold an object, or a list of records")


def _names_items_or_periods(heading: str) -> bool:
    return role_of(heading) in ("item", "period")


def _records_sheet(records: list[dict[str, object]]) -> Sheet:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_cells(len(keys) * len(records))
    rows = [[to_cell(record.get(key)) for key in keys] for record in records]
    return Sheet("", [[*keys], *rows])


def _content(source: Source) -> bytes | str:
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
            content = _file_content(Path(source).expanduser())
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error})") from None
    if len(content) > MAX_FILE_BYTES:
        raise _too_large()
    if not content.strip():
        raise InputError("is empty")
    return content


def _file_content(path: Path) -> bytes:
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
            raise _too_large()
        return file.read(MAX_FILE_BYTES + 1)


def _too_large() -> TooLargeError:
    return TooLargeError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
