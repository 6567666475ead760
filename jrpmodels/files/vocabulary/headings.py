"""What the usual headings mean, in any letter case and with units in brackets."""

import functools
import re
import unicodedata

from jrpmodels import fields
from jrpmodels.fields import AMOUNT, COST, HOLDING, ITEM_RULES, ORDERING

_TABLE = fields.FIELDS
_ROLES = {
    "item": r"(?:item|sku|product|part|article|artikel|material|make|produkt|unique)s?"
    r"(?: (?:name|number|no|nr|id|code))?|name|code|id|row labels",
    "period": r"(?:order |demand |delivery |time )?(?:period|date|datum|week|month|day|quarter)s?"
    r"(?: (?:number|no|nr|id|of|ending|end|start|starting|commencing|beginning)(?: date)?)?"
    r"|time|ds|timestamp|year month|yearmonth|year week|woche|monat|periode",
    "year": r"year|jahr",
    "holding_rate": rf"(?:{HOLDING}{COST}?|interest) (?:rate|percent|percentage|pct)",
    **{name: f.headings for name, f in _TABLE.items() if f.headings and name not in ITEM_RULES},
    "total": r"(?:grand |sub ?|row |column )?"
    r"(?:totals?|sum|summe|gesamt|totale|totaal|totaux|razem|\u03c3)"
    r"(?: (?:demand|result))?"
    r"|all(?: (?:items|products))?"
    r"|min|max|minimum|maximum|mean|average|avg|median|std|stdev|std dev",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
# What follows "in" or "per" is mostly a unit, but not here.
_IN_STOCK = re.compile(rf"(?:{AMOUNT} )?in (?:stock|inventory|hand)")
_PER_PACKAGE = re.compile(rf"{AMOUNT} per (?:unit|item|pallet|order|layer|truck)s?")
_NO_PIECES = re.compile(r"(?i)[$€£¥]|\b(?:days|weeks|wks|months|value|eur|usd|gbp|chf)\b")
# A textbook adds a symbol to a name, as in "Setup cost K" or "Demand d(t)".
_SYMBOL = re.compile(
    r"(?:(?<=[Ii]tem)|(?<=[Pp]roduct)),? [ij]$|(?<=[Pp]eriod),? t$|(?<=nit cost),? [Ccv]$"
    r"|(?<=[Dd]emand),? (?:d|[dD]_?[it])$|(?<=[Cc]ost),? (?:[hksHKS]|[A-Za-z]_?[it0])$"
)
_BRACKETS = re.compile(r"\((.*?)\)|\[(.*?)\]")
_PIECES = r"(?:(?:in|per) )?(?:pcs|pieces?|units?|ea|each|qty|stk|stück|moq)"
# "In" and "per" are part of these headings, and do not begin their units.
_NAMED_RULES = "|".join(f"(?P<{rule}>{_TABLE[rule].headings})" for rule in ITEM_RULES)
_ANY_RULE = re.compile(rf"(?:{_NAMED_RULES})(?: {_PIECES})?")
_DUE = re.compile(
    r"(?:due|eta|arrival|arrives|receipt|promised?|need by|deliv"
    r"|(?:expected|planned|promised|confirmed|scheduled)(?: (?:arrival|delivery|receipt))?)"
    r"(?: (?:date|period|week|month|day|on))?|date due|liefertermin"
)
# Above the table, a cost of the truck or a fixed cost belongs to the whole order.
_SHIPMENT_COST = re.compile(
    rf"(?:fixed(?: {ORDERING})?|truck|shipment|shipping|delivery|transport|freight){COST}\b.*"
)
_TRUCK_COST = re.compile(
    rf"(?:truck|lorry){COST}(?: per (?:truck|trip|order))?"
    rf"|(?:(?:freight|transport|shipping|delivery)(?:{COST})?|cost|price|fee) per (?:truck|lorry)"
)
_TIME_UNITS = {
    "year": r"years?|yearly|annual|annually|annum|yr|p a|pa",
    "quarter": r"quarters?|quarterly",
    "month": r"months?|monthly|mo|mth",
    "week": r"weeks?|weekly|wks?",
    "day": r"days?|daily",
}

_OF_ITEMS = [f for f in _TABLE.values() if f.headings and "item" in f.axes and f.name != "demand"]
_NUMBERS = [field.name for field in _OF_ITEMS if not field.in_full]
_NUMBERS.insert(_NUMBERS.index("holding_cost") + 1, "holding_rate")
NUMBER_FIELDS = tuple(_NUMBERS)
PERIOD_RULES = tuple(f.name for f in _OF_ITEMS if f.in_full)  # their cells may name periods
RULE_FIELDS = (*(name for name in NUMBER_FIELDS if name in ITEM_RULES), *PERIOD_RULES)
ORDER_SIZES = tuple(name for name in ITEM_RULES if _TABLE[name].axes == fields.BY_ITEM)
ITEM_FIELDS = (*NUMBER_FIELDS, *PERIOD_RULES)
FIELDS = (*ITEM_FIELDS, "joint_cost", "closed_periods", "unreachable")
WHOLE_ORDER_COSTS = tuple(name for name, f in _TABLE.items() if f.axes == fields.BY_PERIOD)
HOLDING_FIELDS = frozenset(["holding_cost", "holding_rate"])  # two ways to state one cost


def words_of(text: str) -> str:
    """Return the words of a heading in lower case, with one space between them."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", unicodedata.normalize("NFKC", text[:200]))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _core(text: str) -> str:
    """Return a heading without its units."""
    bare = re.sub(r"\(.*?\)|\[.*?\]|(?<=[^\d\s]) ?/.*", " ", text[:200]).strip()
    core = words_of(_SYMBOL.sub("", bare)) or words_of(text)
    core = re.sub(r"^(?:annual|yearly|quarterly|monthly|weekly|daily) | (?:per|in) .*", "", core)
    return re.sub(r"(?<=\w) (?:eur|usd|gbp|chf|pcs|days|weeks|months|periods|p a)$", "", core)


@functools.lru_cache(maxsize=2**17)  # several steps ask about every item's name
def role_of(heading: str) -> str | None:
    """Return the field that a heading names, or "item", "period", "year", "total" or None."""
    whole = words_of(_BRACKETS.sub(" ", heading[:200]).replace("/", " per "))
    if found := _ANY_RULE.fullmatch(whole):
        is_amount = found.lastgroup in (*ORDER_SIZES, "on_order")
        return None if is_amount and _has_another_unit(heading) else found.lastgroup
    if _IN_STOCK.fullmatch(whole):
        return "initial_stock"
    if _PER_PACKAGE.fullmatch(whole):
        return None
    core = _core(heading)
    role = next((role for role, pattern in _PATTERNS.items() if pattern.fullmatch(core)), None)
    if role in ("initial_stock", "safety_stock") and _NO_PIECES.search(heading):
        return None
    return "holding_rate" if role == "holding_cost" and "%" in heading else role


def _has_another_unit(heading: str) -> bool:
    """Cases, litres or money are not the units in which demand is counted."""
    units = ["".join(groups) for groups in _BRACKETS.findall(heading[:200])]
    is_other = any(not re.fullmatch(_PIECES, words_of(unit)) for unit in units)
    return is_other or bool(re.search("[$€£¥]", heading))


def label_role(label: str) -> str | None:
    """Return the field that a label outside the table names."""
    if _TRUCK_COST.fullmatch(words_of(_BRACKETS.sub(" ", label[:200]).replace("/", " per "))):
        return "truck_cost"
    if re.search(r"\b(?:below|under)\b", words_of(label)) and _SHIPMENT_COST.match(_core(label)):
        return None  # only a small order pays that
    role = "joint_cost" if _SHIPMENT_COST.fullmatch(_core(label)) else role_of(label)
    if role == "min_quantity" and _core(label) in ("min order", "minimum order"):
        return None  # above the table, that may as well be the whole order's value
    if role == "unavailable":
        return "closed_periods"  # it holds for every item
    return role if role in FIELDS else None


def is_due_heading(heading: str) -> bool:
    """Say whether a heading names the day or period in which an open order arrives."""
    return bool(_DUE.fullmatch(_core(heading)))


def is_bare_minimum(heading: str) -> bool:
    """Say whether a heading is like "Min qty", which may also be a reorder point."""
    return heading != "min_quantity" and bool(
        re.fullmatch(rf"min(?:imum)? {AMOUNT}", _core(heading))
    )


def names_period_ends(text: str) -> bool:
    """Say whether a heading or label is like "Week ending"."""
    return bool(re.search(r"(?i)\b(?:ending|end|w/e)\b", text))


def time_unit(heading: str) -> str | None:
    """Return the unit of time that a heading mentions."""
    words = words_of(heading)
    return next(
        (u for u, forms in _TIME_UNITS.items() if re.search(rf"\b(?:{forms})\b", words)), None
    )


def mentions_scale(heading: str) -> bool:
    """Say whether a heading counts in thousands, in cents or per hundred."""
    return bool(re.search(r"(?i)000|per 100|/ ?100|\b(?:thousands?|millions?|cents?)\b", heading))


def mentions_packs(heading: str) -> bool:
    """Say whether a heading is like "On hand (cases)" or "Price per box"."""
    return bool(re.search(r"(?i)\b(?:case|carton|box|pack|pallet|dozen)(?:e?s)?\b", heading))


def may_be_subtotal(name: str) -> bool:
    """Say whether a name has "total" as a word, as an item's own name might too."""
    return bool(re.search(r"\b(?:sub)?totals?\b", name, re.IGNORECASE))
