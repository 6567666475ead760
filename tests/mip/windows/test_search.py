"""The search alone finds good plans under rules of which it knows nothing."""

import numpy as np
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.models.origin import parts_of
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.solvers.running import matrix_of
from jrpmodels.mip.user import big_m, first_solution
from jrpmodels.mip.windows.places import NONE, places_of
from jrpmodels.mip.windows.schedules import native_schedule
from jrpmodels.run import Run
from jrpmodels.validation import generators
from tests.mip.by_hand import RULES, by_hand


@pytest.fixture(autouse=True)
def on_small_models_too(monkeypatch):
    monkeypatch.setattr(first_solution, "SMALL", 0)


def solver_says(monkeypatch, answer):
    monkeypatch.setattr(big_m, "run_solver", lambda *_: answer)


@pytest.fixture
def without_solver(monkeypatch):
    solver_says(monkeypatch, Answer(jrp.Status.TIME_LIMIT))


@pytest.mark.parametrize(
    ("rule", "formulation"),
    list(zip(RULES, ["facility-location", "shortest-path"] * 2, strict=True)),
)
def test_rules_by_hand_come_within_3_percent(rule, formulation, without_solver):
    problem = generators.dynamic(1, items=4, periods=10, **RULES[rule])
    result, best = jrp.solve_model(by_hand(problem, formulation, index="names")), jrp.solve(problem)
    assert result.lower_bound <= best.cost * (1 + 1e-9)
    assert jrp.evaluate(problem, result.solution.quantities).cost <= 1.03 * best.cost


def test_a_rule_that_no_native_schedule_keeps_is_repaired(without_solver):
    model = jrp.build_model(generators.dynamic(2, items=3, periods=12, joint_cost_ratio=1))
    model.days = pyo.Constraint(range(1, 5), rule=lambda m, t: m.joint_order[t] == int(t == 1))
    model.none_late = pyo.Constraint(range(6, 12), rule=lambda m, t: m.joint_order[t] == 0)
    model.one = pyo.Constraint(expr=model.quantity[0, 1] >= 1)
    assert set(jrp.solve_model(model).solution.order_periods) - {5} == {0, 1}


def test_packs_that_must_share_a_capacity(without_solver):
    problem = generators.dynamic(3, items=4, periods=8, pack_periods=1, capacity_periods=2)
    quantities = jrp.solve_model(by_hand(problem)).solution.quantities
    assert jrp.evaluate(problem, quantities).cost <= 1.1 * jrp.solve(problem).cost


def test_blocks_that_share_a_dock(without_solver):
    parent = pyo.ConcreteModel()
    parent.north, parent.south = (jrp.build_model(generators.dynamic(s, 3, 10)) for s in (1, 2))
    parent.dock = pyo.Constraint(
        range(1, 10), rule=lambda m, t: m.north.joint_order[t] + m.south.joint_order[t] <= 1
    )
    north, south = jrp.solve_model(parent).solution.values()
    assert set(north.order_periods) & set(south.order_periods) == {0}


@pytest.mark.parametrize("claim", [Answer("infeasible"), Answer(jrp.Status.TIME_LIMIT, bound=1e9)])
def test_a_plan_overrules_a_solver_that_denies_it(monkeypatch, claim):
    solver_says(monkeypatch, claim)
    problem = generators.dynamic(1, items=3, periods=8, capacity_periods=2)
    with pytest.warns(jrp.JRPWarning, match="better than the solver thought possible"):
        result = jrp.solve_model(by_hand(problem))
    assert result.status is not jrp.Status.OPTIMAL
    assert (result.lower_bound or 0) <= jrp.solve(problem).cost


def test_the_search_ends_within_the_gap(without_solver):
    problem, costs = generators.dynamic(1, items=4, periods=10, pack_periods=1), []

    def note(progress):
        if progress.stage == "windows" and progress.cost:
            costs.append(progress.cost)

    result = jrp.solve_model(by_hand(problem), gap=1.0, progress=note)
    assert len(costs) == 1
    assert result.cost <= 2 * result.lower_bound


def test_a_native_schedule_keeps_the_built_in_limits():
    dock = jrp.Limit("units", per_unit=1, maximum=10)
    problem = jrp.DynamicProblem(500, 0, 1, [[5, 5, 5, 5]], limits=[dock])
    schedule = native_schedule(problem, 1.0, Run())
    assert (10 * np.cumsum(schedule) >= np.cumsum(problem.demand)).all()


def test_ctrl_c_keeps_the_plan_of_the_search():
    def interrupt(progress):
        if progress.stage == "windows" and progress.cost:
            raise KeyboardInterrupt

    problem = generators.dynamic(1, items=4, periods=10, pack_periods=1)
    result = jrp.solve_model(by_hand(problem), progress=interrupt)
    assert result.status is jrp.Status.INTERRUPTED
    assert jrp.evaluate(problem, result.solution.quantities).cost == pytest.approx(result.cost)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(2))
def test_with_the_solver_the_optimum_is_that_of_the_built_in_rule(rule, seed):
    problem = generators.dynamic(seed, items=2, periods=6, **RULES[rule])
    result, built_in = jrp.solve_model(by_hand(problem)), jrp.solve(problem)
    assert result.status is built_in.status is jrp.Status.OPTIMAL
    assert result.cost == pytest.approx(built_in.cost, rel=1e-7)


def test_a_users_variable_takes_the_place_of_its_neighbours():
    m = jrp.build_model(jrp.DynamicProblem(5, 1, 1, np.ones((2, 3))))
    m.cases, m.pallets, m.vans, m.is_listed, m.peak = (pyo.Var() for _ in range(5))
    m.rules = pyo.ConstraintList()
    m.rules.add(m.quantity[1, 2] == 6 * m.cases)
    m.rules.add(m.cases <= 4 * m.pallets)
    m.rules.add(sum(m.quantity[:, 1]) <= 9 * m.vans)
    m.rules.add(sum(m.order[0, :]) <= 3 * m.is_listed)
    for stock in m.stock.values():
        m.rules.add(stock <= m.peak)
    matrix = matrix_of(m, scaled_request(parts_of(m), Run()), Run())
    places = places_of(matrix, parts_of(m))
    columns = zip(matrix.variables, places.item, places.period, strict=True)
    found = {variable.name: [item, period] for variable, item, period in columns}
    assert [found[name] for name in ("cases", "pallets", "vans", "is_listed", "peak")] == [
        [1, 2],
        [1, 2],
        [NONE, 1],
        [0, NONE],
        [NONE, NONE],
    ]
