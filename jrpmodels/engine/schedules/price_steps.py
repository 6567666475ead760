"""How a sweep changes the prices of one arc that orders.

Near its present prices, the arc's value is taken to be a parabola. Its slope is how far the loads
are from what the limits allow, and its bend is how fast the loads fall as the prices rise.
"""

import math
from typing import NamedTuple

from jrpmodels.engine.kernels import FloatGrid, FloatList, part
from jrpmodels.engine.lanes import LANES, Rows, Tables, if_less, load, maximum, same, store
from jrpmodels.engine.schedules.graph import Schedules

_LONGER_STEP, _SHORTER_STEP = 1.5, 0.5
_TAKEN_BACK = 0.7
_TRADED = 0.1  # the most of one price that a sweep trades for another


class Pricing(NamedTuple):
    """All but the first four are about the arc in hand."""

    per_unit: Tables  # limits x blocks
    surplus_cost: Tables  # periods x blocks; no price may make this negative
    largest_price: FloatList  # for each limit
    least_step: FloatList
    loads: FloatList  # expected at the prices as they now stand
    response: FloatGrid  # how much a load falls for each unit of a price
    change: FloatList  # of each price, in this sweep
    spare_row: Rows


@part
def step_prices(graph: Schedules, arc: int, order_cost: Rows, pricing: Pricing) -> None:
    """Step each price in turn. Then trade pairs of them, where neither can move alone."""
    limits = graph.prices.shape[1]
    for limit in range(limits):
        wanted = _within_reach(graph, arc, pricing, limit, _best_price(graph, arc, pricing, limit))
        lowest = _lowest_price(graph, arc, order_cost, pricing, limit)
        highest = pricing.largest_price[limit] if graph.maximum[arc, limit] < math.inf else 0.0
        price = min(max(wanted, lowest), highest)
        _change_price(graph, arc, pricing, limit, price - graph.prices[arc, limit])
        if price != wanted:
            graph.price_step[arc, limit] *= _SHORTER_STEP
        for other in range(limits):
            if other != limit and wanted < lowest:
                _trade_for_surplus(graph, arc, order_cost, pricing, limit, other)
            elif other != limit:
                _trade_for_room(graph, arc, pricing, other, limit)


@part
def keep_off_surplus(graph: Schedules, arc: int, order_cost: Rows, pricing: Pricing) -> None:
    """Raise any price that momentum has carried so low that surplus pays."""
    for limit in range(graph.prices.shape[1]):
        if graph.prices[arc, limit] < 0:
            lowest = _lowest_price(graph, arc, order_cost, pricing, limit)
            graph.prices[arc, limit] = max(graph.prices[arc, limit], min(lowest, 0.0))


@part
def step_back(graph: Schedules, arc: int, pricing: Pricing) -> None:
    """Take back most of this sweep's changes, which have overshot."""
    for limit in range(graph.prices.shape[1]):
        _change_price(graph, arc, pricing, limit, -_TAKEN_BACK * pricing.change[limit])
        graph.price_step[arc, limit] = pricing.change[limit]


@part
def _best_price(graph: Schedules, arc: int, pricing: Pricing, limit: int) -> float:
    """Return the price at which the expected load just fits.

    The load that fits is a staircase in the price: nothing once the fee is cheaper, then the
    minimum, then the fewest trucks' room, and the most trucks' once one more truck would pay.
    """
    old, expected = graph.prices[arc, limit], pricing.loads[limit]
    least, most = graph.minimum[arc, limit], graph.maximum[arc, limit]
    per_load, price = 1 / max(pricing.response[limit, limit], 1e-200), 0.0
    if 0 < most < math.inf:
        pays_truck = (graph.truck_cost[arc] - _refund(graph, arc, limit)) / most
        with_fewest = old + (expected - most * graph.fewest_trucks[arc]) * per_load
        with_most = old + (expected - most * graph.most_trucks[arc]) * per_load
        price = max(min(with_fewest, max(pays_truck, with_most)), 0.0)
    if price == 0 and least > 0:
        pays_fee = -graph.fee[arc, limit] / least
        price = min(max(old + (expected - least) * per_load, pays_fee), 0.0)
    return float(price)


@part
def _within_reach(graph: Schedules, arc: int, pricing: Pricing, limit: int, price: float) -> float:
    """Shorten a step. Steps may grow while they go one way, and must shrink when they turn."""
    old, last = graph.prices[arc, limit], graph.price_step[arc, limit]
    change = price - old
    reach = abs(last) * _SHORTER_STEP if change * last < 0 else abs(last)
    reach = max(reach, pricing.least_step[limit])
    if abs(change) > reach:
        price = old + math.copysign(reach, change)
        if change * last > 0:
            reach *= _LONGER_STEP
    graph.price_step[arc, limit] = math.copysign(reach, change)
    return price


@part
def _lowest_price(
    graph: Schedules, arc: int, order_cost: Rows, pricing: Pricing, limit: int
) -> float:
    """Return the price below which some item would buy surplus without end."""
    zero, lowest = same(0.0), same(-pricing.largest_price[limit])
    for block in range(len(order_cost)):
        cost = load(pricing.surplus_cost[graph.period[arc]], block)
        for other in range(graph.prices.shape[1]):
            if other != limit:
                cost += same(graph.prices[arc, other]) * load(pricing.per_unit[other], block)
        per_unit = load(pricing.per_unit[limit], block)
        per_unit = if_less(load(order_cost, block), same(math.inf), per_unit, zero)
        lowest = if_less(zero, per_unit, maximum(zero - cost / per_unit, lowest), lowest)
    store(pricing.spare_row, 0, lowest)
    highest = -math.inf
    for lane in range(LANES):
        highest = max(highest, pricing.spare_row[0, lane])
    return highest


@part
def _trade_for_surplus(
    graph: Schedules, arc: int, order_cost: Rows, pricing: Pricing, down: int, up: int
) -> None:
    """Raise one price, so that the price of a minimum can fall without making surplus pay."""
    old, allowed = graph.prices[arc, up], graph.minimum[arc, up]
    rise = pricing.least_step[up] + _TRADED * abs(old)
    if old < 0:
        rise = min(rise, -old)
    graph.prices[arc, up] = old + rise
    if old >= 0:
        allowed = graph.maximum[arc, up] * _trucks(graph, arc)
    lowest = _lowest_price(graph, arc, order_cost, pricing, down)
    graph.prices[arc, up] = old
    pays_fee = -graph.fee[arc, down] / graph.minimum[arc, down]
    fall = graph.prices[arc, down] - max(lowest, pays_fee)
    slope = rise * (pricing.loads[up] - allowed)
    slope -= fall * (pricing.loads[down] - graph.minimum[arc, down])
    if fall > 0 and graph.prices[arc, down] <= 0 and old + rise < pricing.largest_price[up]:
        _trade(graph, arc, pricing, (up, rise), (down, fall), slope)


@part
def _trade_for_room(graph: Schedules, arc: int, pricing: Pricing, down: int, up: int) -> None:
    """Move price from one maximum to a tighter one, so that a truck's room keeps its worth."""
    old, room = graph.prices[arc, down], graph.maximum[arc, up]
    if old > 0 and graph.prices[arc, up] >= 0 and 0 < room < math.inf:
        fall = min(pricing.least_step[down] + _TRADED * old, old)
        rise = fall * graph.maximum[arc, down] / room
        slope = rise * pricing.loads[up] - fall * pricing.loads[down]
        _trade(graph, arc, pricing, (up, rise), (down, fall), slope)


@part
def _trade(
    graph: Schedules,
    arc: int,
    pricing: Pricing,
    rising: tuple[int, float],
    falling: tuple[int, float],
    slope: float,
) -> None:
    """Make as much of a change in two prices as pays. Each is a limit with an amount."""
    (up, rise), (down, fall) = rising, falling
    bend = rise * rise * pricing.response[up, up] + fall * fall * pricing.response[down, down]
    bend -= 2 * rise * fall * pricing.response[up, down]
    if slope > 0:
        part_taken = slope / bend if bend > slope else 1.0
        _change_price(graph, arc, pricing, up, part_taken * rise)
        _change_price(graph, arc, pricing, down, -part_taken * fall)


@part
def _change_price(graph: Schedules, arc: int, pricing: Pricing, limit: int, change: float) -> None:
    graph.prices[arc, limit] += change
    pricing.change[limit] += change
    for other in range(graph.prices.shape[1]):
        pricing.loads[other] -= change * pricing.response[other, limit]


@part
def _refund(graph: Schedules, arc: int, except_limit: int) -> float:
    """Return what one truck's room is worth at the arc's prices."""
    refund = 0.0
    for limit in range(graph.prices.shape[1]):
        if limit != except_limit and graph.prices[arc, limit] > 0:
            refund += graph.prices[arc, limit] * graph.maximum[arc, limit]
    return refund


@part
def _trucks(graph: Schedules, arc: int) -> float:
    """Return the number of trucks that is cheapest at the arc's prices."""
    pays = _refund(graph, arc, -1) > graph.truck_cost[arc]
    return float(graph.most_trucks[arc] if pays else graph.fewest_trucks[arc])


@part
def priced_cost(graph: Schedules, arc: int) -> float:
    """Return one entry of `schedules.priced_costs`."""
    per_truck = graph.truck_cost[arc] - _refund(graph, arc, -1)
    cost = graph.fixed_cost[arc] + _trucks(graph, arc) * per_truck
    for limit in range(graph.prices.shape[1]):
        if graph.prices[arc, limit] < 0:
            penalty = -graph.prices[arc, limit] * graph.minimum[arc, limit]
            cost += min(penalty, graph.fee[arc, limit])
    return float(cost)
