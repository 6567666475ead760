"""The three formulations of the plain problem, and their export."""

import highspy
import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.mip import FORMULATIONS
from jrpmodels.mip.models.export import write_model
from tests.oracles import brute_force, general_problem, lively_problem

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


@each_formulation
def test_every_formulation_finds_the_optimum(formulation):
    for seed in range(50):
        problem = general_problem(seed)
        model = jrp.build_model(problem, formulation)
        result = jrp.solve_model(model)
        assert (result.status, result.cost) == ("optimal", pytest.approx(brute_force(problem)))
        stock = [[model.stock[i, t].value for t in model.PERIODS] for i in model.ITEMS]
        assert np.array(stock) == pytest.approx(result.solution.stock, abs=1e-6)


def test_the_strong_relaxations_equal_the_lp_bound_and_big_m_is_weaker():
    fractional = 0
    for seed in range(8):
        problem = lively_problem(seed, 6, 12)
        lp = jrp.lower_bound(problem, "lp").value
        values = [
            jrp.solve_model(jrp.build_model(problem, f, True)).lower_bound for f in FORMULATIONS
        ]
        assert values[:2] == pytest.approx([lp, lp], rel=1e-8)
        assert values[2] < 0.9 * lp
        fractional += lp < jrp.solve(problem).cost * (1 - 1e-6)
    assert fractional


@each_formulation
@pytest.mark.parametrize(("money", "units"), [(1e-10, 1), (1e18, 1), (1, 1e-10), (1, 1e15)])
def test_the_optimum_does_not_depend_on_units(formulation, money, units):
    base = lively_problem(1, 3, 7)
    scaled = jrp.DynamicProblem(
        base.joint_cost * money,
        base.order_cost * money,
        base.holding_cost * money / units,
        base.demand * units,
    )
    result = jrp.solve_model(jrp.build_model(scaled, formulation))
    assert (result.status, result.cost / money) == ("optimal", pytest.approx(brute_force(base)))


@pytest.mark.parametrize("span", [1e9, 1e12])
def test_demand_of_very_different_sizes(span):
    problem = jrp.DynamicProblem(9, 2, 1, [[1, span, 5, 9, 2], [3, 4, span, 1, 20]])
    for formulation in FORMULATIONS[:2]:
        result = jrp.solve_model(jrp.build_model(problem, formulation))
        assert (result.status, result.cost) == ("optimal", pytest.approx(brute_force(problem)))
    with pytest.raises(jrp.InputError, match="use facility-location"):
        jrp.build_model(problem, "inventory-balance")


@each_formulation
def test_a_model_past_the_limit_is_refused(formulation):
    with pytest.raises(jrp.InputError, match="past the limit of 2,000,000"):
        jrp.build_model(jrp.DynamicProblem(1, 1, 1, np.ones((1000, 365))), formulation)


@each_formulation
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_reads_an_export_back_to_the_same_optimum(tmp_path, formulation, suffix):
    for seed in range(6):
        problem = general_problem(seed)
        path = tmp_path / f"model{suffix}"
        write_model(jrp.build_model(problem, formulation), path)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(brute_force(problem), abs=1e-4)


@each_formulation
def test_a_cost_that_forbids(formulation):
    problem = jrp.DynamicProblem([50, 50, 50, 1e30], 5, 1, [[10, 90, 10, 10]])
    result = jrp.solve_model(jrp.build_model(problem, formulation))
    assert (result.status, result.cost) == ("optimal", brute_force(problem))
