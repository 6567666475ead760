"""The command `study`."""

import dataclasses
import logging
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
    Seed,
    TimeLimit,
    limit_as_given,
)
from jrpmodels.cli.reporting import Report, check_report, save_report
from jrpmodels.cli.terminal import say, show, working
from jrpmodels.cli.user_functions import METHODS_HELP, resolve_all, resolve_constraints
from jrpmodels.errors import InputError, SolverError
from jrpmodels.files.writing.atomic import check_target
from jrpmodels.run import DEFAULT_TIME_LIMIT
from jrpmodels.validation import generators
from jrpmodels.validation.attempts import Methods
from jrpmodels.validation.case import Case
from jrpmodels.validation.studies import load_study
from jrpmodels.validation.studies.cases import common_kind, gather_cases
from jrpmodels.validation.studies.findings import checked_factors
from jrpmodels.validation.studies.paired import check_pair
from jrpmodels.validation.studies.running import methods_of_a_study
from jrpmodels.validation.studies.running import study as run_study
from jrpmodels.validation.studies.tables import COLUMNS, FORMATS, check_format, checked_columns
from jrpmodels.validation.studies.workers import Workers

_ONLY_FOR_A_RUN = (
    "replications",
    "seed",
    "method",
    "against",
    "output",
    "jobs",
    "scheduler",
    "time_limit",
    "constraints",
    "solver",
)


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
    benchmark: Annotated[
        str | None, Option(help="A fixed set with stored optima: standard or rules.")
    ] = None,
    load: Annotated[
        Path | None, Option(help="Summarise the file of an earlier study, and run nothing.")
    ] = None,
    method: Annotated[list[str] | None, Option(help=f"{METHODS_HELP} Default: heuristics.")] = None,
    against: Annotated[str, Option(help="optimum, or the name of a bound.")] = "optimum",
    output: Annotated[
        Path | None, Option(help="A CSV file for the rows, from which to resume or add a method.")
    ] = None,
    summary_format: Annotated[str, Option("--format", help="text, markdown or latex.")] = "text",
    by: Annotated[
        list[str] | None, Option(help="Print one table, by this factor or by method; repeatable.")
    ] = None,
    statistic: Annotated[
        list[str] | None, Option(help=f"A column of the table; repeatable: {', '.join(COLUMNS)}.")
    ] = None,
    methods_across: Annotated[
        bool, Option("--methods-across", help="Give each method a column, in place of a row.")
    ] = False,
    caption: Annotated[str | None, Option(help="The table's title.")] = None,
    label: Annotated[str | None, Option(help="The table's label in LaTeX.")] = None,
    paired: Annotated[
        tuple[str, str] | None,
        Option(metavar="FIRST SECOND", help="Compare two methods problem by problem."),
    ] = None,
    without_purchases: Annotated[
        bool,
        Option("--without-purchases", help="Gaps leave out the purchases that no plan can avoid."),
    ] = False,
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
    check_report(report, [*(files or []), load], output)
    checks.one_of("--format", summary_format, FORMATS)
    check_format(summary_format, label)
    checked_columns(statistic or None)
    if sum(map(bool, (files, generate, benchmark, load))) != 1 or (factor and not generate):
        raise InputError(
            "give either files and folders, or --generate NAME with any --factor, "
            "or --benchmark NAME, or --load FILE"
        )
    if output is not None:
        check_target(output, [*(files or []), *flags.side_files])
    if load is not None:
        _refuse_flags_of_a_run(context)
    if not files:
        of_files = [field.name for field in dataclasses.fields(flags) if field.name != "settings"]
        _note_unused(context, of_files, "problem files; set a generator's figures with --factor")
    if not generate:
        _note_unused(context, ["replications", "seed"], "--generate")
    if load is not None:
        found = load_study(load)
    else:
        with working("study") as progress, _dask_client(scheduler) as client:
            if benchmark:
                cases = generators.benchmark(benchmark)
            elif generate:
                cases = _generated(generate, replications, seed, factor or [])
            else:
                cases = gather_cases(
                    files or [],
                    leave_out=output,
                    reader=lambda file: flags.read_from(Path(file), quietly=True),
                )
            methods = resolve_all(method, time_limit)
            _check_before_the_run(cases, methods, by or [], paired)
            found = run_study(
                cases,
                methods,
                against=against,
                output=output,
                jobs=jobs,
                executor=client,
                time_limit=time_limit,
                progress=progress,
                constraints=resolve_constraints(constraints),
                solver=solver,
            )
    if without_purchases:
        found = found.without_purchases()
    text = found.to_text(
        summary_format,
        _grouping(by),
        columns=statistic or None,
        methods_across=methods_across,
        caption=caption,
        label=label,
    )
    record: dict[str, object] = {"rows": found.rows, "summary": found.summary(_grouping(by) or [])}
    if paired:
        pair = found.paired(*paired)
        text += "\n\n" + pair.to_text(summary_format)
        record["paired"] = dataclasses.asdict(pair)
    show(text, lambda: record, as_json)
    save_report(found, report, context)


def _refuse_flags_of_a_run(context: Context) -> None:
    for name in _ONLY_FOR_A_RUN:
        source = context.get_parameter_source(name)
        if source is not None and source.name == "COMMANDLINE":
            raise InputError(
                f"--load runs nothing, so it takes no --{name.replace('_', '-')}; to add a method, "
                "name the study's problems again, and give its file as --output"
            )


def _note_unused(context: Context, names: list[str], purpose: str) -> None:
    for parameter in context.command.params:
        source = context.get_parameter_source(str(parameter.name))
        if parameter.name in names and source is not None and source.name != "DEFAULT":
            say(f"note: {' / '.join(parameter.opts)} is ignored, as it is only for {purpose}")


def _check_before_the_run(
    cases: list[Case], methods: Methods | None, by: list[str], paired: tuple[str, str] | None
) -> None:
    """A typing error must not show only after an hour's work."""
    factors = dict.fromkeys(name for case in cases for name in case.factors)
    checked_factors(_grouping(by) or [], list(factors))
    if paired:
        names = methods_of_a_study(common_kind(cases), methods or None)
        try:
            check_pair(*paired, names)
        except InputError as error:
            raise InputError(
                f"{error} To pair methods of a study's file, use --load FILE"
            ) from None


def _grouping(by: list[str] | None) -> list[str] | None:
    """Every table is by method, so `--by method` asks for the one without a factor."""
    return [name for name in by if name != "method"] if by else None


def _generated(name: str, replications: int, seed: int, factors: list[str]) -> list[Case]:
    generator = generators.GENERATORS[checks.one_of("--generate", name, generators.GENERATORS)]
    return generators.grid(generator, replications, seed, **_levels(factors))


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
    # Dask would log several tracebacks for a lost scheduler, which the study reports in one line.
    disabled = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with client:
            yield client
    finally:
        logging.disable(disabled)
