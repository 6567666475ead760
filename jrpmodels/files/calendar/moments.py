"""What one period label can mean. Several readings may be possible until all labels are seen."""

import datetime
import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

# English, German, French, Spanish, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari",
    "february februar fevrier fevr fev febrero febbraio februari",
    "march marz mrz mars marzo maart mrt",
    "april avril avr abril abr aprile",
    "mai mayo maggio mag mei",
    "june juni juin junio giugno giu",
    "july juli juillet juil julio luglio lug",
    "august aout agosto ago augustus",
    "september sept septembre septiembre settembre set",
    "october oktober okt octobre octubre ottobre ott",
    "november novembre noviembre",
    "december dezember dez decembre diciembre dic dicembre",
)
_MONTH = {
    name: number
    for number, (short, names) in enumerate(zip(MONTHS, _MONTH_NAMES, strict=True), start=1)
    for name in (short.lower(), *names.split())
}
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
_CLOCK = re.compile(
    r"[ t]+(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap]m)? ?"
    r"(?:z|utc|gmt|[a-z]{1,3}[sd]?t)? ?(?:[-+]\d\d(?::?\d\d)?)?$"
)

_RANGE = re.compile(
    r"(\d{4}-\d\d-\d\d)/.+|(\d+[-./]\d+[-./]\d+) (?:-|\u2013|to) .+|(\d\d?)-\d\d?( [a-z]{3}.*)"
)

_MEASURE = "demand|sales|forecast|qty|quantity|units|orders|actuals?"
# A spreadsheet counts days from the end of 1899. These are the years 1982 to 2064.
_SERIAL = re.compile(r"([345]\d{4})(?:[.,]\d+)?")
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()

COUNTER_UNITS: dict[str, str | None] = {
    **dict.fromkeys(["w", "wk", "week", "kw", "cw"], "week"),
    **dict.fromkeys(["m", "month"], "month"),
    **dict.fromkeys(["d", "day"], "day"),
    **dict.fromkeys(["q", "quarter"], "quarter"),
    **dict.fromkeys(["year", "fy"], "year"),
    **dict.fromkeys(["t", "period", "per", "demand"], None),
}


class Moment(NamedTuple):
    """A place on a scale: "day", "week", "month", "quarter", "month name", or "#" and a prefix."""

    scale: str
    position: float


@functools.lru_cache(maxsize=2**17)
def readings(label: str) -> dict[str, Moment]:
    """Return a label's meanings, keyed by what each assumes; the key "" assumes nothing."""
    text = unicodedata.normalize("NFKD", label[:80].lstrip("'")).casefold()
    text = "".join(character for character in text if not unicodedata.combining(character))
    if serial := _SERIAL.fullmatch(text):
        day = Moment("day", _SERIAL_ZERO + int(serial[1]))
        return {"": Moment("#", int(serial[1])), "serial": day}
    if _CLOCK.fullmatch(f" {text}"):
        return {}  # 09:09:50 is no day
    if dates := _RANGE.fullmatch(text):
        text = "".join(filter(None, dates.groups()))  # a range stands for its first day
    time_of_day = 0.0
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[3] == "pm") if clock[3] else int(clock[1])
        text = text[: clock.start()]
        time_of_day = (hour * 60 + int(clock[2])) / 1440
    text = re.sub(
        rf"^{_WEEKDAY}\b\.?,? (?=\w)|(?<=\d)(?:st|nd|rd|th)\b|[年月日]|\b(?:of|de)\b", " ", text
    )
    text = re.sub(
        rf"^(?:w/?[ce]|week (?:ending|commencing)|{_MEASURE})[ _]+(?=\D|\d+\D)"
        rf"|(?<=\w)[ _(]+(?:{_MEASURE})\)?$| ?\((?:[afe]|act|fcst|est)\)$|^fy ?(?=\d+\W*q\d$)",
        "",
        text,
    )
    tokens = re.findall(r"[0-9]{1,9}|[^\W\d_]+", text)
    shape = "".join(
        "M" if token in _MONTH else "a" if not token.isdigit() else "Y" if len(token) == 4 else "n"
        for token in tokens
    )
    values = [_MONTH.get(token) or (int(token) if token.isdigit() else 0) for token in tokens]
    found = _by_shape(shape, tokens, values, text)
    return {
        assumption: Moment(moment.scale, moment.position + time_of_day)
        for assumption, moment in found.items()
        if moment is not None
    }


def _by_shape(shape: str, tokens: list[str], v: list[int], text: str) -> dict[str, Moment | None]:
    if shape == "M":
        return {"": Moment("month name", v[0] - 1)}
    if shape == "n" and len(tokens[0]) == 8:
        return {"": _day(v[0] // 10_000, v[0] // 100 % 100, v[0] % 100)}
    if shape == "n" and len(tokens[0]) == 6 and 1900 <= v[0] // 100 < 2200:
        return {"months": _month(*divmod(v[0], 100)), "weeks": _week(*divmod(v[0], 100))}
    if shape in ("n", "Y"):
        return {"": Moment("#", -v[0] if text.startswith("-") else v[0])}
    if shape in ("Ynn", "YMn"):
        return {"": _day(*v)}
    if shape in ("nMY", "nMn"):
        return {"": _day(v[2], v[1], v[0])}
    if shape in ("MnY", "Mnn"):
        return {"": _day(v[2], v[0], v[1])}
    if shape in ("nnY", "nnn"):
        month_first = None if "." in text and v[1] <= 12 else _day(v[2], v[0], v[1])
        return {"dmy": _day(v[2], v[1], v[0]), "mdy": month_first}
    if shape in ("YM", "MY"):
        return {"": _month(max(v), min(v))}
    if shape in ("Yn", "nY"):
        return {"months": _month(max(v), min(v)), "weeks": _week(max(v), min(v))}
    if shape in ("Mn", "nM"):
        month, number = v if shape == "Mn" else v[::-1]
        return {"months": _month(number, month), "days": _day(2001, month, number)}
    if shape == "nn" and "/" in text:
        return {
            "dmy": _day(2001, v[1], v[0]),
            "mdy": _day(2001, v[0], v[1]),
            "months": _month(v[1], v[0]),
        }
    if shape in ("Yan", "anY", "ann") or (shape == "nan" and tokens[1] == "q"):
        is_year_first = shape[1] == "a"
        year, word, number = (v[0], tokens[1], v[2]) if is_year_first else (v[2], tokens[0], v[1])
        unit = COUNTER_UNITS.get(word)
        if unit == "quarter" and 1 <= number <= 4:
            return {"": Moment("quarter", _full_year(year) * 4 + number - 1)}
        return {"": {"week": _week(year, number), "month": _month(year, number)}.get(unit or "")}
    if re.fullmatch("a+[nY]", shape):
        return {"": Moment("#" + " ".join(tokens[:-1]), v[-1])}
    return {}


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def _day(year: int, month: int, day: int) -> Moment | None:
    try:
        return Moment("day", datetime.date(_full_year(year), month, day).toordinal())
    except (ValueError, OverflowError):
        return None


def _week(year: int, week: int) -> Moment | None:
    try:
        return Moment(
            "week", datetime.date.fromisocalendar(_full_year(year), week, 1).toordinal() // 7
        )
    except (ValueError, OverflowError):
        return None


def _month(year: int, month: int) -> Moment | None:
    is_valid = 1 <= month <= 12 and year <= 9999
    return Moment("month", _full_year(year) * 12 + month - 1) if is_valid else None


def month_of(day: float) -> int:
    """Return the position of the month in which a day falls."""
    date = datetime.date.fromordinal(int(day))
    return date.year * 12 + date.month - 1


def family(label: str) -> str | None:
    """Return what a label shares with other periods of its kind: "date", or "#" and a prefix."""
    scale = next((moment.scale for moment in readings(label).values()), None)
    return scale if scale is None or scale.startswith("#") or scale == "quarter" else "date"


def is_weekday(label: str) -> bool:
    """Say whether a label is like "Mon" or "Tuesday"."""
    return bool(re.fullmatch(_WEEKDAY, label.casefold()))


def is_serial(label: str) -> bool:
    """Say whether a label may be a date that a spreadsheet shows as its number, such as 45292."""
    return "serial" in readings(label)


def is_surely_time(kind: str | None) -> bool:
    """Dates and counters such as W1 are; bare numbers and P1 might as well be items."""
    return kind is not None and (not kind.startswith("#") or kind[1:] in COUNTER_UNITS)


def same_period(label: str, periods: Sequence[str]) -> str | None:
    """Return the one period that a label means, also after a spreadsheet has respelled it."""
    if label in periods:
        return label
    for coarse in (False, True):
        own = _moments(label, coarse)
        matches = [
            p
            for p in periods
            if p.strip().casefold() == label.casefold() or own & _moments(p, coarse)
        ]
        if len(matches) == 1:
            return matches[0]
    return None


def _moments(label: str, coarse: bool) -> set[Moment]:
    """If `coarse`, the first of a month also stands for that month."""
    moments = set(readings(label).values())
    for moment in list(moments) if coarse else ():
        if moment.scale == "day" and datetime.date.fromordinal(int(moment.position)).day == 1:
            moments.add(Moment("month", month_of(moment.position)))
    return moments
