"""From a pandas or Polars data frame to a sheet. Neither library is imported."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from jrpmodels.files.cells.read_options import check_cells
from jrpmodels.files.cells.sheet import Sheet, to_cell

_Rows = Iterable[Sequence[object]]


class _Table(Protocol):
    @property
    def columns(self) -> object: ...


class _Series(Protocol):
    def to_frame(self) -> object: ...


Frame = _Table | _Series


def is_frame(source: object) -> bool:
    """Say whether a source is a data frame or a series."""
    return _has(source, "to_frame") or _has(source, "columns")


def _has(frame: object, attribute: str) -> bool:
    """Ask the class, since pandas passes a column or a label off as an attribute."""
    return hasattr(type(frame), attribute)


def frame_sheet(frame: Any, is_label_heading: Callable[[str], bool]) -> Sheet:
    """Return the cells as a saved file would show them.

    `is_label_heading` recognises a column of names, beside which row numbers are left out.
    """
    if _has(frame, "to_frame"):
        frame = frame.to_frame(frame.name or "demand")
    if _has(frame, "collect"):  # a lazy Polars frame
        frame = frame.collect()
    check_cells(frame.shape[0] * frame.shape[1])
    rows: _Rows
    if _has(frame, "iter_rows"):
        columns = (_values(column) for column in frame.get_columns())
        rows = [frame.columns, *zip(*columns, strict=True)]
    else:
        rows = _pandas_rows(frame, is_label_heading)
    return Sheet("", [list(map(to_cell, row)) for row in rows])


def _pandas_rows(frame: Any, is_label_heading: Callable[[str], bool]) -> _Rows:
    index = frame.index
    is_numbered = index.name is None and index.dtype.kind == "i"
    has_names = is_numbered and _has_names(frame, is_label_heading)
    levels = range(0 if has_names else index.nlevels)
    for depth in range(frame.columns.nlevels):
        is_last = depth == frame.columns.nlevels - 1
        corner = [index.names[level] if is_last else "" for level in levels]
        yield corner + _values(frame.columns.get_level_values(depth))
    labels = [index.get_level_values(level) for level in levels]
    columns = [column for _, column in frame.items()]
    yield from zip(*map(_values, [*labels, *columns]), strict=True)


def _values(column: Any) -> list[object]:
    """A float32 0.3 stands for the decimal 0.3, and widening would make it 0.30000001192."""
    categories = getattr(column.dtype, "categories", None)
    is_float = "float" in str(getattr(categories, "dtype", column.dtype)).lower()
    if is_float and (numbers := np.asarray(column.to_numpy())).dtype in (np.float16, np.float32):
        return list(numbers)  # `to_cell` reads these by their digits
    return list(column.to_list())


def _has_names(frame: Any, is_label_heading: Callable[[str], bool]) -> bool:
    if any(is_label_heading(str(heading)) for heading in frame.columns[:50]):
        return True
    return len(frame.columns) > 0 and frame.dtypes.iloc[0].kind not in "iuf"
