"""Finds the period in which a date falls, for open orders and unavailable items."""

import bisect
import itertools
from collections.abc import Callable, Sequence

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import COUNTER_UNITS, Moment, month_of, readings
from jrpmodels.files.cells.read_options import ReadOptions, flag

_ASSUMPTIONS = ("dmy", "mdy", "months", "weeks", "days")


def positions_in(
    periods: Sequence[str],
    unit: str | None,
    labels: Sequence[str],
    place: Callable[[str], str],
    options: ReadOptions,
) -> dict[str, int]:
    """Return each label's position among the periods: -1 before them, and their number after."""
    named = {period.strip().casefold(): index for index, period in enumerate(periods)}
    named |= {period: index for index, period in enumerate(periods)}
    found = {label: named.get(label, named.get(label.casefold())) for label in labels}
    positions = {label: index for label, index in found.items() if index is not None}
    others = [label for label in found if label not in positions]
    if not others:
        return positions

    calendar, own_assumptions = _calendar(periods, unit, options)
    assumptions = [options.date_order] if options.date_order in ("dmy", "mdy") else ["dmy", "mdy"]
    located = {
        assumption: [_position(label, assumption, calendar) for label in others]
        for assumption in assumptions
    }
    whole = {key: indices for key, indices in located.items() if None not in indices}
    if not whole:
        label = others[min(located.values(), key=lambda indices: indices.count(None)).index(None)]
        raise InputError(
            f'{place(label)}: cannot place "{label}" among the periods "{periods[0]}" to '
            f'"{periods[-1]}"; write it as one of them'
        )
    first, *rivals = [whole[key] for key in whole if key in own_assumptions] or whole.values()
    if rivals and rivals[0] != first:
        label = next(a for a, b, c in zip(others, first, rivals[0], strict=True) if b != c)
        raise InputError(
            f'{place(label)}: "{label}" can be read in two ways; '
            f"give {flag('date_order', 'dmy')} or {flag('date_order', 'mdy')}"
        )
    if calendar[0].scale == "month name":
        options.notes.append("the periods have no year, so dates were placed by their month alone")
    elif calendar[0].scale == "day" and unit != "day":
        options.notes.append("each period was taken to begin on the date that names it")
    return positions | {a: b for a, b in zip(others, first, strict=True) if b is not None}


def _calendar(
    periods: Sequence[str], unit: str | None, options: ReadOptions
) -> tuple[list[Moment], list[str]]:
    """Return the periods' moments, and the assumptions under which they run most evenly."""
    calendars = {}
    for assumption in _ASSUMPTIONS:
        if {assumption, options.date_order} == {"dmy", "mdy"}:
            continue
        meanings = (readings(period) for period in periods)
        moments = [found for m in meanings if (found := m.get(assumption) or m.get(""))]
        if len(moments) == len(periods) and len({moment.scale for moment in moments}) == 1:
            calendars[assumption] = [_coarsened(moment, unit) for moment in moments]
    if not calendars:
        return [], []

    def unevenness(assumption: str) -> float:
        pairs = itertools.pairwise(calendars[assumption])
        steps = [later.position - earlier.position for earlier, later in pairs] or [0.0]
        return max(steps) - min(steps)

    best = [key for key in calendars if unevenness(key) == min(map(unevenness, calendars))]
    return calendars[best[0]], best


def _coarsened(moment: Moment, unit: str | None) -> Moment:
    """A date that names a month or a quarter stands for all of it, also if it is its last day."""
    if moment.scale == "day" and unit in ("month", "quarter"):
        return _on_scale(moment, unit) or moment
    return moment


def _position(label: str, assumption: str, calendar: list[Moment]) -> int | None:
    if not calendar:
        return None
    scale, meanings = calendar[0].scale, readings(label)
    reading = meanings.get("") or meanings.get(assumption) or meanings.get(f"{scale}s")
    moment = None if reading is None else _on_scale(reading, scale)
    if moment is None:
        return None
    starts = [period.position for period in calendar]
    if scale == "month name" or starts != sorted(set(starts)):  # the labels wrap around a year
        return starts.index(moment.position) if starts.count(moment.position) == 1 else None
    last_length = starts[-1] - starts[-2] if len(starts) > 1 else 1
    return bisect.bisect_right([*starts, starts[-1] + last_length], moment.position) - 1


def _on_scale(moment: Moment, scale: str) -> Moment | None:
    """Return a moment on the periods' scale, if its own is that one or a finer one."""
    own, position = moment
    if own.startswith("#") and scale.startswith("#"):
        units = COUNTER_UNITS.get(own[1:], own), COUNTER_UNITS.get(scale[1:], scale)
        return (
            Moment(scale, position) if own == "#" or scale == "#" or units[0] == units[1] else None
        )
    if own == "day" and scale == "week":
        return Moment(scale, (int(position) - 1) // 7)
    if own == "day" and scale != "day":
        own, position = "month", month_of(position)
    if own == "month" and scale == "quarter":
        return Moment(scale, position // 3)
    if own == "month" and scale == "month name":
        return Moment(scale, position % 12)
    return Moment(scale, position) if own == scale else None
