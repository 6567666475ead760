"""The vector instructions do what the NumPy definitions say."""

import numba
import numpy as np
import pytest

from jrpmodels.engine.lanes import (
    LANES,
    exp,
    gather,
    if_less,
    load,
    log,
    maximum,
    minimum,
    new_rows,
    same,
    store,
    total,
)


def compiled_and_plain(function, rows, *arguments):
    results = np.zeros((2, rows, LANES))
    numba.njit(function)(results[0], *arguments)
    with np.errstate(invalid="ignore"):
        function(results[1], *arguments)
    return results


def test_arithmetic_and_comparisons_are_exact_also_with_infinity():
    def operations(results, table, slots):
        left, right = load(table, 0), load(table, 1)
        store(results, 0, (left + right) * left / right)
        store(results, 1, minimum(left - right, same(3.0)))
        store(results, 2, maximum(left - right, same(3.0)))
        store(results, 3, if_less(left, right, left, same(-1.0)))
        store(results, 4, same(total(load(table, 2))))
        store(results, 5, gather(table, slots, 0, 99.0))

    table = np.array(
        [[1, 9, np.inf, 4, np.inf, 0, -2, 7], [2, 3, np.inf, np.inf, 5, 6, -8, 7], range(8)], float
    )
    slots = np.array([[0, 1, 2, -1, 2, 1, 0, -1]], dtype=np.int32)
    compiled, plain = compiled_and_plain(operations, 6, table, slots)
    np.testing.assert_array_equal(compiled, plain)
    assert compiled[1, 2] == compiled[2, 2] == 3  # inf - inf is passed over


def test_exp_and_log_are_as_precise_as_stated():
    def both(results, powers, numbers):
        for row in range(len(powers)):
            store(results, row, exp(load(powers, row)))
            store(results, len(powers) + row, log(load(numbers, row)))

    rng = np.random.default_rng(0)
    powers, numbers = rng.uniform(-45, 45, (500, LANES)), 10 ** rng.uniform(-60, 60, (500, LANES))
    powers[0, :4] = 0, -np.inf, np.inf, np.nan
    compiled, plain = compiled_and_plain(both, 1000, powers, numbers)
    np.testing.assert_allclose(compiled[:500], plain[:500], rtol=1e-6)
    np.testing.assert_allclose(compiled[500:], plain[500:], rtol=0, atol=1e-8)


@pytest.mark.parametrize("row", [-1, 3])
def test_bounds_checks_cover_rows(row):
    checked = numba.njit(lambda table, row: total(load(table, row)), boundscheck=True)
    assert checked(np.ones((3, LANES)), 2) == LANES
    with pytest.raises(IndexError):
        checked(np.ones((3, LANES)), row)


def test_rows_of_large_tables_are_cache_lines():
    assert [new_rows(rows).ctypes.data % 64 for rows in range(1000, 1020)] == [0] * 20
