"""What a saving is measured against: a method that the user can run to get the same number."""

from jrpmodels.errors import InputError
from jrpmodels.purchases import rest_of
from jrpmodels.results import PROOF_TOLERANCE, Status
from jrpmodels.solving import PlanOrPolicyResult, kind_of, solve
from jrpmodels.table import money, percent

_BASELINES = {
    "dynamic": ("independent", "planning each item alone"),
    "stationary": ("common-cycle", "ordering every item every time"),
}


def baseline_cost(result: PlanOrPolicyResult) -> float | None:
    """Return the cost that the baseline's command prints, or None if it gives no finished plan."""
    problem = result.solution.problem
    method, _ = _BASELINES[kind_of(problem)]
    try:
        baseline = solve(problem, method)
    except InputError:  # its repair has failed, or it cannot take free orders
        return None
    if baseline.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return baseline.cost if baseline.status in (Status.FEASIBLE, Status.OPTIMAL) else None


def saving_in_words(kind: str, cost: float, baseline: float | None, unavoidable: float) -> str:
    """Say what a cost saves on the baseline, and how to reproduce that."""
    method, meaning = _BASELINES[kind]
    named = f"{meaning} (solve with --method {method})"
    if baseline is None:
        return f"No saving is shown, as {named} gives no finished, feasible plan."
    difference, rest = abs(baseline - cost), rest_of(baseline, unavoidable)
    if difference <= PROOF_TOLERANCE * rest:
        return f"It costs the same as {named}, which costs {money(baseline)}."
    share = f" ({percent(difference / rest, 1)})" if rest else ""
    of_rest = f", or {money(rest)} without those purchases" if unavoidable else ""
    return (
        f"It costs {money(difference)}{share} {'less' if cost <= baseline else 'more'} than "
        f"{named}, which costs {money(baseline)}{of_rest}."
    )
