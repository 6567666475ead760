"""Chooses the unit in which a solver counts each variable, so that its values are of usual size."""

from collections.abc import Mapping

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.mip.solvers.matrix import Matrix

_SMALLEST_USUAL, _LARGEST_USUAL = 1e-1, 1e4
_COMFORTABLE = 1e2
_LONGEST_CHAIN = 8


def unit_for(size: Floats) -> Floats:
    """Return the unit for values near `size`. It is 1 unless that is extreme."""
    # Large values come down no further than they must, since a rule may name a few units.
    return np.where(
        size < _SMALLEST_USUAL, size / _COMFORTABLE, np.maximum(size / _LARGEST_USUAL, 1)
    )


def column_units(matrix: Matrix, known_sizes: Mapping[int, float]) -> Floats:
    """Return each column's unit, from the sizes that are known by a variable's `id`.

    Any other continuous variable is taken to be as large as the terms that it must balance: a load
    that sums quantities near 1e9 is near 1e9 itself. Sizes spread from row to row in this way.
    """
    size = np.array([known_sizes.get(id(variable), np.nan) for variable in matrix.variables])
    for _ in range(_LONGEST_CHAIN):
        is_unknown = np.isnan(size) & ~matrix.is_integer
        if not (known_sizes and is_unknown.any()):
            break
        implied = _implied_sizes(matrix, size)
        if np.isnan(implied[is_unknown]).all():
            break
        size[is_unknown] = implied[is_unknown]
    is_share = (matrix.lower == 0) & (matrix.upper == 1)  # however large the big-M that it bears
    return np.where(np.isnan(size) | matrix.is_integer | is_share, 1.0, unit_for(size))


def _implied_sizes(matrix: Matrix, size: Floats) -> Floats:
    """Return, for each column, the geometric mean of what its rows imply, or NaN."""
    row = matrix.row
    column = matrix.column
    weight = np.abs(matrix.coefficient)
    term = np.nan_to_num(weight * size[column])
    # In an inequality, a whole variable's coefficient may be a big-M, which says nothing.
    is_equation = matrix.row_lower == matrix.row_upper
    is_whole_term = matrix.is_integer[column] & np.isnan(size[column]) & is_equation[row]
    term[is_whole_term] = weight[is_whole_term]
    largest_term = np.zeros(len(matrix.constraints))
    np.maximum.at(largest_term, row, term)

    tells = largest_term[row] > 0
    logarithm = np.log(largest_term[row[tells]] / weight[tells])
    count = np.bincount(column[tells], minlength=len(size))
    total = np.bincount(column[tells], logarithm, minlength=len(size))
    return np.where(count > 0, np.exp(total / np.maximum(count, 1)), np.nan)
