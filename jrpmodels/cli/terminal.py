"""What every command shares: results on standard output, everything else on standard error."""

import functools
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

import typer
from rich.console import Console
from rich.text import Text

from jrpmodels.errors import (
    InfeasiblePlanError,
    InfeasibleProblemError,
    InputError,
    JRPError,
    JRPWarning,
    UnclearFileError,
)
from jrpmodels.files.writing.result_json import to_json
from jrpmodels.results import relative_gap
from jrpmodels.run import Progress, ProgressCallback, shutting_down
from jrpmodels.table import money, percent, printable
from jrpmodels.validation.isolation import end_heuristic_process

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
TERMINATED = 143

_print_failures: list[str] = []


def say(message: str) -> None:
    """Write one line to standard error. If that fails, the work goes on."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def say_errors(messages: Iterable[str]) -> None:
    """Write errors that do not end the command."""
    for message in messages:
        say(f"error: {message}")


def show(text: object, record: Callable[[], object], as_json: bool) -> None:
    """Print a result as text, or as JSON. A failure waits until the files have been written."""
    if sys.stdout is None:
        _print_failures.append("it is closed")
        return
    try:
        print(to_json(record()) if as_json else text, flush=True)
    except OSError as error:
        _print_failures.append(error.strerror or str(error))
        _discard(sys.stdout)


def _discard(stream: TextIO) -> None:
    """Python would try to write the rest again as it exits, and complain."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def checking_output() -> Iterator[None]:
    """Fail at the end of the block if `show` could not print."""
    _print_failures.clear()
    try:
        yield
    finally:
        say_errors(f"standard output cannot be written ({cause})" for cause in _print_failures[:1])
    if _print_failures:
        raise typer.Exit(FAILED)


@contextmanager
def keeping_the_plan_at_sigterm() -> Iterator[None]:
    """Let SIGTERM end the solves as Ctrl-C does, and the command once the block has done its work.

    A batch system sends it shortly before it kills a job.
    """
    if threading.current_thread() is not threading.main_thread():  # no other can hear a signal
        yield
        return
    earlier = signal.signal(signal.SIGTERM, lambda *_: shutting_down.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
        was_terminated = shutting_down.is_set()
        shutting_down.clear()
    if was_terminated:
        raise typer.Exit(TERMINATED)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the library's errors into one line and an exit status, and its warnings into notes."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        end_heuristic_process()  # one that an earlier command in this process left idle
        with checking_output(), warnings.catch_warnings():
            warnings.simplefilter("always", JRPWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            try:
                command(**arguments)
            except JRPError as error:
                message = f"error: {error}"
                for line in (
                    message.split("\n") if isinstance(error, UnclearFileError) else [message]
                ):
                    say(line)
                is_infeasible = isinstance(error, InfeasiblePlanError | InfeasibleProblemError)
                is_input = isinstance(error, InputError) and not is_infeasible
                raise typer.Exit(BAD_INPUT if is_input else FAILED) from None
            except MemoryError:
                say("error: out of memory; take fewer items or periods")
                raise typer.Exit(FAILED) from None
            except KeyboardInterrupt:
                say("interrupted")
                raise typer.Exit(INTERRUPTED) from None

    return run


@contextmanager
def working(stage: str) -> Iterator[ProgressCallback | None]:
    """Show progress on a terminal, and keep what a user's function prints out of the results."""
    if not sys.stderr.isatty():
        with redirect_stdout(sys.stderr):
            yield None
        return
    with Console(stderr=True).status(Text(stage)) as status, redirect_stdout(sys.stderr):
        yield lambda progress: status.update(Text(_in_words(progress)))


def _in_words(progress: Progress) -> str:
    parts = [printable(progress.stage), f"{progress.elapsed:.0f} s"]
    if progress.cost is not None:
        parts.append(f"best {money(progress.cost)}")
    if progress.lower_bound is not None:
        parts.append(f"bound {money(progress.lower_bound)}")
        if progress.cost is not None:
            parts.append(f"gap {percent(relative_gap(progress.cost, progress.lower_bound))}")
    return "  ".join(parts)
