"""Some items on a schedule graph: their soft paths, and the bound that their exact ones give."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.lanes import LANES, new_rows
from jrpmodels.engine.paths.level_arcs import ItemLevels
from jrpmodels.engine.paths.network import Network, network_of_levels
from jrpmodels.engine.schedules.graph import Schedules, priced_costs
from jrpmodels.engine.schedules.limited_net import LimitedNet
from jrpmodels.engine.schedules.price_steps import Pricing
from jrpmodels.engine.schedules.sweeps import Items, State, go_backward, go_forward
from jrpmodels.frozen import Floats, Ints
from jrpmodels.run import Run

_MOMENTUM = 0.6
_SWEEPS_TO_AVERAGE = 12
_SWEEPS_PER_LEAP = 8
_LEAPS = (0.0, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)
_NOISE = 0.01  # of the soft value, in the temperature times `Items.far`
_NEARLY_ALL = 0.999
_FAR = 3.0  # in the sum of the items' scales
_CELLS_PER_CALL = 4_000_000  # about 30 ms
_WORK_PER_CALL, _WORK_PER_CELL, _FORWARD = (
    1.2e-4,
    2.5e-9,
    2.5,
)  # going backward, and so many times more


@dataclass(frozen=True)
class ItemGroup:
    """Some of the items with their levels, laid out for the sweeps."""

    limited: LimitedNet
    indices: Ints
    network: Network
    items: Items

    def cells(self, graph: Schedules) -> int:
        """Return how many numbers a sweep passes, which its time and memory follow."""
        first_row = self.network.paths.first_row
        return LANES * int((first_row[:, -1] - first_row[:, 0])[graph.period + 1].sum())

    def bytes(self, graph: Schedules) -> int:
        return 16 * self.cells(graph) + 100 * graph.arcs * len(self.indices)


def item_group(
    limited: LimitedNet, indices: Ints, levels: Sequence[ItemLevels], run: Run
) -> ItemGroup:
    """Lay out the items at these `indices`, which have these levels."""
    network = network_of_levels(limited.net.only(indices), levels, run)
    scales = network.packed(limited.scales[indices])
    items = Items(
        first_row=network.paths.first_row,
        levels=network.paths.levels,
        per_unit=network.packed(limited.limits.per_unit[:, indices]),
        scale=np.where(scales > 0, scales, 1.0),
        weight=scales / scales.sum(),
        far=_FAR * float(limited.scales.sum()),
    )
    return ItemGroup(limited, indices, network, items)


class ExactCosts(NamedTuple):
    """Each item's cheapest path, and for each arc what forcing all items onto it adds to those."""

    of_items: Floats
    regrets: Floats


class _Point(NamedTuple):
    shares: Floats
    prices: Floats


class Relaxation:
    """A graph whose prices and shares the sweeps improve. A stop leaves them fit for use."""

    def __init__(self, group: ItemGroup, graph: Schedules, run: Run) -> None:
        self.group, self._run = group, run
        self._graph = graph._replace(
            prices=graph.prices.copy(), price_step=graph.price_step.copy(), loads=graph.loads.copy()
        )
        self.state = _new_state(group, graph)
        self._pricing = _new_pricing(group)
        self._work = new_rows(3 * group.network.most_slots)
        calls = min(graph.periods, 1 + group.cells(graph) // _CELLS_PER_CALL)
        cuts = np.linspace(0, graph.periods, calls + 1).astype(int).tolist()
        self._spans = list(pairwise(cuts))
        self._work_per_span = _WORK_PER_CALL + _WORK_PER_CELL * group.cells(graph) / calls
        self._temperature = 1.0

    @property
    def graph(self) -> Schedules:
        """The graph with its present prices and shares, and what the last sweep found."""
        graph, network = self._graph, self.group.network
        chance = network.unpacked(self.state.order_chance)
        order_cost = np.where(graph.order_cost < np.inf, graph.order_cost, 0.0)
        # Where a price makes surplus free, an item gives it without paying its order cost.
        limited, doubt = self.group.limited, np.minimum(chance, 1 - chance)
        is_short, per_unit = graph.loads < graph.minimum, limited.limits.per_unit
        arcs = np.flatnonzero(is_short.any(axis=1) & graph.is_order)
        reward = -graph.prices[arcs] @ per_unit
        is_free = reward >= _NEARLY_ALL * limited.surplus_cost[graph.period[arcs]]
        is_free &= is_short[arcs] @ per_unit > 0
        doubt[arcs] = np.where(is_free, 1 - chance[arcs], doubt[arcs])
        undecided = doubt * order_cost
        return graph._replace(
            prices=graph.prices.copy(),
            shares=network.unpacked(self.state.shares),
            flow=self._flows(),
            loads=graph.loads.copy(),
            undecided_item=np.argmax(undecided, axis=1),
            undecided_cost=undecided.max(axis=1),
        )

    def _flows(self) -> Floats:
        period, first = self._graph.period, self.state.first_arc[:-1]
        excess = self.state.excess - np.minimum.reduceat(self.state.excess, first)[period]
        weights = np.exp(-excess / (self._temperature * self.group.limited.scales.sum()))
        flows: Floats = weights / np.add.reduceat(weights, first)[period]
        return flows

    def cool(self, warmest: float, coldest: float, sweeps: int, hopeless: float = np.inf) -> None:
        """Sweep at falling temperatures. Momentum and leaps make this several times as quick.

        Once an arc adds `hopeless` to the bound, its prices rest. The last sweep leaves all prices
        alone, so that the shares are sure to suit them.
        """
        usual_prices = self.group.limited.usual_prices
        momentum, value = _MOMENTUM, -np.inf
        last = earlier = self._point()
        # A large item flips from sweep to sweep where it is in doubt, so findings are means.
        counted = min(_SWEEPS_TO_AVERAGE, (sweeps - 1) * 2 // 3)
        chance, loads = np.zeros(self.state.order_chance.shape), np.zeros(self._graph.loads.shape)
        for count, temperature in enumerate(np.geomspace(warmest, coldest, sweeps - 1).tolist()):
            self._temperature, here = temperature, self._point()
            if count % _SWEEPS_PER_LEAP == _SWEEPS_PER_LEAP // 2:
                earlier = here
            if count and count % _SWEEPS_PER_LEAP == 0:
                self._leap(earlier, here)
                last, value = self._point(), -np.inf
            else:
                self._go_past(last, here, momentum)
                last = here
            self._pricing.least_step[:] = temperature * usual_prices
            self._sweep(temperature, hopeless)
            if count >= sweeps - 1 - counted:
                chance += self.state.order_chance
                loads += self._graph.loads
            value, last_value = self._soft_value(), value
            has_overshot = value < last_value - _NOISE * temperature * self.group.items.far
            momentum = momentum / 2 if has_overshot else min(momentum + 0.05, _MOMENTUM)
        self._sweep(coldest)
        self.state.order_chance[:], self._graph.loads[:] = chance / counted, loads / counted

    def _point(self) -> _Point:
        return _Point(self.state.shares.copy(), self._graph.prices.copy())

    def _go_past(self, start: _Point, end: _Point, further: float) -> None:
        """Go on along a line, by a part or a multiple of its length. No price changes its sign."""
        shares = self.state.shares
        np.subtract(end.shares, start.shares, out=shares)
        shares *= further
        shares += end.shares
        prices = end.prices + further * (end.prices - start.prices)
        self._graph.prices[:] = np.where(prices * end.prices > 0, prices, 0.0)

    def _leap(self, start: _Point, end: _Point) -> None:
        """Follow the latest sweeps' direction, twice as far each time, for as long as that pays.

        In a run of full orders all prices must rise together, and sweeps make that a crawl.
        """
        taken, best = 0.0, -np.inf
        for further in _LEAPS:
            self._leap_by(start, end, further)
            self._sweep(self._temperature, goes_forward=False)
            if not self._soft_value() > best:
                break
            taken, best = further, self._soft_value()
        self._leap_by(start, end, taken)

    def _leap_by(self, start: _Point, end: _Point, further: float) -> None:
        self._go_past(start, end, further)
        graph, shares = self._graph, self.state.shares
        graph.prices[:] = _allowed_prices(self.group.limited, graph)
        missing = priced_costs(graph) - shares.sum(axis=(1, 2))
        shares += missing[:, None, None] * self.group.items.weight

    def _soft_value(self) -> float:
        return float(self.state.to_go[: self.group.network.blocks].sum())

    def exact_costs(self, with_regrets: bool = True) -> ExactCosts:
        """Value the items under the shares and prices as they are."""
        self._sweep(0.0, goes_forward=with_regrets)
        network = self.group.network
        of_items = network.unpacked(self.state.to_go[None, : network.blocks])[0]
        shares = self.state.shares.sum(axis=(1, 2))
        return ExactCosts(of_items, self.state.excess - priced_costs(self._graph) + shares)

    def _sweep(
        self, temperature: float, hopeless: float = -np.inf, goes_forward: bool = True
    ) -> None:
        given = self.group.items, self._graph, self.state, temperature
        for span in reversed(self._spans):
            self._run.check()
            self._run.spend(self._work_per_span)
            go_backward(*given, span, self._work)
        for span in self._spans if goes_forward else []:
            self._run.check()
            self._run.spend(_FORWARD * self._work_per_span)
            go_forward(*given, self._pricing, hopeless, span, self._work)


def settled(limited: LimitedNet, graph: Schedules) -> Schedules:
    """Return the graph with prices and shares that prove a bound, whatever it had.

    No price may make surplus pay, and each arc's shares must add up to its cost.
    """
    graph = graph._replace(prices=_allowed_prices(limited, graph))
    missing = priced_costs(graph) - graph.shares.sum(axis=1)
    weights = limited.scales / limited.scales.sum()
    return graph._replace(shares=graph.shares + np.outer(missing, weights))


def _allowed_prices(limited: LimitedNet, graph: Schedules) -> Floats:
    """Scale down an arc's prices below 0, as far as they would make some surplus pay."""
    per_unit, largest = limited.limits.per_unit, limited.largest_prices
    prices = np.clip(graph.prices, -largest, np.where(np.isfinite(graph.maximum), largest, 0.0))
    arcs = np.flatnonzero((prices < 0).any(axis=1))
    charges, rewards = np.maximum(prices[arcs], 0.0), np.maximum(-prices[arcs], 0.0)
    cost, gain = limited.surplus_cost[graph.period[arcs]] + charges @ per_unit, rewards @ per_unit
    cost[np.isinf(graph.order_cost[arcs])] = np.inf
    allowed = np.divide(cost, gain, out=np.ones(cost.shape), where=gain > cost).min(axis=1)
    prices[arcs] = charges - allowed[:, None] * rewards
    return prices


def _new_state(group: ItemGroup, graph: Schedules) -> State:
    network = group.network
    first_row, layers = network.paths.first_row, graph.layers()
    layer_rows = first_row[:, -1] - first_row[:, 0]
    node_row = np.append(0, np.cumsum(layer_rows[layers]))
    to_go, so_far = new_rows(node_row[-1]), new_rows(node_row[-1])
    so_far[: network.blocks] = 0.0
    to_go[node_row[-2] :] = network.paths.levels.stock_cost[first_row[-1, 0] :]
    return State(
        first_arc=graph.first_arcs(),
        first_node=np.searchsorted(layers, np.arange(graph.periods + 2)),
        node_row=node_row,
        to_go=to_go,
        so_far=so_far,
        shares=network.packed(graph.shares[:, group.indices]),
        order_cost=network.packed(graph.order_cost[:, group.indices]),
        order_chance=np.zeros((graph.arcs, network.blocks, LANES)),
        excess=np.zeros(graph.arcs),
        layer_work=new_rows(4, int(layer_rows.max())),
        regrets=new_rows(network.blocks),
    )


def _new_pricing(group: ItemGroup) -> Pricing:
    limited, limits = group.limited, len(group.items.per_unit)
    return Pricing(
        per_unit=group.items.per_unit,
        surplus_cost=group.network.packed(limited.surplus_cost[:, group.indices]),
        largest_price=limited.largest_prices,
        least_step=np.zeros(limits),
        loads=np.zeros(limits),
        response=np.zeros((limits, limits)),
        change=np.zeros(limits),
        spare_row=new_rows(1),
    )
