"""The commands that work on one problem."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Unpack, cast

from typer import Argument, Context, Exit, Option

from jrpmodels import checks, solving
from jrpmodels.cli import json_output
from jrpmodels.cli.options import (
    AsJson,
    BasePeriod,
    ConstraintsSolver,
    OwnConstraints,
    ProblemFile,
    Solver,
    TimeLimit,
    limit_as_given,
    share,
)
from jrpmodels.cli.reporting import Report, check_report, save_report
from jrpmodels.cli.settings import problem_and_plan
from jrpmodels.cli.suppliers import for_each_supplier
from jrpmodels.cli.terminal import (
    BAD_INPUT,
    FAILED,
    INTERRUPTED,
    keeping_the_plan_at_sigterm,
    say,
    say_errors,
    show,
    working,
)
from jrpmodels.cli.user_functions import METHODS_HELP, resolve, resolve_all, resolve_constraints
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InputError, SolverError
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.plan_reading import StoredPlan, read_plans
from jrpmodels.files.sources import naming_supplier
from jrpmodels.files.writing.atomic import check_target, replacing
from jrpmodels.files.writing.groups import Groups
from jrpmodels.files.writing.plan_tables import table_names
from jrpmodels.files.writing.result_json import groups_record, solved_record
from jrpmodels.files.writing.saving import PLAN_SUFFIXES, check_plans_fit, checked_suffix, write
from jrpmodels.mip import FORMULATIONS
from jrpmodels.report.text import results_as_text
from jrpmodels.results import Status, bounds_table
from jrpmodels.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT, ProgressCallback
from jrpmodels.solving import PlanOrPolicyResult, SolveOptions
from jrpmodels.stationary.wildeman import VARIANTS
from jrpmodels.table import some
from jrpmodels.validation import comparison
from jrpmodels.validation.isolation import HeuristicFailed, Isolated
from jrpmodels.validation.own_constraints import UnderConstraints, check_solver
from jrpmodels.validation.plan_check import SupplierChecks, hold, measured


def compare(
    context: Context,
    source: ProblemFile,
    method: Annotated[list[str] | None, Option(help=f"{METHODS_HELP} Default: all.")] = None,
    bound: Annotated[
        list[str] | None, Option(help="A bound to compute; repeat for more. By default all.")
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    solver: Solver = None,
    constraints: OwnConstraints = None,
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
            constraints=resolve_constraints(constraints),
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
    gap: Annotated[
        float | None, Option(help="Stop at this gap: 1% or 0.01.", parser=share, metavar="SHARE")
    ] = None,
    max_rounds: Annotated[
        int | None, Option(help="Stop after so much counted work, which can be repeated.")
    ] = None,
    seed: Annotated[int, Option(help="For every random choice.")] = 0,
    start: Annotated[Path | None, Option(help="A plan or policy to improve on.")] = None,
    solver: Solver = None,
    base_period: BasePeriod = None,
    tolerance: Annotated[float | None, Option(help="The precision of wildeman.")] = None,
    variant: Annotated[str | None, Option(help=f"For wildeman: {', '.join(VARIANTS)}.")] = None,
    output: Annotated[Path | None, Option(help="Write the plan as .csv, .json or .xlsx.")] = None,
    table: Annotated[
        str | None, Option(help=f"What a CSV holds: {', '.join(table_names(True, True))}.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find a plan or policy, and say what to order next."""
    check_report(report, source.inputs)
    if output is not None:
        check_target(output, source.inputs)
        checked_suffix(output, PLAN_SUFFIXES)
    if table is not None and (output is None or output.suffix.lower() != ".csv"):
        raise InputError("--table chooses what --output FILE.csv holds")
    options = SolveOptions(
        time_limit=time_limit,
        memory_limit=memory_limit * 2**20,
        gap=gap,
        solver=solver,
        base_period=base_period,
        tolerance=tolerance,
        variant=variant,
        threads=threads,
        seed=seed,
        max_rounds=max_rounds,
    )
    failed: dict[str, str] = {}
    with working(method):
        problems = source.read_all(source.file, infeasible=failed)
        if output is not None:
            check_plans_fit(problems, output)
        if table is not None:
            is_dynamic = all(isinstance(each, DynamicProblem) for each in problems.values())
            checks.one_of("--table", table, table_names(is_dynamic, bool(source.group_by)))
        chosen = resolve(method, limit_as_given(context, time_limit))
    starts = {} if start is None else _stored_plans(start, problems, source)[0]

    def solve_one(name: str, progress: ProgressCallback | None) -> PlanOrPolicyResult:
        first = starts[name].decision if starts else None
        return _solve(problems[name], chosen, **options | {"progress": progress, "start": first})

    # A function of the user's has no plan until it returns.
    with keeping_the_plan_at_sigterm() if isinstance(chosen, str) else nullcontext():
        with working(method) as progress:
            results, unreached = for_each_supplier(
                problems,
                solve_one,
                lambda each: each.status is Status.INTERRUPTED,
                progress,
                failed,
            )
        groups = Groups(results, unreached, failed)
        if unreached:
            say(f"interrupted: not solved, and so left out: {some(list(unreached))}")
        if gap and groups.unavoidable:
            say(
                "note: --gap is a share of the whole cost, so the gap on the rest can be far larger"
            )
        unwritten = _write_and_show(groups, output, table, as_json)
        save_report(groups, report, context)
    if groups.status is Status.INTERRUPTED:
        raise Exit(INTERRUPTED)
    if unwritten or failed:
        raise Exit(BAD_INPUT if unwritten else FAILED)


def _write_and_show(groups: Groups, output: Path | None, table: str | None, as_json: bool) -> bool:
    """Return whether the plan could not be written."""
    failure = None
    try:  # before the printing, which a pager can hold up
        if output is not None:
            write(groups, output, table)
    except InputError as error:
        failure = str(error)
    finally:
        show(results_as_text(groups), lambda: _solved_record(groups), as_json)
        say_errors(groups.errors.values())
    if output is not None:
        say(f"error: {failure}" if failure else f"wrote {output}")
    return failure is not None


def _stored_plans(
    plan: Path, problems: dict[str, solving.Problem], source: ProblemFile, sheet: str | None = None
) -> tuple[dict[str, StoredPlan], list[str]]:
    """Read each supplier's plan. Say the notes on the file, and return them too."""
    options = ReadOptions(sheet=sheet, encoding=source.encoding, decimal=source.decimal)
    stored = read_plans(plan, problems, options, picks_one=source.group is not None)
    notes = list(dict.fromkeys(options.notes))
    for note in notes:
        say(f"note: {plan}: {note}")
    return stored, notes


def _solved_record(groups: Groups) -> dict[str, object]:
    records = {name: solved_record(result) for name, result in groups.results.items()}
    return groups_record(groups, records)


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
    context: Context,
    source: ProblemFile,
    plan: Annotated[Path, Argument(help="The plan or policy to check.", show_default=False)],
    plan_sheet: Annotated[str | None, Option(help="The plan's sheet, such as orders.")] = None,
    constraints: OwnConstraints = None,
    solver: ConstraintsSolver = None,
    base_period: BasePeriod = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: AsJson = False,
) -> None:
    """Check a plan made elsewhere: feasibility, cost and gap."""
    check_solver(solver, constraints)
    file, plan = problem_and_plan(context, source.file, plan)
    problems = source.read_all(file)
    stored, notes = _stored_plans(plan, problems, source, plan_sheet)
    with working("check"):
        function = resolve_constraints(constraints)
        under = {n: UnderConstraints(p, function, solver) for n, p in problems.items() if function}
        faults = _faults(problems, stored, under, time_limit, base_period)
    if faults:
        say_errors(f"{plan}: {fault}" for fault in faults)
        failure = {"feasible": False, "error": "; ".join(faults), "notes": notes}
        show("The plan is not feasible.", lambda: failure, as_json)
        raise Exit(FAILED)
    with working("check") as progress:
        checked, unchecked = for_each_supplier(
            problems,
            lambda name, told: measured(
                problems[name],
                stored[name].decision,
                stored[name].saved_cost,
                under.get(name),
                time_limit,
                told,
                base_period,
            ),
            lambda each: each.best.status is Status.INTERRUPTED,
            progress,
        )
    if source.group_by:
        whole = SupplierChecks(checked, unchecked)
        show(whole, lambda: json_output.checks_record(whole) | {"notes": notes}, as_json)
    else:
        show(checked[""], lambda: json_output.check_record(checked[""]) | {"notes": notes}, as_json)
    if unchecked or any(each.best.status is Status.INTERRUPTED for each in checked.values()):
        raise Exit(INTERRUPTED)


def _faults(
    problems: dict[str, solving.Problem],
    stored: dict[str, StoredPlan],
    under: dict[str, UnderConstraints],
    time_limit: float,
    base_period: float | None,
) -> list[str]:
    """Return the first broken rule of each supplier's plan."""
    faults = []
    for name, problem in problems.items():
        try:
            with naming_supplier(name):
                hold(problem, stored[name].decision, under.get(name), time_limit, base_period)
        except InfeasiblePlanError as error:
            faults.append(str(error))
    return faults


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
