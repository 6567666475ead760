"""`study`: many methods on many problems, as tidy rows."""

import functools
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jrpmodels import checks
from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.errors import InputError, JRPWarning
from jrpmodels.files.atomic import replacing
from jrpmodels.files.formula_guard import csv_text, guarded
from jrpmodels.files.reading import SUFFIXES, read
from jrpmodels.methods import Kind, methods_for
from jrpmodels.results import Status, relative_gap
from jrpmodels.solving import Heuristic, Problem, kind_of, lower_bound, solve
from jrpmodels.table import Displayed, Table, printable
from jrpmodels.validation.comparison import Failure, attempt, check_consistency, named_methods
from jrpmodels.validation.generators import Case
from jrpmodels.validation.isolation import isolated
from jrpmodels.validation.processes import this_process
from jrpmodels.validation.study_file import RESULT_COLUMNS, StudyFile, study_key
from jrpmodels.validation.summary import Row, summarise, summary_table
from jrpmodels.validation.workers import as_finished


@dataclass(frozen=True, repr=False)
class Study(Displayed):
    """`rows` has one record per problem and method, ready for `pandas.DataFrame(study.rows)`.

    A row's `gap` is measured from `reference`, and `against` says what that number is.
    """

    rows: tuple[Row, ...]
    factors: tuple[str, ...]

    def summary(self, by: str | Sequence[str] = ()) -> list[Row]:
        """Return the statistics of each method, or of each method and level of the factors `by`."""
        return summarise(self.rows, self._checked(by))

    def to_text(self, format: str = "text", by: str | Sequence[str] | None = None) -> str:
        """Return the summary as "text", "markdown" or "latex"; by default for each factor too."""
        writers = {"text": str, "markdown": Table.to_markdown, "latex": Table.to_latex}
        write: Any = writers[checks.one_of("format", format, writers)]
        tables = self._tables() if by is None else [summary_table(self.rows, self._checked(by))]
        return "\n\n".join(map(write, tables))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows."""
        with replacing(Path(path)) as scratch:
            text = csv_text([self.rows[0], *(row.values() for row in self.rows)])
            scratch.write_text(text, encoding="utf-8", newline="")

    def _checked(self, by: str | Sequence[str]) -> list[str]:
        names = [by] if isinstance(by, str) else by
        return [checks.one_of("by", name, ["problem", *self.factors]) for name in names]

    def _tables(self) -> Sequence[Table]:
        varied = [name for name in self.factors if len({row[name] for row in self.rows}) > 1]
        return [summary_table(self.rows, by) for by in [[], *([name] for name in varied)]]

    def __repr__(self) -> str:
        return f"Study({len(self.rows)} rows)"


def study(
    problems: Any,
    methods: Iterable[str | Heuristic] | None = None,
    *,
    against: str = "optimum",
    output: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    executor: Any | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
) -> Study:
    """Run methods (by default all heuristics) on problems of one kind.

    Args:
        problems: A folder, a mapping from names to problems, or a list of problems, files or the
            cases of `generators.grid`.
        against: "optimum", or the name of a lower bound. Where `exact` proves no optimum in time,
            the gap is measured against its bound, and the row says so.
        output: A CSV file that gets the rows as they finish. The same call resumes from it.
        jobs: The number of local processes.
        executor: Any concurrent.futures executor, or a Dask client, in place of `jobs`.
        time_limit: Seconds for each run. In a worker process, a function of your own that outlasts
            a limit which you set becomes a failed row.

    >>> from jrpmodels.validation import generators
    >>> found = study(generators.grid(generators.joneja, 2), ["cost-covering", "kao"])
    >>> len(found.rows), found.rows[0]["against"]
    (4, 'optimum')
    """
    control = Control(time_limit=time_limit, progress=progress)
    cases = gather_cases(problems, leave_out=output)
    kind = _common_kind(cases)
    chosen = named_methods(kind, methods_for(kind, "heuristic") if methods is None else methods)
    checks.one_of("against", against, ["optimum", *methods_for(kind, "bound")])
    if checks.whole("jobs", jobs) > 1 and executor is not None:
        raise InputError("give either jobs or executor, not both")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, got {executor!r}")
    factors = tuple(dict.fromkeys(name for case in cases for name in case.factors))
    for name in set(factors) & {"problem", "study", *RESULT_COLUMNS}:
        raise InputError(f'a factor cannot be named "{name}", which is a column of the rows')

    def rows_of(case: Case, results: Sequence[Row]) -> list[Row]:
        labels = {"problem": case.name} | {name: case.factors.get(name) for name in factors}
        return [labels | r | {"method": name} for name, r in zip(chosen, results, strict=True)]

    file, done = None, {}
    if output is not None:
        key = study_key(cases, chosen, f"{against} {time_limit and float(time_limit)}")
        file = StudyFile(Path(output), ["problem", *factors, *RESULT_COLUMNS], key, len(chosen))
        earlier = ((case, file.finished.get(guarded(case.name))) for case in cases)
        done = {case.name: rows_of(case, results) for case, results in earlier if results}
    run = functools.partial(_run_problem, this_process(), chosen, against, time_limit)
    tasks = [(case, case.problem) for case in cases if case.name not in done]
    control.report(f"{len(done)} of {len(cases)} problems")
    with closing(as_finished(run, tasks, jobs, executor)) as finished:
        for case, results in finished:
            done[case.name] = rows_of(case, results)
            if file is not None:
                file.append(done[case.name])
            control.report(f"{len(done)} of {len(cases)} problems")
    return Study(tuple(row for case in cases for row in done[case.name]), factors)


def gather_cases(problems: Any, leave_out: Any = None, reader: Any = read) -> list[Case]:
    """Give every problem a distinct name on one line. A folder's other files are reported."""
    if isinstance(problems, Mapping):
        problems = [Case(str(name), problem) for name, problem in problems.items()]
    elif isinstance(problems, str | os.PathLike) or not isinstance(problems, Iterable):
        problems = [problems]
    cases = []
    for number, entry in enumerate(problems, start=1):
        if not isinstance(entry, str | os.PathLike):
            cases.append(entry if isinstance(entry, Case) else Case(f"#{number}", entry))
        elif not Path(entry).is_dir():
            cases.append(Case(Path(entry).name, reader(entry)))
        else:
            for path in sorted(Path(entry).iterdir()):
                is_own = leave_out is not None and path.resolve() == Path(leave_out).resolve()
                if path.suffix.lower() in SUFFIXES and not is_own:
                    try:
                        cases.append(Case(path.name, reader(path)))
                    except InputError as error:
                        warnings.warn(f"left out of the study: {error}", JRPWarning, stacklevel=3)
    if not cases:
        raise InputError("a study needs at least one problem, got none")
    named: dict[str, Case] = {}
    for case in cases:
        name, copy = printable(case.name), 1
        while name in named:
            copy += 1
            name = f"{printable(case.name)} ({copy})"
        factors = {k: printable(v) if isinstance(v, str) else v for k, v in case.factors.items()}
        named[name] = Case(name, case.problem, factors)
    return list(named.values())


def _common_kind(cases: Sequence[Case]) -> Kind:
    kinds = {kind_of(case.problem): case.name for case in cases}
    if len(kinds) > 1:
        raise InputError(
            f'a study takes problems of one kind, but "{kinds["dynamic"]}" is dynamic and '
            f'"{kinds["stationary"]}" is stationary'
        )
    return next(iter(kinds))


def _run_problem(
    caller: str,
    methods: Mapping[str, str | Heuristic],
    against: str,
    time_limit: float | None,
    problem: Problem,
) -> list[Row]:
    if this_process() != caller:
        # In a worker, a user's function must not take the other rows down with it.
        methods = {name: isolated(method, time_limit) for name, method in methods.items()}
    runs = [attempt(problem, name, m, time_limit=time_limit) for name, m in methods.items()]
    results = [run for run in runs if not isinstance(run, Failure)]
    bounds = []
    if against == "optimum":
        if "exact" not in [result.method for result in results]:
            results.append(solve(problem, time_limit=time_limit))
        proved = [result.cost for result in results if result.status is Status.OPTIMAL]
        reference = min(proved, default=max(result.lower_bound or 0.0 for result in results))
        label = "optimum" if proved else "best bound"
    else:
        bounds.append(lower_bound(problem, against, time_limit=time_limit))
        reference = bounds[0].value
        label = f"{against} bound" if bounds[0].complete else f"unfinished {against} bound"
    if any(result.status is Status.INTERRUPTED for result in results):
        raise KeyboardInterrupt
    check_consistency(results, bounds)

    rows = []
    for run in runs:
        row: Row = dict.fromkeys(RESULT_COLUMNS) | {"reference": reference, "against": label}
        if isinstance(run, Failure):
            rows.append(row | {"status": "failed", "error": printable(run.message)})
        else:
            gap = relative_gap(run.cost, min(reference, run.cost))
            figures = {"cost": run.cost, "gap": gap, "runtime": run.runtime}
            rows.append(row | figures | {"status": run.status.value})
    return rows
