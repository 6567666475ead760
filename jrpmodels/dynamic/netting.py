"""What must still arrive once stock and open orders are used and safety stock is kept.

A stock of 0.3 covers demands of 0.1 and 0.2, though their sum as floats is larger. That residue
would cost a whole order, so each item is netted in the first of three ways that fits it:

1. Ordinary decimals become whole numbers, and are netted exactly.
2. Short decimals of extreme sizes are netted exactly too, but slowly, with `decimal`.
3. Numbers such as 1/3 were rounded before we got them. A shortage that this explains is none.
"""

import decimal
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.precision import doubt_in

_MOST_DECIMALS = 8
_LARGEST_WHOLE = 2.0**50  # up to here, neighbouring whole numbers are several floats apart
_SHORT_DIGITS = 12
INPUT_ROUNDING = 1e-14  # relative; spreadsheets save 15 digits
_EPSILON = float(np.finfo(float).eps)
NOTICEABLE = 1e-3  # a shortage of this part of what a period asks for is always real


class Netted(NamedTuple):
    """Items x periods: what must arrive, and the stock if just that arrives, just in time.

    `shortage` falls before a new order is due. It is what is owed at the end of a period, or for
    an item that `is_lost`, what is dropped in it.
    """

    need: Floats
    lowest_stock: Floats
    shortage: Floats
    is_lost: Bools  # for each item


class _Amounts(NamedTuple):
    demand: NDArray[Any]
    initial_stock: NDArray[Any]  # a column
    safety_stock: NDArray[Any]
    on_order: NDArray[Any]


_Answer = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # the first three of `Netted`


def net_of_stock(
    demand: Floats,
    initial_stock: Floats,
    safety_stock: Floats,
    on_order: Floats,
    due_from: Ints,
    is_lost: Bools,
) -> Netted:
    """Net demand (items x periods) against initial stock, safety stock and open orders.

    Before its period `due_from` an item needs nothing. What it lacks until then is owed, or lost.
    """
    nothing = np.broadcast_to(0.0, demand.shape)
    has_stock = (initial_stock > 0) | safety_stock.any(axis=1) | on_order.any(axis=1)
    has_stock |= due_from > 0
    if not has_stock.any():
        return Netted(demand, nothing, nothing, is_lost)
    amounts = _Amounts(demand, initial_stock[:, None], safety_stock, on_order)
    scale = _decimal_scale(amounts)
    is_ordinary = has_stock.copy()
    for field in amounts:
        is_ordinary &= (np.round(field * scale) / scale == field).all(axis=1)
    is_ordinary &= scale[:, 0] >= 1
    is_short = np.zeros(len(demand), dtype=bool)
    for item in np.flatnonzero(has_stock & ~is_ordinary):
        is_short[item] = all(_is_short(number) for field in amounts for number in field[item])
    is_rounded = has_stock & ~is_ordinary & ~is_short

    need = demand.copy()
    lowest_stock, shortage = np.zeros((2, *demand.shape))
    is_early = np.arange(demand.shape[1]) < due_from[:, None]
    ways: list[tuple[Bools, Callable[[_Amounts, Bools, Bools], _Answer]]] = [
        (is_ordinary, _in_whole_numbers),
        (is_short, _in_decimals),
        (is_rounded, _in_floats),
    ]
    for items, way in ways:
        if items.any():
            own = _Amounts(*(field[items] for field in amounts))
            answer = way(own, is_early[items], is_lost[items])
            need[items], lowest_stock[items], shortage[items] = answer
    return Netted(need, lowest_stock, shortage if shortage.any() else nothing, is_lost)


def rounding_errors(amounts: Sequence[Floats], roundings: Sequence[float]) -> Floats:
    """Return what to take off each demand, so that no order or pack is due for a rounding error.

    The `amounts` are demand, initial stock, safety stock, open orders and pack sizes. Each came
    with its own relative precision, such as that of a stock that was summed in single precision.
    """
    demand, initial_stock, safety_stock, on_order, pack_size = amounts
    lacking = np.cumsum(demand - on_order, axis=1) + safety_stock - initial_stock[:, None]
    packs = np.floor(np.maximum(lacking, 0) / np.where(pack_size > 0, pack_size, np.inf)[:, None])
    rest = lacking - packs * pack_size[:, None]

    def added_up(errors: Sequence[Floats]) -> Floats:
        of_demand, of_stock, of_safety, of_orders, of_pack = errors
        running = np.cumsum(of_demand + of_orders, axis=1)
        return running + of_safety + of_stock[:, None] + packs * of_pack[:, None]

    # Netting mends the errors of double precision itself.
    is_error = rest > added_up([INPUT_ROUNDING * field * (field % 1 > 0) for field in amounts])
    is_error &= rest <= added_up(list(map(doubt_in, amounts, roundings)))
    is_error &= rest < NOTICEABLE * demand
    so_far = np.maximum.accumulate(np.where(is_error, rest, 0.0), axis=1)
    return np.diff(so_far, axis=1, prepend=0.0)


def _decimal_scale(amounts: _Amounts) -> Floats:
    """Return, as a column, the largest power of ten by which each item can be multiplied."""
    largest = np.max([field.max(axis=1) for field in amounts], axis=0)
    # The running totals must fit 64 bits too.
    totals = amounts.demand.sum(axis=1) + amounts.on_order.sum(axis=1)
    largest = np.maximum(largest, totals / 4096)
    scale = np.full(len(largest), 0.5)  # below 1 marks an item that is too large as it is
    for decimals in range(_MOST_DECIMALS + 1):
        scale[largest * 10**decimals <= _LARGEST_WHOLE] = 10**decimals
    return scale[:, None]


def _is_short(number: float) -> bool:
    """Say whether a number looks typed, and not computed."""
    is_whole = number % 1 == 0 and number <= 2**53
    return is_whole or float(f"{number:.{_SHORT_DIGITS}g}") == number


def _exactly(amounts: _Amounts, is_early: Bools, is_lost: Bools) -> _Answer:
    """The definition of netting, for a type of number whose sums are exact."""
    without_orders = amounts.initial_stock + np.cumsum(amounts.on_order - amounts.demand, axis=1)
    dropped = np.where(is_early & is_lost[:, None], np.maximum(-without_orders, 0), 0)
    lost_so_far = np.maximum.accumulate(dropped, axis=1)
    without_orders = without_orders + lost_so_far
    lacking = np.where(is_early, 0, np.maximum(amounts.safety_stock - without_orders, 0))
    arrived = np.maximum.accumulate(lacking, axis=1)
    stock = without_orders + arrived
    shortage = np.maximum(-stock, 0) + np.diff(lost_so_far, axis=1, prepend=0)
    return np.diff(arrived, axis=1, prepend=0), np.maximum(stock, 0), shortage


def _in_whole_numbers(amounts: _Amounts, is_early: Bools, is_lost: Bools) -> _Answer:
    scale = _decimal_scale(amounts)
    whole = _Amounts(*(np.round(field * scale).astype(np.int64) for field in amounts))
    need, lowest_stock, shortage = _exactly(whole, is_early, is_lost)
    return need / scale, lowest_stock / scale, shortage / scale


def _in_decimals(amounts: _Amounts, is_early: Bools, is_lost: Bools) -> _Answer:
    as_written = np.frompyfunc(lambda number: decimal.Decimal(repr(number)), 1, 1)
    with decimal.localcontext(decimal.Context(prec=200)):  # amounts span 120 powers of ten
        decimals = _Amounts(*map(as_written, amounts))
        need, lowest_stock, shortage = _exactly(decimals, is_early, is_lost)
    return need.astype(float), lowest_stock.astype(float), shortage.astype(float)


def _in_floats(amounts: _Amounts, is_early: Bools, is_lost: Bools) -> _Answer:
    """Run the stock down, and keep count of how far rounding may have moved it."""
    demand, initial_stock, safety_stock, on_order = amounts
    need, lowest_stock, shortage = np.empty((3, *demand.shape))
    spare = initial_stock[:, 0]  # the stock above the safety stock; negative while some is owed
    doubt = INPUT_ROUNDING * spare
    previous_safety = np.zeros(len(demand))
    for period in range(demand.shape[1]):
        is_due, arriving = ~is_early[:, period], on_order[:, period]
        safety = np.where(is_due, safety_stock[:, period], 0.0)
        rise = safety - previous_safety
        asked_for = demand[:, period] + np.where(rise != 0, safety + previous_safety, 0.0)
        doubt = doubt + INPUT_ROUNDING * (asked_for + arriving) + _EPSILON * np.abs(spare)
        residue = np.minimum(doubt, NOTICEABLE * (asked_for + np.maximum(-spare, 0.0)))

        lacking = demand[:, period] + rise - (spare + arriving)
        is_real = lacking > residue
        need[:, period] = np.where(is_real & is_due, lacking, 0.0)
        shortage[:, period] = np.where(is_real & ~is_due, lacking, 0.0)
        is_owed = is_real & ~is_due & ~is_lost
        spare = np.where(is_owed, -lacking, np.maximum(-lacking, 0.0))
        doubt = np.where(is_real & ~is_owed, 0.0, doubt)  # exactly the safety stock is left
        spare = np.where(is_owed | (spare > residue), spare, 0.0)
        lowest_stock[:, period] = safety + np.maximum(spare, 0.0)
        previous_safety = safety
    return need, lowest_stock, shortage
