"""Judges a solved model of the user's: its plans, its bound, and what "optimal" refers to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import has_limits_or_trucks
from jrpmodels.mip import plan_extraction
from jrpmodels.mip.models.origin import Part, is_only_restricted
from jrpmodels.mip.plan_extraction import NOISE, values_of
from jrpmodels.mip.solvers.expressions import value_of
from jrpmodels.mip.solvers.honoured import active_objective
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.user.blocks import minimises_cost, name_within, stands_alone
from jrpmodels.mip.windows.schedules import plain_bound
from jrpmodels.results import (
    PROOF_TOLERANCE,
    BlockPlans,
    Outcome,
    Result,
    Status,
    details_of_bound,
    judged,
)
from jrpmodels.run import Best, Run


@dataclass(frozen=True)
class Solved:
    """A model with the solver's answer, and a plan for each of its parts."""

    model: pyo.ConcreteModel
    parts: Sequence[Part]
    plans: Sequence[Plan]
    answer: Answer

    @property
    def blocks(self) -> list[tuple[pyo.ConcreteModel, Plan]]:
        return [(part.block, plan) for part, plan in zip(self.parts, self.plans, strict=True)]

    @property
    def solution(self) -> Plan | BlockPlans[Plan]:
        if stands_alone(self.model, self.parts):
            return self.plans[0]
        return BlockPlans({name_within(self.model, block): plan for block, plan in self.blocks})


def result_of(solved: Solved, plain: Best | None, run: Run) -> tuple[Result[Any], list[str]]:
    """Return the result, and what the user should be warned of."""
    model, answer, cost = solved.model, solved.answer, solved.solution.cost
    is_whole = all(_has_whole_orders(block, plan) for block, plan in solved.blocks)
    is_cost = minimises_cost(model, solved.parts)
    # Trucks and fees that cost nothing are taken back too, so that the variables hold the plan's.
    is_untidy = any(
        has_limits_or_trucks(plan.problem) or plan_extraction.pays_for_empty_orders(block, plan)
        for block, plan in solved.blocks
    )
    if is_cost and is_whole and is_untidy:
        plan_extraction.drop_empty_orders(model, solved.parts, solved.plans, answer)
    objective = _objective(model, answer)

    notes = []
    mismatch = _why_objective_is_not_cost(solved, objective, is_whole) if is_cost else None
    if mismatch:
        notes.append(
            f"the model's objective is {objective:.10g} but the plan costs {cost:.10g}: {mismatch}"
        )
    elif is_cost and is_whole and not answer.stopped and _exceeds(cost, answer.objective):
        notes.append(
            f"the plan costs {cost:.10g}, not the solver's {answer.objective:.10g}, so it is "
            "not proved optimal; a very large coefficient can let orders through unpaid"
        )

    bound, details = answer.bound, dict[str, Any]()
    cost_bound = None if mismatch or not is_cost else bound
    if is_cost and answer.stopped:
        plain = plain or plain_bound([part.problem for part in solved.parts], run.with_overtime())
        if bound is None or plain.bound > bound:
            cost_bound, details = (
                None if mismatch else plain.bound,
                details_of_bound(plain.leaves_out),
            )
            if all(is_only_restricted(part.block) for part in solved.parts):
                bound = plain.bound
    if cost_bound is not None and cost_bound == answer.bound:
        cost_bound = min(cost_bound, cost)  # any excess is now known to be noise
    details = {"objective": objective, "objective_bound": bound} | details
    if not is_whole:
        details["relaxed"] = True
    outcome = Outcome(None, cost_bound, answer.stopped, details)
    result = judged("model", solved.solution, outcome, run.elapsed)

    # "optimal" is a claim about the model, so its objective must meet its bound. Where that stands
    # for the plan's cost, so must the cost. A relaxation's plan need not suit its constraints.
    is_closed = bound is not None and math.isclose(objective, bound, rel_tol=PROOF_TOLERANCE)
    is_optimal = is_whole and is_closed and (cost_bound is None or result.status is Status.OPTIMAL)
    if answer.note and not is_optimal:
        notes.append(answer.note)
    status = Status.OPTIMAL if is_optimal else answer.stopped or Status.FEASIBLE
    return replace(result, status=status), notes


def rounded_result(solved: Solved, run: Run) -> Result[Any]:
    """Return the result of a relaxation whose quantities needed a repair."""
    answer, solution = solved.answer, solved.solution
    is_bound = answer.bound is not None and answer.bound <= solution.cost
    is_bound &= minimises_cost(solved.model, solved.parts)
    details: dict[str, Any] = {"objective": answer.objective, "objective_bound": answer.bound}
    details |= {"relaxed": True, "repaired": True}
    outcome = Outcome(None, answer.bound if is_bound else None, answer.stopped, details)
    result = judged("model", solution, outcome, run.elapsed)
    return replace(result, status=answer.stopped or Status.FEASIBLE)


def _has_whole_orders(block: pyo.ConcreteModel, plan: Plan) -> bool:
    decisions = ("order", "joint_order", *plan_extraction.limit_variables(plan.problem))
    orders = np.concatenate([values_of(block.component(name)) for name in decisions])
    return bool(np.allclose(orders, orders.round(), rtol=0, atol=1e-9))


def _objective(model: pyo.ConcreteModel, answer: Answer) -> float:
    """Return the solver's objective, unless mending the plan's orders has changed it."""
    current, solved = value_of(active_objective(model).expr), answer.objective or 0.0
    if any(variable.is_integer() and variable.value != value for variable, value in answer.values):
        return current
    is_noise = abs(current - solved) <= NOISE * max(abs(solved), abs(answer.varying_part), 1e-300)
    return solved if is_noise else current


def _why_objective_is_not_cost(solved: Solved, objective: float, is_whole: bool) -> str | None:
    """Return why the model's cost is not the plan's, in which case its bound is not either."""
    for block, plan in solved.blocks:
        if not plan_extraction.stock_balance_is_intact(block):
            stock = values_of(block.stock).reshape(plan.stock.shape)
            if not np.allclose(stock, plan.stock, rtol=NOISE, atol=NOISE * plan.quantities.max()):
                return "with stock_balance changed, the model's stock is not the plan's"
    pays_for_nothing = is_whole and any(
        plan_extraction.pays_for_empty_orders(block, plan) for block, plan in solved.blocks
    )
    if not (pays_for_nothing or _exceeds(objective, solved.solution.cost)):
        return None
    cause = "the model pays for orders that are empty"
    if any(hasattr(block, "owed") for block, _ in solved.blocks):
        cause += ", or for later deliveries than the plan has"
    if any(plan_extraction.limit_variables(plan.problem) for plan in solved.plans):
        cause += ", or for trucks or fees that the plan does not need"
    return cause


def _exceeds(cost: float | None, other: float | None) -> bool:
    return cost is not None and other is not None and cost > other * (1 + NOISE)
