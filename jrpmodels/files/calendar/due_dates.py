"""Finds the period in which a date falls, for open orders and unavailable items."""

import bisect
import datetime
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import COUNTER_UNITS, Moment, month_of, readings
from jrpmodels.files.cells.read_options import ReadOptions, flag

_ASSUMPTIONS = ("dmy", "mdy", "months", "weeks", "days")


class _Calendar(NamedTuple):
    """Where the periods lie on a scale, and the assumptions under which they run most evenly."""

    scale: str
    positions: list[float]
    are_ends: bool  # each position is its period's last day
    assumptions: list[str]


def positions_in(
    periods: Sequence[str],
    dates_are_ends: bool,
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

    calendar = _calendar(periods, dates_are_ends, options)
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
    first, *rivals = [whole[key] for key in whole if key in calendar.assumptions] or whole.values()
    if rivals and rivals[0] != first:
        label = next(a for a, b, c in zip(others, first, rivals[0], strict=True) if b != c)
        raise InputError(
            f'{place(label)}: "{label}" can be read in two ways; '
            f"give {flag('date_order', 'dmy')} or {flag('date_order', 'mdy')}"
        )
    if calendar.scale == "month name":
        options.notes.append("the periods have no year, so dates were placed by their month alone")
    elif calendar.scale == "day" and _shortest_step(calendar.positions) > 1:
        way = "end" if calendar.are_ends else "begin"
        options.notes.append(f"each period was taken to {way} on the date that names it")
    return positions | {a: b for a, b in zip(others, first, strict=True) if b is not None}


def _calendar(periods: Sequence[str], dates_are_ends: bool, options: ReadOptions) -> _Calendar:
    read: dict[str, list[Moment]] = {}
    for assumption in _ASSUMPTIONS:
        if {assumption, options.date_order} == {"dmy", "mdy"}:
            continue
        meanings = (readings(period) for period in periods)
        moments = [found for m in meanings if (found := m.get(assumption) or m.get(""))]
        if len(moments) == len(periods) and len({moment.scale for moment in moments}) == 1:
            read[assumption] = moments
    if not read:
        return _Calendar("", [], False, [])

    def unevenness(assumption: str) -> float:
        pairs = itertools.pairwise(read[assumption])
        steps = [later.position - earlier.position for earlier, later in pairs] or [1.0]
        return (max(steps) - min(steps)) / (max(map(abs, steps)) or 1.0)

    best = [key for key in read if unevenness(key) == min(map(unevenness, read))]
    scale, positions = read[best[0]][0].scale, [moment.position for moment in read[best[0]]]
    if scale == "day" and len(positions) > 1:
        dates_are_ends |= all(datetime.date.fromordinal(int(day) + 1).day == 1 for day in positions)
        months = [float(month_of(day)) for day in positions]
        if (
            months == [months[0] + step for step in range(len(months))]
            and _shortest_step(positions) > 26
        ):
            scale, positions = "month", months  # a date that names a month stands for all of it
    return _Calendar(scale, positions, dates_are_ends and scale == "day", best)


def _shortest_step(positions: list[float]) -> float:
    return min((later - earlier for earlier, later in itertools.pairwise(positions)), default=1)


def _position(label: str, assumption: str, calendar: _Calendar) -> int | None:
    scale, positions, meanings = calendar.scale, calendar.positions, readings(label)
    reading = meanings.get("") or meanings.get(assumption) or meanings.get(f"{scale}s")
    if not scale.startswith("#"):
        reading = meanings.get("serial", reading)
    moment = None if reading is None else _on_scale(reading, scale)
    if moment is None:
        return None
    if scale == "month name" and moment.position not in positions:
        is_before = (positions[0] - moment.position) % 12 < (moment.position - positions[-1]) % 12
        return -1 if is_before else len(positions)
    if positions != sorted(set(positions)):  # the labels wrap around a year
        return positions.index(moment.position) if positions.count(moment.position) == 1 else None
    if calendar.are_ends:
        ends = [positions[0] - _shortest_step(positions[:2]), *positions]
        return bisect.bisect_left(ends, int(moment.position)) - 1
    starts = [*positions, positions[-1] + _shortest_step(positions[-2:])]
    return bisect.bisect_right(starts, moment.position) - 1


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
