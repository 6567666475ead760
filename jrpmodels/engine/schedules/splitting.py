"""Makes a schedule graph finer, without losing a plan or lowering its bound.

On a coarse graph the items agree only on how likely each arc is, and an order keeps its limits
only on average. Copies of nodes and arcs get shares and prices of their own, which rules out more
of that. The copies are made where the items' flow is most in doubt.
"""

import numpy as np

from jrpmodels.engine.schedules.graph import Schedules, renumbered, truck_refunds
from jrpmodels.frozen import Floats, Ints

_WORTH_OF_MIXING = 0.6  # of a unit of flow in a node, in the sum of the items' scales
_SQUEEZED = 0.1  # of a truck or a minimum; a load that misses it by less is made to fit
_LEAST_DOUBT = 0.03  # of a truck or a fee; a mean load that looks whole may be a mix of others
_NEARLY = 0.95
_NEGLIGIBLE = 1e-4  # of a unit of flow


def finer(graph: Schedules, new_arcs: int, scale: float, by_past: bool) -> Schedules:
    """Add about so many arcs, where the doubt is largest. A lower `scale` splits fewer nodes."""
    doubts = np.array([_truck_doubts(graph), _fee_doubts(graph).max(axis=1), graph.undecided_cost])
    kinds = np.argmax(doubts, axis=0)
    arc_scores = doubts.max(axis=0) * graph.is_order * graph.flow
    arc_scores /= _WORTH_OF_MIXING * scale
    mixing, _, copies = _mixing(graph, by_past)
    scores = np.append(arc_scores, mixing)
    ranked = np.argsort(-scores, kind="stable")
    sizes = np.append(np.ones(graph.arcs), copies)[ranked]
    chosen = ranked[(np.cumsum(sizes) - sizes < new_arcs) & (scores[ranked] > _NEGLIGIBLE)]

    arcs = chosen[chosen < graph.arcs]
    larger = graph.rows(np.append(np.arange(graph.arcs), arcs))
    twins = graph.arcs + np.arange(len(arcs))
    larger.flow[arcs] = larger.flow[twins] = graph.flow[arcs] / 2
    for kind, split in enumerate((_split_trucks, _split_fee, _split_order)):
        split(larger, arcs[kinds[arcs] == kind], twins[kinds[arcs] == kind])
    return renumbered(_split_nodes(larger, chosen[chosen >= graph.arcs] - graph.arcs, by_past))


def decided(schedule: Schedules) -> Schedules:
    """Give each order of a schedule the trucks that it nearly fills, and the fees that it pays."""
    trucks = np.maximum(np.ceil(_filled_trucks(schedule) - _SQUEEZED), schedule.fewest_trucks)
    pays = np.isfinite(schedule.fee) & (schedule.loads < schedule.minimum * (1 - _SQUEEZED))
    return schedule._replace(
        fixed_cost=schedule.fixed_cost + schedule.fee.sum(axis=1, where=pays),
        fewest_trucks=trucks,
        most_trucks=trucks,
        minimum=np.where(pays, 0.0, schedule.minimum),
        fee=np.full(schedule.fee.shape, np.inf),
    )


def _mixing(graph: Schedules, by_past: bool) -> tuple[Floats, Ints, Ints]:
    """Return each node's flow beside its busiest arc, that arc, and its arcs on the other side."""
    near, far = (graph.head, graph.tail) if by_past else (graph.tail, graph.head)
    nodes = int(graph.head.max()) + 1
    by_flow = np.argsort(graph.flow, kind="stable")
    busiest = np.zeros(nodes, dtype=np.int64)
    busiest[near[by_flow]] = by_flow
    copies = np.bincount(far, minlength=nodes)
    can_split = (np.bincount(near, minlength=nodes) > 1) & (copies > 0)
    return (np.bincount(near, graph.flow, nodes) - graph.flow[busiest]) * can_split, busiest, copies


def _split_nodes(graph: Schedules, nodes: Ints, by_past: bool) -> Schedules:
    """Give the busiest arc into each node a copy of the node, or else the busiest arc out of it."""
    _, busiest, _ = _mixing(graph, by_past)
    near, far = (graph.head, graph.tail) if by_past else (graph.tail, graph.head)
    twin = np.full(len(busiest), -1)
    twin[nodes] = len(busiest) + np.arange(len(nodes))
    near = near.copy()
    near[busiest[nodes]] = twin[nodes]
    copied = np.flatnonzero(twin[far] >= 0)
    near, far = np.append(near, near[copied]), np.append(far, twin[far[copied]])
    tail, head = (far, near) if by_past else (near, far)
    return graph.rows(np.append(np.arange(graph.arcs), copied))._replace(tail=tail, head=head)


def _filled_trucks(graph: Schedules) -> Floats:
    maximum = np.where(graph.maximum > 0, graph.maximum, np.inf)
    filled: Floats = (graph.loads / maximum).max(axis=1)
    return np.clip(filled, graph.fewest_trucks, graph.most_trucks)


def _truck_doubts(graph: Schedules) -> Floats:
    filled = _filled_trucks(graph)
    doubt = np.maximum(np.abs(filled - np.round(filled)), _LEAST_DOUBT)
    # At a price that pays for a truck, even a slight overload hides a whole one.
    doubt[truck_refunds(graph) > _NEARLY * graph.truck_cost] = 0.5
    return np.where(graph.fewest_trucks < graph.most_trucks, doubt * graph.truck_cost, 0.0)


def _split_trucks(graph: Schedules, arcs: Ints, twins: Ints) -> None:
    """One takes the trucks that the load fills, or fewer. Its twin takes more."""
    filled = np.floor(_filled_trucks(graph)[arcs] + _LEAST_DOUBT)
    graph.most_trucks[arcs] = np.minimum(filled, graph.most_trucks[arcs] - 1)
    graph.fewest_trucks[twins] = graph.most_trucks[arcs] + 1


def _fee_doubts(graph: Schedules) -> Floats:
    may_pay = np.isfinite(graph.fee) & (graph.minimum > 0)
    reached = graph.loads / np.where(may_pay, graph.minimum, 1.0)
    doubt = np.maximum(np.minimum(reached, 1 - reached), _LEAST_DOUBT)
    doubt[-graph.prices * graph.minimum > _NEARLY * graph.fee] = 0.5
    return np.where(may_pay, graph.fee, 0.0) * doubt


def _split_fee(graph: Schedules, arcs: Ints, twins: Ints) -> None:
    """One reaches the minimum, and its twin pays the fee."""
    limits = np.argmax(_fee_doubts(graph)[arcs], axis=1)
    graph.fixed_cost[twins] += graph.fee[arcs, limits]
    graph.minimum[twins, limits] = 0.0
    graph.fee[arcs, limits] = np.inf


def _split_order(graph: Schedules, arcs: Ints, twins: Ints) -> None:
    """One does without an item, and its twin pays that item's order cost."""
    items = graph.undecided_item[arcs]
    graph.fixed_cost[twins] += graph.order_cost[arcs, items]
    graph.shares[twins, items] += graph.order_cost[arcs, items]
    graph.order_cost[twins, items] = 0.0
    graph.order_cost[arcs, items] = np.inf
