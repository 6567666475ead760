"""Finds the table in a sheet: its header, its body, and the labelled cells around it."""

import itertools
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import family
from jrpmodels.files.cells.marks import yes_or_no
from jrpmodels.files.cells.numbers import NumberReader, is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, check_cells
from jrpmodels.files.cells.sheet import CALCULATE, UNSAVED, Cell, Sheet, text_of
from jrpmodels.files.layouts.headers import filled_columns, header_rows, merged_header
from jrpmodels.files.vocabulary.clues import bearing_on_plan
from jrpmodels.files.vocabulary.headings import FIELDS, NUMBER_FIELDS, label_role, role_of
from jrpmodels.files.vocabulary.limit_labels import is_limit_row, mentions_limit
from jrpmodels.table import some

_LIMIT = "limit"  # stands for a role, though a sheet may have several


@dataclass(frozen=True)
class Labelled:
    """A label such as "Joint cost", with the cells after it. A `role` overrules the label."""

    label: str
    cells: list[Cell]
    place: str
    role: str = ""
    numbers: NumberReader | None = None  # that of its sheet, if it is read later


@dataclass(frozen=True)
class Table:
    """A rectangle without empty rows or columns. `row_place` and `column_place` name its parts."""

    header: list[str]
    body: list[list[Cell]]
    row_place: Callable[[int], str]
    column_place: Callable[[int], str]
    labelled: dict[str, Labelled] = field(default_factory=dict)
    limits: list[Labelled] = field(default_factory=list)  # those that may state an order limit
    unread_labels: list[str] = field(default_factory=list)  # others that may bear on a plan
    gaps: tuple[int, ...] = ()  # the rows that have an empty row above them

    @property
    def is_plain_form(self) -> bool:
        """Say whether it begins as those that `write` makes, which may have any names."""
        return self.header[:3] == ["item", "order_cost", "holding_cost"]

    def column(self, index: int) -> list[Cell]:
        return [row[index] for row in self.body]

    def column_name(self, index: int) -> str:
        """Return a column's heading, or else its place."""
        return self.header[index] or self.column_place(index)

    def with_columns(self, kept: Sequence[int]) -> "Table":
        if len(kept) == len(self.header):
            return self
        return replace(
            self,
            header=[self.header[column] for column in kept],
            body=[[row[column] for column in kept] for row in self.body],
            column_place=lambda index: self.column_place(kept[index]),
        )

    def with_rows(self, kept: Sequence[int]) -> "Table":
        if len(kept) == len(self.body):
            return self
        gaps = set(self.gaps)
        return replace(
            self,
            body=[self.body[row] for row in kept],
            row_place=lambda index: self.row_place(kept[index]),
            gaps=tuple(index for index, row in enumerate(kept) if row in gaps),
        )

    def transposed(self, corner: str, side: list[str], columns: list[int]) -> "Table":
        """Turn `columns` into rows. `side` gives each old row its heading."""
        return replace(
            self,
            header=[corner, *side],
            body=[[self.header[index], *self.column(index)] for index in columns],
            row_place=lambda row: self.column_place(columns[row]),
            column_place=lambda index: f'{self.row_place(index - 1)} ("{side[index - 1]}")',
            gaps=(),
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
    footer = _footer(sheet, filled[start:])
    for count, index in enumerate(filled):
        found = _labelled(sheet, index, is_above=count < start or index in footer)
        if count > start and _marks_closed_periods(sheet.rows[index], found):
            found = []
        for role, entry in found:
            if role == _LIMIT:
                limits.append(entry)
                continue
            if role in labelled and labelled[role].cells != entry.cells:
                raise InputError(f"{entry.place}: {role} is given twice; remove one")
            labelled[role] = entry
        if count >= start and not found:
            kept.append(index)
    read = {entry.label for entry in labelled.values()}
    if len(kept) < 2:
        return Table([], [], str, str, labelled, limits, _unread_labels(sheet, filled, read))

    heads = header_rows(sheet, kept, filled[start - 1] if start else None)
    width = max(len(sheet.rows[index]) for index in heads)
    body = _body_rows(
        sheet, [index for index in kept if index > heads[-1]], heads[-1], width, options
    )
    check_cells(width * len(body))

    def padded(index: int) -> list[Cell]:
        row = sheet.rows[index]
        return row if len(row) == width else (row + [""] * width)[:width]

    for index in heads:
        _check_calculated(sheet, index)
    header = merged_header([list(map(text_of, padded(index))) for index in heads])
    rows = list(map(padded, body))
    used = [c for c in range(width) if header[c] or any(row[c] != "" for row in rows)]
    if len(used) < width:
        rows = [[row[column] for column in used] for row in rows]

    def column_place(index: int) -> str:
        heading = header[used[index]]
        return f'column "{heading}"' if heading else f"column {column_letters(used[index])}"

    names = [header[column] for column in used]
    is_filled = set(filled)
    outside = sorted(is_filled.difference(heads, body))
    outside = [index for index in outside if sheet.rows[index] != sheet.rows[heads[-1]]]
    return Table(
        header=names,
        body=rows,
        row_place=lambda row: sheet.row_place(body[row]),
        column_place=column_place,
        labelled=labelled,
        limits=limits,
        unread_labels=_unread_labels(sheet, outside, read),
        gaps=_gaps(body, is_filled),
    )


def _gaps(body: list[int], filled: set[int]) -> tuple[int, ...]:
    pairs = enumerate(itertools.pairwise(body), start=1)
    return tuple(row for row, (above, own) in pairs if not filled.issuperset(range(above, own)))


def _check_calculated(sheet: Sheet, header: int) -> None:
    for column, cell in enumerate(sheet.rows[header]):
        if cell in (UNSAVED, "#REF!", "#VALUE!", "#NAME?"):
            raise InputError(
                f"{sheet.row_place(header)}, column {column_letters(column)}: the heading is "
                f"{cell}; {CALCULATE if cell == UNSAVED else 'correct it'}"
            )


def _footer(sheet: Sheet, rows: list[int]) -> set[int]:
    """Return the last rows, if they stand apart with one figure each below a table of periods."""
    header = sheet.rows[rows[0]] if rows else []
    if sum(bool(family(text_of(cell))) for cell in header[:200]) < 2:
        return set()
    footer: set[int] = set()
    for position in range(len(rows) - 1, 1, -1):
        if sum(map(looks_numeric, sheet.rows[rows[position]])) > 1:
            break
        if rows[position - 1] < rows[position] - 1:
            footer = set(rows[position:])
    return footer


def _unread_labels(sheet: Sheet, rows: list[int], read: set[str]) -> list[str]:
    """Return the texts outside the table that seem to give a cost or a rule some value."""
    labels = []
    for index in rows:
        cells = [cell for cell in sheet.rows[index] if cell != ""]
        for position, cell in enumerate(cells[:20]):
            label = text_of(label_and_value(text_of(cell))[0])
            has_value = position + 1 < len(cells) or re.search(r"[:=] ?\S|\b\d{1,3}\b", label)
            if has_value and label not in read and bearing_on_plan(label):
                labels.append(label.removesuffix(":"))
    return list(dict.fromkeys(labels))


def _labelled(sheet: Sheet, index: int, is_above: bool) -> list[tuple[str, Labelled]]:
    """Read a row such as "Joint cost, 55". Inside the table, only the problem's own can occur."""
    row = sheet.rows[index]
    first = next(cell for cell in row if cell != "")
    if not isinstance(first, str) or (not is_above and _heads_marks(row)):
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


def _heads_marks(row: Sequence[Cell]) -> bool:
    """Say whether a row that begins with "closed" is a header, as it has a column of periods."""
    if not (row and isinstance(row[0], str) and "closed" in row[0].lower()):
        return False
    headings = [text for text in map(text_of, row[1:]) if not family(text)]
    return label_role(row[0]) == "closed_periods" and "period" in map(role_of, headings)


def _marks_closed_periods(row: list[Cell], found: list[tuple[str, Labelled]]) -> bool:
    """Tell a yes or no below each period from a list of periods, such as "closed, 1"."""
    if [role for role, _ in found] != ["closed_periods"]:
        return False
    cells, columns = found[0][1].cells, filled_columns(row)
    is_list = list(map(text_of, cells)) == ["1"] and columns[-1] - columns[0] <= 1
    return bool(cells) and not is_list and None not in map(yes_or_no, cells)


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
    sample = [filled_columns(sheet.rows[index]) for index in filled[:200]]
    wide = [columns for columns in sample if len(columns) > 1]
    if not wide:
        return len(filled)
    extent = statistics.median_high(columns[-1] + 1 for columns in wide)
    count = statistics.median_high(map(len, wide))
    for position, columns in enumerate(sample):
        texts = [text_of(sheet.rows[filled[position]][column]) for column in columns]
        if _heads_marks(texts):
            return position
        is_setting = label_role(texts[0]) and not any(map(role_of, texts[1:3]))
        if columns[0] and role_of(texts[0]) in NUMBER_FIELDS and len(texts) > 2:
            is_setting = is_setting and any(map(looks_numeric, texts))  # else the corner is blank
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
            skipped.append(text_of(row[filled_columns(row)[0]]))
        else:
            body.append(index)
    if skipped:
        options.notes.append(f"rows of text were left out: {some(skipped)}")
    return body


def _is_remark(sheet: Sheet, index: int, width: int) -> bool:
    """A lone cell may also be an item without demand, so it must stand apart or read as prose."""
    row = sheet.rows[index]
    text = text_of(row[filled_columns(row)[0]])
    stands_apart = all(map(is_blank, sheet.rows[index - 1])) or len(row) < width
    return (stands_apart and not family(text)) or bool(re.match(r"[#*]\s|\w+: ", text))
