"""The split by coordinate ascent."""

import numpy as np
import pytest

import jrpmodels as jrp
from tests.oracles import lively_problem


@pytest.fixture(scope="module")
def hard():
    rng = np.random.default_rng(0)
    return jrp.DynamicProblem(
        50, rng.uniform(5, 40, 40), rng.uniform(0.05, 0.6, 40), np.ones((40, 120))
    )


def test_dual_is_near_the_lp_and_beam_near_the_optimum():
    for seed in range(6):
        problem = lively_problem(seed, 15, 24)
        lp, dual = (jrp.lower_bound(problem, name).value for name in ("lp", "dual"))
        assert lp * (1 - 1e-4) <= dual <= lp * (1 + 1e-9)
        beam = jrp.solve(problem, "beam")
        assert beam.lower_bound == pytest.approx(dual, rel=1e-12)
        assert beam.cost <= 1.0005 * jrp.solve(problem).cost


def test_a_stopped_dual_says_so(hard):
    bound = jrp.lower_bound(hard, "dual", time_limit=0)
    assert not bound.complete
    assert jrp.verify_split(hard, bound.split) == bound.value
