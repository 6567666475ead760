"""The optimum and the LP's prices under order limits, as the methods ask for them."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.errors import InfeasibleProblemError, TooLargeError
from jrpmodels.mip import limited
from jrpmodels.mip.limited import lp_prices, solve_with_limits
from jrpmodels.mip.models import formulations
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.run import Best, Run, Stopped
from tests.limit_oracles import (
    Supplier,
    limited_fields,
    optimal_plan,
    optimum,
    problem_of,
    simulated_cost,
)

SMALL = jrp.DynamicProblem(5, 0, 1, [[10, 10]], limits=[jrp.Limit("units", 1, maximum=15)])
LOT_FOR_LOT = np.array([[10.0, 10.0]])


def solved(problem, run, start, solver=None):
    """Return the plan, the bound and the stop that the run is left with."""
    if start is not None:
        run.offer(start, jrp.evaluate(problem, start).cost)
    solve_with_limits(problem, run, solver)
    return run.best


@pytest.fixture(scope="module", params=[(8, 20), (12, 20)], ids=["small", "large"])
def hard(request):
    """A problem that HiGHS needs long for, and a start with packs, several trucks and fees."""
    rng = np.random.default_rng(1)
    demand, packs = rng.integers(1, 40, request.param), rng.integers(5, 30, request.param[0])
    limits = [jrp.Limit("units", 1, maximum=130), jrp.Limit("value", 2, minimum=400, fee=30)]
    problem = jrp.DynamicProblem(90, 20, 1, demand, pack_size=packs, limits=limits, truck_cost=40)
    totals = np.ceil(demand.cumsum(axis=1) / packs[:, None]) * packs[:, None]
    return problem, np.diff(totals, axis=1, prepend=0)


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_plan_and_the_bound_equal_the_oracle(seed):
    fields = limited_fields(seed)
    plan = optimal_plan(fields)
    answer = solved(problem_of(fields), Run(), plan if seed % 3 == 0 else None)
    if plan is None:
        assert (answer.plan, answer.bound, answer.stopped) == (None, math.inf, None)
    else:
        least = pytest.approx(simulated_cost(fields, plan), rel=1e-9)
        assert (simulated_cost(fields, answer.plan), answer.bound) == (least, least)
        assert answer.stopped is None


@pytest.mark.parametrize("claim", [Answer("infeasible"), Answer(jrp.Status.OPTIMAL, bound=10.001)])
def test_a_feasible_start_overrules_the_solver(monkeypatch, claim):
    monkeypatch.setattr(limited, "run_solver", lambda *_: claim)
    answer = solved(SMALL, Run(), LOT_FOR_LOT)
    assert (answer.plan.tolist(), answer.bound, answer.stopped) == ([[10, 10]], -math.inf, None)


def test_a_bound_that_falls_short_is_not_raised_to_the_cost(monkeypatch):
    monkeypatch.setattr(limited, "run_solver", lambda *a: replace(run_solver(*a), bound=9.999999))
    assert solved(SMALL, Run(), None).bound == 9.999999


def test_without_time_there_is_no_claim_of_infeasibility():
    assert solved(SMALL, Run(0), None) == Best(stopped="time_limit")
    assert lp_prices(SMALL, Run(0)) is None


def test_highs_takes_the_start(hard, monkeypatch):
    def without_search(model, request, run):
        options = {"mip_abs_gap": math.inf}  # so its first plan is its last
        answers.append(run_solver(model, replace(request, highs_options=options), run))
        return answers[-1]

    (problem, start), answers = hard, []
    monkeypatch.setattr(limited, "run_solver", without_search)
    solved(problem, Run(), start)
    assert answers[0].objective == pytest.approx(jrp.evaluate(problem, start).cost)


def test_ctrl_c_keeps_the_best_plan(hard):
    def press_ctrl_c(_):
        raise KeyboardInterrupt

    problem, start = hard
    answer = solved(problem, Run(progress=press_ctrl_c), start)
    assert answer.stopped == "interrupted"
    assert jrp.evaluate(problem, answer.plan).cost <= jrp.evaluate(problem, start).cost


def test_another_thread_can_end_a_solve(hard):
    run = Run()
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solved, hard[0], run, hard[1])
        while run.work == 0 and not solving.done():
            time.sleep(0.01)
        run.end_now()
        assert solving.result().stopped == "time_limit"


@pytest.mark.parametrize("stop", [Stopped(jrp.Status.TIME_LIMIT), KeyboardInterrupt()])
def test_a_stop_while_the_model_is_built_is_silent(hard, stop, caplog):
    class StopsSoon(Run):
        looks = itertools.count()

        def check(self):
            if next(self.looks) == 50:
                raise stop

    problem, start = hard
    answer = solved(problem, StopsSoon(), start)
    assert (answer.plan.tolist(), answer.bound) == (start.tolist(), -math.inf)
    assert answer.stopped == getattr(stop, "status", "interrupted")
    assert caplog.records == []


def test_a_model_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(formulations, "MAX_VARIABLES", 5)
    with pytest.raises(TooLargeError):
        solved(SMALL, Run(), None)


def priced_item(item, extra_order_cost, extra_price, most_surplus):
    """Try every set of orders of a plain item. Each demand takes its cheapest one."""
    periods = range(item.periods)

    def delivered(s, t):
        return item.price[s] + extra_price[s] + sum(item.holding_cost[s:t])

    def cost(orders):
        fixed = sum(item.order_cost[s] + extra_order_cost[s] for s in orders)
        surplus = sum(min(delivered(s, item.periods), 0) * most_surplus for s in orders)
        return (fixed + surplus) + sum(
            units * min((delivered(s, t) for s in orders if s <= t), default=math.inf)
            for t, units in enumerate(item.demand)
            if units
        )

    masks = itertools.product([False, True], repeat=item.periods)
    return min(cost(list(itertools.compress(periods, mask))) for mask in masks)


def priced_order(supplier, t, prices):
    """Return the least that an order pays if it is refunded the price of any load it may have."""
    cost = supplier.joint_cost[t]
    room = 0.0
    for limit, price in zip(supplier.limits, prices, strict=True):
        if price > 0:
            room += price * limit.maximum[t]
        else:
            cost += min(-price * limit.minimum[t], math.inf if limit.fee is None else limit.fee)
    assert not supplier.has_trucks or room <= supplier.truck_cost[t] + 1e-7  # so one truck is best
    return cost + supplier.truck_cost[t] - room


def test_the_prices_and_shares_give_the_lps_value():
    signs = set()
    for seed in range(0, 160, 4):  # these have no item rules
        fields = limited_fields(seed)
        problem, supplier = problem_of(fields), Supplier(fields)
        model = jrp.build_model(problem, "shortest-path", relax=True)
        lp_value = run_solver(model, Request(), Run()).objective
        if lp_value is None:
            with pytest.raises(InfeasibleProblemError, match="within the limit"):
                lp_prices(problem, Run())
            continue
        shares, prices = lp_prices(problem, Run())
        per_unit = np.reshape([own.per_unit for own in supplier.limits], (-1, len(supplier.items)))
        value = sum(
            priced_item(item, shares[:, i], per_unit[:, i] @ prices, model.max_surplus[i].value)
            for i, item in enumerate(supplier.items)
        ) + sum(
            min(0, priced_order(supplier, t, prices[:, t]) - shares[t].sum())
            for t in range(supplier.periods)
        )
        assert shares.min() >= 0
        assert lp_value - 1e-6 <= value <= (optimum(fields) or math.inf) + 1e-6
        if all(not any(own.minimum) or min(own.maximum) == math.inf for own in supplier.limits):
            assert value == pytest.approx(lp_value)  # one price for both sides can be stronger
        signs |= set(np.sign(prices).ravel())
    assert signs == {-1, 0, 1}
