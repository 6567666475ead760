"""What `solve` and `lower_bound` return, and the one place where a cost is called "optimal".

Only an objective of the user's own is judged elsewhere, in `mip/user/model_results.py`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Generic, Protocol, TypeVar

from jrpmodels.errors import ConsistencyError
from jrpmodels.frozen import Details, Floats, Frozen
from jrpmodels.table import Displayed, Table, money, percent, seconds

PROOF_TOLERANCE = 1e-9
"""A cost is optimal when a lower bound comes this close to it, relatively."""


class Status(StrEnum):
    """How a solve ended. A status is also its name in lower case, as text.

    Attributes:
        OPTIMAL: The solution is proved to be the cheapest. No other status is a proof.
        FEASIBLE: The method finished without a proof.
        TIME_LIMIT, MEMORY_LIMIT, INTERRUPTED: The method was stopped, and gives its best so far.

    >>> import jrpmodels as jrp
    >>> jrp.solve(jrp.example("workshop")).status == jrp.Status.OPTIMAL == "optimal"
    True
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"


class Solution(Protocol):
    """What a result needs of a plan or a policy."""

    @property
    def cost(self) -> float: ...

    def _tables(self) -> Sequence[Table]: ...


SolutionT = TypeVar("SolutionT", bound=Solution, covariant=True)
DecisionT = TypeVar("DecisionT", covariant=True)
_JudgedT = TypeVar("_JudgedT", bound=Solution)


def relative_gap(cost: float, reference: float | None) -> float | None:
    """Return (cost - reference) / reference, or None where that is not a number."""
    if reference is None:
        return None
    if reference <= 0:
        return 0.0 if cost == reference else None
    return (cost - reference) / reference


@dataclass(frozen=True, eq=False)
class Result(Frozen, Displayed, Generic[SolutionT]):
    """What `solve` returns: a plan or policy, with what is known of its quality.

    Attributes:
        method: The method's name.
        status: A `Status`.
        solution: A `Plan` or a `Policy`.
        cost: The solution's cost, by `evaluate`.
        lower_bound: No solution costs less. None where the method has no bound.
        gap: `(cost - lower_bound) / lower_bound`, or None.
        runtime: In seconds.
        details: A mapping of what only this method reports; see "Details" in docs/methods.md.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> result = jrp.solve(problem, "kao")
    >>> result.status.value, result.cost, result.lower_bound, dict(result.details)
    ('feasible', 116.0, None, {'passes': 2})
    """

    method: str
    status: Status
    cost: float
    lower_bound: float | None
    gap: float | None
    runtime: float
    solution: SolutionT = field(repr=False)
    details: Mapping[str, Any] = field(default_factory=Details, repr=False)

    def _tables(self) -> Sequence[Table]:
        row = [self.method, status_in_words(self), money(self.cost), money(self.lower_bound)]
        header = ["method", "status", "cost", "lower bound", "gap", "time"]
        rows = [[*row, percent(self.gap), seconds(self.runtime)]]
        notes = [note for note in (objective_note(self), *rule_notes(self)) if note]
        title = notes.pop(0) if self.details.get("relaxed") else ""
        summary = Table(header, rows, title, notes, labels=2)
        return [summary, *self.solution._tables()]


class BlockPlans(Frozen, Displayed, Mapping[str, SolutionT]):
    """The plan of each block of a parent model, by the block's name."""

    _plans: dict[str, SolutionT]

    def __init__(self, plans: Mapping[str, SolutionT]) -> None:
        self._set(_plans=dict(plans))

    @property
    def cost(self) -> float:
        return sum(plan.cost for plan in self.values())

    def __getitem__(self, name: str) -> SolutionT:
        return self._plans[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._plans)

    def __len__(self) -> int:
        return len(self._plans)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and self._plans == dict(other)

    __hash__ = Frozen.__hash__

    def __repr__(self) -> str:
        return f"BlockPlans({self._plans!r})"

    def _tables(self) -> Sequence[Table]:
        tables = []
        for name, plan in self.items():
            first, *others = plan._tables()
            tables += [replace(first, title=f"{name}: {first.title}".removesuffix(": ")), *others]
        return tables


REPAIRED_NOTE = (
    "A repaired plan was made without the rules and limits, and then changed to keep them. "
    "No guarantee holds for it."
)
_UNREPAIRED_NOTE = (
    "A heuristic that does not know the rules and limits needs no repair if its plan happens to "
    "keep them. It never backorders by choice, and no guarantee holds for it."
)


def status_in_words(result: Result[Solution]) -> str:
    """Return the status, marked if the plan was repaired."""
    return result.status.value + (", repaired" if result.details.get("repaired") else "")


def rule_notes(result: Result[Solution]) -> list[str]:
    """Return what a reader must know of how the method dealt with the rules."""
    notes = []
    if "base_period" in result.details:
        notes.append(
            "The status and the bound hold only for the policies whose cycle is a whole multiple "
            f"of {result.details['base_period']:.10g}."
        )
    if "repaired" in result.details:
        notes.append(REPAIRED_NOTE if result.details["repaired"] else _UNREPAIRED_NOTE)
    if "bound_leaves_out" in result.details:
        notes.append(rules_left_out(result.details["bound_leaves_out"]))
    return notes


def details_of_bound(leaves_out: Sequence[str]) -> dict[str, object]:
    """Return what a result must say of a bound that leaves out these rules."""
    return {"bound_leaves_out": tuple(leaves_out)} if leaves_out else {}


def rules_left_out(rules: Sequence[str]) -> str:
    """Return the sentence for a bound that could not use all of a problem's rules."""
    of_items = " and ".join(rule for rule in rules if rule != "limits")
    sentences = []
    if "limits" in rules:
        sentences.append("The bound leaves out the order limits.")
    if of_items:
        sentences.append(
            f"To stay within its time and memory, the bound leaves out {of_items} for some items."
        )
    return " ".join([*sentences, "It is valid, but weaker."])


def own_objective(result: Result[Solution]) -> float | None:
    """Return a model's objective, if that and not the plan's cost is what the solver optimised."""
    objective: float | None = result.details.get("objective")
    if objective is None:
        return None
    is_cost = result.lower_bound is not None and math.isclose(objective, result.cost, rel_tol=1e-6)
    return None if is_cost else objective


def objective_note(result: Result[Solution]) -> str | None:
    """Return the sentence that keeps a reader from taking the status for a claim about the cost."""
    if result.details.get("relaxed"):
        is_solved = result.status is Status.FEASIBLE
        return (
            f"The relaxation {'has the value' if is_solved else 'was stopped at the objective'} "
            f"{result.details['objective']:.10g}. Its solution is fractional, so the plan is a "
            "repair of it. The status, the cost and the gap are that plan's."
        )
    objective = own_objective(result)
    if objective is None:
        return None
    bound = result.details.get("objective_bound")
    with_bound = "" if bound is None else f", with the bound {bound:.10g}"
    return (
        f"The model's objective is {objective:.10g}{with_bound}. "
        "The status refers to that objective, not to the cost."
    )


@dataclass(frozen=True, eq=False)
class Bound(Frozen, Displayed):
    """What `lower_bound` returns: a number that no plan's cost is below.

    Attributes:
        method: The bound's name.
        value: The number.
        runtime: In seconds.
        complete: False if a limit left the bound valid, but weaker.
        split: For demand by period, each item's share of the joint cost, as items x periods.
            `verify_split` recomputes `value` from it.
        prices: Under order limits, what is added to the cost of a unit of load, as limits x
            periods. `verify_split` needs these too.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> bound = jrp.lower_bound(problem, "allocation")
    >>> jrp.verify_split(problem, bound.split) == bound.value
    True
    """

    method: str
    value: float
    runtime: float
    complete: bool = True
    split: Floats | None = field(default=None, repr=False)
    prices: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self._set(split=self.split, prices=self.prices)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"prices": None} | state)  # it may be from before there were any

    def _tables(self) -> Sequence[Table]:
        return [bounds_table([self])]


def bounds_table(bounds: Sequence[Bound]) -> Table:
    """Return one row per bound."""
    rows = [
        [b.method + ("" if b.complete else " (stopped early)"), money(b.value), seconds(b.runtime)]
        for b in bounds
    ]
    return Table(["lower bound", "value", "time"], rows)


@dataclass(frozen=True)
class Outcome(Generic[DecisionT]):
    """What an algorithm hands back: a decision still to be costed, and what it proved."""

    decision: DecisionT
    lower_bound: float | None = None
    stopped: Status | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


PlanOutcome = Outcome[Floats]
"""Its decision is the quantities, items x periods."""

PolicyOutcome = Outcome[tuple[float, Floats]]
"""Its decision is the basic cycle and the multipliers."""


def judged(
    method: str, solution: _JudgedT, outcome: Outcome[object], runtime: float
) -> Result[_JudgedT]:
    """Hold an algorithm's bound against the independently computed cost of its solution."""
    cost, bound = solution.cost, outcome.lower_bound
    status = outcome.stopped or Status.FEASIBLE
    if bound is not None:
        if not bound <= cost * (1 + PROOF_TOLERANCE):
            raise ConsistencyError(
                f"{method}: the lower bound {bound!r} exceeds its own solution's cost {cost!r}"
            )
        bound = min(max(float(bound), 0.0), cost)
        if cost <= bound * (1 + PROOF_TOLERANCE):
            status = Status.OPTIMAL
    gap = relative_gap(cost, bound)
    return Result(method, status, cost, bound, gap, runtime, solution, Details(outcome.details))
