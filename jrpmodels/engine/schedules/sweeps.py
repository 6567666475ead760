"""Raises the bound of a schedule graph, by sweeps over its arcs.

Each item finds its own cheapest path through the graph. It pays a price for each unit of load, and
a share of what each arc costs beside that, so the items' costs add up to a lower bound.

A sweep goes backward to find the soft costs to go, and then forward. At each arc it takes a Newton
step in the prices, so that the mean load of the items that take the arc keeps the limits. It then
shares the arc's cost anew, so that all items are equally likely to take it.
"""

import math
from typing import NamedTuple

from jrpmodels.engine.kernels import FloatList, IntGrid, IntList, late_kernel, part
from jrpmodels.engine.lanes import (
    Lanes,
    Rows,
    Tables,
    if_less,
    load,
    maximum,
    same,
    store,
    total,
)
from jrpmodels.engine.paths.level_arcs import BACKWARD, FORWARD, LevelArcs, step_over
from jrpmodels.engine.paths.level_steps import (
    Softness,
    add_stock_cost,
    by_either,
    by_ordering,
    by_staying,
    lesser,
    softness,
)
from jrpmodels.engine.schedules.graph import Schedules
from jrpmodels.engine.schedules.price_steps import (
    Pricing,
    keep_off_surplus,
    priced_cost,
    step_back,
    step_prices,
)

# The tables of `State.layer_work`. `_SOURCE` is the mean level from which an order leads here.
_STAYING, _ORDERING, _SOURCE, _REACHED = range(4)
_RETRIES = 4  # for a step in the prices that goes too far
_SLACK = 0.01  # soft minima that are taken in another order differ a little


class Items(NamedTuple):
    """The items' levels and their other data, by block."""

    first_row: IntGrid
    levels: LevelArcs
    per_unit: Tables  # limits x blocks
    scale: Rows  # an item's warmth is its scale times the temperature
    weight: Rows  # the scales, made to add up to 1; 0 in a spare lane
    far: float  # an excess that keeps the items off an arc


class State(NamedTuple):
    """What the sweeps work on. A node has a row of each table for each row of its layer."""

    first_arc: IntList  # for each period
    first_node: IntList  # for each layer
    node_row: IntList
    to_go: Rows  # with the stock cost of the period before
    so_far: Rows  # likewise
    shares: Tables  # arcs x blocks
    order_cost: Tables  # arcs x blocks
    order_chance: Tables  # that an item orders, if it takes the arc
    excess: FloatList  # how much more than their least the items pay, if all take the arc
    layer_work: Tables  # four tables with the rows of one layer
    regrets: Rows  # for each block


@late_kernel
def go_backward(
    items: Items,
    graph: Schedules,
    state: State,
    temperature: float,
    periods: tuple[int, int],
    work: Rows,
) -> None:
    """Find the costs to go for some periods. Later ones must have theirs."""
    levels = items.levels
    for period in range(periods[1] - 1, periods[0] - 1, -1):
        for block in range(len(items.scale)):
            step = step_over(items.first_row, period, block, BACKWARD)
            soft = _softness(items, block, temperature)
            for node in range(state.first_node[period], state.first_node[period + 1]):
                _fill(state.to_go[_rows(items, state, period, node, block)], math.inf)
            for arc in range(state.first_arc[period], state.first_arc[period + 1]):
                before = state.to_go[_rows(items, state, period, graph.tail[arc], block)]
                after = state.to_go[_rows(items, state, period + 1, graph.head[arc], block)]
                order_cost = (
                    load(state.order_cost[arc], block) if graph.is_order[arc] else same(math.inf)
                )
                costs, by_arc = (
                    (order_cost, _unit_price(items, graph, arc, block)),
                    work[: len(before)],
                )
                by_either(levels, step, costs, after, by_arc, work[len(before) :], soft)
                _lower(before, by_arc, load(state.shares[arc], block), soft)
            for node in range(state.first_node[period], state.first_node[period + 1]):
                if period > 0:
                    to_go = state.to_go[_rows(items, state, period, node, block)]
                    add_stock_cost(levels, step.sought, to_go, to_go)


@late_kernel
def go_forward(
    items: Items,
    graph: Schedules,
    state: State,
    temperature: float,
    pricing: Pricing,
    hopeless: float,
    periods: tuple[int, int],
    work: Rows,
) -> None:
    """Visit the arcs of some periods. At a temperature of 0, the shares stay as they are.

    So do the prices of an arc whose excess was `hopeless`, or more, in the last sweep.
    """
    blocks = len(items.scale)
    for period in range(periods[0], periods[1]):
        for node in range(state.first_node[period + 1], state.first_node[period + 2]):
            _fill(state.so_far[state.node_row[node] : state.node_row[node + 1]], math.inf)
        for arc in range(state.first_arc[period], state.first_arc[period + 1]):
            if temperature > 0:
                keep_off_surplus(graph, arc, state.order_cost[arc], pricing)
            least_excess = _take_arc(items, graph, state, pricing, temperature, arc, work)
            steps = graph.is_order[arc] and state.excess[arc] < hopeless
            if steps:
                least_excess += priced_cost(graph, arc) - _SLACK * temperature * items.far
                step_prices(graph, arc, state.order_cost[arc], pricing)
            for retries_left in range(_RETRIES, -1, -1):
                excess = _find_regrets(items, graph, state, pricing, temperature, arc)
                if not steps or excess >= least_excess or not retries_left:
                    break
                step_back(graph, arc, pricing)
            if temperature > 0:
                state.excess[arc] = _share_out(items, state, arc, excess)
            else:
                state.excess[arc] = excess + _forbidding(state.regrets)
            _arrive(items, graph, state, temperature, arc)
        for node in range(state.first_node[period + 1], state.first_node[period + 2]):
            for block in range(blocks):
                so_far = state.so_far[_rows(items, state, period + 1, node, block)]
                add_stock_cost(items.levels, items.first_row[period + 1, block], so_far, so_far)


@part
def _take_arc(
    items: Items,
    graph: Schedules,
    state: State,
    pricing: Pricing,
    temperature: float,
    arc: int,
    work: Rows,
) -> float:
    """Find the costs of staying and of ordering, the loads, and how they answer to the prices.

    Return the items' part of an order's excess, at the present prices.
    """
    period, limits = graph.period[arc], graph.prices.shape[1]
    tables, excess = state.layer_work, 0.0
    for limit in range(limits):
        pricing.loads[limit] = pricing.change[limit] = 0.0
        for other in range(limits):
            pricing.response[limit, other] = 0.0
    for block in range(len(items.scale)):
        soft, own = _softness(items, block, temperature), _own_rows(items, period + 1, block)
        before = state.so_far[_rows(items, state, period, graph.tail[arc], block)]
        step = step_over(items.first_row, period, block, FORWARD)
        staying, ordering = tables[_STAYING][own], tables[_ORDERING][own]
        by_staying(items.levels, step, before, staying)
        if not graph.is_order[arc]:
            continue
        to_go = state.to_go[_rows(items, state, period + 1, graph.head[arc], block)]
        costs = load(state.order_cost[arc], block), _unit_price(items, graph, arc, block)
        sources, squares = tables[_SOURCE][own], tables[_REACHED][own]  # the last is still free
        by_ordering(items.levels, step, costs, before, ordering, work, soft, (sources, squares))
        with_order = without = same(math.inf)
        mean = mean_square = same(0.0)  # of the order's quantity
        for slot in range(len(to_go)):
            without = lesser(load(staying, slot) + load(to_go, slot), without, soft)[0]
            with_order, chance = lesser(load(ordering, slot) + load(to_go, slot), with_order, soft)
            level, source = load(items.levels.level, step.sought + slot), load(sources, slot)
            square = level * (level - source - source) + load(squares, slot)
            mean += chance * (level - source - mean)
            mean_square += chance * (square - mean_square)
        whole, chance = lesser(with_order, without, soft)
        regret = if_less(whole, same(math.inf), whole - load(state.to_go, block), same(0.0))
        excess += total(if_less(same(0.0), load(items.weight, block), regret, same(0.0)))
        store(state.order_chance[arc], block, chance)
        mean = chance * mean
        variance = maximum(chance * mean_square - mean * mean, same(0.0))
        response = variance / (same(temperature) * load(items.scale, block))
        for limit in range(limits):
            per_unit = load(items.per_unit[limit], block)
            pricing.loads[limit] += total(per_unit * mean)
            for other in range(limits):
                both = per_unit * load(items.per_unit[other], block)
                pricing.response[limit, other] += total(both * response)
    for limit in range(limits):
        graph.loads[arc, limit] = pricing.loads[limit]
    return excess


@part
def _find_regrets(
    items: Items, graph: Schedules, state: State, pricing: Pricing, temperature: float, arc: int
) -> float:
    """Find what each level costs to reach at the new prices, and what the arc costs each item.

    Return the arc's excess. An item that cannot take the arc is left out of that.
    """
    period, is_order = graph.period[arc], graph.is_order[arc]
    excess = priced_cost(graph, arc) if is_order else 0.0
    for block in range(len(items.scale)):
        soft, own = _softness(items, block, temperature), _own_rows(items, period + 1, block)
        reached = state.layer_work[_REACHED if is_order else _STAYING][own]
        if is_order:
            staying, ordering = state.layer_work[_STAYING][own], state.layer_work[_ORDERING][own]
            sources, change = state.layer_work[_SOURCE][own], same(0.0)
            levels = items.levels.level[items.first_row[period + 1, block] :]
            for limit in range(len(pricing.change)):
                change += same(pricing.change[limit]) * load(items.per_unit[limit], block)
            for slot in range(len(reached)):
                cost = load(ordering, slot) + change * (load(levels, slot) - load(sources, slot))
                store(reached, slot, lesser(cost, load(staying, slot), soft)[0])
        to_go = state.to_go[_rows(items, state, period + 1, graph.head[arc], block)]
        whole = same(math.inf)
        for slot in range(len(reached)):
            whole = lesser(load(reached, slot) + load(to_go, slot), whole, soft)[0]
        regret = whole - load(state.to_go, block)
        regret = if_less(same(0.0), load(items.weight, block), regret, same(0.0))
        store(state.regrets, block, regret)
        excess += total(if_less(regret, same(math.inf), regret, same(0.0)))
    return excess


@part
def _share_out(items: Items, state: State, arc: int, excess: float) -> float:
    """Share the arc's cost so that each item bears its part of the excess. Return the excess.

    An item that cannot take the arc pays the others to keep off it. It pays no more than that
    takes, since it might be able to with more levels.
    """
    shares, zero, never = state.shares[arc], same(0.0), same(math.inf)
    blocked = 0.0
    for block in range(len(shares)):
        blocked += total(if_less(load(state.regrets, block), never, zero, same(1.0)))
    payment = max(items.far - excess, 0.0) / blocked if blocked else 0.0
    excess += blocked * payment
    for block in range(len(shares)):
        regret = load(state.regrets, block)
        regret = if_less(regret, never, regret, same(payment))
        store(shares, block, same(excess) * load(items.weight, block) - regret)
    return excess


@part
def _arrive(items: Items, graph: Schedules, state: State, temperature: float, arc: int) -> None:
    """Lower the costs so far at the arc's head."""
    period = graph.period[arc]
    for block in range(len(items.scale)):
        soft, own = _softness(items, block, temperature), _own_rows(items, period + 1, block)
        reached = state.layer_work[_REACHED if graph.is_order[arc] else _STAYING][own]
        head = state.so_far[_rows(items, state, period + 1, graph.head[arc], block)]
        _lower(head, reached, load(state.shares[arc], block), soft)


@part
def _lower(at_node: Rows, by_arc: Rows, share: Lanes, soft: Softness) -> None:
    """Lower the costs at a node by those of one more arc."""
    for slot in range(len(at_node)):
        store(at_node, slot, lesser(load(by_arc, slot) + share, load(at_node, slot), soft)[0])


@part
def _softness(items: Items, block: int, temperature: float) -> Softness:
    return softness(same(temperature) * load(items.scale, block))


@part
def _unit_price(items: Items, graph: Schedules, arc: int, block: int) -> Lanes:
    price = load(items.levels.price[graph.period[arc]], block)
    for limit in range(graph.prices.shape[1]):
        price += same(graph.prices[arc, limit]) * load(items.per_unit[limit], block)
    return price


@part
def _own_rows(items: Items, layer: int, block: int) -> slice:
    """Return a block's rows, counted from the first of its layer."""
    first = items.first_row[layer, 0]
    return slice(items.first_row[layer, block] - first, items.first_row[layer, block + 1] - first)


@part
def _rows(items: Items, state: State, layer: int, node: int, block: int) -> slice:
    """Return a block's rows at a node."""
    first = state.node_row[node] - items.first_row[layer, 0]
    return slice(first + items.first_row[layer, block], first + items.first_row[layer, block + 1])


@part
def _fill(rows: Rows, number: float) -> None:
    for row in range(len(rows)):
        store(rows, row, same(number))


@part
def _forbidding(regrets: Rows) -> float:
    """Return infinity if some item cannot take the arc, and otherwise 0."""
    found = 0.0
    for block in range(len(regrets)):
        regret = load(regrets, block)
        found += total(if_less(regret, same(math.inf), same(0.0), regret))
    return found
