"""What the table says of one method or bound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

Kind = Literal["dynamic", "stationary"]
Role = Literal["exact", "heuristic", "bound"]

AnswerT = TypeVar("AnswerT", covariant=True)


@dataclass(frozen=True, kw_only=True)
class Method(Generic[AnswerT]):
    """One row of the table.

    Args:
        run: Called as `run(problem, run, **options)`, with only the options that the user
            gave. The `gap` and the `start` are in the run. A method returns an `Outcome`, and a
            bound returns a `Bound`.
        options: The keywords of `solve` that it takes, besides the limits and `progress`.
        needs_solver: It builds a Pyomo model, so `compare` leaves it out of large problems.
        is_slow_when_large: A heuristic that `compare` leaves out of large problems too.
    """

    kind: Kind
    role: Role
    name: str
    summary: str
    source: str
    guarantee: str
    run: Callable[..., AnswerT]
    options: tuple[str, ...] = ()
    needs_solver: bool = False
    is_slow_when_large: bool = False
