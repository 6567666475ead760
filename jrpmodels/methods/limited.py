"""`exact`, `beam`, `mip`, `lp` and `dual` for a problem with order limits."""

from collections.abc import Callable
from contextlib import suppress

from jrpmodels.control import Control, ProgressCallback, Stopped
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
from jrpmodels.errors import InfeasiblePlanError
from jrpmodels.methods.best_so_far import BestSoFar
from jrpmodels.results import PlanOutcome, Status

_TIME_WITHOUT_LIMITS = 0.1  # the part of the time for a first plan and bound
_TIME_IF_SLACK = 0.5  # and for the plain search, if the limits seem not to bind
_TINY_SIZE = 120  # items x periods
_SIZE_TO_REPAIR_TWICE = 10_000  # likewise; a larger problem repairs only its first plan
_SECONDS_IF_TINY = 2.0


def exact(problem: DynamicProblem, control: Control, gap: float = 0.0) -> PlanOutcome:
    """Improve the plan and the bound until they meet, or a limit is reached."""

    def steps(best: BestSoFar) -> None:
        if _start(best, control):
            step = control.for_a_step(_TIME_IF_SLACK * control.remaining)
            step.progress = _relabelled(control)
            _take(best, plain.exact(net_of(problem), step, gap))
        if best.is_closed:
            return
        control.check_time()
        from jrpmodels.methods.limited_search import LimitedSearch, try_highs

        if problem.demand.size <= _TINY_SIZE:
            try_highs(best, control.for_a_step(min(_SECONDS_IF_TINY, control.remaining / 2)))
        if not best.is_closed:
            LimitedSearch(best, control).run()

    return _outcome(problem, control, gap, steps)


def beam(problem: DynamicProblem, control: Control) -> PlanOutcome:
    """Return the plan of one attempt, with the `dual` bound."""

    def steps(best: BestSoFar) -> None:
        _start(best, control)
        if best.is_closed:
            return
        from jrpmodels.methods.limited_search import LimitedSearch

        LimitedSearch(best, control).attempt_once()
        certificate, stopped = priced_dual(problem, control, lambda: control.report("dual"))
        best.raise_bound(certificate.value, certificate.leaves_out)
        if stopped:
            raise Stopped(stopped)

    return _outcome(problem, control, 0.0, steps)


def mip(
    problem: DynamicProblem, control: Control, gap: float = 0.0, solver: str | None = None
) -> PlanOutcome:
    """The native steps supply a start, and the solver the proof."""

    def steps(best: BestSoFar) -> None:
        from jrpmodels.methods.limited_search import LimitedSearch, prove_with_highs

        start = BestSoFar(problem, gap)
        try:
            _start(start, control)
            if problem.demand.size > _TINY_SIZE and not start.is_closed:
                LimitedSearch(start, control).attempt_once()
        except Stopped as stop:
            if stop.status is not Status.MEMORY_LIMIT:  # that limit is not the solver's
                raise
        finally:
            best.plan = start.plan
        stopped = prove_with_highs(best, control, solver=solver)
        if stopped:
            raise Stopped(stopped)

    return _outcome(problem, control, gap, steps)


def dual(problem: DynamicProblem, control: Control) -> Certificate:
    """Return the ascent's split and prices."""
    check_limits_can_be_kept(problem)
    return priced_dual(problem, control, lambda: control.report("dual"))[0]


def lp(problem: DynamicProblem, control: Control, solver: str | None) -> Certificate:
    """Return the LP's duals. Each item's own optimum values them, so no tolerance can mislead."""
    from jrpmodels.mip.limited import lp_prices

    limited = limited_net_of(problem)
    check_limits_can_be_kept(problem)
    duals = lp_prices(problem, control, solver)
    if duals is None:
        fallback = quick_certificate(problem, control)
        return fallback._replace(is_complete=False)
    certificate = priced_certificate(problem, *duals, control)
    if limited.rules.minimum.any() or limited.rules.may_owe.any():
        # The formulation's LP sees less of these rules than the items' own paths do.
        return max(certificate, dual(problem, control), key=lambda found: found.value)
    return certificate


def _outcome(
    problem: DynamicProblem, control: Control, gap: float, steps: Callable[[BestSoFar], None]
) -> PlanOutcome:
    check_limits_can_be_kept(problem)
    # Before Ctrl-C is caught, since a stopped solve needs them too.
    load_kernels(with_late_ones=True)
    best, stopped = BestSoFar(problem, gap), None
    try:
        steps(best)
    except Stopped as stop:
        stopped = stop.status
    except MemoryError:
        stopped = Status.MEMORY_LIMIT
    except KeyboardInterrupt:
        stopped = Status.INTERRUPTED
    if stopped is Status.INTERRUPTED:
        control.end_now()
    if stopped and best.plan is None:
        _offer_repairs(best, control)
    if stopped and best.bound == net_of(problem).constant:
        fallback = quick_certificate(problem, control)
        best.raise_bound(fallback.value, fallback.leaves_out)
    return best.outcome(stopped)


def _start(best: BestSoFar, control: Control) -> bool:
    """Find a first plan and bound. Return whether a plan made without the limits keeps them."""
    _offer_repairs(best, control)
    best.report("repair", control)
    step = control.for_a_step(_TIME_WITHOUT_LIMITS * control.remaining)
    step.progress = _relabelled(control)
    return _take(best, plain.quick_plan(net_of(best.problem), step))


def _relabelled(control: Control) -> ProgressCallback | None:
    """Pass on the progress of a solve without the limits, but not the cost of its plan."""
    return control.progress and (lambda _: control.report("planning without the limits"))


def _take(best: BestSoFar, outcome: PlanOutcome) -> bool:
    """Take the bound and the plan of a solve without the limits.

    Return whether the limits cost that plan nothing.
    """
    problem = best.problem
    best.raise_bound(outcome.lower_bound, (*outcome.details.get("bound_leaves_out", ()), "limits"))
    quantities = without_rounding_errors(problem, outcome.decision)
    is_slack = False
    with suppress(InfeasiblePlanError):
        plan = Plan(problem, quantities)
        is_slack = plan.fee_cost == 0 and plan.trucks.max() <= 1
    if best.plan is None or problem.demand.size <= _SIZE_TO_REPAIR_TWICE:
        with suppress(InfeasiblePlanError):
            best.offer(repaired_for_limits(problem, quantities))
    best.offer(quantities)
    if outcome.stopped is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return is_slack


def _offer_repairs(best: BestSoFar, control: Control) -> None:
    """Repair a quick plan. If that fails, try lot for lot, which leaves the repair most room."""
    problem = best.problem

    def offer(outcome: PlanOutcome) -> None:
        with suppress(InfeasiblePlanError):
            best.offer(repaired_for_limits(problem, repaired(problem, outcome).decision))

    with suppress(Stopped):
        offer(full_orders(problem, control.with_overtime()))
    if best.plan is None:
        offer(lot_for_lot(bare_net_of(problem)))
