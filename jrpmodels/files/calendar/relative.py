"""Labels that count from the present, such as "last week", "t-2" or "3 months ago"."""

import itertools
import re
from collections.abc import Sequence

_UNIT = r"(?:period|day|week|wk|month|quarter|year|[tdwmqn])s?"
_NOW = re.compile(rf"(?:latest|current|this|now|today)(?: {_UNIT})?|{_UNIT} ?[-+]?0|[twmn]")
_ONE_STEP = re.compile(rf"(last|prev|previous|prior|next)(?: {_UNIT})?")
_BACK = re.compile(
    rf"(\d{{1,4}}) {_UNIT} (?:ago|back|before|earlier)|(?:lag|prev|previous|past)[ _]?(\d{{1,4}})"
)
_SIGNED = re.compile(rf"(last|latest|current|now|(?:current |this )?{_UNIT})( ?[-+] ?)(\d{{1,4}})")


def offsets(labels: Sequence[str]) -> dict[str, int]:
    """Return how many periods from now each such label lies, or nothing if there is no such run.

    "W-1" may as well be week 1. Its minus counts only beside a label that is surely relative.
    """
    found: dict[str, int] = {}
    is_sure = False
    for label in labels:
        text = " ".join(label[:40].casefold().replace("\u2212", "-").split())
        if _NOW.fullmatch(text):
            found[label] = 0
        elif step := _ONE_STEP.fullmatch(text):
            found[label] = 1 if step[1] == "next" else -1
        elif back := _BACK.fullmatch(text):
            found[label] = -int(back[1] or back[2])
        elif signed := _SIGNED.fullmatch(text):
            found[label] = int(signed[2].strip() + signed[3])
            if signed[2] in ("-", " - ") and signed[1] != "t" and re.fullmatch(_UNIT, signed[1]):
                continue
        is_sure |= label in found
    is_run = len(set(found.values())) == len(found) > 1
    return found if is_sure and is_run else {}


def may_count_back(headings: Sequence[str]) -> bool:
    """Say whether headings like "M-3", "M-2", "M-1" may lead up to now, or else run backwards."""
    matches = [_SIGNED.fullmatch(heading[:40].casefold()) for heading in headings]
    counts = [int(found[3]) for found in matches if found and "-" in found[2]]
    falls = all(earlier > later for earlier, later in itertools.pairwise(counts))
    return len(counts) == len(headings) > 1 and falls and not offsets(headings)
