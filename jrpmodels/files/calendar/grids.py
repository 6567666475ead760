"""Even steps through time, such as weeks or months, that fit a set of moments."""

import calendar
import datetime
import itertools
import math
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from jrpmodels.files.calendar.moments import COUNTER_UNITS, MONTHS, Moment, month_of

_UNIT_OF_MONTHS = {1: "month", 3: "quarter", 12: "year"}
_STEPS_IN = {
    ("day", "week"): 7,
    ("week", "quarter"): 13,
    ("week", "year"): 52,
    ("month", "quarter"): 3,
    ("month", "year"): 12,
    ("quarter", "year"): 4,
}


@dataclass(frozen=True)
class Grid:
    """Whole steps for the labels, and how to name a step that none of them has.

    `days` has a date for each label, if it has one. Otherwise a year begins at `first_step`.
    """

    steps: list[int]
    name: Callable[[int], str] = str
    unit: str | None = None
    is_regular: bool = True
    days: Sequence[int] = ()
    first_step: int = 0

    @property
    def positions(self) -> tuple[int, ...]:
        """The steps, counted from the earliest."""
        first = min(self.steps)
        return tuple(step - first for step in self.steps)

    @property
    def missing(self) -> int:
        return max(self.steps) - min(self.steps) + 1 - len(set(self.steps))


def grid_of(moments: list[Moment], example: str) -> Grid | None:
    """Return the steps that fit, or None for moments of different kinds."""
    scales = {moment.scale for moment in moments}
    if scales == {"day", "month"}:  # a spreadsheet turned some of the months into dates
        months = [int(p) if s == "month" else month_of(p) for s, p in moments]
        return replace(_month_grid(months), days=_first_days(months))
    if len(scales) > 1:
        return None
    scale = moments[0].scale
    positions = [int(moment.position) for moment in moments]
    if scale == "day":
        if len(set(positions)) < len(set(moments)) and _are_even_shifts(moments):
            return replace(_ranked([moment.position for moment in moments]), days=positions)
        return replace(_day_grid(positions), days=positions)
    if scale == "month":
        return replace(_month_grid(positions), days=_first_days(positions))
    if scale == "month name":
        return _month_grid(_unwrapped(positions, 12), lambda month: MONTHS[month % 12])
    if scale == "quarter":
        first_days = _first_days([3 * quarter for quarter in positions])
        return Grid(positions, _quarter_name, "quarter", days=first_days)
    if scale == "week":
        thursdays = [7 * week + 4 for week in positions]  # they decide a week's month and year
        return Grid(positions, _week_name, "week", days=thursdays)
    return _counter_grid(positions, COUNTER_UNITS.get(scale[1:]), example)


def _are_even_shifts(moments: list[Moment]) -> bool:
    """Hours or shifts that recur each day are periods. Other times only say when a line came in."""
    minutes = sorted({round(moment.position * 1440) for moment in moments})
    times_of_day = {minute % 1440 for minute in minutes}
    days = {minute // 1440 for minute in minutes}
    gaps = {later - earlier for earlier, later in itertools.pairwise(minutes)}
    is_full = len(days) > 1 and len(minutes) == len(days) * len(times_of_day)
    return len(minutes) > 3 and (len(gaps) == 1 or is_full)


def _counter_grid(numbers: list[int], unit: str | None, example: str) -> Grid:
    prefix = re.sub(r"-?\d+\W*$", "", example)
    low = min(numbers)
    high = max(numbers)
    falls = sum(later < earlier for earlier, later in itertools.pairwise(numbers))
    turns_once = falls == 1 and numbers[-1] < numbers[0]
    is_split = high - low + 1 > 2 * len(numbers)
    if low == 1 and high in (12, 52, 53) and (turns_once or (is_split and unit == "week")):
        # Weeks or months that run past the end of a year.
        steps = _unwrapped([number - 1 for number in numbers], high)
        return Grid(steps, lambda step: f"{prefix}{step % high + 1}", unit)
    grid = _stepped(numbers, range(5, 1000), lambda number: f"{prefix}{number}", unit)
    if grid.steps != numbers:
        return Grid(grid.steps, grid.name)
    return replace(grid, first_step=min(low, 1))


def _unwrapped(positions: list[int], cycle: int) -> list[int]:
    """Choose where the year begins, for labels without a year."""
    ordered = sorted(set(positions))
    gaps = {
        p: (p - before) % cycle for before, p in zip([ordered[-1], *ordered], ordered, strict=False)
    }
    starts = [p for p in ordered if gaps[p] == max(gaps.values())]
    in_turn = [(p - positions[0]) % cycle for p in positions]
    keeps_file_order = positions == sorted(positions) or positions[0] in starts
    backwards = [(p - positions[-1]) % cycle for p in reversed(positions)]
    if keeps_file_order and in_turn == sorted(in_turn):
        start = positions[0]
    elif positions[-1] in starts and backwards == sorted(backwards):
        start = positions[-1]  # the latest comes first
    else:
        start = starts[0]
    return [start + (p - start) % cycle for p in positions]


def _stepped(
    positions: list[int], strides: Sequence[int], name: Callable[[int], str], unit: str | None
) -> Grid:
    """Count in strides if three or more labels all keep to one of the likely ones."""
    first = min(positions)
    stride = math.gcd(*(position - first for position in positions))
    if stride not in strides or len(set(positions)) < 3:
        return Grid(positions, name, unit)
    return Grid(
        [(p - first) // stride for p in positions], lambda s: name(first + s * stride), unit
    )


def _month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def _month_grid(months: list[int], name: Callable[[int], str] = _month_name) -> Grid:
    grid = _stepped(months, (3, 6, 12), name, None)
    stride = (max(months) - min(months)) // max(1, max(grid.steps) - min(grid.steps)) or 1
    return Grid(grid.steps, grid.name, _UNIT_OF_MONTHS.get(stride))


def _day_grid(days: list[int]) -> Grid:
    dates = [datetime.date.fromordinal(day) for day in days]
    gaps = [later - earlier for earlier, later in itertools.pairwise(sorted(set(days)))]
    if not gaps:
        return Grid(days)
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

    if is_weekly:
        first = min(days)
        weeks = [(day - first) // 7 for day in days]
        grid = _stepped(weeks, (2, 4), lambda week: day_name(first + 7 * week), "week")
        return grid if grid.steps == weeks else Grid(grid.steps, grid.name)
    is_daily = statistics.median_low(gaps) <= 4 or 1 in gaps
    return Grid(days, day_name, "day") if is_daily else _ranked(days)


def _ranked(positions: Sequence[float]) -> Grid:
    rank = {position: index for index, position in enumerate(sorted(set(positions)))}
    return Grid([rank[position] for position in positions], is_regular=False)


def gathered(grid: Grid, unit: str) -> Grid | None:
    """Return the periods of that length in which the steps fall, if that can be told."""
    if grid.days and unit == "day":
        return Grid(list(grid.days), day_name, unit)
    if grid.days and unit == "week":
        return Grid([(day - 1) // 7 for day in grid.days], _week_name, unit)
    if grid.days:
        months = list(map(month_of, grid.days))
        if unit == "month":
            return Grid(months, _month_name, unit)
        if unit == "quarter":
            return Grid([month // 3 for month in months], _quarter_name, unit)
        return Grid([month // 12 for month in months], str, unit)
    size = _STEPS_IN.get((grid.unit or "", unit))
    if size is None:
        return None
    steps = [(step - grid.first_step) // size for step in grid.steps]
    return Grid(steps, lambda step: f"{unit.title()} {step + 1}", unit)


def day_name(day: int) -> str:
    """Return a day as 2024-01-31."""
    return datetime.date.fromordinal(day).isoformat()


def _week_name(week: int) -> str:
    return f"{datetime.date.fromordinal(7 * week + 1):%G-W%V}"


def _quarter_name(quarter: int) -> str:
    return f"{quarter // 4}-Q{quarter % 4 + 1}"


def _first_days(months: list[int]) -> list[int]:
    return [datetime.date(max(month // 12, 1), month % 12 + 1, 1).toordinal() for month in months]
