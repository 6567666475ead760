"""Gathers what a problem's files hold: the demand, and any costs, suppliers and open orders."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS_OF
from jrpmodels.files import json_format
from jrpmodels.files.cells.frames import is_frame
from jrpmodels.files.cells.read_options import INTERNAL, ReadOptions, flag
from jrpmodels.files.cells.sheet import Sheet
from jrpmodels.files.layouts.item_data import Column, ItemData, LimitFigure
from jrpmodels.files.layouts.limit_cells import limit_mentions
from jrpmodels.files.limit_fields import has_idle_fee, load_names
from jrpmodels.files.problem_fields import as_rate, keep_items, keep_periods
from jrpmodels.files.sheets.cost_joining import join_cost_sheets
from jrpmodels.files.sheets.open_orders import (
    headings_in,
    named_for_open_orders,
    open_order_sheets,
    read_open_orders,
)
from jrpmodels.files.sheets.sheet_choice import demand_sheet, sheet_named, sheets_named
from jrpmodels.files.sheets.sheet_parts import parts_of
from jrpmodels.files.sheets.side_cells import with_figures_on_top
from jrpmodels.files.sheets.supplier_sheets import add_supplier_figures, lists_suppliers
from jrpmodels.files.sources import Source, load, naming, source_name
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.headings import (
    FIELDS,
    HOLDING_FIELDS,
    ITEM_FIELDS,
    RULE_FIELDS,
    WHOLE_ORDER_COSTS,
)
from jrpmodels.files.weighing.conditions import conditions
from jrpmodels.table import some

_OPTIONS = [field.name for field in dataclasses.fields(ReadOptions) if field.name not in INTERNAL]
_SHEETS_SHOWN = 40


@dataclass(frozen=True)
class Gathered:
    """The files' content, with the fields that the user has `given` in its place.

    `mentions` has every label that may state an order limit.
    """

    source: Source
    content: ItemData
    given: dict[str, Any]
    limit_flags: Sequence[LimitFigure]
    mentions: list[str]
    options: ReadOptions


def gather(
    source: Source,
    costs: Source | None,
    keywords: Mapping[str, Any],
    limit_flags: Sequence[LimitFigure] = (),
) -> Gathered:
    """Read every file that the keywords of `read` name."""
    options, given = _options_and_fields(keywords)
    overridden = given.keys() & set(FIELDS)
    if overridden & HOLDING_FIELDS:
        overridden |= HOLDING_FIELDS
    open_orders = given.pop("on_order") if _is_source(given.get("on_order"), options) else None
    group_costs = given.pop("group_costs", None)
    if group_costs is not None and not options.group_by:
        raise InputError(f"{flag('group_costs')} needs {flag('group_by', 'HEADING')}")

    with naming(source):
        loaded = load(source, options)
    own_sheets = [] if isinstance(loaded, dict) else _in_parts(loaded)
    cost_sheets = _tables_in(costs, "costs", options)
    supplier_sheets = _tables_in(group_costs, "the suppliers' costs", options)
    # A limit on one sheet may count a column of another, so all are searched for limits first.
    mentions = limit_mentions([*own_sheets, *cost_sheets, *supplier_sheets])
    notes = options.notes
    options = dataclasses.replace(options, loads=load_names(given, limit_flags, mentions))
    options.notes.extend(notes)

    files = _Files(options, overridden)
    with naming(source):
        if isinstance(loaded, dict):
            content = _json_content(loaded, given, options)
        else:
            content = files.demand_file(own_sheets, source, has_costs_file=costs is not None)
    if costs is not None:
        with naming(costs):
            files.join_costs_file(content, costs, cost_sheets)
    if open_orders is not None:
        with naming(open_orders):
            _add_open_orders_file(content, open_orders, options)
    if options.group_by and "group" not in content.labels:
        unused = some(content.ignored, 12) or "none"
        raise InputError(
            f"{source_name(source)}: {flag('group_by')}: no table of the items has a column "
            f'"{options.group_by}"; the columns not yet used are {unused}'
            + unread_in_words(content)
        )
    if group_costs is not None:
        files.choose_suppliers(content, supplier_sheets, group_costs)
    files.add_suppliers(content)
    with naming(source):
        for role in given.keys() & set(RULE_FIELDS):
            content.fields.pop(role, None)
        keep_periods(content, options)
        _check_named_columns(content, options, overridden)
    return Gathered(source, content, given, limit_flags, mentions, options)


def unread_in_words(content: ItemData) -> str:
    """Return the end of an error about something that an unread sheet may hold."""
    if not content.unread_sheets:
        return ""
    return f"; sheets that gave nothing for these items: {some(content.unread_sheets, 8)}"


def _options_and_fields(keywords: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """Split the keywords into hints on how to read, and values for the problem's fields."""
    known = [*FIELDS_OF["dynamic"], "holding_rate", "group_costs", *_OPTIONS]
    for name in keywords:
        checks.one_of("a keyword of read", name, known)
    given = {name: value for name, value in keywords.items() if value is not None}
    options = ReadOptions(**{name: value for name, value in given.items() if name in _OPTIONS})
    if "holding_rate" in given:
        given["holding_rate"] = as_rate(given["holding_rate"], "holding_rate")
    return options, {name: value for name, value in given.items() if name not in _OPTIONS}


def _in_parts(sheets: list[Sheet]) -> list[Sheet]:
    """Give each table on a sheet a name of its own, by which a flag can choose it."""
    parts: dict[str, Sheet] = {}
    for sheet in sheets:
        for part in parts_of(with_figures_on_top(sheet)):
            is_taken = part.name != sheet.name and any(part.name == s.name for s in sheets)
            name = f"{part.name} in {sheet.name}" if is_taken or part.name in parts else part.name
            parts[name] = dataclasses.replace(part, name=name)
    return list(parts.values())


def _tables_in(source: Source | None, what: str, options: ReadOptions) -> list[Sheet]:
    if source is None:
        return []
    with naming(source):
        sheets = load(source, options)
        if isinstance(sheets, dict):
            raise InputError(f"{what} must be a table, or a JSON list of records")
    return _in_parts(sheets)


class _Files:
    """Finds out what each sheet is for. Those about suppliers wait until all items have theirs."""

    def __init__(self, options: ReadOptions, overridden: set[str]) -> None:
        self._options, self._overridden = options, overridden
        self._suppliers: list[tuple[Source, Sheet]] = []

    def demand_file(self, sheets: list[Sheet], source: Source, has_costs_file: bool) -> ItemData:
        """Return the demand, with any costs and open orders from the same file."""
        options, overridden = self._options, self._overridden
        # With open orders from elsewhere, a sheet's name refers to that other file.
        has_others = "on_order" in overridden
        own_options = dataclasses.replace(options, on_order_sheet=None) if has_others else options
        order_sheets = open_order_sheets(sheets, own_options, overridden)
        remaining = [sheet for sheet in sheets if sheet not in order_sheets]
        chosen, other_sheets = demand_sheet(remaining, options, overridden)
        content = chosen.content
        if len(sheets) > 1:
            content.layout += f', sheet "{chosen.name}"'
        for sheet in order_sheets:
            if has_others:
                content.replaced.append(sheet.name)
            else:
                orders = read_open_orders(sheet, content, options)
                content.open_orders = (content.open_orders or []) + orders
                content.layout += f', open orders from sheet "{sheet.name}"'
        options.notes.extend(chosen.options.notes)
        all_items = list(content.items)
        other_sheets = self._without_suppliers(other_sheets, content, source)
        keep_items(content, options.item_range)
        if options.costs_sheet and not has_costs_file:
            other_sheets = sheets_named(sheets, "costs_sheet", options.costs_sheet)
        used = join_cost_sheets(content, all_items, other_sheets, "", options, overridden)
        self._note_unread(content, remaining, [chosen.name, *used], flag("on_order_sheet"))
        return content

    def join_costs_file(self, content: ItemData, costs: Source, sheets: list[Sheet]) -> None:
        options, name = self._options, source_name(costs)
        if options.costs_sheet:
            chosen = sheets_named(sheets, "costs_sheet", options.costs_sheet)
            self._without_suppliers([s for s in sheets if s not in chosen], content, costs)
        else:
            chosen = self._without_suppliers(sheets, content, costs)
        used = join_cost_sheets(content, content.items, chosen, name, options, self._overridden)
        if not used and len(chosen) == len(sheets):
            remedy = flag("column", "FIELD=HEADING")
            raise InputError(f"has no column that names a cost; give {remedy}")
        if "on_order" not in self._overridden:
            self._note_unread(content, sheets, used, flag("on_order", name))

    def _without_suppliers(
        self, sheets: list[Sheet], content: ItemData, source: Source
    ) -> list[Sheet]:
        theirs = [sheet for sheet in sheets if lists_suppliers(sheet, content, self._options)]
        self._suppliers += [(source, sheet) for sheet in theirs]
        return [sheet for sheet in sheets if sheet not in theirs]

    def choose_suppliers(self, content: ItemData, sheets: list[Sheet], source: Source) -> None:
        """Take the suppliers' figures from this file, in place of any that were found."""
        content.replaced += [sheet.name or source_name(file) for file, sheet in self._suppliers]
        self._suppliers, content.group_figures = [], {}
        others = self._without_suppliers(sheets, content, source)
        if not self._suppliers:
            self._suppliers, others = [(source, others[0])], others[1:]
        self._note_unread(content, others, [], flag("on_order", source_name(source)))

    def add_suppliers(self, content: ItemData) -> None:
        for source, sheet in self._suppliers:
            if self._options.group_by:
                with naming(source):
                    add_supplier_figures(content, sheet, self._options)
                continue
            name = sheet.name or source_name(source)
            heading = next(filter(clues.names_supplier, content.ignored), "HEADING")
            content.unread_sheets.append(name)
            self._options.notes.append(
                f'the suppliers in "{name}" were not read; to plan each alone, with its own '
                f"costs and limits, give {flag('group_by', heading)}"
            )

    def _note_unread(
        self, content: ItemData, sheets: list[Sheet], used: list[str], remedy: str
    ) -> None:
        suppliers = [sheet for _, sheet in self._suppliers]
        unread = [sheet for sheet in sheets if sheet.name not in used and sheet not in suppliers]
        content.unread_sheets += [sheet.name for sheet in unread]
        with_items = [sheet.name for sheet in unread if headings_in(sheet)]
        others = [sheet.name for sheet in unread if sheet.name not in with_items]
        if with_items:
            self._options.notes.append(
                f"sheets with items that were not read: {some(with_items, _SHEETS_SHOWN)}; "
                f"if one lists open orders, give {remedy}"
            )
        if others:
            self._options.notes.append(f"sheets that were not read: {some(others, _SHEETS_SHOWN)}")


def _is_source(on_order: Any, options: ReadOptions) -> bool:
    """Tell a table of open orders from the field's own value, which may be a data frame too."""
    if is_frame(on_order):
        sheets = load(on_order, options) if getattr(on_order, "ndim", 2) == 2 else None
        return isinstance(sheets, list) and bool(headings_in(sheets[0]))
    return isinstance(on_order, str | os.PathLike) or hasattr(on_order, "read")


def _add_open_orders_file(content: ItemData, source: Source, options: ReadOptions) -> None:
    sheets = load(source, options)
    if isinstance(sheets, dict):
        raise InputError("open orders must be a table, or a JSON list of records")
    chosen = sheets if len(sheets) == 1 else named_for_open_orders(sheets)
    if options.on_order_sheet:
        chosen = [sheet_named(sheets, "on_order_sheet", options.on_order_sheet)]
    if not chosen:
        raise InputError(f"has several sheets; name the right one with {flag('on_order_sheet')}")
    content.open_orders = [
        order for sheet in chosen for order in read_open_orders(sheet, content, options)
    ]
    content.layout += f", open orders from {source_name(source)}"


def _check_named_columns(content: ItemData, options: ReadOptions, overridden: set[str]) -> None:
    if options.on_order_sheet and content.open_orders is None and "on_order" not in overridden:
        raise InputError(f'{flag("on_order_sheet")}: there is no sheet "{options.on_order_sheet}"')
    for condition in conditions(options):
        if condition.text not in (*content.conditions_met, *content.conditions_met_elsewhere):
            columns = list(dict.fromkeys(use.column for use in content.uses))
            raise InputError(
                f'{flag("where")}: there is no "{condition.heading}" among {some(columns, 12)}'
            )
    found = {role for use in content.uses for role in use.role.split(", ")}
    found |= {*content.fields, *overridden, "closed_periods"}
    if content.open_orders is not None:
        found.add("on_order")
    for role, heading in (options.columns or {}).items():
        if role not in found and heading.lower() != "none":
            raise InputError(f'{flag("column")}: there is no column "{heading}"')


def _json_content(record: dict[str, Any], given: dict[str, Any], options: ReadOptions) -> ItemData:
    """Check JSON by making its problem, with stand-ins for what the flags will supply."""
    kind, fields = json_format.problem_fields(record)
    if "demand" not in fields:
        raise InputError("demand is missing")
    if options.where:
        raise InputError(f"{flag('where')} needs a table; choose items with {flag('item_range')}")
    own = {name: value for name, value in given.items() if name in FIELDS_OF[kind]}
    stand_ins = dict.fromkeys(("joint_cost", "order_cost", "holding_cost"), 1)
    # Open orders and flags may yet bring demand within reach, so that is checked later.
    for name in ("on_order", "unavailable", "limits", "truck_cost"):
        own.pop(name, None)
    lenient = {"unreachable": "lost"} if kind == "dynamic" else {}
    # Likewise, a flag may yet give a fee its minimum.
    stored = fields.get("limits", [])
    if stored:
        fields["limits"] = [
            dataclasses.replace(one, fee=None) if has_idle_fee(one) else one for one in stored
        ]
    problem = json_format.PROBLEM_TYPES[kind](**stand_ins | fields | own | lenient)
    content = ItemData("JSON", list(problem.items), demand=problem.demand)
    if kind == "dynamic":
        content.periods, content.closed = list(problem.periods), list(problem.closed_periods)
        content.unreachable = fields.get("unreachable")
        content.limits = [
            dataclasses.replace(checked, fee=one.fee)
            for checked, one in zip(problem.limits, stored, strict=True)
        ]
    for name in fields.keys() & {*ITEM_FIELDS, *WHOLE_ORDER_COSTS} - given.keys():
        if getattr(problem, name) is not None:
            content.fields[name] = Column("", np.asarray(getattr(problem, name), dtype=float))
    keep_items(content, options.item_range)
    return content
