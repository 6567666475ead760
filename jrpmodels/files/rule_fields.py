"""Turns open orders and unavailable periods, as files and flags list them, into items x periods."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files.calendar.due_dates import positions_in
from jrpmodels.files.cells.marks import yes_or_no
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.layouts.item_data import Column, ItemData, OpenOrder, folded
from jrpmodels.files.vocabulary.headings import names_period_ends
from jrpmodels.frozen import Floats
from jrpmodels.table import amount, counted, some


def _lists_periods(unavailable: object) -> bool:
    """Say whether a keyword's value maps items to the names of periods, and is no mask."""
    if not isinstance(unavailable, Mapping):
        return False
    lists = ([periods] if isinstance(periods, str) else periods for periods in unavailable.values())
    return all(
        isinstance(periods, Sequence) and all(isinstance(name, str) for name in periods)
        for periods in lists
    )


def settle_unavailable(fields: dict[str, Any], content: ItemData, options: ReadOptions) -> None:
    """Replace a list of periods for each item by a mask."""
    value, column = fields.get("unavailable"), content.fields.get("unavailable")
    if isinstance(value, str) and value == "none":
        value = {}
    items = _ItemFinder(fields["items"])
    listed: list[tuple[int, str, str]] = []  # item, text and place
    if isinstance(value, Mapping) and _lists_periods(value):
        for name, periods in value.items():
            item = items.position(str(name))
            if item is None:
                known = some(list(fields["items"]))
                raise InputError(f'{flag("unavailable")}: there is no item "{name}" among {known}')
            texts = [periods] if isinstance(periods, str) else periods
            listed += [(item, text, flag("unavailable")) for text in texts]
    elif column is not None and column.texts:
        listed = [
            (item, text, column.place(item)) for item, text in enumerate(column.texts) if text
        ]
    else:
        return

    periods = _every_period(content)
    mask = np.zeros((len(fields["items"]), len(periods)), dtype=bool)
    named = [(item, name, place) for item, text, place in listed for name in _split(text, periods)]
    is_word = {name: name not in periods and yes_or_no(name) is not None for _, name, _ in named}
    places = {name: place for _, name, place in reversed(named) if not is_word[name]}
    position = _positions(places, content, options)
    if any(map(str.isdecimal, places)) and is_word.get("1"):
        options.notes.append(
            'unavailable: "1" was read as yes, for all periods, but other numbers as periods; '
            f'for the first period write "{periods[0]}"'
        )
    outside = [name for name in places if not 0 <= position[name] < len(periods)]
    if outside:
        options.notes.append(
            f"unavailable periods outside the horizon were left out: {some(outside)}"
        )
    for item, name, _ in named:
        if is_word[name]:
            mask[item] |= bool(yes_or_no(name))
        elif name not in outside:
            mask[item, position[name]] = True
    fields["unavailable"] = mask[:, _kept_periods(content)]


def settle_on_order(fields: dict[str, Any], content: ItemData, options: ReadOptions) -> None:
    """Replace open orders, or an amount for each item, by arrivals in each period."""
    column, items = content.fields.get("on_order"), fields["items"]
    if content.open_orders is not None:
        if column is not None:
            options.notes.append(
                f'"{column.heading or "on_order"}" was not used, as the open orders are listed too'
            )
        orders = content.open_orders
    elif (amounts := _one_per_item(fields, "on_order")) is not None:
        orders = list(_orders_in_column(items, amounts.tolist(), column))
    else:
        return
    fields["on_order"] = _arrivals(orders, fields, content, options)


def _one_per_item(fields: dict[str, Any], name: str) -> Floats | None:
    """Return a field's value for each item, or None if it has another form, or is not there."""
    if name not in fields:
        return None
    by_item = [("item", checks.labels_for("item", fields["items"], len(fields["items"])))]
    values = checks.as_floats(name, checks.in_label_order(name, fields[name], by_item))
    return checks.amounts(name, values, by_item) if values.ndim < 2 else None


def _orders_in_column(
    items: list[str], amounts: list[float], column: Column | None
) -> Iterator[OpenOrder]:
    """A cell holds an amount, whose due date may be in a column beside it, or "W2:20;W5:8"."""
    for item, (name, quantity) in enumerate(zip(items, amounts, strict=True)):
        text = column.texts[item] if column is not None and column.texts else ""
        if not (quantity or text):
            continue
        place = flag("on_order") if column is None else column.place(item)
        if quantity:
            yield OpenOrder(name, text, quantity, place)
            continue
        for entry in text.split(";"):
            due, _, number = entry.rpartition(":")
            yield OpenOrder(name, due, float(number), place)


def _arrivals(
    orders: list[OpenOrder], fields: dict[str, Any], content: ItemData, options: ReadOptions
) -> Floats:
    periods, kept = _every_period(content), _kept_periods(content)
    items = _ItemFinder(fields["items"])
    places = {order.due: order.place for order in reversed(orders) if order.due}
    position = _positions(places, content, options)
    arrivals = np.zeros((len(fields["items"]), kept.stop - kept.start))
    lead_times = _one_per_item(fields, "lead_time")
    unusual: dict[str, list[OpenOrder]] = {}
    for order in orders:
        item = items.position(order.item)
        if item is None:
            unusual.setdefault("left out, as their items are not in the plan", []).append(order)
            continue
        if not order.due:
            lead_time = 0 if lead_times is None else lead_times[item]
            period = int(np.clip(lead_time - 1, 0, arrivals.shape[1] - 1))
            order = order._replace(due=periods[kept][period])
            what = "without a due date, taken to arrive before any new order can"
        elif position[order.due] < 0 and not content.earlier_periods:
            period, what = 0, "overdue, and taken to arrive in the first period"
        else:
            period, what = position[order.due] - kept.start, ""
        if 0 <= period < arrivals.shape[1]:
            arrivals[item, period] += order.quantity
        else:
            what = "left out, as they are due outside the periods of the plan"
        if what:
            unusual.setdefault(what, []).append(order)
    for what, listed in unusual.items():
        options.notes.append(f"open orders {what}: {_in_words(listed)}")
    return arrivals


def _in_words(orders: list[OpenOrder]) -> str:
    shown = 4
    words = [
        f'{amount(order.quantity)} of "{order.item[:60]}"'
        + (f' in "{order.due}"' if order.due else "")
        for order in orders[:shown]
    ]
    more = f" and {counted(len(orders) - shown, 'other')}" if len(orders) > shown else ""
    return ", ".join(words) + more


def _positions(places: dict[str, str], content: ItemData, options: ReadOptions) -> dict[str, int]:
    """Return where each date falls among all periods, given the place that first names it."""
    periods = _every_period(content)
    are_ends = content.dates_are_ends or names_period_ends(periods[0])
    return positions_in(periods, are_ends, list(places), places.__getitem__, options)


def _every_period(content: ItemData) -> list[str]:
    return [*content.earlier_periods, *(content.periods or []), *content.later_periods]


def _kept_periods(content: ItemData) -> slice:
    first = len(content.earlier_periods)
    return slice(first, first + len(content.periods or []))


def _split(text: str, periods: list[str]) -> list[str]:
    """Return the periods in one cell. Commas part them only if no semicolon does."""
    for whole in (text, text.removesuffix(".0")):
        if whole in periods:
            return [whole]
    parts = text.split(";" if ";" in text else ",")
    return [name.strip() for name in parts if name.strip()]


class _ItemFinder:
    """Matches a name exactly, or else whatever its case, or as 7 for 007."""

    def __init__(self, items: Sequence[str]) -> None:
        self._exact = {str(name): index for index, name in enumerate(items)}
        self._loose: dict[str, int | None] = {}
        for name, index in self._exact.items():
            key = folded(name).lstrip("0")
            self._loose[key] = None if key in self._loose else index

    def position(self, name: str) -> int | None:
        return self._exact.get(name, self._loose.get(folded(name).lstrip("0")))
