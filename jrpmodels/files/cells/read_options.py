"""How to read a file where it does not say so itself, and the limits on what is read."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jrpmodels import checks
from jrpmodels.errors import InputError, TooLargeError

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_CELLS = 30_000_000

PERIODS_PER_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}

# The options that are no keywords of `read`.
INTERNAL = ("loads", "known_items", "untrimmed", "notes")

_CHOICES = {
    "layout": ("rows", "columns", "long"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "as-is", "reversed"),
    "negative": ("error", "zero", "demand"),
    "period_length": tuple(PERIODS_PER_YEAR),
    "holding_per": (*PERIODS_PER_YEAR, "period"),
}


@dataclass(frozen=True)
class ReadOptions:
    """`read` documents these, up to `holding_per`.

    `loads` names the columns that order limits count, and `known_items` the items that a table of
    costs should list. A cell that is one of `untrimmed` keeps its spaces, which tell it from
    another name. `notes` collects what to tell the user.
    """

    sheet: str | None = None
    costs_sheet: str | None = None
    on_order_sheet: str | None = None
    layout: str | None = None
    item_column: str | None = None
    period_column: str | None = None
    demand_column: str | None = None
    columns: Mapping[str, str] | None = None
    where: Sequence[str] | None = None
    group_by: str | None = None
    item_range: str | None = None
    period_range: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    negative: str | None = None
    period_length: str | None = None
    holding_per: str | None = None
    loads: tuple[str, ...] = ()
    known_items: frozenset[str] = frozenset()
    untrimmed: frozenset[str] = frozenset()
    notes: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is None or name in INTERNAL:
                continue
            is_list = isinstance(value, list | tuple) and all(isinstance(x, str) for x in value)
            if name == "where" and is_list:
                continue
            if not isinstance(value, Mapping if name == "columns" else str):
                wanted = "a mapping from fields to headings" if name == "columns" else "text"
                raise InputError(f"{name} must be {wanted}, got {value!r}")
            if name in _CHOICES:
                checks.one_of(name, value, _CHOICES[name])

    @property
    def takes_file_order(self) -> bool:
        """Say whether the periods' places in the file tell their order, and not their names."""
        return self.date_order in ("as-is", "reversed")


def flag(option: str, value: str = "") -> str:
    """Name an option as the command line spells it; `read` takes it with underscores."""
    name = "--" + option.replace("_", "-")
    return f"{name} {shlex.quote(value)}" if value else name


def check_cells(count: float) -> None:
    """Refuse a table that is too large to hold."""
    if count > MAX_CELLS:
        raise TooLargeError(f"the table spans {count:,.0f} cells, past the limit of {MAX_CELLS:,}")
