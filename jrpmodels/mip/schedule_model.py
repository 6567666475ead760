"""The cheapest plan for one schedule, from the candidate moves of the engine's `candidates`.

Each item is one unit of flow through its moves. The flows are continuous, so that a lot can be cut
to just fill an order. An item pays its order cost if any of its flow orders. This model finds
plans only: with so few moves, its bound proves nothing.
"""

from typing import NamedTuple

import numpy as np

from jrpmodels.engine.schedules.candidates import Candidates, Targets
from jrpmodels.engine.schedules.limited_net import truck_ranges
from jrpmodels.frozen import Floats, Ints
from jrpmodels.mip.solvers.arrays import ArrayModel
from jrpmodels.run import Run

# If the moves cannot quite fit, a slight miss of a limit is left for the repair.
_MOST_MISSED = 0.1
_MISS_COST = 30.0  # of a whole minimum or maximum, in the sum of the items' scales
_NOISE = 1e-11  # a flow this close to 0 or 1 is just that


class _Goods(NamedTuple):
    """The variables that order goods, with the cell (order x items) and the units of each."""

    variable: Ints
    cell: Ints
    units: Floats


def cheapest_plan(candidates: Candidates, targets: Targets, run: Run) -> Floats | None:
    """Return the best quantities that are found. They may be above the cutoff after all."""
    limited, periods = candidates.limited, candidates.periods
    money = float(limited.scales.mean())
    model = ArrayModel()
    goods = _add_flows(model, candidates, money)
    ordered, goods = _add_orders(model, candidates, goods, money)
    _add_item_rules(model, candidates, goods, ordered)
    _add_limits(model, candidates, goods, money)
    lp_cutoff, cutoff = ((cost - candidates.fixed_cost) / money for cost in targets[:2])
    values = model.solve(lp_cutoff, cutoff, targets.precision / money, run)
    if values is None:
        return None
    is_whole = np.abs(values - values.round()) < _NOISE
    values = np.where(is_whole, values.round(), values)
    units = np.bincount(
        goods.cell, goods.units * np.maximum(values[goods.variable], 0.0), len(ordered)
    )
    units[(ordered >= 0) & (values[ordered] < 0.5)] = 0.0
    quantities = limited.kept_orders.copy()
    quantities[:, periods] = units.reshape(len(periods), -1).T
    return quantities


def _add_flows(model: ArrayModel, candidates: Candidates, money: float) -> _Goods:
    moves, items = candidates.moves, candidates.limited.net.items
    cell = moves.stage * items + moves.item
    is_only_move = np.bincount(cell)[cell] == 1
    flows = model.variables(moves.cost / money, upper=1.0, lower=is_only_move)

    # A node is a cell with a level: the one before that cell's order.
    goes_on = moves.stage < len(candidates.periods) - 1
    node_cells = np.append(cell, cell[goes_on] + items)
    node_levels = np.unique(np.append(moves.before, moves.after[goes_on]), return_inverse=True)[1]
    _, first, node = np.unique(
        node_cells * (node_levels.max() + 1) + node_levels, return_index=True, return_inverse=True
    )
    is_start = node_cells[first] < items
    conserved = model.rows(is_start, is_start)
    model.add(conserved[node[: len(flows)]], flows, 1.0)
    model.add(conserved[node[len(flows) :]], flows[goes_on], -1.0)
    orders = moves.after > moves.before
    return _Goods(flows[orders], cell[orders], (moves.after - moves.before)[orders])


def _add_orders(
    model: ArrayModel, candidates: Candidates, goods: _Goods, money: float
) -> tuple[Ints, _Goods]:
    """Return each cell's order variable, or -1, and the goods with the surplus among them."""
    limited, periods = candidates.limited, candidates.periods
    surplus_cells = np.flatnonzero(candidates.takes_surplus)
    cells = np.union1d(goods.cell, surplus_cells)
    ordered = np.full(candidates.takes_surplus.size, -1)
    order_cost = limited.net.order_cost[periods].ravel()[cells]
    moves = candidates.moves
    may_stay = np.isin(
        cells, (moves.stage * limited.net.items + moves.item)[moves.after == moves.before]
    )
    ordered[cells] = model.variables(order_cost / money, 1.0, lower=~may_stay, is_whole=True)
    needs_order = model.rows(-np.inf, np.zeros(len(cells)))
    model.add(needs_order[np.searchsorted(cells, goods.cell)], goods.variable, 1.0)
    model.add(needs_order, ordered[cells], -1.0)

    most = limited.most_surplus[surplus_cells % limited.net.items]
    unit_cost = limited.surplus_cost[periods].ravel()[surplus_cells]
    surplus = model.variables(most * unit_cost / money, upper=1.0)
    needs_order = model.rows(-np.inf, np.zeros(len(surplus)))
    model.add(needs_order, surplus, 1.0)
    model.add(needs_order, ordered[surplus_cells], -1.0)
    return ordered, _Goods(
        variable=np.append(goods.variable, surplus),
        cell=np.append(goods.cell, surplus_cells),
        units=np.append(goods.units, most),
    )


def _add_item_rules(
    model: ArrayModel, candidates: Candidates, goods: _Goods, ordered: Ints
) -> None:
    """A mix of moves and surplus must still be whole packs, and of a size that is allowed."""
    order, items = candidates.limited.curves.order, candidates.limited.net.items
    # Each row is the quantity in units of a size, less the packs or the order variable.
    sizes = (order.step, 0.0, 0.0), (order.least, 0.0, np.inf), (order.most, -np.inf, 0.0)
    for size, lower, upper in sizes:
        has_size = (size > 0) & (size < np.inf)
        own = _Goods._make(field[has_size[goods.cell % items]] for field in goods)
        cells, row = np.unique(own.cell, return_inverse=True)
        rows = model.rows(np.full(len(cells), lower), upper)
        model.add(rows[row], own.variable, own.units / size[own.cell % items])
        if lower == upper:
            model.add(rows, model.variables(np.zeros(len(cells)), np.inf, is_whole=True), -1.0)
        else:
            model.add(rows, ordered[cells], -1.0)


def _add_limits(model: ArrayModel, candidates: Candidates, goods: _Goods, money: float) -> None:
    """Each row counts in parts of its own minimum or maximum."""
    limited, periods = candidates.limited, candidates.periods
    limits, truck_cost = limited.limits, limited.truck_cost
    stage, item = np.divmod(goods.cell, limited.net.items)
    fewest, most = truck_ranges(limited)
    cost = np.zeros(len(periods)) if truck_cost is None else truck_cost[periods]
    trucks = model.variables(cost / money, most[periods], fewest[periods], is_whole=True)
    miss_cost = np.full(len(periods), _MISS_COST * limited.scales.sum() / money)
    for row, fee in enumerate(limits.fee.tolist()):
        loads = limits.per_unit[row, item] * goods.units
        minimum, maximum = limits.minimum[row, periods], limits.maximum[row, periods]
        if minimum.any():
            reached = model.rows(minimum > 0, np.inf)
            model.add(
                reached[stage],
                goods.variable,
                loads / np.where(minimum > 0, minimum, np.inf)[stage],
            )
            if fee < np.inf:
                pays = model.variables(np.full(len(periods), fee / money), 1.0, is_whole=True)
                model.add(reached, pays, 1.0)
            else:
                model.add(reached, model.variables(miss_cost, upper=_MOST_MISSED), 1.0)
        if (maximum < np.inf).any():
            # Where the maximum is 0, an item that counts toward it has no moves that order.
            fits = model.rows(-np.inf, np.zeros(len(periods)))
            model.add(
                fits[stage], goods.variable, loads / np.where(maximum > 0, maximum, np.inf)[stage]
            )
            model.add(fits, trucks, -1.0)
            if truck_cost is None:
                model.add(fits, model.variables(miss_cost, upper=_MOST_MISSED), -1.0)
