"""Numbers that come in single precision, as float32 arrays and frames do.

Widened as it stands, a float32 0.3 is 0.300000012. That passes for demand, and can cost an order.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jrpmodels.frozen import Floats


def widened(value: Any) -> Floats:
    """Return numbers as a fresh float array. A narrow one becomes the decimal that it prints as.

    >>> widened([np.float32(0.3), 0.4]).tolist()
    [0.3, 0.4]
    """
    if not rounding_of(value):
        return np.array(np.asarray(value), dtype=np.float64, order="C")
    if isinstance(value, list | tuple):
        return np.array([widened(entry) for entry in value])
    if columns := _columns_of(value):
        return np.column_stack([widened(column) for column in columns])
    array = np.asarray(value)
    if array.dtype == object:
        return widened(array.tolist())
    wide = np.array(array, dtype=np.float64, order="C")
    has_fraction = np.floor(wide) < wide  # a whole number is exact as it stands
    distinct, position = np.unique(array[has_fraction], return_inverse=True)
    wide[has_fraction] = distinct.astype(str).astype(np.float64)[position]
    return wide


def rounding_of(value: Any) -> float:
    """Return the relative precision of the narrowest float in a value, or 0 if none is narrow."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        is_plain = set(map(type, value)) <= {int, float}
        return 0.0 if is_plain else max(map(rounding_of, value))
    if columns := _columns_of(value):
        return rounding_of(columns)
    array = np.asarray(value)
    if array.dtype == object and array.ndim:
        return rounding_of(array.tolist())
    is_narrow = array.dtype.kind == "f" and array.dtype.itemsize < 8
    return float(np.finfo(array.dtype).eps) if is_narrow else 0.0


def doubt_in(amounts: Floats, rounding: float) -> Floats:
    """Return how far each widened amount may be off. 7 and 0.25 are exact in any type."""
    narrow = np.float16 if rounding > np.finfo(np.float32).eps else np.float32
    with np.errstate(over="ignore"):
        is_exact = (amounts % 1 == 0) | (amounts.astype(narrow) == amounts)
    return np.where(is_exact, 0.0, rounding * amounts)


def _columns_of(value: Any) -> list[Any]:
    """Return the columns of a pandas or polars frame. As one array they may lose their types."""
    if not hasattr(type(value), "columns") or set(map(str, value.dtypes)) <= {"int64", "float64"}:
        return []
    if hasattr(type(value), "get_columns"):
        return list(value.get_columns())
    return [column for _, column in value.items()]
