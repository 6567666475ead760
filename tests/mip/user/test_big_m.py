"""Small random models of a user's against a listing of all plans, and big-Ms in particular."""

import functools
import math
import warnings

import pyomo.environ as pyo
import pytest

import jrpmodels as jrp
from jrpmodels.mip.solvers import running
from jrpmodels.mip.solvers.request import Request
from jrpmodels.mip.user import branching, first_solution
from jrpmodels.run import Run
from tests.methods.test_time_limits import clock_of_lines
from tests.mip.user.listed_models import ListedModel, divided_by_the_big_m, through_a_copy

TWO_ITEMS = jrp.DynamicProblem(62, [19, 8], 1, [[4, 18, 4, 4, 19], [20, 25, 13, 6, 6]], unit_cost=2)
TOO_MUCH = [[22, 0, 27, 0, 0], [45, 0, 25, 0, 0]]


def full_van_or_none(model, big_m):
    model.y, model.rules = pyo.Var(model.PERIODS, within=pyo.Binary), pyo.ConstraintList()
    for t in model.PERIODS:
        model.rules.add(model.quantity[0, t] <= big_m * model.y[t])
        model.rules.add(sum(model.quantity[:, t]) <= 57 + big_m * (1 - model.y[t]))


def solved_in_silence(listed, **options):
    with warnings.catch_warnings(action="ignore", category=jrp.JRPWarning):  # of empty orders
        return jrp.solve_model(listed.model(), **options)


def check_claims(result, listed, optimum):
    """The plan keeps the rules, the bounds hold, and "optimal" is true."""
    objective, bound = result.details["objective"], result.details["objective_bound"]
    assert optimum - 1e-6 <= listed.objectives(result.solution.quantities.round(7))
    assert listed.objectives(result.solution.quantities.round(7)) <= objective + 1e-6
    assert bound is None or bound <= optimum + 1e-6
    assert result.lower_bound is None or result.lower_bound == pytest.approx(bound)
    assert result.status != "optimal" or objective == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(150))
def test_a_users_model_has_the_optimum_of_the_listing(seed):
    listed = ListedModel(seed)
    optimum = listed.optimum()
    if optimum == math.inf:
        with pytest.raises(jrp.InfeasibleProblemError):
            solved_in_silence(listed)
    else:
        result = solved_in_silence(listed)
        assert result.status == "optimal"
        check_claims(result, listed, optimum)


@pytest.mark.parametrize("searches_windows", [False, True])
def test_wherever_a_solve_is_stopped_what_it_claims_is_true(searches_windows, monkeypatch):
    monkeypatch.setattr(first_solution, "SMALL", 0 if searches_windows else 150)
    stopped_with_a_plan = 0
    for listed in map(ListedModel, range(200, 224)):
        optimum = listed.optimum()
        if optimum == math.inf:
            continue
        with clock_of_lines(monkeypatch):
            seconds = solved_in_silence(listed, time_limit=None).runtime
        for share in (0.3, 0.5, 0.65, 0.8, 0.9):
            try:
                with clock_of_lines(monkeypatch):
                    result = solved_in_silence(listed, time_limit=share * seconds)
            except jrp.SolverError as error:
                assert "before it found a plan" in str(error)
            else:
                check_claims(result, listed, optimum)
                stopped_with_a_plan += result.status == "time_limit"
    assert stopped_with_a_plan >= 3


@pytest.mark.parametrize("big_m", [1e3, 1e9, 1e10, 1e12])
def test_check_holds_a_plan_to_a_big_m_as_solve_model_does(big_m):
    constraints = functools.partial(full_van_or_none, big_m=big_m)
    with pytest.raises(jrp.InfeasiblePlanError, match=r"rules\["):
        jrp.check(TWO_ITEMS, TOO_MUCH, constraints=constraints)
    assert jrp.check(TWO_ITEMS, TWO_ITEMS.demand, constraints=constraints).optimum == 549


def test_values_from_another_solver_are_held_to_a_big_m_with_the_whole_ones_rounded():
    model = jrp.build_model(TWO_ITEMS)
    for (i, t), quantity in model.quantity.items():
        quantity.fix(TOO_MUCH[i][t])
    jrp.solve_model(model)
    full_van_or_none(model, 1e9)
    for y in model.y.values():
        y.set_value(1 - 1e-7, skip_validation=True)
    with pytest.raises(jrp.InfeasiblePlanError, match=r'break "rules\[2\]"'):
        jrp.plan_from_model(model)
    assert model.y[0].value == 1 - 1e-7


def test_if_branching_gives_up_the_big_m_is_named(monkeypatch):
    monkeypatch.setattr(branching, "_NODES", 1)
    model = jrp.build_model(TWO_ITEMS)
    full_van_or_none(model, 1e10)
    with pytest.raises((jrp.SolverError, jrp.JRPWarning), match=r'"rules\[\d+\]".*lower'):
        jrp.solve_model(model)


@pytest.mark.parametrize("big_m", [1e9, 1e10, 1e11])
@pytest.mark.parametrize("rule", [through_a_copy, divided_by_the_big_m])
@pytest.mark.parametrize("domain", [pyo.UnitInterval, pyo.NonNegativeReals])
def test_other_ways_to_write_the_same_rule_give_its_optimum_or_name_it(big_m, rule, domain):
    parent = pyo.ConcreteModel()
    parent.north_jrp_model = m = jrp.build_model(TWO_ITEMS)  # a name that is nearly like our own
    m.choice, m.part = pyo.Var(m.PERIODS, within=pyo.Binary), pyo.Var(m.PERIODS, within=domain)
    m.rules = pyo.ConstraintList()
    for t in m.PERIODS:
        for left, right in rule(m, t, big_m, 57):
            m.rules.add(left <= right)
    try:
        result = jrp.solve_model(parent)
    except jrp.InputError as error:
        assert domain is pyo.NonNegativeReals and "lower a big-M" in str(error)
    else:
        assert (result.status, result.cost) == ("optimal", pytest.approx(549))


@pytest.mark.parametrize(("seed", "big_m"), [(7, 1e12), (64, 1e9)])
def test_an_optimum_that_the_presolve_cuts_off_is_found(seed, big_m):
    listed = ListedModel(seed)
    listed.rule, listed.big_m = divided_by_the_big_m, big_m
    result = solved_in_silence(listed)
    assert result.status == "optimal"
    check_claims(result, listed, listed.optimum())


def test_ctrl_c_before_the_second_opinion_keeps_the_solution_without_its_bound(monkeypatch):
    model = pyo.ConcreteModel()
    model.amount, model.used = pyo.Var(bounds=(3, None)), pyo.Var(within=pyo.Binary)
    model.switch = pyo.Constraint(expr=model.amount <= 1e8 * model.used)
    model.cost = pyo.Objective(expr=model.amount + model.used)
    run_highs = running.run_highs

    def then_ctrl_c(problem, request, run):
        answer = run_highs(problem, request, run)
        with run.stoppable():
            raise KeyboardInterrupt
        return answer

    monkeypatch.setattr(running, "run_highs", then_ctrl_c)
    answer = running.run_solver(model, Request(), Run())
    assert (answer.ending, answer.objective, answer.bound) == ("interrupted", 4, None)
