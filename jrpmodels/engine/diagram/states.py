"""The states of the search, and how a period branches each one in two.

A state at period t stands for choices of joint orders before t. It holds `paid`, and for each item
and level the cheapest way f to get there. Each item's least f + H is moved from f into `paid`,
where H is the completion bound if a joint order in t is free. So `paid` is a lower bound itself.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.diagram.completion_bounds import CompletionBounds
from jrpmodels.engine.kernels import BoolList, FloatList, IntList, kernel, part, trusting_kernel
from jrpmodels.engine.lanes import (
    Lanes,
    Rows,
    Tables,
    if_less,
    load,
    minimum,
    same,
    store,
    total,
)
from jrpmodels.engine.paths.network import Paths, step_forward

_LATEST_PERIOD = 1 << 62  # its bit in a history


class States(NamedTuple):
    """A list of states, in which neighbours have made the same recent choices."""

    place: IntList  # of its costs f, in the pool
    paid: FloatList
    waiting: FloatList  # what its bound rises by, if it does not order in the next period
    history: IntList  # a bit for each recent choice, and the highest for the latest
    origin: IntList  # twice its parent's position, plus 1 if it has just ordered
    is_incumbent: BoolList  # it stands for the best plan known


class Family(NamedTuple):
    """The positions of each state's children, or -1."""

    waits: IntList
    orders: IntList
    is_taken: BoolList  # for each place in the pool


def new_states(count: int) -> States:
    """Return room for states. The first is at place 0, and has made no choices."""
    place, history, origin = np.zeros((3, count), dtype=np.int64)
    paid, waiting = np.zeros((2, count))
    return States(place, paid, waiting, history, origin, np.zeros(count, dtype=bool))


@kernel
def settle_first(
    paths: Paths, ahead: CompletionBounds, layer: int, costs: Rows, states: States
) -> None:
    """Make the first state of a pass from its costs f."""
    paid, waiting = same(0.0), same(0.0)
    for block in range(paths.first_row.shape[1] - 1):
        own_costs = costs[rows_in_state(paths, layer, block)]
        least, more = _take_out_least(own_costs, ahead, paths.first_row[layer, block])
        paid += least
        waiting += more
    states.paid[0], states.waiting[0] = total(paid), total(waiting)


@part
def rows_in_state(paths: Paths, layer: int, block: int) -> slice:
    """Return where a state keeps one block's costs."""
    first = paths.first_row[layer, 0]
    return slice(paths.first_row[layer, block] - first, paths.first_row[layer, block + 1] - first)


@trusting_kernel
def choose_children(
    parents: States,
    count: int,
    joint_cost: float,
    cutoff: float,
    incumbent_orders: bool,
    family: Family,
    children: States,
) -> int:
    """List the children whose bound is below the cutoff, and return their number.

    Those that wait come before those that order, so the list stays sorted by history.
    """
    family.is_taken[:] = False
    for parent in range(count):
        family.is_taken[parents.place[parent]] = True
    child = free_place = 0
    for is_order, positions in enumerate((family.waits, family.orders)):
        for parent in range(count):
            positions[parent] = -1
            added = joint_cost if is_order else parents.waiting[parent]
            # A free order cannot hurt, so it is always placed.
            if not parents.paid[parent] + added < cutoff or (joint_cost == 0 and not is_order):
                continue
            place = parents.place[parent]  # the first child takes over its parent's place
            if is_order and family.waits[parent] >= 0:
                while family.is_taken[free_place]:
                    free_place += 1
                place = free_place
                family.is_taken[place] = True
            children.place[child] = place
            children.paid[child] = parents.paid[parent] + (joint_cost if is_order else 0.0)
            children.history[child] = (parents.history[parent] >> 1) + is_order * _LATEST_PERIOD
            children.origin[child] = 2 * parent + is_order
            follows = is_order == (incumbent_orders or joint_cost == 0)
            children.is_incumbent[child] = parents.is_incumbent[parent] and follows
            positions[parent] = child
            child += 1
    return child


@trusting_kernel
def build_children(
    paths: Paths,
    ahead: CompletionBounds,
    period: int,
    pool: Tables,
    places: IntList,
    family: Family,
    children: States,
    first: int,
    stop: int,
    work: Rows,
) -> None:
    """Find the costs of the children of some parents, whose own costs are at `places`."""
    size = paths.first_row[period, -1] - paths.first_row[period, 0]
    before, work = work[:size], work[size:]
    for parent in range(first, stop):
        if family.waits[parent] < 0 and family.orders[parent] < 0:
            continue
        for row in range(size):
            store(before, row, load(pool[places[parent]], row))
        for child, extra in ((family.waits[parent], math.inf), (family.orders[parent], 0.0)):
            if child < 0:
                continue
            paid, waiting = same(0.0), same(0.0)
            for block in range(paths.first_row.shape[1] - 1):
                old = before[rows_in_state(paths, period, block)]
                new = pool[children.place[child]][rows_in_state(paths, period + 1, block)]
                step_forward(paths, period, block, old, new, same(extra), work)
                least, more = _take_out_least(new, ahead, paths.first_row[period + 1, block])
                paid += least
                waiting += more
            children.paid[child] += total(paid)
            children.waiting[child] = total(waiting)


@part
def _take_out_least(costs: Rows, ahead: CompletionBounds, first_row: int) -> tuple[Lanes, Lanes]:
    """Subtract each item's least f + H from its f. Return it, and what waiting would add to it."""
    least = if_waiting = never = same(math.inf)
    for slot in range(len(costs)):
        cost = load(costs, slot)
        least = minimum(cost + load(ahead.if_ordering, first_row + slot), least)
        if_waiting = minimum(cost + load(ahead.if_waiting, first_row + slot), if_waiting)
    for slot in range(len(costs)):
        # A level from which no path leads on must not keep two states apart.
        to_go = load(ahead.if_ordering, first_row + slot)
        store(costs, slot, if_less(to_go, never, load(costs, slot) - least, never))
    return least, if_waiting - least
