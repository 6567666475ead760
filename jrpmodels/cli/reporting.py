"""`--report FILE.html`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from jrpmodels.cli.terminal import say, working
from jrpmodels.errors import InputError
from jrpmodels.files.writing.atomic import check_target
from jrpmodels.files.writing.groups import Groups
from jrpmodels.files.writing.saving import checked_suffix
from jrpmodels.report.page import PAGE_SUFFIXES, write_report
from jrpmodels.validation.comparison import Comparison
from jrpmodels.validation.studies import Study

Report = Annotated[Path | None, Option(help="Write a self-contained HTML page.")]


def check_report(
    report: Path | None, inputs: Iterable[Path | None], output: Path | None = None
) -> None:
    """Refuse a bad place for the report before any work is done."""
    if report is not None:
        check_target(report, inputs)
        checked_suffix(report, PAGE_SUFFIXES)
        if output is not None and output.resolve() == report.resolve():
            raise InputError(f"{report}: --output and --report must name different files")


def save_report(what: Groups | Comparison | Study, report: Path | None, context: Context) -> None:
    """Write the report, with the command and every setting that it ran with."""
    if report is None:
        return
    settings = {"command": context.command_path}
    for name, value in context.params.items():
        if value is not None and value is not False and value not in ((), []):
            values = value if isinstance(value, list | tuple) else [value]
            settings[name.removeprefix("as_").replace("_", " ")] = ", ".join(map(str, values))
    with working("report"):
        write_report(what, report, settings)
    say(f"wrote {report}")
