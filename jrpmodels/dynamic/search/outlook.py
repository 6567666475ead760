"""What the search assumes of the future, for each level of each item.

G is the cost to go under a split of the joint cost, and F the cost so far. A level's regret is
r = F + G - G(start): how much dearer the item's best path becomes, if it must pass that level.
The outlook is G - w r. A pass that starts in a later period starts from costs w r - G, and so
counts the part of the future that the outlook leaves out. docs/exact-method.md has the argument.
"""

import math
from typing import NamedTuple

from jrpmodels.control import Control
from jrpmodels.dynamic.kernels import kernel
from jrpmodels.dynamic.lanes import Rows, if_less, load, same, store
from jrpmodels.dynamic.network import Network, Paths, rows_of, step_backward
from jrpmodels.frozen import Floats
from jrpmodels.threads import share_out

_REGRET_WEIGHT = 0.5  # w
_SUFFIXES = 12
_SHORTEST_STEP = 4  # periods between the starts of two suffixes


class Outlook(NamedTuple):
    """The outlook from each row, once its own period is decided."""

    if_waiting: Rows
    if_ordering: Rows  # the joint order is paid for, and the item may join it


def outlook_under(
    network: Network, shares: Floats, control: Control
) -> tuple[Outlook, dict[int, Floats], float]:
    """Return the outlook under a split (periods x items), first costs by period, and its bound."""
    paths, periods, extra = network.paths, network.net.periods, network.packed(shares)
    to_go, so_far = network.cost_to_go(extra, control), network.cost_so_far(extra, control)
    bound = float(to_go[: network.blocks].sum()) + network.net.constant
    cells = 2 * network.effort * to_go.size
    share_out(
        lambda first, stop: _take_off_regret(paths, so_far, to_go, first, stop),
        network.blocks,
        cells,
        control,
    )

    first_costs = {0: 0 * to_go[: network.blocks]}
    step = max(_SHORTEST_STEP, periods // _SUFFIXES)
    for start in range(step, periods, step):
        costs = first_costs[start] = -to_go[paths.first_row[start, 0] : paths.first_row[start, -1]]
        costs[costs == -math.inf] = math.inf

    outlook = Outlook(if_waiting=so_far, if_ordering=to_go)  # both tables are overwritten
    outlook.if_waiting[paths.first_row[-1, 0] :] = 0.0
    share_out(
        lambda first, stop: _look_ahead(paths, outlook, first, stop, network.new_work()),
        network.blocks,
        2 * cells,
        control,
    )
    return outlook, first_costs, bound


@kernel
def _take_off_regret(paths: Paths, so_far: Rows, to_go: Rows, first: int, stop: int) -> None:
    """Turn G into G - w r, or into infinity where no path passes. The last layer stays 0."""
    never = same(math.inf)
    for layer in range(1, len(paths.first_row) - 1):
        for block in range(first, stop):
            for row in range(paths.first_row[layer, block], paths.first_row[layer, block + 1]):
                regret = load(so_far, row) + load(to_go, row) - load(to_go, block)
                outlook = load(to_go, row) - same(_REGRET_WEIGHT) * regret
                store(to_go, row, if_less(regret, never, outlook, never))


@kernel
def _look_ahead(paths: Paths, outlook: Outlook, first: int, stop: int, work: Rows) -> None:
    """Fill in the outlook of each layer from the next one's, which `if_ordering` still holds."""
    for period in range(len(paths.first_row) - 1):
        for block in range(first, stop):
            after = outlook.if_ordering[rows_of(paths, period + 1, block)]
            for table, extra in ((outlook.if_waiting, math.inf), (outlook.if_ordering, 0.0)):
                before = table[rows_of(paths, period, block)]
                step_backward(paths, period, block, before, after, same(extra), work)
