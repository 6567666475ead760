"""Measures a workbook before calamine opens it, as a small file can take gigabytes to hold.

calamine fills in every cell between the corners of a sheet, and copies a shared text for each use.
"""

import io
import re
import zipfile
from xml.etree import ElementTree

from jrpmodels.errors import TooLargeError
from jrpmodels.files.cells.read_options import MAX_FILE_BYTES, check_cells

_SMALL_SPAN = 2_000_000  # cells, which are read within a second however few are filled
_MOST_SPAN_PER_FILLED = 500

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,4})(\d{1,9})[^>]*(?<!/)>""")
_ROWS_REPEATED = re.compile(rb'[^>]*number-rows-repeated="(\d+)"')
_COLUMNS_REPEATED = re.compile(rb'[^>]*number-columns-repeated="(\d+)"')


class Size:
    """Adds up a workbook's sheets, and refuses the one that makes it too large."""

    def __init__(self) -> None:
        self._span = self._filled = self._text = 0

    def add(self, sheet: str, height: int, width: int, filled: int, text: int = 0) -> None:
        """Count a sheet with that many `filled` cells, and that many bytes of `text` in them."""
        self._span += height * width
        self._filled += filled
        self._text += text
        if self._span > max(_SMALL_SPAN, _MOST_SPAN_PER_FILLED * self._filled):
            raise TooLargeError(
                f'sheet "{sheet}": reaches row {height:,} and column {width:,}, and so spans '
                f"{height * width:,} cells, past the limit for {filled:,} filled ones; delete the "
                "stray cells, which Ctrl+End finds, or copy the table to a new workbook"
            )
        check_cells(self._span)
        if self._text > MAX_FILE_BYTES:
            raise TooLargeError(
                f'sheet "{sheet}": its cells hold {self._text >> 20:,} MiB of text, past the limit '
                f"of {MAX_FILE_BYTES >> 20} MiB; delete the columns with long texts"
            )


def shared_text_sizes(archive: zipfile.ZipFile) -> list[int]:
    """Return the bytes of each text that the cells of an xlsx file may refer to."""
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    xml = b"".join(map(archive.read, names))
    return [len(entry) for entry in re.split(rb"<(?:\w+:)?si[\s/>]", xml)[1:]]


def add_xlsx_sheet(size: Size, name: str, xml: bytes, shared: list[int]) -> None:
    """Measure one sheet of an xlsx file."""
    letters, last_row, filled = {b"A"}, b"0", 0
    for cell in _FILLED_CELL.finditer(xml):
        filled += 1
        letters.add(cell[1])
        if (len(cell[2]), cell[2]) > (len(last_row), last_row):
            last_row = cell[2]
    text = 0
    # Adding up is slow, and needless where even the longest text in every cell would be little.
    most_text = max(shared, default=0) * (xml.count(b'"s"') + xml.count(b"'s'"))
    if most_text > 2 * len(xml):
        for _, element in ElementTree.iterparse(io.BytesIO(xml)):
            if element.get("t") == "s" and (index := element.findtext("{*}v")):
                text += shared[int(index)]
            if element.tag.rpartition("}")[2] == "row":
                element.clear()
    size.add(name, int(last_row), max(map(column_number, letters)) + 1, filled, text)


def check_ods(xml: bytes) -> None:
    """A few bytes of ods can repeat a filled cell a billion times."""
    size = Size()
    for table in re.split(rb"<table:table(?=[ >])", xml)[1:]:
        height = filled_height = width = filled = text = 0
        for row in table.split(b"<table:table-row")[1:]:
            rows, column = _repeats(_ROWS_REPEATED, row), 0
            height += rows
            for cell in row.split(b"<table:table-cell")[1:]:
                columns = _repeats(_COLUMNS_REPEATED, cell)
                column += columns
                if b"office:value-type" in cell:
                    filled_height, width = height, max(width, column)
                    filled += rows * columns
                    text += rows * columns * _ods_text_size(cell)
        name = re.match(rb'[^>]*table:name="([^"]*)"', table)
        title = name[1].decode(errors="replace") if name else ""
        size.add(title, filled_height, width, filled, text)


def _repeats(attribute: re.Pattern[bytes], element: bytes) -> int:
    found = attribute.match(element)
    return int(found[1]) if found else 1


def _ods_text_size(cell: bytes) -> int:
    if b'value-type="string"' not in cell:
        return 0
    return len(cell) + sum(map(int, re.findall(rb'text:c="(\d+)"', cell)))  # a run of spaces


def column_number(letters: bytes) -> int:
    """Return 0 for A, and 26 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
