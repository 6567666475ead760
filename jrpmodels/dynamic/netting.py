"""What must still arrive once initial stock is used and safety stock is kept.

A stock of 0.3 covers demands of 0.1 and 0.2, though their sum as floats is larger. That residue
would cost a whole order, so each item is netted in the first of three ways that fits it:

1. Ordinary decimals become whole numbers, and are netted exactly.
2. Short decimals of extreme sizes are netted exactly too, but slowly, with `decimal`.
3. Numbers such as 1/3 were rounded before we got them. A shortage that this explains is none.
"""

import decimal
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpmodels.frozen import Bools, Floats

_MOST_DECIMALS = 8
_LARGEST_WHOLE = 2.0**50  # up to here, neighbouring whole numbers are several floats apart
_SHORT_DIGITS = 12
_INPUT_ROUNDING = 1e-14  # relative; spreadsheets save 15 digits
_EPSILON = float(np.finfo(float).eps)
_NOTICEABLE = 1e-3  # a shortage of this part of what a period asks for is always real


class Netted(NamedTuple):
    """Items x periods: what must arrive, and the stock if just that arrives, just in time."""

    need: Floats
    lowest_stock: Floats


def net_of_stock(demand: Floats, initial_stock: Floats, safety_stock: Floats) -> Netted:
    """Net demand (items x periods) against initial stock and safety stock.

    >>> net_of_stock(np.array([[0.1, 0.2, 0.4]]), np.array([0.3]), np.zeros((1, 3))).need.tolist()
    [[0.0, 0.0, 0.4]]
    """
    has_stock = (initial_stock > 0) | safety_stock.any(axis=1)
    if not has_stock.any():
        return Netted(demand, safety_stock)
    fields = demand, initial_stock[:, None], safety_stock
    scale = _decimal_scale(*fields)
    is_ordinary = has_stock.copy()
    for field in fields:
        is_ordinary &= (np.round(field * scale) / scale == field).all(axis=1)
    is_ordinary &= scale[:, 0] >= 1
    is_short = np.zeros(len(demand), dtype=bool)
    for item in np.flatnonzero(has_stock & ~is_ordinary):
        is_short[item] = all(_is_short(number) for field in fields for number in field[item])
    is_rounded = has_stock & ~is_ordinary & ~is_short

    need = demand.copy()
    lowest_stock = np.zeros(demand.shape)
    ways: list[tuple[Bools, Callable[..., Netted]]] = [
        (is_ordinary, _in_whole_numbers),
        (is_short, _in_decimals),
        (is_rounded, _in_floats),
    ]
    for items, way in ways:
        if items.any():
            need[items], lowest_stock[items] = way(*(field[items] for field in fields))
    return Netted(need, lowest_stock)


def _decimal_scale(demand: Floats, initial_stock: Floats, safety_stock: Floats) -> Floats:
    """Return, as a column, the largest power of ten by which each item can be multiplied."""
    largest = np.max([field.max(axis=1) for field in (demand, initial_stock, safety_stock)], axis=0)
    # The running total must fit 64 bits too.
    largest = np.maximum(largest, demand.sum(axis=1) / 4096)
    scale = np.full(len(demand), 0.5)  # below 1 marks an item that is too large as it is
    for decimals in range(_MOST_DECIMALS + 1):
        scale[largest * 10**decimals <= _LARGEST_WHOLE] = 10**decimals
    return scale[:, None]


def _is_short(number: float) -> bool:
    """Say whether a number looks typed, and not computed."""
    is_whole = number % 1 == 0 and number <= 2**53
    return is_whole or float(f"{number:.{_SHORT_DIGITS}g}") == number


def _exactly(
    demand: NDArray[Any], initial_stock: NDArray[Any], safety_stock: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The definition of netting, for a type of number whose sums are exact."""
    without_orders = initial_stock - np.cumsum(demand, axis=1)
    shortage = np.maximum(safety_stock - without_orders, 0)
    arrived = np.maximum.accumulate(shortage, axis=1)
    return np.diff(arrived, axis=1, prepend=0), without_orders + arrived


def _in_whole_numbers(*fields: Floats) -> Netted:
    scale = _decimal_scale(*fields)
    need, lowest_stock = _exactly(*(np.round(field * scale).astype(np.int64) for field in fields))
    return Netted(need / scale, lowest_stock / scale)


def _in_decimals(*fields: Floats) -> Netted:
    as_written = np.frompyfunc(lambda number: decimal.Decimal(repr(number)), 1, 1)
    with decimal.localcontext(decimal.Context(prec=200)):  # amounts span 120 powers of ten
        need, lowest_stock = _exactly(*map(as_written, fields))
    return Netted(need.astype(float), lowest_stock.astype(float))


def _in_floats(demand: Floats, initial_stock: Floats, safety_stock: Floats) -> Netted:
    """Run the stock down, and keep count of how far rounding may have moved it."""
    need = np.empty(demand.shape)
    lowest_stock = np.empty(demand.shape)
    spare = initial_stock[:, 0]  # the stock above the safety stock
    doubt = _INPUT_ROUNDING * spare
    previous_safety = np.zeros(len(demand))
    for period in range(demand.shape[1]):
        safety = safety_stock[:, period]
        rise = safety - previous_safety
        asked_for = demand[:, period] + np.where(rise != 0, safety + previous_safety, 0.0)
        doubt = doubt + _INPUT_ROUNDING * asked_for + _EPSILON * spare
        residue = np.minimum(doubt, _NOTICEABLE * asked_for)

        shortage = demand[:, period] + rise - spare
        is_real = shortage > residue
        need[:, period] = np.where(is_real, shortage, 0.0)
        spare = np.maximum(-shortage, 0.0)
        doubt = np.where(is_real, 0.0, doubt)  # an arrival leaves exactly the safety stock
        lowest_stock[:, period] = safety + np.where(spare > residue, spare, 0.0)
        previous_safety = safety
    return Netted(need, lowest_stock)
