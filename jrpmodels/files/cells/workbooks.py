"""Workbooks (xlsx, xls, ods) through python-calamine, with the checks that it lacks."""

import io
import re
import zipfile
from xml.etree import ElementTree

from jrpmodels.errors import InputError, TooLargeError
from jrpmodels.files.cells.read_options import MAX_UNPACKED_BYTES, ReadOptions
from jrpmodels.files.cells.sheet import UNSAVED, Sheet, to_cell
from jrpmodels.files.cells.workbook_sizes import (
    Size,
    add_xlsx_sheet,
    check_ods,
    column_number,
    shared_text_sizes,
)
from jrpmodels.table import some

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAY_HAVE_FAULTS = re.compile(rb"""<(?:\w+:)?f[\s/>]|\bt=["']e["']""")

_Faults = list[tuple[int, int, str]]


def is_workbook(content: bytes) -> bool:
    """Say whether the bytes begin as a workbook does."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(content: bytes, options: ReadOptions) -> list[Sheet]:
    """Return the sheets that hold anything. A hidden one counts only if an option names it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        is_zip = content.startswith(_ZIP)
        faults = _inspect(zipfile.ZipFile(io.BytesIO(content)), options) if is_zip else {}
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets, hidden = [], []
        size = Size()
        for entry in workbook.sheets_metadata:
            if entry.typ != SheetTypeEnum.WorkSheet:
                continue
            if entry.visible != SheetVisibleEnum.Visible and not _is_named(entry.name, options):
                hidden.append(entry.name)
                continue
            sheet = workbook.get_sheet_by_name(entry.name)
            if sheet.end is not None:
                last_row, last_column = sheet.end
                # Other formats than xlsx and ods can be measured only now.
                filled = sum(len(row) - row.count("") for row in sheet.iter_rows())
                filled += len(faults.get(entry.name, []))
                size.add(entry.name, last_row + 1, last_column + 1, filled)
                values = sheet.to_python(skip_empty_area=False)
                rows = [[to_cell(value, options.untrimmed) for value in row] for row in values]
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
    if hidden:
        options.notes.append(f"hidden sheets were not read: {some(hidden, 40)}")
    return sheets


def _is_named(sheet: str, options: ReadOptions) -> bool:
    names = [options.sheet, options.on_order_sheet, options.costs_sheet]
    names += (options.costs_sheet or "").split(",")
    return sheet.casefold() in [name.strip().casefold() for name in names if name]


def _inspect(archive: zipfile.ZipFile, options: ReadOptions) -> dict[str, _Faults]:
    """Check sizes before calamine allocates. Return each xlsx sheet's cells without a value."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TooLargeError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
    if "content.xml" in archive.namelist():
        check_ods(archive.read("content.xml"))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    faults: dict[str, _Faults] = {}
    results: dict[str, _Faults] = {}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    size, shared = Size(), shared_text_sizes(archive)
    for sheet in workbook.iterfind(".//{*}sheet"):
        name = sheet.get("name", "")
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        if sheet.get("state", "visible") == "visible" or _is_named(name, options):
            add_xlsx_sheet(size, name, xml, shared)
        if _MAY_HAVE_FAULTS.search(xml):
            faults[name] = _faults(xml, results.setdefault(name, []))
    settings = workbook.find(".//{*}calcPr")
    is_stale = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
    # Programs that write formulas, and calculate none, store 0 for each and ask for a calculation.
    if is_stale and all(text == "0" for cells in results.values() for *_, text in cells):
        for name, cells in results.items():
            faults[name] += [(row, column, UNSAVED) for row, column, _ in cells]
    return faults


def _faults(xml: bytes, results: _Faults) -> _Faults:
    """Return the errors and the formulas without a value, and add the others to `results`.

    calamine returns both kinds as empty, and they would then pass for zero demand.
    """
    faults, row = [], -1
    for _, line in ElementTree.iterparse(io.BytesIO(xml)):
        if line.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_number(letters.encode()) if letters else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
            if cell.get("t") == "e":
                faults.append((row, column, parts.get("v") or "#ERROR"))
            elif "f" in parts and not parts.get("v") and cell.get("t") not in ("str", "inlineStr"):
                faults.append((row, column, UNSAVED))
            elif "f" in parts:
                results.append((row, column, parts.get("v", "")))
        line.clear()
    return faults
