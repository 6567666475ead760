"""The work of a study on one problem, which may be done in another process."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jrpmodels.errors import ConsistencyError, InfeasibleProblemError
from jrpmodels.results import PROOF_TOLERANCE, Bound, Status
from jrpmodels.solving import Heuristic, PlanOrPolicyResult, Problem, kind_of, lower_bound
from jrpmodels.table import printable
from jrpmodels.threads import using_threads
from jrpmodels.validation.attempts import (
    EXACT,
    Failure,
    attempt,
    bound_under,
    check_consistency,
    check_no_plan_exists,
)
from jrpmodels.validation.isolation import isolated
from jrpmodels.validation.own_constraints import Constraints, UnderConstraints
from jrpmodels.validation.processes import this_process
from jrpmodels.validation.studies.rows import (
    FAILED,
    INFEASIBLE,
    NO_REFERENCE,
    REPAIRED,
    RESULT_COLUMNS,
    Row,
    gap_of,
)

_Run = PlanOrPolicyResult | Failure


class Known(NamedTuple):
    """What a benchmark set or an earlier run has found, and need not be found again."""

    reference: float
    against: str
    best_cost: float


class Task(NamedTuple):
    """A problem, and the names of the methods that have still to run on it."""

    problem: Problem
    methods: Sequence[str]
    known: Known | None


@dataclass(frozen=True)
class Runner:
    """A study's settings. Called with a task, it returns the result columns of each method."""

    methods: Mapping[str, str | Heuristic]
    against: str
    time_limit: float | None
    constraints: Constraints | None
    solver: str | None
    threads: int | None
    caller: str

    def __call__(self, task: Task) -> list[Row]:
        problem, runs = task.problem, {}
        under = None
        if self.constraints is not None:
            under = UnderConstraints(problem, self.constraints, self.solver)
        try:
            with using_threads(self.threads):
                for name in task.methods:
                    runs[name] = self._attempt(problem, name, self.methods[name], under)
                if task.known is None:
                    reference, against = self._reference(problem, runs, under)
                else:
                    reference, against, _ = task.known
                    _check_against(task.known, _results(runs))
        except InfeasibleProblemError as error:
            check_no_plan_exists(_results(runs), error)
            rows = [_row(Failure(name, str(error)), None, NO_REFERENCE) for name in task.methods]
            return [row | {"status": INFEASIBLE} for row in rows]
        return [_row(run, reference, against) for run in runs.values()]

    def _attempt(
        self, problem: Problem, name: str, method: str | Heuristic, under: UnderConstraints | None
    ) -> _Run:
        if this_process() != self.caller:
            # In a worker, a user's function must not take the other rows down with it.
            method = isolated(method, self.time_limit)
        run = attempt(problem, name, method, under, time_limit=self.time_limit)
        if not isinstance(run, Failure) and run.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return run

    def _reference(
        self, problem: Problem, runs: Mapping[str, _Run], under: UnderConstraints | None
    ) -> tuple[float, str]:
        """Return the number that gaps are measured from, and what it is."""
        if self.against != "optimum":
            bound = bound_under(problem, self.against, under, time_limit=self.time_limit)
            check_consistency(_results(runs), [bound])
            return bound.value, f"{'' if bound.complete else 'unfinished '}{self.against} bound"

        exact = next((name for name in runs if self.methods[name] == EXACT), EXACT)
        if exact not in runs:
            runs = {**runs, exact: self._attempt(problem, exact, EXACT, under)}
        results, bounds = _results(runs), []
        proved = [result.cost for result in results if result.status is Status.OPTIMAL]
        if not proved and under is not None:
            bounds.append(under.plain_bound(self.time_limit, None))
        elif not proved and isinstance(runs[exact], Failure):
            # Without a plan in time, the search has given no bound either.
            fallback = "dual" if kind_of(problem) == "dynamic" else "relaxation"
            bounds.append(lower_bound(problem, fallback, time_limit=self.time_limit))
        check_consistency(results, bounds)
        if proved:
            return min(proved), "optimum"
        known = [result.lower_bound or 0.0 for result in results]
        return max(known + [bound.value for bound in bounds]), "best bound"


def _results(runs: Mapping[str, _Run]) -> list[PlanOrPolicyResult]:
    return [run for run in runs.values() if not isinstance(run, Failure)]


def _check_against(known: Known, results: Sequence[PlanOrPolicyResult]) -> None:
    check_consistency(results, [Bound(f"the stored {known.against}", known.reference, 0.0)])
    for result in results:
        if (result.lower_bound or 0.0) > known.best_cost * (1 + PROOF_TOLERANCE):
            raise ConsistencyError(
                f'"{result.method}" proves that nothing costs less than {result.lower_bound!r}, '
                f"but a stored cost is {known.best_cost!r}; trust neither, and report this"
            )


def _row(run: _Run, reference: float | None, against: str) -> Row:
    row: Row = dict.fromkeys(RESULT_COLUMNS)
    row |= {"method": run.method, "reference": reference, "against": against, REPAIRED: False}
    if isinstance(run, Failure):
        return row | {"status": FAILED, "error": printable(run.message)}
    return row | {
        "status": run.status.value,
        "cost": run.cost,
        "gap": gap_of(run.cost, reference),
        "runtime": run.runtime,
        REPAIRED: bool(run.details.get("repaired")),
    }
