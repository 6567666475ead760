"""Every solver gives the optimum and the LP's prices under order limits."""

import pytest

import jrpmodels as jrp
from jrpmodels.mip.limited import lp_prices
from jrpmodels.run import Run
from tests.limit_oracles import optimum, problem_of, simulated_cost
from tests.mip.test_limited import solved

# Sevenths and thirds, which a solver that prints eight digits puts on either side of a limit.
FIELDS = {
    "joint_cost": 3,
    "order_cost": 1,
    "holding_cost": 1,
    "demand": [[4, 1, 9, 1], [7, 3, 5, 2]],
    "limits": [
        {"name": "value", "per_unit": [7, 3], "minimum": 50, "fee": 9},
        {"name": "weight", "per_unit": [3, 7], "maximum": 59},
    ],
    "truck_cost": 8,
}


def test_the_optimum_under_limits(solver):
    answer = solved(problem_of(FIELDS), Run(), None, solver=solver)
    least = pytest.approx(optimum(FIELDS), rel=1e-9)
    assert (simulated_cost(FIELDS, answer.plan), answer.bound) == (least, least)


def test_the_price_of_a_maximum_is_the_holding_cost_that_it_forces(solver):
    if solver == "scip_direct":
        pytest.skip("SCIP gives no duals")
    problem = jrp.DynamicProblem(0, 0, 3, [[1, 9]], limits=[jrp.Limit("kg", 2, maximum=12)])
    _, prices = lp_prices(problem, Run(), solver)
    assert prices.tolist() == [pytest.approx([0, 1.5])]
