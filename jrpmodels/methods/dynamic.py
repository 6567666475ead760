"""The methods and bounds for demand that varies by period."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from jrpmodels.dynamic.bounds.certificate import quick_certificate
from jrpmodels.dynamic.bounds.dual import dual_bound
from jrpmodels.dynamic.exact import beam, exact
from jrpmodels.dynamic.heuristics import baselines
from jrpmodels.dynamic.heuristics.cost_covering import cost_covering
from jrpmodels.dynamic.heuristics.greedy import greedy_add, greedy_drop
from jrpmodels.dynamic.heuristics.kao import kao
from jrpmodels.dynamic.heuristics.perturbation import perturbation
from jrpmodels.dynamic.heuristics.repair import repaired, with_repair
from jrpmodels.dynamic.heuristics.silver_kelle import silver_kelle
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.net import bare_net_of, net_of, order_rules_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import without_rounding_errors
from jrpmodels.engine.lagrangian.certificate import Certificate
from jrpmodels.engine.net import NetProblem
from jrpmodels.methods import assisted_heuristics, limited
from jrpmodels.methods.entry import Method
from jrpmodels.results import Bound, PlanOutcome
from jrpmodels.run import Run

_JONEJA = "Joneja (1988)"
_PLAIN_PROBLEMS = "for costs that do not vary by period and no rules or limits"


def _on_net(
    algorithm: Callable[..., PlanOutcome], under_limits: Callable[..., PlanOutcome]
) -> Callable[..., PlanOutcome]:
    """Fit an `algorithm(net, run, **options)` that knows the item rules to the table.

    A problem with order limits goes to `under_limits(problem, run, **options)` instead.
    """

    def solve_with(problem: DynamicProblem, run: Run, **options: object) -> PlanOutcome:
        if problem.limits:
            return under_limits(problem, run, **options)
        outcome = algorithm(net_of(problem), run, **options)
        if not order_rules_of(problem):
            return outcome
        return replace(outcome, decision=without_rounding_errors(problem, outcome.decision))

    return solve_with


def _on_bare_net(algorithm: Callable[..., PlanOutcome]) -> Callable[..., PlanOutcome]:
    """The same for one that knows neither. Its row has the plan repaired."""
    return lambda problem, run, **options: algorithm(bare_net_of(problem), run, **options)


def _repair(problem: DynamicProblem, outcome: PlanOutcome, fields: list[str]) -> PlanOutcome:
    if fields != ["limits"]:
        outcome = repaired(problem, outcome)
    if "limits" in fields:
        outcome = with_repair(problem, outcome, repaired_for_limits(problem, outcome.decision))
    return outcome


def _lot_for_lot(net: NetProblem, run: Run) -> PlanOutcome:
    return baselines.lot_for_lot(net)


def _mip(net: NetProblem, run: Run, solver: str | None = None) -> PlanOutcome:
    from jrpmodels.mip.plain import mip_optimum

    return mip_optimum(net, run, solver)


def _lp(problem: DynamicProblem, run: Run, solver: str | None = None) -> Bound:
    from jrpmodels.mip.plain import lp_bound

    if problem.limits:
        return _as_bound("lp", limited.lp(problem, run, solver), run)
    return _as_bound("lp", lp_bound(net_of(problem), run, solver), run)


def _dual(problem: DynamicProblem, run: Run) -> Bound:
    run.begin("dual")
    if problem.limits:
        return _as_bound("dual", limited.dual(problem, run), run)
    certificate, _ = dual_bound(net_of(problem), run)
    return _as_bound("dual", certificate, run)


def _allocation(problem: DynamicProblem, run: Run) -> Bound:
    certificate = quick_certificate(problem, run)
    return _as_bound("allocation", certificate, run)


def _as_bound(name: str, certificate: Certificate, run: Run) -> Bound:
    certificate.warn_of_rules_left_out()
    return Bound(
        method=name,
        value=certificate.value,
        runtime=run.elapsed,
        complete=certificate.is_complete,
        split=certificate.shares.T,
        prices=certificate.prices,
    )


# Every algorithm gets these through the net form, even the bare one.
_COSTS = ("joint_cost", "order_cost", "holding_cost", "unit_cost", "truck_cost")
_STOCKS = ("demand", "initial_stock", "safety_stock", "on_order")
_TIMING = ("lead_time", "closed_periods", "unreachable")
_NETTED = (*_COSTS, *_STOCKS, *_TIMING)
_ORDER_RULES = ("pack_size", "min_quantity", "max_quantity", "unavailable", "backorder_cost")

# What rows of one sort share. A row may declare otherwise.
_row = partial(Method[Any], kind="dynamic", honours=(*_NETTED, *_ORDER_RULES, "limits"))
_exact = partial(_row, role="exact", guarantee="optimal")
_bound = partial(_row, role="bound")
_heuristic = partial(
    _row, role="heuristic", honours=_NETTED, repairs=(*_ORDER_RULES, "limits"), repair=_repair
)

METHODS: tuple[Method[PlanOutcome], ...] = (
    _exact(
        name="exact",
        summary="Search over joint order periods, with dual bounds",
        source="this library",
        run=_on_net(exact, limited.exact),
        options=("gap", "start"),
    ),
    _exact(
        name="mip",
        summary="The integer program, built in Pyomo and solved by HiGHS",
        source=f"{_JONEJA}, section 6",
        run=_on_net(_mip, limited.mip),
        options=("gap", "start", "solver"),
        needs_solver=True,
    ),
    _heuristic(
        name="cost-covering",
        summary="Order when holding costs cover the order and joint costs; pull items back",
        source=f"{_JONEJA}, section 3",
        guarantee=f"3 x the optimum, {_PLAIN_PROBLEMS}",
        run=_on_bare_net(cost_covering),
    ),
    _heuristic(
        name="cost-covering-1",
        summary="Cost covering with Silver and Meal's rule",
        source=f"{_JONEJA}, section 5.1",
        run=_on_bare_net(partial(cost_covering, variant=1)),
    ),
    _heuristic(
        name="cost-covering-2",
        summary="Cost covering, counted from the last joint order",
        source=f"{_JONEJA}, section 5.2",
        guarantee=f"3 x the optimum, {_PLAIN_PROBLEMS}",
        run=_on_bare_net(partial(cost_covering, variant=2)),
    ),
    _heuristic(
        name="cost-covering-3",
        summary="Variant 2, which may also push an order on",
        source=f"{_JONEJA}, section 5.3",
        guarantee=f"4 x the optimum, {_PLAIN_PROBLEMS}",
        run=_on_bare_net(partial(cost_covering, variant=3)),
    ),
    _heuristic(
        name="kao",
        summary="Replan one item at a time until none improves",
        source=f"Kao (1979), after {_JONEJA}, section 2",
        run=_on_bare_net(kao),
    ),
    _row(
        name="beam",
        role="heuristic",
        summary="The exact search, keeping only the best few states",
        source="this library",
        guarantee="reports its gap to the dual bound",
        run=_on_net(beam, limited.beam),
    ),
    _heuristic(
        name="common-schedule",
        summary="The best plan in which all items share every order",
        source="baseline",
        run=_on_bare_net(baselines.common_schedule),
    ),
    _heuristic(
        name="independent",
        summary="Each item alone, carrying the whole joint cost",
        source="Wagner and Whitin (1958)",
        run=_on_bare_net(baselines.independent),
    ),
    _heuristic(
        name="lot-for-lot",
        summary="Order each demand as late as possible",
        source="baseline",
        run=_on_bare_net(_lot_for_lot),
    ),
    _heuristic(
        name="silver-kelle",
        summary="The common schedule, with lots merged where holding is cheaper",
        source="after Silver and Kelle (1988)",
        run=_on_bare_net(silver_kelle),
    ),
    _heuristic(
        name="greedy-add",
        summary="Open the period that saves most, until none saves",
        source="folklore",
        run=_on_bare_net(greedy_add),
        is_slow_when_large=True,
    ),
    _heuristic(
        name="greedy-drop",
        summary="Close the period that saves most, until none saves",
        source="folklore",
        run=_on_bare_net(greedy_drop),
        is_slow_when_large=True,
    ),
    _heuristic(
        name="partition",
        summary="Solve short intervals exactly, in order",
        source="after Federgruen and Tzur (1994)",
        run=_on_bare_net(assisted_heuristics.partition),
        is_slow_when_large=True,
    ),
    _heuristic(
        name="perturbation",
        summary="Flip random periods, improve by dropping, keep the best",
        source="after Boctor, Laporte and Renaud (2004)",
        run=_on_bare_net(perturbation),
        is_slow_when_large=True,
    ),
    _heuristic(
        name="primal-dual",
        summary="Open periods as a wave of budgets pays for them",
        source="after Levi, Roundy and Shmoys (2006)",
        guarantee=f"2 x the optimum, {_PLAIN_PROBLEMS}",
        run=_on_bare_net(assisted_heuristics.primal_dual),
        is_slow_when_large=True,
    ),
    _heuristic(
        name="lp-rounding",
        summary="Round the LP's joint orders on a shifted grid",
        source="after Levi, Roundy, Shmoys and Sviridenko (2008)",
        guarantee=f"1.8 x the optimum, {_PLAIN_PROBLEMS}, if a solver has solved the LP",
        run=_on_bare_net(assisted_heuristics.lp_rounding),
        options=("solver",),
        needs_solver=True,
    ),
)

BOUNDS: tuple[Method[Bound], ...] = (
    _bound(
        name="lp",
        summary="The LP relaxation of the integer program",
        source=f"{_JONEJA}, section 6",
        guarantee="the best split of the joint cost",
        run=_lp,
        options=("solver",),
        needs_solver=True,
    ),
    _bound(
        name="dual",
        summary="The joint cost split by coordinate ascent, with no solver",
        source="this library",
        guarantee="at most lp, and close to it",
        run=_dual,
    ),
    _bound(
        name="allocation",
        summary="The joint cost split as cost covering pays it",
        source=f"{_JONEJA}, Lemma 2",
        guarantee="at most lp",
        run=_allocation,
        honours=(*_NETTED, *_ORDER_RULES),
        leaves_out=("limits",),
    ),
)
