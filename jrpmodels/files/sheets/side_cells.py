"""Labelled figures that stand beside a table, or as a row of labels over a row of values."""

import itertools
from dataclasses import replace

from jrpmodels.files.cells.numbers import looks_numeric
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.vocabulary.clues import bearing_on_plan, is_term
from jrpmodels.files.vocabulary.headings import label_role
from jrpmodels.files.vocabulary.limit_labels import mentions_limit

_ROWS_SEARCHED = 60
_WIDEST = 3  # a label, its value and a unit

_Moved = list[tuple[int, list[Cell]]]


def with_figures_on_top(sheet: Sheet) -> Sheet:
    """Give each such figure a row of its own above the table, where labels are read."""
    top = [list(row) for row in sheet.rows[:_ROWS_SEARCHED]]
    moved = _take_side_blocks(top) + _take_row_of_labels(top)
    if not moved:
        return sheet
    numbers = sheet.line_numbers or list(range(1, len(sheet.rows) + 1))
    return replace(
        sheet,
        rows=[*(cells for _, cells in moved), *top, *sheet.rows[_ROWS_SEARCHED:]],
        line_numbers=[*(numbers[row] for row, _ in moved), *numbers],
    )


def _is_label(cell: Cell) -> bool:
    text = text_of(cell)
    return bool(
        label_role(text) or mentions_limit(text) or (is_term(text) and bearing_on_plan(text))
    )


def _take_side_blocks(rows: list[list[Cell]]) -> _Moved:
    """Empty each narrow block of labels and values that an empty column sets apart."""
    used = sorted({column for row in rows for column, cell in enumerate(row) if cell != ""})
    runs = itertools.groupby(enumerate(used), key=lambda pair: pair[1] - pair[0])
    blocks = [[column for _, column in run] for _, run in runs]
    figures = {}
    for block in blocks:
        part = slice(block[0], block[-1] + 1)
        lines = [(r, row[part]) for r, row in enumerate(rows) if any(c != "" for c in row[part])]
        pairs = [cells for _, cells in lines if len(cells) > 1 and looks_numeric(cells[1])]
        labelled = [cells for cells in pairs if _is_label(cells[0])]
        if len(block) <= _WIDEST and labelled and 2 * len(labelled) >= len(lines):
            figures[part.start, part.stop] = lines
    if not any(len(block) > 1 and (block[0], block[-1] + 1) not in figures for block in blocks):
        return []  # there is no table beside them
    for (start, stop), lines in figures.items():
        for row, cells in lines:
            rows[row][start:stop] = [""] * len(cells)
    # The colon keeps a label that names no field from being taken for the header.
    return [
        (row, [cells[0] if _names_a_field(cells[0]) else f"{text_of(cells[0])}:", *cells[1:]])
        for lines in figures.values()
        for row, cells in lines
    ]


def _names_a_field(cell: Cell) -> bool:
    return bool(label_role(text_of(cell)) or mentions_limit(text_of(cell)))


def _take_row_of_labels(rows: list[list[Cell]]) -> _Moved:
    """Empty two rows of labels and values, if an empty row and then a table follow."""
    for row, (labels, values, below) in enumerate(zip(rows, rows[1:], rows[2:6], strict=False)):
        pairs = [pair for pair in itertools.zip_longest(labels, values, fillvalue="") if any(pair)]
        is_block = len(pairs) > 1 and not any(below) and any(map(any, rows[row + 3 :]))
        if is_block and all(_names_a_field(name) and looks_numeric(value) for name, value in pairs):
            rows[row], rows[row + 1] = [], []
            return [(row + 1, list(pair)) for pair in pairs]
    return []
