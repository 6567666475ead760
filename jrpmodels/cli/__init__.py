"""The `jrpmodels` command: arguments in, text or JSON and an exit status out.

Start with `problem_commands`; `inspection`, `study_command`, `research_commands` and
`catalogue_commands` hold the others. `options` has the flags that they share, `help_page` shows
them, and `settings` reads those from a file. `suppliers` repeats the work for each supplier,
`user_functions` loads a user's heuristic, and `terminal`, `json_output` and `reporting` give the
output.
"""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

import jrpmodels
from jrpmodels.cli import (
    catalogue_commands,
    inspection,
    problem_commands,
    research_commands,
    study_command,
)
from jrpmodels.cli.help_page import Command, Group
from jrpmodels.cli.options import with_groups
from jrpmodels.cli.terminal import checking_output, guarded, show

app = typer.Typer(
    cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)

for _command in (
    problem_commands.compare,
    problem_commands.solve,
    inspection.inspect,
    problem_commands.bound,
    problem_commands.check,
    problem_commands.export,
    study_command.study,
    research_commands.worst_case,
    research_commands.reproduce,
    catalogue_commands.methods,
    catalogue_commands.example,
):
    app.command(cls=Command)(with_groups(guarded(_command)))


def _print_version(asked: bool) -> None:
    if asked:
        with checking_output():
            show(f"jrpmodels {jrpmodels.__version__}", dict, as_json=False)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Joint replenishment: heuristics, lower bounds and proven optima."""


def main() -> None:
    """Run the command line."""
    if sys.stderr is None:  # closed; `print` would then mix the notes into the results
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names outside the terminal's code page
    # Numba makes many objects. Looking through them for garbage would take half a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(prog_name="jrpmodels")
