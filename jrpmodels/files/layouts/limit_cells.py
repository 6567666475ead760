"""The order limits that a sheet states: beside a label, down a column, or in a row by period."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.timeline import Timeline
from jrpmodels.files.cells.numbers import (
    NumberReader,
    is_blank,
    is_money,
    is_percentage,
    looks_numeric,
)
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.layouts.item_data import LimitFigure
from jrpmodels.files.layouts.tables import Labelled, Table, label_and_value
from jrpmodels.files.vocabulary.headings import label_role, mentions_scale, role_of, time_unit
from jrpmodels.files.vocabulary.limit_labels import is_unit, limit_label, mentions_limit

_ROWS_SEARCHED_IN_FULL = 50
_COLUMNS_OF_LABELS = 4
_VAGUE = re.compile(r"(?i)\b(?:min|max|minimum|maximum|limit|budget|truck)\b")
_NOT_OF_AN_ORDER = re.compile(r"(?i)%|\b(?:each|items?|lines?|skus?)\b")


def limit_mentions(sheets: Iterable[Sheet]) -> list[str]:
    """Return every label that may state a limit, so that one which is not read can be named."""
    cells: dict[Cell, None] = {}
    vague: list[str] = []
    for sheet in sheets:
        vague += filter(None, map(_vague_label, sheet.rows[:_ROWS_SEARCHED_IN_FULL]))
        for index, row in enumerate(sheet.rows):
            searched = row if index < _ROWS_SEARCHED_IN_FULL else row[:_COLUMNS_OF_LABELS]
            cells.update(dict.fromkeys(searched))
    texts = (text_of(cell) for cell in cells if isinstance(cell, str) and mentions_limit(cell))
    return list(dict.fromkeys([*(text_of(label_and_value(text)[0]) for text in texts), *vague]))


def _vague_label(row: Sequence[Cell]) -> str | None:
    """Return a label such as "Maximum" if it stands alone with one number."""
    filled = [cell for cell in row if cell != ""]
    if len(filled) != 2 or not looks_numeric(filled[1]):
        return None
    label = text_of(filled[0])
    return label if _VAGUE.search(label) and not label_role(label) else None


def labelled_figure(entry: Labelled, numbers: NumberReader) -> list[LimitFigure]:
    """Read cells such as "Truck capacity, 24000, kg". Return nothing if they leave any doubt."""
    cells = [part for cell in entry.cells for part in _number_and_unit(cell)]
    amounts = [cell for cell in cells if looks_numeric(cell)]
    words = [text_of(cell) for cell in cells if not looks_numeric(cell)]
    if len(set(amounts)) != 1 or is_percentage(amounts[0]):
        return []
    # Any words next to the number qualify it, and must be understood. Later ones are remarks.
    if any(time_unit(w) or mentions_scale(w) or _NOT_OF_AN_ORDER.search(w) for w in words):
        return []
    unit = words[0] if words else "money" if is_money(amounts[0]) else ""
    meaning = limit_label(f"{entry.label} {unit}")
    is_remark = len(unit.split()) > 2 and not unit.lower().startswith("per ")
    if meaning is None and (is_remark or (is_unit(unit) and _repeats(unit, entry.label))):
        meaning = limit_label(entry.label)
    if meaning is None or not meaning.is_clear:
        return []
    amount = numbers.read([amounts[:1]], lambda *_: f'{entry.place}: "{entry.label}"')[0, 0]
    return [LimitFigure(meaning.kind, meaning.measure, float(amount), entry.label, meaning.unit)]


def _repeats(unit: str, label: str) -> bool:
    """Say whether a label already names this unit."""
    own, other = limit_label(label), limit_label(f"capacity {unit}")
    return own is not None and other is not None and (own.kind == "fee" or own.unit == other.unit)


def _number_and_unit(cell: Cell) -> list[Cell]:
    found = re.fullmatch(r"([\d., ']*\d) ?(\D+3?)", text_of(cell)[:100])
    return [found[1], found[2]] if found and is_unit(found[2]) else [cell]


def without_limit_columns(table: Table, numbers: NumberReader) -> tuple[Table, list[LimitFigure]]:
    """Take out each column, such as "Minimum order value", that repeats one figure of an order."""
    figures, kept = [], []
    for column, heading in enumerate(table.header):
        meaning, found = limit_label(heading), []
        if meaning and meaning.fits_a_column:
            cells = {row[column] for row in table.body if not _is_total(row)}
            entry = Labelled(heading, list(cells), table.column_place(column))
            found = labelled_figure(entry, numbers) if len(cells) == 1 else []
        figures += found
        if not found:
            kept.append(column)
    return table.with_columns(kept), figures


def _is_total(row: Sequence[Cell]) -> bool:
    return any(role_of(cell) == "total" for cell in row[:2] if isinstance(cell, str))


def figure_by_period(
    label: str, cells: Sequence[Cell], line: Timeline, place: str, numbers: NumberReader
) -> list[LimitFigure]:
    """Read a row with a cell under each period's heading. A blank sets no limit."""
    if len(set(cells)) == 1:
        return labelled_figure(Labelled(label, [cells[0]], place), numbers)
    meaning = limit_label(label)
    if meaning is None or not meaning.measure or all(map(is_blank, cells)):
        return []
    if any(map(is_percentage, cells)):
        return []
    if sorted(line.positions) != list(range(len(line.labels))):
        raise InputError(
            f'{place}: "{label}" varies, but its columns are not the periods of the plan, as some '
            "were gathered or are missing; give each period one column"
        )
    amounts = np.empty(len(line.labels))
    amounts[line.positions] = numbers.read([cells], lambda *_: f'{place}: "{label}"')[0]
    amounts[np.isnan(amounts)] = np.inf if meaning.kind == "maximum" else 0.0
    by_period = dict(zip(line.labels, amounts.tolist(), strict=True))
    return [LimitFigure(meaning.kind, meaning.measure, by_period, label, meaning.unit)]
