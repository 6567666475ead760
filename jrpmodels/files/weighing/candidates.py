"""One way in which a table may be read, with what speaks for and against it."""

from dataclasses import dataclass, field

from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.layouts.column_meanings import Roles, find_column
from jrpmodels.files.layouts.headers import is_year
from jrpmodels.files.layouts.period_columns import (
    free_columns,
    runs_of_periods,
)
from jrpmodels.files.vocabulary.clues import Clue
from jrpmodels.files.vocabulary.headings import ITEM_FIELDS, role_of
from jrpmodels.files.vocabulary.limit_labels import headings_for
from jrpmodels.files.weighing.key_columns import KeyColumns

# What each sign adds to a reading's support, beside the `time_evidence` of its periods.
FOR_HEADING = 2  # over the items or the periods
FOR_FIELDS = 5  # the names of costs or demand, where this layout has them
FOR_LINES = 11  # a column for periods and one for demand; more than any other layout can gather


@dataclass(frozen=True)
class Candidate:
    """One reading. `keys` has the single columns for item, period, demand, year and month.

    `across` are the columns that hold a period each, or with items in columns, an item each.
    """

    layout: str
    keys: Roles
    support: int
    across: list[int] = field(default_factory=list)
    doubts: tuple[str, ...] = ()
    in_file_order: bool = False


def are_large_codes(labels: list[str]) -> bool:
    """Say whether labels are numbers too large to count periods, and yet no years."""
    are_large = all(text.isdecimal() and int(text[:9]) > 366 for text in labels)
    return are_large and not all(map(is_year, labels))


class Readings:
    """What the readings of all three layouts start from."""

    def __init__(self, columns: KeyColumns, options: ReadOptions) -> None:
        self._columns, self._contents, self._options = columns, columns.contents, options
        self._table = columns.contents.table
        self._header = self._table.header
        self._periods = columns.periods
        self._item = columns.item_of_rows()
        self._range = self._named_range()
        loads = [c for name in options.loads for c in headings_for(name, self._header)]
        self._loads = {c for c in loads if not is_surely_time(family(self._header[c]))}
        taken = {*self._item_keys().values(), *columns.named.values(), *self._loads}
        taken |= {c for c, role in enumerate(columns.usual) if role != role_of(self._header[c])}
        self._free = free_columns(self._table, taken)
        self._runs = runs_of_periods(self._table, self._free)

    def _named_range(self) -> list[int]:
        wanted = self._options.demand_column
        return find_column(self._table, "demand_column", wanted) if wanted else []

    def _of_layout(self, *doubts: str) -> tuple[str, ...]:
        """Keep the doubts that there are, unless the user has named the layout."""
        return () if self._options.layout else tuple(filter(None, doubts))

    def _name(self, column: int) -> str:
        return f'"{self._table.column_name(column)}"'

    def _item_keys(self) -> Roles:
        return {} if self._item is None else {"item": self._item}

    def _support_of_rows(self) -> int:
        is_headed = self._item is not None and (
            self._columns.item_clue(self._item) >= Clue.WEAK or "item" in self._columns.named
        )
        has_fields = any(role in (*ITEM_FIELDS, "demand") for role in self._columns.usual)
        has_period = any(role in ("period", "year") for role in self._columns.usual)
        return FOR_HEADING * is_headed + FOR_FIELDS * (has_fields and not has_period)

    def _has_planning_costs(self) -> bool:
        return bool({"order_cost", "holding_cost", "holding_rate"} & set(self._columns.usual))
