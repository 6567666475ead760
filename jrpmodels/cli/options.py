"""Arguments that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from jrpmodels.files.reading import read
from jrpmodels.solving import Problem
from jrpmodels.stationary.problem import StationaryProblem

AsJson = Annotated[bool, Option("--json", help="Print strict JSON and nothing else.")]
TimeLimit = Annotated[float, Option(help="Seconds for each run; inf for no limit.")]
Solver = Annotated[str | None, Option(help="A Pyomo solver in place of HiGHS, such as cbc.")]


def _field(text: str) -> Any:
    return Option(help=text, rich_help_panel="Fill in or override the file", show_default=False)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Reading:
    """The flags that say how to read a problem, and that complete it."""

    joint_cost: Annotated[float | None, _field("Cost of each joint order.")] = None
    order_cost: Annotated[float | None, _field("Cost of each item in an order.")] = None
    holding_cost: Annotated[float | None, _field("Cost of holding a unit for a period.")] = None
    unit_cost: Annotated[float | None, _field("Price of a unit.")] = None
    initial_stock: Annotated[float | None, _field("Each item's stock at the start.")] = None
    stationary: Annotated[
        bool, Option("--stationary", help="Replace demand by period with its mean.")
    ] = False

    def read_from(self, file: Path) -> Problem:
        flags = {field.name: getattr(self, field.name) for field in dataclasses.fields(Reading)}
        del flags["stationary"]
        problem = read(file, **{name: flag for name, flag in flags.items() if flag is not None})
        if self.stationary and not isinstance(problem, StationaryProblem):
            return StationaryProblem.from_mean_demand(problem)
        return problem


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProblemFile(Reading):
    """One problem's file, with those flags."""

    file: Annotated[Path, Argument(help="The problem, as CSV or JSON.", show_default=False)]

    @property
    def inputs(self) -> list[Path | None]:
        return [self.file]

    def read(self) -> Problem:
        return self.read_from(self.file)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter as its fields, and gather them again for the call."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)
    }
    flat = [
        inner.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for p in parameters
        for inner in (
            inspect.signature(groups[p.name]).parameters.values() if p.name in groups else [p]
        )
    ]

    def run(**arguments: Any) -> None:
        for name, group in groups.items():
            fields = inspect.signature(group).parameters
            arguments[name] = group(**{field: arguments.pop(field) for field in fields})
        command(**arguments)

    functools.update_wrapper(run, command, assigned=("__module__", "__name__", "__doc__"))
    run.__dict__["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
