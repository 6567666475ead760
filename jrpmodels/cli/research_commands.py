"""The commands `worst-case` and `reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from jrpmodels.cli.options import (
    AsJson,
    Seed,
    TimeLimit,
    limit_as_given,
)
from jrpmodels.cli.terminal import say, show, working
from jrpmodels.cli.user_functions import resolve
from jrpmodels.files.json_format import problem_record
from jrpmodels.files.writing.atomic import check_target
from jrpmodels.files.writing.saving import PROBLEM_SUFFIXES, checked_suffix, write
from jrpmodels.run import DEFAULT_TIME_LIMIT
from jrpmodels.validation import papers
from jrpmodels.validation.worst_case import DEFAULT_EVALUATIONS, find_worst_case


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
    record = vars(found) | {"problem": problem_record(found.problem)}
    if found.error:  # JSON has no infinity
        record |= {"ratio": None, "largest_ratio": None}
    show(found, lambda: record, as_json)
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
