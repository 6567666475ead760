"""Finds the table in a sheet: its header, its body, and the labelled cells around it."""

import re
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.numbers import is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, check_cells, some
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.layouts.headings import FIELDS, label_role, role_of
from jrpmodels.files.layouts.limit_labels import is_limit_row, mentions_limit

_LIMIT = "limit"  # stands for a role, though a sheet may have several


@dataclass(frozen=True)
class Labelled:
    """A label such as "Joint cost", with the cells after it."""

    label: str
    cells: list[Cell]
    place: str


@dataclass(frozen=True)
class Table:
    """A rectangle without empty rows or columns. `row_place` and `column_place` name its parts."""

    header: list[str]
    body: list[list[Cell]]
    row_place: Callable[[int], str]
    column_place: Callable[[int], str]
    labelled: dict[str, Labelled] = field(default_factory=dict)
    limits: list[Labelled] = field(default_factory=list)  # those that may state an order limit

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.body]

    def transposed(self, corner: str, side: list[str], columns: list[int]) -> "Table":
        """Turn `columns` into rows. `side` gives each old row its heading."""
        return replace(
            self,
            header=[corner, *side],
            body=[[self.header[index], *self.column(index)] for index in columns],
            row_place=lambda row: self.column_place(columns[row]),
            column_place=lambda index: f'{self.row_place(index - 1)} ("{side[index - 1]}")',
        )


def column_letters(index: int) -> str:
    """Return a column's name in a spreadsheet."""
    rest, last = divmod(index, 26)
    return (column_letters(rest - 1) if rest else "") + chr(65 + last)


def find_table(sheet: Sheet, options: ReadOptions) -> Table:
    """Return the table. It has no header if the sheet holds only labelled cells or notes."""
    filled = [index for index, row in enumerate(sheet.rows) if row.count("") < len(row)]
    start = _header_start(sheet, filled)
    labelled: dict[str, Labelled] = {}
    limits: list[Labelled] = []
    kept = []
    for count, index in enumerate(filled):
        found = _labelled(sheet, index, is_above=count < start)
        for role, entry in found:
            if role == _LIMIT:
                limits.append(entry)
                continue
            if role in labelled and labelled[role].cells != entry.cells:
                raise InputError(f"{entry.place}: {role} is given twice; remove one")
            labelled[role] = entry
        if count >= start and not found:
            kept.append(index)
    if len(kept) < 2:
        return Table([], [], str, str, labelled, limits)

    heads = _header_rows(sheet, kept, filled[start - 1] if start else None)
    width = max(len(sheet.rows[index]) for index in heads)
    body = _body_rows(
        sheet, [index for index in kept if index > heads[-1]], heads[-1], width, options
    )
    check_cells(width * len(body))

    def padded(index: int) -> list[Cell]:
        row = sheet.rows[index]
        return row if len(row) == width else (row + [""] * width)[:width]

    header = _merged([list(map(text_of, padded(index))) for index in heads])
    rows = list(map(padded, body))
    used = [c for c in range(width) if header[c] or any(row[c] != "" for row in rows)]
    if len(used) < width:
        rows = [[row[column] for column in used] for row in rows]

    def column_place(index: int) -> str:
        heading = header[used[index]]
        return f'column "{heading}"' if heading else f"column {column_letters(used[index])}"

    names = [header[column] for column in used]
    return Table(
        names, rows, lambda row: sheet.row_place(body[row]), column_place, labelled, limits
    )


def _filled(row: list[Cell]) -> list[int]:
    return [index for index, cell in enumerate(row) if cell != ""]


def _labelled(sheet: Sheet, index: int, is_above: bool) -> list[tuple[str, Labelled]]:
    """Read a row such as "Joint cost, 55". Inside the table, only the problem's own can occur."""
    row = sheet.rows[index]
    first = next(cell for cell in row if cell != "")
    if not isinstance(first, str):
        return []
    if not (is_above or re.search("(?i)joint|major|closed", first) or _states_a_limit(row, first)):
        return []
    cells = [*label_and_value(first), *[cell for cell in row if cell != ""][1:]]
    found: list[tuple[str, Labelled]] = []
    for cell in cells:
        if role := _label_role(text_of(cell)):
            found.append((role, Labelled(text_of(cell), [], sheet.row_place(index))))
        elif found:
            found[-1][1].cells.append(cell)
        elif not is_above:
            return []
    limits = [(role, entry) for role, entry in found if role == _LIMIT and entry.cells]
    found = [(role, entry) for role, entry in found if role != _LIMIT]
    if len(found) == 1 and found[0][0] in ("closed_periods", "joint_cost", "unreachable"):
        return found + limits
    return limits + [(role, e) for role, e in found if e.cells and looks_numeric(e.cells[0])]


def _label_role(label: str) -> str | None:
    return label_role(label) or (_LIMIT if mentions_limit(label) else None)


def label_and_value(text: str) -> list[Cell]:
    """Split a cell such as "Joint cost: 55" in two. Any other comes back alone."""
    inline = re.fullmatch(r"(.+?) ?[:=] ?([^:=]+)", text)
    return [inline[1], inline[2]] if inline and _label_role(inline[1]) else [text]


def _states_a_limit(row: list[Cell], first: str) -> bool:
    """Say whether a row is a limit's label with one amount right beside it, and so no item."""
    if not mentions_limit(first):
        return False
    label, *rest = [*label_and_value(first), *row[row.index(first) + 1 :]]
    if not (is_limit_row(text_of(label)) or label_role(text_of(label))):
        return False
    amounts = [cell for cell in rest if re.match(r"\W*\d", text_of(cell)) or looks_numeric(cell)]
    return len(amounts) == 1 and amounts == rest[:1]


def _header_start(sheet: Sheet, filled: list[int]) -> int:
    """Return the count of title rows: the header is the first row about as wide as the body."""
    sample = [_filled(sheet.rows[index]) for index in filled[:200]]
    wide = [columns for columns in sample if len(columns) > 1]
    if not wide:
        return len(filled)
    extent = statistics.median_high(columns[-1] + 1 for columns in wide)
    count = statistics.median_high(map(len, wide))
    for position, columns in enumerate(sample):
        texts = [text_of(sheet.rows[filled[position]][column]) for column in columns]
        is_setting = label_role(texts[0]) and not any(map(role_of, texts[1:3]))
        is_setting = is_setting or (
            [text.lower() for text in texts[1:2]] == ["value"]
            and len(texts) < 4
            and not role_of(texts[0])
        )
        is_setting = is_setting or (len(texts) < 4 and _states_a_limit([*texts], texts[0]))
        if is_setting or texts[0].endswith(":") or texts[0].startswith("# "):
            continue
        roles = set(map(role_of, texts[:20])) - {None}
        has_values = len(texts) > 1 and looks_numeric(texts[1]) and _label_role(texts[0])
        is_wide = columns[-1] + 1 >= 0.7 * extent and len(columns) >= max(
            0.5 * count, 2 - columns[0]
        )
        is_wide &= len(columns) > 1 or count == 2
        if not has_values and (is_wide or (len(roles) > 1 and bool(roles - set(FIELDS)))):
            return position
    return len(filled)


def _header_rows(sheet: Sheet, kept: list[int], above: int | None) -> list[int]:
    heads = [kept[0]]
    if above is not None:
        upper = [text_of(cell) for cell in sheet.rows[above] if cell != ""]
        years = [text for text in upper if _is_year(text)]
        if (years and sheet.rows[above][0] != upper[0]) or (years and role_of(upper[0]) == "year"):
            heads.insert(0, above)
    for index in kept[1:-1][:3]:
        previous, row = sheet.rows[heads[-1]], sheet.rows[index]
        columns = _filled(row)
        corner = min(columns[0], _filled(sheet.rows[kept[-1]])[0], _filled(previous)[0])
        label = text_of(row[corner])
        upper_label = text_of(previous[corner])
        has_numbers = any(looks_numeric(row[column]) for column in columns)
        over = [text_of(previous[c]) if c < len(previous) else "" for c in columns if c != corner]
        is_unfinished = "" in over or len(set(over)) < len(over) or all(map(_is_year, over))
        if label == "" or label.startswith(("(", "[")) or label.lower() in ("unit", "units"):
            is_header = not has_numbers or (label == "" and is_unfinished)
        elif role_of(label) in ("item", "period") and role_of(upper_label) != "item":
            is_header = not has_numbers or is_unfinished
        else:
            is_header = False
        if not is_header:
            break
        heads.append(index)
    return heads


def _is_year(text: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d", text))


def _merged(rows: list[list[str]]) -> list[str]:
    """Make one heading per column. A year stands over the months or weeks to its right."""
    if len(rows) == 1:
        return [re.sub(r"^Unnamed: \d+$", "", heading) for heading in rows[0]]

    def periods(row: list[str]) -> int:
        return len({cell for cell in row if family(cell) and not _is_year(cell)})

    main = max(rows, key=lambda row: (periods(row), len(set(row) - {""})))
    header, year = [], ""
    for column, own in enumerate(main):
        parts = [row[column] for row in rows if row[column]]
        others = [part for part in parts if part != own]
        year = next(filter(_is_year, others), year)
        joined = " ".join(dict.fromkeys(parts))
        named = [part for part in parts if role_of(part) not in (None, "demand", "year")]
        if family(own) and "total" not in map(role_of, parts):
            is_short = not is_surely_time(family(own)) or not re.search(r"\d{4}", own)
            if not (year and is_short):
                header.append(own)
            else:
                header.append(f"{year}-{own}" if own.isdigit() else f"{own} {year}")
        elif role_of(joined):
            header.append(joined)
        elif main_part := (named[-1] if named else own or (parts[0] if parts else "")):
            units = " ".join(part for part in parts if part != main_part)
            header.append(f"{main_part} ({units})" if units and role_of(main_part) else main_part)
        else:
            header.append("")
    return header


def _body_rows(
    sheet: Sheet, rows: list[int], head: int, width: int, options: ReadOptions
) -> list[int]:
    """Leave out repeated headers and lines of text, and refuse rows that overrun the header."""
    body, skipped = [], []
    for index in rows:
        row = sheet.rows[index]
        if len(row) > width and any(cell != "" for cell in row[width:]):
            raise InputError(
                f"{sheet.row_place(index)}: has {len(row)} cells, but the header has {width}; "
                f"put quotes around any name or number that holds {sheet.delimiter!r}"
            )
        if row == sheet.rows[head]:
            continue
        if row.count("") == len(row) - 1 and _is_remark(sheet, index, width):
            skipped.append(text_of(row[_filled(row)[0]]))
        else:
            body.append(index)
    if skipped:
        options.notes.append(f"rows of text were left out: {some(skipped)}")
    return body


def _is_remark(sheet: Sheet, index: int, width: int) -> bool:
    """A lone cell may also be an item without demand, so it must stand apart or read as prose."""
    row = sheet.rows[index]
    text = text_of(row[_filled(row)[0]])
    stands_apart = all(map(is_blank, sheet.rows[index - 1])) or len(row) < width
    return (stands_apart and not family(text)) or bool(re.match(r"[#*]\s|\w+: ", text))
