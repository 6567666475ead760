"""Joneja's split of the joint cost."""

import numpy as np
import pytest

import jrpmodels as jrp


def test_the_allocation_gives_the_shares_of_section_4():
    problem = jrp.DynamicProblem(10, [2, 3], 1, [[1, 4, 4], [1, 4, 1]])
    # Covers are (2, 1) in period 2 and (10, 3) in period 3; the missing 7 follow the growth.
    split = jrp.lower_bound(problem, "allocation").split
    assert split[:, 1:] == pytest.approx(np.array([[7.6, 7.6], [2.4, 2.4]]))
