"""What the table says of one method or bound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from jrpmodels.errors import InputError
from jrpmodels.fields import FIELDS, FIELDS_OF
from jrpmodels.run import Run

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
        honours: The fields that `run` allows for. This and the next three list names, never "all",
            so that a new field is refused until someone decides.
        repairs: The fields that `run` does not know. If some are in use, its answer goes through
            `repair(problem, answer, names)`.
        leaves_out: The fields without which a bound is still valid. It warns of them.
        refuses: The fields that it cannot take.
        needs_solver: It builds a Pyomo model, so `compare` leaves it out of large problems.
        is_slow_when_large: A heuristic that `compare` leaves out of large problems too.
    """

    kind: Kind
    role: Role
    name: str
    summary: str
    source: str
    guarantee: str = "none"
    run: Callable[..., AnswerT]
    options: tuple[str, ...] = ()
    honours: tuple[str, ...] = ()
    repairs: tuple[str, ...] = ()
    leaves_out: tuple[str, ...] = ()
    refuses: tuple[str, ...] = ()
    repair: Callable[[Any, Any, list[str]], AnswerT] | None = None
    needs_solver: bool = False
    is_slow_when_large: bool = False

    def takes(self, field: str) -> bool:
        """Say whether a problem may use this field. Mere names concern no method."""
        return field in ("items", "periods", *self.honours, *self.repairs, *self.leaves_out)

    def as_declared(self, peers: Sequence["Method[object]"]) -> "Method[AnswerT]":
        """Return the row with a `run` that refuses and repairs what the row declares."""
        refused = [name for name in FIELDS_OF[self.kind] if not self.takes(name)]

        def run_as_declared(problem: object, run: Run, **options: object) -> AnswerT:
            for name in refused:
                if FIELDS[name].is_used(problem):
                    takers = ", ".join(peer.name for peer in peers if peer.takes(name)) or "none"
                    raise InputError(
                        f"{self.name} cannot allow for {name}; the methods that can: {takers}"
                    )
            answer = self.run(problem, run, **options)
            if to_repair := [name for name in self.repairs if FIELDS[name].is_used(problem)]:
                assert self.repair is not None
                return self.repair(problem, answer, to_repair)
            return answer

        return replace(self, run=run_as_declared)
