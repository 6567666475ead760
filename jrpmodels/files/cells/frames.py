"""From a pandas or Polars data frame to a sheet. Neither library is imported."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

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
    return hasattr(source, "to_frame") or hasattr(source, "columns")


def frame_sheet(frame: Any, is_label_heading: Callable[[str], bool]) -> Sheet:
    """Return the cells as a saved file would show them.

    `is_label_heading` recognises a column of names, beside which row numbers are left out.
    """
    if hasattr(frame, "to_frame"):
        frame = frame.to_frame(frame.name or "demand")
    if hasattr(frame, "collect"):  # a lazy Polars frame
        frame = frame.collect()
    check_cells(frame.shape[0] * frame.shape[1])
    rows: _Rows
    if hasattr(frame, "iter_rows"):
        rows = itertools.chain([frame.columns], frame.iter_rows())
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
        yield corner + frame.columns.get_level_values(depth).tolist()
    labels = [index.get_level_values(level).tolist() for level in levels]
    for *names, cells in zip(*labels, frame.to_numpy(object).tolist(), strict=True):
        yield [*names, *cells]


def _has_names(frame: Any, is_label_heading: Callable[[str], bool]) -> bool:
    if any(is_label_heading(str(heading)) for heading in frame.columns[:50]):
        return True
    return len(frame.columns) > 0 and frame.dtypes.iloc[0].kind not in "iuf"
