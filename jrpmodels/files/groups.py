"""Parts what a file holds into a problem for each supplier, with its own joint cost and limits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.files import json_format
from jrpmodels.files.cells.numbers import NumberReader
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import text_of
from jrpmodels.files.layouts.item_data import UNNAMED, Column, ItemData, folded
from jrpmodels.files.layouts.limit_cells import labelled_figure
from jrpmodels.files.layouts.tables import Labelled
from jrpmodels.files.problem_fields import closed_labels
from jrpmodels.files.vocabulary.headings import ITEM_FIELDS, WHOLE_ORDER_COSTS, label_role
from jrpmodels.limit import Limit
from jrpmodels.table import some

_OF_A_WHOLE_ORDER = (*WHOLE_ORDER_COSTS, "limits")


@dataclass(frozen=True)
class Group:
    """One supplier's share of the file, of the problem's fields, and of what the user gave."""

    name: str
    content: ItemData
    fields: dict[str, Any]
    given: dict[str, Any]


def add_lead_times(content: ItemData, given: Mapping[str, Any], options: ReadOptions) -> None:
    """Give each item its supplier's lead time, unless it has its own."""
    names = content.labels["group"].texts
    entries = {name: _entry(content, name, "lead_time") for name in set(names)}
    headings = {entry.label for entry in entries.values() if entry}
    if not headings:
        return
    if "lead_time" in given:
        content.replaced += headings
        return
    own = content.fields.get("lead_time")
    if own is not None and (not own.values.ndim or not np.isnan(own.values).any()):
        options.notes.append(f"the suppliers' {some([*headings])} gives way to the items' own")
        return
    if len(headings) > 1 or (own is not None and folded(own.heading) not in map(folded, headings)):
        raise InputError(
            f"lead times stand under {some(sorted({*headings, *([own.heading] if own else [])}))}, "
            "which may differ in their unit; give them one heading"
        )
    of_group = {name: _number(e, options) if e else np.nan for name, e in entries.items()}
    values = np.array([of_group[name] for name in names])
    if own is not None:
        values = np.where(np.isnan(own.values), values, own.values)
    if without := [name for name in dict.fromkeys(names) if not entries[name]]:
        options.notes.append(f"there is no lead time for {some(without)}")
    content.fields["lead_time"] = Column(
        headings.pop(), values, lambda item: f'supplier "{names[item]}": lead_time'
    )


def groups_of(
    content: ItemData, fields: dict[str, Any], given: dict[str, Any], options: ReadOptions
) -> Iterator[Group]:
    """Yield the suppliers in the order of the file. `fields` are those of all items together."""
    # The whole problem checks each field, and spells it out for every item.
    shared = {name: value for name, value in fields.items() if name not in _OF_A_WHOLE_ORDER}
    if content.kind == "dynamic":  # demand out of reach concerns only its own supplier
        shared["unreachable"] = "lost"
    whole = json_format.PROBLEM_TYPES[content.kind](joint_cost=1, **shared)
    for name, rows in _rows_by_group(content, options).items():
        own_fields = dict(fields, items=[whole.items[row] for row in rows])
        for role in fields.keys() & {"demand", *ITEM_FIELDS}:
            values = getattr(whole, role)
            own_fields[role] = None if values is None else values[rows]
        own_given = dict(given)
        if isinstance(given.get("limits"), list | tuple):
            own_given["limits"] = [_limit_of(one, whole.items, rows) for one in given["limits"]]
        group = Group(name, content.of_items(rows), own_fields, own_given)
        _add_own_figures(group, content, options)
        yield group


def _rows_by_group(content: ItemData, options: ReadOptions) -> dict[str, list[int]]:
    heading, names = content.labels["group"]
    spelling: dict[str, str] = {}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        first = spelling.setdefault(folded(name), name or UNNAMED)
        if name and name != first:
            options.notes.append(f'"{name}" was taken for the same "{heading}" as "{first}"')
        rows.setdefault(first, []).append(row)
    if "" in spelling:
        items = [content.items[row] for row in rows[UNNAMED]]
        options.notes.append(f'items without a "{heading}" share one order: {some(items)}')
    return rows


def _limit_of(limit: Any, items: tuple[str, ...], rows: list[int]) -> Any:
    if not isinstance(limit, Limit) or isinstance(limit.per_unit, str):
        return limit
    loads = checks.amounts(f'limit "{limit.name}": per_unit', limit.per_unit, [("item", items)])
    return replace(limit, per_unit=loads[rows])


def _add_own_figures(group: Group, whole: ItemData, options: ReadOptions) -> None:
    """A supplier's own figure takes the place of the file's, and a flag that of both."""
    content = group.content
    for role in WHOLE_ORDER_COSTS:
        if not (entry := _entry(whole, group.name, role)):
            continue
        if role in group.given:
            options.notes.append(f'{flag(role)} replaces each supplier\'s "{entry.label}"')
        else:
            group.fields[role] = _number(entry, options)
            content.fields[role] = Column(entry.label, np.array(group.fields[role]))
    closed = _entry(whole, group.name, "closed_periods")
    if closed and content.periods is not None:
        own = closed_labels([text_of(closed.cells[0])], content.periods)
        group.fields["closed_periods"] = list(
            dict.fromkeys([*group.fields["closed_periods"], *own])
        )
    figures = []
    for entry in _entries(whole, group.name, ""):
        found = labelled_figure(entry, entry.numbers or NumberReader("", options))
        figures += [figure._replace(is_of_group=True) for figure in found]
        if not found:
            options.notes.append(
                f'{entry.place}: "{text_of(entry.cells[0])}" was not read as a limit; it needs '
                'one number, under a heading such as "Minimum order value" or "Max weight (kg)"'
            )
    stated = {figure[:2] for figure in figures}
    content.limit_figures = figures + [f for f in whole.limit_figures if f[:2] not in stated]
    has_table = any(whole.group_figures.values())
    if has_table and not whole.group_figures.get(folded(group.name)):
        options.notes.append(f'there are no costs or limits of its own for "{group.name}"')


def _entries(content: ItemData, group: str, role: str) -> list[Labelled]:
    entries = content.group_figures.get(folded(group), [])
    return [entry for entry in entries if (entry.role or label_role(entry.label) or "") == role]


def _entry(content: ItemData, group: str, role: str) -> Labelled | None:
    entries = _entries(content, group, role)
    for other in entries[1:]:
        if other.cells != entries[0].cells:
            remedy = "remove one"
            if other.label != entries[0].label and role != "truck_cost":
                remedy += f", or choose with {flag('column', f'{role}={other.label}')}"
            raise InputError(
                f'{other.place}: "{group}" has another {role} in {entries[0].place}; {remedy}'
            )
    return entries[0] if entries else None


def _number(entry: Labelled, options: ReadOptions) -> float:
    numbers = entry.numbers or NumberReader("", options)
    value = float(numbers.read([entry.cells], lambda *_: entry.place)[0, 0])
    if value < 0:
        raise InputError(f"{entry.place} must be 0 or more, got {value:g}")
    return value
