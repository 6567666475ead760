"""Turns whatever a study is given, such as folders, files or problems, into named cases."""

import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Number
from pathlib import Path

from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.files.cells.formula_guard import guarded
from jrpmodels.files.reading import SUFFIXES, read
from jrpmodels.methods.entry import Kind
from jrpmodels.solving import Problem, kind_of
from jrpmodels.table import printable
from jrpmodels.validation.case import Case

PathLike = str | os.PathLike[str]
_Entry = PathLike | Problem | Case
Problems = _Entry | Iterable[_Entry] | Mapping[str, Problem]
Reader = Callable[[PathLike], Problem]


def gather_cases(
    problems: Problems, leave_out: PathLike | None = None, reader: Reader = read
) -> list[Case]:
    """Give every problem a distinct name on one line. A folder's other files are reported."""
    cases = []
    for number, entry in enumerate(_entries(problems), start=1):
        if isinstance(entry, Case):
            cases.append(entry)
        elif not isinstance(entry, str | os.PathLike):
            cases.append(Case(f"#{number}", entry))
        elif Path(entry).is_dir():
            cases += _cases_in(Path(entry), leave_out, reader)
        else:
            cases.append(Case(Path(entry).name, reader(entry)))
    if not cases:
        raise InputError("a study needs at least one problem, got none")
    return _distinctly_named(cases)


def common_kind(cases: Sequence[Case]) -> Kind:
    """Return the kind of all the problems, or refuse a mix."""
    kinds = {kind_of(case.problem): case.name for case in cases}
    if len(kinds) > 1:
        raise InputError(
            f'a study takes problems of one kind, but "{kinds["dynamic"]}" is dynamic and '
            f'"{kinds["stationary"]}" is stationary'
        )
    return next(iter(kinds))


def _entries(problems: Problems) -> Iterable[_Entry]:
    if isinstance(problems, Mapping):
        return [Case(str(name), problem) for name, problem in problems.items()]
    if isinstance(problems, str | os.PathLike) or not isinstance(problems, Iterable):
        return [problems]
    return problems


def _cases_in(folder: Path, leave_out: PathLike | None, reader: Reader) -> list[Case]:
    cases = []
    for path in sorted(folder.iterdir()):
        is_left_out = leave_out is not None and path.resolve() == Path(leave_out).resolve()
        if path.suffix.lower() in SUFFIXES and not is_left_out:
            try:
                cases.append(Case(path.name, reader(path)))
            except InputError as error:
                warnings.warn(f"left out of the study: {error}", JRPWarning, stacklevel=4)
    return cases


def _distinctly_named(cases: Iterable[Case]) -> list[Case]:
    named: dict[str, Case] = {}
    for case in cases:
        name, copy = printable(case.name), 1
        while name in named:
            copy += 1
            name = f"{printable(case.name)} ({copy})"
        factors = {factor: _plain_level(level) for factor, level in case.factors.items()}
        named[name] = replace(case, name=name, factors=factors)
    return list(named.values())


def _plain_level(level: object) -> object:
    """A level becomes text if rows cannot be grouped by it, or a file's line cannot hold it."""
    text = printable(f"{level}")
    is_harmless = isinstance(level, Hashable) and guarded(text) == str(level)
    return level if is_harmless or isinstance(level, Number) else text
