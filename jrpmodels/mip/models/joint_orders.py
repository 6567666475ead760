"""What the two models behind `mip` and `lp` share: the joint orders, and the limit on size."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.errors import TooLargeError
from jrpmodels.mip.models import MAX_VARIABLES

if TYPE_CHECKING:
    from pyomo.core.base import VarData
    from pyomo.environ import ConcreteModel

_Arc = TypeVar("_Arc")


def joint_orders_model(net: NetProblem, relax: bool) -> "ConcreteModel":
    """Return a model that has only `joint_order[s]`, for each period s in `OPEN`."""
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.OPEN = pyo.Set(initialize=np.flatnonzero(net.is_open).tolist())
    # Relaxed, z needs no upper bound; one would take a part of the duals that form the split.
    m.joint_order = pyo.Var(m.OPEN, within=pyo.NonNegativeReals if relax else pyo.Binary)
    return m


def link_to_joint_orders(
    m: "ConcreteModel", ordered_in: Mapping[tuple[int, int], "list[VarData]"], control: Control
) -> None:
    """Let the flows that order item i in period s pass only with a joint order."""
    import pyomo.environ as pyo

    m.flow_needs_joint_order = pyo.Constraint(pyo.Any)
    for (i, s), flows in ordered_in.items():
        control.check_time()
        m.flow_needs_joint_order[i, s] = sum(flows) - m.joint_order[s] <= 0


def limited(arcs: Iterator[_Arc], net: NetProblem) -> list[_Arc]:
    """Return the arcs as a list, unless they are too many for a model."""
    listed = list(islice(arcs, MAX_VARIABLES + 1))
    if len(listed) > MAX_VARIABLES:
        raise TooLargeError(
            f"the model of {net.items:,} items x {net.periods:,} periods has more than "
            f'{MAX_VARIABLES:,} variables; use the method "exact" or the bound "dual"'
        )
    return listed
