"""Whichever solver gets a user's model, it is honoured whole or refused by name."""

import itertools
import signal
import subprocess
import sys
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError, SolverError
from jrpmodels.mip import FORMULATIONS
from tests.mip.solvers.endless import endless_model
from tests.mip.user.test_big_m import TWO_ITEMS, full_van_or_none
from tests.oracles import brute_force, general_problem, lively_problem, simulated_cost

P = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])

GENERAL_SOLVERS = ("gurobi_direct", "cplex_direct", "scip_direct")


def only(*solvers):
    return pytest.mark.parametrize("solver", solvers, indirect=True)


def proved_cost(model, solver):
    result = jrp.solve_model(model, solver=solver)
    assert result.status == "optimal"
    return pytest.approx(result.cost, rel=1e-8, abs=0)


def test_it_agrees_with_brute_force_in_silence(solver, capfd):
    tiny_costs = jrp.DynamicProblem(9e-10, 2e-10, 1e-10, [[1, 6, 5, 9], [3, 4, 8, 1]])
    for problem in [*map(general_problem, range(8)), lively_problem(2, 5, 9), tiny_costs]:
        expected = brute_force(problem)
        result = jrp.solve(problem, "mip", solver=solver)
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected, rel=1e-9, abs=0))
        for formulation in FORMULATIONS:
            assert proved_cost(jrp.build_model(problem, formulation), solver) == expected
    assert capfd.readouterr() == ("", "")


def test_the_lp_bound_is_the_same_or_refused(solver):
    problem = lively_problem(2, 5, 9)
    if solver == "scip_direct":
        with pytest.raises(SolverError, match="gives no duals"):
            jrp.lower_bound(problem, "lp", solver=solver)
    else:
        relaxed = jrp.solve_model(jrp.build_model(problem, relax=True))
        bound = jrp.lower_bound(problem, "lp", solver=solver)
        assert bound.value == pytest.approx(relaxed.details["objective"], rel=1e-6)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_huge_demands_with_tiny_holding_costs(solver, formulation):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        demand, holding = rng.uniform(1e8, 7e8, (3, 6)), rng.uniform(0.5e-7, 2e-7, 3)
        problem = jrp.DynamicProblem(90, rng.uniform(10, 60, 3), holding, demand)
        assert proved_cost(jrp.build_model(problem, formulation), solver) == brute_force(problem)


@pytest.mark.parametrize(
    "domain",
    [
        lambda: pyo.RangeSet(0, 48, 12),
        lambda: pyo.Set(initialize=[0, 12, 30]),
        lambda: pyo.RangeSet(0.5, 40.5, 1),
        lambda: pyo.RangeSet(0, 0) | pyo.RangeSet(12, 48, 0),
    ],
)
def test_a_domain_with_gaps_is_refused(solver, domain):
    model = jrp.build_model(P)
    model.allowed = domain()
    model.quantity[1, 0].domain = model.allowed
    with pytest.raises(jrp.InputError, match=r'"quantity\[1,0\]" has the domain allowed'):
        jrp.solve_model(model, solver=solver)


def test_the_way_out_for_steps_works(solver):
    model = jrp.build_model(P)
    model.packs = pyo.Var(model.ITEMS, model.PERIODS, within=pyo.RangeSet(0, 4))
    model.in_packs = pyo.Constraint(
        model.ITEMS, model.PERIODS, rule=lambda m, i, t: m.quantity[i, t] == 12 * m.packs[i, t]
    )
    plans = (np.reshape(plan, (2, 3)) for plan in itertools.product([0, 12, 24], repeat=6))
    assert proved_cost(model, solver) == min(simulated_cost(P, plan) for plan in plans) == 176


def with_disjunction():
    model = jrp.build_model(P)
    model.quantity.setub(100)
    model.either = Disjunction(expr=[[model.quantity[0, 0] <= 5], [model.quantity[1, 0] <= 8]])
    return model


def test_a_disjunction_is_refused_until_it_is_transformed(solver):
    model = with_disjunction()
    with pytest.raises(jrp.InputError, match='"either" is a Disjunction.*"gdp.bigm"'):
        jrp.solve_model(model, solver=solver)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    plans = ([[a, b, 13 - a - b], [c, d, 15 - c - d]] for a, b, c, d in np.ndindex(14, 10, 16, 9))
    allowed = (p for p in plans if np.min(p) >= 0 and (p[0][0] <= 5 or p[1][0] <= 8))
    assert proved_cost(model, solver) == min(simulated_cost(P, plan) for plan in allowed) == 165


def test_a_deactivated_disjunction_is_no_part_of_the_model():
    model = with_disjunction()
    model.either.deactivate()
    model.either_disjuncts.deactivate()
    assert proved_cost(model, "highs") == 116


def test_a_logical_constraint_is_refused_until_it_is_transformed(solver):
    model = jrp.build_model(P)
    model.late = pyo.BooleanVar()
    model.late.associate_binary_var(model.order[0, 2])
    model.must = pyo.LogicalConstraint(expr=model.late.equivalent_to(True))
    model.real = pyo.Constraint(expr=model.quantity[0, 2] >= model.order[0, 2])
    with pytest.raises(jrp.InputError, match='"must" is a LogicalConstraint'):
        jrp.solve_model(model, solver=solver)
    pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
    assert proved_cost(model, solver) == 165


def test_a_derivative_is_refused():
    model = jrp.build_model(P)
    model.time = ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.time)
    model.slope = DerivativeVar(model.level)
    with pytest.raises(jrp.InputError, match='"slope" is a DerivativeVar'):
        jrp.solve_model(model)


def test_a_quadratic_constraint_is_honoured_or_refused(solver):
    model = jrp.build_model(jrp.DynamicProblem(50, 5, 1e-6, [[1e7, 1e7, 1e7]]))
    model.round = pyo.Constraint(expr=(model.quantity[0, 0] / 1e7) ** 2 <= 6.25)
    if solver in GENERAL_SOLVERS:
        assert jrp.solve_model(model, solver=solver).cost == pytest.approx(2 * 55 + 10)
    else:
        with pytest.raises(jrp.InputError, match='"round" is not linear'):
            jrp.solve_model(model, solver=solver)


@only(*GENERAL_SOLVERS)
def test_a_quadratic_objective(solver):
    model = jrp.build_model(jrp.DynamicProblem(50, 5, 1, [[0, 0, 30]]))
    model.total_cost.deactivate()
    model.level = pyo.Objective(expr=sum(q**2 for q in model.quantity.values()) + 7)
    result = jrp.solve_model(model, solver=solver)
    assert result.details["objective"] == pytest.approx(307, rel=1e-6)
    assert result.solution.quantities[0] == pytest.approx([10, 10, 10], rel=1e-3)


def test_an_sos_constraint_is_honoured_or_refused(solver):
    problem = jrp.DynamicProblem(1, 1, 1, [[4, 5, 9]])
    model = jrp.build_model(problem)
    model.once = pyo.SOSConstraint(rule=lambda m: [m.quantity[0, 1], m.quantity[0, 2]], sos=1)
    if solver in ("highs", "glpk"):
        with pytest.raises(jrp.InputError, match='"once" is a SOSConstraint'):
            jrp.solve_model(model, solver=solver)
    else:
        assert proved_cost(model, solver) == simulated_cost(problem, [[9, 0, 9]])


def test_a_parameter_without_a_value_is_named(solver, capfd):
    model = jrp.build_model(P)
    model.room = pyo.Param(mutable=True)
    model.shelf = pyo.Constraint(expr=model.stock[0, 0] <= model.room)
    with pytest.raises(jrp.InputError, match='"shelf" cannot be evaluated'):
        jrp.solve_model(model, solver=solver)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.quantity[0, 0].setub(3), "no plan meets demand"),
        (lambda m: m.order[0, 1].fix(0.5), r'"order\[0,1\]" is fixed at 0.5'),
        (lambda m: m.quantity[0, 1].fix(-1), r'"quantity\[0,1\]" is fixed at -1'),
        (lambda m: m.stock[0, 1].setub(-1), r'bounds of "stock\[0,1\]" leave it no value'),
        (lambda m: [m.order[0, 0].fix(1), m.joint_order[0].fix(0)], "order_needs_joint_order"),
    ],
)
def test_an_infeasible_model_is_called_so(solver, change, cause):
    model = jrp.build_model(P)
    change(model)
    with pytest.raises(InfeasibleProblemError, match=cause):
        jrp.solve_model(model, solver=solver)


def test_free_surplus_beside_a_forbidden_order(solver):
    model = jrp.build_model(jrp.DynamicProblem(50, 5, [[1, 1, 0]], [[10, 10, 10]]))
    model.closing = pyo.Constraint(expr=model.stock[0, 2] >= 5)
    model.order[0, 2].fix(0)
    assert proved_cost(model, solver) == 95


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_fixing_the_first_periods_keeps_the_cost(solver, formulation):
    for seed in range(10 if solver == "highs" else 2):
        demand = np.random.default_rng(seed).integers(0, 200, (3, 7)) / 10
        model = jrp.build_model(jrp.DynamicProblem(40, [5, 9, 20], 0.7, demand), formulation)
        first = jrp.solve_model(model, solver=solver).cost
        for i, t in itertools.product(model.ITEMS, range(3)):
            model.quantity[i, t].fix()
            model.stock[i, t].fix()
        assert proved_cost(model, solver) == first


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_with_every_variable_fixed_that_plan_is_the_answer(solver, formulation):
    model = jrp.build_model(general_problem(5), formulation)
    first = jrp.solve_model(model, solver=solver)
    model.fix_all_vars()
    again = jrp.solve_model(model, solver=solver)
    assert (again.status, again.solution) == ("optimal", first.solution)


def relaxed_with_truck(capacity, units=1.0, sense=pyo.minimize):
    problem = jrp.DynamicProblem(55, [12, 18], 1 / units, P.demand * units)
    model = jrp.build_model(problem, "inventory-balance", relax=True)
    load = model.quantity[0, 0] + model.quantity[1, 0]
    model.truck = pyo.Constraint(expr=load <= capacity * units)
    model.total_cost.deactivate()
    model.goal = pyo.Objective(
        expr=model.cost if sense == pyo.minimize else -model.cost, sense=sense
    )
    return model


@only("highs", "cbc", "glpk", "gurobi_direct", "cplex_direct")
@pytest.mark.parametrize(
    ("units", "sense"), [(1, pyo.minimize), (1e8, pyo.minimize), (1, pyo.maximize)]
)
def test_a_dual_is_the_slope_of_the_objective(solver, units, sense):
    model = relaxed_with_truck(20, units, sense)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    objective = jrp.solve_model(model, solver=solver).details["objective"]
    eased = jrp.solve_model(relaxed_with_truck(20.01, units, sense)).details["objective"]
    dual = model.dual[model.truck] * units
    assert dual == pytest.approx((eased - objective) / 0.01, rel=1e-4)
    assert dual == pytest.approx(-1.2211 * int(sense), abs=1e-4)


def test_reduced_costs_and_slacks_are_in_the_models_units():
    model = relaxed_with_truck(20, units=1e8)
    model.hired_room = pyo.Var(within=pyo.NonNegativeReals)
    model.truck.set_value(model.quantity[0, 0] + model.quantity[1, 0] - model.hired_room <= 20e8)
    model.goal.expr = model.cost + 5e-8 * model.hired_room
    model.roomy = pyo.Constraint(expr=model.stock[0, 2] <= 5e8)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    jrp.solve_model(model)
    assert model.rc[model.hired_room] == pytest.approx((5 - 1.2211) * 1e-8, rel=1e-4)
    assert model.slack[model.roomy] == pytest.approx(5e8)


def test_a_suffix_that_is_not_served_is_named(solver):
    model = jrp.build_model(P)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.priority[model.joint_order[1]] = 5
    with pytest.warns(jrp.JRPWarning) as caught:
        assert proved_cost(model, solver) == 116
    assert '"dual" is left empty' in str(caught[0].message)
    assert '"priority" was not passed' in str(caught[1].message)


def test_a_gap_ends_as_feasible_with_a_valid_bound(solver):
    problem = lively_problem(3, 5, 12)
    optimum = jrp.solve(problem).cost
    model = jrp.build_model(problem, "inventory-balance")
    result = jrp.solve_model(model, solver=solver, gap=0.05)
    assert result.status in ("feasible", "optimal")
    assert result.lower_bound <= optimum * (1 + 1e-9)
    assert result.gap <= 0.05 + 1e-9


def test_a_time_limit_stops_it_with_a_plan_and_a_bound(solver):
    result = jrp.solve_model(endless_model(), solver=solver, time_limit=1)
    assert result.status == "time_limit"
    assert 0 < result.details["objective_bound"] <= 116 <= result.details["objective"]


SOLVE_UNTIL_CTRL_C = """
import signal, sys
import jrpmodels as jrp
from tests.mip.solvers.endless import endless_model

signal.signal(signal.SIGINT, signal.default_int_handler)
jrp.solve_model(jrp.build_model(jrp.DynamicProblem(1, 1, 1, [[1]])), solver=sys.argv[1])
model = endless_model()
print("solving", flush=True)
result = jrp.solve_model(model, solver=sys.argv[1])
print(result.status, result.details["objective"])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@only("highs", *GENERAL_SOLVERS)
def test_ctrl_c_keeps_the_best_plan(solver, pytestconfig):
    command = [sys.executable, "-c", SOLVE_UNTIL_CTRL_C, solver]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=pytestconfig.rootpath
    ) as process:
        assert process.stdout.readline() == "solving\n"
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        status, objective = process.stdout.read().split()
    assert status == "interrupted"
    assert float(objective) >= 116


@only("gurobi_direct", "cplex_direct")
def test_a_model_past_a_free_editions_size(solver):
    problem = lively_problem(0, 12, 24)
    try:
        result = jrp.solve_model(jrp.build_model(problem), solver=solver)
    except SolverError as error:
        assert f"{solver} failed" in str(error)
        assert "limit" in str(error).lower()
    else:  # a full licence
        assert result.cost == pytest.approx(jrp.solve(problem).cost)


@only("cbc")
def test_cbcs_eight_digits_do_not_spoil_the_proof(solver):
    for seed, formulation in itertools.product(range(4), FORMULATIONS):
        demand = np.random.default_rng(seed).uniform(1, 90, (3, 6))
        model = jrp.build_model(jrp.DynamicProblem(70, 20, 1 / 3, demand), formulation)
        model.truck = pyo.Constraint(
            model.PERIODS, rule=lambda m, t: sum(m.quantity[i, t] for i in m.ITEMS) <= 1000 / 3
        )
        assert proved_cost(model, solver) == jrp.solve_model(model).cost


@only("glpk")
def test_a_solver_whose_options_we_do_not_know_proves_nothing(solver):
    with pytest.warns(jrp.JRPWarning, match="not proved optimal"):
        result = jrp.solve_model(jrp.build_model(P), solver="_glpk_shell")
    assert (result.status, result.cost) == ("feasible", 116)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(("units", "money"), [(1e9, 1), (1e-8, 1), (1, 1e9)])
def test_the_users_own_variables_are_scaled_too(solver, formulation, units, money):
    problem = jrp.DynamicProblem(
        55 * money, [12 * money, 18 * money], money / units, P.demand * units
    )
    model = jrp.build_model(problem, formulation)
    model.weight = pyo.Var(model.PERIODS)
    model.spend = pyo.Var(model.PERIODS, bounds=(0, 20 * money))
    model.rules = pyo.ConstraintList()
    for t in model.PERIODS:
        model.rules.add(model.weight[t] == model.quantity[0, t] + model.quantity[1, t])
        model.rules.add(model.spend[t] == money / units * model.weight[t])
    assert proved_cost(model, solver) == 165 * money


@pytest.mark.parametrize("units", [1e9, 1e-7])
def test_an_item_without_demand_is_scaled_by_the_users_rules(solver, units):
    model = jrp.build_model(jrp.DynamicProblem(35, 15, 1 / units, [[0, 0]]), "inventory-balance")
    model.closing = pyo.Constraint(expr=model.stock[0, 1] >= 3 * units)
    model.least = pyo.Constraint(
        model.PERIODS, rule=lambda m, t: m.quantity[0, t] >= 5 * units * m.order[0, t]
    )
    assert proved_cost(model, solver) == 35 + 15 + 5


def test_whole_quantities_stay_whole(solver):
    model = jrp.build_model(jrp.DynamicProblem(55, 12, 1e-4, [[2e6, 0, 2e6 + 0.999]]))
    model.quantity.domain = pyo.NonNegativeIntegers
    result = jrp.solve_model(model, solver=solver)
    assert result.solution.quantities.tolist() == [[2e6, 0, 2e6 + 1]]


def test_limits_that_cross_only_by_rounding_are_equal(solver):
    model = jrp.build_model(P)
    model.least = pyo.Param(mutable=True, initialize=0.1)
    model.exactly = pyo.Constraint(expr=(model.least + 0.2, model.quantity[0, 1], 0.3))
    assert proved_cost(model, solver) == simulated_cost(P, [[12.7, 0.3, 0], [15, 0, 0]])


def test_a_huge_big_m_never_gives_a_wrong_verdict(solver):
    model = jrp.build_model(P)
    model.hired = pyo.Var(model.PERIODS, within=pyo.Binary)
    model.truck = pyo.Constraint(
        model.PERIODS, rule=lambda m, t: sum(m.quantity[:, t]) <= 20 + 1e9 * m.hired[t]
    )
    model.total_cost.expr = model.cost + 30 * sum(model.hired.values())
    assert jrp.solve_model(model, solver=solver).details["objective"] == pytest.approx(146)


@pytest.mark.parametrize("big_m", [1e9, 1e10, 1e12])
def test_a_big_m_lets_no_plan_through_and_cuts_none_off(solver, big_m):
    model = jrp.build_model(TWO_ITEMS)
    full_van_or_none(model, big_m)
    assert proved_cost(model, solver) == 549


@only("gurobi_direct", "scip_direct")
def test_a_nonconvex_model_that_stops_at_a_gap_has_the_solvers_own_bound(solver):
    def solved(gap):
        weights = np.random.default_rng(0).normal(size=(14, 14))
        model = jrp.build_model(P, relax=True)
        model.x = pyo.Var(range(14), bounds=(-1, 1))
        twist = sum(weights[i, j] * model.x[i] * model.x[j] for i, j in np.ndindex(14, 14))
        model.total_cost.expr = twist
        return jrp.solve_model(model, solver=solver, gap=gap).details

    rough, optimum = solved(5.0), solved(0.0)["objective"]
    assert rough["objective_bound"] < optimum - 0.01 < rough["objective"]


def test_an_infeasible_model_with_a_free_variable_is_not_called_unbounded(solver):
    model = jrp.build_model(P)
    model.quantity[0, 0].fix(1)
    model.peak = pyo.Var()
    model.below = pyo.Constraint(model.PERIODS, rule=lambda m, t: sum(m.quantity[:, t]) <= m.peak)
    model.total_cost.expr = model.peak
    with pytest.raises(InfeasibleProblemError):
        jrp.solve_model(model, solver=solver)


def test_the_solved_variables_are_not_stale(solver):
    model = jrp.build_model(P)
    jrp.solve_model(model, solver=solver)
    assert [v.name for v in model.component_data_objects(pyo.Var) if v.stale] == []


def test_packs_of_a_third_lose_no_optimum(solver):
    """CBC's own settings call a plan of 410 optimal here."""
    problem = jrp.DynamicProblem(
        joint_cost=[15, 12, 47, 49, 30, 8, 49],
        order_cost=[[7, 6, 10, 6, 12, 0, 6], [7, 14, 3, 12, 1, 5, 11], [8, 14, 11, 13, 12, 2, 14]],
        holding_cost=[[12, 9, 3, 0, 3, 12, 9], [3, 6, 12, 9, 3, 0, 12], [3, 6, 9, 3, 6, 3, 12]],
        unit_cost=[[12, 15, 15, 6, 3, 3, 3], [18, 18, 6, 12, 9, 6, 12], [3, 9, 3, 3, 3, 0, 9]],
        demand=np.array([[6, 5, 0, 7, 0, 6, 1], [3, 0, 1, 4, 0, 3, 3], [0, 5, 5, 3, 6, 5, 4]]) / 3,
        initial_stock=[1 / 3, 0, 0],
        pack_size=[1, 0, 1 / 3],
        min_quantity=[3, 7 / 3, 1 / 3],
        on_order=[[4 / 3, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1, 0], [0] * 7],
        unavailable=[[0, 0, 0, 0, 0, 0, 1], [0] * 7, [0] * 7],
        backorder_cost=[[18, 24, 18, 21, 12, 12, 21], None, None],
    )
    assert proved_cost(jrp.build_model(problem), solver) == jrp.solve(problem).cost
    assert jrp.solve(problem, "mip", solver=solver).cost == pytest.approx(395)
