"""The Pyomo model of `mip`, `lp` and `lp-rounding`: each item is a unit of flow through its arcs.

`compact` and `level_paths` supply the arcs. Only the joint orders are whole variables: once they
are, each item's flow has a whole optimum.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from jrpmodels.engine.net import NetProblem
from jrpmodels.errors import TooLargeError
from jrpmodels.mip.models import MAX_VARIABLES
from jrpmodels.mip.models.arcs import END, START, Arc
from jrpmodels.mip.models.compact import lot_arcs
from jrpmodels.mip.models.level_paths import level_arcs
from jrpmodels.run import Run

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

QUICK_VARIABLES = 20_000
"""HiGHS solves a model of up to this size in a few seconds."""


def fits(net: NetProblem, variables: int, run: Run) -> bool:
    """Say whether the model has at most this many variables, without building it."""
    if np.count_nonzero(net.demand) > variables:
        return False
    return next(islice(_every_arc(net, run), variables, None), None) is None


def flow_model(net: NetProblem, relax: bool, run: Run) -> "ConcreteModel":
    """Build the model. Its objective leaves out `net.constant`."""
    import pyomo.environ as pyo
    from pyomo.common.gc_manager import PauseGC
    from pyomo.core.expr import LinearExpression

    with PauseGC():
        arcs = _listed_arcs(net, run)
        m = pyo.ConcreteModel()
        m.OPEN = pyo.Set(initialize=np.flatnonzero(net.is_open).tolist())
        # Relaxed, z needs no upper bound; one would take a part of the duals that form the split.
        m.joint_order = pyo.Var(m.OPEN, within=pyo.NonNegativeReals if relax else pyo.Binary)
        cost = [float(net.joint_cost[s]) * m.joint_order[s] for s in m.OPEN]

        # Everything is added entry by entry, so that the clock can be read in between.
        m.flow = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
        ordered_in = defaultdict(list)
        leaving = defaultdict(list)
        entering = defaultdict(list)
        for i, arc in arcs:
            run.check()
            flow = m.flow[i, arc.name]
            leaving[i, arc.tail].append(flow)
            entering[i, arc.head].append(flow)
            if arc.ordered_in is not None:
                ordered_in[i, arc.ordered_in].append(flow)
            cost.append(arc.cost * flow)
        m.total_cost = pyo.Objective(expr=LinearExpression(cost))

        m.flow_is_conserved = pyo.ConstraintList()
        # A node without arcs that leave it still must not swallow flow.
        for i, node in leaving | entering:
            run.check()
            if node != END:
                source = int(node == START)
                m.flow_is_conserved.add(sum(leaving[i, node]) == sum(entering[i, node]) + source)

        m.flow_needs_joint_order = pyo.Constraint(pyo.Any)
        for (i, s), flows in ordered_in.items():
            run.check()
            m.flow_needs_joint_order[i, s] = sum(flows) - m.joint_order[s] <= 0
    return m


def _every_arc(net: NetProblem, run: Run) -> Iterator[tuple[int, Arc]]:
    arcs_of = lot_arcs if net.curves is None else level_arcs
    return ((i, arc) for i in range(net.items) for arc in arcs_of(net, i, run))


def _listed_arcs(net: NetProblem, run: Run) -> list[tuple[int, Arc]]:
    arcs = list(islice(_every_arc(net, run), MAX_VARIABLES + 1))
    if len(arcs) > MAX_VARIABLES:
        raise TooLargeError(
            f"the model of {net.items:,} items x {net.periods:,} periods has more than "
            f'{MAX_VARIABLES:,} variables; use the method "exact" or the bound "dual"'
        )
    return arcs
