"""Each item as a shortest path over supply levels, laid out for the kernels.

A level is the total that an item has ordered so far. Layer t lists the levels that are possible at
the start of period t, one to a slot. Items with like numbers of slots share a block of eight lanes.
A table has a row for each slot of each block of each layer, in that order.

The ascent and the search see only these tables, `step_forward` and `step_backward`. How a period
leads from one layer to the next is in `lot_arcs` for plain items, and in `level_steps` for others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import IntGrid, kernel, part
from jrpmodels.engine.lanes import LANES, Lanes, Rows, Tables, blocks_for, load, new_rows
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.level_arcs import (
    BACKWARD,
    FORWARD,
    NO_LEVELS,
    ItemLevels,
    LevelArcs,
    cheapest_orders,
    level_arcs,
    step_over,
)
from jrpmodels.engine.paths.level_steps import add_stock_cost, by_either, levels_backward, own_costs
from jrpmodels.engine.paths.levels import useful_levels
from jrpmodels.engine.paths.lot_arcs import (
    NO_LOTS,
    LotArcs,
    lot_arcs,
    lot_widths,
    lots_backward,
    lots_forward,
)
from jrpmodels.engine.paths.lot_lengths import joint_order_deadlines, longest_lots
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.run import Run
from jrpmodels.threads import share_out

# For each level of each item: its arcs, and the tables that the ascent or the search adds.
_BYTES_PER_LOT = 8 + 16
_BYTES_PER_LEVEL = 32 + 20
_BYTES_FOR_BANDS = 16
_BYTES_PER_PERIOD = 100  # for each item: its costs, and several copies of its shares


class Paths(NamedTuple):
    """What kernels see of a network. Only one of `lots` and `levels` is in use."""

    first_row: IntGrid  # layers x blocks, and a last column for the layer's end
    has_levels: bool
    lots: LotArcs
    levels: LevelArcs


@dataclass(frozen=True)
class Network:
    """`item_at` names the item in each lane of each block. It is -1 in a spare lane."""

    net: NetProblem
    item_at: Ints
    paths: Paths
    most_slots: int  # of one block in one layer

    @property
    def blocks(self) -> int:
        return len(self.item_at) // LANES

    @property
    def rows(self) -> int:
        return int(self.paths.first_row[-1, -1])

    @property
    def has_bands(self) -> bool:
        return self.paths.levels.edges.size > 0

    @property
    def bytes(self) -> int:
        return _bytes(self.paths.first_row, self.paths.has_levels, self.has_bands)

    @property
    def effort(self) -> int:
        """How many plain cells take as long as one of these."""
        return (6 if self.has_bands else 4) if self.paths.has_levels else 1

    def new_work(self) -> Floats:
        """Return the scratch space that one thread's steps need."""
        return new_rows(2 * self.most_slots)

    def packed(self, by_item: Floats) -> Floats:
        """Turn the last axis, of items, into blocks x lanes. Spare lanes get 0."""
        in_lanes = np.where(self.item_at < 0, 0.0, by_item[..., self.item_at])
        return np.ascontiguousarray(in_lanes).reshape(*by_item.shape[:-1], self.blocks, LANES)

    def unpacked(self, in_lanes: Floats) -> Floats:
        """Turn periods x blocks x lanes back into periods x items."""
        places = np.argsort(self.item_at)[-self.net.items :]
        return in_lanes.reshape(len(in_lanes), -1).take(places, axis=1)

    def cost_to_go(self, extra: Floats, run: Run) -> Floats:
        """Return G: the shortest path from each row to the end, if orders also pay `extra`.

        `extra` is packed. The first `blocks` rows of G hold the items' whole costs.
        """
        to_go = new_rows(self.rows)
        to_go[self.paths.first_row[-1, 0] :] = 0.0
        share_out(
            lambda first, stop: _go_backward(
                self.paths, extra, first, stop, to_go, self.new_work()
            ),
            self.blocks,
            2 * self.effort * to_go.size,
            run,
        )
        return to_go

    def bound(self, shares: Floats, run: Run) -> float:
        """Return the sum of the items' shortest paths under a split (periods x items)."""
        to_go = self.cost_to_go(self.packed(shares), run)
        return float(to_go[: self.blocks].sum()) + self.net.constant

    def cheapest_paths(self, joint_orders: Bools, run: Run) -> tuple[Floats, Floats]:
        """Return each item's least cost in these periods only, and its orders (periods x items).

        This is for items with levels. Plain ones have `wagner_whitin`.
        """
        extra = new_rows(self.net.periods, self.blocks)
        extra[:] = np.where(joint_orders, 0.0, np.inf)[:, None, None]
        to_go = self.cost_to_go(extra, run)
        orders = cheapest_orders(self.paths.levels, self.paths.first_row, to_go, extra)
        return self.unpacked(to_go[None, : self.blocks])[0], self.unpacked(orders)

    def cost_so_far(self, extra: Floats, run: Run) -> Floats:
        """Return the shortest path from the start to each row, if orders also pay `extra`."""
        so_far = new_rows(self.rows)
        so_far[: self.blocks] = 0.0
        share_out(
            lambda first, stop: _go_forward(
                self.paths, extra, first, stop, so_far, self.new_work()
            ),
            self.blocks,
            2 * self.effort * so_far.size,
            run,
        )
        return so_far


def network_of(net: NetProblem, run: Run) -> Network:
    """Lay out paths that hold an optimal plan."""
    deadlines = joint_order_deadlines(net, run)
    if net.curves is None:
        return network_of_lots(net, longest_lots(net, deadlines, run), run)
    return network_of_levels(net, useful_levels(net, net.joint_cost, deadlines, run), run)


def network_of_lots(net: NetProblem, lengths: Ints, run: Run) -> Network:
    """Lay out a plain problem, with lots of up to `lengths` periods (items x periods)."""
    item_at = _in_blocks(lengths.sum(axis=1))
    widths = lot_widths(lengths, item_at)
    first_row = _first_rows(widths)
    run.check_memory(_bytes(first_row, has_levels=False, has_bands=False))
    arcs = lot_arcs(net, lengths, item_at, first_row, run)
    return Network(net, item_at, Paths(first_row, False, arcs, NO_LEVELS), int(widths.max()))


def network_of_levels(net: NetProblem, items: Sequence[ItemLevels], run: Run) -> Network:
    """Lay out items whose levels are given. `net` has their joint cost, and the constant."""
    item_widths = np.array([item.widths() for item in items])
    item_at = _in_blocks(item_widths.sum(axis=1))
    widths = item_widths[item_at].reshape(-1, LANES, net.periods).max(axis=1, initial=1).T
    first_row = _first_rows(widths)
    run.check_memory(_bytes(first_row, True, any(item.most < np.inf for item in items)))
    arcs = level_arcs(items, item_at, first_row, run)
    return Network(net, item_at, Paths(first_row, True, NO_LOTS, arcs), int(widths.max()))


def _in_blocks(sizes: Ints) -> Ints:
    """Return the items from the largest down, and then -1 for each spare lane."""
    item_at = np.full(blocks_for(len(sizes)) * LANES, -1)
    item_at[: len(sizes)] = np.argsort(-sizes, kind="stable")
    return item_at


def _first_rows(widths: Ints) -> Ints:
    """Number the rows, given the slots after each period (periods x blocks)."""
    periods, blocks = widths.shape
    slots = np.zeros((periods + 1, blocks + 1), dtype=np.int64)
    slots[0, 1:] = 1
    slots[1:, 1:] = widths
    return np.cumsum(slots).reshape(slots.shape)


def _bytes(first_row: Ints, has_levels: bool, has_bands: bool) -> int:
    per_row = _BYTES_PER_LEVEL + _BYTES_FOR_BANDS * has_bands if has_levels else _BYTES_PER_LOT
    return LANES * (int(first_row[-1, -1]) * per_row + first_row[:, 1:].size * _BYTES_PER_PERIOD)


@part
def rows_of(paths: Paths, layer: int, block: int) -> slice:
    """Return the rows of one block in one layer."""
    return slice(paths.first_row[layer, block], paths.first_row[layer, block + 1])


@part
def step_forward(
    paths: Paths, period: int, block: int, before: Rows, after: Rows, extra: Lanes, work: Rows
) -> None:
    """From the cost of reaching each level `before` a period, find that of each one `after` it.

    An order pays `extra` on top of its own cost. If that is infinite, nothing is ordered.
    """
    first_row = paths.first_row[period + 1, block]
    if paths.has_levels:
        arcs, step = paths.levels, step_over(paths.first_row, period, block, FORWARD)
        by_either(arcs, step, own_costs(arcs, period, block, extra), before, after, work, None)
        add_stock_cost(arcs, first_row, after, after)
    else:
        lots_forward(paths.lots, period, block, first_row, before, after, extra)


@part
def step_backward(
    paths: Paths, period: int, block: int, before: Rows, after: Rows, extra: Lanes, work: Rows
) -> None:
    """From the cost to go at each level `after` a period, find that at each one `before` it."""
    if paths.has_levels:
        costs = own_costs(paths.levels, period, block, extra)
        step = step_over(paths.first_row, period, block, BACKWARD)
        levels_backward(paths.levels, step, costs, before, after, work, None)
    else:
        first_row = paths.first_row[period + 1, block]
        lots_backward(paths.lots, period, block, first_row, before, after, extra)


@kernel
def _go_backward(
    paths: Paths, extra: Tables, first: int, stop: int, to_go: Rows, work: Rows
) -> None:
    for period in range(len(extra) - 1, -1, -1):
        for block in range(first, stop):
            before = to_go[rows_of(paths, period, block)]
            after = to_go[rows_of(paths, period + 1, block)]
            step_backward(paths, period, block, before, after, load(extra[period], block), work)


@kernel
def _go_forward(
    paths: Paths, extra: Tables, first: int, stop: int, so_far: Rows, work: Rows
) -> None:
    for period in range(len(extra)):
        for block in range(first, stop):
            before = so_far[rows_of(paths, period, block)]
            after = so_far[rows_of(paths, period + 1, block)]
            step_forward(paths, period, block, before, after, load(extra[period], block), work)
