"""Each item as a shortest path over periods, stored so that NumPy can work across items.

Node u means that demand before period u is covered. A lot ordered in s leads from node s to the
node just after the last demand that it covers. A period without demand can be skipped for free.
"""

from dataclasses import dataclass

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.frozen import Bools, Floats, Ints

_BYTES_PER_ARC = 32  # the costs, and the copies that the dual and the search make


@dataclass(frozen=True)
class Block:
    """Items with lots of like length. `cost[s, lag]` is that of the lot from s to s + lag + 1."""

    items: slice
    cost: Floats

    @property
    def width(self) -> int:
        return int(self.cost.shape[1])


class Network:
    """`net` is the problem with its items in block order; `rank` lists their old positions.

    One more block must save `block_saving` cells per period to be worth its NumPy calls. The more
    often each cell is used per call, the finer the blocks should be.
    """

    def __init__(self, net: NetProblem, lengths: Ints, control: Control, block_saving: int) -> None:
        widths = np.maximum(lengths.max(axis=0), 1)
        self.rank = np.argsort(widths, kind="stable")
        self.net, self.constant, self._control = net.only(self.rank), net.constant, control
        self.can_skip: Bools = self.net.demand == 0
        spans = _group(widths[self.rank], block_saving)
        self.cells = sum(width * (items.stop - items.start) for items, width in spans)
        self.bytes = _BYTES_PER_ARC * self.cells * net.periods
        control.check_memory(self.bytes)
        self.blocks = [
            Block(
                items,
                _lot_costs(self.net.only(items), lengths[:, self.rank[items]], width, control),
            )
            for items, width in spans
        ]

    def cost_to_go(self, shares: Floats) -> Floats:
        """Return G: each item's shortest path from each node, when orders also pay `shares`.

        Rows past the last node are zero, so that any lot's window can be sliced.
        """
        periods = self.net.periods
        to_go = np.zeros((periods + 1 + self.blocks[-1].width, self.net.items))
        for period in reversed(range(periods)):
            here = to_go[period]
            for block in self.blocks:
                width = min(block.width, periods - period)
                onward = to_go[period + 1 : period + 1 + width, block.items]
                np.minimum.reduce(block.cost[period, :width] + onward, out=here[block.items])
            here += shares[period]
            np.minimum(here, to_go[period + 1], out=here, where=self.can_skip[period])
        return to_go

    def reduced_costs(self, to_go: Floats) -> tuple[list[Floats], Floats]:
        """Return each block's lot costs, and the cost of skipping, plus G(end) - G(start)."""
        periods = self.net.periods
        # A node from which no path leads on stays out of reach, instead of giving inf - inf.
        start = np.where(np.isfinite(to_go[:periods]), to_go[:periods], 0.0)
        lots = []
        for block in self.blocks:
            self._control.check_time()
            windows = np.lib.stride_tricks.sliding_window_view(
                to_go[1:, block.items], block.width, axis=0
            )
            reduced = block.cost + windows[:periods].transpose(0, 2, 1)
            reduced -= start[:, None, block.items]
            lots.append(reduced)
        return lots, np.where(self.can_skip, to_go[1 : periods + 1] - start, np.inf)


def _group(widths: Ints, worth: int) -> list[tuple[slice, int]]:
    """Cut sorted widths into blocks, wherever the cells saved outweigh one more block."""
    pending, spans = [(0, len(widths))], []
    while pending:
        first, stop = pending.pop()
        saved = (widths[stop - 1] - widths[first:stop]) * np.arange(1, stop - first + 1)
        cut = first + int(np.argmax(saved)) + 1
        if saved.max() > worth:
            pending += [(cut, stop), (first, cut)]
        else:
            spans.append((slice(first, stop), int(widths[stop - 1])))
    return spans


def _lot_costs(net: NetProblem, lengths: Ints, width: int, control: Control) -> Floats:
    costs = np.full((net.periods, width, net.items), np.inf)
    total, per_unit = np.array(net.order_cost), np.array(net.premium)
    for lag in range(width):
        control.check_time()
        count, demand = net.periods - lag, net.demand[lag:]
        total[:count] += per_unit[:count] * demand
        per_unit[:count] += net.holding_cost[lag:]
        np.copyto(costs[:count, lag], total[:count], where=(demand > 0) & (lag < lengths[:count]))
    return costs
