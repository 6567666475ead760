"""The item and the period of each column. A user's variable takes those of its neighbours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jrpmodels.frozen import Bools, Ints
from jrpmodels.mip.models.origin import Part, origin_of
from jrpmodels.mip.solvers.matrix import Matrix

NONE = -1

_OF_AN_ORDER = ("order", "quantity", "surplus", "packs", "share", "flow", "backorder_share")
_OF_A_STOCK = ("stock", "owed", "left_to_open_orders")
_OF_A_JOINT_ORDER = ("joint_order", "trucks", "pays_fee")
_LONGEST_CHAIN = 4


class Places(NamedTuple):
    """Items are counted across all blocks. `NONE` stands for no single item, or period.

    A column `is_decision` if it is whole, or says what is ordered; the others follow from those.
    `joint_orders` has each block's columns by period, or `NONE` for a fixed one.
    """

    item: Ints
    period: Ints
    is_decision: Bools
    joint_orders: list[Ints]


def places_of(matrix: Matrix, parts: Sequence[Part]) -> Places:
    """Place our own variables by their indices, and then the user's."""
    column_of = {id(variable): column for column, variable in enumerate(matrix.variables)}
    item, period = np.full((2, len(column_of)), NONE)
    is_own, is_decision = np.zeros((2, len(column_of)), dtype=bool)
    joint_orders, first_item = [], 0
    for part in parts:
        labels, built = part.labels, origin_of(part.block).variables
        for name in built.intersection(part.block.component_map()):
            for key, variable in part.block.component(name).items():
                if (column := column_of.get(id(variable))) is None:
                    continue
                is_own[column], is_decision[column] = True, name not in _OF_A_STOCK
                if name in _OF_A_JOINT_ORDER:
                    period[column] = labels.position[key[1] if name == "pays_fee" else key]
                elif name in (*_OF_AN_ORDER, *_OF_A_STOCK):
                    item[column] = first_item + labels.item_position[key[0]]
                    period[column] = labels.position[key[1]]
        columns = [column_of.get(id(z), NONE) for z in part.block.joint_order.values()]
        joint_orders.append(np.array(columns))
        first_item += len(labels.items)
    item, period = _spread(item, ~is_own, matrix), _spread(period, ~is_own, matrix)
    return Places(item, period, is_decision | matrix.is_integer, joint_orders)


def _spread(place: Ints, is_open: Bools, matrix: Matrix) -> Ints:
    """Give an open column a place if its constraints that have only one all have the same."""
    row, column, place = matrix.row, matrix.column, place.copy()
    for _ in range(_LONGEST_CHAIN):
        of_row = _common(row, place[column], len(matrix.constraints))
        found = _common(column, of_row[row], len(place))
        is_new = is_open & (place == NONE) & (found != NONE)
        if not is_new.any():
            break
        place[is_new] = found[is_new]
    return place


def _common(owner: Ints, place: Ints, owners: int) -> Ints:
    """Return the one place that each owner's entries have, apart from those without any."""
    is_known = place != NONE
    lowest, highest = np.full(owners, np.iinfo(np.int64).max), np.full(owners, NONE)
    np.minimum.at(lowest, owner[is_known], place[is_known])
    np.maximum.at(highest, owner[is_known], place[is_known])
    return np.where(lowest == highest, highest, NONE)
