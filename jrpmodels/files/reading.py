"""`read`: a problem from a file, a stream or a data frame."""

import dataclasses
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.files import json_format
from jrpmodels.files.cells.frames import is_frame
from jrpmodels.files.cells.read_options import ReadOptions, flag, some
from jrpmodels.files.cells.sheet import Sheet
from jrpmodels.files.cost_joining import join_cost_sheets
from jrpmodels.files.layouts.headings import FIELDS, HOLDING_FIELDS, RULE_FIELDS
from jrpmodels.files.layouts.item_data import Column, ItemData, LimitFigure
from jrpmodels.files.layouts.limit_cells import limit_mentions
from jrpmodels.files.layouts.order_lines import read_open_orders
from jrpmodels.files.limit_fields import load_names, note_unread_limits, settle_limits
from jrpmodels.files.open_orders import headings_in, named_for_open_orders, open_order_sheets
from jrpmodels.files.problem_fields import keep_items, keep_periods, problem_fields
from jrpmodels.files.sheet_choice import demand_sheet, sheet_named
from jrpmodels.files.sources import Source, load, naming, source_name
from jrpmodels.solving import Problem
from jrpmodels.table import counted

SUFFIXES = (".csv", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods")

_OPTIONS = [f.name for f in dataclasses.fields(ReadOptions) if f.name not in ("loads", "notes")]
_PLAIN_LAYOUTS = ("JSON", "items in rows")


@dataclass(frozen=True)
class Reading:
    """A problem, with how its file was understood. A plain file needs no such account."""

    problem: Problem
    summary: str
    notes: list[str]
    is_plain: bool


def read(source: Source, costs: Source | None = None, **keywords: Any) -> Problem:
    """Read a problem from CSV, TSV, xlsx, xls, ods or JSON, a stream, "-", or a data frame.

    Keywords named after a problem's fields, and `holding_rate`, fill in or override the file.
    Anything but a plain file gets JRPWarnings that say how it was understood. Messages spell the
    options as flags: `--date-order dmy` is `date_order="dmy"`.

    Args:
        costs: A second source with costs, joined by item name.
        on_order: Also a source with open orders: item, due date and quantity. One amount for each
            item is taken to arrive just before any new order can.
        unavailable: Also a mapping from items to the names of periods.
        limits: They take the place of the file's. A limit's `per_unit` may also be the heading of
            a column of the item table, "value" for the unit cost, or "units".
        truck_cost: Also "none", to leave out the file's.
        sheet, costs_sheet, on_order_sheet: The sheets with the demand, costs and open orders.
        layout: "rows" or "columns", for where the items are, or "long".
        item_column, period_column, demand_column: Headings. The last may be "FIRST:LAST".
        columns: Headings for other fields, such as {"order_cost": "Handling"}.
        item_range, period_range: "FIRST:LAST", by name or counted from 1.
        encoding, delimiter, decimal: Such as "cp1250", ";" and ",".
        date_order: "dmy", "mdy", or "as-is" to keep the periods as they stand.
        negative: "zero" reads negative demand as none.
        period_length, holding_per: "day", "week", "month", "quarter" or "year".

    >>> import io
    >>> read(io.StringIO("item,Jan,Feb\\nbolt,4,9"), joint_cost=55, order_cost=12, holding_cost=1)
    DynamicProblem(1 item, 2 periods)
    """
    reading = understand(source, costs, keywords)
    if not reading.is_plain:
        for message in [reading.summary, *reading.notes]:
            warnings.warn(message, JRPWarning, stacklevel=2)
    return reading.problem


def understand(
    source: Source,
    costs: Source | None,
    keywords: Mapping[str, Any],
    limit_flags: Sequence[LimitFigure] = (),
) -> Reading:
    """Do the work of `read`, and leave it to the caller to tell the user."""
    options, given = _options_and_fields(keywords)
    overridden = given.keys() & set(FIELDS)
    if overridden & HOLDING_FIELDS:
        overridden |= HOLDING_FIELDS
    open_orders = given.pop("on_order") if _is_source(given.get("on_order"), options) else None

    with naming(source):
        loaded = load(source, options)
    cost_sheets = [] if costs is None else _cost_sheets(costs, options)
    # A limit on one sheet may count a column of another, so all are searched for limits first.
    mentions = limit_mentions([*([] if isinstance(loaded, dict) else loaded), *cost_sheets])
    notes = options.notes
    options = dataclasses.replace(options, loads=load_names(given, limit_flags, mentions))
    options.notes.extend(notes)

    with naming(source):
        if isinstance(loaded, dict):
            content = _json_content(loaded, given)
            keep_items(content, options.item_range)
        else:
            content = _sheets_content(loaded, options, overridden, has_costs_file=costs is not None)
    if costs is not None:
        with naming(costs):
            _join_costs_file(content, costs, cost_sheets, options, overridden)
    if open_orders is not None:
        with naming(open_orders):
            _add_open_orders_file(content, open_orders, options)
    with naming(source):
        for role in given.keys() & set(RULE_FIELDS):
            content.fields.pop(role, None)
        keep_periods(content, options)
        _check_named_columns(content, options, overridden)
        fields = problem_fields(content, given, options)
        settle_limits(fields, content, given, limit_flags, options)
        note_unread_limits(content, mentions, options)
        problem = _problem(content, fields)

    name = source_name(source)
    needs_account = options.notes or content.ignored or content.is_guessed
    needs_account = needs_account or not set(_rule_headings(content)) <= set(RULE_FIELDS)
    return Reading(
        problem=problem,
        summary=f"{name}: {_summary(content)}",
        notes=[f"{name}: {note}" for note in dict.fromkeys(options.notes)],
        is_plain=content.layout in _PLAIN_LAYOUTS and not needs_account,
    )


def _options_and_fields(keywords: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """Split the keywords into hints on how to read, and values for the problem's fields."""
    known = [*json_format.field_names("dynamic"), "holding_rate", *_OPTIONS]
    for name in keywords:
        checks.one_of("a keyword of read", name, known)
    given = {name: value for name, value in keywords.items() if value is not None}
    options = ReadOptions(**{name: value for name, value in given.items() if name in _OPTIONS})
    return options, {name: value for name, value in given.items() if name not in _OPTIONS}


def _sheets_content(
    sheets: list[Sheet], options: ReadOptions, overridden: set[str], has_costs_file: bool
) -> ItemData:
    """Return the demand, with any costs from the same file."""
    # With open orders from elsewhere, a sheet's name refers to that other file.
    own_options = (
        dataclasses.replace(options, on_order_sheet=None) if "on_order" in overridden else options
    )
    order_sheets = open_order_sheets(sheets, own_options, overridden)
    remaining = [sheet for sheet in sheets if sheet not in order_sheets]
    chosen, other_sheets = demand_sheet(remaining, options, overridden)
    content = chosen.content
    if len(sheets) > 1:
        content.layout += f', sheet "{chosen.name}"'
    for sheet in order_sheets:
        if "on_order" in overridden:
            content.ignored.append(sheet.name)
        else:
            content.open_orders = (content.open_orders or []) + read_open_orders(
                sheet, content.items, options
            )
            content.layout += f', open orders from sheet "{sheet.name}"'
    options.notes.extend(chosen.options.notes)
    keep_items(content, options.item_range)
    if options.costs_sheet and not has_costs_file:
        other_sheets = [sheet_named(sheets, "costs_sheet", options.costs_sheet)]
    used = join_cost_sheets(content, other_sheets, "", options, overridden)
    _note_unread_sheets(remaining, [chosen.name, *used], flag("on_order_sheet"), options)
    return content


def _note_unread_sheets(
    sheets: list[Sheet], used: list[str], remedy: str, options: ReadOptions
) -> None:
    unread = [sheet.name for sheet in sheets if sheet.name not in used and headings_in(sheet)]
    if unread:
        options.notes.append(
            f"sheets with items that were not read: {some(unread)}; "
            f"if one lists open orders, give {remedy}"
        )


def _cost_sheets(costs: Source, options: ReadOptions) -> list[Sheet]:
    with naming(costs):
        sheets = load(costs, options)
        if isinstance(sheets, dict):
            raise InputError("costs must be a table, or a JSON list of records")
    return sheets


def _join_costs_file(
    content: ItemData,
    costs: Source,
    sheets: list[Sheet],
    options: ReadOptions,
    overridden: set[str],
) -> None:
    if options.costs_sheet:
        sheets = [sheet_named(sheets, "costs_sheet", options.costs_sheet)]
    used = join_cost_sheets(content, sheets, source_name(costs), options, overridden)
    if not used:
        raise InputError(f"has no column that names a cost; give {flag('column', 'FIELD=HEADING')}")
    if "on_order" not in overridden:
        _note_unread_sheets(sheets, used, flag("on_order", source_name(costs)), options)


def _is_source(on_order: Any, options: ReadOptions) -> bool:
    """Tell a table of open orders from the field's own value, which may be a data frame too."""
    if is_frame(on_order) and getattr(on_order, "ndim", 2) == 2:
        sheets = load(on_order, options)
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
        order for sheet in chosen for order in read_open_orders(sheet, content.items, options)
    ]
    content.layout += f", open orders from {source_name(source)}"


def _check_named_columns(content: ItemData, options: ReadOptions, overridden: set[str]) -> None:
    if options.on_order_sheet and content.open_orders is None and "on_order" not in overridden:
        raise InputError(f'{flag("on_order_sheet")}: there is no sheet "{options.on_order_sheet}"')
    for role, heading in (options.columns or {}).items():
        if role == "on_order" and content.open_orders is not None:
            continue
        if role not in content.fields and role not in overridden and role != "closed_periods":
            raise InputError(f'{flag("column")}: there is no column "{heading}"')


def _json_content(record: dict[str, Any], given: dict[str, Any]) -> ItemData:
    """Check JSON by making its problem, with stand-ins for what the flags will supply."""
    kind, fields = json_format.problem_fields(record)
    if "demand" not in fields:
        raise InputError("demand is missing")
    own = {name: value for name, value in given.items() if name in json_format.field_names(kind)}
    stand_ins = dict.fromkeys(("joint_cost", "order_cost", "holding_cost"), 1)
    # Open orders and flags may yet bring demand within reach, so that is checked later.
    for name in ("on_order", "unavailable", "limits", "truck_cost"):
        own.pop(name, None)
    lenient = {"unreachable": "lost"} if kind == "dynamic" else {}
    problem = json_format.PROBLEM_TYPES[kind](**stand_ins | fields | own | lenient)
    content = ItemData("JSON", list(problem.items), demand=problem.demand)
    if kind == "dynamic":
        content.periods, content.closed = list(problem.periods), list(problem.closed_periods)
        content.unreachable = fields.get("unreachable")
        content.limits = list(problem.limits)
    for name in fields.keys() & {*FIELDS, "truck_cost"} - {"closed_periods", "unreachable", *given}:
        if getattr(problem, name) is not None:
            content.fields[name] = Column("", np.asarray(getattr(problem, name), dtype=float))
    return content


def _problem(content: ItemData, fields: dict[str, Any]) -> Problem:
    missing = [name for name in json_format.REQUIRED_FIELDS if name not in fields]
    if missing:
        raise InputError(
            f"has no {' or '.join(missing)}; give {', '.join(map(flag, missing))}, "
            f"a table of costs with {flag('costs')}, or {flag('column', 'FIELD=HEADING')}"
        )
    kind = "stationary" if content.periods is None else "dynamic"
    unusable = [name for name in fields if name not in json_format.field_names(kind)]
    if unusable:
        raise InputError(f"{unusable[0]} needs demand by period, but this demand is constant")
    problem: Problem = json_format.PROBLEM_TYPES[kind](**fields)
    return problem


def _summary(content: ItemData) -> str:
    periods = content.periods
    horizon = "constant demand"
    if periods is not None:
        ends = '" to "'.join(dict.fromkeys([periods[0], periods[-1]]))
        horizon = f'{counted(len(periods), "period")} ("{ends}")'
    ignored = f"; ignored {some(content.ignored)}" if content.ignored else ""
    headings = _rule_headings(content)
    rules = f"; rules from {some(headings, 5)}" if headings else ""
    return f"{counted(len(content.items), 'item')}, {horizon}, {content.layout}{rules}{ignored}"


def _rule_headings(content: ItemData) -> list[str]:
    columns = [content.fields[role] for role in RULE_FIELDS if role in content.fields]
    return [column.heading for column in columns if column.heading and content.periods]
