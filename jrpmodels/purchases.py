"""The purchases that no plan can avoid, and percentages that leave them out.

They can be 99% of a cost. A percentage of the total then makes every plan look as good as the best,
so what we show to people is a percentage of the rest.
"""

import numpy as np

from jrpmodels.dynamic.problem import DynamicProblem, open_periods
from jrpmodels.dynamic.rules import least_orders, totals_of
from jrpmodels.frozen import Floats, computed_once
from jrpmodels.results import relative_gap
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import money

_ROUNDING = 1e-12  # relative; what two sums of the same purchases may differ by


@computed_once
def unavoidable_purchases(problem: DynamicProblem | StationaryProblem) -> float:
    """Return a purchase cost that no feasible plan is below.

    Each unit that must arrive, in whole packs, is valued at the lowest price of an order that
    could bring it in time. Here 4 units cost 3 each, and the other 9 could be bought for 2:

    >>> unavoidable_purchases(DynamicProblem(55, 12, 1, [[4, 0, 9]], unit_cost=[[3, 2, 5]]))
    30.0
    """
    if not isinstance(problem, DynamicProblem) or not problem.unit_cost.any():
        return 0.0
    required = totals_of(problem).required.copy()
    in_all = required[:, -1]
    required[:, -1] = np.where(in_all > 0, np.maximum(in_all, least_orders(problem)), 0.0)
    newly_required = np.diff(required, axis=1, prepend=0.0)
    prices = _lowest_prices_by_arrival(problem)
    return float((newly_required * np.where(np.isfinite(prices), prices, 0.0)).sum())


def _lowest_prices_by_arrival(problem: DynamicProblem) -> Floats:
    """Return the lowest price of goods that arrive by each period; infinite if none can."""
    can_order = open_periods(problem) & ~problem.unavailable
    lowest_so_far = np.minimum.accumulate(np.where(can_order, problem.unit_cost, np.inf), axis=1)
    last_order = np.arange(len(problem.periods)) - problem.lead_time[:, None]
    prices = np.take_along_axis(lowest_so_far, np.maximum(last_order, 0), axis=1)
    return np.where(last_order >= 0, prices, np.inf)


def rest_of(cost: float, unavoidable: float) -> float:
    """Return what a cost or a lower bound holds beyond the unavoidable purchases."""
    rest = cost - unavoidable
    return rest if rest > _ROUNDING * unavoidable else 0.0


def gap_on_rest(cost: float, reference: float | None, unavoidable: float) -> float | None:
    """Return `relative_gap`, with the unavoidable purchases taken off both figures."""
    if reference is None:
        return None
    return relative_gap(rest_of(cost, unavoidable), rest_of(reference, unavoidable))


def split_in_words(cost: float, unavoidable: float) -> str:
    """Return the sentences that explain "the rest"."""
    return (
        f"Total {money(cost)} = {money(unavoidable)} for purchases that no plan can avoid + "
        f"{money(rest_of(cost, unavoidable))} for the rest. Percentages are of the rest."
    )
