"""The answer in words, for readers who will not look at the tables."""

from collections.abc import Mapping

from jrpmodels.dynamic.plan import Plan, fees_paid, unpriced_shortages
from jrpmodels.dynamic.problem import DynamicProblem, netted, rules_in_use
from jrpmodels.fields import FIELDS
from jrpmodels.files.writing.groups import Groups
from jrpmodels.files.writing.next_order import next_order, timing_in_words, total_of
from jrpmodels.purchases import gap_on_rest, rest_of, split_in_words, unavoidable_purchases
from jrpmodels.report.baseline import saving_in_words
from jrpmodels.results import Status, objective_note, own_objective, rule_notes
from jrpmodels.solving import PlanOrPolicyResult, Problem, kind_of
from jrpmodels.table import amount, counted, money, percent, some
from jrpmodels.validation.studies import Study
from jrpmodels.validation.studies.rows import INFEASIBLE

READING_TITLE = "How the file was read"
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


def title_of(groups: Groups) -> str:
    """Return the heading of a page of results."""
    problems = [result.solution.problem for result in groups.results.values()]
    noun = "Order plan" if groups.plans else "Order policy"
    if not groups.has_suppliers:
        return f"{noun} for {size_in_words(problems[0])}"
    items = counted(sum(len(problem.items) for problem in problems), "item")
    return f"{noun} for {items} from {counted(len(problems), 'supplier')}"


def opening(groups: Groups, bounds: Mapping[str, float]) -> list[str]:
    """Say what to order now, whether anything is short, what all costs, and if that is proved."""
    sentences = []
    if groups.plans:
        sentences.append(_what_to_order(groups))
    sentences += [f"There is no plan for {error}." for error in groups.errors.values()]
    if groups.unreached:
        sentences.append(f"The run was interrupted, and leaves out {some(list(groups.unreached))}.")
    if short := sum(int(plan.shortages.any(axis=1).sum()) for plan in groups.plans.values()):
        sentences.append(f"Some demand for {counted(short, 'item')} is not met on time.")
    whole = "The whole plan" if groups.plans else "The policy"
    cost = f"{whole} costs {money(groups.cost)}{'' if groups.plans else ' per unit of time'}"
    if groups.unavoidable:
        cost += f", or {money(rest_of(groups.cost, groups.unavoidable))} without the purchases "
        cost += "that no plan can avoid"
    results = groups.results
    if any(own_objective(result) is not None for result in results.values()):
        return [*sentences, f"{cost}. It was chosen for the model's objective, not for its cost."]
    is_proved = not groups.unsolved and all(_is_proved(results[n], bounds[n]) for n in results)
    return [*sentences, f"{cost}. That is {'' if is_proved else 'not '}proved optimal."]


def _what_to_order(groups: Groups) -> str:
    orders = {name: next_order(plan) for name, plan in groups.plans.items()}
    due = [order for order in orders.values() if order.is_now]
    lines = [line for order in due for line in order.lines]
    value = total_of(lines, "value")
    worth = "" if value is None else f" The value is {money(value)}."
    if not groups.has_suppliers:
        return timing_in_words(groups.plans[""], orders[""]) + worth
    if not due:
        which = " with a plan" if groups.unsolved else ""
        return f"Nothing is to be ordered now, from any supplier{which}."
    suppliers = counted(len(due), "supplier")
    return f"Order {counted(len(lines), 'line')} now, in {due[0].period}, from {suppliers}.{worth}"


def _is_proved(result: PlanOrPolicyResult, bound: float) -> bool:
    return result.status is Status.OPTIMAL or result.cost <= bound


def notes_in_words(count: int) -> list[str]:
    """Point to the reader's notes, if there are any."""
    if not count:
        return []
    return [f'See "{READING_TITLE}" for {counted(count, "note")} on what was ignored or assumed.']


def answer(result: PlanOrPolicyResult, bound: float, baseline: float | None) -> list[str]:
    """Say what a solution costs and saves, how good it is, and what it leaves short."""
    problem = result.solution.problem
    unavoidable = unavoidable_purchases(problem)
    sentences = [_cost_in_words(result)]
    if unavoidable:
        sentences.append(split_in_words(result.cost, unavoidable))
    sentences.append(saving_in_words(kind_of(problem), result.cost, baseline, unavoidable))
    sentences.append(_quality(result, bound, unavoidable))
    if isinstance(result.solution, Plan):
        sentences += _limits_trucks_and_fees(result.solution)
        sentences += [*_rules_and_shortages(result.solution), *rule_notes(result)]
    return sentences


def total_answer(groups: Groups, baselines: Mapping[str, float | None]) -> list[str]:
    """Say what the suppliers' results cost and save together."""
    sentences = [f"The whole {'plan' if groups.plans else 'policy'} costs {money(groups.cost)}."]
    if groups.unavoidable:
        sentences.append(split_in_words(groups.cost, groups.unavoidable))
    known = [cost for cost in baselines.values() if cost is not None]
    if groups.unsolved or len(known) < len(baselines):
        return sentences  # no command would print that sum
    kind = "dynamic" if groups.plans else "stationary"
    return [*sentences, saving_in_words(kind, groups.cost, sum(known), groups.unavoidable)]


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


def _rules_and_shortages(plan: Plan) -> list[str]:
    sentences = []
    if rules := rules_in_use(plan.problem):
        sentences.append(f"It allows for {'; '.join(FIELDS[rule].words for rule in rules)}.")
    is_short, is_lost = plan.shortages.any(axis=1), netted(plan.problem).is_lost
    if (is_short & ~is_lost).any():
        items = counted(int((is_short & ~is_lost).sum()), "item")
        sentences.append(f"It delivers some of the demand for {items} late.")
    if (is_short & is_lost).any():
        items = counted(int((is_short & is_lost).sum()), "item")
        units = amount(plan.shortages[is_lost].sum())
        sentences.append(f"Demand of {units} for {items} is lost, as no order can reach it.")
    return sentences + unpriced_shortages(plan)


def _cost_in_words(result: PlanOrPolicyResult) -> str:
    solution, cost = result.solution, money(result.cost)
    if isinstance(solution, Plan):
        return f"The plan costs {cost}, with {counted(len(solution.order_periods), 'joint order')}."
    cycle = amount(solution.cycle, 4)
    return f"The policy costs {cost} per unit of time, with a basic cycle of {cycle}."


def _quality(result: PlanOrPolicyResult, bound: float, unavoidable: float) -> str:
    objective = own_objective(result)
    if result.details.get("relaxed"):
        return f"{objective_note(result)} No plan costs less than {money(bound)}."
    if objective is not None:
        proof = "is" if result.status is Status.OPTIMAL else "is not"
        return (
            f"The model's objective is {amount(objective)}, which {proof} proved optimal. "
            f"As for cost, no plan costs less than {money(bound)}."
        )
    noun = "plan" if isinstance(result.solution, Plan) else "policy"
    rivals = f"{noun} within the model's constraints" if result.method == "model" else noun
    if grid := result.details.get("base_period"):
        rivals += f" whose cycle is a whole multiple of {amount(grid)}"
    if _is_proved(result, bound):
        return f"It is proved optimal: no {rivals} costs less."
    quality = f"It is not proved optimal. No {rivals} costs less than {money(bound)}"
    gap = gap_on_rest(result.cost, bound, unavoidable)
    if gap is not None:
        # Round up, since this is a promise.
        subject, best = ("the rest", "the optimum's") if unavoidable else ("it", "the optimum")
        quality += f", so {subject} is at most {percent(gap + 5e-6)} above {best}"
    stopped = "" if result.status is Status.FEASIBLE else f" The search ended with {result.status}."
    return f"{quality}.{stopped}"


def study_answer(found: Study) -> list[str]:
    """Say which method came closest, and to what."""
    records = found.summary()
    infeasible = len({row["problem"] for row in found.rows if row["status"] == INFEASIBLE})
    feasible = len({row["problem"] for row in found.rows}) - infeasible
    if feasible == 0:
        return ["No problem of the study has a feasible plan."]
    whole = [record for record in records if record["problems"] - record["without_gap"] == feasible]
    noun = "feasible problem" if infeasible else "problem"
    problems = counted(feasible, noun)
    if not whole:
        return [f"No method has a gap on all {problems}."]
    best = min(whole, key=lambda record: record["mean_gap"])
    return [
        f"On {problems}, {best['method']} comes closest, with a mean gap of "
        f"{percent(best['mean_gap'], 2)} and a largest gap of {percent(best['largest_gap'], 2)}.",
        f"Its gaps are measured against a proved optimum on {best['against_optimum']:,} of them, "
        f"and against a lower bound on {best['against_bound']:,}.",
    ]
