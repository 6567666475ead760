"""`constraints=` in `compare`, `study` and `check`, against the built-in rules and brute force."""

import functools
import itertools
import os
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError
from jrpmodels.validation import generators
from jrpmodels.validation.own_constraints import UnderConstraints
from tests.mip.by_hand import RULES, add_rules, without_rules

SHOP = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
RULES_FILE = """\
import pyomo.environ as pyo
ROOM = {}
def add_shelf(m):
    m.shelf = pyo.Constraint(m.PERIODS, rule=lambda m, t: sum(m.stock[:, t]) <= ROOM)
"""


def add_shelf(m, room=10):
    m.shelf = pyo.Constraint(m.PERIODS, rule=lambda m, t: sum(m.stock[:, t]) <= room)


def plans_of(problem):
    """Yield every plan in which each order lasts for whole periods."""
    demand = problem.demand
    for mask in itertools.product([False, True], repeat=demand.size - len(demand)):
        quantities = np.zeros(demand.shape)
        for item, row in enumerate(np.reshape(mask, (len(demand), -1))):
            starts = np.flatnonzero([True, *row])
            quantities[item, starts] = np.add.reduceat(demand[item], starts)
        yield quantities


@pytest.mark.parametrize("rule", RULES)
def test_the_bench_agrees_with_the_built_in_rule(rule):
    problem = generators.dynamic(4, items=2, periods=4, **RULES[rule])
    best, constraints = jrp.solve(problem), functools.partial(add_rules, problem=problem)
    plans = [best.solution.quantities, *itertools.islice(plans_of(problem), 0, None, 3)]
    methods = [lambda _, plan=plan: plan for plan in plans]
    found = jrp.compare(without_rules(problem), methods, constraints=constraints)
    assert found.optimum == pytest.approx(best.cost)
    assert (
        jrp.solve(without_rules(problem)).cost * (1 - 1e-2)
        <= found.bounds[0].value
        <= best.cost + 1e-6
    )
    built_in = jrp.compare(problem, methods, bounds=[])
    assert [f.method for f in found.failures] == [f.method for f in built_in.failures]
    assert found.failures
    assert all('"rules[' in failure.message for failure in found.failures)


def test_a_plan_passes_if_some_values_of_the_users_variables_fit():
    def add_vans(m):
        m.vans = pyo.Var(m.PERIODS, within=pyo.NonNegativeIntegers)
        m.room = pyo.Constraint(
            m.PERIODS, rule=lambda m, t: sum(m.quantity[:, t]) <= 10 * m.vans[t]
        )
        m.fleet = pyo.Constraint(expr=sum(m.vans[:]) <= 3)

    plans = list(plans_of(SHOP))
    found = jrp.compare(SHOP, [lambda _, plan=plan: plan for plan in plans], constraints=add_vans)
    fitting = [plan.tolist() for plan in plans if np.ceil(plan.sum(axis=0) / 10).sum() <= 3]
    assert [result.solution.quantities.tolist() for result in found.results] == fitting
    assert all('"fleet"' in f.message and '"room[0]"' in f.message for f in found.failures)


@pytest.mark.parametrize(
    ("add", "named"),
    [
        (lambda m: m.order[0, 2].fix(0), r"order\[0,2\]"),
        (lambda m: m.quantity[0, 2].setub(8), r"quantity\[0,2\]"),
        (lambda m: m.add_component("old", pyo.Constraint(expr=m.share[0, 0, 2] >= 0.5)), "old"),
    ],
)
def test_bounds_fixed_values_and_shares_count_too(add, named):
    with pytest.raises(jrp.InfeasiblePlanError, match=named):
        jrp.check(SHOP, SHOP.demand, constraints=add)
    assert jrp.check(SHOP, [[13, 0, 0], [15, 0, 0]], constraints=add).result.status == "optimal"


def fix_old_goods(m):
    m.share[0, 0, 2].fix(0)


def bound_old_goods(m):
    m.share[0, 0, 2].setub(0)


def forbid_old_goods(m):
    m.life = pyo.ConstraintList()
    return m.life.add(m.share[0, 0, 2] <= 0)


@pytest.mark.parametrize("add", [fix_old_goods, bound_old_goods, forbid_old_goods])
def test_a_shelf_life_on_the_shares_counts_however_it_is_written(add):
    with pytest.raises(jrp.InfeasiblePlanError, match="cannot hold"):
        jrp.check(SHOP, [[13, 0, 0], [15, 0, 0]], constraints=add)
    fresh = [plan for plan in plans_of(SHOP) if plan[0, 0] == 4]
    cheapest = min(jrp.evaluate(SHOP, plan).cost for plan in fresh)
    assert jrp.check(SHOP, SHOP.demand, constraints=add).optimum == cheapest


def test_a_surplus_that_is_fixed_at_zero():
    with pytest.raises(jrp.InfeasiblePlanError, match="bounds and fixed values"):
        jrp.check(SHOP, [[14, 0, 0], [15, 0, 0]], constraints=lambda m: m.surplus.fix(0))


@pytest.mark.parametrize("big_m", [1e2, 1e7, 1e8, 1e9, 1e10])
def test_no_big_m_lets_a_plan_through(big_m):
    def one_large_order(m):
        m.is_large = pyo.Var(m.PERIODS, within=pyo.Binary)
        m.size = pyo.Constraint(
            m.PERIODS, rule=lambda m, t: m.quantity[1, t] <= 4.5 + big_m * m.is_large[t]
        )
        m.once = pyo.Constraint(expr=sum(m.is_large.values()) <= 1)

    found = jrp.compare(SHOP, ["lot-for-lot"], constraints=one_large_order)  # it orders 7, 3, 5
    assert [failure.method for failure in found.failures] == ["lot-for-lot"]


def add_sos(m):
    m.apart = pyo.SOSConstraint(var=m.quantity, index=[(1, 0), (1, 1)], sos=1)


def test_another_solver_takes_constraints_beyond_highs():
    pytest.importorskip("pyscipopt")
    given = {"constraints": add_sos, "solver": "scip_direct"}
    assert jrp.check(SHOP, [[4, 0, 9], [10, 0, 5]], **given).optimum == 116
    rows = jrp.study([SHOP], ["kao", "lot-for-lot"], **given).rows
    assert [row["error"] for row in rows] == [
        None,
        'under this plan, constraint "apart" cannot hold',
    ]


def test_a_solver_without_constraints_is_refused(cli):
    for command in ("check plain.csv plain.csv", "study plain.csv"):
        assert "give constraints too" in cli(f"{command} --solver cbc", status=2).stderr


def test_check_says_why_it_has_no_other_plan():
    def three_orders(m):
        m.often = pyo.Constraint(expr=sum(m.order[0, :]) >= 3)

    with pytest.warns(jrp.JRPWarning, match="orders that are empty"):
        checked = jrp.check(SHOP, [[4, 1, 8], [7, 3, 5]], constraints=three_orders)
    assert checked.best.status == "feasible"
    assert "need an order without goods" in str(checked)


def test_a_study_does_not_resume_under_another_value_of_a_parameter(tmp_path, monkeypatch):
    def add_room(m):
        m.room = pyo.Param(initialize=int(os.environ["ROOM"]), mutable=True)
        add_shelf(m, m.room)

    run = functools.partial(jrp.study, [SHOP], ["kao"], output=tmp_path / "rows.csv")
    monkeypatch.setenv("ROOM", "10")
    assert run(constraints=add_room).rows == run(constraints=add_room).rows
    monkeypatch.setenv("ROOM", "11")
    with pytest.raises(jrp.InputError, match="other methods or settings"):
        run(constraints=add_room)


def test_the_lp_bound_is_the_constrained_models():
    problem = jrp.DynamicProblem(9, 0, 1, [[2, 2]])
    found = jrp.compare(problem, constraints=functools.partial(add_shelf, room=1))
    # Half of the second demand is held, and half a second order brings the rest.
    assert [(bound.method, bound.value) for bound in found.bounds] == [("lp", 9 + 1 + 4.5)]
    assert found.optimum == 18


def test_a_study_in_workers_goes_on_past_an_infeasible_problem():
    stocked = jrp.DynamicProblem(55, 1, 1, [[1, 1]], initial_stock=50)
    problems = {"shop": SHOP, "full": stocked}
    rows = jrp.study(problems, ["lot-for-lot", "kao"], constraints=add_shelf, jobs=2).rows
    assert [(row["status"], row["reference"]) for row in rows] == [
        ("feasible", 165),
        ("failed", 165),
        ("infeasible", None),
        ("infeasible", None),
    ]
    assert "shelf[0]" in rows[1]["error"]
    assert "shelf[" in rows[2]["error"]
    with pytest.raises(InfeasibleProblemError, match="shelf"):
        jrp.compare(stocked, constraints=add_shelf)


def test_the_commands_and_a_study_that_resumes_only_under_the_same_function(cli):
    Path("rules.py").write_text(RULES_FILE.format(10))
    flag = "--constraints rules.py:add_shelf"
    assert cli(f"compare plain.csv --json {flag}").json["optimum"] == 165
    cli("solve plain.csv --output best.csv")
    assert "shelf[0]" in cli(f"check plain.csv best.csv --json {flag}", status=1).json["error"]
    cli("solve plain.csv --method lot-for-lot --output each.csv")
    assert cli(f"check plain.csv each.csv --json {flag}").json["extra_cost"] == 243 - 165

    study = "study plain.csv --method lot-for-lot --against lp --output rows.csv --json"
    assert cli(f"{study} {flag}").json == cli(f"{study} {flag}").json
    assert "other methods or settings" in cli(study, status=2).stderr
    Path("rules.py").write_text(RULES_FILE.format(11))
    assert "other methods or settings" in cli(f"{study} {flag}", status=2).stderr


def new_objective(m):
    m.total_cost.deactivate()
    m.goal = pyo.Objective(expr=m.stock[0, 0])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ("shelf", "must be a function"),
        (lambda m: m.quantity[7, 0], "failed .KeyError"),
        (lambda m: pyo.Constraint(expr=m.stock[0, 0] <= 1), "must add to the model"),
        (lambda m: m.stock[0, 0] <= 1, "must add to the model"),
        (new_objective, "must leave the cost"),
        (lambda m: m.stock_balance.deactivate(), r'changes "stock_balance\[0,0\]"'),
        (lambda m: m.demand_is_met[1, 1].set_value(m.order[0, 1] <= 0), "must only add"),
        (lambda m: setattr(m.order[1, 2], "domain", pyo.UnitInterval), r'"order\[1,2\]"'),
    ],
)
def test_a_faulty_function_is_refused(constraints, message):
    with pytest.raises(jrp.InputError, match=message):
        jrp.compare(SHOP, constraints=constraints)


def test_constant_demand_has_no_model():
    with pytest.raises(jrp.InputError, match="need demand by period"):
        jrp.study([jrp.example("silver-1976")], constraints=add_shelf)


def test_a_stopped_study_has_at_least_the_bound_without_the_constraints(monkeypatch):
    def no_plan_in_time(*_):
        raise jrp.SolverError("the solver reached its time limit before it found a plan")

    monkeypatch.setattr(UnderConstraints, "optimum", no_plan_in_time)
    problem = jrp.example("workshop")  # its optimum is 7718, and its LP bound 7659
    (row,) = jrp.study([problem], ["lot-for-lot"], constraints=lambda model: None).rows
    assert (row["reference"], row["against"]) == (7718, "best bound")
    assert jrp.check(problem, problem.demand, constraints=lambda _: None).best.lower_bound == 7718
