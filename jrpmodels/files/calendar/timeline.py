"""Puts period labels in time order, and finds the periods that a regular calendar lacks."""

import calendar
import datetime
import itertools
import math
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from jrpmodels.errors import InputError
from jrpmodels.files.calendar.moments import COUNTER_UNITS, MONTHS, Moment, month_of, readings
from jrpmodels.files.cells.read_options import ReadOptions, flag, some

_AS_IS = flag("date_order", "as-is")
_UNIT_OF_MONTHS = {1: "month", 3: "quarter", 12: "year"}


@dataclass(frozen=True)
class Timeline:
    """`positions[k]` is where the k-th given label falls among `labels`."""

    labels: list[str]
    positions: list[int]
    unit: str | None = None
    is_dated: bool = False
    is_gathered: bool = False


@dataclass(frozen=True)
class _Grid:
    """Whole steps for the labels, and how to name a step that none of them has."""

    steps: list[int]
    name: Callable[[int], str] = str
    unit: str | None = None
    is_regular: bool = True
    days: Sequence[int] = ()

    @property
    def missing(self) -> int:
        return max(self.steps) - min(self.steps) + 1 - len(set(self.steps))


def timeline(given: Sequence[str], options: ReadOptions) -> Timeline:
    """Order distinct labels. Those that mean the same moment get the same position."""
    meanings = [readings(label) for label in given]
    unread = [label for label, meaning in zip(given, meanings, strict=True) if not meaning]
    scales = {moment.scale for meaning in meanings for moment in meaning.values()}
    has_dates = any(not scale.startswith("#") for scale in scales)
    grid = None if unread or options.date_order == "as-is" else _best_grid(given, meanings, options)
    if grid is None:
        if options.date_order != "as-is" and has_dates and len(unread) * 2 < len(given):
            odd = unread or [min(given, key=lambda label: _peers(label, meanings))]
            raise InputError(
                f'period "{odd[0]}" is not a date like the others; correct it, or keep the '
                f"periods in the file's order with {_AS_IS}"
            )
        return Timeline(list(given), list(range(len(given))))
    is_finer = bool(grid.days) and grid.unit in (None, "day")
    is_gathered = is_finer and options.period_length in ("week", "month")
    if is_gathered:
        grid = _gathered(grid.days, str(options.period_length))
        given = [grid.name(step) for step in grid.steps]
        options.notes.append(f"dates were gathered into {grid.unit}s")
    first = min(grid.steps)
    if grid.missing > max(400, 20 * len(given)):
        ends = [given[grid.steps.index(end(grid.steps))] for end in (min, max)]
        raise InputError(
            f'the periods from "{ends[0]}" to "{ends[1]}" leave {grid.missing:,} out; correct '
            f"them, or take them as they stand with {_AS_IS}"
        )
    named = dict(zip(reversed(grid.steps), reversed(given), strict=True))
    span = range(first, max(grid.steps) + 1)
    labels = [named.get(step) or grid.name(step) for step in span]
    absent = [label for step, label in zip(span, labels, strict=True) if step not in named]
    if absent:
        options.notes.append(f"periods missing from the calendar have zero demand: {some(absent)}")
    if not grid.is_regular:
        options.notes.append(
            "the dates are unevenly spaced, so each counts as one period; "
            f"{flag('period_length', 'week')} or month gathers them"
        )
    return Timeline(labels, [step - first for step in grid.steps], grid.unit, True, is_gathered)


def _gathered(days: Sequence[int], unit: str) -> _Grid:
    if unit == "week":
        return _Grid([(day - 1) // 7 for day in days], _week_name, unit)
    return _Grid(list(map(month_of, days)), _month_name, unit)


def _week_name(week: int) -> str:
    return f"{datetime.date.fromordinal(7 * week + 1):%G-W%V}"


def _month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def _peers(label: str, meanings: list[dict[str, Moment]]) -> int:
    own = {(key, moment.scale) for key, moment in readings(label).items()}
    return sum(any((k, m.scale) in own for k, m in meaning.items()) for meaning in meanings[:50])


def _best_grid(
    given: Sequence[str], meanings: list[dict[str, Moment]], options: ReadOptions
) -> _Grid | None:
    assumptions = sorted({key for meaning in meanings for key in meaning} - {""}) or [""]
    if options.date_order in ("dmy", "mdy") and {"dmy", "mdy"} & set(assumptions):
        assumptions = [options.date_order]
    grids = {}
    for assumption in assumptions:
        moments = [found for m in meanings if (found := m.get(assumption) or m.get(""))]
        if len(moments) == len(given) and (grid := _grid(moments, given[0])):
            grids[assumption] = grid
    if not grids:
        return None

    def roughness(key: str) -> tuple[bool, int]:
        return not grids[key].is_regular, grids[key].missing

    smoothest = [key for key in grids if roughness(key) == min(map(roughness, grids))]
    best = grids["months" if "months" in smoothest else smoothest[0]]
    rivals = [grids[key] for key in ("dmy", "mdy") if key in grids]
    is_clear = best.is_regular and best.missing * 2 < len(given)
    doubtful = [grids[key] for key in smoothest] if is_clear or len(rivals) < 2 else rivals
    if len({tuple(step - min(g.steps) for step in g.steps) for g in doubtful}) > 1:
        label = next(label for label in given if len(set(readings(label).values())) > 1)
        remedy = f"{flag('date_order', 'dmy')} or {flag('date_order', 'mdy')}" if rivals else _AS_IS
        raise InputError(f'period "{label}" can be read in two ways; give {remedy}')
    units = {grid.unit for grid in doubtful}
    return best if len(units) == 1 or not rivals else replace(best, unit=None, days=())


def _grid(moments: list[Moment], example: str) -> _Grid | None:
    scales = {moment.scale for moment in moments}
    if scales == {"day", "month"}:  # a spreadsheet turned some of the months into dates
        return _month_grid([int(p) if s == "month" else month_of(p) for s, p in moments])
    if len(scales) > 1:
        return None
    scale = moments[0].scale
    positions = [int(moment.position) for moment in moments]
    if scale == "day":
        if len(set(positions)) < len(set(moments)):  # several times of day
            return _ranked([moment.position for moment in moments])
        return replace(_day_grid(positions), days=positions)
    if scale == "month":
        return _month_grid(positions)
    if scale == "month name":
        return _month_grid(_unwrapped(positions, 12), lambda month: MONTHS[month % 12])
    if scale == "quarter":
        return _Grid(positions, lambda q: f"{q // 4}-Q{q % 4 + 1}", "quarter")
    if scale == "week":
        return _Grid(positions, _week_name, "week")
    return _counter_grid(positions, COUNTER_UNITS.get(scale[1:]), example)


def _counter_grid(numbers: list[int], unit: str | None, example: str) -> _Grid:
    prefix = re.sub(r"-?\d+\W*$", "", example)
    low = min(numbers)
    high = max(numbers)
    falls = sum(later < earlier for earlier, later in itertools.pairwise(numbers))
    turns_once = falls == 1 and numbers[-1] < numbers[0]
    is_split = high - low + 1 > 2 * len(numbers)
    if low == 1 and high in (12, 52, 53) and (turns_once or (is_split and unit == "week")):
        # Weeks or months that run past the end of a year.
        steps = _unwrapped([number - 1 for number in numbers], high)
        return _Grid(steps, lambda step: f"{prefix}{step % high + 1}", unit)
    grid = _stepped(numbers, range(5, 1000), lambda number: f"{prefix}{number}", unit)
    return grid if grid.steps == numbers else _Grid(grid.steps, grid.name)


def _unwrapped(positions: list[int], cycle: int) -> list[int]:
    """Choose where the year begins, for labels without a year."""
    ordered = sorted(set(positions))
    gaps = {
        p: (p - before) % cycle for before, p in zip([ordered[-1], *ordered], ordered, strict=False)
    }
    starts = [p for p in ordered if gaps[p] == max(gaps.values())]
    in_turn = [(p - positions[0]) % cycle for p in positions]
    keeps_file_order = positions == sorted(positions) or positions[0] in starts
    start = positions[0] if keeps_file_order and in_turn == sorted(in_turn) else starts[0]
    return [start + (p - start) % cycle for p in positions]


def _stepped(
    positions: list[int], strides: Sequence[int], name: Callable[[int], str], unit: str | None
) -> _Grid:
    """Count in strides if three or more labels all keep to one of the likely ones."""
    first = min(positions)
    stride = math.gcd(*(position - first for position in positions))
    if stride not in strides or len(set(positions)) < 3:
        return _Grid(positions, name, unit)
    return _Grid(
        [(p - first) // stride for p in positions], lambda s: name(first + s * stride), unit
    )


def _month_grid(months: list[int], name: Callable[[int], str] = _month_name) -> _Grid:
    grid = _stepped(months, (3, 6, 12), name, None)
    stride = (max(months) - min(months)) // max(1, max(grid.steps) - min(grid.steps)) or 1
    return _Grid(grid.steps, grid.name, _UNIT_OF_MONTHS.get(stride))


def _day_grid(days: list[int]) -> _Grid:
    dates = [datetime.date.fromordinal(day) for day in days]
    gaps = [later - earlier for earlier, later in itertools.pairwise(sorted(set(days)))]
    if not gaps:
        return _Grid(days)
    at_month_end = all(d.day == calendar.monthrange(d.year, d.month)[1] for d in dates)
    is_weekly = math.gcd(*gaps) % 7 == 0
    if (
        at_month_end
        or len({date.day for date in dates}) == 1
        or (set(gaps) <= set(range(27, 35)) and not is_weekly)
    ):
        months = [month_of(day) for day in days]
        if len(set(months)) == len(set(days)):
            return _month_grid(months)

    def name(day: int) -> str:
        return datetime.date.fromordinal(day).isoformat()

    if is_weekly:
        weeks = [(day - min(days)) // 7 for day in days]
        grid = _stepped(weeks, (2, 4), lambda week: name(min(days) + 7 * week), "week")
        return grid if grid.steps == weeks else _Grid(grid.steps, grid.name)
    return (
        _Grid(days, name, "day") if statistics.median_low(gaps) <= 4 or 1 in gaps else _ranked(days)
    )


def _ranked(positions: Sequence[float]) -> _Grid:
    rank = {position: index for index, position in enumerate(sorted(set(positions)))}
    return _Grid([rank[position] for position in positions], is_regular=False)
