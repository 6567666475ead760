"""Kao's multi-pass heuristic, as described in section 2 of Joneja (1988).

Each item in turn is planned by Wagner-Whitin. It pays the joint cost in the periods where no other
item is ordered. Passes repeat until no item can improve.
"""

import numpy as np

from jrpmodels.dynamic.ties import TIE
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.wagner_whitin import wagner_whitin
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Outcome, PlanOutcome
from jrpmodels.run import Run


def kao(net: NetProblem, run: Run) -> PlanOutcome:
    """Run passes until none improves. Items that time leaves unplanned are ordered lot for lot."""
    orders = np.zeros(net.demand.shape, dtype=bool)
    own_cost = np.full(net.items, np.inf)
    passes = 1
    with run.stoppable():
        while _improve_each_item(net, orders, own_cost, run.with_time_to_start()):
            run.check()
            passes += 1
    orders[np.ix_(net.is_open, np.isinf(own_cost))] = True
    return Outcome(net.quantities(orders), stopped=run.best.stopped, details={"passes": passes})


def _improve_each_item(net: NetProblem, orders: Bools, own_cost: Floats, run: Run) -> bool:
    """Make one pass, in place. `own_cost` is each item's cost without joint costs."""
    ordering = orders.sum(axis=1)
    improved = False
    item, batch = 0, 4
    while item < net.items:
        # Most changes leave the free periods as they are, so a batch is solved on that guess and
        # kept up to the first item for which the guess fails. The result is the sequential one.
        block = slice(item, item + batch)
        alone = ordering[:, None] == orders[:, block]
        extra = np.where(alone, net.joint_cost[:, None], 0.0)
        costs, new_orders = wagner_whitin(net.only(block), extra, run)
        for column, (cost, new) in enumerate(zip(costs, new_orders.T, strict=True)):
            old = orders[:, item]
            if not np.array_equal(ordering == old, alone[:, column]):
                batch = max(2, column)
                break
            if cost < (own_cost[item] + extra[old, column].sum()) * (1 - TIE):
                improved |= not np.array_equal(old, new)
                ordering += new
                ordering -= old
                orders[:, item] = new
                own_cost[item] = cost - extra[new, column].sum()
            item += 1
        batch = min(2 * batch, 1024)
    return improved
