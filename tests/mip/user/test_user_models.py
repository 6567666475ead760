"""The formulations with constraints or an objective of the user's."""

import itertools
import warnings

import numpy as np
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.mip import FORMULATIONS
from jrpmodels.mip.models.origin import parts_of
from jrpmodels.mip.plan_extraction import extract_plans
from jrpmodels.mip.solvers.request import Answer
from tests.oracles import simulated_cost

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


RULES = {
    "capacity": (
        lambda m, t: sum(m.quantity[i, t] for i in m.ITEMS) <= 3,
        lambda orders: sum(orders) <= 3,
    ),
    "minimum order beyond all demand": (
        lambda m, t: m.quantity[1, t] >= 5 * m.order[1, t],
        lambda orders: orders[1] == 0 or orders[1] >= 5,
    ),
    "full truck beyond all demand": (
        lambda m, t: sum(m.quantity[i, t] for i in m.ITEMS) >= 9 * m.joint_order[t],
        lambda orders: sum(orders) == 0 or sum(orders) >= 9,
    ),
}


@pytest.fixture(scope="module")
def small():
    return jrp.DynamicProblem(4, [1, 30], [2, 0.25], [[1, 0, 3], [0, 2, 1]], unit_cost=[1, 0])


@pytest.mark.parametrize("rule", RULES)
def test_added_constraints_give_the_optimum_over_all_whole_plans(small, rule):
    constraint, allows = RULES[rule]
    orders = [order for order in itertools.product(range(5), range(10)) if allows(order)]
    plans = (np.transpose(plan) for plan in itertools.product(orders, repeat=3))
    expected = min(simulated_cost(small, p) for p in plans if p[0, 0] and p[1, :2].any())
    for formulation in FORMULATIONS:
        model = jrp.build_model(small, formulation)
        model.rule = pyo.Constraint(model.PERIODS, rule=constraint)
        result = jrp.solve_model(model)
        assert (result.status, result.cost) == ("optimal", pytest.approx(expected))
        assert all(allows(order) for order in result.solution.quantities.T)
        assert model.surplus_needs_order.active
        assert model.max_surplus.extract_values() == {0: 4, 1: 3}


@each_formulation
def test_an_objective_of_ones_own(small, formulation):
    model = jrp.build_model(small, formulation)
    model.total_cost.deactivate()
    model.fewest = pyo.Objective(expr=-1e-9 * sum(model.joint_order.values()), sense=pyo.maximize)
    result = jrp.solve_model(model)
    assert (result.status, result.lower_bound, result.gap) == ("optimal", None, None)
    assert result.details["objective"] == pytest.approx(-1e-9)
    assert result.solution.order_periods == (0,)


def test_a_clone_and_fixed_variables(small):
    model = jrp.build_model(small).clone()
    model.quantity[0, 1].fix(2)
    result = jrp.solve_model(model)
    assert (result.solution.quantities[0, 1], result.gap) == (2, pytest.approx(0, abs=1e-9))


def test_paying_for_an_empty_order_is_reported(small):
    model = jrp.build_model(small)
    model.order[1, 2].fix(1)
    model.quantity[1, 2].fix(0)
    with pytest.warns(jrp.JRPWarning, match="pays for orders that are empty"):
        assert jrp.solve_model(model).lower_bound is None


@each_formulation
def test_an_infeasible_model(small, formulation):
    model = jrp.build_model(small, formulation)
    model.none = pyo.Constraint(expr=model.quantity[0, 0] <= 0.5)
    with pytest.raises(jrp.JRPError, match="the model is infeasible"):
        jrp.solve_model(model)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.stock[0, 0] ** 2 <= 4), '"extra" is not linear'),
        (lambda m: pyo.Constraint(expr=np.inf * m.stock[0, 0] <= 4), '"extra" must have finite'),
        (lambda m: pyo.Constraint(expr=1e16 * m.stock[0, 0] + m.stock[0, 1] <= 4), "span"),
        (lambda m: pyo.Objective(expr=m.stock[0, 0]), "one active objective"),
        (lambda m: pyo.SOSConstraint(var=m.quantity, sos=1), "HiGHS cannot take"),
    ],
)
def test_what_highs_would_get_wrong_is_refused(small, part, message):
    model = jrp.build_model(small)
    model.extra = part(model)
    with pytest.raises(jrp.InputError, match=message):
        jrp.solve_model(model)


def test_a_huge_coefficient_does_not_make_constraints_vanish(small):
    model = jrp.build_model(small)
    model.extra = pyo.Constraint(expr=1e16 * model.quantity[0, 0] <= 2e16)
    assert jrp.solve_model(model).solution.quantities[0, 0] <= 2


@each_formulation
@pytest.mark.parametrize(
    ("fields", "item", "expected"),
    [
        ((50, 5, [1e-6, 1], [[1e6] * 3, [0] * 3]), 1, 58 + 5 + 3 * 5),
        ((50, 5, 1, [[1e9] * 3, [0] * 3]), 1, 165 + 5 + 5),
        ((50, 5, 0, [[10] * 3]), 0, 55),
    ],
)
def test_a_small_closing_stock_is_neither_lost_nor_free(formulation, fields, item, expected):
    model = jrp.build_model(jrp.DynamicProblem(*fields), formulation)
    model.closing = pyo.Constraint(expr=model.stock[item, 2] >= 5)
    result = jrp.solve_model(model)
    assert (result.status, result.cost) == ("optimal", pytest.approx(expected))
    assert result.solution.stock[item, 2] >= 5


def test_surplus_that_costs_nothing_is_still_proved():
    model = jrp.build_model(jrp.DynamicProblem(50, 5, 0, [[10] * 3]))
    model.closing = pyo.Constraint(expr=model.stock[0, 2] >= 5)
    model.first = pyo.Constraint(expr=model.quantity[0, 0] <= 30)
    result = jrp.solve_model(model)
    assert (result.status, result.cost) == ("optimal", 110)


def test_only_a_truly_unbounded_model_is_called_so():
    model = jrp.build_model(jrp.DynamicProblem(50, 5, 1, [[10] * 3]))
    model.total_cost.deactivate()
    model.most = pyo.Objective(expr=model.stock[0, 2], sense=pyo.maximize)
    with pytest.raises(jrp.InputError, match="unbounded"):
        jrp.solve_model(model)
    model.once = pyo.Constraint(expr=model.order[0, 1] + model.order[0, 2] <= 0)
    model.first = pyo.Constraint(expr=model.quantity[0, 0] <= 40)
    assert jrp.solve_model(model).details["objective"] == pytest.approx(10)


def test_a_tiny_objective_beside_huge_costs():
    model = jrp.build_model(jrp.DynamicProblem(5e12, 5e11, 1e11, [[10] * 3]))
    model.total_cost.deactivate()
    model.most = pyo.Objective(expr=1e-3 * sum(model.order.values()), sense=pyo.maximize)
    assert jrp.solve_model(model).details["objective"] == pytest.approx(3e-3)


def test_a_fractional_relaxation_is_never_optimal():
    model = jrp.build_model(
        jrp.DynamicProblem(0, 0, 1, [[10] * 3]), "inventory-balance", relax=True
    )
    model.few = pyo.Constraint(expr=sum(model.joint_order.values()) <= 2)
    assert jrp.solve_model(model).status == "feasible"


def test_a_plan_that_breaks_a_users_constraint_is_never_returned(small):
    model = jrp.build_model(small)
    jrp.solve_model(model)
    model.late = pyo.Constraint(expr=model.stock[0, 2] >= 2)
    with pytest.raises(jrp.JRPError, match='breaks "late"'):
        extract_plans(model, parts_of(model), Answer(jrp.Status.OPTIMAL))


@each_formulation
def test_stock_that_a_constraint_asks_for_is_real_though_the_item_may_owe(formulation):
    problem = jrp.DynamicProblem(50, 5, 1, [[10, 10, 10]], backorder_cost=0.5)
    model = jrp.build_model(problem, formulation)
    model.on_show = pyo.Constraint(expr=model.stock[0, 1] >= 15)
    result = jrp.solve_model(model)
    assert (result.status, result.cost) == ("optimal", 55 + 5 + 15 + 5)
    assert result.solution.stock.tolist() == [[0, 15, 5]]
    assert not hasattr(model, "_jrp_owing")


@each_formulation
@pytest.mark.parametrize("goods", [1, 1e6])
@pytest.mark.parametrize("no_bound", [1e20, 1e30])
def test_a_limit_of_1e20_is_no_limit(formulation, goods, no_bound):
    problem = jrp.DynamicProblem(50, 5, 1 / goods, np.array([[10, 10, 10], [0, 0, 0]]) * goods)
    model = jrp.build_model(problem, formulation)
    model.quantity.setub(no_bound)
    model.rules = pyo.ConstraintList()
    for i in model.ITEMS:
        model.rules.add((-no_bound, model.stock[i, 1], no_bound))
        model.rules.add(model.stock[i, 2] >= 2 * goods)
    result = jrp.solve_model(model)
    assert (result.status, result.cost) == ("optimal", pytest.approx(60 + 30 + 6 + 6))


def test_a_visitor_that_another_thread_left_wrong_does_not_matter(small, monkeypatch):
    from pyomo.core.expr import visitor

    monkeypatch.setattr(visitor.identify_variables, "visitor", None, raising=False)

    def at_most_three(model):
        model.rule = pyo.Constraint(model.PERIODS, rule=RULES["capacity"][0])

    assert jrp.check(small, [[1, 1, 2], [0, 2, 1]], constraints=at_most_three).optimum > 0


@each_formulation
def test_holding_and_owing_at_once_passes_neither_in_a_relaxation_nor_from_elsewhere(formulation):
    problem = jrp.DynamicProblem(50, 5, 1, [[10, 10, 10]], backorder_cost=0.5)
    model, relaxed = (jrp.build_model(problem, formulation, relax) for relax in (False, True))
    for each in (model, relaxed):
        each.stock[0, 1].setlb(5)
    pyo.SolverFactory("highs").solve(model)
    if model.owed[0, 1].value > 1:
        with pytest.raises(jrp.InfeasiblePlanError, match=r"stock\[0,1\]"):
            jrp.plan_from_model(model)
    else:  # this formulation charges for both
        assert formulation == "inventory-balance"
    with warnings.catch_warnings(action="ignore", category=jrp.JRPWarning):
        result = jrp.solve_model(relaxed)
    assert result.details.get("relaxed") or result.solution.stock[0, 1] >= 5
