"""Where stock and open orders cover all demand, every method orders nothing, under every rule."""

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.methods import methods_for
from jrpmodels.mip import FORMULATIONS
from tests.limit_oracles import limited_fields, problem_of, simulated_cost


def covered_fields(seed):
    """Costs with decimals, so that two sums of the same costs differ in their last digit."""
    fields, rng = limited_fields(seed), np.random.default_rng(seed)
    demand = np.asarray(fields["demand"]) * (seed % 7 > 0)
    safety = np.max(fields.get("safety_stock", 0))
    holding_cost = rng.integers(1, 30, demand.shape) / 10
    stock = demand.sum(axis=1) + safety + rng.choice([0, 0, 7], len(demand))
    fields |= {"demand": demand, "initial_stock": stock, "holding_cost": holding_cost}
    return fields if seed % 3 else fields | {"limits": []}


@pytest.mark.filterwarnings("ignore:The bound leaves out the order limits")
@pytest.mark.parametrize("seed", range(40))
def test_every_method_and_bound_gives_the_cost_of_holding(seed):
    fields = covered_fields(seed)
    problem = problem_of(fields)
    cost = pytest.approx(simulated_cost(fields, np.zeros(problem.shape)), rel=1e-9)
    proofs = [jrp.solve(problem, name) for name in methods_for("dynamic", "exact")]
    proofs += [jrp.solve_model(jrp.build_model(problem, each)) for each in FORMULATIONS]
    assert {result.status for result in proofs} == {"optimal"}
    heuristics = [*methods_for("dynamic", "heuristic"), jrp.rolling("exact", 2)]
    for result in [*proofs, *(jrp.solve(problem, method) for method in heuristics)]:
        assert (result.cost, result.solution.order_periods) == (cost, ()), result.method
    for name in methods_for("dynamic", "bound"):
        assert jrp.lower_bound(problem, name).value == cost, name
    assert jrp.plan_from_orders(problem, []).cost == cost


def test_mip_with_an_order_minimum_and_nothing_to_order():
    problem = jrp.DynamicProblem(
        joint_cost=87,
        order_cost=[24, 19, 26],
        holding_cost=[1.7, 0.9, 0.5],
        demand=[[13, 0, 4, 0], [0, 1, 3, 2], [0, 0, 10, 0]],
        unit_cost=[[1.4, 1.7, 1.9, 1.3], [2.4, 2.0, 2.1, 1.9], [2.9, 1.6, 1.9, 1.0]],
        initial_stock=[14, 24, 24],
        on_order=[[18, 0, 0, 0], [0, 0, 0, 0], [0, 18, 10, 0]],
        pack_size=[6, 6, 1],
        min_quantity=[10, 0, 0],
        limits=[jrp.Limit("weight", [1, 1, 3], minimum=43)],
    )
    result = jrp.solve(problem, "mip")
    assert (result.status, result.cost) == ("optimal", pytest.approx(267.1))
