"""Runs a command's work for each supplier in turn."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

from jrpmodels.cli.terminal import say_errors
from jrpmodels.errors import JRPError, SolverError
from jrpmodels.files.sources import naming_supplier
from jrpmodels.run import Progress, ProgressCallback
from jrpmodels.solving import Problem

_Answer = TypeVar("_Answer")


def for_each_supplier(
    problems: Mapping[str, Problem],
    work: Callable[[str, ProgressCallback | None], _Answer],
    was_interrupted: Callable[[_Answer], bool],
    progress: ProgressCallback | None,
    failed: dict[str, str] | None = None,
) -> tuple[dict[str, _Answer], tuple[str, ...]]:
    """Return the answers, and the suppliers that Ctrl-C left without one.

    With a dict for those that `failed`, their errors go there, and are raised only if all fail.
    """
    answers: dict[str, _Answer] = {}
    errors: dict[str, JRPError] = {}
    for number, name in enumerate(problems, start=1):
        try:
            with naming_supplier(name):
                stage = f"{name} ({number} of {len(problems)})"
                answers[name] = work(name, _within(stage, progress) if name else progress)
        except KeyboardInterrupt:
            if not answers:
                raise
            break
        except (JRPError, MemoryError) as error:
            if failed is None or not name:
                raise
            out_of_memory = SolverError(f'supplier "{name}": out of memory')
            errors[name] = error if isinstance(error, JRPError) else out_of_memory
            continue
        if was_interrupted(answers[name]):
            break
    if failed is not None:
        failed |= {name: str(error) for name, error in errors.items()}
        if not answers:
            name, last = errors.popitem()
            say_errors(message for other, message in failed.items() if other != name)
            raise last
    return answers, tuple(name for name in problems if name not in answers and name not in errors)


def _within(stage: str, progress: ProgressCallback | None) -> ProgressCallback | None:
    if progress is None:
        return None
    progress(Progress(stage, 0.0))
    return lambda step: progress(replace(step, stage=f"{stage}: {step.stage}"))
