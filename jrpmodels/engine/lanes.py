"""Arithmetic on eight items at once, which is how the kernels use vector instructions.

Items are taken in blocks of eight. A `Lanes` value holds one number for each item of a block, and
a table has one such value in each row. `+`, `-`, `*` and `/` work lane by lane.

The functions below say in NumPy what each operation means. In a kernel, `lanes_llvm` replaces each
call by vector instructions.
"""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from jrpmodels.engine.kernels import ArrayOf
from jrpmodels.frozen import Floats

LANES = 8
LARGEST_EXPONENT = 40.0

Lanes = Floats
Rows = Annotated[Floats, ArrayOf("float64", 2)]
Tables = Annotated[Floats, ArrayOf("float64", 3)]
"""One table for each period, block or state."""
RoughRows = Annotated[NDArray[np.float32], ArrayOf("float32", 2)]
SlotRows = Annotated[NDArray[np.int32], ArrayOf("int32", 2)]

_CACHE_LINE = 64
_FEW_NUMBERS = 2048


def blocks_for(items: int) -> int:
    """Return how many blocks hold this many items."""
    return -(-items // LANES)


def new_rows(*shape: int) -> Floats:
    """Return an empty array of shape (*shape, LANES). Rows of a large one are cache lines."""
    size = math.prod(shape) * LANES
    if size <= _FEW_NUMBERS:
        return np.empty((*shape, LANES))
    memory = np.empty(size + LANES)
    skipped = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    return memory[skipped : skipped + size].reshape(*shape, LANES)


def load(table: NDArray[Any], row: int) -> Lanes:
    """Return a row."""
    return np.array(table[row], dtype=np.float64)


def store(table: NDArray[Any], row: int, value: Lanes) -> None:
    """Overwrite a row."""
    table[row] = value


def gather(table: Rows, slots: SlotRows, row: int, missing: float) -> Lanes:
    """Return, in each lane, the row of `table` that `slots[row]` names. -1 gives `missing`."""
    named = slots[row]
    return np.where(named < 0, missing, table[np.maximum(named, 0), np.arange(LANES)])


def same(number: float) -> Lanes:
    """Return one number in every lane."""
    return np.full(LANES, number, dtype=np.float64)


def if_less(left: Lanes, right: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """Return `then` where left < right."""
    return np.where(left < right, then, otherwise)


def minimum(new: Lanes, old: Lanes) -> Lanes:
    """Return the smaller. Where `new` is NaN, as inf - inf is, `old` stays."""
    return np.where(new < old, new, old)


def maximum(new: Lanes, old: Lanes) -> Lanes:
    """Return the larger. Where `new` is NaN, `old` stays."""
    return np.where(new > old, new, old)


def total(value: Lanes) -> float:
    """Add up the lanes."""
    return float(value.sum())


def exp(value: Lanes) -> Lanes:
    """Return e to a power that is cut off at +-40, to six digits. NaN counts as -40."""
    return np.exp(minimum(maximum(value, same(-LARGEST_EXPONENT)), same(LARGEST_EXPONENT)))


def log(value: Lanes) -> Lanes:
    """Return the logarithm of a positive, finite number, to eight decimals."""
    return np.log(value)
