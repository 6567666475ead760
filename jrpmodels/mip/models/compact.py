"""The smallest Pyomo model of a problem without minimums and backorders, behind `mip` and `lp`.

It is the shortest-path form without the arcs that no optimal plan uses, and without the items'
order variables: once the joint orders are whole, each item's flow has a whole optimum. It shares
no code with the native search, so that the two can check each other.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.mip.models.joint_orders import joint_orders_model, limited, link_to_joint_orders
from jrpmodels.mip.models.level_paths import every_arc

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Lot = tuple[int, int, int, int, float]
"""Period of the order, first and last period with demand in it, next such period, and cost."""


def useful_lots(net: NetProblem, item: int, control: Control) -> Iterator[Lot]:
    """Yield an item's lots, except where one more order inside saves more than it costs."""
    demand = net.demand[:, item].tolist()
    holding = net.holding_cost[:, item].tolist()
    premium = net.premium[:, item].tolist()
    order_cost = net.order_cost[:, item].tolist()
    full_cost = (net.order_cost[:, item] + net.joint_cost).tolist()
    next_demand = [net.periods] * (net.periods + 1)
    for period in reversed(range(net.periods)):
        next_demand[period] = period if demand[period] else next_demand[period + 1]
    for start in np.flatnonzero(np.isfinite(full_cost)).tolist():
        control.check_time()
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
                yield start, next_demand[start], period, next_demand[period + 1], cost
                if next_demand[period + 1] == net.periods:
                    break
            per_unit += holding[period]


def fits(net: NetProblem, variables: int) -> bool:
    """Say whether the model of `mip` has at most this many variables, without building it."""
    if np.count_nonzero(net.demand) > variables:
        return False
    arcs = (_every_lot if net.level_rules is None else every_arc)(net, Control())
    return next(islice(arcs, variables, None), None) is None


def compact_model(net: NetProblem, relax: bool, control: Control) -> "ConcreteModel":
    """Build the model. Its objective leaves out `net.constant`."""
    import pyomo.environ as pyo
    from pyomo.common.gc_manager import PauseGC
    from pyomo.core.expr import LinearExpression

    with PauseGC():
        lots = limited(_every_lot(net, control), net)
        m = joint_orders_model(net, relax)
        cost = [float(net.joint_cost[s]) * m.joint_order[s] for s in m.OPEN]

        # Everything is added entry by entry, so that the clock can be read in between.
        m.flow = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
        ordered_in = defaultdict(list)
        leaving = defaultdict(list)
        entering = defaultdict(list)
        for i, (start, first, last, following, lot_cost) in lots:
            control.check_time()
            flow = m.flow[i, start, last]
            ordered_in[i, start].append(flow)
            leaving[i, first].append(flow)
            entering[i, following].append(flow)
            cost.append(lot_cost * flow)
        m.total_cost = pyo.Objective(expr=LinearExpression(cost))

        m.flow_is_conserved = pyo.Constraint(pyo.Any)
        first_demand = (net.demand > 0).argmax(axis=0).tolist()
        # A closed period has no lots leaving it, and still must not swallow flow.
        for i, t in leaving | entering:
            control.check_time()
            if t < net.periods:
                source = int(t == first_demand[i])
                m.flow_is_conserved[i, t] = sum(leaving[i, t]) == sum(entering[i, t]) + source

        link_to_joint_orders(m, ordered_in, control)
    return m


def _every_lot(net: NetProblem, control: Control) -> Iterator[tuple[int, Lot]]:
    return ((i, lot) for i in range(net.items) for lot in useful_lots(net, i, control))
