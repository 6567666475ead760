"""Lipschitz search, to a tolerance.

R. E. Wildeman, J. B. G. Frenk and R. Dekker (1997), An efficient optimal solution method for the
joint replenishment problem, European Journal of Operational Research 99, 433-444.

    S, s_i, h_i D_i, x_i*   joint_cost, order_cost, holding_rate, eoq_cycle
    T(R), v(R)              relaxation.cycle, relaxation.value
    v(FP)                   the cost at T(R)
    T_l, T_u                low, high
    epsilon v(R)            precision
"""

from collections.abc import Iterator

from jrpmodels import checks
from jrpmodels.errors import TooLargeError
from jrpmodels.results import PolicyOutcome
from jrpmodels.run import Run
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.relaxation import Relaxation
from jrpmodels.stationary.sweep import check_range

VARIANTS = ("dynamic", "evtushenko", "passive")
DEFAULT_TOLERANCE = 1e-5
MAX_EVALUATIONS = 2_000_000


def relaxation_rounding(costs: Costs) -> PolicyOutcome:
    """Section 4.1: keep T(R), and take the cheapest whole multipliers for it."""
    relaxation = Relaxation(costs)
    multipliers = costs.least_multipliers(relaxation.cycle)
    return costs.outcome(multipliers, relaxation.cycle, relaxation.value)


def wildeman(
    costs: Costs, run: Run, tolerance: float = DEFAULT_TOLERANCE, variant: str = "dynamic"
) -> PolicyOutcome:
    """The procedure of section 4.4. The best multipliers finally move to their own best cycle."""
    variant = checks.one_of("variant", variant or VARIANTS[0], VARIANTS)
    check_range(costs.joint_cost)
    relaxation = Relaxation(costs)
    precision = tolerance * relaxation.value
    cost = costs.cost(relaxation.cycle)
    cycle = relaxation.cycle
    bound = relaxation.value
    evaluations = 1
    low = high = cycle
    # Step 2 (Lemma 4) and step 3 may make the search needless.
    if cycle < costs.eoq_cycle[-1] and cost - relaxation.value > precision:
        low, high = relaxation.search_range(cost)
        with run.stoppable():
            for best in _lipschitz_search(costs, low, high, (cost, cycle), precision, variant):
                (cost, cycle), evaluations = best, evaluations + 1
                if evaluations % 64 == 0:
                    run.report("Lipschitz search", cost, bound)
                run.check()
            bound = max(bound, cost - precision)
    details = {"search_range": (low, high), "evaluations": evaluations}
    return costs.outcome(costs.multipliers(cycle), None, bound, run.best.stopped, details)


def _lipschitz_search(
    costs: Costs, low: float, high: float, best: tuple[float, float], precision: float, variant: str
) -> Iterator[tuple[float, float]]:
    """Section 4.3. Yield the best (cost, cycle) after each evaluation."""
    item_slope = float(costs.holding_rate.sum()) / 2
    slope = costs.joint_cost / low**2 + item_slope  # eq. A.4
    too_long = TooLargeError(
        f"the {variant} Lipschitz search needs over {MAX_EVALUATIONS:,} evaluations; "
        'widen the tolerance, or use the method "exact"'
    )
    if variant == "passive" and (high - low) * slope > 2 * precision * MAX_EVALUATIONS:
        raise too_long
    covered = low
    for _ in range(MAX_EVALUATIONS):
        cycle = min(covered + precision / slope, high)
        cost = costs.cost(cycle)
        best = min(best, (cost, cycle))
        yield best
        if variant == "dynamic":
            slope = costs.joint_cost / cycle**2 + item_slope
        # Evtushenko: the cost must first come down to the best known before it can beat it.
        covered = cycle + (precision + (0.0 if variant == "passive" else cost - best[0])) / slope
        if covered >= high:
            return
        if covered + precision / slope == cycle:  # steps below the rounding error lead nowhere
            break
    raise too_long
