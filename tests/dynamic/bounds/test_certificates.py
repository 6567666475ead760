"""A split proves a bound only if it is valid."""

import pytest

import jrpmodels as jrp


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ([[6, 5], [5, 5]], 'period "1".*at most the joint cost 10'),
        ([[11, 5], [-1, 5]], "0 or more"),
    ],
)
def test_an_invalid_split_proves_nothing(split, message):
    with pytest.raises(jrp.InputError, match=message):
        jrp.verify_split(jrp.DynamicProblem(10, 1, 1, [[5, 5], [5, 5]]), split)
