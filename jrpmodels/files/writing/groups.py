"""The results of several suppliers as one whole: its status, cost, bound and overview."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jrpmodels.dynamic.plan import Plan
from jrpmodels.errors import InputError
from jrpmodels.files.plan_format import NEXT_ORDER_CORNER, SUPPLIER
from jrpmodels.files.writing.next_order import order_lines, total_of
from jrpmodels.purchases import gap_on_rest, rest_of, unavoidable_purchases
from jrpmodels.results import (
    BlockPlans,
    Outcome,
    Result,
    Status,
    judged,
    relative_gap,
    status_in_words,
)
from jrpmodels.solving import PlanOrPolicyResult

Row = list[str | float | None]
Rows = list[Row]

_WORST_FIRST = (
    Status.INTERRUPTED,
    Status.MEMORY_LIMIT,
    Status.TIME_LIMIT,
    Status.FEASIBLE,
    Status.OPTIMAL,
)


@dataclass(frozen=True)
class Groups:
    """Results by supplier. A single result has the name "", so that one code shows both.

    `unreached` names the suppliers that an interrupted run did not reach, and `errors` says why
    others have no plan.
    """

    results: Mapping[str, PlanOrPolicyResult]
    unreached: tuple[str, ...] = ()
    errors: Mapping[str, str] = field(default_factory=dict)

    @property
    def unsolved(self) -> tuple[str, ...]:
        """The suppliers without a plan, for either reason."""
        return (*self.errors, *self.unreached)

    @property
    def has_suppliers(self) -> bool:
        return "" not in self.results

    @property
    def plans(self) -> dict[str, Plan]:
        """The plans by supplier. There are none for constant demand."""
        solutions = {name: result.solution for name, result in self.results.items()}
        return {name: each for name, each in solutions.items() if isinstance(each, Plan)}

    @property
    def status(self) -> Status:
        """The worst of the statuses, so optimal only if every result is."""
        statuses = [result.status for result in self.results.values()]
        if self.unsolved:
            statuses.append(Status.INTERRUPTED if self.unreached else Status.FEASIBLE)
        return min(statuses, key=_WORST_FIRST.index)

    @property
    def status_name(self) -> str:
        """The status as it is shown. Without a plan for one supplier, the whole is not feasible."""
        is_incomplete = self.errors and self.status is not Status.INTERRUPTED
        return "incomplete" if is_incomplete else self.status.value

    @property
    def cost(self) -> float:
        return sum(result.cost for result in self.results.values())

    @property
    def lower_bound(self) -> float | None:
        bounds = [result.lower_bound for result in self.results.values()]
        if self.unsolved or None in bounds:
            return None
        return sum(bound or 0.0 for bound in bounds)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)

    @property
    def unavoidable(self) -> float:
        """The purchases that no plan can avoid."""
        return sum(unavoidable_purchases(plan.problem) for plan in self.plans.values())


Results = PlanOrPolicyResult | Mapping[str, PlanOrPolicyResult] | Groups


def as_groups(what: Results) -> Groups:
    """Return a result, or a user's mapping of names to results, as `Groups`."""
    if isinstance(what, Groups):
        return what
    if isinstance(what, Result) and isinstance(what.solution, BlockPlans):
        # A parent's bound, and so its proof, holds for no block alone.
        outcome = Outcome(None, stopped=None if what.status is Status.OPTIMAL else what.status)
        plans = what.solution.items()
        return Groups(
            {name: judged(what.method, plan, outcome, what.runtime) for name, plan in plans}
        )
    if isinstance(what, Result):
        return Groups({"": what})
    example = '{"North": jrp.solve(north), "South": jrp.solve(south)}'
    if not what:
        raise InputError(f"the mapping holds no result; give one such as {example}")
    for name, result in what.items():
        if not isinstance(result, Result):
            raise InputError(
                f'supplier "{name}": a mapping must hold results, as in {example}; '
                f"got {type(result).__name__}"
            )
    results = {str(name).strip(): result for name, result in what.items()}
    if "" in results or len(results) < len(what):
        raise InputError(f"each supplier needs a name of its own, got {list(what)!r}")
    if len({type(result.solution) for result in results.values()}) > 1:
        raise InputError("one file holds plans or policies, not both; write a file for each kind")
    return Groups(results)


def overview_rows(groups: Groups) -> Rows:
    """Return a header, a row for each supplier, and the total."""
    is_split = groups.unavoidable > 0
    opening = [NEXT_ORDER_CORNER, "lines", "order value"] if groups.plans else ["basic cycle"]
    costs = ["cost", "lower bound", "gap"]
    if is_split:
        costs = ["cost", "unavoidable purchases", "the rest", "lower bound", "gap on the rest"]

    def figures(of: Groups) -> Row:
        split = [of.unavoidable, rest_of(of.cost, of.unavoidable)] if is_split else []
        gap = gap_on_rest(of.cost, of.lower_bound, of.unavoidable)
        return [of.cost, *split, of.lower_bound, gap]

    rows: Rows = [[SUPPLIER, "status", *opening, *costs]]
    for name, result in groups.results.items():
        rows.append([name, status_in_words(result), *_opening(result), *figures(as_groups(result))])
    rows += [[name, "not solved", *[None] * len(opening + costs)] for name in groups.unsolved]
    total = "total of those solved" if groups.unsolved else "total"
    return [*rows, [total, groups.status_name, *[None] * len(opening), *figures(groups)]]


def _opening(result: PlanOrPolicyResult) -> Row:
    solution = result.solution
    if not isinstance(solution, Plan):
        return [solution.cycle]
    if not solution.order_periods:
        return [None, 0, None]
    period = solution.order_periods[0]
    lines = order_lines(solution, period)
    return [solution.problem.periods[period], len(lines), total_of(lines, "value")]


def stacked(tables: Mapping[str, Rows]) -> Rows:
    """Join the suppliers' tables, with a column for the supplier and one for each heading."""
    if "" in tables:
        return tables[""]
    headers = [header for header, *_ in tables.values()]
    if all(header == headers[0] for header in headers):
        body = [[name, *row] for name, (_, *rows) in tables.items() for row in rows]
        return [[SUPPLIER, *headers[0]], *body]
    headings = list(dict.fromkeys(heading for header in headers for heading in header))
    joined: Rows = [[SUPPLIER, *headings]]
    for name, (header, *rows) in tables.items():
        for row in rows:
            cells = dict(zip(header, row, strict=True))
            joined.append([name, *map(cells.get, headings)])
    return joined
