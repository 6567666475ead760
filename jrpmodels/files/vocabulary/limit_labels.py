"""What a label such as "Minimum order value" means, and which heading holds a load per unit."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from jrpmodels.files.vocabulary.headings import label_role, words_of

# Each unit with what it measures, and its spellings.
_UNITS = {
    "money": ("value", r"money|eur|euros?|usd|gbp|chf|dollars?"),
    "kg": ("weight", r"kgs?|kilos?|kilograms?"),
    "g": ("weight", r"g|grams?"),
    "t": ("weight", r"t|tonnes?|tons?"),
    "lb": ("weight", r"lbs?"),
    "m3": ("volume", r"m3|cbm"),
    "l": ("volume", r"l|litres?|liters?"),
    "ft3": ("volume", r"ft3|cu ft|cuft"),
    "pallets": ("pallets", r"pallets?"),
    "units": ("units", r"units|pcs|pieces"),
}
_ANY_UNIT = "|".join(spellings for _, spellings in _UNITS.values())
_UNIT_AT_END = re.compile(rf"(?P<rest>.+?)(?: in)? (?P<unit>{_ANY_UNIT})")
_MEASURES = {"amount": "value", "spend": "value", "total quantity": "units", "total qty": "units"}
_MEASURE = rf"(?P<measure>value|weight|volume|pallets|units|{'|'.join(_MEASURES)})"
_ORDER = r"(?:order|purchase order|po|shipment|delivery|truck|lorry|container|vehicle)"
_PER_ORDER = rf"(?: per {_ORDER})?"
_FEE = r"(?:fee|surcharge|(?:shipping|delivery|freight) (?:fee|cost|charge))"
_FORMS = [
    (kind, re.compile(form))
    for kind, word in [("minimum", "min(?:imum)?"), ("maximum", "max(?:imum)?")]
    for form in (
        rf"(?:supplier |vendor )?{word}(?: total)?(?: {_ORDER})? {_MEASURE}{_PER_ORDER}",
        rf"{_ORDER} (?:{_MEASURE} )?{word}",
        rf"(?:supplier |vendor )?{word} (?:per )?{_ORDER}(?: load)?",
    )
] + [
    ("maximum", re.compile(rf"(?:{_ORDER} )?{_MEASURE} (?:capacity|limit){_PER_ORDER}")),
    (
        "maximum",
        re.compile(rf"(?:max(?:imum)? )?(?:{_ORDER} )?(?:capacity|payload){_PER_ORDER}"),
    ),
    ("fee", re.compile(r"(?:small|low|min|minimum) order(?: value)? (?:fee|surcharge|charge)")),
    ("fee", re.compile(rf"{_FEE}(?: if)? (?:below|under)(?: the)? min(?:imum)?")),
]
_SHORT_FORMS = {"mov": "minimum order value", "mindestbestellwert": "minimum order value"}
_HINT = re.compile(
    r"(?i)min|max|mov|capacit|limit|load|fee|charge|free|truck|lorry|container|below|under"
)
_MENTION = re.compile(
    rf"\b(?:min|minimum|max|maximum)(?: \w+)? (?:orders?|{_ORDER}s?|weight|volume|load|pallets)\b"
    rf"|\b{_ORDER}(?: \w+)? (?:capacity|limit|minimum|maximum)\b|^(?:truck|container) size"
    r"|\b(?:free (?:shipping|delivery|freight)|(?:freight|carriage|shipping) free|surcharge)\b"
    r"|^(?:mov|mindestbestellwert|capacity|payload|fees?|trucks)\b|\bcapacity$|\border fee\b"
    r"|^(?:min|minimum|max|maximum) (?:\w+ ){0,2}(?:value|spend|amount|units|per order)\b"
    r"|\b(?:fees?|costs?|charges?) (?:\w+ ){0,3}(?:below|under)\b"
)
_LOAD = " per unit"


class LimitLabel(NamedTuple):
    """`kind` is "minimum", "maximum" or "fee". `measure` is empty if the label does not tell."""

    kind: str
    measure: str
    unit: str
    fits_a_column: bool  # over a column, "Max weight" or "Min order (kg)" may be each item's own

    @property
    def is_clear(self) -> bool:
        return self.kind == "fee" or bool(self.measure)


def limit_label(text: str) -> LimitLabel | None:
    """Return what a label says of an order limit, if it is one from start to end."""
    if not _HINT.search(text) or label_role(text):
        return None
    words, unit = _without_unit(text)
    words = _SHORT_FORMS.get(words, words)
    for kind, form in _FORMS:
        if not (found := form.fullmatch(words)):
            continue
        names_an_order = bool(re.search(rf"\b{_ORDER}\b", words))
        stated = found.groupdict().get("measure") or ""
        stated = _MEASURES.get(stated, stated)
        implied = _UNITS[unit][0] if unit else ""
        if kind == "fee":
            return LimitLabel(kind, "", "", True) if implied in ("", "value") else None
        # "Max value" may be a statistic, and a minimum in units the rule of each item.
        measure = stated or implied
        is_doubtful = bool(stated and implied and stated != implied)
        is_doubtful |= stated in ("value", "units") and not (names_an_order or "total" in words)
        is_doubtful |= (kind, measure) == ("minimum", "units") and "total" not in words
        is_of_vehicle = bool(re.search("truck|lorry|container|vehicle", words))
        fits_a_column = is_of_vehicle or (names_an_order and stated not in ("", "units"))
        return LimitLabel(kind, "" if is_doubtful else measure, unit, fits_a_column)
    return None


def is_limit_row(label: str) -> bool:
    """Say whether a row of the table is a limit's. An item's code may well be "MOV"."""
    return limit_label(label) is not None and words_of(label) != "mov"


@functools.lru_cache(maxsize=2**17)  # every row is asked about, and a long table repeats its names
def mentions_limit(text: str) -> bool:
    """Say whether a text that names no field may speak of an order limit, or of trucks."""
    if not _HINT.search(text):
        return False
    if role := label_role(text):
        return role == "truck_cost"
    return bool(limit_label(text) or _MENTION.search(words_of(text)))


def _without_unit(text: str) -> tuple[str, str]:
    words = words_of(re.sub("[$€£¥]", " money ", text).replace("/", " per "))
    words = re.sub(r"\b(?:money )+(?=money|eur|usd|gbp)", "", words)
    if not (found := _UNIT_AT_END.fullmatch(words)):
        return words, ""
    if re.fullmatch(r"(?:min|max)(?:imum)?(?: total)?", found["rest"]):
        return words, ""  # in "Max pallets", the last word is the measure
    unit = next(name for name, (_, form) in _UNITS.items() if re.fullmatch(form, found["unit"]))
    return found["rest"], unit


def is_unit(text: str) -> bool:
    """Say whether a cell holds only a unit, such as "kg"."""
    return _without_unit(f"in {text}")[0] == "in" and bool(text)


def measure_and_unit(heading: str) -> tuple[str, str]:
    """Return ("weight", "kg") for "Unit weight (kg)". A weight per case stays what it is."""
    heading = re.sub(r"(?i)(?:/ ?|[ _]per[ _])(?:unit|piece|pc|item|ea)\b|\beach\b", " ", heading)
    words, unit = _without_unit(heading)
    return re.sub(r"^(?:unit|item) ", "", words), unit


def headings_for(name: str, headings: Sequence[str]) -> list[int]:
    """Return the columns that a limit's name may mean: its own, or else those that add a unit."""
    exact = [c for c, heading in enumerate(headings) if heading.casefold() == name.casefold()]
    words = words_of(name)
    return exact or [
        column
        for column, heading in enumerate(headings)
        if words and words in (words_of(heading), measure_and_unit(heading)[0])
    ]


def load_role(name: str) -> str:
    """Return the role of the column that says what a unit of each item puts toward a limit."""
    return name.casefold() + _LOAD


def is_load(role: str) -> bool:
    """Say whether a role is a `load_role`."""
    return role.endswith(_LOAD)
