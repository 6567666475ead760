"""`study`: many methods on many problems, as tidy rows."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from pathlib import Path

from jrpmodels import checks
from jrpmodels.dynamic.net import order_rules_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.engine.kernels import load_kernels
from jrpmodels.errors import InputError
from jrpmodels.methods import bounding_methods, methods_for
from jrpmodels.methods.entry import Kind
from jrpmodels.purchases import unavoidable_purchases
from jrpmodels.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from jrpmodels.solving import Heuristic, has_order_limits
from jrpmodels.table import printable
from jrpmodels.validation.attempts import Methods, named_methods
from jrpmodels.validation.case import Case
from jrpmodels.validation.own_constraints import Constraints, check_constraints, check_solver
from jrpmodels.validation.processes import this_process
from jrpmodels.validation.studies.cases import Problems, common_kind, gather_cases
from jrpmodels.validation.studies.findings import Study
from jrpmodels.validation.studies.one_problem import Known, Runner, Task
from jrpmodels.validation.studies.rows import PURCHASES, REPAIRED, RESULT_COLUMNS, Row
from jrpmodels.validation.studies.study_file import KEY_COLUMN, StudyFile, locked
from jrpmodels.validation.studies.study_key import StudyKey
from jrpmodels.validation.studies.workers import Workers, as_finished


def study(
    problems: Problems,
    methods: Methods | None = None,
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
    """Run methods (by default all heuristics) on many problems, and return a `Study`.

    Args:
        problems: All of one kind. A folder, a mapping from names to problems, or a list of
            problems, files or the cases of `generators.grid` or `generators.benchmark`.
        methods: A list of names and functions, or a dict from each row's name to one of those.
        against: "optimum", or the name of a lower bound. Where `exact` proves no optimum in time,
            the gap is measured against its bound, and the row says so.
        output: A CSV file that gets the rows as they finish. The same call resumes from it, and
            one with further methods runs only those.
        jobs: The number of local processes.
        executor: Any concurrent.futures executor, or a Dask client, in place of `jobs`.
        time_limit: Seconds for each run. In a worker process, a function of your own that outlasts
            a limit which you set becomes a failed row.
        progress: A function that is called now and then with a `Progress`.
        constraints: A function that adds to each problem's Pyomo model, as in `compare`.
        solver: The Pyomo solver for that model, in place of HiGHS.

    >>> import jrpmodels as jrp
    >>> from jrpmodels.validation import generators
    >>> study = jrp.study(generators.benchmark("standard")[:10], ["cost-covering", "kao"])
    >>> len(study.rows), study.rows[0]["against"]
    (20, 'optimum')
    """
    run = Run(time_limit=time_limit, progress=progress)
    cases = gather_cases(problems, leave_out=output)
    kind = common_kind(cases)
    chosen = methods_of_a_study(kind, methods)
    checks.one_of("against", against, ["optimum", *bounding_methods(kind)])
    _check_workers(jobs, executor)
    check_solver(solver, constraints)
    if constraints is not None:
        check_constraints(constraints, cases[0].problem)
    columns = _result_columns(cases)
    factors = _factor_names(cases, columns)

    def whole_row(case: Case, result: Row) -> Row:
        labels = {"problem": case.name} | {name: case.factors.get(name) for name in factors}
        result = result | {PURCHASES: unavoidable_purchases(case.problem)}
        return labels | {column: result[column] for column in columns}

    with nullcontext() if output is None else locked(Path(output)):
        file = None
        done: defaultdict[str, dict[str, Row]] = defaultdict(dict)  # by problem, then by method
        if output is not None:
            settings = f"{against} {time_limit and float(time_limit)}"
            settings += f" {solver}" if solver else ""
            key = StudyKey(cases, chosen, settings, constraints)
            file = StudyFile(Path(output), ["problem", *factors, *columns], key)
            done = file.finished

        uses_stored_values = against == "optimum" and constraints is None
        tasks = []
        for case in cases:
            missing = [name for name in chosen if name not in done[case.name]]
            if missing:
                known = _found_before(done[case.name]) or (
                    _stored(case) if uses_stored_values else None
                )
                tasks.append((case, Task(case.problem, missing, known)))

        # Other workers use the other cores.
        threads = 1 if jobs > 1 or executor is not None else None
        runner = Runner(chosen, against, time_limit, constraints, solver, threads, this_process())
        if jobs > 1 and kind == "dynamic":
            # Or each worker would compile them.
            load_kernels(with_late_ones=any(has_order_limits(case.problem) for case in cases))
        finished_before = len(cases) - len(tasks)
        run.report(f"{finished_before} of {len(cases)} problems")
        with closing(as_finished(runner, tasks, jobs, executor)) as finished:
            for count, (case, results) in enumerate(finished, start=finished_before + 1):
                done[case.name] |= {result["method"]: result for result in results}
                if file is not None:
                    file.append([whole_row(case, result) for result in results])
                run.report(f"{count} of {len(cases)} problems")
    rows = (whole_row(case, done[case.name][name]) for case in cases for name in chosen)
    return Study(tuple(rows), factors)


def methods_of_a_study(kind: Kind, methods: Methods | None) -> dict[str, str | Heuristic]:
    """Return the methods by the names of their rows; by default, every heuristic."""
    chosen = list(methods_for(kind, "heuristic")) if methods is None else methods
    return {printable(name): method for name, method in named_methods(kind, chosen).items()}


def _found_before(rows: Mapping[str, Row]) -> Known | None:
    """A method that is added gets the reference of the others, so that their gaps compare."""
    first = next(iter(rows.values()), None)
    if first is None or first["reference"] is None:
        return None
    costs = [row["cost"] for row in rows.values() if row["cost"] is not None]
    return Known(first["reference"], first["against"], min(costs, default=math.inf))


def _stored(case: Case) -> Known | None:
    if case.stored is None:
        return None
    against = "best bound" if case.optimum is None else "optimum"
    return Known(case.stored.lower_bound, against, case.stored.best_cost)


def _result_columns(cases: Sequence[Case]) -> list[str]:
    """Return the columns that follow a row's problem and factors."""
    problems = [case.problem for case in cases if isinstance(case.problem, DynamicProblem)]
    columns = list(RESULT_COLUMNS)
    if any(order_rules_of(problem) or problem.limits for problem in problems):
        columns.append(REPAIRED)
    if any(map(unavoidable_purchases, problems)):
        columns.append(PURCHASES)
    return columns


def _check_workers(jobs: int, executor: Workers | None) -> None:
    if checks.whole("jobs", jobs) > 1 and executor is not None:
        raise InputError("give either jobs or executor, not both")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, got {executor!r}")


def _factor_names(cases: Sequence[Case], columns: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name for case in cases for name in case.factors))
    for name, count in Counter(map(str, names)).items():
        if count > 1:
            raise InputError(f'two factors are named "{printable(name)}"; rename one')
        if name.encode(errors="ignore").decode() != name:
            raise InputError(f"the factor {name!r} holds half of a Unicode character; rename it")
        if name in ("problem", KEY_COLUMN, *columns):
            raise InputError(f'a factor cannot be named "{name}", which is a column of the rows')
    return names
