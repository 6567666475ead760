"""The rows that tie together the items of one order."""

from typing import NamedTuple

import numpy as np

from jrpmodels.frozen import Bools, Floats

LOAD_TOLERANCE = 1e-9
"""A load keeps a limit that it misses by no more than this part of it."""

_NOTICEABLE = 1e-3  # of a truck; so much is never forgiven


class LimitTable(NamedTuple):
    """A problem's limits, one to a row. Infinity stands for no maximum, and for no fee."""

    per_unit: Floats  # limits x items
    minimum: Floats  # limits x periods
    maximum: Floats  # limits x periods
    fee: Floats
    in_time: Bools  # items x periods: what is ordered then arrives, so it counts toward a minimum

    @property
    def firm_minimum(self) -> Floats:
        """The minimums that no fee excuses, and 0 for the others."""
        return np.where(np.isinf(self.fee)[:, None], self.minimum, 0.0)


def trucks_for(loads: Floats, maximum: Floats) -> Floats:
    """Return how many trucks each load needs. Where the maximum is 0, no number is enough."""
    with np.errstate(divide="ignore", invalid="ignore"):
        filled = np.where(loads > 0, loads / maximum, 0.0)
    trucks: Floats = np.ceil(filled - np.minimum(LOAD_TOLERANCE * filled, _NOTICEABLE))
    return trucks
