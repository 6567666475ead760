"""Which headings of a wide table are periods, and their order in time."""

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import family, is_surely_time, readings
from jrpmodels.files.calendar.timeline import Timeline, timeline
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.layouts.column_meanings import Roles, find_column, is_text
from jrpmodels.files.layouts.headings import may_be_subtotal, role_of
from jrpmodels.files.layouts.item_data import numbered_copies
from jrpmodels.files.layouts.limit_labels import is_load, limit_label
from jrpmodels.files.layouts.tables import Table


def period_columns(table: Table, roles: Roles, options: ReadOptions, is_turned: bool) -> list[int]:
    """Return the columns that hold one period's demand each."""
    if options.demand_column and not is_turned:
        named = find_column(table, "demand_column", options.demand_column)
        loads = [column for role, column in roles.items() if is_load(role)]
        are_periods = len(named) > 1 or family(table.header[named[0]])
        return [column for column in named if column not in loads] if are_periods else []
    free = [
        column
        for column, heading in enumerate(table.header)
        if column not in roles.values()
        and (role_of(heading) in (None, "period", "year"))
        and (heading or is_turned)
        and not limit_label(heading)
        and (family(heading) or not is_text(table.column(column)))
    ]
    families: dict[str | None, list[int]] = {}
    for column in free:
        families.setdefault(family(table.header[column]), []).append(column)
    # Beside finer periods, quarters and years are subtotals.
    coarser = ["#fy", "#h", "#year"] if families.keys() & {"date", "quarter", "#q"} else []
    if "date" in families:
        coarser += ["quarter", "#q"]
    for kind in coarser:
        subtotals = families.pop(kind, [])
        free = [column for column in free if column not in subtotals]
    if is_turned:
        return _turned_periods(table, free)
    kinds = [
        k for k, own in families.items() if k and (len(own) > 1 or is_surely_time(k) or own == free)
    ]
    kinds = list(filter(is_surely_time, kinds)) or kinds
    if not kinds or options.date_order == "as-is":
        return [] if "demand" in roles else free
    chosen = families[kinds[0]]
    strays = [
        c
        for c in families.get(None, [])
        if chosen[0] < c < chosen[-1] and not may_be_subtotal(table.header[c])
    ]
    first = table.header[chosen[0]]
    last = table.header[chosen[-1]]
    if strays:
        raise InputError(
            f'column "{table.header[strays[0]]}" does not fit the periods "{first}" to "{last}"; '
            f"remove it, or if it is a period, rename it or give {flag('date_order', 'as-is')}"
        )
    if len(kinds) > 1:
        other_first = table.header[families[kinds[1]][0]]
        raise InputError(
            f'the periods could begin at "{first}" or at "{other_first}"; '
            f"name them, as in {flag('demand_column', f'{first}:{last}')}"
        )
    return chosen


def _turned_periods(table: Table, free: list[int]) -> list[int]:
    """Down the side every label is a period; one that is blank or a subtotal is not."""
    periods = [c for c in free if not may_be_subtotal(table.header[c])]
    unnamed = [column for column in periods[:-1] if not table.header[column]]
    if unnamed:
        raise InputError(f"{table.column_place(unnamed[0])}: the period has no name; fill it in")
    return [column for column in periods if table.header[column]]


def header_timeline(headings: list[str], options: ReadOptions) -> Timeline:
    """Put the headings of those columns in time order."""
    if options.date_order != "as-is" and all(family(heading) == "#" for heading in headings):
        counts = [readings(heading)[""].position for heading in headings]
        steps = np.diff(sorted(counts))
        if len(counts) > 1 and counts != sorted(counts) and np.median(steps) != 1:
            raise InputError(
                f"the first row ({some(headings)}) does not name periods; add a header, or take it "
                f"as one with {flag('date_order', 'as-is')}"
            )
    if len(set(headings)) < len(headings):
        period = len(set(headings))
        if (
            period >= 4
            and headings[period:] == headings[:-period]
            and is_surely_time(family(headings[0]))
        ):
            options.notes.append(
                f'the periods start again after "{headings[period - 1]}", and are kept in order'
            )
            unit = timeline(headings[:period], ReadOptions()).unit
            return Timeline(numbered_copies(headings), list(range(len(headings))), unit, True)
        if options.date_order == "as-is":
            return Timeline(numbered_copies(headings), list(range(len(headings))))
    distinct = list(dict.fromkeys(headings))
    line = timeline(distinct, options)
    position = dict(zip(distinct, line.positions, strict=True))
    seen: set[int] = set()
    for heading in headings:
        if position[heading] in seen and (len(distinct) < len(headings) or not line.is_gathered):
            raise InputError(
                f'period "{heading}" appears twice; remove or rename one, or keep both with '
                f"{flag('date_order', 'as-is')}"
            )
        seen.add(position[heading])
    return line
