"""The arcs of the model behind `mip` and `lp`, for a problem without minimums and backorders.

An arc is a lot, and a node is the next period whose demand is still to be ordered. That is the
shortest-path form without the lots that no optimal plan uses. It shares no code with the native
search, so that the two can check each other.
"""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from jrpmodels.engine.net import NetProblem
from jrpmodels.mip.models.arcs import END, START, Arc
from jrpmodels.run import Run


def lot_arcs(net: NetProblem, item: int, run: Run) -> Iterator[Arc]:
    """Yield an item's lots, except where one more order inside saves more than it costs.

    A lot's name is the period of its order and that of its last demand.
    """
    demand = net.demand[:, item].tolist()
    holding = net.holding_cost[:, item].tolist()
    premium = net.premium[:, item].tolist()
    order_cost = net.order_cost[:, item].tolist()
    full_cost = (net.order_cost[:, item] + net.joint_cost).tolist()
    next_demand = [net.periods] * (net.periods + 1)
    for period in reversed(range(net.periods)):
        next_demand[period] = period if demand[period] else next_demand[period + 1]
    ends = {next_demand[0]: START, net.periods: END}
    node: list[Hashable] = [ends.get(period, period) for period in next_demand]
    for start in np.flatnonzero(np.isfinite(full_cost)).tolist():
        run.check()
        if next_demand[start] == net.periods:
            break
        cost = order_cost[start]
        per_unit = premium[start]
        room = math.inf
        for period in range(start, net.periods):
            saving = per_unit - premium[period]
            if saving > 0:
                room = min(room, full_cost[period] / saving)
            if demand[period]:
                room -= demand[period] * (1 - 1e-12)
                if room < 0:
                    break
                cost += per_unit * demand[period]
                yield Arc((start, period), node[start], node[period + 1], cost, ordered_in=start)
                if next_demand[period + 1] == net.periods:
                    break
            per_unit += holding[period]
