"""`read`: a problem from a file, a stream or a data frame."""

import dataclasses
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.files import assembly, gathering, json_format
from jrpmodels.files.content import Column, Content
from jrpmodels.files.headings import FIELDS, HOLDING_FIELDS
from jrpmodels.files.options import ReadOptions, flag, some
from jrpmodels.files.sheet import Sheet
from jrpmodels.files.sources import load, source_name
from jrpmodels.solving import Problem
from jrpmodels.table import counted

SUFFIXES = (".csv", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods")

_OPTIONS = [field.name for field in dataclasses.fields(ReadOptions) if field.init]
_PLAIN_LAYOUTS = ("JSON", "items in rows")


@dataclass(frozen=True)
class Reading:
    """A problem, with how its file was understood. A plain file needs no such account."""

    problem: Problem
    summary: str
    notes: list[str]
    is_plain: bool


def read(source: Any, costs: Any = None, **keywords: Any) -> Problem:
    """Read a problem from CSV, TSV, xlsx, xls, ods or JSON, a stream, "-", or a data frame.

    Keywords named after a problem's fields, and `holding_rate`, fill in or override the file.
    Anything but a plain file gets JRPWarnings that say how it was understood. Messages spell the
    options as flags: `--date-order dmy` is `date_order="dmy"`.

    Args:
        costs: A second source with costs, joined by item name.
        sheet, costs_sheet: The sheets with the demand and with the costs.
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
    for message in [] if reading.is_plain else [reading.summary, *reading.notes]:
        warnings.warn(message, JRPWarning, stacklevel=2)
    return reading.problem


@contextmanager
def naming(source: Any) -> Iterator[None]:
    """Put the source's name before any error about its content."""
    try:
        yield
    except InputError as error:
        joint = ", " if str(error).startswith(("row ", "sheet ", "line ", "column ")) else ": "
        raise type(error)(f"{source_name(source)}{joint}{error}") from None


def understand(source: Any, costs: Any, keywords: Mapping[str, Any]) -> Reading:
    """Do the work of `read`, and leave it to the caller to tell the user."""
    known = [*json_format.field_names("dynamic"), "holding_rate", *_OPTIONS]
    given = {checks.one_of("a keyword of read", k, known): v for k, v in keywords.items()}
    given = {name: value for name, value in given.items() if value is not None}
    options = ReadOptions(**{name: given.pop(name) for name in _OPTIONS if name in given})
    overridden = {*given} & {*FIELDS}
    if overridden & HOLDING_FIELDS:
        overridden |= HOLDING_FIELDS
    with naming(source):
        loaded = load(source, options)
        if isinstance(loaded, dict):
            content, other_sheets = _json_content(loaded, given), list[Sheet]()
        else:
            part, other_sheets = gathering.demand_part(loaded, options, overridden)
            content = part.content
            content.layout += f', sheet "{part.name}"' if len(loaded) > 1 else ""
            options.notes.extend(part.options.notes)
        assembly.keep_items(content, options.item_range)
        if options.costs_sheet and costs is None and isinstance(loaded, list):
            other_sheets = [gathering.pick(loaded, "costs_sheet", options.costs_sheet)]
        _join(content, other_sheets, "", options, overridden)
    if costs is not None:
        with naming(costs):
            sheets = load(costs, options)
            if isinstance(sheets, dict):
                raise InputError("costs must be a table, or a JSON list of records")
            if options.costs_sheet:
                sheets = [gathering.pick(sheets, "costs_sheet", options.costs_sheet)]
            if not _join(content, sheets, source_name(costs), options, overridden):
                raise InputError(
                    f"has no column that names a cost; give {flag('column', 'FIELD=HEADING')}"
                )
    with naming(source):
        assembly.keep_periods(content, options.period_range)
        for role, heading in (options.columns or {}).items():
            if role not in content.fields and role not in overridden and role != "closed_periods":
                raise InputError(f'{flag("column")}: there is no column "{heading}"')
        problem = _problem(content, assembly.problem_fields(content, given, options))
    name = source_name(source)
    is_plain = content.layout in _PLAIN_LAYOUTS and not (
        options.notes or content.ignored or content.is_guessed
    )
    notes = [f"{name}: {note}" for note in dict.fromkeys(options.notes)]
    return Reading(problem, f"{name}: {_summary(content)}", notes, is_plain)


def _join(
    content: Content, sheets: list[Sheet], file: str, options: ReadOptions, given: set[str]
) -> bool:
    parts = gathering.cost_parts(sheets, options, given)
    for part in parts:
        source = f'sheet "{part.name}"' if part.name else "the table of costs"
        options.notes.extend(part.options.notes)
        gathering.join_costs(
            content, part.content, source, options, bool(file or options.costs_sheet)
        )
        content.layout += f", costs from {file or source}"
    return bool(parts)


def _json_content(record: dict[str, Any], given: dict[str, Any]) -> Content:
    """Check JSON by making its problem, with stand-ins for what the flags will supply."""
    kind, fields = json_format.problem_fields(record)
    if "demand" not in fields:
        raise InputError("demand is missing")
    own = {name: value for name, value in given.items() if name in json_format.field_names(kind)}
    stand_ins = dict.fromkeys(("joint_cost", "order_cost", "holding_cost"), 1)
    problem = json_format.PROBLEM_TYPES[kind](**stand_ins | fields | own)
    content = Content("JSON", list(problem.items), demand=problem.demand)
    if kind == "dynamic":
        content.periods, content.closed = list(problem.periods), list(problem.closed_periods)
    for name in fields.keys() & {*FIELDS} - {"closed_periods", *given}:
        content.fields[name] = Column("", np.asarray(getattr(problem, name), dtype=float))
    return content


def _problem(content: Content, fields: dict[str, Any]) -> Problem:
    if missing := [name for name in json_format.REQUIRED_FIELDS if name not in fields]:
        raise InputError(
            f"has no {' or '.join(missing)}; give {', '.join(map(flag, missing))}, "
            f"a table of costs with {flag('costs')}, or {flag('column', 'FIELD=HEADING')}"
        )
    kind = "stationary" if content.periods is None else "dynamic"
    for name in fields.keys() - json_format.field_names(kind):
        raise InputError(f"{name} needs demand by period, but this demand is constant")
    problem: Problem = json_format.PROBLEM_TYPES[kind](**fields)
    return problem


def _summary(content: Content) -> str:
    periods = content.periods
    horizon = "constant demand"
    if periods is not None:
        ends = '" to "'.join(dict.fromkeys([periods[0], periods[-1]]))
        horizon = f'{counted(len(periods), "period")} ("{ends}")'
    ignored = f"; ignored {some(content.ignored)}" if content.ignored else ""
    return f"{counted(len(content.items), 'item')}, {horizon}, {content.layout}{ignored}"
