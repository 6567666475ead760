"""A sheet with several tables, one below the other, is cut into a sheet for each."""

from dataclasses import replace

from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.numbers import is_blank, looks_numeric
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.headings import label_role, role_of

_MOST_PARTS = 20


def parts_of(sheet: Sheet) -> list[Sheet]:
    """Return the sheet itself, or its tables. Each is named by its title, or by its first row."""
    rows = sheet.rows
    is_empty = [row.count("") == len(row) for row in rows]
    blocks = [r for r in range(len(rows)) if not is_empty[r] and (r == 0 or is_empty[r - 1])]
    starts: list[int] = []
    headers: list[int] = []
    for start in blocks[: 50 * _MOST_PARTS] if len(blocks) > 1 else []:
        header = _header_near(rows, start)
        if header is not None and not (headers and _goes_on(rows, headers[-1], header)):
            starts.append(start)
            headers.append(header)
    if not 1 < len(starts) <= _MOST_PARTS:
        return [sheet]
    parts: list[Sheet] = []
    numbers = sheet.line_numbers or list(range(1, len(rows) + 1))
    ends = [*starts[1:], len(rows)]
    for index, (start, header, end) in enumerate(zip(starts, headers, ends, strict=True)):
        title = [cell for cell in rows[start] if cell != ""] if start < header else []
        name = text_of(title[0])[:40] if title else f"table at row {numbers[header]}"
        if name in [part.name for part in parts]:
            name += f" at row {numbers[header]}"
        first = start if index else 0
        parts.append(
            replace(
                sheet,
                name=sheet.name if sheet.name and index == 0 else name,
                rows=rows[first:end],
                line_numbers=numbers[first:end],
                whole=sheet.name,
            )
        )
    return parts


def _header_near(rows: list[list[Cell]], start: int) -> int | None:
    """Return the header at the top of a block, below at most a title."""
    for row in range(start, min(start + 2, len(rows) - 1)):
        filled = [text_of(cell) for cell in rows[row] if not is_blank(cell)]
        if len(filled) > 1 and _is_header(filled, rows[row], rows[row + 1]):
            return row
        if len(filled) > 1 and any(map(looks_numeric, filled)):
            break
    return None


def _is_header(texts: list[str], row: list[Cell], below: list[Cell]) -> bool:
    """A header names the items, periods or suppliers, and has words where numbers follow."""
    if label_role(texts[0]) or not any(map(looks_numeric, below)):
        return False
    is_key = role_of(texts[0]) in ("item", "period") or clues.names_supplier(texts[0])
    if is_key and texts[1:3] in (["1", "2"], ["0", "1"]):
        return True
    if any(map(looks_numeric, texts)) and not all(is_surely_time(family(t)) for t in texts[1:]):
        return False
    are_periods = all(is_surely_time(family(text)) for text in texts[1:]) and len(texts) > 2
    heads_numbers = any(
        not is_blank(own) and looks_numeric(under) for own, under in zip(row, below, strict=False)
    )
    return heads_numbers and (is_key or are_periods or clues.item_clue(texts[0]) > clues.Clue.WEAK)


def _goes_on(rows: list[list[Cell]], earlier: int, header: int) -> bool:
    """A header may be repeated on each page. A second table with it lists the same items again."""
    if rows[earlier] != rows[header]:
        return False
    has_periods = sum(bool(family(text_of(cell))) for cell in rows[header]) > 1
    column = next(index for index, cell in enumerate(rows[header + 1]) if cell != "")
    names = {row[column] for row in rows[earlier + 1 : header] if len(row) > column}
    return not (has_periods and rows[header + 1][column] in names)
