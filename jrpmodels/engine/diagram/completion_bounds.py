"""What the search assumes of the future, for each level of each item.

G is the cost to go under a split of the joint cost, and F the cost so far. The completion bound H
is the mean of G and of G(start) - F. A pass that starts in a later period starts from the costs -H,
and so counts the part of the future that H leaves out. docs/exact-method.md has the argument.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.kernels import kernel
from jrpmodels.engine.lanes import LANES, Rows, if_less, load, minimum, same, store
from jrpmodels.engine.paths.network import Network, Paths, rows_of, step_backward
from jrpmodels.frozen import Floats
from jrpmodels.run import Run
from jrpmodels.threads import share_out

# G and F are cut off at this many times the item's whole cost. A cost of 1e18 that means "never"
# would otherwise be added and taken off again, along with all the digits that matter.
_CEILING = 4.0
_SUFFIXES = 12
_SHORTEST_STEP = 4  # periods between the starts of two suffixes


class CompletionBounds(NamedTuple):
    """The completion bound from each row, once its period is decided."""

    if_waiting: Rows
    if_ordering: Rows  # the joint order is paid for, and the item may join it


def completion_bounds_under(
    network: Network, shares: Floats, run: Run
) -> tuple[CompletionBounds, dict[int, Floats], float]:
    """Return H under a split (periods x items), first costs by period, and its bound."""
    paths, periods, extra = network.paths, network.net.periods, network.packed(shares)
    to_go, so_far = network.cost_to_go(extra, run), network.cost_so_far(extra, run)
    bound = float(to_go[: network.blocks].sum()) + network.net.constant
    cells = 2 * network.effort * to_go.size
    share_out(
        lambda first, stop: _blend(paths, so_far, to_go, first, stop),
        network.blocks,
        cells,
        run,
    )

    first_costs = {0: np.zeros((network.blocks, LANES))}  # each item has one level, at no cost
    step = max(_SHORTEST_STEP, periods // _SUFFIXES)
    for start in range(step, periods, step):
        costs = first_costs[start] = -to_go[paths.first_row[start, 0] : paths.first_row[start, -1]]
        costs[costs == -math.inf] = math.inf

    ahead = CompletionBounds(if_waiting=so_far, if_ordering=to_go)  # both tables are overwritten
    ahead.if_waiting[paths.first_row[-1, 0] :] = 0.0
    share_out(
        lambda first, stop: _look_ahead(paths, ahead, first, stop, network.new_work()),
        network.blocks,
        2 * cells,
        run,
    )
    return ahead, first_costs, bound


@kernel
def _blend(paths: Paths, so_far: Rows, to_go: Rows, first: int, stop: int) -> None:
    """Turn G into H, or into infinity where no path passes. The last layer stays 0."""
    never = same(math.inf)
    for layer in range(1, len(paths.first_row) - 1):
        for block in range(first, stop):
            whole_cost = load(to_go, block)
            ceiling = same(_CEILING) * whole_cost
            for row in range(paths.first_row[layer, block], paths.first_row[layer, block + 1]):
                behind, rest = load(so_far, row), load(to_go, row)
                both = minimum(rest, ceiling) + (whole_cost - minimum(behind, ceiling))
                store(to_go, row, if_less(behind + rest, never, same(0.5) * both, never))


@kernel
def _look_ahead(paths: Paths, ahead: CompletionBounds, first: int, stop: int, work: Rows) -> None:
    """Fill in each layer's bounds from the next one's, which `if_ordering` still holds."""
    for period in range(len(paths.first_row) - 1):
        for block in range(first, stop):
            after = ahead.if_ordering[rows_of(paths, period + 1, block)]
            for table, extra in ((ahead.if_waiting, math.inf), (ahead.if_ordering, 0.0)):
                before = table[rows_of(paths, period, block)]
                step_backward(paths, period, block, before, after, same(extra), work)
