"""From the bytes of a CSV file to a sheet: its encoding, and then its delimiter."""

import codecs
import csv
import io
import itertools
import re

from jrpmodels.errors import InputError
from jrpmodels.files.cells.numbers import looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, check_cells, flag
from jrpmodels.files.cells.sheet import Cell, Sheet

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_USUAL_UTF_8 = re.compile(rb"\xc3[\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]")
# Western text has neither these bytes nor long runs of accents; other scripts do.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")

_DELIMITERS = "\t;|,"  # a tie goes to the earlier one, since commas also occur inside numbers
_DELIMITER_HINT = re.compile(r'"?sep=([^"\r\n])?[^\r\n]*', re.IGNORECASE)
_SAMPLE_CHARACTERS = 200_000
_MOST_SHARED_SPELLINGS = 200_000


def decoded(content: bytes, options: ReadOptions) -> str:
    """Return the text. Without a sign of its encoding, it is UTF-8 or else Windows-1252."""
    encoding = options.encoding or _evident_encoding(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{flag('encoding', encoding or '')} is not a known encoding") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if not encoding and _USUAL_UTF_8.search(content):
        raise InputError(
            f"line {line} has a byte that does not fit the UTF-8 text around it; retype that "
            f"line, or name the code page with {flag('encoding')}"
        )
    if encoding or _NOT_WESTERN.search(content):
        raise InputError(
            f"line {line} is not {encoding or 'UTF-8'} text; name the code page, "
            f"as in {flag('encoding', 'cp1250')}"
        )
    options.notes.append(
        f"line {line} is not UTF-8, so the file was read as Windows-1252; if names look wrong, "
        f"give the code page with {flag('encoding')}"
    )
    return content.decode("cp1252")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every second byte of Latin text is 0.
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 5, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def text_sheet(text: str, options: ReadOptions) -> Sheet:
    """Split text into cells, at the delimiter that is given, hinted at, or fits best."""
    delimiter = _given_delimiter(options)
    hint = _DELIMITER_HINT.match(text)
    if hint:
        text = text[hint.end() :]
        delimiter = delimiter or hint[1]
    if delimiter is None:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(text[:_SAMPLE_CHARACTERS], each))
    check_cells(text.count(delimiter) + max(text.count("\n"), text.count("\r")))

    untrimmed = options.untrimmed
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=not untrimmed)
    rows: list[list[Cell]] = []
    line_numbers = [1]
    # Demand repeats a few thousand spellings, so sharing them saves most of the memory.
    spellings: dict[str, str] = {}
    try:
        for row in reader:
            cells = [cell if cell in untrimmed else cell.strip() for cell in row]
            if len(spellings) < _MOST_SHARED_SPELLINGS:
                rows.append(list(map(spellings.setdefault, cells, cells)))
            else:
                rows.append([spellings.get(cell, cell) for cell in cells])
            line_numbers.append(reader.line_num + 1)
    except csv.Error as error:
        place = f"row {line_numbers[-1]}"
        raise InputError(f"{place}: {error}; is a quotation mark left open?") from None
    last_row_spans_lines = bool(rows) and line_numbers[-1] - line_numbers[-2] > 1
    if last_row_spans_lines and text.count('"') % 2:
        raise InputError(f"row {line_numbers[-2]}: a quotation mark is never closed")
    return Sheet("", rows, delimiter, line_numbers)


def _given_delimiter(options: ReadOptions) -> str | None:
    delimiter = options.delimiter
    if delimiter in ("tab", "\\t"):
        return "\t"
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"delimiter must be one character, or tab; got {delimiter!r}")
    return delimiter


def _fit(sample: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter sets the most numbers free."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row for row in itertools.islice(reader, 60) if len(row) > 1]
    except csv.Error:
        return 0, 0
    return sum(looks_numeric(cell.strip()) for row in rows for cell in row[:60]), len(rows)
