"""Lead times that carry their unit in each cell, such as "2 weeks" or "14 00:00:00"."""

import re
from dataclasses import replace

from jrpmodels.files.cells.numbers import is_blank
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.vocabulary.headings import role_of, time_unit

_DURATION = re.compile(
    r"(?i)(\d+(?:\.\d+)?) ?(?:(d|w|m)(?:ays?|eeks?|ks?|onths?)?|(?= ))(,? 0?0:00:00)?"
)
_UNITS = {"d": "day", "w": "week", "m": "month"}
_DAYS = {"day": 1.0, "week": 7.0, "month": 365 / 12}


def with_plain_lead_times(table: Table) -> Table:
    """Move the unit to the heading, if every cell has one. Mixed units become days."""
    for column, heading in enumerate(table.header):
        if role_of(heading) != "lead_time":
            continue
        cells = {cell for cell in table.column(column) if not is_blank(cell)}
        durations = {cell: found for cell in cells if (found := _duration(cell))}
        is_zero = all(
            text_of(cell) in ("0", "0:00:00", "00:00:00") for cell in cells - {*durations}
        )
        units = {unit for _, unit in durations.values()}
        unit = time_unit(heading) or (units.copy().pop() if len(units) == 1 else "day")
        if not (durations and is_zero and unit in _DAYS):
            continue
        plain: dict[Cell, Cell] = dict.fromkeys(cells, 0.0)
        plain |= {cell: n * _DAYS[own] / _DAYS[unit] for cell, (n, own) in durations.items()}
        header = list(table.header)
        header[column] = heading if time_unit(heading) else f"{heading} ({unit}s)"
        body = [
            [*row[:column], plain.get(row[column], ""), *row[column + 1 :]] for row in table.body
        ]
        table = replace(table, header=header, body=body)
    return table


def _duration(cell: Cell) -> tuple[float, str] | None:
    found = _DURATION.fullmatch(text_of(cell))
    return (float(found[1]), _UNITS[(found[2] or "d").lower()]) if found else None
