"""Keeps text in a CSV file from running as a formula when a spreadsheet opens it."""

import re

# Apostrophes before such a start get one more, so that reading back is never in doubt.
_RISKY = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would evaluate."""
    return "'" + text if _RISKY.match(text) else text


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
