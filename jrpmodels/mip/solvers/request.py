"""What is asked of a solver and what it answers, whichever solver it is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from pyomo.core.base import VarData

from jrpmodels.errors import SolverError
from jrpmodels.results import Status

Ending = Status | Literal["infeasible", "unbounded"]
"""`Status.OPTIMAL` means that the solver finished, which a gap allows short of the optimum."""


@dataclass(frozen=True)
class Request:
    """How to solve a model.

    Args:
        solver: A Pyomo solver's name, or None for HiGHS.
        gap: Stop once the objective is within this fraction of the bound.
        size: An estimate of the objective without its constant, or 0 if nothing is known.
        start: A known solution's values, by a variable's `id`; the others are 0. If only its whole
            variables are right, HiGHS finds the rest.
        variable_sizes: How large a variable's values are, by its `id`, where that is known.
        highs_options: Further options, which only HiGHS gets.
        offset: Added to every objective and bound that is reported.
        wants_duals: Ask for duals, which only a model without whole variables has.
        needs_a_solution: Counted work stops HiGHS only once it has one.
    """

    solver: str | None = None
    gap: float = 0.0
    size: float = 0.0
    start: Mapping[int, float] = field(default_factory=dict)
    variable_sizes: Mapping[int, float] = field(default_factory=dict)
    highs_options: Mapping[str, float | bool | str] = field(default_factory=dict)
    offset: float = 0.0
    wants_duals: bool = False
    needs_a_solution: bool = False

    @property
    def gap_to_objective(self) -> float:
        """The same gap as solvers count it: they divide by the objective, we by the bound."""
        return self.gap / (1 + self.gap)


@dataclass(frozen=True)
class Answer:
    """A solver's answer, in the model's own units.

    Args:
        objective: None without a solution.
        values: Each variable with its value in the solution.
        duals: The objective's change per unit of a constraint's limit, by the constraint's `id`.
        reduced_costs: By the variable's `id`.
        units: What the solver counted a variable in, by its `id`, where that was not 1.
        varying_part: The objective without its constant.
        note: Why the model is infeasible, or why the answer is no proof, where that is known.
    """

    ending: Ending
    objective: float | None = None
    bound: float | None = None
    values: Sequence[tuple[VarData, float]] = ()
    duals: Mapping[int, float] | None = None
    reduced_costs: Mapping[int, float] | None = None
    units: Mapping[int, float] = field(default_factory=dict)
    varying_part: float = 0.0
    note: str = ""

    @property
    def stopped(self) -> Status | None:
        """The limit or interrupt that ended the run, if one did."""
        if isinstance(self.ending, Status) and self.ending is not Status.OPTIMAL:
            return self.ending
        return None

    def expect_an_optimum(self, model_name: str) -> None:
        """Refuse an answer that cannot be right, since the model is known to have an optimum."""
        if not isinstance(self.ending, Status):
            raise SolverError(f"the solver wrongly calls {model_name} {self.ending}")


def load(values: Iterable[tuple[VarData, float]]) -> None:
    """Put a solution into the model's variables."""
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
