"""The marks in a plan's file that its writer and its reader must agree on."""

import hashlib

from jrpmodels.frozen import Floats

STOCK_CORNER = "stock of item"
LOADS_CORNER = "order of period"
SHORTAGES_HEADER = ["period", "item", "shortage", "quantity"]


def digest(quantities: Floats) -> str:
    """Identify a plan, so that `check` can tell which of its two tables was edited."""
    return hashlib.sha256((quantities + 0.0).astype("<f4").tobytes()).hexdigest()[:16]
