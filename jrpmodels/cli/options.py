"""Arguments that several commands share."""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Context, Option

from jrpmodels import checks
from jrpmodels.account import account_of, keep_account
from jrpmodels.cli.settings import load_settings
from jrpmodels.cli.terminal import say
from jrpmodels.errors import InfeasibleProblemError, InputError
from jrpmodels.fields import FIELDS
from jrpmodels.files.cells.read_options import flag
from jrpmodels.files.gathering import Gathered, gather
from jrpmodels.files.layouts.item_data import LimitFigure
from jrpmodels.files.reading import Reading, problems_in, reading_of
from jrpmodels.files.sources import naming
from jrpmodels.run import DEFAULT_TIME_LIMIT
from jrpmodels.solving import Problem
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import some

Seed = Annotated[int, Option(help="The same seed gives the same problems.")]
AsJson = Annotated[bool, Option("--json", help="Print strict JSON and nothing else.")]
TimeLimit = Annotated[float, Option(help="Seconds for each run; inf for no limit.")]
Solver = Annotated[str | None, Option(help="A Pyomo solver in place of HiGHS, such as cbc.")]
ConstraintsSolver = Annotated[
    str | None, Option(help="The Pyomo solver for the model with --constraints, such as cbc.")
]
BasePeriod = Annotated[
    float | None, Option(help="Steady demand: the cycle is a whole number of these.")
]
OwnConstraints = Annotated[
    str | None, Option(help="file.py:function, which adds constraints to the Pyomo model.")
]


def limit_as_given(context: Context, time_limit: float) -> float:
    """Return the time limit so that the default can be told from 60 s that the user set."""
    source = context.get_parameter_source("time_limit")
    return DEFAULT_TIME_LIMIT if source is None or source.name == "DEFAULT" else time_limit


def share(text: str) -> float:
    """Read 1% or 0.01."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _field(text: str, *names: str) -> Any:
    return Option(*names, help=text, rich_help_panel="Fill in or override the file")


def _of_suppliers(text: str) -> Any:
    return Option(help=text, rich_help_panel="Several suppliers")


def _hint(text: str, *names: str) -> Any:
    return Option(*names, help=text, rich_help_panel="Where the file leaves doubt")


def _with_field_flags(flags: type["ReadFlags"]) -> type["ReadFlags"]:
    """Add the flags that merely fill in a field, ahead of those that are spelled out."""
    plain = {
        name: Annotated[field.flag_type | None, _field(field.flag)]
        for name, field in FIELDS.items()
        if field.flag
    }
    flags.__annotations__ = plain | flags.__annotations__
    for name in plain:
        setattr(flags, name, None)
    return flags


@dataclasses.dataclass(frozen=True, kw_only=True)
@_with_field_flags
class ReadFlags:
    """The flags that say how to read a problem, and that complete it."""

    settings: Annotated[
        Path | None,
        Option(help="A TOML file of flags.", is_eager=True, callback=load_settings),
    ] = None
    group_by: Annotated[
        str | None, _of_suppliers("A heading, such as Supplier: each is a problem of its own.")
    ] = None
    group_costs: Annotated[
        Path | None, _of_suppliers("A table with each one's joint cost, limits and lead time.")
    ] = None
    group: Annotated[str | None, _of_suppliers("Only this one.")] = None

    holding_rate: Annotated[
        str | None, _field("Holding cost as a share of the price, such as 25%.")
    ] = None
    closed_periods: Annotated[list[str] | None, _field("Periods without orders, as in W1,W2.")] = (
        None
    )
    on_order: Annotated[
        str | None, _field("A file of item, due date and quantity; or an amount.")
    ] = None
    unavailable: Annotated[list[str] | None, _field("ITEM=W1,W2 or none; repeatable.")] = None
    minimum: Annotated[
        list[str] | None,
        _field("NAME=AMOUNT for each order. NAME is a column, value or units; repeatable."),
    ] = None
    maximum: Annotated[
        list[str] | None, _field("NAME=AMOUNT for each order, or each truck; repeatable.")
    ] = None
    fee: Annotated[
        list[str] | None, _field("NAME=AMOUNT, paid by an order below that minimum; repeatable.")
    ] = None
    truck_cost: Annotated[
        str | None, _field("Cost of each truck, which holds the maximums; or none.")
    ] = None
    costs: Annotated[Path | None, _field("A second file with costs by item.")] = None
    item_range: Annotated[
        str | None, _field("Only items FIRST:LAST.", "--item-range", "--items")
    ] = None
    period_range: Annotated[
        str | None, _field("Only periods FIRST:LAST.", "--period-range", "--periods")
    ] = None
    stationary: Annotated[
        bool, _field("Replace demand by period with its mean.", "--stationary")
    ] = False

    sheet: Annotated[str | None, _hint("The sheet with the demand.")] = None
    costs_sheet: Annotated[str | None, _hint("The sheet with the costs.")] = None
    on_order_sheet: Annotated[str | None, _hint("The sheet with the open orders.")] = None
    layout: Annotated[str | None, _hint("Items in rows, in columns, or long.")] = None
    item_column: Annotated[str | None, _hint("The heading over the item names.")] = None
    period_column: Annotated[str | None, _hint("The heading over the periods.")] = None
    demand_column: Annotated[str | None, _hint("The heading over demand, or FIRST:LAST.")] = None
    column: Annotated[list[str] | None, _hint("FIELD=HEADING for a cost or rule; repeatable.")] = (
        None
    )
    where: Annotated[
        list[str] | None, _hint("Only rows with HEADING=A,B or HEADING!=C; repeatable.")
    ] = None
    encoding: Annotated[str | None, _hint("Such as cp1250.")] = None
    delimiter: Annotated[str | None, _hint("One character, or tab.")] = None
    decimal: Annotated[str | None, _hint("The decimal mark: . or ,")] = None
    date_order: Annotated[
        str | None, _hint("dmy or mdy; as-is or reversed goes by the file's order.")
    ] = None
    negative: Annotated[str | None, _hint("Negative amounts count as zero, or as demand.")] = None
    period_length: Annotated[str | None, _hint("day, week, month, quarter or year.")] = None
    holding_per: Annotated[str | None, _hint("The holding cost's unit of time, such as year.")] = (
        None
    )

    @property
    def side_files(self) -> list[Path | None]:
        """The inputs besides the problem's own file."""
        open_orders = self._open_orders()
        own = [self.costs, self.group_costs, self.settings]
        return [*own, open_orders if isinstance(open_orders, Path) else None]

    def _open_orders(self) -> Path | float | None:
        if self.on_order is None:
            return None
        try:
            return float(self.on_order)
        except ValueError:
            return Path(self.on_order)

    def read_from(self, file: Path, quietly: bool = False) -> Problem:
        """Read one problem, and say how it was understood unless it is plain and `quietly`."""
        problems = self.read_all(file, quietly)
        if len(problems) > 1:
            raise InputError(
                f"{file}: this command takes one problem; choose among {some(list(problems), 12)}, "
                f"as in {flag('group', next(iter(problems)))}"
            )
        return next(iter(problems.values()))

    def read_all(
        self, file: Path, quietly: bool = False, infeasible: dict[str, str] | None = None
    ) -> dict[str, Problem]:
        """Return each supplier's problem, or the only one under the name "".

        With a dict for them, suppliers that are `infeasible` go there, as long as others are not.
        """
        gathered = self.gathered(file)
        failed: dict[str, InputError] = {}
        try:
            problems = problems_in(gathered, failed=failed)
            wanted = self._wanted([*problems, *failed])
            errors = {name: failed[name] for name in wanted if name in failed}
            goes_on = infeasible is not None and len(errors) < len(wanted)
            for error in errors.values():
                if not (goes_on and isinstance(error, InfeasibleProblemError)):
                    with naming(file):
                        raise error
        except InfeasibleProblemError:  # the cause may well be a column that was not read
            _tell(reading_of(gathered, {}), quietly)
            raise
        _tell(reading_of(gathered, problems), quietly)
        if infeasible is not None:
            infeasible |= {name: str(error) for name, error in errors.items()}
        problems = {name: problems[name] for name in wanted if name in problems}
        if not self.stationary:
            return problems
        if any(map(_has_timing, problems.values())):
            say("note: --stationary leaves out lead times and closed periods")
        return {name: _steady(one) for name, one in problems.items()}

    def _wanted(self, suppliers: list[str]) -> list[str]:
        if self.group is None:
            return suppliers
        by_name = {name.casefold(): name for name in suppliers}
        return [checks.one_of("--group", by_name.get(self.group.casefold(), self.group), suppliers)]

    def gathered(self, file: Path) -> Gathered:
        """Return what the files hold, before any problem is made of it."""
        if self.group is not None and not self.group_by:
            raise InputError("--group needs --group-by HEADING")
        flags = {field.name: getattr(self, field.name) for field in dataclasses.fields(ReadFlags)}
        del flags["stationary"], flags["costs"], flags["settings"], flags["group"]
        pairs = [pair.partition("=") for pair in flags.pop("column") or []]
        flags["columns"] = {name.replace("-", "_"): heading for name, _, heading in pairs}
        flags["on_order"] = self._open_orders()
        flags["unavailable"] = _periods_by_item(self.unavailable) if self.unavailable else None
        flags["closed_periods"] = self.closed_periods or None
        if self.truck_cost not in (None, "none"):
            flags["truck_cost"] = _amount(str(self.truck_cost), "--truck-cost")
        limit_flags = [
            _limit_figure(kind, entry)
            for kind in ("minimum", "maximum", "fee")
            for entry in flags.pop(kind) or []
        ]
        gathered = gather(file, self.costs, flags, limit_flags)
        if self.stationary and gathered.content.periods is not None:
            _lift_timing(gathered)
        return gathered


def _lift_timing(gathered: Gathered) -> None:
    """Constant demand knows no lead times or closed periods, so none of it is out of reach."""
    if gathered.given.get("unreachable", "refuse") == "refuse":
        gathered.given["unreachable"] = "lost"


def _tell(reading: Reading, quietly: bool) -> None:
    if not (quietly and reading.is_plain):
        say(reading.summary)
    for note in reading.notes:
        say(f"note: {note}")


def _has_timing(problem: Problem) -> bool:
    if isinstance(problem, StationaryProblem):
        return False
    return bool(problem.lead_time.any() or problem.closed_periods)


def _steady(problem: Problem) -> StationaryProblem:
    if isinstance(problem, StationaryProblem):
        return problem
    timeless = dataclasses.replace(
        problem, lead_time=np.zeros_like(problem.lead_time), closed_periods=()
    )
    with suppress(InfeasibleProblemError):  # from an unavailable item, which is refused below
        timeless = dataclasses.replace(timeless, unreachable="refuse")
    steady = StationaryProblem.from_mean_demand(timeless)
    keep_account(steady, account_of(problem))
    return steady


def _limit_figure(kind: str, entry: str) -> LimitFigure:
    name, _, number = (part.strip() for part in entry.rpartition("="))
    if not (name and number):
        raise InputError(
            f"{flag(kind)} must look like value=500, got {entry!r}; before the = goes a column of "
            "the item table, or value or units"
        )
    label = flag(kind, entry)
    is_lifted = number == "none" or (kind, number) == ("maximum", "inf")
    return LimitFigure(kind, name, None if is_lifted else _amount(number, label), label)


def _amount(text: str, label: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(
            f"{label}: the amount must be 0 or more, written like 1250.5, or none; got {text!r}"
        )
    return number


def _periods_by_item(entries: list[str]) -> dict[str, list[str]]:
    periods: dict[str, list[str]] = {}
    for entry in entries:
        item, equals, listed = entry.rpartition("=")
        if equals and listed:
            periods.setdefault(item, []).append(listed)
        elif entry != "none":
            raise InputError(
                f"--unavailable must look like bolt=W1,W2, got {entry!r}; "
                "--closed-periods closes a period to all items"
            )
    return periods


@dataclasses.dataclass(frozen=True, kw_only=True)
class ProblemFile(ReadFlags):
    """One problem's file, with those flags."""

    file: Annotated[Path, Argument(help="CSV, a workbook or JSON; - for standard input.")]

    @property
    def inputs(self) -> list[Path | None]:
        return [self.file, *self.side_files]

    def read(self) -> Problem:
        return self.read_from(self.file)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass parameter as its fields, and gather them again for the call."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)
    }
    flat: list[inspect.Parameter] = []
    for parameter in parameters:
        if parameter.name in groups:
            flat += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            flat.append(parameter)
    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]

    def run(**arguments: Any) -> None:
        for name, group in groups.items():
            fields = inspect.signature(group).parameters
            arguments[name] = group(**{field: arguments.pop(field) for field in fields})
        command(**arguments)

    functools.update_wrapper(run, command, assigned=("__module__", "__name__", "__doc__"))
    run.__dict__["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
