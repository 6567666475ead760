"""The methods and bounds for demand that varies by period."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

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


def _with_repair(algorithm: Callable[..., PlanOutcome]) -> Callable[..., PlanOutcome]:
    """The same for one that does not know them. Its plan is repaired."""

    def solve_with(problem: DynamicProblem, run: Run, **options: object) -> PlanOutcome:
        outcome = repaired(problem, algorithm(bare_net_of(problem), run, **options))
        if not problem.limits:
            return outcome
        return with_repair(problem, outcome, repaired_for_limits(problem, outcome.decision))

    return solve_with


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


METHODS: tuple[Method[PlanOutcome], ...] = (
    Method(
        name="exact",
        kind="dynamic",
        role="exact",
        summary="Search over joint order periods, with dual bounds",
        source="this library",
        guarantee="optimal",
        run=_on_net(exact, limited.exact),
        options=("gap", "start"),
    ),
    Method(
        name="mip",
        kind="dynamic",
        role="exact",
        summary="The integer program, built in Pyomo and solved by HiGHS",
        source=f"{_JONEJA}, section 6",
        guarantee="optimal",
        run=_on_net(_mip, limited.mip),
        options=("gap", "start", "solver"),
        needs_solver=True,
    ),
    Method(
        name="cost-covering",
        kind="dynamic",
        role="heuristic",
        summary="Order when holding costs cover the order and joint costs; pull items back",
        source=f"{_JONEJA}, section 3",
        guarantee=f"3 x the optimum, {_PLAIN_PROBLEMS}",
        run=_with_repair(cost_covering),
    ),
    Method(
        name="cost-covering-1",
        kind="dynamic",
        role="heuristic",
        summary="Cost covering with Silver and Meal's rule",
        source=f"{_JONEJA}, section 5.1",
        guarantee="none",
        run=_with_repair(partial(cost_covering, variant=1)),
    ),
    Method(
        name="cost-covering-2",
        kind="dynamic",
        role="heuristic",
        summary="Cost covering, counted from the last joint order",
        source=f"{_JONEJA}, section 5.2",
        guarantee=f"3 x the optimum, {_PLAIN_PROBLEMS}",
        run=_with_repair(partial(cost_covering, variant=2)),
    ),
    Method(
        name="cost-covering-3",
        kind="dynamic",
        role="heuristic",
        summary="Variant 2, which may also push an order on",
        source=f"{_JONEJA}, section 5.3",
        guarantee=f"4 x the optimum, {_PLAIN_PROBLEMS}",
        run=_with_repair(partial(cost_covering, variant=3)),
    ),
    Method(
        name="kao",
        kind="dynamic",
        role="heuristic",
        summary="Replan one item at a time until none improves",
        source=f"Kao (1979), after {_JONEJA}, section 2",
        guarantee="none",
        run=_with_repair(kao),
    ),
    Method(
        name="beam",
        kind="dynamic",
        role="heuristic",
        summary="The exact search, keeping only the best few states",
        source="this library",
        guarantee="reports its gap to the dual bound",
        run=_on_net(beam, limited.beam),
    ),
    Method(
        name="common-schedule",
        kind="dynamic",
        role="heuristic",
        summary="The best plan in which all items share every order",
        source="baseline",
        guarantee="none",
        run=_with_repair(baselines.common_schedule),
    ),
    Method(
        name="independent",
        kind="dynamic",
        role="heuristic",
        summary="Each item alone, carrying the whole joint cost",
        source="Wagner and Whitin (1958)",
        guarantee="none",
        run=_with_repair(baselines.independent),
    ),
    Method(
        name="lot-for-lot",
        kind="dynamic",
        role="heuristic",
        summary="Order each demand as late as possible",
        source="baseline",
        guarantee="none",
        run=_with_repair(_lot_for_lot),
    ),
    Method(
        name="silver-kelle",
        kind="dynamic",
        role="heuristic",
        summary="The common schedule, with lots merged where holding is cheaper",
        source="after Silver and Kelle (1988)",
        guarantee="none",
        run=_with_repair(silver_kelle),
    ),
    Method(
        name="greedy-add",
        kind="dynamic",
        role="heuristic",
        summary="Open the period that saves most, until none saves",
        source="folklore",
        guarantee="none",
        run=_with_repair(greedy_add),
        is_slow_when_large=True,
    ),
    Method(
        name="greedy-drop",
        kind="dynamic",
        role="heuristic",
        summary="Close the period that saves most, until none saves",
        source="folklore",
        guarantee="none",
        run=_with_repair(greedy_drop),
        is_slow_when_large=True,
    ),
    Method(
        name="partition",
        kind="dynamic",
        role="heuristic",
        summary="Solve short intervals exactly, in order",
        source="after Federgruen and Tzur (1994)",
        guarantee="none",
        run=_with_repair(assisted_heuristics.partition),
        is_slow_when_large=True,
    ),
    Method(
        name="perturbation",
        kind="dynamic",
        role="heuristic",
        summary="Flip random periods, improve by dropping, keep the best",
        source="after Boctor, Laporte and Renaud (2004)",
        guarantee="none",
        run=_with_repair(perturbation),
        is_slow_when_large=True,
    ),
    Method(
        name="primal-dual",
        kind="dynamic",
        role="heuristic",
        summary="Open periods as a wave of budgets pays for them",
        source="after Levi, Roundy and Shmoys (2006)",
        guarantee=f"2 x the optimum, {_PLAIN_PROBLEMS}",
        run=_with_repair(assisted_heuristics.primal_dual),
        is_slow_when_large=True,
    ),
    Method(
        name="lp-rounding",
        kind="dynamic",
        role="heuristic",
        summary="Round the LP's joint orders on a shifted grid",
        source="after Levi, Roundy, Shmoys and Sviridenko (2008)",
        guarantee=f"1.8 x the optimum, {_PLAIN_PROBLEMS}, if a solver has solved the LP",
        run=_with_repair(assisted_heuristics.lp_rounding),
        options=("solver",),
        needs_solver=True,
    ),
)

BOUNDS: tuple[Method[Bound], ...] = (
    Method(
        name="lp",
        kind="dynamic",
        role="bound",
        summary="The LP relaxation of the integer program",
        source=f"{_JONEJA}, section 6",
        guarantee="the best split of the joint cost",
        run=_lp,
        options=("solver",),
        needs_solver=True,
    ),
    Method(
        name="dual",
        kind="dynamic",
        role="bound",
        summary="The joint cost split by coordinate ascent, with no solver",
        source="this library",
        guarantee="at most lp, and close to it",
        run=_dual,
    ),
    Method(
        name="allocation",
        kind="dynamic",
        role="bound",
        summary="The joint cost split as cost covering pays it",
        source=f"{_JONEJA}, Lemma 2",
        guarantee="at most lp",
        run=_allocation,
    ),
)
