"""Teaches Numba the operations of `lanes`, as LLVM's vector instructions.

LLVM finds vector instructions by itself only in long, simple loops, and ours are short. Given the
vectors, it picks what the processor has: AVX-512, AVX2, SSE or NEON. Nothing here reorders a sum
or assumes that numbers are finite. Importing this module loads Numba.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from jrpmodels.engine import lanes
from jrpmodels.engine.lanes import LANES, LARGEST_EXPONENT

# Numba and llvmlite carry no types of their own.
Context: TypeAlias = Any
Builder: TypeAlias = Any
Signature: TypeAlias = Any
Value: TypeAlias = Any
Lowering = Callable[[Context, Builder, Signature, Sequence[Value]], Value]

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_INDEX = ir.IntType(32)
_MANTISSA_BITS = 52
_ONE_AS_BITS = 1023 << _MANTISSA_BITS
_ROOT_OF_HALF_AS_BITS = 0x3FE6A09E667F3BCD


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: object, numba_type: LanesType) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


_LANES = LanesType()


def _operation(
    function: Callable[..., object], takes: Sequence[type], gives: object
) -> Callable[[Lowering], Lowering]:
    """Let kernels call `function` with arguments of these classes of type."""

    def result_type(*given: object) -> object:
        is_match = len(given) == len(takes) and all(map(isinstance, given, takes))
        return gives if is_match else None

    def register(lowering: Lowering) -> Lowering:
        # Numba reads the number of arguments from the function that gives the type.
        by_count = {
            1: lambda a: result_type(a),
            2: lambda a, b: result_type(a, b),
            3: lambda a, b, c: result_type(a, b, c),
            4: lambda a, b, c, d: result_type(a, b, c, d),
        }
        type_callable(function)(lambda context: by_count[len(takes)])
        lower_builtin(function, *takes)(lowering)
        return lowering

    return register


def _constant(number: float) -> Value:
    return ir.Constant(_DOUBLES, [float(number)] * LANES)


def _bits(number: int) -> Value:
    return ir.Constant(_BITS, [number] * LANES)


def _row_address(context: Context, builder: Builder, kind: Any, table: Value, row: Value) -> Value:
    """Return a pointer to a row, which is checked if NUMBA_BOUNDSCHECK is set."""
    if kind.ndim != 2 or kind.layout != "C":
        raise TypeError(f"a table must have contiguous rows, got {kind}")
    array = context.make_array(kind)(context, builder, table)
    if context.enable_boundscheck:
        rows, columns = cgutils.unpack_tuple(builder, array.shape)
        cgutils.do_boundscheck(context, builder, row, rows)
        cgutils.do_boundscheck(context, builder, row.type(LANES - 1), columns)
    row_type = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.gep(builder.bitcast(array.data, row_type.as_pointer()), [row], inbounds=True)


@_operation(lanes.load, [types.Array, types.Integer], _LANES)
def _load(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    kind = call.args[0]
    row = builder.load(_row_address(context, builder, kind, *given), align=kind.dtype.bitwidth // 8)
    return row if kind.dtype == types.float64 else builder.fpext(row, _DOUBLES)


@_operation(lanes.store, [types.Array, types.Integer, LanesType], types.none)
def _store(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    kind = call.args[0]
    table, row, value = given
    if kind.dtype != types.float64:
        value = builder.fptrunc(value, ir.VectorType(ir.FloatType(), LANES))
    address = _row_address(context, builder, kind, table, row)
    builder.store(value, address, align=kind.dtype.bitwidth // 8)
    return context.get_dummy_value()


@_operation(lanes.gather, [types.Array, types.Array, types.Integer, types.Float], _LANES)
def _gather(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    table, slots, row, missing = given
    if (call.args[0].dtype, call.args[1].dtype) != (types.float64, types.int32):
        raise TypeError(f"gather takes Rows and SlotRows, got {call.args[0]} and {call.args[1]}")
    named = builder.load(_row_address(context, builder, call.args[1], slots, row), align=4)
    zeros = ir.Constant(named.type, [0] * LANES)
    is_missing = builder.icmp_signed("<", named, zeros)
    named = builder.select(is_missing, zeros, named)
    found = _constant(0)
    for lane in range(LANES):
        slot = builder.zext(builder.extract_element(named, _INDEX(lane)), row.type)
        address = _row_address(context, builder, call.args[0], table, slot)
        numbers = builder.bitcast(address, ir.DoubleType().as_pointer())
        number = builder.load(builder.gep(numbers, [_INDEX(lane)]))
        found = builder.insert_element(found, number, _INDEX(lane))
    return builder.select(is_missing, _repeated(builder, missing), found)


def _repeated(builder: Builder, number: Value) -> Value:
    first = builder.insert_element(_constant(0), number, _INDEX(0))
    return _shuffled(builder, first, [0] * LANES)


def _shuffled(builder: Builder, value: Value, order: list[int]) -> Value:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _choose(builder: Builder, left: Value, right: Value, then: Value, otherwise: Value) -> Value:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@_operation(lanes.same, [types.Float], _LANES)
def _same(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    return _repeated(builder, given[0])


@_operation(lanes.if_less, [LanesType] * 4, _LANES)
def _if_less(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    return _choose(builder, *given)


@_operation(lanes.minimum, [LanesType] * 2, _LANES)
def _minimum(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    new, old = given
    return _choose(builder, new, old, new, old)


@_operation(lanes.maximum, [LanesType] * 2, _LANES)
def _maximum(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    new, old = given
    return _choose(builder, old, new, new, old)


@_operation(lanes.total, [LanesType], types.float64)
def _total(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    sums, distance = given[0], LANES // 2
    while distance:
        partners = _shuffled(builder, sums, [lane ^ distance for lane in range(LANES)])
        sums, distance = builder.fadd(sums, partners), distance // 2
    return builder.extract_element(sums, _INDEX(0))


def _polynomial(builder: Builder, x: Value, coefficients: list[float]) -> Value:
    """Horner's rule, with the constant term first in `coefficients`."""
    value = _constant(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        product = builder.fmul(value, x, flags=["contract"])
        value = builder.fadd(product, _constant(coefficient), flags=["contract"])
    return value


@_operation(lanes.exp, [LanesType], _LANES)
def _exp(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    """e^x is 2^k times 2^r, for a whole k and |r| <= 1/2. Taylor's series gives 2^r."""
    lowest, highest = _constant(-LARGEST_EXPONENT), _constant(LARGEST_EXPONENT)
    x = _choose(builder, lowest, given[0], given[0], lowest)
    x = _choose(builder, x, highest, x, highest)
    power = builder.fmul(x, _constant(1 / math.log(2)))
    # A float this large has no fraction, so adding it rounds, and leaves k in the last bits.
    large = _constant(1.5 * 2**_MANTISSA_BITS)
    rounded = builder.fadd(power, large)
    rest = builder.fsub(power, builder.fsub(rounded, large))
    series = _polynomial(builder, rest, [math.log(2) ** n / math.factorial(n) for n in range(7)])
    exponent = builder.shl(builder.bitcast(rounded, _BITS), _bits(_MANTISSA_BITS))
    return builder.bitcast(builder.add(builder.bitcast(series, _BITS), exponent), _DOUBLES)


@_operation(lanes.log, [LanesType], _LANES)
def _log(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
    """x is 2^k times m, with m near 1. log(m) is a series in the odd powers of (m-1) / (m+1)."""
    bits = builder.add(
        builder.bitcast(given[0], _BITS), _bits(_ONE_AS_BITS - _ROOT_OF_HALF_AS_BITS)
    )
    mantissa = builder.and_(bits, _bits(2**_MANTISSA_BITS - 1))
    m = builder.bitcast(builder.add(mantissa, _bits(_ROOT_OF_HALF_AS_BITS)), _DOUBLES)
    # Written into the last bits of 2^52, the exponent can be read as a float.
    large = _constant(2**_MANTISSA_BITS)
    exponent = builder.or_(builder.lshr(bits, _bits(_MANTISSA_BITS)), builder.bitcast(large, _BITS))
    k = builder.fsub(builder.bitcast(exponent, _DOUBLES), _constant(2**_MANTISSA_BITS + 1023))
    s = builder.fdiv(builder.fsub(m, _constant(1)), builder.fadd(m, _constant(1)))
    series = _polynomial(builder, builder.fmul(s, s), [2 / n for n in (1, 3, 5, 7, 9)])
    return builder.fadd(builder.fmul(k, _constant(math.log(2))), builder.fmul(s, series))


def _arithmetic(instruction: str) -> Lowering:
    def lower(context: Context, builder: Builder, call: Signature, given: Sequence[Value]) -> Value:
        return getattr(builder, instruction)(*given)

    return lower


for _instruction, _operators in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv, operator.itruediv),
}.items():
    for _operator in _operators:
        _operation(_operator, [LanesType] * 2, _LANES)(_arithmetic(_instruction))
