"""The smallest Pyomo model of the plain problem, behind the methods `mip` and `lp`.

It is the shortest-path form without the arcs that no optimal plan uses, and without the items'
order variables: once the joint orders are whole, each item's flow has a whole optimum. It shares
no code with the native search, so that the two can check each other.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.errors import TooLargeError
from jrpmodels.mip import MAX_VARIABLES

Lot = tuple[int, int, int, int, float]
"""Period of the order, first and last period with demand in it, next such period, and cost."""


def useful_lots(net: NetProblem, item: int) -> Iterator[Lot]:
    """Yield an item's lots, except where one more order inside saves more than it costs."""
    demand, holding = net.demand[:, item].tolist(), net.holding_cost[:, item].tolist()
    premium, order_cost = net.premium[:, item].tolist(), net.order_cost[:, item].tolist()
    full_cost = (net.order_cost[:, item] + net.joint_cost).tolist()
    next_demand = [net.periods] * (net.periods + 1)
    for period in reversed(range(net.periods)):
        next_demand[period] = period if demand[period] else next_demand[period + 1]
    for start in np.flatnonzero(net.is_open).tolist():
        cost, per_unit, room = order_cost[start], premium[start], math.inf
        for period in range(start, net.periods):
            if (saving := per_unit - premium[period]) > 0:
                room = min(room, full_cost[period] / saving)
            if demand[period]:
                room -= demand[period] * (1 - 1e-12)
                if room < 0:
                    break
                cost += per_unit * demand[period]
                yield start, next_demand[start], period, next_demand[period + 1], cost
            per_unit += holding[period]


def fits(net: NetProblem, variables: int) -> bool:
    """Say whether the model has at most this many variables, without building it."""
    if np.count_nonzero(net.demand) > variables:
        return False
    lots = (lot for item in range(net.items) for lot in useful_lots(net, item))
    return next(islice(lots, variables, None), None) is None


def compact_model(net: NetProblem, relax: bool, control: Control) -> Any:
    """Build the model. Its objective leaves out `net.constant`."""
    import pyomo.environ as pyo
    from pyomo.common.gc_manager import PauseGC

    lots: list[tuple[int, Lot]] = []
    for item in range(net.items):
        control.check_time()
        lots.extend((item, lot) for lot in useful_lots(net, item))
        if len(lots) > MAX_VARIABLES:
            raise TooLargeError(
                f"the model of {net.items:,} items x {net.periods:,} periods has more than "
                f'{MAX_VARIABLES:,} variables; use the method "exact" or the bound "dual"'
            )
    with PauseGC():
        m = pyo.ConcreteModel()
        m.OPEN = pyo.Set(initialize=np.flatnonzero(net.is_open).tolist())
        # Relaxed, z needs no upper bound; one would take a part of the duals that form the split.
        m.joint_order = pyo.Var(m.OPEN, within=pyo.NonNegativeReals if relax else pyo.Binary)
        m.LOTS = pyo.Set(dimen=3, initialize=[(i, lot[0], lot[2]) for i, lot in lots])
        m.flow = pyo.Var(m.LOTS, within=pyo.NonNegativeReals)
        ordered_in, leaving, entering = (defaultdict(list) for _ in range(3))
        terms = [float(net.joint_cost[s]) * m.joint_order[s] for s in m.OPEN]
        for (i, (start, first, _, following, cost)), flow in zip(
            lots, m.flow.values(), strict=True
        ):
            ordered_in[i, start].append(flow)
            leaving[i, first].append(flow)
            entering[i, following].append(flow)
            terms.append(cost * flow)
        control.check_time()
        first_demand = (net.demand > 0).argmax(axis=0).tolist()

        # A closed period has no lots leaving it, and still must not swallow flow.
        @m.Constraint([node for node in leaving | entering if node[1] < net.periods])
        def flow_is_conserved(m: Any, i: int, t: int) -> Any:
            return sum(leaving[i, t]) == sum(entering[i, t]) + int(t == first_demand[i])

        control.check_time()

        @m.Constraint(list(ordered_in))
        def flow_needs_joint_order(m: Any, i: int, s: int) -> Any:
            return sum(ordered_in[i, s]) - m.joint_order[s] <= 0

        m.total_cost = pyo.Objective(expr=sum(terms))
    return m
