"""Comparisons in which figures that differ only by rounding are a tie.

0.3 - 0.2 is less than 0.1 in floating point. If that decided a heuristic's step, its plan would
depend on the units of money and goods.
"""

import numpy as np

from jrpmodels.frozen import Floats, Ints

TIE = 1e-12
"""Figures that differ by less than this part of their size are equal."""


def excess(figure: Floats | float, other: Floats | float) -> Floats:
    """Return `figure - other`, and exactly 0 for a tie.

    >>> float(excess(0.3 - 0.2, 0.1))
    0.0
    """
    difference = np.subtract(figure, other)
    return np.where(np.abs(difference) < TIE * np.abs(figure), 0.0, difference)


def first_least(figures: Floats) -> int:
    """Return the position of the least figure, or of the first that ties with it."""
    least = figures.min()
    return int(np.argmax(figures <= least + TIE * abs(least)))


def rising_order(figures: Floats) -> Ints:
    """Return the positions from the least figure to the largest. Ties keep their order."""
    order = np.argsort(figures)
    in_order = figures[order]
    is_step = in_order[1:] > in_order[:-1] + TIE * np.abs(in_order[:-1])
    return order[np.lexsort((order, np.cumsum(np.append(0, is_step))[: len(order)]))]
