"""The commands that work on one problem."""

from pathlib import Path
from typing import Annotated, Unpack, cast

from typer import Argument, Context, Exit, Option

from jrpmodels import checks, solving
from jrpmodels.cli import json_output
from jrpmodels.cli.options import AsJson, ProblemFile, Solver, TimeLimit, limit_as_given
from jrpmodels.cli.reporting import Report, check_report, save_report
from jrpmodels.cli.terminal import FAILED, INTERRUPTED, say, show, working
from jrpmodels.cli.user_functions import resolve, resolve_all
from jrpmodels.control import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InputError, SolverError
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.plan_reading import read_plan
from jrpmodels.files.writing.atomic import check_target, replacing
from jrpmodels.files.writing.plan_tables import TABLES
from jrpmodels.files.writing.result_json import result_record
from jrpmodels.files.writing.saving import PLAN_SUFFIXES, checked_suffix, write
from jrpmodels.mip import FORMULATIONS
from jrpmodels.results import Status, bounds_table
from jrpmodels.solving import PlanOrPolicyResult, SolveOptions
from jrpmodels.stationary.wildeman import VARIANTS
from jrpmodels.validation import comparison
from jrpmodels.validation.isolation import HeuristicFailed, Isolated
from jrpmodels.validation.plan_check import check_plan


def compare(
    context: Context,
    source: ProblemFile,
    method: Annotated[
        list[str] | None, Option(help="A name or file.py:function; repeatable. Default: all.")
    ] = None,
    bound: Annotated[
        list[str] | None, Option(help="A bound to compute; repeat for more. By default all.")
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Show heuristics beside the lower bounds and the optimum."""
    check_report(report, source.inputs)
    with working("compare") as progress:
        found = comparison.compare(
            source.read(),
            resolve_all(method, limit_as_given(context, time_limit)),
            bounds=bound,
            time_limit=time_limit,
            solver=solver,
            progress=progress,
        )
    show(found, lambda: json_output.comparison_record(found), as_json)
    save_report(found, report, context)
    if comparison.INTERRUPTED_NOTE in found.notes:
        raise Exit(INTERRUPTED)


def solve(
    context: Context,
    source: ProblemFile,
    method: Annotated[
        str, Option(help="One of `jrpmodels methods`, or file.py:function.")
    ] = "exact",
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    memory_limit: Annotated[
        float, Option(help="MiB for the search's arrays; inf for no limit.")
    ] = DEFAULT_MEMORY_LIMIT / 2**20,
    threads: Annotated[
        int | None, Option(help="The most threads to use. By default one for each core.")
    ] = None,
    gap: Annotated[float | None, Option(help="Stop at this gap, such as 0.01 for 1%.")] = None,
    solver: Solver = None,
    base_period: Annotated[
        float | None, Option(help="Steady demand: the cycle is a whole number of these.")
    ] = None,
    tolerance: Annotated[float | None, Option(help="The precision of wildeman.")] = None,
    variant: Annotated[str | None, Option(help=f"For wildeman: {', '.join(VARIANTS)}.")] = None,
    output: Annotated[Path | None, Option(help="Write the plan as .csv, .json or .xlsx.")] = None,
    table: Annotated[
        str | None, Option(help="What a CSV holds: orders, plan, stock, shortages, loads or costs.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find one plan or policy."""
    check_report(report, source.inputs)
    if output is not None:
        check_target(output, source.inputs)
        checked_suffix(output, PLAN_SUFFIXES)
    if table is not None and (output is None or output.suffix.lower() != ".csv"):
        raise InputError("--table chooses what --output FILE.csv holds")
    with working(method) as progress:
        problem = source.read()
        if table is not None:
            checks.one_of("--table", table, TABLES[solving.kind_of(problem)])
        result = _solve(
            problem,
            resolve(method, limit_as_given(context, time_limit)),
            time_limit=time_limit,
            memory_limit=memory_limit * 2**20,
            gap=gap,
            solver=solver,
            progress=progress,
            base_period=base_period,
            tolerance=tolerance,
            variant=variant,
            threads=threads,
        )
    show(result, lambda: result_record(result), as_json)
    if output is not None:
        write(result, output, table)
        say(f"wrote {output}")
    save_report(result, report, context)
    if result.status is Status.INTERRUPTED:
        raise Exit(INTERRUPTED)


def _solve(
    problem: solving.Problem, method: str | Isolated, **options: Unpack[SolveOptions]
) -> PlanOrPolicyResult:
    if isinstance(method, str):
        return solving.solve(problem, method, **options)
    try:
        return method.solve(problem, **options)
    except HeuristicFailed as error:
        raise SolverError(f"{solving.name_of(method)} failed: {error}") from None


def bound(
    source: ProblemFile,
    method: Annotated[
        list[str] | None, Option(help="A bound to compute; repeat for more. By default all.")
    ] = None,
    time_limit: Annotated[float | None, Option(help="Seconds for each bound.")] = None,
    solver: Solver = None,
    split: Annotated[bool, Option("--split", help="Add each certificate to the JSON.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compute lower bounds on the optimum."""
    with working("bound") as progress:
        found, notes = comparison.all_bounds(source.read(), method, time_limit, solver, progress)
    for note in notes:
        say(f"note: {note}")
    show(
        bounds_table(found),
        lambda: {"bounds": [json_output.bound_record(each, split) for each in found]},
        as_json,
    )


def check(
    source: ProblemFile,
    plan: Annotated[Path, Argument(help="The plan or policy to check.", show_default=False)],
    plan_sheet: Annotated[str | None, Option(help="The plan's sheet, such as orders.")] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: AsJson = False,
) -> None:
    """Check a plan made elsewhere: feasibility, cost and gap."""
    problem = source.read()
    options = ReadOptions(sheet=plan_sheet, encoding=source.encoding, decimal=source.decimal)
    stored = read_plan(plan, problem, options)
    for note in options.notes:
        say(f"note: {plan}: {note}")
    try:
        with working("check") as progress:
            checked = check_plan(problem, stored.decision, stored.saved_cost, time_limit, progress)
    except InfeasiblePlanError as error:
        failure = {"feasible": False, "error": str(error)}
        say(f"error: {plan}: {error}")
        show("The plan is not feasible.", lambda: failure, as_json)
        raise Exit(FAILED) from None
    show(checked, lambda: json_output.check_record(checked), as_json)
    if checked.best.status is Status.INTERRUPTED:
        raise Exit(INTERRUPTED)


def export(
    source: ProblemFile,
    model: Annotated[Path, Argument(help="The .lp or .mps file to write.", show_default=False)],
    formulation: Annotated[str, Option(help=", ".join(FORMULATIONS))] = FORMULATIONS[0],
    relax: Annotated[bool, Option("--relax", help="Write the LP relaxation.")] = False,
) -> None:
    """Write the integer program as an LP or MPS file."""
    from jrpmodels.mip.models.export import model_suffix, write_model
    from jrpmodels.mip.models.formulations import build_model

    check_target(model, source.inputs)
    model_suffix(model)
    problem = cast(DynamicProblem, source.read())  # build_model refuses the other kind
    with working("export"), replacing(model) as scratch:
        write_model(build_model(problem, formulation, relax), scratch)
    say(f"wrote {model}")
