"""`study`: many methods on many problems, as tidy rows."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from jrpmodels import checks
from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.dynamic.kernels import load_kernels
from jrpmodels.errors import InfeasibleProblemError, InputError
from jrpmodels.files.cells.formula_guard import guarded
from jrpmodels.methods import bounding_methods, methods_for
from jrpmodels.results import Status, relative_gap
from jrpmodels.solving import Heuristic, PlanOrPolicyResult, Problem, kind_of, lower_bound
from jrpmodels.table import printable
from jrpmodels.threads import using_threads
from jrpmodels.validation.attempts import (
    Failure,
    attempt,
    bound_under,
    check_consistency,
    check_no_plan_exists,
    named_methods,
)
from jrpmodels.validation.generators import Case
from jrpmodels.validation.isolation import isolated
from jrpmodels.validation.own_constraints import (
    Constraints,
    UnderConstraints,
    check_constraints,
    check_solver,
)
from jrpmodels.validation.processes import this_process
from jrpmodels.validation.studies.cases import Problems, common_kind, gather_cases
from jrpmodels.validation.studies.findings import Study
from jrpmodels.validation.studies.study_file import (
    RESULT_COLUMNS,
    StudyFile,
    result_columns,
    study_key,
)
from jrpmodels.validation.studies.summary import INFEASIBLE, NO_REFERENCE, Row
from jrpmodels.validation.studies.workers import Workers, as_finished


def study(
    problems: Problems,
    methods: Iterable[str | Heuristic] | None = None,
    *,
    against: str = "optimum",
    output: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    executor: Workers | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
    constraints: Constraints | None = None,
    solver: str | None = None,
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
        constraints: A function that adds to each problem's Pyomo model, as in `compare`.
        solver: The Pyomo solver for that model, in place of HiGHS.

    >>> from jrpmodels.validation import generators
    >>> found = study(generators.grid(generators.joneja, 2), ["cost-covering", "kao"])
    >>> len(found.rows), found.rows[0]["against"]
    (4, 'optimum')
    """
    control = Control(time_limit=time_limit, progress=progress)
    cases = gather_cases(problems, leave_out=output)
    kind = common_kind(cases)
    chosen = named_methods(kind, methods_for(kind, "heuristic") if methods is None else methods)
    checks.one_of("against", against, ["optimum", *bounding_methods(kind)])
    _check_workers(jobs, executor)
    check_solver(solver, constraints)
    if constraints is not None:
        check_constraints(constraints, cases[0].problem)
    columns = result_columns(cases)
    factors = _factor_names(cases, columns)

    def rows_of(case: Case, results: Sequence[Row]) -> list[Row]:
        labels = {"problem": case.name} | {name: case.factors.get(name) for name in factors}
        return [
            labels | {column: result[column] for column in columns} | {"method": name}
            for name, result in zip(chosen, results, strict=True)
        ]

    file = None
    done: dict[str, list[Row]] = {}
    if output is not None:
        settings = f"{against} {time_limit and float(time_limit)}{f' {solver}' if solver else ''}"
        key = study_key(cases, chosen, settings, constraints)
        file = StudyFile(Path(output), ["problem", *factors, *columns], key, len(chosen))
        for case in cases:
            if guarded(case.name) in file.finished:
                done[case.name] = rows_of(case, file.finished[guarded(case.name)])
    run = functools.partial(
        _run_problem, this_process(), chosen, against, time_limit, constraints, solver
    )
    if jobs > 1 or executor is not None:
        run = functools.partial(_on_one_thread, run)
    if jobs > 1 and kind == "dynamic":
        load_kernels()  # or each worker would compile them
    tasks = [(case, case.problem) for case in cases if case.name not in done]
    control.report(f"{len(done)} of {len(cases)} problems")
    with closing(as_finished(run, tasks, jobs, executor)) as finished:
        for case, results in finished:
            done[case.name] = rows_of(case, results)
            if file is not None:
                file.append(done[case.name])
            control.report(f"{len(done)} of {len(cases)} problems")
    return Study(tuple(row for case in cases for row in done[case.name]), factors)


def _check_workers(jobs: int, executor: Workers | None) -> None:
    if checks.whole("jobs", jobs) > 1 and executor is not None:
        raise InputError("give either jobs or executor, not both")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, got {executor!r}")


def _factor_names(cases: Sequence[Case], columns: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name for case in cases for name in case.factors))
    for name in names:
        if name in ("problem", "study", *columns):
            raise InputError(f'a factor cannot be named "{name}", which is a column of the rows')
    return names


def _on_one_thread(run: Callable[[Problem], list[Row]], problem: Problem) -> list[Row]:
    """The other workers use the other cores."""
    with using_threads(1):
        return run(problem)


def _run_problem(
    caller: str,
    methods: Mapping[str, str | Heuristic],
    against: str,
    time_limit: float | None,
    constraints: Constraints | None,
    solver: str | None,
    problem: Problem,
) -> list[Row]:
    if this_process() != caller:
        # In a worker, a user's function must not take the other rows down with it.
        methods = {name: isolated(method, time_limit) for name, method in methods.items()}
    runs: list[PlanOrPolicyResult | Failure] = []
    under = None if constraints is None else UnderConstraints(problem, constraints, solver)
    try:
        for name, method in methods.items():
            runs.append(attempt(problem, name, method, under, time_limit=time_limit))
        reference, label = _reference(problem, runs, against, time_limit, under)
    except InfeasibleProblemError as error:
        check_no_plan_exists([run for run in runs if not isinstance(run, Failure)], error)
        row = _row(Failure("", str(error)), None, NO_REFERENCE) | {"status": INFEASIBLE}
        return [row for _ in methods]
    return [_row(run, reference, label) for run in runs]


def _reference(
    problem: Problem,
    runs: Sequence[PlanOrPolicyResult | Failure],
    against: str,
    time_limit: float | None,
    under: UnderConstraints | None,
) -> tuple[float, str]:
    """Return the number that gaps are measured from, and what it is."""
    if against == "optimum" and "exact" not in [run.method for run in runs]:
        runs = [*runs, attempt(problem, "exact", "exact", under, time_limit=time_limit)]
    results = [run for run in runs if not isinstance(run, Failure)]
    if any(result.status is Status.INTERRUPTED for result in results):
        raise KeyboardInterrupt
    bounds = []
    if against == "optimum":
        proved = [result.cost for result in results if result.status is Status.OPTIMAL]
        known = [result.lower_bound or 0.0 for result in results]
        if not proved and "exact" not in [result.method for result in results]:
            # Without a plan in time, the search has given no bound either.
            fallback = "dual" if kind_of(problem) == "dynamic" else "relaxation"
            bounds.append(lower_bound(problem, fallback, time_limit=time_limit))
            known.append(bounds[0].value)
        reference = min(proved, default=max(known))
        label = "optimum" if proved else "best bound"
    else:
        bounds.append(bound_under(problem, against, under, time_limit=time_limit))
        reference = bounds[0].value
        label = f"{against} bound" if bounds[0].complete else f"unfinished {against} bound"
    check_consistency(results, bounds)
    return reference, label


def _row(run: PlanOrPolicyResult | Failure, reference: float | None, against: str) -> Row:
    row: Row = dict.fromkeys(RESULT_COLUMNS) | {"reference": reference, "against": against}
    row["repaired"] = not isinstance(run, Failure) and bool(run.details.get("repaired"))
    if isinstance(run, Failure):
        return row | {"status": "failed", "error": printable(run.message)}
    gap = relative_gap(run.cost, None if reference is None else min(reference, run.cost))
    return row | {"status": run.status.value, "cost": run.cost, "gap": gap, "runtime": run.runtime}
