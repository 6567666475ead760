"""The commands that test heuristics on many problems."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from jrpmodels import checks
from jrpmodels.cli.options import (
    AsJson,
    ConstraintsSolver,
    OwnConstraints,
    ReadFlags,
    TimeLimit,
    limit_as_given,
)
from jrpmodels.cli.reporting import Report, check_report, save_report
from jrpmodels.cli.terminal import say, show, working
from jrpmodels.cli.user_functions import resolve, resolve_all, resolve_constraints
from jrpmodels.control import DEFAULT_TIME_LIMIT
from jrpmodels.errors import InputError, SolverError
from jrpmodels.files.json_format import problem_record
from jrpmodels.files.writing.atomic import check_target
from jrpmodels.files.writing.saving import PROBLEM_SUFFIXES, checked_suffix, write
from jrpmodels.validation import generators, papers
from jrpmodels.validation.studies.cases import gather_cases
from jrpmodels.validation.studies.running import study as run_study
from jrpmodels.validation.studies.workers import Workers
from jrpmodels.validation.worst_case import DEFAULT_EVALUATIONS, find_worst_case

Seed = Annotated[int, Option(help="The same seed gives the same problems.")]


def study(
    context: Context,
    flags: ReadFlags,
    files: Annotated[list[Path] | None, Argument(help="Problem files, or folders of them.")] = None,
    generate: Annotated[
        str | None, Option(help=f"Generate problems: {', '.join(generators.GENERATORS)}.")
    ] = None,
    factor: Annotated[
        list[str] | None, Option(help="A generator's levels, as in joint_cost=35,55; repeatable.")
    ] = None,
    replications: Annotated[int, Option(help="Problems for each combination of levels.")] = 10,
    seed: Seed = 0,
    method: Annotated[
        list[str] | None,
        Option(help="A name or file.py:function; repeatable. Default: heuristics."),
    ] = None,
    against: Annotated[str, Option(help="optimum, or the name of a bound.")] = "optimum",
    output: Annotated[
        Path | None, Option(help="A CSV file for the rows. The same command resumes from it.")
    ] = None,
    summary_format: Annotated[str, Option("--format", help="text, markdown or latex.")] = "text",
    jobs: Annotated[int, Option(help="Local processes.")] = 1,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    constraints: OwnConstraints = None,
    solver: ConstraintsSolver = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Run methods over many problems, and summarise their gaps."""
    time_limit = limit_as_given(context, time_limit)
    check_report(report, files or [], output)
    checks.one_of("--format", summary_format, ["text", "markdown", "latex"])
    if bool(files) == bool(generate) or (factor and not generate):
        raise InputError("give either files and folders, or --generate NAME with any --factor")
    if output is not None:
        check_target(output, [*(files or []), *flags.side_files])
    with working("study") as progress, _dask_client(scheduler) as client:
        if generate:
            generator = generators.GENERATORS[
                checks.one_of("--generate", generate, generators.GENERATORS)
            ]
            cases = generators.grid(generator, replications, seed, **_levels(factor or []))
        else:
            cases = gather_cases(
                files or [],
                leave_out=output,
                reader=lambda file: flags.read_from(Path(file), quietly=True),
            )
        found = run_study(
            cases,
            resolve_all(method, time_limit),
            against=against,
            output=output,
            jobs=jobs,
            executor=client,
            time_limit=time_limit,
            progress=progress,
            constraints=resolve_constraints(constraints),
            solver=solver,
        )
    record = {"rows": found.rows, "summary": found.summary()}
    show(found.to_text(summary_format), lambda: record, as_json)
    save_report(found, report, context)


def _levels(factors: list[str]) -> dict[str, list[int | float | str]]:
    levels: dict[str, list[int | float | str]] = {}
    for factor in factors:
        name, equals, values = factor.partition("=")
        if not (equals and values) or name in ("seed", "replications", "generator"):
            raise InputError(f"--factor must look like joint_cost=35,55, got {factor!r}")
        levels.setdefault(name.replace("-", "_"), []).extend(map(_level, values.split(",")))
    return levels


def _level(text: str) -> int | float | str:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text.strip()


@contextmanager
def _dask_client(address: str | None) -> Iterator[Workers | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install this package with [dask]") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SolverError(f"cannot reach the Dask scheduler {address}: {error}") from None
    with client:
        yield client


def worst_case(
    context: Context,
    name: Annotated[str | None, Argument(metavar="[METHOD]", help="The same as --method.")] = None,
    method: Annotated[str, Option(help="A name, or file.py:function.")] = "cost-covering",
    items: Annotated[int, Option(help="At most this many items.")] = 3,
    periods: Annotated[int, Option(help="At most this many periods.")] = 9,
    seed: Seed = 0,
    kind: Annotated[
        str | None, Option(help="What your function takes: dynamic or stationary.")
    ] = None,
    evaluations: Annotated[int, Option(help="Problems to try.")] = DEFAULT_EVALUATIONS,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    output: Annotated[Path | None, Option(help="Save the problem as CSV or JSON.")] = None,
    as_json: AsJson = False,
) -> None:
    """Search small problems for the one on which a heuristic does worst."""
    if output is not None:
        check_target(output)
        checked_suffix(output, PROBLEM_SUFFIXES)
    with working("worst case") as progress:
        found = find_worst_case(
            resolve(name or method, limit_as_given(context, time_limit)),
            items,
            periods,
            seed,
            kind=kind,
            evaluations=evaluations,
            time_limit=time_limit,
            progress=progress,
        )
    ratio = found.ratio if math.isfinite(found.ratio) else None
    show(
        found,
        lambda: vars(found) | {"ratio": ratio, "problem": problem_record(found.problem)},
        as_json,
    )
    if output is not None:
        write(found.problem, output)
        say(f"wrote {output}")


def reproduce(
    paper: Annotated[str, Argument(help=", ".join(papers.PAPERS), show_default=False)],
    replications: Annotated[
        int | None, Option(help="Problems for each cell; by default about as in the paper.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Print our figures beside a paper's."""
    with working(paper) as progress:
        tables = papers.reproduce(paper, replications, seed, progress)
    keys = ("title", "header", "rows", "notes")
    record = {"tables": [{key: getattr(table, key) for key in keys} for table in tables]}
    show("\n\n".join(map(str, tables)), lambda: record, as_json)
