"""Tells total rows from items. An item may well be called Max, or Total Oil."""

import itertools

import numpy as np

from jrpmodels.errors import InputError
from jrpmodels.files.cells.numbers import NumberReader, is_blank
from jrpmodels.files.cells.read_options import ReadOptions, some
from jrpmodels.files.cells.sheet import Cell
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.headings import may_be_subtotal, role_of
from jrpmodels.frozen import Floats

_SUMS = ("total", "totals", "grand total", "sum", "all")


def is_named_total(name: str, row: list[Cell], roles: Roles) -> bool:
    """A row with such a name is a total, unless it has costs like an item."""
    costs = [row[roles[role]] for role in ("order_cost", "holding_cost") if role in roles]
    return role_of(name) == "total" and (not costs or any(map(is_blank, costs)))


def summing_rows(names: list[str], demand: Floats) -> set[int]:
    """Find the rows that look like totals and do add up the rows around them."""
    suspects = [
        row
        for row, name in enumerate(names)
        if not name or may_be_subtotal(name) or role_of(name) == "total"
    ]
    if not demand.size or not suspects:
        return set()
    amounts = np.nan_to_num(demand)
    plain = amounts.copy()
    plain[suspects] = 0
    before, totals = np.cumsum(plain, axis=0), set()
    for previous, row in itertools.pairwise([0, *suspects]):
        sums = [before[-1], before[row] - (before[previous] if previous else 0)]
        if amounts[row].any() and any(
            np.allclose(amounts[row], s, rtol=1e-3, atol=0) for s in sums
        ):
            totals.add(row)
    return totals


def note_totals(names: list[str], options: ReadOptions) -> None:
    """Say which rows were taken for totals."""
    if names:
        options.notes.append(f"totals were left out: {some(list(dict.fromkeys(names)))}")


def check_grand_total(
    name: str, cells: list[Cell], demand: Floats, numbers: NumberReader, options: ReadOptions
) -> None:
    """A total that the items do not add up to gives away subtotals that passed for items."""
    try:
        stated = float(np.nansum(numbers.read([cells], lambda *_: "")))
    except InputError:
        return  # a total that is no number cannot disagree
    if name.lower() in _SUMS and stated and not np.isclose(stated, demand.sum(), rtol=0.01):
        options.notes.append(
            f'the items add up to {demand.sum():g}, but "{name}" says {stated:g}; '
            "check that no subtotal was read as an item"
        )
