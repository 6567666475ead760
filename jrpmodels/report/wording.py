"""The answer in words, for readers who will not look at the tables."""

from jrpmodels.dynamic.net import order_rules_of
from jrpmodels.dynamic.plan import Plan, fees_paid
from jrpmodels.dynamic.problem import DynamicProblem, netted, rules_in_use
from jrpmodels.errors import InfeasiblePlanError
from jrpmodels.results import Status, own_objective, rule_notes
from jrpmodels.solving import PlanOrPolicyResult, Problem, solve
from jrpmodels.stationary.policy import Policy
from jrpmodels.table import amount, counted, money, percent
from jrpmodels.validation.studies import Study
from jrpmodels.validation.studies.summary import INFEASIBLE

BOUND_MEANINGS = {
    "lp": "The cheapest plan if orders could be placed in fractions.",
    "dual": "Each item planned alone, paying a carefully chosen share of the joint cost.",
    "allocation": "Each item planned alone, with shares from the cost-covering heuristic.",
    "relaxation": "The cheapest policy if multipliers need not be whole numbers.",
    "independent": "Each item at its own best order size, with no joint cost at all.",
}


def size_in_words(problem: Problem) -> str:
    """Return "8 items over 26 periods"."""
    items = counted(len(problem.items), "item")
    if isinstance(problem, DynamicProblem):
        return f"{items} over {counted(len(problem.periods), 'period')}"
    return f"{items} with constant demand"


def separate_cost(problem: Problem) -> float:
    """Return the cost if each item is ordered alone, and pays the joint cost every time."""
    if isinstance(problem, DynamicProblem):
        return float(solve(problem, "independent", time_limit=None).details["separate_cost"])
    fixed = problem.joint_cost + problem.order_cost
    return float(((2 * fixed * problem.holding_cost * problem.demand) ** 0.5).sum())


_RULE_MEANINGS = {
    "pack_size": "whole packs",
    "min_quantity": "minimum quantities",
    "on_order": "open orders",
    "unavailable": "periods in which an item is unavailable",
    "backorder_cost": "backorders",
    "unreachable": "demand that no order can reach in time",
}


def answer(result: PlanOrPolicyResult, bound: float) -> list[str]:
    """Say what a solution costs and saves, how good it is, and what it leaves short."""
    sentences = _cost_and_quality(result, bound)
    if isinstance(result.solution, Plan):
        sentences += _limits_trucks_and_fees(result.solution)
        sentences += [*_rules_and_shortages(result.solution), *rule_notes(result)]
    return sentences


def _limits_trucks_and_fees(plan: Plan) -> list[str]:
    sentences, limits = [], plan.problem.limits
    if limits:
        names = ", ".join(f'"{limit.name}"' for limit in limits)
        sentences.append(f"It allows for the limits on each order: {names}.")
    if plan.problem.truck_cost is not None:
        trucks = counted(int(plan.trucks.sum()), "truck")
        sentences.append(f"It takes {trucks}, for {money(plan.truck_cost)}.")
    if plan.fee_cost:
        orders = counted(int(fees_paid(plan).any(axis=0).sum()), "order")
        sentences.append(f"It pays {money(plan.fee_cost)} in fees, for {orders} below a minimum.")
    return sentences


def _saving(solution: Plan | Policy) -> str:
    """Compare with ordering each item alone, which under order limits must keep them too."""
    problem, cost = solution.problem, solution.cost
    baseline = "ordering each item independently"
    if isinstance(solution, Plan) and solution.problem.limits:
        baseline = "planning each item alone and then repairing the orders for the limits"
        try:
            alone = solve(solution.problem, "independent", time_limit=None).cost
        except InfeasiblePlanError:
            return f"No saving is shown, as {baseline} gives no feasible plan."
    else:
        alone = separate_cost(problem)
        if isinstance(solution, Plan) and order_rules_of(solution.problem):
            baseline += " and then repairing that for the rules"
    share = percent(abs(alone - cost) / alone if alone else 0.0, 1)
    return (
        f"That is {money(abs(alone - cost))} ({share}) {'less' if cost <= alone else 'more'} than "
        f"{baseline}, which costs {money(alone)}."
    )


def _rules_and_shortages(plan: Plan) -> list[str]:
    sentences = []
    if rules := rules_in_use(plan.problem):
        sentences.append(f"It allows for {'; '.join(_RULE_MEANINGS[rule] for rule in rules)}.")
    is_short, is_lost = plan.shortages.any(axis=1), netted(plan.problem).is_lost
    if (is_short & ~is_lost).any():
        items = counted(int((is_short & ~is_lost).sum()), "item")
        sentences.append(f"It delivers some of the demand for {items} late.")
    if (is_short & is_lost).any():
        items = counted(int((is_short & is_lost).sum()), "item")
        units = amount(plan.shortages[is_lost].sum())
        sentences.append(f"Demand of {units} for {items} is lost, as no order can reach it.")
    return sentences


def _cost_and_quality(result: PlanOrPolicyResult, bound: float) -> list[str]:
    solution, cost = result.solution, result.cost
    if isinstance(solution, Plan):
        noun = "plan"
        orders = counted(len(solution.order_periods), "joint order")
        opening = f"The plan costs {money(cost)}, with {orders}."
    else:
        noun = "policy"
        opening = f"The policy costs {money(cost)} per unit of time, "
        opening += f"with a basic cycle of {solution.cycle:.4g}."
    saving = _saving(solution)
    objective = own_objective(result)
    if objective is not None:
        proof = "is" if result.status is Status.OPTIMAL else "is not"
        own = (
            f"The model's objective is {amount(objective)}, which {proof} proved optimal. "
            f"As for cost, no plan costs less than {money(bound)}."
        )
        return [opening, saving, own]
    rivals = f"{noun} within the model's constraints" if result.method == "model" else noun
    if result.status is Status.OPTIMAL or cost <= bound:
        grid = result.details.get("base_period")
        among = f" whose cycle is a whole multiple of {grid:g}" if grid else ""
        return [opening, saving, f"It is proved optimal: no {rivals}{among} costs less."]
    quality = f"It is not proved optimal. No {rivals} costs less than {money(bound)}"
    if bound > 0:
        # Round up, since this is a promise.
        quality += f", so it is at most {percent(cost / bound - 1 + 5e-6)} above the optimum"
    stopped = "" if result.status is Status.FEASIBLE else f" The search ended with {result.status}."
    return [opening, saving, f"{quality}.{stopped}"]


def study_answer(found: Study) -> list[str]:
    """Say which method came closest, and to what."""
    records = found.summary()
    infeasible = len({row["problem"] for row in found.rows if row["status"] == INFEASIBLE})
    if infeasible == records[0]["problems"]:
        return ["No problem of the study has a feasible plan."]
    whole = [r for r in records if r["mean_gap"] is not None and r["without_gap"] == infeasible]
    noun = "feasible problem" if infeasible else "problem"
    problems = counted(records[0]["problems"] - infeasible, noun)
    if not whole:
        return [f"No method has a gap on all {problems}."]
    best = min(whole, key=lambda record: record["mean_gap"])
    return [
        f"On {problems}, {best['method']} comes closest, with a mean gap of "
        f"{percent(best['mean_gap'], 2)} and a largest gap of {percent(best['largest_gap'], 2)}.",
        f"Its gaps are measured against a proved optimum on {best['against_optimum']:,} of them, "
        f"and against a lower bound on {best['against_bound']:,}.",
    ]
