"""Schedules whose orders cannot hold the demand, whatever the prices."""

import numpy as np

from jrpmodels.engine.schedules.graph import Room, Schedules
from jrpmodels.engine.schedules.limited_net import LimitedNet
from jrpmodels.frozen import Bools, Floats

MARGIN = 1e-7  # relative; a smaller excess may be rounding, and is left to the search


def room_in(limited: LimitedNet, graph: Schedules) -> Room:
    """Find how much the orders before each node must hold, if those after it hold their most.

    Prices learn only slowly that a long run of orders is too small in all.
    """
    has_maximum = np.isfinite(graph.maximum).any(axis=0)
    due = due_by_period(limited) @ limited.limits.per_unit[has_maximum].T * (1 - MARGIN)
    more_than_enough = 2 * due[-1]  # it stands in for no maximum, so that sums stay finite
    holds = np.minimum(graph.maximum[:, has_maximum] * graph.most_trucks[:, None], more_than_enough)
    room = Room(holds * graph.is_order[:, None], np.zeros((graph.nodes, has_maximum.sum())))
    if has_maximum.any():
        room.needed[:-1], room.needed[-1], first = np.inf, due[-1], graph.first_arcs()
        for period in reversed(range(graph.periods)):
            arcs = slice(first[period], first[period + 1])
            before = room.needed[graph.head[arcs]] - room.holds[arcs]
            least = due[period - 1] if period else 0.0
            np.minimum.at(room.needed, graph.tail[arcs], np.maximum(before, least))
    return room


def has_room(graph: Schedules, room: Room) -> Bools:
    """Say of each arc whether the orders of some schedule through it can hold the demand."""
    held, first = np.zeros(room.needed.shape), graph.first_arcs()
    for period in range(graph.periods if held.size else 0):
        arcs = slice(first[period], first[period + 1])
        np.maximum.at(held, graph.head[arcs], held[graph.tail[arcs]] + room.holds[arcs])
    return np.asarray((held[graph.tail] + room.holds >= room.needed[graph.head]).all(axis=1))


def due_by_period(limited: LimitedNet) -> Floats:
    """Return what each item must have ordered by the end of each period (periods x items)."""
    due = limited.curves.due()
    return np.where(due > 0, np.maximum(due, limited.curves.order.least), 0.0)
