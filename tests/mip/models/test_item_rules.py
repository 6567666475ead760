"""The three formulations state the item rules, with whole packs and no supply levels."""

import highspy
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.mip import FORMULATIONS
from tests.rule_oracles import brute_force, feasible_fields, simulated_cost

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


@pytest.mark.parametrize("seed", range(40))
def test_each_formulation_equals_brute_force(seed):
    fields, problem = feasible_fields(seed + 100, periods=5)
    optimum = brute_force(fields)
    for formulation in FORMULATIONS:
        result = jrp.solve_model(jrp.build_model(problem, formulation))
        assert result.status == "optimal"
        assert result.details["objective"] == pytest.approx(optimum)
        assert simulated_cost(fields, result.solution.quantities) == pytest.approx(optimum)


@each_formulation
def test_a_users_constraint_works_beside_the_rules(formulation):
    problem = jrp.DynamicProblem(1, 0, 5, [[9, 9, 2]], pack_size=4, backorder_cost=1)
    assert jrp.solve(problem).solution.quantities.tolist() == [[8, 8, 4]]
    model = jrp.build_model(problem, formulation)
    model.service = pyo.Constraint(model.PERIODS, rule=lambda m, t: m.owed[0, t] <= 1)
    result = jrp.solve_model(model)
    assert (result.status, result.solution.quantities.tolist()) == ("optimal", [[8, 12, 0]])
    assert [model.packs[0, t].value for t in model.PERIODS] == [2, 3, 0]
    assert [model.owed[0, t].value for t in model.PERIODS] == [1, 0, 0]


@each_formulation
def test_a_relaxation_keeps_its_values_and_gives_a_repaired_plan(formulation):
    problem = jrp.DynamicProblem(10, 1, 1, [[4, 1, 3]], pack_size=3, backorder_cost=0.5)
    model = jrp.build_model(problem, formulation, relax=True)
    with pytest.warns(jrp.JRPWarning, match="the plan is a repair"):
        result = jrp.solve_model(model)
    assert sum(model.quantity[0, t].value for t in model.PERIODS) == pytest.approx(8)
    assert result.solution.quantities.sum() == 9
    assert result.status == "feasible"
    assert result.lower_bound == result.details["objective"] < jrp.solve(problem).cost


@each_formulation
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_file_has_the_same_optimum(cli, formulation, suffix):
    problem = jrp.DynamicProblem(
        20,
        3,
        1,
        [[4, 0, 9, 1], [7, 3, 5, 2]],
        pack_size=[3, 0],
        min_quantity=[0, 30],
        on_order=[[0, 5, 0, 0], [0, 0, 0, 0]],
        unavailable=[[0, 0, 1, 0], [0, 0, 0, 0]],
        backorder_cost=[2, None],
    )
    jrp.write(problem, "rules.json")
    cli(f"export rules.json model.{suffix} --formulation {formulation}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(jrp.solve(problem).cost)


@each_formulation
def test_running_totals_that_differ_only_by_rounding_are_one(formulation):
    problem = jrp.DynamicProblem(
        1, 1, 1, [[0.1, 0.2, 0, 0.3]], on_order=[[0, 0, 0.2, 0]], backorder_cost=9
    )
    result = jrp.solve_model(jrp.build_model(problem, formulation))
    assert result.cost == pytest.approx(jrp.solve(problem).cost)
