"""A graph whose paths are schedules: when to order, with how many trucks, and for which fees.

Layer t holds the nodes at the start of period t, and each arc either waits or orders. The first
graph has one node in each layer, and `splitting` makes it finer.
"""

from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import BoolList, FloatGrid, FloatList, IntList
from jrpmodels.frozen import Bools, Floats, Ints


class Schedules(NamedTuple):
    """Each array has one row for each arc. Arcs and nodes are numbered in the order of time."""

    period: IntList
    tail: IntList
    head: IntList
    is_order: BoolList
    fixed_cost: FloatList  # the joint cost, and the fees and order costs that are paid for certain
    truck_cost: FloatList
    fewest_trucks: FloatList  # 1, where there are no trucks
    most_trucks: FloatList
    minimum: FloatGrid  # for each limit; 0 where its fee is paid for certain
    maximum: FloatGrid
    fee: FloatGrid  # infinite where the minimum must be reached
    prices: FloatGrid  # of a unit of load: above 0 for a maximum, and below it for a minimum
    price_step: FloatGrid  # the longest next step of each price, with the sign of the last one
    shares: FloatGrid  # for each item
    order_cost: FloatGrid  # for each item; 0 if it is paid for certain, infinite for no order
    # What the last sweep found.
    flow: FloatList  # the chance that the items take this arc
    loads: FloatGrid  # their means, if they do
    undecided_item: IntList  # the one that leaves most of its order cost in doubt
    undecided_cost: FloatList

    @property
    def arcs(self) -> int:
        return len(self.period)

    @property
    def nodes(self) -> int:
        return int(self.head[-1]) + 1

    @property
    def periods(self) -> int:
        return int(self.period[-1]) + 1

    def first_arcs(self) -> Ints:
        """Return where each period's arcs begin, and then where the last one's end."""
        return np.searchsorted(self.period, np.arange(self.periods + 1))

    def layers(self) -> Ints:
        """Return each node's layer."""
        layers = np.zeros(self.nodes, dtype=np.int64)
        layers[self.head] = self.period + 1
        return layers

    def order_periods(self) -> Bools:
        """Return the periods in which some schedule orders."""
        return np.bincount(self.period[self.is_order], minlength=self.periods) > 0

    def rows(self, arcs: Ints) -> "Schedules":
        """Return a copy of some arcs. Their nodes keep their numbers."""
        return Schedules._make(field[arcs] for field in self)


def truck_refunds(graph: Schedules) -> Floats:
    """Return what one truck's room is worth at each arc's prices."""
    refunds: Floats = graph.prices * np.where(graph.prices > 0, graph.maximum, 0.0)
    return np.asarray(refunds.sum(axis=1))


def priced_costs(graph: Schedules) -> Floats:
    """Return the least that each arc costs beside its items, once its load is paid by the unit."""
    per_truck = graph.truck_cost - truck_refunds(graph)
    trucks = np.where(per_truck < 0, graph.most_trucks, graph.fewest_trucks)
    penalties = np.minimum(np.maximum(-graph.prices, 0.0) * graph.minimum, graph.fee)
    costs: Floats = graph.fixed_cost + trucks * per_truck + penalties.sum(axis=1)
    return costs * graph.is_order


def keeping(graph: Schedules, is_kept: Bools) -> Schedules | None:
    """Return the graph of the schedules that use these arcs only, or None if there are none."""
    is_kept, first = is_kept.copy(), graph.first_arcs()
    spans = [slice(first[t], first[t + 1]) for t in range(graph.periods)]
    for sources, targets, way in ((graph.tail, graph.head, 1), (graph.head, graph.tail, -1)):
        is_reached = np.zeros(graph.nodes, dtype=bool)
        is_reached[0 if way == 1 else -1] = True
        for span in spans[::way]:
            is_kept[span] &= is_reached[sources[span]]
            is_reached[targets[span][is_kept[span]]] = True
    return renumbered(graph.rows(np.flatnonzero(is_kept))) if is_kept.any() else None


class Room(NamedTuple):
    """Loads, with a column for each limit that has a maximum."""

    holds: Floats  # the most that each arc's order does
    needed: Floats  # the least that the orders before each node must


def likeliest_path(graph: Schedules, room: Room) -> Ints:
    """Return the arcs of the schedule that is likeliest, if flow leaves each node at random.

    It turns off where it would otherwise run out of room.
    """
    flows = np.maximum(graph.flow, 1e-300)
    surprise = -np.log(flows / np.bincount(graph.tail, flows)[graph.tail])
    to_go, first = np.append(np.full(graph.nodes - 1, np.inf), 0.0), graph.first_arcs()
    for period in reversed(range(graph.periods)):
        arcs = slice(first[period], first[period + 1])
        surprise[arcs] += to_go[graph.head[arcs]]
        np.minimum.at(to_go, graph.tail[arcs], surprise[arcs])

    path, node, held = [], 0, np.zeros(room.holds.shape[1])
    for period in range(graph.periods):
        leaving = first[period] + np.flatnonzero(
            graph.tail[first[period] : first[period + 1]] == node
        )
        lacks_room = (held + room.holds[leaving] < room.needed[graph.head[leaving]]).any(axis=1)
        arc = leaving[np.lexsort((surprise[leaving], lacks_room))[0]]
        path.append(arc)
        node, held = graph.head[arc], held + room.holds[arc]
    return np.array(path)


def only_path(graph: Schedules, path: Ints) -> Schedules:
    """Return the graph of one schedule."""
    return renumbered(graph.rows(path))


def renumbered(graph: Schedules) -> Schedules:
    """Put the arcs in the order of time, and number the nodes in use likewise, from 0."""
    if (np.diff(graph.period) < 0).any():
        graph = graph.rows(np.argsort(graph.period, kind="stable"))
    names = int(max(graph.head.max(), graph.tail.max())) + 1
    ends = np.append(graph.period * names + graph.tail, (graph.period + 1) * names + graph.head)
    _, numbers = np.unique(ends, return_inverse=True)
    return graph._replace(tail=numbers[: graph.arcs].copy(), head=numbers[graph.arcs :].copy())
