"""What the tables of a file hold, before units are converted and a problem is made."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.marks import yes_or_no
from jrpmodels.files.cells.numbers import is_percentage
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import UNSAVED, Cell, text_of
from jrpmodels.files.layouts.tables import Labelled
from jrpmodels.files.vocabulary.headings import HOLDING_FIELDS, WHOLE_ORDER_COSTS
from jrpmodels.frozen import Floats
from jrpmodels.limit import Limit
from jrpmodels.table import counted, some

UNNAMED = "(unnamed)"

_IF_RETURNS = f"if negative amounts are returns, count them as 0 with {flag('negative', 'zero')}"
_IF_ISSUES = f"if negative amounts are issues from stock, give {flag('negative', 'demand')}"


@dataclass(frozen=True)
class Column:
    """One field's values, with NaN for blanks. The heading may name their unit.

    `texts` has, for each item, the cell that names periods: when it is unavailable, or when its
    open orders are due.
    """

    heading: str
    values: Floats
    place: Callable[[int], str] = str
    texts: Sequence[str] = ()
    had_percent_signs: bool = False

    def is_by_item(self, role: str) -> bool:
        """Say whether the first axis follows the items."""
        return self.values.ndim > 0 and role not in WHOLE_ORDER_COSTS

    def is_by_period(self, role: str) -> bool:
        """Say whether the last axis follows the periods."""
        return self.values.ndim == (1 if role in WHOLE_ORDER_COSTS else 2)

    def of_items(self, rows: Sequence[int]) -> "Column":
        """Return the values of some items, which still know where they came from."""
        texts = [self.texts[row] for row in rows] if self.texts else []
        values = self.values[list(rows)]
        return replace(self, values=values, place=lambda item: self.place(rows[item]), texts=texts)


class Labels(NamedTuple):
    """A text for each item, such as its description, and the heading that they stand under."""

    heading: str
    texts: list[str]


class ColumnUse(NamedTuple):
    """What one column of a sheet was taken for, as `inspect` shows it."""

    sheet: str
    column: str
    role: str


class OpenOrder(NamedTuple):
    """Something on order. `due` is empty if the file does not say when it arrives."""

    item: str
    due: str
    quantity: float
    place: str


class LimitFigure(NamedTuple):
    """The minimum, maximum or fee (`kind`) of one limit, as a sheet's label or a flag states it.

    `amount` may map periods to amounts, and None lifts the figure. A sheet's fee has no `name`.
    """

    kind: str
    name: str
    amount: float | dict[str, float] | None
    label: str
    unit: str = ""
    is_of_group: bool = False


@dataclass
class ItemData:
    """`demand` is items x periods, one per item if `periods` is None, or None in a cost table.

    `items` may repeat. `fields` follow the items, except the `WHOLE_ORDER_COSTS`.
    """

    layout: str
    items: list[str]
    periods: list[str] | None = None
    demand: Floats | None = None
    time_unit: str | None = None
    dates_are_ends: bool = False  # a period's date is its last day
    fields: dict[str, Column] = field(default_factory=dict)
    closed: list[str] = field(default_factory=list)
    unreachable: str | None = None
    limits: list[Limit] = field(default_factory=list)  # from JSON, checked and as arrays
    limit_figures: list[LimitFigure] = field(default_factory=list)  # from a sheet
    open_orders: list[OpenOrder] | None = None  # from a table of their own
    earlier_periods: list[str] = field(default_factory=list)  # those that a range has cut off
    later_periods: list[str] = field(default_factory=list)
    labels: dict[str, Labels] = field(default_factory=dict)  # "description" and "group"
    group_figures: dict[str, list[Labelled]] = field(default_factory=dict)  # by folded name
    sources: str = ""  # the columns of items, periods and demand, in words
    uses: list[ColumnUse] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    unread_labels: list[str] = field(default_factory=list)  # of rows, and of cells around the table
    warned: list[str] = field(default_factory=list)  # notes on some of those, if they stay unread
    replaced: list[str] = field(default_factory=list)  # the headings that flags override
    conditions_met: list[str] = field(default_factory=list)  # those of `where` that found a column
    conditions_met_elsewhere: list[str] = field(default_factory=list)
    items_filtered_out: list[str] = field(default_factory=list)  # by those, in a table of costs
    unread_sheets: list[str] = field(default_factory=list)
    limit_labels_read: list[str] = field(default_factory=list)  # those that only a group has
    notes_by_group: dict[str, list[str]] = field(default_factory=dict)  # each note's groups
    demand_heading: str = ""
    is_certain: bool = True  # that this is demand, and not a table of something else
    is_guessed: bool = False  # the layout, since no heading told it

    @property
    def kind(self) -> str:
        """The kind of problem that this demand makes."""
        return "stationary" if self.periods is None else "dynamic"

    def of_items(self, kept: Sequence[int]) -> "ItemData":
        """Return what the file holds about some of its items."""
        rows = list(kept)
        return replace(
            self,
            items=[self.items[row] for row in rows],
            demand=np.asarray(self.demand)[rows],
            fields={
                role: column.of_items(rows) if column.is_by_item(role) else column
                for role, column in self.fields.items()
            },
            labels={
                role: Labels(heading, [texts[row] for row in rows])
                for role, (heading, texts) in self.labels.items()
            },
            limits=[replace(one, per_unit=np.asarray(one.per_unit)[rows]) for one in self.limits],
            ignored=list(self.ignored),
        )

    def keep_items(self, kept: Sequence[int]) -> None:
        vars(self).update(vars(self.of_items(kept)))


def item_names(
    cells: Sequence[Cell], place: Callable[[int], str], options: ReadOptions
) -> list[str]:
    """Return names as typed. Rows without one are kept, under a name that says so."""
    spelled = {cell: unguarded(text_of(cell)) or UNNAMED for cell in set(cells)}
    for mark in ("", "NA", "N/A", "#N/A"):
        if mark not in spelled:
            continue
        options.notes.append(
            f"{counted(cells.count(mark), 'row')} without an item name, the first in "
            f'{place(cells.index(mark))}, kept as "{spelled[mark]}"'
        )
    return [spelled[cell] for cell in cells]


def filled_down(cells: list[Cell]) -> list[Cell]:
    """Repeat labels that a report writes only once, at the top of each group of rows."""
    named = [cell for cell in cells if cell != ""]
    if not cells or cells[0] == "" or len(set(named)) < len(named):
        return cells
    filled: list[Cell] = []
    for cell in cells:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def folded(name: str) -> str:
    """Return a name without the differences that a typist hardly sees."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def note_lookalikes(names: Iterable[str], options: ReadOptions) -> None:
    """Point out distinct names that may be one item, typed in two ways."""
    first: dict[str, str] = {}
    for name in names:
        earlier = first.setdefault(folded(name), name)
        if earlier != name:
            options.notes.append(
                "names that differ only in case or form stay separate items, "
                f"such as {some([earlier, name])}"
            )
            return


def numbered_copies(names: Sequence[str]) -> list[str]:
    """Make names distinct: the second "bolt" becomes "bolt (2)"."""
    taken, seen = set(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        if seen[name] == 1:
            distinct.append(name)
            continue
        while f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(f"{name} ({seen[name]})")
        taken.add(distinct[-1])
    return distinct


def cleaned_demand(
    demand: Floats, place: Callable[[int, int], str], options: ReadOptions
) -> Floats:
    """Apply the rules for blank and negative demand, in place."""
    blank = np.isnan(demand)
    if blank.any():
        first = place(*divmod(int(blank.argmax()), blank.shape[1])).removesuffix(": demand")
        options.notes.append(
            f"{counted(int(blank.sum()), 'blank demand cell')} read as 0, the first in {first}"
        )
        demand[blank] = 0.0
    negatives, positives = int((demand < 0).sum()), int((demand > 0).sum())
    are_all_issues = options.negative is None and negatives > 1 and not positives
    if options.negative == "demand" or are_all_issues:
        if positives and not negatives:
            raise InputError(f"no amount is negative, so leave {flag('negative', 'demand')} out")
        receipts = f", and {counted(positives, 'positive one')} left out" if positives else ""
        options.notes.append(f"negative amounts were read as issues, and so as demand{receipts}")
        np.maximum(0.0 - demand, 0.0, out=demand)
    elif negatives and options.negative == "zero":
        options.notes.append(f"{counted(negatives, 'negative demand')} read as 0")
        if negatives > positives:
            options.notes.append(f"most amounts are negative; {_IF_ISSUES}")
        demand[demand < 0] = 0.0
    elif negatives:
        cell = divmod(int((demand < 0).argmax()), demand.shape[1])
        remedies = (
            [_IF_ISSUES, _IF_RETURNS] if negatives >= positives else [_IF_RETURNS, _IF_ISSUES]
        )
        raise InputError(
            f"{place(*cell)} must be 0 or more, got {demand[cell]:g}; correct it, or "
            + "; ".join(remedies)
        )
    return demand


def closed_by_marks(
    periods: Sequence[str], cells: Sequence[Cell], place: str, options: ReadOptions
) -> list[str]:
    """Return the periods that their cells mark as closed. A reason, such as "Easter", does too."""
    closed, reasons = [], []
    for period, cell in zip(periods, cells, strict=True):
        text = text_of(cell)
        if text == UNSAVED or text.startswith("#"):
            raise InputError(
                f'{place}: closed must be yes or no in period "{period}", got {text[:60]!r}; '
                "type one of those"
            )
        mark = {"open": False, "closed": True}.get(text.lower(), yes_or_no(cell))
        if mark is None:
            reasons.append(text)
        if mark is not False:
            closed.append(period)
    if reasons:
        options.notes.append(
            f"{place}: periods marked {some(list(dict.fromkeys(reasons)))} were taken as closed; "
            "for an open one, write no or leave it blank"
        )
    return closed


def add_field(content: ItemData, role: str, column: Column, cells: list[Cell]) -> None:
    """Store a field. Percent signs make a holding cost a rate, and are then already divided out."""
    if role in HOLDING_FIELDS and any(map(is_percentage, cells)):
        role = "holding_rate"
        column = replace(column, had_percent_signs=True)
    if role == "backorder_cost" and ("%" in column.heading or any(map(is_percentage, cells))):
        raise InputError(
            f'"{column.heading}" must be a cost for each unit and period, got a percentage; '
            f"multiply it by the price, or give {flag(role)}"
        )
    content.fields[role] = column
