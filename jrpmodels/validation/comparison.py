"""`compare`: methods beside the lower bounds and the optimum, checked against each other.

The command `bound` is the same run without any method.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from jrpmodels import checks
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import (
    InfeasibleProblemError,
    SolverError,
    TooLargeError,
)
from jrpmodels.frozen import Frozen
from jrpmodels.methods import bounding_methods, methods_for
from jrpmodels.methods.entry import Method
from jrpmodels.mip.models.flows import QUICK_VARIABLES, fits
from jrpmodels.purchases import gap_on_rest, rest_of, unavoidable_purchases
from jrpmodels.results import (
    Bound,
    Status,
    bounds_table,
    rule_notes,
    status_in_words,
)
from jrpmodels.run import DEFAULT_TIME_LIMIT, Progress, ProgressCallback, Run
from jrpmodels.solving import (
    Heuristic,
    PlanOrPolicyResult,
    Problem,
    find_method,
    has_order_limits,
    kind_of,
    lower_bound,
)
from jrpmodels.table import Displayed, Table, amount, money, percent, seconds
from jrpmodels.validation.attempts import (
    EXACT,
    Failure,
    Methods,
    RunOptions,
    attempt,
    bound_under,
    check_consistency,
    check_no_plan_exists,
    named_methods,
)
from jrpmodels.validation.own_constraints import LP, Constraints, UnderConstraints

SOLVER_SECONDS = 10.0
"""Unless asked for by name, HiGHS gets only models of `QUICK_VARIABLES`, and this long for each."""

_QUICK_SIZE = 1_000_000  # items x periods x periods
_QUICK_PERIODS = 156

INTERRUPTED_NOTE = "Interrupted: the remaining methods and bounds did not run."
_BLIND_TO_LIMITS = "allocation"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Frozen, Displayed):
    """What `compare` returns.

    Attributes:
        problem: The problem.
        results: A `Result` for each method that gave a solution, in order.
        failures: For each of the others, an object with its `method` and a `message`.
        bounds: A `Bound` for each lower bound.
        reference: The `Result` of `exact`, whether or not it was asked for.
        optimum: The optimal cost, or None unless it was proved.
        notes: Sentences that say what was left out.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> comparison = jrp.compare(problem, {"nothing": lambda problem: 0 * problem.demand})
    >>> print(comparison.failures[0].message)
    InfeasiblePlanError: item "1", period "1": the plan falls 4 short of demand
    """

    problem: Problem
    results: tuple[PlanOrPolicyResult, ...]
    bounds: tuple[Bound, ...]
    reference: PlanOrPolicyResult | None
    failures: tuple[Failure, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def optimum(self) -> float | None:
        """The optimal cost, or None unless it was proved."""
        return min(
            (r.cost for r in self.every_result() if r.status is Status.OPTIMAL), default=None
        )

    def every_result(self) -> list[PlanOrPolicyResult]:
        """Return `results`, and `reference` too if it is not among them."""
        if self.reference is None or any(result is self.reference for result in self.results):
            return list(self.results)
        return [*self.results, self.reference]

    def __repr__(self) -> str:
        return f"Comparison({len(self.results)} results, optimum={self.optimum})"

    def _tables(self) -> Sequence[Table]:
        bound = self._bound_to_show()
        is_dynamic = isinstance(self.problem, DynamicProblem)
        unavoidable = unavoidable_purchases(self.problem)
        header = ["method", "status", "cost", *(["the rest"] if unavoidable else [])]
        header += [f"gap to {bound.method if bound else 'bound'}"]
        header += ["gap to optimum", "joint orders" if is_dynamic else "cycle", "time"]
        rows = [self._row(result, bound) for result in self.every_result()]
        no_figures = ["-"] * (len(header) - 2)
        rows += [[failure.method, "failed", *no_figures] for failure in self.failures]
        failed = [f"{failure.method} failed: {failure.message}" for failure in self.failures]
        of_rules = dict.fromkeys(note for run in self.every_result() for note in rule_notes(run))
        notes = [*failed, *of_rules]
        if unavoidable:
            notes.append(
                f"Each cost and bound holds {money(unavoidable)} for purchases that no plan can "
                "avoid. The gaps are percentages of the rest."
            )
        return [
            Table(header, rows, notes=notes, labels=2),
            replace(bounds_table(self.bounds), notes=[*self._verdicts(), *self.notes]),
        ]

    def _bound_to_show(self) -> Bound | None:
        """Return the LP bound, as the papers use it, or else the highest."""
        for bound in self.bounds:
            if bound.method == "lp" and bound.complete:
                return bound
        return max(self.bounds, key=lambda bound: bound.value, default=None)

    def _row(self, result: PlanOrPolicyResult, bound: Bound | None) -> list[str]:
        solution, unavoidable = result.solution, unavoidable_purchases(self.problem)
        return [
            result.method,
            status_in_words(result),
            money(result.cost),
            *([money(rest_of(result.cost, unavoidable))] if unavoidable else []),
            percent(gap_on_rest(result.cost, bound.value if bound else None, unavoidable)),
            percent(gap_on_rest(result.cost, self.optimum, unavoidable)),
            amount(
                len(solution.order_periods) if isinstance(solution, Plan) else solution.cycle, 6
            ),
            seconds(result.runtime),
        ]

    def _verdicts(self) -> list[str]:
        provers = [r.method for r in self.every_result() if r.status is Status.OPTIMAL]
        lines = [
            f"{r.method}: {r.status.value}, with lower bound {money(r.lower_bound)}"
            for r in self.every_result()
            if r.status not in (Status.OPTIMAL, Status.FEASIBLE)
        ]
        if not provers:
            return ["No optimum was proved.", *lines]
        return [f"Optimum {money(self.optimum)}, proved by {', '.join(provers)}.", *lines]


def compare(
    problem: Problem,
    methods: Methods | None = None,
    *,
    bounds: Iterable[str] | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    solver: str | None = None,
    progress: ProgressCallback | None = None,
    constraints: Constraints | None = None,
) -> Comparison:
    """Run methods and bounds on one problem, and return a `Comparison` with its optimum.

    Ctrl-C ends the comparison with what it has. Results that contradict each other raise
    `ConsistencyError`, and a problem that is proved to have no plan `InfeasibleProblemError`.

    Args:
        problem: A problem of either kind.
        methods: A list of names and functions, or a dict from each row's name to one of those. By
            default, all the methods that are quick at the problem's size.
        bounds: The names of lower bounds; by default all that are quick.
        time_limit: Seconds for each run, or None for no limit.
        solver: A Pyomo solver's name, for the runs that would use HiGHS.
        progress: A function that is called now and then with a `Progress`.
        constraints: A function that adds your own constraints to a Pyomo model from `build_model`.
            The optimum and the bound `lp` are then that model's, and a plan that breaks it fails.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> comparison = jrp.compare(problem, ["lot-for-lot"])
    >>> comparison.results[0].cost, comparison.optimum
    (243.0, 116.0)
    """
    kind = kind_of(problem)
    Run(time_limit=time_limit, progress=progress)  # refuses a bad one before any run
    under = None if constraints is None else UnderConstraints(problem, constraints, solver)
    rows = _Rows(problem, time_limit, solver, progress, under)
    every_bound = bounding_methods(kind)
    if methods is None:
        listed = [*methods_for(kind, "heuristic").values(), *methods_for(kind, "exact").values()]
        chosen: dict[str, str | Heuristic] = {
            name: name for name in rows.affordable(listed, flag="method")
        }
    else:
        chosen = named_methods(kind, methods)
    if bounds is None:
        bound_names = rows.affordable(every_bound.values(), flag="bound")
    else:
        asked = [bounds] if isinstance(bounds, str) else bounds
        bound_names = list(dict.fromkeys(checks.one_of("bound", b, every_bound) for b in asked))

    try:
        for name, method in chosen.items():
            rows.add_result(name, method, asked=methods is not None)
        results = tuple(rows.results)
        if EXACT not in chosen.values():
            rows.add_result(EXACT, EXACT, asked=True)
        for name in bound_names:
            rows.add_bound(name, asked=bounds is not None)
    except KeyboardInterrupt:
        results = tuple(result for result in rows.results if result.method in chosen)
        rows.notes.append(INTERRUPTED_NOTE)
    except InfeasibleProblemError as error:
        check_no_plan_exists(rows.results, error)
        raise
    check_consistency(rows.results, rows.bounds)
    reference = next((r for r in rows.results if chosen.get(r.method, EXACT) == EXACT), None)
    return Comparison(
        problem, results, tuple(rows.bounds), reference, tuple(rows.failures), tuple(rows.notes)
    )


def all_bounds(
    problem: Problem,
    names: Sequence[str] | None,
    time_limit: float | None,
    solver: str | None,
    progress: ProgressCallback | None,
) -> tuple[list[Bound], list[str]]:
    """Return the named bounds, or else those that come quickly, and notes on the others."""
    rows = _Rows(problem, time_limit, solver, progress)
    entries = bounding_methods(kind_of(problem))
    if names:
        for name in names:
            checks.one_of("bound", name, entries)
        for name in names:
            rows.bounds.append(
                lower_bound(problem, name, **rows.options(name, entries[name], asked=True))
            )
    else:
        for name in rows.affordable(entries.values(), flag="method"):
            rows.add_bound(name, asked=False)
    return rows.bounds, [*rows.notes, *(failure.message for failure in rows.failures)]


class _Rows:
    """Collects the rows of one comparison."""

    def __init__(
        self,
        problem: Problem,
        time_limit: float | None,
        solver: str | None,
        progress: ProgressCallback | None,
        under: UnderConstraints | None = None,
    ) -> None:
        self.problem = problem
        self.under = under
        self.time_limit = time_limit
        self.solver = solver
        self.progress = progress
        self.results: list[PlanOrPolicyResult] = []
        self.bounds: list[Bound] = []
        self.failures: list[Failure] = []
        self.notes: list[str] = [] if under is None else [under.note]

    @cached_property
    def _suits_solver(self) -> bool:
        problem = self.problem
        return isinstance(problem, DynamicProblem) and fits(net_of(problem), QUICK_VARIABLES, Run())

    @property
    def _is_large(self) -> bool:
        if not isinstance(self.problem, DynamicProblem):
            return False
        items, periods = self.problem.shape
        return periods > _QUICK_PERIODS or items * periods**2 > _QUICK_SIZE

    def affordable(self, entries: Iterable[Method[object]], flag: str) -> list[str]:
        names, too_slow = [], []
        for entry in entries:
            if self.under is not None and entry.role != "heuristic":
                # The others would repeat the model, or do not know of it.
                names += [entry.name] if entry.name in (EXACT, LP) else []
            elif entry.needs_solver and not self._suits_solver:
                entry_list = "bounds" if entry.role == "bound" else "methods"
                self.notes.append(
                    f"Left out {entry.name}: its model has over {QUICK_VARIABLES:,} variables. "
                    f'Ask for it with --{flag} {entry.name}, or {entry_list}=["{entry.name}"].'
                )
            elif entry.name == _BLIND_TO_LIMITS and has_order_limits(self.problem):
                self.notes.append(f"Left out {entry.name}: it does not know the order limits.")
            elif entry.is_slow_when_large and self._is_large:
                too_slow.append(entry.name)
            else:
                names.append(entry.name)
        if too_slow:
            self.notes.append(
                f"Left out {', '.join(too_slow)}: they can be slow on a problem of this size. "
                f'Ask for one with --method {too_slow[0]}, or methods=["{too_slow[0]}"].'
            )
        return names

    def options(self, name: str, entry: Method[object], asked: bool) -> RunOptions:
        options: RunOptions = {"time_limit": self.time_limit}
        if entry.needs_solver:
            options["solver"] = self.solver
            if not asked and (self.time_limit is None or self.time_limit > SOLVER_SECONDS):
                options["time_limit"] = SOLVER_SECONDS
        report = self.progress
        if report is not None:
            report(Progress(name, 0.0))
            options["progress"] = lambda p: report(replace(p, stage=f"{name}: {p.stage}"))
        return options

    def add_result(self, name: str, method: str | Heuristic, asked: bool) -> None:
        entry = find_method(kind_of(self.problem), method)
        row = attempt(self.problem, name, method, self.under, **self.options(name, entry, asked))
        if isinstance(row, Failure):
            self.failures.append(row)
            return
        self.results.append(row)
        if row.status is Status.INTERRUPTED:
            raise KeyboardInterrupt

    def add_bound(self, name: str, asked: bool) -> None:
        entry = bounding_methods(kind_of(self.problem))[name]
        options = self.options(name, entry, asked)
        try:
            bound = bound_under(self.problem, name, self.under, **options)
        except (TooLargeError, SolverError) as error:
            self.failures.append(Failure(name, str(error)))
            return
        self.bounds.append(bound)
        if self.under is not None and name != LP:
            self.notes.append(f"The bound {name} leaves out your constraints, but is valid.")
        if name == _BLIND_TO_LIMITS and has_order_limits(self.problem):
            self.notes.append(f"The bound {name} leaves out the order limits, but is valid.")
