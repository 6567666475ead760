"""Single-item lot sizing."""

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.dynamic.net import net_of
from jrpmodels.engine.paths import wagner_whitin
from jrpmodels.run import Run, Stopped
from tests.oracles import lively_problem


def test_wagner_whitin_on_long_horizons_and_many_items():
    rng = np.random.default_rng(0)
    shape = (4000, 60)
    demand = rng.integers(0, 9, shape) * (rng.random(shape) < 0.8)
    problem = jrp.DynamicProblem(0, rng.uniform(0, 30, shape), 1, demand, rng.uniform(0, 3, shape))
    best = np.zeros((shape[1] + 1, shape[0]))
    for end in range(1, shape[1] + 1):
        options = []
        for start in range(end):
            lot = demand[:, start:end].sum(axis=1)
            buying = (lot > 0) * problem.order_cost[:, start] + lot * problem.unit_cost[:, start]
            options.append(best[start] + buying + demand[:, start:end] @ np.arange(end - start))
        best[end] = np.min(options, axis=0)
    assert jrp.solve(problem, "independent").cost == pytest.approx(best[-1].sum(), rel=1e-12)


def test_a_stop_within_a_long_horizon_leaves_no_item_half_solved(monkeypatch):
    class StopsAtTheFifthLook(Run):
        looks = 0

        def check(self):
            self.looks += 1
            if self.looks == 5:
                raise Stopped(jrp.Status.TIME_LIMIT)

    net = net_of(lively_problem(0, items=20, periods=30))
    whole_costs, whole_orders = wagner_whitin.wagner_whitin(net, net.joint_cost, Run())
    monkeypatch.setattr(wagner_whitin, "CELLS_PER_PIECE", 8 * 30 * 10)  # ten periods a call
    costs, orders, solved = wagner_whitin.wagner_whitin_in_time(
        net, net.joint_cost, StopsAtTheFifthLook()
    )
    assert solved == 8
    assert costs[:8].tolist() == whole_costs[:8].tolist()
    assert (orders[:, :8] == whole_orders[:, :8]).all()
