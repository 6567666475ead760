"""Turns what a file holds into a problem's fields: ranges, units, rates and blanks."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS, ITEM_RULES
from jrpmodels.files.calendar.moments import same_period
from jrpmodels.files.calendar.timeline import other_length
from jrpmodels.files.cells.read_options import PERIODS_PER_YEAR, ReadOptions, flag
from jrpmodels.files.layouts.column_meanings import span
from jrpmodels.files.layouts.item_data import Column, ItemData, numbered_copies
from jrpmodels.files.rule_fields import settle_on_order, settle_unavailable
from jrpmodels.files.vocabulary.headings import (
    RULE_FIELDS,
    WHOLE_ORDER_COSTS,
    is_bare_minimum,
    mentions_packs,
    mentions_scale,
    time_unit,
)
from jrpmodels.files.vocabulary.limit_labels import is_load
from jrpmodels.frozen import Floats
from jrpmodels.limit import limit_within
from jrpmodels.table import some

_ZERO_IF_BLANK = ("initial_stock", "safety_stock", "lead_time", *RULE_FIELDS)
_LIKELY_DAYS = 7  # a lead time this long is more often in days than in periods


def keep_items(content: ItemData, wanted: str | None) -> None:
    """Cut `content` down to a range of items."""
    if wanted is not None and content.demand is not None:
        content.keep_items(span(content.items, "item_range", wanted))


def keep_periods(content: ItemData, options: ReadOptions) -> None:
    """Cut `content` down to a range of periods."""
    wanted = options.period_range
    if wanted is None or content.demand is None:
        return
    if content.periods is None:
        raise InputError(f"{flag('period_range')} needs demand by period")
    kept = span(content.periods, "period_range", wanted)
    columns = slice(kept.start, kept.stop)
    closed = closed_labels(content.closed, content.periods)
    content.earlier_periods = content.periods[: kept.start]
    content.later_periods = content.periods[kept.stop :]
    content.periods, content.demand = content.periods[columns], content.demand[:, columns]
    content.closed = [period for period in closed if period in content.periods]
    for role, column in content.fields.items():
        if column.is_by_period(role):
            content.fields[role] = replace(column, values=column.values[..., columns])
            if role == "on_order" and np.nansum(column.values[:, : kept.start]):
                options.notes.append("open orders due before the first period were left out")
    content.limits = [limit_within(limit, columns) for limit in content.limits]


def closed_labels(given: list[str], periods: list[str]) -> list[str]:
    """Match closed periods to the problem's, however each is spelled."""
    names = []
    for cell in given:
        if same_period(cell, periods):
            names.append(cell)
        else:  # perhaps several periods in one cell
            names += cell.replace(";", ",").split(",")
    return [same_period(name.strip(), periods) or name for name in names if name.strip()]


def problem_fields(
    content: ItemData, given: Mapping[str, Any], options: ReadOptions
) -> dict[str, Any]:
    """Return the constructor's arguments, as far as the file and `given` supply them."""
    _check_period_length(content, options)
    fields: dict[str, Any] = {"items": _distinct_items(content, options), "demand": content.demand}
    headings = {role: column.heading for role, column in content.fields.items()}
    for heading in filter(mentions_scale, [content.demand_heading, *headings.values()]):
        options.notes.append(
            f'"{heading}" names a scale, which was not applied; rescale the column'
        )
    for role in ("unit_cost", "initial_stock", "safety_stock"):
        if mentions_packs(headings.get(role, "")) and not mentions_packs(content.demand_heading):
            options.notes.append(
                f'"{headings[role]}" was taken to count in the same units as the demand; '
                "if it does not, convert the column"
            )
    for role, column in content.fields.items():
        if not is_load(role):
            fields[role] = _checked(role, column, content)
    if content.unreachable and content.periods is not None:
        fields["unreachable"] = content.unreachable
    if "holding_rate" in fields and not content.fields["holding_rate"].had_percent_signs:
        rates = fields["holding_rate"]
        fields["holding_rate"] = _as_shares(rates, headings["holding_rate"], options)

    if "holding_rate" in given:
        fields.pop("holding_cost", None)
    fields |= given
    headings = {role: heading for role, heading in headings.items() if role not in given}
    _settle_holding_cost(fields, headings, content, options)
    if content.periods is None:
        _drop_what_needs_periods(fields, headings, content, options)
        return fields
    _settle_lead_time(fields, headings, content, options)
    _settle_backorder_cost(fields, headings, content, options)
    settle_on_order(fields, content, options)
    settle_unavailable(fields, content, options)
    if is_bare_minimum(headings.get("min_quantity", "")):
        options.notes.append(
            f'"{headings["min_quantity"]}" was read as the least quantity of an order; '
            f"if it is a reorder point, give {flag('min_quantity', '0')}"
        )
    closed = given.get("closed_periods", content.closed)
    if isinstance(closed, list | tuple) and all(isinstance(name, str) for name in closed):
        closed = closed_labels(list(closed), content.periods)
    return {"periods": content.periods} | fields | {"closed_periods": closed}


def _check_period_length(content: ItemData, options: ReadOptions) -> None:
    """Periods that were not gathered must not get the costs of another length."""
    units = content.time_unit, options.period_length
    if content.periods and all(units) and len(set(units)) > 1 and not options.takes_file_order:
        raise other_length(content.periods[0], *map(str, units))


def _distinct_items(content: ItemData, options: ReadOptions) -> list[str]:
    names = numbered_copies(content.items)
    renamed = [new for old, new in zip(content.items, names, strict=True) if old != new]
    if renamed:
        options.notes.append(f"repeated item names stay separate items, renamed {some(renamed)}")
    return names


def _drop_what_needs_periods(
    fields: dict[str, Any], headings: Mapping[str, str], content: ItemData, options: ReadOptions
) -> None:
    """With constant demand a price only serves a holding rate, and stocks play no part."""
    is_in_own_words = headings.get("holding_cost", "") not in ("", "holding_cost")
    costs = np.unique(fields["holding_cost"] if is_in_own_words else [])
    if fields.pop("unit_cost", None) is not None and len(costs) == 1 and costs[0] < 1:
        options.notes.append(
            f'"{headings["holding_cost"]}" was read as money for each unit; if it is a share of '
            f"the price, give {flag('holding_rate', f'{costs[0]:g}')}"
        )
    for role in _ZERO_IF_BLANK:
        if role in headings:
            del fields[role]
            content.ignored.append(headings[role])
    rules = [headings[role] for role in RULE_FIELDS if role in headings]
    rules += ["unreachable"] if content.unreachable else []
    rules += ["open orders"] if content.open_orders else []
    if rules:
        options.notes.append(f"a policy for constant demand cannot allow for {some(rules)}")


def _settle_backorder_cost(
    fields: dict[str, Any], headings: Mapping[str, str], content: ItemData, options: ReadOptions
) -> None:
    if not headings.get("backorder_cost"):
        return
    heading, costs = headings["backorder_cost"], fields["backorder_cost"]
    unit, own_unit = time_unit(heading), options.period_length or content.time_unit
    if unit not in (None, own_unit):
        fields["backorder_cost"] = costs / _periods_per(str(unit), f'"{heading}"', content, options)
        options.notes.append(f"the backorder cost per {unit} was converted to one per {own_unit}")
    elif unit is None and options.holding_per not in (None, "period", own_unit):
        options.notes.append(f'"{heading}" was read as per period, unlike the holding cost')
    if np.any(costs == 0) and heading != "backorder_cost":
        options.notes.append(
            f'a 0 in "{heading}" lets that item be short for free; a blank allows no shortage'
        )


def _settle_lead_time(
    fields: dict[str, Any], headings: Mapping[str, str], content: ItemData, options: ReadOptions
) -> None:
    unit = time_unit(headings.get("lead_time", ""))
    if unit is None:
        heading, own_unit = headings.get("lead_time"), options.period_length or content.time_unit
        is_unclear = heading not in (None, "", "lead_time") and own_unit != "day"
        if is_unclear and np.max(fields["lead_time"]) >= _LIKELY_DAYS:
            options.notes.append(
                f'"{heading}" was read in periods; if it is in days, add (days) to the heading'
            )
        return
    periods = fields["lead_time"] * _periods_per(unit, "the lead time", content, options)
    fields["lead_time"] = np.ceil(periods - 0.02)  # 7 days are 0.997 of a 52nd of a year
    if unit != (options.period_length or content.time_unit):
        options.notes.append(f"lead times in {unit}s were rounded up to whole periods")


def _checked(role: str, column: Column, content: ItemData) -> Floats:
    """Return a column's values, or name the first that is blank or negative."""
    values = column.values
    if role in ITEM_RULES and FIELDS[role].default is None:  # a blank item has no such rule
        is_blank = np.isnan(values)
        is_never = is_blank.all(axis=1, keepdims=True) if values.ndim == 2 else is_blank
        values = np.where(is_never, np.inf, values)
    elif role in _ZERO_IF_BLANK:
        values = np.nan_to_num(values, posinf=np.inf)
    is_unusable = np.atleast_1d(np.isnan(values) | (values < 0))
    if not is_unusable.any():
        return values
    position = np.argwhere(is_unusable)[0]
    value = np.atleast_1d(values)[tuple(position)]
    place = role if role in WHOLE_ORDER_COSTS and values.ndim else column.place(position[0])
    period = ""
    if column.is_by_period(role) and content.periods:
        period = f' in period "{content.periods[position[-1]]}"'
    if np.isnan(value):
        raise InputError(f"{place} is blank{period}; fill it in, or give {flag(role)} for all")
    raise InputError(f"{place} must be 0 or more{period}, got {value:g}")


def as_rate(given: Any, option: str) -> Any:
    """Turn "25%" into 0.25. A bare 25 is refused, as it hardly ever means 2,500%."""
    if isinstance(given, str):
        try:
            number = float(given.strip().removesuffix("%"))
        except ValueError:
            raise InputError(f"{flag(option)} must be like 25% or 0.25, got {given!r}") from None
        if given.strip().endswith("%"):
            return number / 100
        given = number
    if isinstance(given, int | float) and 1 < given < math.inf:
        raise InputError(
            f"{flag(option)} {given:g} would be {100 * given:,g}%; is {given:g}% meant? Then give "
            f"{flag(option, f'{given:g}%')}, and otherwise {flag(option, f'{100 * given:g}%')}"
        )
    return given


def _as_shares(rates: Floats, heading: str, options: ReadOptions) -> Floats:
    """A cell formatted as 20% holds 0.2, while a typed one under "(%)" holds 20."""
    if not re.search("(?i)%|percent|pct", heading):
        if rates.max() > 1:
            raise InputError(
                f'"{heading}" has {rates.max():g}, which would be {100 * rates.max():,g}%; is '
                f"{rates.max():g}% meant? Then add (%) to the heading, or give "
                f"{flag('holding_rate', f'{rates.max():g}%')} for all items"
            )
        return rates
    if rates.max() >= 1:
        return rates / 100
    options.notes.append(
        f'"{heading}" is below 1, so {rates.max():g} was read as {rates.max():.1%}'
    )
    return rates


def _settle_holding_cost(
    fields: dict[str, Any], headings: Mapping[str, str], content: ItemData, options: ReadOptions
) -> None:
    rate = fields.pop("holding_rate", None)
    role = "holding_cost" if "holding_cost" in fields or rate is None else "holding_rate"
    if role == "holding_cost" and rate is not None:
        options.notes.append("the holding rate was not used, as there is a holding cost too")
    if role == "holding_rate":
        if "unit_cost" not in fields:
            raise InputError(
                f"a holding rate needs a price; add a column, or give {flag('unit_cost')}"
            )
        fields["holding_cost"] = (np.transpose(rate) * np.transpose(fields["unit_cost"])).T
    unit = options.holding_per or time_unit(headings.get(role, ""))
    own_unit = options.period_length or content.time_unit
    if "holding_cost" not in fields or unit == "period":
        return
    if unit is None:
        if role == "holding_rate" and content.periods is not None:
            options.notes.append(
                f"the holding rate was read as per period; if it is yearly, "
                f"give {flag('holding_per', 'year')}"
            )
    elif content.periods is None and own_unit is None:
        options.notes.append(
            f"demand was read as per {unit}, like the holding cost; "
            f"otherwise give {flag('period_length')}"
        )
    elif unit != own_unit:
        periods = _periods_per(unit, "the holding cost", content, options)
        fields["holding_cost"] = np.asarray(fields["holding_cost"], dtype=float) / periods
        options.notes.append(f"the holding cost per {unit} was converted to one per {own_unit}")


def _periods_per(unit: str, what: str, content: ItemData, options: ReadOptions) -> float:
    own_unit = options.period_length or content.time_unit
    if own_unit is None:
        raise InputError(
            f"{what} is stated by the {unit}, but the length of a period is unknown; "
            f"give it, as in {flag('period_length', 'week')}"
        )
    exact = {("week", "day"): 7.0, ("day", "week"): 1 / 7}
    return exact.get((unit, own_unit), PERIODS_PER_YEAR[own_unit] / PERIODS_PER_YEAR[unit])
