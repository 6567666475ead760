"""The three formulations state minimums, fees, maximums and trucks."""

from dataclasses import replace

import highspy
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError, SolverError
from jrpmodels.mip import FORMULATIONS
from jrpmodels.mip.models.export import write_model
from jrpmodels.mip.models.origin import is_as_built
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.mip.user import big_m
from tests.limit_oracles import limited_fields, optimum, problem_of, simulated_cost

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)

EVERYTHING = {
    "joint_cost": 6,
    "order_cost": 2,
    "holding_cost": 1,
    "demand": [[4, 0, 9, 1], [7, 3, 5, 2]],
    "pack_size": [3, 0],
    "limits": [
        {"name": "value", "per_unit": [1, 3], "minimum": 31, "fee": 4},
        {"name": "weight", "per_unit": [2, 1], "maximum": 11},
    ],
    "truck_cost": 5,
}


def one_item(limit, demand=(10, 10), **fields):
    return jrp.DynamicProblem(1, 0, 1, [demand], limits=[limit], **fields)


@pytest.fixture
def spoil_first_run(monkeypatch):
    """Let `spoil(model)` change the first solution, as a solver's tolerance or limit could."""

    def install(spoil, **changes):
        runs = []

        def spoiled_run(model, request, run):
            runs.append(run_solver(model, request, run))
            if len(runs) > 1:
                return runs[-1]
            spoil(model)
            values = [(variable, variable.value) for variable, _ in runs[0].values]
            return replace(runs[0], values=values, objective=pyo.value(model.cost), **changes)

        monkeypatch.setattr(big_m, "run_solver", spoiled_run)
        return runs

    return install


@pytest.mark.parametrize("seed", range(30))
def test_each_formulation_equals_the_oracle(seed):
    fields = limited_fields(seed)
    least = optimum(fields)
    for formulation in FORMULATIONS:
        model = jrp.build_model(problem_of(fields), formulation)
        if least is None:
            with pytest.raises(InfeasibleProblemError, match="within the limit"):
                jrp.solve_model(model)
            continue
        result = jrp.solve_model(model)
        assert result.status == "optimal"
        assert result.details["objective"] == pytest.approx(least)
        assert simulated_cost(fields, result.solution.quantities) == pytest.approx(least)


def test_a_problem_without_limits_gets_none_of_their_components():
    limited = jrp.build_model(problem_of(EVERYTHING))
    plain = jrp.build_model(problem_of(EVERYTHING | {"limits": [], "truck_cost": None}))
    assert set(limited.component_map()) - set(plain.component_map()) == {
        "LIMITS",
        "FEE_LIMITS",
        "order_load",
        "trucks",
        "pays_fee",
        "load_within_maximum",
        "load_reaches_minimum",
        "joint_order_needs_truck",
    }


def test_the_variables_hold_the_plans_loads_trucks_and_fees():
    model = jrp.build_model(problem_of(EVERYTHING))
    plan = jrp.solve_model(model).solution
    assert [pyo.value(v) for v in model.order_load.values()] == pytest.approx(plan.loads.ravel())
    assert [v.value for v in model.trucks.values()] == plan.trucks.tolist()
    assert 4 * sum(v.value for v in model.pays_fee.values()) == plan.fee_cost


@each_formulation
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_file_has_the_same_optimum(tmp_path, formulation, suffix):
    path = tmp_path / f"model.{suffix}"
    write_model(jrp.build_model(problem_of(EVERYTHING), formulation), path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(optimum(EVERYTHING))


@each_formulation
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_a_minimum_is_filled_with_an_item_that_has_no_demand(formulation, scale):
    limit = jrp.Limit("value", [1, 1 / scale], minimum=1000)
    problem = jrp.DynamicProblem(1, 1, [5, 0.01 / scale], [[2], [0]], limits=[limit])
    result = jrp.solve_model(jrp.build_model(problem, formulation))
    assert result.status == "optimal"
    assert result.solution.quantities.ravel() == pytest.approx([2, 998 * scale])


def test_max_surplus_is_what_fills_a_minimum_or_else_what_the_item_rules_force():
    problem = jrp.DynamicProblem(
        1,
        1,
        1,
        [[50, 50]] * 5,
        limits=[jrp.Limit("value", [4, 4, 0, 0, 0], minimum=[10, 30])],
        pack_size=[0, 3, 3, 3, 3],
        min_quantity=[0, 0, 4, 0, 0],
        backorder_cost=[None, None, None, 1, None],
    )
    assert list(jrp.build_model(problem).max_surplus.extract_values().values()) == [7.5, 9, 6, 3, 0]


def test_a_fee_of_zero_in_a_period_without_a_minimum():
    problem = one_item(jrp.Limit("units", 1, minimum=[0, 50], fee=0))
    assert jrp.solve_model(jrp.build_model(problem)).cost == 2


def test_an_unchanged_model_is_solved_once(spoil_first_run):
    runs = spoil_first_run(lambda model: None)
    limit = jrp.Limit("units", 1, minimum=100)
    problem = jrp.DynamicProblem(1, 5, [1, 0.1], [[2], [0]], limits=[limit])
    assert jrp.solve_model(jrp.build_model(problem)).cost == pytest.approx(20.8)
    assert len(runs) == 1


def test_a_solve_a_suffix_and_a_copy_are_no_changes():
    model = jrp.build_model(problem_of(EVERYTHING))
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    jrp.solve_model(model)
    assert is_as_built(model)
    assert is_as_built(model.clone())


def add_block(model):
    model.own = pyo.Block()
    model.own.rule = pyo.Constraint(expr=model.quantity[0, 0] >= 30)


def reward_quantity(model):
    model.cost.expr = model.cost.expr - 5 * model.quantity[0, 0]


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.add_component("own", pyo.Constraint(expr=m.quantity[0, 0] >= 30)),
        add_block,
        lambda m: m.quantity[0, 0].fix(30),
        lambda m: m.stock[0, 0].setlb(20),
        lambda m: m.load_within_maximum[0, 0].set_value(m.quantity[0, 0] == 30),
        lambda m: setattr(m.quantity[0, 0], "domain", pyo.RangeSet(30, 40)),
    ],
)
def test_any_change_may_force_more_surplus_than_the_limits_do(change):
    model = jrp.build_model(one_item(jrp.Limit("units", 1, maximum=30)))
    change(model)
    result = jrp.solve_model(model)
    assert (result.status, result.solution.quantities.tolist()) == ("optimal", [[30, 0]])


@pytest.mark.parametrize(
    "change",
    [
        reward_quantity,
        lambda m: m.total_cost.set_sense(pyo.maximize),
        lambda m: m.max_surplus.store_values({0: 1}),
        lambda m: m.load_within_maximum[0, 1].deactivate(),
    ],
)
def test_a_change_that_adds_no_component_is_noticed(change):
    model = jrp.build_model(one_item(jrp.Limit("units", 1, maximum=30)))
    change(model)
    assert not is_as_built(model)


def test_an_infeasible_problem_blames_its_own_limits():
    model = jrp.build_model(one_item(jrp.Limit("weight", 1, maximum=9)))
    with pytest.raises(InfeasibleProblemError, match=r'the limit "weight"; raise a maximum$'):
        jrp.solve_model(model)


def test_an_infeasible_changed_model_blames_the_changes_too():
    model = jrp.build_model(one_item(jrp.Limit("weight", 1, maximum=15)))
    model.joint_order[1].fix(0)
    with pytest.raises(InfeasibleProblemError, match="limits and your changes"):
        jrp.solve_model(model)


def test_a_limit_cannot_be_switched_off_in_the_model():
    model = jrp.build_model(one_item(jrp.Limit("weight", 1, maximum=9)))
    model.load_within_maximum.deactivate()
    with pytest.raises(SolverError, match=r"maximum 9, got 10.*limits was changed"):
        jrp.solve_model(model)


@pytest.mark.parametrize(
    ("limit", "truck_cost", "best"),
    [
        (jrp.Limit("units", 1, maximum=[99, 6.5]), None, [13.5, 6.5]),
        (jrp.Limit("units", 1, maximum=[99, 6.5]), 4, [13.5, 6.5]),
        (jrp.Limit("units", 1, minimum=[12.5, 0]), None, [12.5, 7.5]),
        (jrp.Limit("units", 1, minimum=[12.5, 0], fee=9), None, [12.5, 7.5]),
    ],
)
def test_a_solvers_noise_breaks_no_limit_and_costs_no_truck_or_fee(
    spoil_first_run, limit, truck_cost, best
):
    def shift(model):
        model.quantity[0, 0].value -= 5e-8
        model.quantity[0, 1].value += 5e-8

    spoil_first_run(shift)
    result = jrp.solve_model(jrp.build_model(one_item(limit, truck_cost=truck_cost)))
    assert (result.status, result.solution.quantities.tolist()) == ("optimal", [best])


def test_a_stopped_solvers_spare_trucks_and_fees_are_dropped(spoil_first_run):
    def waste(model):
        model.trucks[0].value += 2
        model.pays_fee[0, 1].value = 1

    spoil_first_run(waste, ending=jrp.Status.TIME_LIMIT, bound=9.0)
    limit = jrp.Limit("units", 1, minimum=5, maximum=6, fee=3)
    result = jrp.solve_model(jrp.build_model(one_item(limit, truck_cost=2)))
    assert (result.status, result.cost, result.details["objective"]) == ("time_limit", 10, 10)
    assert result.lower_bound == 9


def test_a_truck_that_the_user_forces_is_warned_of():
    model = jrp.build_model(one_item(jrp.Limit("units", 1, maximum=10), truck_cost=2))
    model.trucks[0].setlb(3)
    with pytest.warns(jrp.JRPWarning, match="trucks or fees that the plan does not need"):
        assert jrp.solve_model(model).lower_bound is None


def test_a_part_of_a_truck_gives_a_bound_and_no_proof():
    problem = one_item(jrp.Limit("units", 1, maximum=8), demand=[10], truck_cost=4)
    result = jrp.solve_model(jrp.build_model(problem, relax=True))
    assert (result.status, result.lower_bound, result.cost) == ("feasible", 6, 9)


SHORT_ORDERS = one_item(jrp.Limit("units", 1, minimum=15), demand=[10, 10, 1])


@each_formulation
def test_a_relaxation_below_a_minimum_gives_a_repaired_plan(formulation):
    with pytest.warns(jrp.JRPWarning, match="or a limit, so the plan is a repair"):
        result = jrp.solve_model(jrp.build_model(SHORT_ORDERS, formulation, relax=True))
    assert result.status == "feasible"
    assert result.lower_bound <= jrp.solve_model(jrp.build_model(SHORT_ORDERS)).cost <= result.cost


def test_a_relaxation_that_cannot_be_repaired_says_so_and_keeps_its_duals():
    problem = one_item(jrp.Limit("units", 1, maximum=7), demand=[4, 8], pack_size=4)
    model = jrp.build_model(problem, relax=True)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.raises(SolverError, match=r"the objective 3, .* without relax=True"):
        jrp.solve_model(model)
    assert model.dual[model.load_within_maximum[0, 1]] == pytest.approx(-1)
