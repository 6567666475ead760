"""Measures a plan made elsewhere against the best that we can find and prove."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from jrpmodels.dynamic.plan import Plan, costs_by_kind, shortage_table
from jrpmodels.dynamic.problem import has_limits_or_trucks
from jrpmodels.errors import InfeasiblePlanError, InputError, SolverError
from jrpmodels.files.writing.groups import Groups
from jrpmodels.files.writing.load_table import load_table
from jrpmodels.purchases import gap_on_rest, rest_of, split_in_words, unavoidable_purchases
from jrpmodels.results import PROOF_TOLERANCE, Outcome, Status, judged, rule_notes
from jrpmodels.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from jrpmodels.solving import Decision, PlanOrPolicyResult, Problem, evaluate, lower_bound, solve
from jrpmodels.stationary.policy import Policy, check_base_period
from jrpmodels.table import Displayed, Table, money, percent, some, tables_of
from jrpmodels.validation.own_constraints import Constraints, UnderConstraints, check_solver

_ORDERS_SHOWN = 30


@dataclass(frozen=True)
class PlanCheck(Displayed):
    """What `check` returns.

    Attributes:
        result: A `Result` for your plan, with the lower bound that `best` reached.
        best: The `Result` with the best plan that was found.
        optimum: Its cost, or None unless it was proved optimal.
        extra_cost: What your plan costs above it.
        saved_cost, edit_cost: For a plan from a file, the cost that the file recorded, and what
            your edits add to that. Otherwise None.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> jrp.check(problem, problem.demand).best.solution.order_periods
    (0,)
    """

    result: PlanOrPolicyResult
    best: PlanOrPolicyResult
    saved_cost: float | None

    @property
    def edit_cost(self) -> float | None:
        """What the plan costs above the cost that its file recorded."""
        return None if self.saved_cost is None else self.result.cost - self.saved_cost

    @property
    def optimum(self) -> float | None:
        return self.best.cost if self.best.status is Status.OPTIMAL else None

    @property
    def extra_cost(self) -> float:
        """What the plan costs above the best one found."""
        return self.result.cost - self.best.cost

    def _tables(self) -> Sequence[Table]:
        best = "the best plan found" if self.optimum is None else "the optimum"
        solution = self.result.solution
        kinds = ["joint_cost", "order_cost", "holding_cost"]
        if isinstance(solution, Plan):
            kinds = list(costs_by_kind(solution))
        rows = []
        for kind in (*kinds, "cost"):
            own, other = (getattr(run.solution, kind) for run in (self.result, self.best))
            label = "total" if kind == "cost" else kind.replace("_", " ")
            rows.append([label, money(own), money(other), _difference(own - other)])
        notes, unavoidable = rule_notes(self.result), unavoidable_purchases(solution.problem)
        if unavoidable:
            own, other = (rest_of(run.cost, unavoidable) for run in (self.result, self.best))
            rows.append(["the rest", money(own), money(other), rows[-1][-1]])
            notes.append(split_in_words(self.result.cost, unavoidable))
        verdict = _verdict(Groups({"": self.result}), self.extra_cost, best)
        if self.edit_cost and abs(self.edit_cost) > PROOF_TOLERANCE * self.result.cost:
            notes.append(
                f"The edits {'cost' if self.edit_cost > 0 else 'save'} {money(abs(self.edit_cost))}"
                f": as saved, the plan cost {money(self.saved_cost)}."
            )
        if self.best.method == "check":
            cause = self.best.details.get("error")
            notes.append(f"The search found no other plan{f': {cause}' if cause else ' in time'}.")
        tables = [Table(["", "this plan", best, "difference"], rows, verdict, notes)]
        if isinstance(solution, Plan) and has_limits_or_trucks(solution.problem):
            tables.append(load_table(solution, _ORDERS_SHOWN))
        if isinstance(solution, Plan) and solution.shortages.any():
            tables.append(shortage_table(solution))
        return tables


@dataclass(frozen=True)
class SupplierChecks(Displayed):
    """Each supplier's check. `unchecked` names those that an interrupted run did not reach."""

    checks: Mapping[str, PlanCheck]
    unchecked: tuple[str, ...]

    @property
    def groups(self) -> Groups:
        """The checked plans as one whole."""
        return Groups({name: each.result for name, each in self.checks.items()}, self.unchecked)

    def total(self, figure: str) -> float | None:
        """Add up a figure of `PlanCheck`, if every supplier has it."""
        figures = [getattr(each, figure) for each in self.checks.values()]
        return None if self.unchecked or None in figures else float(sum(figures))

    def _tables(self) -> Sequence[Table]:
        tables, rows, groups = [], [], self.groups
        for name, each in self.checks.items():
            verdict, *others = tables_of(each)
            tables += [replace(verdict, title=f"{name}: {verdict.title}"), *others]
            figures = each.result.cost, each.extra_cost, each.edit_cost
            rows.append([name, each.result.status.value, *map(_difference, figures)])
        if self.unchecked:
            title = f"Interrupted: feasible, but not measured: {some(list(self.unchecked))}."
        else:
            best = "the best plans found" if self.total("optimum") is None else "the optimum"
            title = "All suppliers: " + _verdict(groups, self.total("extra_cost") or 0.0, best)
            figures = groups.cost, self.total("extra_cost") or 0.0, self.total("edit_cost")
            rows.append(["total", groups.status.value, *map(_difference, figures)])
        notes = [split_in_words(groups.cost, groups.unavoidable)] if groups.unavoidable else []
        header = ["supplier", "status", "cost", "above the best", "cost of edits"]
        return [*tables, Table(header, rows, title, notes, labels=2)]


def _difference(value: float | None) -> str:
    return money(None if value is None else round(value, 9) + 0.0)


def _verdict(checked: Groups, extra_cost: float, best: str) -> str:
    if checked.status is Status.OPTIMAL:
        return "The plan is feasible, and optimal."
    gap = gap_on_rest(checked.cost, checked.lower_bound, checked.unavoidable)
    difference = f"{money(abs(extra_cost))} {'more' if extra_cost >= 0 else 'less'} than"
    verdict = f"The plan is feasible. It costs {difference if extra_cost else 'the same as'} {best}"
    if gap is None:
        return f"{verdict}; the lower bound is {money(checked.lower_bound)}."
    return (
        f"{verdict}; its gap to the lower bound {money(checked.lower_bound)} is {percent(gap)}"
        f"{' on the rest' if checked.unavoidable else ''}."
    )


def check(
    problem: Problem,
    decision: Decision,
    *,
    constraints: Constraints | None = None,
    solver: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
    base_period: float | None = None,
) -> PlanCheck:
    """Cost a plan or policy as `evaluate` does, then solve the problem to see how good it is.

    It returns a `PlanCheck`, or raises `InfeasiblePlanError`.

    Args:
        problem, decision: As in `evaluate`.
        constraints: A function that adds your own constraints to a Pyomo model from `build_model`.
        solver: A Pyomo solver's name for that model, in place of HiGHS.
        time_limit: Seconds, or None for no limit.
        progress: A function that is called now and then with a `Progress`.
        base_period: For constant demand, only cycles that are a whole number of these count.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> checked = jrp.check(problem, problem.demand)
    >>> checked.result.cost, checked.optimum, checked.extra_cost
    (243.0, 116.0, 127.0)
    """
    check_solver(solver, constraints)
    under = None if constraints is None else UnderConstraints(problem, constraints, solver)
    hold(problem, decision, under, time_limit, base_period)
    return measured(problem, decision, None, under, time_limit, progress, base_period)


def hold(
    problem: Problem,
    decision: Decision,
    under: UnderConstraints | None,
    time_limit: float | None,
    base_period: float | None,
) -> None:
    """Raise InfeasiblePlanError if a plan breaks a rule or a constraint."""
    solution = evaluate(problem, decision)
    if base_period is not None:
        if not isinstance(solution, Policy):
            raise InputError("base_period is for constant demand only; leave it out")
        check_base_period(solution, base_period)
    if under is not None and (breach := under.breach(solution, time_limit)):
        raise InfeasiblePlanError(breach)


def measured(
    problem: Problem,
    decision: Decision,
    saved_cost: float | None,
    under: UnderConstraints | None,
    time_limit: float | None,
    progress: ProgressCallback | None,
    base_period: float | None,
) -> PlanCheck:
    """Set a feasible plan or policy beside the best that can be found."""
    solution = evaluate(problem, decision)
    best: PlanOrPolicyResult
    run = Run(time_limit=time_limit)
    try:
        if under is None:
            best = solve(problem, time_limit=time_limit, progress=progress, base_period=base_period)
        else:
            best = under.optimum(time_limit, progress)
    except SolverError as error:
        if not isinstance(solution, Plan):
            raise
        # Under limits or constraints the search may find no plan. This one is then the best known.
        is_late = under is None or run.stop
        if under is None:
            bound = lower_bound(problem, "dual", time_limit=time_limit, progress=progress)
        else:
            bound = under.plain_bound(time_limit, progress)
        outcome = Outcome(None, bound.value, Status.TIME_LIMIT)
        if not is_late:
            outcome = Outcome(None, bound.value, details={"error": str(error)})
        best = judged("check", solution, outcome, bound.runtime)
    details = {key: best.details[key] for key in best.details.keys() & {"base_period"}}
    outcome = Outcome(None, best.lower_bound, details=details)
    return PlanCheck(judged("check", solution, outcome, best.runtime), best, saved_cost)
