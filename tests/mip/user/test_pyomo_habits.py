"""Names, mutable costs, blocks of a parent, other solvers' values, and conflicts."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError
from jrpmodels.mip import FORMULATIONS
from tests import limit_oracles

# The periods "end" and "0" could be mistaken for the end of the horizon, and for a position.
SHOP = jrp.DynamicProblem(
    55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]], items=["bolt", "nut"], periods=["Jan", "end", "0"]
)


def with_names(problem):
    items, periods = problem.shape
    return replace(problem, items=list("cba"[:items]), periods=[f"{9 - t}" for t in range(periods)])


def feasible_problems(seeds):
    for seed in seeds:
        fields = limit_oracles.limited_fields(seed)
        optimum = limit_oracles.optimum(fields)
        if optimum is not None and np.isfinite(optimum):
            yield limit_oracles.problem_of(fields), optimum


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_names_and_parameters_change_no_optimum(formulation):
    cases = list(feasible_problems(range(12)))
    assert len(cases) > 5
    for problem, optimum in cases:
        named = problem if problem.closed_periods else with_names(problem)
        for mutable in (False, True):
            model = jrp.build_model(named, formulation, index="names", mutable=mutable)
            result = jrp.solve_model(model)
            assert (result.status, result.cost) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_constraint_by_names(formulation):
    model = jrp.build_model(SHOP, formulation, index="names")
    model.late = pyo.Constraint(expr=model.quantity["bolt", "0"] >= 9)
    assert jrp.solve_model(model).solution.quantities.tolist() == [[4, 0, 9], [15, 0, 0]]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_every_cost_can_be_changed_between_solves(formulation):
    limit = jrp.Limit("units", 1, minimum=20, maximum=25, fee=4)
    problem = replace(SHOP, backorder_cost=[3, np.inf], limits=[limit], truck_cost=10)
    model, rng = jrp.build_model(problem, formulation, mutable=True), np.random.default_rng(0)
    for _ in range(4):
        joint, truck, owing = rng.integers(1, 60, (3, 3))
        order, price, holding = rng.integers(0, 9, (3, 2, 3))
        by_period = {"joint_cost": joint, "truck_cost": truck}
        by_cell = {"order_cost": order, "unit_cost": price, "holding_cost": holding}
        for name, values in (by_period | by_cell | {"backorder_cost": owing[None]}).items():
            for key in model.component(name):
                model.component(name)[key] = int(values[key])
        model.fee[0] = fee = int(rng.integers(40))
        changed = replace(
            problem,
            backorder_cost=[owing, [np.inf] * 3],
            limits=[replace(limit, fee=fee)],
            **by_period | by_cell,
        )
        result = jrp.solve_model(model)
        assert result.solution.problem == changed
        assert (result.status, result.cost) == ("optimal", pytest.approx(jrp.solve(changed).cost))


def two_suppliers(room):
    parent = pyo.ConcreteModel()
    parent.north = jrp.build_model(jrp.DynamicProblem(9, 0, 1, [[2, 2, 2]]))
    parent.south = jrp.build_model(jrp.DynamicProblem(7, 0, 1, [[1, 3, 1]]), "shortest-path")
    parent.room = pyo.Constraint(
        range(3), rule=lambda m, t: m.north.stock[0, t] + m.south.stock[0, t] <= room
    )
    return parent


def cheapest_pair(room):
    """Try all whole stocks at the end of the first two periods."""

    def plans(joint_cost, demand):
        for stock in itertools.product(range(5), range(5), [0]):
            orders = np.diff([0, *stock]) + demand
            if orders.min() >= 0:
                yield np.array(stock), joint_cost * np.count_nonzero(orders) + sum(stock)

    pairs = itertools.product(plans(9, [2, 2, 2]), plans(7, [1, 3, 1]))
    return min(north[1] + south[1] for north, south in pairs if max(north[0] + south[0]) <= room)


@pytest.mark.parametrize("room", [0, 2, 3, 5, 8])
def test_a_parent_has_the_optimum_of_brute_force(room):
    parent = two_suppliers(room)
    result = jrp.solve_model(parent)
    assert (result.status, result.cost, result.gap) == ("optimal", cheapest_pair(room), 0)
    assert dict(result.solution) == {
        name: jrp.plan_from_model(parent.component(name)) for name in ("north", "south")
    }
    assert [goal.name for goal in parent.component_objects(pyo.Objective, active=True)] == [
        "north.total_cost",
        "south.total_cost",
    ]


def test_a_parents_own_objective():
    parent = two_suppliers(3)
    parent.goal = pyo.Objective(expr=parent.south.cost + parent.north.cost)
    assert jrp.solve_model(parent).lower_bound == cheapest_pair(3)
    parent.goal.expr = 100 * parent.north.cost + parent.south.cost
    result = jrp.solve_model(parent)
    assert (result.status, result.lower_bound, result.solution["north"].cost) == (
        "optimal",
        None,
        20,
    )


def test_one_blocks_objective_does_not_silence_the_others():
    parent = two_suppliers(3)
    parent.north.total_cost.expr += parent.north.joint_order[0]
    with pytest.raises(jrp.InputError, match="one objective for all blocks"):
        jrp.solve_model(parent)
    parent.north.total_cost.deactivate()
    parent.goal = pyo.Objective(expr=parent.north.total_cost.expr + parent.south.cost)
    assert jrp.solve_model(parent).details["objective"] == cheapest_pair(3) + 1


def test_a_parent_may_force_any_surplus_in_indexed_blocks():
    parent = pyo.ConcreteModel()
    parent.site = pyo.Block(["a", "b"])
    for site in parent.site.values():
        site.buying = jrp.build_model(SHOP, index="names")
    bolts = [site.buying.quantity["bolt", "0"] for site in parent.site.values()]
    parent.contract = pyo.Constraint(expr=sum(bolts) >= 1000)
    result = jrp.solve_model(parent)
    assert list(result.solution) == ["site[a].buying", "site[b].buying"]
    # One site keeps the plain optimum. The other orders again in the last period, and of its
    # 1000 bolts, 991 stay in stock.
    assert (result.status, result.cost) == ("optimal", 116 + 165 + 991)
    assert [jrp.plan_from_model(site.buying) for site in parent.site.values()] == list(
        result.solution.values()
    )


def test_a_parents_result_prints_pickles_and_is_written(tmp_path):
    result = jrp.solve_model(two_suppliers(3))
    assert pickle.loads(pickle.dumps(result)) == result
    assert "south" in str(result)
    jrp.write(result, tmp_path / "plan.csv", "overview")
    jrp.write_report(result, tmp_path / "plan.html")
    assert "north,feasible" in (tmp_path / "plan.csv").read_text()


def test_a_relaxed_parent_has_shadow_prices():
    parent = pyo.ConcreteModel()
    parent.north = jrp.build_model(jrp.DynamicProblem(9, 0, 1, [[2, 2]]), relax=True)
    parent.room = pyo.Constraint(expr=parent.north.stock[0, 0] <= 1)
    parent.dual, parent.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    jrp.solve_model(parent)
    assert parent.dual[parent.room] == pytest.approx(1 - 9 / 2)
    assert parent.rc[parent.north.surplus[0, 1]] >= 0


def test_values_from_another_solver_are_checked():
    model = jrp.build_model(SHOP)
    with pytest.raises(jrp.InputError, match=r'"quantity\[0,0\]" has no value'):
        jrp.plan_from_model(model)
    pyo.SolverFactory("highs").solve(model)
    model.order[0, 0].set_value(1 - 1e-6, skip_validation=True)
    model.quantity[0, 0].value -= 1e-8
    assert jrp.plan_from_model(model).quantities.tolist() == [[13, 0, 0], [15, 0, 0]]
    model.shelf = pyo.Constraint(expr=model.stock[0, 0] <= 5)
    with pytest.raises(jrp.InfeasiblePlanError, match='break "shelf"'):
        jrp.plan_from_model(model)


def test_a_block_that_was_solved_on_its_own():
    parent = two_suppliers(3)
    jrp.solve_model(parent.north)
    with pytest.warns(jrp.JRPWarning, match='"south" has no values'):
        assert jrp.plan_from_model(parent.north).cost == 15
    assert parent.south.quantity[0, 0].value is None


def test_a_row_that_the_user_switched_off_stays_off():
    model = jrp.build_model(SHOP)
    model.surplus_needs_order[0, 1].deactivate()
    assert jrp.solve_model(model).cost == 116
    assert [row.active for row in model.surplus_needs_order.values()].count(False) == 1


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_model_as_the_first_release_pickled_it(formulation):
    model = jrp.build_model(SHOP, formulation)
    del model._jrp_origin, model.problem
    model._jrp_problem, model._jrp_cost = SHOP, model.cost.expr
    model._jrp_constraints = set(model.component_map(pyo.Constraint))
    model.shelf = pyo.Constraint(model.PERIODS, rule=lambda m, t: sum(m.stock[:, t]) <= 10)
    result = jrp.solve_model(model)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", 165, 165)


def cause_of(model):
    with pytest.raises(InfeasibleProblemError) as refusal:
        jrp.solve_model(model)
    return str(refusal.value)


def test_only_the_constraints_that_conflict_are_named():
    m = jrp.build_model(SHOP, index="names")
    m.shelf = pyo.Constraint(m.PERIODS, rule=lambda m, t: m.stock["bolt", t] <= 5)
    m.van = pyo.Constraint(m.PERIODS, rule=lambda m, t: m.quantity["nut", t] <= 50)
    m.strike = pyo.Constraint(expr=m.quantity["bolt", "0"] <= 1)
    assert cause_of(m).endswith('relax one of "shelf[end]", "strike"')


def test_a_conflict_of_whole_numbers():
    m = jrp.build_model(SHOP)
    m.cases = pyo.Var(within=pyo.NonNegativeIntegers)
    m.pack = pyo.Constraint(expr=m.quantity[0, 0] == 10 * m.cases)
    m.idle = pyo.Constraint(expr=m.stock[1, 0] <= 50)
    m.van = pyo.Constraint(expr=m.quantity[0, 0] <= 9)
    assert cause_of(m).endswith('relax one of "pack", "van"')


def test_a_conflict_between_goods_and_their_order():
    m = jrp.build_model(SHOP)
    m.contract = pyo.Constraint(expr=m.quantity[0, 1] >= 5)
    m.large = pyo.Constraint(expr=m.quantity[1, 0] >= 500)
    m.holiday = pyo.Constraint(expr=m.joint_order[1] == 0)
    assert cause_of(m).endswith('relax one of "contract", "holiday"')
    assert m.max_surplus[0].value == 13


def test_a_conflict_of_bounds_names_the_models_own_constraints():
    m = jrp.build_model(SHOP)
    m.quantity[1, 0].setub(3)
    assert "bounds and fixed values" in cause_of(m)
    assert "[1," in cause_of(m)
    assert "[0," not in cause_of(m)
