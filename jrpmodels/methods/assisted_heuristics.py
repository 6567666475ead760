"""The heuristics that need more than `dynamic/heuristics`: a search, a bound or a solver."""

from dataclasses import replace

from jrpmodels.dynamic.bounds.dual import nearly_optimal_lp
from jrpmodels.dynamic.exact import exact
from jrpmodels.dynamic.heuristics import lp_rounding as rounding
from jrpmodels.dynamic.heuristics import partition as partitioning
from jrpmodels.dynamic.heuristics import primal_dual as wave
from jrpmodels.dynamic.heuristics.cost_covering import cost_covering
from jrpmodels.dynamic.heuristics.schedules import without_ties
from jrpmodels.engine.lagrangian.certificate import certify, whole_split
from jrpmodels.engine.net import NetProblem
from jrpmodels.frozen import Floats
from jrpmodels.mip.models.flows import QUICK_VARIABLES, fits
from jrpmodels.results import PlanOutcome
from jrpmodels.run import Run, Stopped

_NUDGE = 1e-11  # of the cost; a solver can tell it, and it leaves the bound as good as it was


def partition(net: NetProblem, run: Run) -> PlanOutcome:
    """`exact` solves the intervals."""
    return partitioning.partition(net, run, exact)


def primal_dual(net: NetProblem, run: Run) -> PlanOutcome:
    """The offers split the joint cost, and so prove a bound of at least the sum of the budgets."""
    outcome, offers = wave.primal_dual(net, run)
    return outcome if outcome.stopped else _with_bound(outcome, net, offers, run)


def lp_rounding(net: NetProblem, run: Run, solver: str | None = None) -> PlanOutcome:
    """A solver gets a small LP, or any if it is named. The ascent nearly solves a large one."""
    run = run.with_time_to_start()
    try:
        by_solver = solver is not None or fits(net, QUICK_VARIABLES, run)
        if by_solver:
            from jrpmodels.mip.plain import lp_solution

            fractions, weights = lp_solution(without_ties(net, run, _NUDGE), run, solver)
        else:
            fractions, weights = nearly_optimal_lp(net, run)
    except Stopped as stop:
        fallback = cost_covering(net, run.with_overtime())
        return replace(fallback, stopped=stop.status, details={})
    details = {"lp_solved_by": (solver or "highs") if by_solver else "ascent"}
    outcome = replace(rounding.lp_rounding(net, fractions, run), details=details)
    return outcome if weights is None else _with_bound(outcome, net, weights, run)


def _with_bound(outcome: PlanOutcome, net: NetProblem, weights: Floats, run: Run) -> PlanOutcome:
    """Add the bound of a split of the joint cost in proportion to `weights`."""
    return replace(outcome, lower_bound=certify(net, whole_split(net, weights), run).value)
