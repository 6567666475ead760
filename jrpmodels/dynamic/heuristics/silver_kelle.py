"""An improvement of the common schedule, after Silver and Kelle (1988).

It follows an outline of that method, and not the paper's text. It starts from `common-schedule`,
which is Fogarty and Barringer's method. From the earliest order on, an item's lot joins its
previous order if holding it from there costs less than its order cost. A change in price counts as
holding.
"""

from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.heuristics.baselines import common_schedule
from jrpmodels.dynamic.ties import excess
from jrpmodels.engine.net import NetProblem
from jrpmodels.results import PlanOutcome
from jrpmodels.run import Run


def silver_kelle(net: NetProblem, run: Run) -> PlanOutcome:
    """Make one pass over the common schedule's lots."""
    common = common_schedule(net, run)
    lots = common.decision.T
    orders = lots > 0
    has_order = np.zeros(net.items, dtype=bool)
    per_unit = np.zeros(net.items)  # to buy with the previous order, and to hold until now
    for period in range(net.periods):
        extra_holding = excess(per_unit, net.premium[period]) * lots[period]
        orders[period] &= ~(has_order & (excess(extra_holding, net.order_cost[period]) < 0))
        has_order |= orders[period]
        per_unit = np.where(orders[period], net.premium[period], per_unit)
        per_unit += net.holding_cost[period]
    return replace(common, decision=net.quantities(orders))
