"""`exact`, `beam`, `mip`, `lp` and `dual` for a problem with order limits."""

import math
from collections.abc import Callable
from contextlib import suppress

from jrpmodels.dynamic import exact as plain
from jrpmodels.dynamic.bounds.certificate import (
    priced_certificate,
    priced_dual,
    quick_certificate,
)
from jrpmodels.dynamic.heuristics.baselines import lot_for_lot
from jrpmodels.dynamic.heuristics.full_orders import full_orders
from jrpmodels.dynamic.heuristics.repair import repaired
from jrpmodels.dynamic.limits.infeasibility import check_limits_can_be_kept
from jrpmodels.dynamic.limits.priced import limited_net_of
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.net import bare_net_of, net_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import without_rounding_errors
from jrpmodels.engine.kernels import load_kernels
from jrpmodels.engine.lagrangian.certificate import Certificate
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.schedules.bounding import is_closed
from jrpmodels.errors import InfeasiblePlanError, InfeasibleProblemError, SolverError
from jrpmodels.results import Outcome, PlanOutcome, Status, details_of_bound
from jrpmodels.run import Run, Stopped

_WITHOUT_LIMITS = 0.1  # the part of the budget for a first plan and bound
_IF_SLACK = 0.5  # and for the plain search, if the limits seem not to bind
_TINY_SIZE = 120  # items x periods
_SIZE_TO_REPAIR_TWICE = 10_000  # likewise; a larger problem repairs only its first plan
_WORK_IF_TINY = 2.0


def exact(problem: DynamicProblem, run: Run) -> PlanOutcome:
    """Improve the plan and the bound until they meet, or a limit is reached."""

    def steps() -> None:
        if _start(problem, run):
            _solve_without_limits(plain.exact, problem, run, _IF_SLACK)
        if is_closed(run):
            return
        run.check()
        from jrpmodels.methods.limited_search import LimitedSearch, try_highs

        if problem.demand.size <= _TINY_SIZE:
            whole = run.relaxation(min(_WORK_IF_TINY, run.budget / 2))
            whole.offer(run.best.plan, run.best.cost)
            try_highs(problem, whole)
            run.take(whole)
        if not is_closed(run):
            LimitedSearch(problem, run).run()

    return _outcome(problem, run, steps)


def beam(problem: DynamicProblem, run: Run) -> PlanOutcome:
    """Return the plan of one attempt, with the `dual` bound."""

    def steps() -> None:
        _start(problem, run)
        if is_closed(run):
            return
        from jrpmodels.methods.limited_search import LimitedSearch

        LimitedSearch(problem, run).attempt_once()
        run.begin("dual")
        certificate, stopped = priced_dual(problem, run)
        run.raise_bound(certificate.value, certificate.leaves_out)
        if stopped:
            raise Stopped(stopped)

    return _outcome(problem, run, steps)


def mip(problem: DynamicProblem, run: Run, solver: str | None = None) -> PlanOutcome:
    """The native steps supply a start, and the solver the proof."""

    def steps() -> None:
        from jrpmodels.methods.limited_search import LimitedSearch
        from jrpmodels.mip.limited import solve_with_limits

        native = run.restriction()
        run.begin("planning")
        with native.stoppable():  # its memory limit is not the solver's
            _start(problem, native)
            if problem.demand.size > _TINY_SIZE and not is_closed(native):
                LimitedSearch(problem, native).attempt_once()
        run.take(native)
        run.check()
        solve_with_limits(problem, run, solver)

    return _outcome(problem, run, steps)


def dual(problem: DynamicProblem, run: Run) -> Certificate:
    """Return the ascent's split and prices."""
    check_limits_can_be_kept(problem)
    return priced_dual(problem, run)[0]


def lp(problem: DynamicProblem, run: Run, solver: str | None) -> Certificate:
    """Return the LP's duals. Each item's own optimum values them, so no tolerance can mislead."""
    from jrpmodels.mip.limited import lp_prices

    limited = limited_net_of(problem)
    check_limits_can_be_kept(problem)
    duals = lp_prices(problem, run, solver)
    if duals is None:
        fallback = quick_certificate(problem, run)
        return fallback._replace(is_complete=False)
    certificate = priced_certificate(problem, *duals, run)
    curves = limited.curves
    if curves.order.least.any() or curves.stock.may_owe.any() or curves.is_capped.any():
        # The formulation's LP sees less of these rules than the items' own paths do.
        return max(certificate, dual(problem, run), key=lambda found: found.value)
    return certificate


def _outcome(problem: DynamicProblem, run: Run, steps: Callable[[], None]) -> PlanOutcome:
    check_limits_can_be_kept(problem)
    # Before Ctrl-C is caught, since a stopped solve needs them too.
    load_kernels(with_late_ones=True)
    best, constant = run.best, net_of(problem).constant
    run.raise_bound(constant, ["limits"])
    with run.stoppable():
        steps()
    if best.stopped and best.plan is None:
        _offer_repairs(problem, run)
    if best.plan is None:
        raise _why_no_plan(problem, run)
    if is_closed(run):
        return Outcome(best.plan, best.bound if run.gap else max(best.bound, best.cost))
    if best.stopped and best.bound == constant:
        fallback = quick_certificate(problem, run)
        run.raise_bound(fallback.value, fallback.leaves_out)
    return Outcome(best.plan, best.bound, best.stopped, details_of_bound(best.leaves_out))


def _why_no_plan(problem: DynamicProblem, run: Run) -> BaseException:
    if run.best.bound == math.inf:
        from jrpmodels.mip.models.order_limits import no_plan_within_limits

        return InfeasibleProblemError(no_plan_within_limits(problem))
    if run.is_interrupted:
        return KeyboardInterrupt()
    when, way_out = {
        None: ("", 'try the method "mip", or looser limits'),
        Status.TIME_LIMIT: (" in time", "raise time_limit, or loosen the limits"),
        Status.MEMORY_LIMIT: (" within the memory limit", "raise memory_limit"),
        Status.FEASIBLE: (" in so few rounds", "raise max_rounds, or loosen the limits"),
    }[run.best.stopped]
    return SolverError(f"no plan was found{when}, though there may be one; {way_out}")


def _start(problem: DynamicProblem, run: Run) -> bool:
    """Find a first plan and bound. Return whether a plan made without the limits keeps them."""
    _offer_repairs(problem, run)
    run.report("repair")
    return _solve_without_limits(plain.quick_plan, problem, run, _WITHOUT_LIMITS)


def _solve_without_limits(
    search: Callable[[NetProblem, Run], PlanOutcome], problem: DynamicProblem, run: Run, part: float
) -> bool:
    """Take its bound and its plan. Return whether the limits cost that plan nothing."""
    run.begin("planning without the limits")
    relaxed = run.relaxation(part * run.budget)
    quantities = without_rounding_errors(problem, search(net_of(problem), relaxed).decision)
    relaxed.best.plan = quantities
    run.take(relaxed, left_out=["limits"])
    if run.best.plan is None or problem.demand.size <= _SIZE_TO_REPAIR_TWICE:
        with suppress(InfeasiblePlanError):
            run.offer(repaired_for_limits(problem, quantities))
    run.report()
    with suppress(InfeasiblePlanError):
        plan = Plan(problem, quantities)
        return plan.fee_cost == 0 and plan.trucks.max() <= 1
    return False


def _offer_repairs(problem: DynamicProblem, run: Run) -> None:
    """Repair a quick plan. If that fails, try lot for lot, which leaves the repair most room."""

    def offer(outcome: PlanOutcome) -> None:
        with suppress(InfeasiblePlanError):
            run.offer(repaired_for_limits(problem, repaired(problem, outcome).decision))

    with suppress(Stopped):
        offer(full_orders(problem, run.with_overtime()))
    if run.best.plan is None:
        offer(lot_for_lot(bare_net_of(problem)))
