"""`load_study`: a study from its file alone, without its problems or its methods."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.validation.studies.findings import Study
from jrpmodels.validation.studies.study_file import KEY_COLUMN, StoredRows, UnusableFile


def load_study(path: str | os.PathLike[str]) -> Study:
    """Return the `Study` in a file, with every method and as many problems as had finished.

    Args:
        path: A file that `study(..., output=path)` or `Study.to_csv` has written.

    >>> import jrpmodels as jrp
    >>> study = jrp.study([jrp.example("workshop")], ["kao"], output="workshop-rows.csv")
    >>> jrp.load_study("workshop-rows.csv") == study
    True
    """
    try:
        stored = StoredRows(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except UnusableFile as reason:
        way_out = "name a file as a study has written it, and not as a spreadsheet has saved it"
        raise InputError(f"{path}: {reason}; {way_out}") from None
    if not stored.rows:
        raise InputError(f"{path}: has no rows yet; run the study that writes it")
    stored.warn_of_stale_gaps(path)
    if stored.torn_end:
        message = f"{path}: left out line {len(stored.lines) + 1}, which has no end and may be torn"
        warnings.warn(message, JRPWarning, stacklevel=2)

    rows = [{name: row[name] for name in row if name != KEY_COLUMN} for row in stored.rows]
    for factor in stored.factors:
        for row, level in zip(rows, _levels([row[factor] for row in rows]), strict=True):
            row[factor] = level
    # A method that was added later has its rows at the file's end.
    problems, methods = (
        {name: place for place, name in enumerate(dict.fromkeys(row[column] for row in rows))}
        for column in ("problem", "method")
    )
    rows.sort(key=lambda row: (problems[row["problem"]], methods[row["method"]]))
    return Study(tuple(rows), tuple(stored.factors))


def _levels(cells: Sequence[str]) -> Sequence[object]:
    """Return a factor's levels as they were written. One such as "007" keeps them all as text."""
    levels = {cell: _level(cell) for cell in set(cells)}
    if any(isinstance(level, str) for level in levels.values()):
        return [cell or None for cell in cells]
    return [levels[cell] for cell in cells]


def _level(cell: str) -> object:
    constants = {"": None, "True": True, "False": False}
    if cell in constants:
        return constants[cell]
    for number in (int, float):
        try:
            level = number(cell)
        except ValueError:
            continue
        if cell in (repr(level), repr(level).removesuffix(".0")) and cell != "nan":
            return level
    return cell
