"""Generated problems are seeded, and have the shapes that their arguments name."""

import numpy as np
import pytest

from jrpmodels.validation import generators


@pytest.mark.parametrize("name", generators.GENERATORS)
def test_generators_are_seeded(name):
    generate = generators.GENERATORS[name]
    assert generate(1) == generate(1) != generate(2)
    narrow, wide = generators.grid(generate, 2, items=3), generators.grid(generate, 3, items=[2, 3])
    assert narrow == wide[3:5]


def test_the_general_generator_does_what_its_arguments_say():
    def make(**arguments):
        return generators.dynamic(0, items=200, periods=40, **arguments)

    for cycle in (2, 6):
        problem = make(time_between_orders=cycle)
        rate = problem.holding_cost[:, 0] * problem.demand.mean(axis=1)
        assert np.sqrt(2 * problem.order_cost[:, 0] / rate).mean() == pytest.approx(cycle, rel=0.06)
    assert (make(pattern="lumpy").demand == 0).mean() == pytest.approx(0.7, abs=0.02)
    assert np.ptp(make(variation=0).demand, axis=1).max() == 0
    steps = np.diff(make(pattern="trending", variation=0).demand)
    assert ((steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)).all()
    season = make(pattern="seasonal").demand.sum(axis=0)
    assert season.max() > 2.5 * season.min()
