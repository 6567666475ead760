"""Workbooks (xlsx, xls, ods) through python-calamine, with the checks that it lacks."""

import io
import re
import zipfile
from xml.etree import ElementTree

from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.files.cells.read_options import MAX_UNPACKED_BYTES, check_cells
from jrpmodels.files.cells.sheet import Sheet, to_cell

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,4})(\d{1,9})"[^>]*(?<!/)>')
# calamine returns both as empty, and they would then pass for zero demand.
_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*\bt="e"[^>]*>.{0,2000}?<v>([^<]*)</v>', re.DOTALL
)
_UNSAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(content: bytes) -> bool:
    """Say whether the bytes begin as a workbook does."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(content: bytes) -> list[Sheet]:
    """Return the visible sheets that hold anything."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        faults = _inspect(zipfile.ZipFile(io.BytesIO(content))) if content.startswith(_ZIP) else {}
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = []
        cells = 0
        for entry in workbook.sheets_metadata:
            if entry.typ != SheetTypeEnum.WorkSheet or entry.visible != SheetVisibleEnum.Visible:
                continue
            sheet = workbook.get_sheet_by_name(entry.name)
            if sheet.end is not None:
                last_row, last_column = sheet.end
                cells += (last_row + 1) * (last_column + 1)
                check_cells(cells)
                rows = [list(map(to_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
                for row, column, text in faults.get(entry.name, []):
                    if row < len(rows) and column < len(rows[row]):
                        rows[row][column] = text
                sheets.append(Sheet(entry.name, rows))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust code is no Exception
        raise InputError(
            f"is damaged, protected by a password, or not a workbook ({error})"
        ) from None
    if not sheets:
        raise InputError("has no visible sheet with anything in it")
    return sheets


def _inspect(archive: zipfile.ZipFile) -> dict[str, list[tuple[int, int, str]]]:
    """Check sizes before calamine allocates. Return each xlsx sheet's cells without a value."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLargeError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
    if "content.xml" in archive.namelist():
        _check_ods(archive.read("content.xml"))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    faults = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        letters, last_row = {b"A"}, b"0"
        for cell in _FILLED_CELL.finditer(xml):
            letters.add(cell[1])
            if (len(cell[2]), cell[2]) > (len(last_row), last_row):
                last_row = cell[2]
        check_cells(int(last_row) * (max(map(_column, letters)) + 1))
        found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
        if b"<f" in xml:
            unsaved = b"a formula without a saved value"
            found += [(*place, unsaved) for place in _UNSAVED_FORMULA.findall(xml)]
        faults[sheet.get("name", "")] = [(int(r) - 1, _column(c), t.decode()) for c, r, t in found]
    return faults


def _check_ods(xml: bytes) -> None:
    """A few bytes of ods can repeat a filled cell a billion times."""
    for table in re.split(rb"<table:table[ >]", xml)[1:]:
        height = filled_height = width = 0
        for row in table.split(b"<table:table-row")[1:]:
            repeats = re.match(rb'[^>]*number-rows-repeated="(\d+)"', row)
            height += int(repeats[1]) if repeats else 1
            end = row.rfind(b"office:value-type")
            if end >= 0:
                filled = row[: row.find(b">", end)]
                extra = re.findall(rb'number-columns-repeated="(\d+)"', filled)
                cells = filled.count(b"<table:table-cell") + sum(int(count) - 1 for count in extra)
                filled_height, width = height, max(width, cells)
        check_cells(filled_height * width)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
