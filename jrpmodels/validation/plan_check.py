"""Measures a plan made elsewhere against the best that we can find and prove."""

from collections.abc import Sequence
from dataclasses import dataclass

from jrpmodels.control import ProgressCallback
from jrpmodels.dynamic.plan import Plan, costs_by_kind, shortage_table
from jrpmodels.dynamic.problem import has_limits
from jrpmodels.errors import SolverError
from jrpmodels.files.writing.load_table import load_table
from jrpmodels.results import PROOF_TOLERANCE, Outcome, Status, judged
from jrpmodels.solving import Decision, PlanOrPolicyResult, Problem, evaluate, lower_bound, solve
from jrpmodels.table import Displayed, Table, money, percent

_ORDERS_SHOWN = 30


@dataclass(frozen=True)
class PlanCheck(Displayed):
    """`result` is the checked plan, with the lower bound that `best` reached."""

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
            rows.append([label, money(own), money(other), money(round(own - other, 9) + 0.0)])
        if self.result.status is Status.OPTIMAL:
            verdict = "The plan is feasible, and optimal."
        else:
            verdict = (
                f"The plan is feasible. It costs {money(abs(self.extra_cost))} "
                f"{'more' if self.extra_cost >= 0 else 'less'} than {best}; its gap to the lower "
                f"bound {money(self.result.lower_bound)} is {percent(self.result.gap)}."
            )
        notes = []
        if self.edit_cost and abs(self.edit_cost) > PROOF_TOLERANCE * self.result.cost:
            notes.append(
                f"The edits {'cost' if self.edit_cost > 0 else 'save'} {money(abs(self.edit_cost))}"
                f": as saved, the plan cost {money(self.saved_cost)}."
            )
        if self.best.method == "check":
            notes.append("The search found no other plan in time.")
        tables = [Table(["", "this plan", best, "difference"], rows, verdict, notes)]
        if isinstance(solution, Plan) and has_limits(solution.problem):
            tables.append(load_table(solution, _ORDERS_SHOWN))
        if isinstance(solution, Plan) and solution.shortages.any():
            tables.append(shortage_table(solution))
        return tables


def check_plan(
    problem: Problem,
    decision: Decision,
    saved_cost: float | None,
    time_limit: float | None,
    progress: ProgressCallback | None,
) -> PlanCheck:
    """Cost a plan or policy, then solve the problem to see how good it is."""
    solution = evaluate(problem, decision)
    best: PlanOrPolicyResult
    try:
        best = solve(problem, time_limit=time_limit, progress=progress)
    except SolverError:
        if not isinstance(solution, Plan):
            raise
        # Under order limits the search may find no plan in time. This one is then the best known.
        bound = lower_bound(problem, "dual", time_limit=time_limit, progress=progress)
        outcome = Outcome(None, bound.value, Status.TIME_LIMIT)
        best = judged("check", solution, outcome, bound.runtime)
    return PlanCheck(
        judged("check", solution, Outcome(None, best.lower_bound), best.runtime), best, saved_cost
    )
