"""The table of fields: each argument of a problem, of either kind, is declared here once.

The constructors and their docstrings, JSON, digests, flags, headings and reports all read it.
"""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

import numpy as np

from jrpmodels import checks
from jrpmodels.limit import checked_limits, limit_within

UNREACHABLE = ("refuse", "late", "lost")
BY_ITEM, BY_PERIOD, BY_BOTH = ("item",), ("period",), ("item", "period")

# Parts of the headings' patterns.
COST = r"(?: (?:costs?|charges?|fees?))"
ORDERING = r"(?:order|ordering|setup|set up|fixed|replenishment)"
HOLDING = r"(?:inventory |stock |unit )?(?:holding|carrying|storage)"
AMOUNT = r"(?:qty|quantity|units)"
_PACK = r"(?:case|pack|carton|box)"

_Class = TypeVar("_Class", bound=type)


@dataclass(frozen=True)
class Field:
    """One row of the table.

    Args:
        axes: What its values follow. With constant demand there is no axis of periods.
        help, steady_help: Its entry in each kind's docstring. Constant demand has only the fields
            with a `steady_help`.
        default: Also its value in an older pickle; `...` if it is required. None is "no such rule".
        check: `check(name, value, axes)` returns what is stored. None leaves it to the constructor.
        version: The first format version of JSON that has it.
        in_full: JSON lists every value, even if all are equal.
        flag, flag_type: The help and type of a flag that merely fills it in.
        off: The value of its flag that switches a rule off.
        headings: A pattern for its headings in a file, in lower case and without units.
        words: What a report calls it. Having these makes it an item rule.
    """

    name: str
    axes: tuple[str, ...]
    help: str
    _: KW_ONLY
    steady_help: str = ""
    default: object = 0
    check: Callable[[str, Any, Sequence[checks.Axis]], Any] | None = checks.amounts
    version: int = 1
    in_full: bool = False
    flag: str = ""
    flag_type: type = float
    off: str = "0"
    headings: str = ""
    words: str = ""

    def checked(self, value: object, labels: Mapping[str, Sequence[str]]) -> Any:
        """Return a value as a problem stores it, given the labels along each of its axes."""
        if self.check is None or (value is None and self.default is None):
            return value
        value = self.check(self.name, value, [(a, labels[a]) for a in self.axes if a in labels])
        return float(value) if isinstance(value, np.ndarray) and not value.ndim else value

    def is_used(self, problem: object) -> bool:
        """Say whether a problem has this field, and not at its default. 0 and None differ."""
        value: Any = getattr(problem, self.name, None)
        if value is None or self.default is None:
            return value is not None
        return bool(value != self.default if isinstance(value, str | tuple) else np.any(value))


_ROWS = (
    Field(
        "joint_cost",
        BY_PERIOD,
        "Paid in each period with an order. A number, or one per period.",
        steady_help="Paid once per basic cycle.",
        default=...,
        flag="Cost of each joint order.",
        headings=rf"(?:joint|major|shared|common|family)(?: {ORDERING}){{0,2}}{COST}?",
    ),
    Field(
        "order_cost",
        BY_BOTH,
        "Paid for each item in an order. A number, one per item, or items x periods.",
        steady_help="Paid for each item in an order. A number, or one per item.",
        default=...,
        flag="Cost of each item in an order.",
        headings=r"(?:minor|item|individual|line|(?:product |item )?specific)"
        rf"(?: {ORDERING}){{1,2}}{COST}?|minor{COST}?|(?:fixed )?{ORDERING}{COST}|setup|set up",
    ),
    Field(
        "holding_cost",
        BY_BOTH,
        "Per unit left at the end of a period. Likewise.",
        steady_help="Per unit and unit of time. A number, or one per item.",
        default=...,
        flag="Cost of holding a unit for a period.",
        headings=rf"{HOLDING}{COST}?|inventory{COST}",
    ),
    Field(
        "demand",
        BY_BOTH,
        "Items x periods. It must be met on time, unless a rule below says otherwise.",
        steady_help="Per unit of time, one per item. Cycles and costs use this unit of time.",
        default=...,
        check=None,
        in_full=True,
        headings=r"(?:order |forecast |sales )?(?:demand|quantity|qty|sales|units|forecast|usage"
        r"|consumption|requirements?|bedarf|menge)(?: (?:rate|sold|units|qty|quantity|ordered))?"
        r"|gross req\w*|bruttobedarf|besoins? bruts?|necesidades brutas",
    ),
    Field(
        "unit_cost",
        BY_BOTH,
        "Per unit ordered, at the price of the period of the order. Like `order_cost`.",
        flag="Price of a unit.",
        headings=r"(?:unit |purchase |purchasing )?price|cost price|cost"
        r"|(?:unit|purchase|purchasing) (?:cost|value)",
    ),
    Field(
        "initial_stock",
        BY_ITEM,
        "On hand before the first period. A number, or one per item.",
        flag="Each item's stock at the start.",
        headings=r"(?:initial|opening|starting|start|beginning|current) (?:stock|inventory)"
        r"|(?:stock |inventory |quantity |qty |units )?on ?hand(?: (?:qty|quantity|stock))?|qoh"
        r"|(?:physical )?(?:stock|inventory)|(?:lager|anfangs)?bestand",
    ),
    Field(
        "items",
        (),
        'Names; by default the labels of a pandas frame, or "1", "2", ...',
        steady_help='Names; by default the labels of a pandas series, or "1", "2", ...',
        default=None,
        check=None,
    ),
    Field("periods", (), "The names of the periods, likewise.", default=None, check=None),
    Field(
        "safety_stock",
        BY_BOTH,
        "The least stock at the end of each period. Like `order_cost`.",
        flag="Each item's least stock.",
        headings=r"(?:safety|buffer|minimum|min) (?:stock|inventory)",
    ),
    Field(
        "lead_time",
        BY_ITEM,
        "Whole periods from an order to its arrival. A number, or one per item.",
        check=checks.whole_periods,
        flag="Periods from an order to its arrival.",
        flag_type=int,
        headings=r"lead ?time",
    ),
    Field(
        "closed_periods",
        (),
        "Periods without orders: names, or positions counted from 0.",
        default=(),
        check=None,
        headings=r"closed(?: (?:periods?|weeks?|months?|days?))?",
    ),
    Field(
        "pack_size",
        BY_ITEM,
        "An order is a whole number of these. A number, or one per item; 0 allows any.",
        version=2,
        flag="Orders are whole packs of this size.",
        headings=rf"(?:{_PACK}|package|packing|packaging) (?:size|{AMOUNT})"
        rf"|(?:case|inner) (?:pack|pk)(?: (?:size|{AMOUNT}))?|(?:{AMOUNT}|pcs|pieces) per {_PACK}"
        rf"|(?:order|purchase|lot|lot size|{AMOUNT}|order {AMOUNT}) multiples?|multiple {AMOUNT}"
        rf"|rounding (?:value|{AMOUNT})|size ?multiple|spq|vpe|verpackungseinheit",
        words="whole packs",
    ),
    Field(
        "min_quantity",
        BY_ITEM,
        "An item's order is 0 or at least this. A number, or one per item.",
        version=2,
        flag="The least order of an item.",
        headings=rf"(?:min|minimum)(?: (?:order|purchase|lot))? {AMOUNT}(?: moq)?"
        r"|(?:min|minimum) (?:order|lot size|order size)|(?:supplier |vendor )?moq|m o q"
        r"|size ?minimum|mindest(?:bestell)?menge",
        words="minimum quantities",
    ),
    Field(
        "on_order",
        BY_BOTH,
        "Items x periods: already ordered, and arriving in that period.",
        check=checks.amounts_in_full,
        version=2,
        in_full=True,
        headings=rf"(?:(?:{AMOUNT}|stock) )?(?:on ?order|on po|in ?transit)(?: {AMOUNT})?"
        r"|sched\w* rec\w*|réceptions prévues|recepciones programadas"
        rf"|open (?:orders?|pos?|purchase orders?)(?: {AMOUNT})?",
        words="open orders",
    ),
    Field(
        "unavailable",
        BY_BOTH,
        "Items x periods: true where the item cannot be ordered.",
        default=False,
        check=checks.mask,
        version=2,
        in_full=True,
        off="none",
        headings=r"(?:unavailable|not available)(?: (?:periods?|weeks?|months?|days?|in))?",
        words="periods in which an item is unavailable",
    ),
    Field(
        "backorder_cost",
        BY_BOTH,
        "Per unit still owed at the end of a period. Like `holding_cost`. Nothing may be owed "
        "after the last period. None, for all items or for one, allows no shortage; such an "
        "item's cost is stored as infinity.",
        default=None,
        check=checks.amounts_or_none,
        version=2,
        flag="Cost of owing a unit for a period; inf forbids it.",
        off="inf",
        headings=r"(?:back ?order(?:ing)?|backlog(?:ging)?) (?:costs?|penalty)(?: per .*)?",
        words="backorders",
    ),
    Field(
        "unreachable",
        (),
        'Demand that no order can reach in time is an error ("refuse"), waits for the first order '
        'that can arrive ("late"), or is dropped ("lost").',
        default="refuse",
        check=lambda name, value, _: checks.one_of(name, value, UNREACHABLE),
        version=2,
        flag="Demand that no order can reach: refuse, late or lost.",
        flag_type=str,
        headings=r"unreachable(?: demand)?",
        words="demand that no order can reach in time",
    ),
    Field(
        "limits",
        BY_BOTH,
        "A list of `Limit`s, which every joint order must keep.",
        default=(),
        check=lambda _, value, axes: checked_limits(value, *axes),
        version=2,
    ),
    Field(
        "truck_cost",
        BY_PERIOD,
        "Paid for each truck, on top of the joint cost. A number, or one per period. An order "
        "takes at least one truck, and as many as its tightest maximum needs.",
        default=None,
        version=2,
        off="none",
    ),
    Field(
        "max_quantity",
        BY_ITEM,
        "An item's largest order. A number, or one per item. None, for all items or for one, sets "
        "no maximum; such an item's is stored as infinity.",
        default=None,
        check=checks.amounts_or_none,
        version=3,
        flag="The largest order of an item; inf sets none.",
        off="inf",
        headings=rf"max quantity|(?:max|maximum) (?:(?:order|purchase|lot) {AMOUNT}|lot size)",
        words="maximum quantities",
    ),
)
FIELDS = {field.name: field for field in _ROWS}
FIELDS_OF = {"dynamic": FIELDS, "stationary": {f.name: f for f in _ROWS if f.steady_help}}
REQUIRED_FIELDS = tuple(field.name for field in _ROWS if field.default is ...)
ITEM_RULES = tuple(field.name for field in _ROWS if field.words)


def checked_fields(
    kind: str, given: Mapping[str, object], labels: Mapping[str, Sequence[str]]
) -> dict[str, Any]:
    """Return a constructor's arguments as the problem stores them."""
    return {name: field.checked(given[name], labels) for name, field in FIELDS_OF[kind].items()}


def with_newer_fields(kind: str, state: Mapping[str, Any]) -> dict[str, Any]:
    """Complete a pickled problem with the defaults of the fields that were added since."""
    labels = {axis: state[f"{axis}s"] for axis in BY_BOTH if f"{axis}s" in state}
    return {
        name: state[name] if name in state else field.checked(field.default, labels)
        for name, field in FIELDS_OF[kind].items()
    }


def cut_to_periods(problem: Any, kept: slice) -> dict[str, Any]:
    """Return each field of a dynamic problem that follows the periods, for only some of them."""
    periods = problem.periods[kept]
    by_period = {f.name: getattr(problem, f.name) for f in _ROWS if "period" in f.axes}
    return {
        **{name: x[..., kept] for name, x in by_period.items() if isinstance(x, np.ndarray)},
        "periods": periods,
        "closed_periods": [name for name in problem.closed_periods if name in periods],
        "limits": [limit_within(limit, kept) for limit in problem.limits],
    }


def documenting_fields(kind: str) -> Callable[[_Class], _Class]:
    """Put each field's help in place of `{fields}` in a problem's docstring."""

    def document(cls: _Class) -> _Class:
        if cls.__doc__:  # python -OO drops docstrings
            indent = cls.__doc__.partition("{fields}")[0].rpartition("\n")[2]
            wrap = textwrap.TextWrapper(100, indent, indent + "    ", break_on_hyphens=False)
            entries = [
                wrap.fill(f"{name}: {field.help if kind == 'dynamic' else field.steady_help}")
                for name, field in FIELDS_OF[kind].items()
            ]
            cls.__doc__ = cls.__doc__.replace("{fields}", "\n".join(entries).lstrip())
        return cls

    return document
