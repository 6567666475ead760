"""What `solve_model` reports, where the model's objective and the plan's cost can differ."""

import csv
import warnings
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.mip.models.origin import parts_of
from jrpmodels.mip.plan_extraction import extract_plans
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.user import big_m

P = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])


@pytest.fixture
def stop_each_run(monkeypatch):
    """Let each run end at a limit, after `spoil(model)` has made its solution worse."""
    run_solver, runs = big_m.run_solver, []

    def install(ending, bound, spoil=lambda model: None):
        def stopped_run(model, request, run):
            runs.append(run_solver(model, request, run))
            spoil(model)
            return replace(runs[-1], ending=ending, objective=pyo.value(model.cost), bound=bound)

        monkeypatch.setattr(big_m, "run_solver", stopped_run)
        return runs

    return install


def last_check(model):
    """Check the model's values as if a solver had just returned them."""
    values = [(v, v.value) for v in model.component_data_objects(pyo.Var)]
    return extract_plans(model, parts_of(model), Answer(jrp.Status.OPTIMAL, values=values))[0]


def place_an_empty_order(model):
    model.order[0, 1].value = model.joint_order[1].value = 1


def test_a_stopped_solve_with_an_empty_order_keeps_its_bound_and_gap(stop_each_run):
    model = jrp.build_model(P)
    model.truck = pyo.Constraint(expr=model.quantity[0, 0] + model.quantity[1, 0] <= 20)
    stop_each_run(jrp.Status.TIME_LIMIT, 150.0, place_an_empty_order)
    result = jrp.solve_model(model)
    assert (result.status, result.cost, result.lower_bound) == ("time_limit", 165, 150)
    assert result.gap == pytest.approx(0.1)
    assert (result.details["objective"], model.order[0, 1].value) == (165, 0)


def test_a_stopped_solve_without_a_bound_gets_the_plain_problems(stop_each_run):
    model = jrp.build_model(P)
    model.truck = pyo.Constraint(expr=model.quantity[0, 0] + model.quantity[1, 0] <= 20)
    stop_each_run(jrp.Status.TIME_LIMIT, None)
    result = jrp.solve_model(model)
    assert result.lower_bound == result.details["objective_bound"] == 116


def test_an_empty_order_that_a_constraint_needs_stays_and_voids_the_solvers_bound(stop_each_run):
    model = jrp.build_model(P)
    model.twice = pyo.Constraint(expr=sum(model.joint_order.values()) >= 3)
    stop_each_run(jrp.Status.TIME_LIMIT, 200.0)
    with pytest.warns(jrp.JRPWarning, match="pays for orders that are empty"):
        result = jrp.solve_model(model)
    assert sum(z.value for z in model.joint_order.values()) == 3
    assert (result.status, result.lower_bound) == ("time_limit", None)


def test_ctrl_c_ends_the_search_for_surplus_and_pays_for_its_orders(stop_each_run):
    model = jrp.build_model(jrp.DynamicProblem(50, 5, 1, [[10, 10, 10]]))
    model.closing = pyo.Constraint(expr=model.stock[0, 2] >= 5)
    runs = stop_each_run(jrp.Status.INTERRUPTED, 90.0)
    result = jrp.solve_model(model)
    assert (len(runs), result.status) == (1, "interrupted")
    assert result.solution.stock[0, 2] == 5
    assert result.cost == pyo.value(model.cost)


@pytest.fixture
def fewest_orders():
    model = jrp.build_model(jrp.DynamicProblem(1, 1, 9, [[4, 5, 9]]))
    model.total_cost.expr = 1.5 * sum(model.joint_order.values())
    return jrp.solve_model(model)


def test_an_objective_of_ones_own_is_printed(fewest_orders):
    assert "The model's objective is 1.5, with the bound 1.5." in str(fewest_orders)
    assert "objective" not in str(jrp.solve_model(jrp.build_model(P)))


def test_an_objective_of_ones_own_is_in_the_report_and_the_plans_file(fewest_orders, tmp_path):
    jrp.write_report(fewest_orders, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "objective is 1.5, which is proved optimal" in page
    assert "It is proved optimal" not in page
    jrp.write(fewest_orders, tmp_path / "costs.csv", table="costs")
    assert ["objective", "1.5"] in csv.reader((tmp_path / "costs.csv").read_text().splitlines())


def test_a_changed_stock_balance_is_kept_and_reported():
    model = jrp.build_model(jrp.DynamicProblem(50, 5, 1, [[10, 10]]), "inventory-balance")
    spoiling = model.stock[0, 1] == model.stock[0, 0] / 2 + model.quantity[0, 1] - 10
    model.stock_balance[0, 1].set_value(spoiling)
    with pytest.warns(jrp.JRPWarning, match="the model's stock is not the plan's"):
        result = jrp.solve_model(model)
    assert result.solution.quantities.tolist() == [[30, 0]]
    assert (model.stock[0, 1].value, result.solution.stock[0, 1]) == (0, 10)
    assert (result.details["objective"], result.lower_bound) == (75, None)


@pytest.mark.parametrize(
    ("part", "value"),
    [
        (lambda m: pyo.Constraint(expr=m.x**2 <= 4), 2.001),
        (lambda m: pyo.Constraint(expr=(0, m.x + m.quantity[0, 0], 14)), 1.001),
        (lambda m: pyo.SOSConstraint(rule=lambda m: [m.x, m.quantity[0, 0]], sos=1), 0.001),
    ],
)
def test_the_last_check_holds_the_plan_to_every_kind_of_constraint(part, value):
    model = jrp.build_model(P)
    jrp.solve_model(model)
    model.x = pyo.Var(initialize=value - 0.001)
    model.rule = part(model)
    assert last_check(model).cost == 116
    model.x.value = value
    with pytest.raises(jrp.JRPError, match='breaks "rule"'):
        last_check(model)


@pytest.mark.parametrize(("domain", "value"), [(pyo.Integers, 0.5), (pyo.UnitInterval, 1.001)])
def test_the_last_check_holds_the_plan_to_every_domain(domain, value):
    model = jrp.build_model(P)
    jrp.solve_model(model)
    model.x = pyo.Var(within=domain)
    model.x.set_value(value, skip_validation=True)
    with pytest.raises(jrp.JRPError, match='breaks "x"'):
        last_check(model)


def test_a_variable_that_no_constraint_uses_is_not_held_against_the_plan():
    model = jrp.build_model(P)
    model.spare = pyo.Var(initialize=0)
    model.spare.setlb(1)
    assert jrp.solve_model(model).status == "optimal"


def test_a_stopped_solve_is_not_optimal_because_its_cost_meets_the_plain_bound(stop_each_run):
    model = jrp.build_model(P)
    model.joint_order[2].fix(1)

    def leave_that_order_empty(model):
        plain = jrp.build_model(P)
        pyo.SolverFactory("highs").solve(plain)
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.value = round(plain.find_component(variable.name).value, 9)

    stop_each_run(jrp.Status.TIME_LIMIT, 100.0, leave_that_order_empty)
    with pytest.warns(jrp.JRPWarning, match="pays for orders that are empty"):
        result = jrp.solve_model(model)
    assert (result.status, result.cost, result.lower_bound) == ("time_limit", 116, None)
    assert (result.details["objective"], result.details["objective_bound"]) == (171, 116)


def test_a_fixed_order_in_a_large_model_has_its_own_optimum():
    demand = np.random.default_rng(1).integers(20, 60, (20, 48)) * (np.arange(48) % 4 == 0)
    model = jrp.build_model(jrp.DynamicProblem(1500, 20, 1, demand), "inventory-balance")
    model.joint_order[3].fix(1)

    def stop_at_the_first_plan(progress):
        if progress.cost is not None:
            raise KeyboardInterrupt

    with warnings.catch_warnings(action="ignore", category=jrp.JRPWarning):
        result = jrp.solve_model(model, progress=stop_at_the_first_plan)
    assert result.status == "interrupted"
    assert result.details["objective_bound"] == 22_800 < 23_568 <= result.details["objective"]


@pytest.mark.parametrize(
    "loosen",
    [
        lambda m: m.order_needs_joint_order[1, 2].deactivate(),
        lambda m: m.order_needs_joint_order[1, 2].set_value(m.order[1, 2] <= 1),
        lambda m: m.del_component("order_needs_joint_order"),
        lambda m: m.stock[0, 0].setlb(-1),
        lambda m: setattr(m.order[0, 1], "domain", pyo.UnitInterval),
    ],
)
def test_the_plain_bound_is_not_that_of_a_model_that_was_loosened(loosen, stop_each_run):
    model = jrp.build_model(P)
    loosen(model)
    model.only_first = pyo.Constraint(expr=sum(model.order[:, 1]) + sum(model.order[:, 2]) <= 0)
    stop_each_run(jrp.Status.TIME_LIMIT, 20.0)
    with warnings.catch_warnings(action="ignore", category=jrp.JRPWarning):
        result = jrp.solve_model(model)
    assert (result.status, result.details["objective_bound"]) == ("time_limit", 20)


def test_a_variable_that_reaches_no_solver_does_not_stop_the_result(capfd):
    model = jrp.build_model(P)
    model.x, model.weight = pyo.Var(), pyo.Param(mutable=True, initialize=0)
    model.total_cost.expr = model.cost + model.weight * model.x
    assert jrp.solve_model(model).details["objective"] == 116
    assert capfd.readouterr() == ("", "")


def test_a_relaxation_is_printed_with_its_value_first():
    printed = str(jrp.solve_model(jrp.build_model(jrp.example("workshop"), relax=True)))
    assert printed.startswith("The relaxation has the value 7659. ")
    assert "the plan is a repair" in printed and "refers to that objective" not in printed
