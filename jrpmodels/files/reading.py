"""`read`: a problem from a file, a stream or a data frame, and the account of how it was read."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

from jrpmodels.account import Account, account_of, keep_account
from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.fields import FIELDS_OF, REQUIRED_FIELDS
from jrpmodels.files import json_format
from jrpmodels.files.cells.read_options import flag
from jrpmodels.files.gathering import Gathered, gather, unread_in_words
from jrpmodels.files.groups import Group, add_lead_times, groups_of
from jrpmodels.files.layouts.item_data import ItemData, folded
from jrpmodels.files.limit_fields import check_fees_were_used, note_unread_limits, settle_limits
from jrpmodels.files.problem_fields import problem_fields
from jrpmodels.files.sources import Source, naming, naming_supplier, source_name
from jrpmodels.files.vocabulary.clues import bearing_on_plan
from jrpmodels.files.vocabulary.headings import RULE_FIELDS, role_of
from jrpmodels.files.weighing.left_out import note_what_bears_on_the_plan
from jrpmodels.solving import Problem
from jrpmodels.table import counted, some

SUFFIXES = (".csv", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods")

_PLAIN_LAYOUTS = ("JSON", "items in rows")


@dataclass(frozen=True)
class Reading:
    """Each supplier's problem, or the only one under the name "", and how the file was understood.

    A plain file needs no such account.
    """

    problems: dict[str, Problem]
    summary: str
    notes: list[str]
    is_plain: bool

    @property
    def problem(self) -> Problem:
        return self.problems[""]


@overload
def read(
    source: Source, costs: Source | None = None, *, group_by: None = None, **keywords: Any
) -> Problem: ...


@overload
def read(
    source: Source, costs: Source | None = None, *, group_by: str, **keywords: Any
) -> dict[str, Problem]: ...


def read(
    source: Source, costs: Source | None = None, *, group_by: str | None = None, **keywords: Any
) -> Problem | dict[str, Problem]:
    """Read a problem from a file or a data frame.

    Anything but a plain file gets JRPWarnings that say how it was understood. Messages spell the
    options as flags: `--date-order dmy` is `date_order="dmy"`.

    Args:
        source: A CSV, TSV, xlsx, xls, ods or JSON file, a stream, "-" for standard input, or a
            pandas or Polars frame.
        costs: A second source with costs, joined by item name.
        group_by: A heading, such as "Supplier". The result is then a dict of problems.
        keywords: Any field of the problem, to fill in or override the file; and those below.
        group_costs: A source with a row for each supplier: joint cost, limits and lead time.
        holding_rate: A share of the unit cost, as 0.25 or "25%".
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
        where: The rows that count, such as "Type=Sale" or "Status!=Cancelled"; or a list.
        item_range, period_range: "FIRST:LAST", by name or counted from 1.
        encoding, delimiter, decimal: Such as "cp1250", ";" and ",".
        date_order: "dmy" or "mdy"; "as-is" or "reversed" goes by the file's order.
        negative: "zero" reads negative demand as none, and "demand" as issues from stock.
        period_length, holding_per: "day", "week", "month", "quarter" or "year".

    >>> import io
    >>> import jrpmodels as jrp
    >>> sheet = io.StringIO("item,Jan,Feb\\nbolt,4,9")
    >>> jrp.read(sheet, joint_cost=55, order_cost=12, holding_cost=1)
    DynamicProblem(1 item, 2 periods)
    """
    reading = understand(source, costs, {**keywords, "group_by": group_by})
    if not reading.is_plain:
        for message in [reading.summary, *reading.notes]:
            warnings.warn(message, JRPWarning, stacklevel=2)
    return reading.problems if group_by else reading.problem


def understand(source: Source, costs: Source | None, keywords: Mapping[str, Any]) -> Reading:
    """Do the work of `read`, and leave it to the caller to tell the user."""
    gathered = gather(source, costs, keywords)
    return reading_of(gathered, problems_in(gathered))


def problems_in(
    gathered: Gathered,
    lacking: list[str] | None = None,
    failed: dict[str, InputError] | None = None,
) -> dict[str, Problem]:
    """Make the problems.

    With a list for what is `lacking`, a missing cost is 1 and no error. With a dict for the
    suppliers that `failed`, their errors go there.
    """
    content, given, options = gathered.content, gathered.given, gathered.options
    with naming(gathered.source):
        if not options.group_by:
            fields = problem_fields(content, given, options)
            return {"": _problem(Group("", content, fields, given), gathered, lacking)}
        add_lead_times(content, given, options)
        fields = problem_fields(content, given, options)
        _fill_in(fields, ("order_cost", "holding_cost"), "", lacking)
        _check_fields(content, {"joint_cost": None} | fields)
        problems = {}
        for group in groups_of(content, fields, given, options):
            own = replace(gathered, options=replace(options))  # with notes of its own
            try:
                with naming_supplier(group.name):
                    problems[group.name] = _problem(group, own, lacking)
            except InputError as error:
                if failed is None:
                    raise
                failed[group.name] = error
            for note in own.options.notes:
                content.notes_by_group.setdefault(note, []).append(group.name)
            content.limit_labels_read += [figure.label for figure in group.content.limit_figures]
            content.limit_labels_read += [c.heading for c in group.content.fields.values()]
            content.ignored += [x for x in group.content.ignored if x not in content.ignored]
        if not failed:
            limits = (limit for one in problems.values() for limit in getattr(one, "limits", ()))
            check_fees_were_used(gathered.limit_flags, limits)
        return problems


def _fill_in(
    fields: dict[str, Any], needed: Sequence[str], group: str, lacking: list[str] | None
) -> None:
    for name in needed:
        if lacking is not None and name not in fields:
            fields[name] = 1
            lacking.append(f'{name} for "{group}"' if group else name)


def _problem(group: Group, gathered: Gathered, lacking: list[str] | None) -> Problem:
    content, fields = group.content, group.fields
    settle_limits(fields, content, group.given, gathered.limit_flags, gathered.options)
    _fill_in(fields, REQUIRED_FIELDS, group.name, lacking)
    if group.name and "joint_cost" not in fields:
        raise InputError(
            'has no joint_cost; give a table of suppliers with a column "Joint cost", as a sheet '
            f"or with {flag('group_costs', 'FILE')}, or give {flag('joint_cost')} for all"
        )
    _check_fields(content, fields)
    problem: Problem = json_format.PROBLEM_TYPES[content.kind](**fields)
    if "description" in content.labels:
        keep_account(problem, Account(descriptions=tuple(content.labels["description"].texts)))
    return problem


def _check_fields(content: ItemData, fields: dict[str, Any]) -> None:
    missing = [name for name in REQUIRED_FIELDS if name not in fields]
    if missing:
        costs = [name for name in content.ignored if bearing_on_plan(name) == "a cost"]
        unused = f"; not yet used: {some(costs, 8)}" if costs else ""
        unused += unread_in_words(content)
        raise InputError(
            f"has no {' or '.join(missing)}; give {', '.join(map(flag, missing))}, "
            f"a table of costs with {flag('costs')}, or {flag('column', 'FIELD=HEADING')}{unused}"
        )
    unusable = [name for name in fields if name not in FIELDS_OF[content.kind]]
    if unusable:
        raise InputError(f"{unusable[0]} needs demand by period, but this demand is constant")


def reading_of(gathered: Gathered, problems: dict[str, Problem]) -> Reading:
    """Word the account, and let the problems remember it."""
    content, options = gathered.content, gathered.options
    for note, groups in content.notes_by_group.items():
        options.notes.append(
            note if set(groups) == problems.keys() else f"for {some(groups)}, {note}"
        )
    note_unread_limits(content, gathered.mentions, options)
    options.notes.extend(content.warned)
    note_what_bears_on_the_plan(content, gathered.mentions, options)

    name = source_name(gathered.source)
    summary, notes = f"{name}: {_summary(content, problems)}", list(dict.fromkeys(options.notes))
    for problem in problems.values():
        account = replace(
            account_of(problem),
            summary=summary,
            notes=tuple(notes),
            group_by=content.labels["group"].heading if options.group_by else "",
        )
        keep_account(problem, account)
    has_own_words = any(
        role_of(name) != name for name in [*content.replaced, *_rule_headings(content)]
    )
    needs_account = any(
        [notes, content.ignored, content.is_guessed, options.group_by, has_own_words]
    )
    is_plain = content.layout in _PLAIN_LAYOUTS and not needs_account
    return Reading(problems, summary, [f"{name}: {note}" for note in notes], is_plain)


def _summary(content: ItemData, problems: Mapping[str, Problem]) -> str:
    periods = content.periods
    horizon = "constant demand"
    if periods is not None:
        ends = '" to "'.join(dict.fromkeys([periods[0], periods[-1]]))
        horizon = f'{counted(len(periods), "period")} ("{ends}")'
    items = counted(len(content.items), "item")
    if "group" in content.labels and problems:
        heading, names = content.labels["group"]
        items += f' in {counted(len(set(map(folded, names))), "group")} by "{heading}"'
    parts = [f"{items}, {horizon}, {content.layout}"]
    if headings := _rule_headings(content):
        parts.append(f"rules from {some(headings, 5)}")
    if content.ignored:
        parts.append(f"ignored {some(list(dict.fromkeys(content.ignored)))}")
    if content.replaced:
        parts.append(f"flags replace {some(list(dict.fromkeys(content.replaced)), 12)}")
    return "; ".join(filter(None, [*parts, content.sources]))


def _rule_headings(content: ItemData) -> list[str]:
    columns = [content.fields[role] for role in RULE_FIELDS if role in content.fields]
    return [column.heading for column in columns if column.heading and content.periods]
