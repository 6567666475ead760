"""An arc in one item's network, as `compact` and `level_paths` hand it to `flows`."""

from collections.abc import Hashable
from typing import NamedTuple

START, END = "start", "end"
"""The nodes at which an item's flow begins and ends. All others are named as their maker likes."""


class Arc(NamedTuple):
    name: Hashable  # with the item, the index of its variable
    tail: Hashable
    head: Hashable
    cost: float
    ordered_in: int | None = None  # the period whose joint order it needs
