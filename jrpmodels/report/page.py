"""A result, comparison or study as one HTML page that needs no network."""

import base64
import io
import os
import platform
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from jrpmodels.dynamic.plan import Plan, shortage_table
from jrpmodels.dynamic.problem import has_limits
from jrpmodels.errors import InputError
from jrpmodels.files.writing.atomic import replacing
from jrpmodels.files.writing.load_table import load_table
from jrpmodels.files.writing.plan_tables import plan_tables
from jrpmodels.files.writing.saving import checked_suffix
from jrpmodels.report import wording
from jrpmodels.results import Bound, Result, Status
from jrpmodels.solving import PlanOrPolicyResult, lower_bound
from jrpmodels.table import Table, amount, money, tables_of
from jrpmodels.validation.comparison import Comparison
from jrpmodels.validation.studies import Study

PAGE_SUFFIXES = (".html", ".htm")

_ROWS_SHOWN = 2_000
_BOUND_SECONDS = 10


@dataclass(frozen=True)
class _Section:
    title: str
    tables: list[Table] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)


def write_report(
    what: PlanOrPolicyResult | Comparison | Study,
    path: str | os.PathLike[str],
    settings: Mapping[str, object] | None = None,
) -> None:
    """Write a self-contained page. `settings` are listed with the versions, to reproduce it."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    checked_suffix(Path(path), PAGE_SUFFIXES)
    if isinstance(what, Result):
        title, answer, sections = _result_page(what)
    elif isinstance(what, Comparison):
        title, answer, sections = _comparison_page(what)
    elif isinstance(what, Study):
        title, answer, sections = _study_page(what)
    else:
        raise InputError(f"a report needs a result, comparison or study, got {type(what).__name__}")
    packages = ("jrpmodels", "numpy", "pyomo", "highspy")
    facts = {**(settings or {}), "Python": platform.python_version()}
    facts |= {package: metadata.version(package) for package in packages}
    rows = [[name, str(value)] for name, value in facts.items()]
    sections.append(_Section("Settings and versions", [Table(["", ""], rows, labels=2)]))
    environment = Environment(
        loader=PackageLoader("jrpmodels.report", "."), autoescape=True, undefined=StrictUndefined
    )
    page = environment.get_template("page.html").render(
        title=title, answer=answer, sections=sections
    )
    with replacing(Path(path)) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="backslashreplace")


_Page = tuple[str, list[str], list[_Section]]


def _result_page(result: PlanOrPolicyResult) -> _Page:
    problem = result.solution.problem
    is_plan = isinstance(result.solution, Plan)
    names = ["dual", "allocation"] if is_plan else ["relaxation", "independent"]
    if isinstance(result.solution, Plan) and result.solution.problem.limits:
        names = ["dual"]  # the other does not know the limits
    bounds = [lower_bound(problem, name, time_limit=_BOUND_SECONDS) for name in names]
    best = max(result.lower_bound or 0.0, *(bound.value for bound in bounds))
    return (
        f"{'Order plan' if is_plan else 'Order policy'} for {wording.size_in_words(problem)}",
        wording.answer(result, best),
        [_bounds_section(bounds, result), *_solution_sections(result)],
    )


def _comparison_page(found: Comparison) -> _Page:
    from jrpmodels import plots

    title = f"Methods compared on {wording.size_in_words(found.problem)}"
    runs = found.every_result()
    methods, verdicts = tables_of(found)
    table = Table(methods.header, methods.rows, notes=[*methods.notes, *verdicts.notes], labels=2)
    if not runs:
        return title, ["No method gave a solution."], [_Section("Methods", [table])]
    best = min(runs, key=lambda run: (run.status is not Status.OPTIMAL, run.cost))
    bound = max([run.lower_bound or 0.0 for run in runs] + [each.value for each in found.bounds])
    figure = _figure(plots.comparison, found, "Methods and bounds, against the optimum.")
    return (
        title,
        [*wording.answer(best, bound), f"It was found by {best.method}."],
        [
            _bounds_section(list(found.bounds), best),
            _Section("Methods", [table], [figure]),
            *_solution_sections(best),
        ],
    )


def _study_page(found: Study) -> _Page:
    from jrpmodels import plots

    figure = _figure(plots.gap_distribution, found, "The gaps of each method.")
    sections = [_Section("Gaps", figures=[figure]), _Section("Summary", list(tables_of(found)))]
    return "A study of heuristics", wording.study_answer(found), sections


def _bounds_section(bounds: list[Bound], result: PlanOrPolicyResult) -> _Section:
    rows = [[b.method, wording.BOUND_MEANINGS[b.method], money(b.value)] for b in bounds]
    if result.lower_bound is not None:
        meaning = "What this method proved on its way to the solution."
        rows.insert(0, [result.method, meaning, money(result.lower_bound)])
    notes = ["No solution can cost less than a lower bound, so the highest one says the most."]
    return _Section(
        "Lower bounds", [Table(["bound", "meaning", "value"], rows, notes=notes, labels=2)]
    )


def _solution_sections(result: PlanOrPolicyResult) -> list[_Section]:
    from jrpmodels import plots

    solution, tables = result.solution, plan_tables(result)
    if isinstance(solution, Plan):
        figures = [
            _figure(plots.order_calendar, result, "When each item is ordered."),
            _figure(plots.stock, result, "Stock over time."),
        ]
        title = "The plan"
        (header, *rows) = tables["orders"]
        labels = 2
    else:
        caption = "The least cost at each basic cycle."
        figures = [_figure(plots.cost_curve, result, caption)] if solution.cost else []
        title = "The policy"
        (_, header, *rows) = tables["policy"]
        labels = 1
    shown = [list(map(_as_text, row)) for row in rows[:_ROWS_SHOWN]]
    notes = []
    if len(rows) > _ROWS_SHOWN:
        notes.append(f"The first {_ROWS_SHOWN:,} of {len(rows):,} rows; --output writes them all.")
    listing = Table([str(heading) for heading in header], shown, notes=notes, labels=labels)
    sections = [
        _Section("Pictures", figures=figures),
        _Section(title, [*tables_of(result)[:2], listing]),
    ]
    if isinstance(solution, Plan) and has_limits(solution.problem):
        # Before the plan, whose listing may be long.
        sections.insert(1, _Section("Loads and limits", [load_table(solution, _ROWS_SHOWN)]))
    if isinstance(solution, Plan) and solution.shortages.any():
        sections.append(_Section("Shortages", [shortage_table(solution, _ROWS_SHOWN)]))
    return sections


def _as_text(cell: str | float | None) -> str:
    return amount(cell) if isinstance(cell, float | int) else cell or ""


def _figure(plot: Callable[..., object], source: object, caption: str) -> tuple[str, str]:
    """Draw without pyplot, which would open windows and keep the figure alive."""
    from matplotlib import rc_context

    from jrpmodels.plots.style import FittedFigure

    figure, image = FittedFigure(), io.BytesIO()
    # Text stays text, so the browser finds a font for names in any script.
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "jrpmodels"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        plot(source, ax=figure.add_subplot())
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return base64.b64encode(image.getvalue()).decode(), caption
