"""Improves the plan and the bound under order limits, step by step, on one thread or two.

A step is a round of the bound, an attempt at a better plan, or a try at a proof by HiGHS.
docs/limit-search.md describes each.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.bounds.certificate import certificate_of
from jrpmodels.dynamic.limits.priced import limited_net_of, reopened
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.rules import without_rounding_errors
from jrpmodels.engine.schedules.bounding import Bounding, first_graph
from jrpmodels.engine.schedules.graph import Schedules
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.limited_net import every_schedule
from jrpmodels.engine.schedules.planning import Effort, plan_from, random_effort
from jrpmodels.errors import InfeasiblePlanError, InputError, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.methods.best_so_far import BestSoFar
from jrpmodels.mip.limited import solve_with_limits
from jrpmodels.mip.models import MAX_VARIABLES
from jrpmodels.mip.schedule_model import cheapest_plan
from jrpmodels.results import PROOF_TOLERANCE, Status
from jrpmodels.threads import usable_threads

_SECONDS_PER_REPORT = 0.1
_SIZE_FOR_TWO_THREADS = 200  # items x periods
_TIME_FOR_THE_BOUND, _TIME_ONCE_STALLED = 0.45, 0.15  # parts of all the work
_FEWEST_REPLANNED, _MOST_REPLANNED = 3, 10  # orders
_TIME_FOR_WHOLE_PLANS = 0.25  # the part of the planning, beside each time that the graph doubles
# The memory that each needs, as a multiple of what sweeps over the first graph take.
_GRAPHS_FOR_THE_BOUND, _GRAPHS_FOR_AN_ATTEMPT, _GRAPHS_FOR_TWO_THREADS = 1.5, 4.0, 25.0
_TIME_FOR_ONE_ATTEMPT = 0.15  # the part of what remains
_SECONDS_PER_CELL = 3e-6  # of the first graph, in an attempt with the default effort
_FEW_LOTS, _FEW_OPEN_QUESTIONS = 10_000, 6  # with more of both, the graph does better than HiGHS
_SECONDS_PER_LOT = 3e-4  # for HiGHS to get anywhere
_LOTS_FOR_HIGHS = 80_000  # its first LP would otherwise take most of a minute
_TIME_FOR_HIGHS = 0.6  # the part of what remains
_FRUITLESS_ATTEMPTS = 100  # end a solve without a time limit, whose bound can rise no more


def prove_with_highs(
    best: BestSoFar, control: Control, graph: Schedules | None = None, solver: str | None = None
) -> Status | None:
    """Give the whole model to a solver, with the periods that a pruned graph has settled.

    A plan that is cheaper than the solver's bound overrules it.
    """
    plan, cutoff, known = best.plan, math.inf, {}
    if graph is not None and plan is not None:
        cutoff, is_ordered = best.cutoff, np.asarray(plan.quantities.any(axis=0))
        differs = graph.is_order != is_ordered[graph.period]
        settled = np.setdiff1d(graph.period, graph.period[differs]).tolist()
        known = {period: bool(is_ordered[period]) for period in settled}
    start = None if plan is None else plan.quantities
    answer = solve_with_limits(best.problem, control, start, best.gap, solver, known)
    best.offer(answer.quantities)
    if answer.is_infeasible and best.plan is None:
        best.raise_bound(math.inf)
    elif answer.bound is not None and answer.bound <= best.cost * (1 + PROOF_TOLERANCE):
        best.raise_bound(min(answer.bound, cutoff))
    return answer.stopped


def try_highs(best: BestSoFar, control: Control, graph: Schedules | None = None) -> None:
    """The same as one step of many, which goes on if the model is too much for the solver."""
    with suppress(InputError, SolverError):
        if prove_with_highs(best, control, graph) is Status.INTERRUPTED:
            raise KeyboardInterrupt


class LimitedSearch:
    """The calling thread reports the progress and hears Ctrl-C, besides taking steps."""

    def __init__(self, best: BestSoFar, control: Control) -> None:
        self._best, self._reporting, self._control = best, control, control.for_a_step()
        self._control.progress = lambda _: self._report()  # the figures of a step mean nothing
        self._limited = limited_net_of(best.problem)
        self._caller, self._next_report = threading.get_ident(), 0.0
        self._stage = "pricing the limits"
        self._report()
        self._ranges = LevelRanges(self._limited, self._control)
        self._check_memory(_GRAPHS_FOR_THE_BOUND)
        self._graph = first_graph(self._ranges, self._check)
        self._least_attempt = _SECONDS_PER_CELL * self._ranges.group.cells(self._graph)
        self._is_roomy = self._bytes(_GRAPHS_FOR_TWO_THREADS) < (control.memory_limit or math.inf)
        self._bounding = Bounding(self._ranges, self._graph, self._control)
        self._lock = threading.Lock()
        self._random = np.random.default_rng(0)
        self._seconds = {"bound": 0.0, "whole": 0.0, "part": 0.0}
        self._is_bounding = self._has_tried_highs = self._is_out_of_memory = False
        self._planned_arcs = self._fruitless = 0

    def attempt_once(self) -> None:
        """Make one quick attempt at a plan."""
        self._stage = "planning"
        self._check_memory(_GRAPHS_FOR_AN_ATTEMPT)
        self._plan_the_whole(Effort())

    def run(self) -> None:
        """Take steps until the gap is closed or nothing is left to try, or raise `Stopped`."""
        first = self._graph
        self._take_a_round()
        if self._is_out_of_memory or self._ranges.leaves_out:
            # Without the graph, each item needs only the levels that suit one set of prices.
            certificate = certificate_of(self._best.problem, first, self._control)
            self._best.raise_bound(certificate.value, certificate.leaves_out)
        self._stage = "improving the plan and the bound"
        self._check_memory(_GRAPHS_FOR_AN_ATTEMPT)
        is_large = self._limited.net.demand.size > _SIZE_FOR_TWO_THREADS and self._is_roomy
        with ThreadPoolExecutor(1, "jrpmodels") as pool:
            helper = None
            with suppress(RuntimeError):  # no thread can start, as when Python is about to end
                helper = pool.submit(self._work) if is_large and usable_threads() > 1 else None
            try:
                self._work()
            finally:
                self._control.end_now()
        if helper is not None:
            helper.result()
        if self._best.is_closed:
            return
        self._reporting.check_time()
        if self._is_out_of_memory or self._bounding.lacks_memory:
            raise Stopped(Status.MEMORY_LIMIT)

    def _bytes(self, graphs: float) -> float:
        """Return the memory for so many first graphs. Wider ranges are laid out beside the old."""
        group = self._ranges.group
        return 2 * group.network.bytes + graphs * group.bytes(every_schedule(self._limited))

    def _check_memory(self, graphs: float) -> None:
        self._control.check_memory(self._bytes(graphs))

    def _work(self) -> None:
        try:
            while not (self._best.is_closed or self._is_exhausted()):
                self._check()
                with self._lock:
                    kind, step = self._next_step()
                started = self._control.elapsed
                step()
                self._seconds[kind] += self._control.elapsed - started
        except Stopped as stop:
            if stop.status is not Status.TIME_LIMIT:
                raise
        finally:
            self._control.end_now()

    def _is_exhausted(self) -> bool:
        can_rise = self._is_bounding or self._can_take_a_round() or self._highs_can_help()
        is_endless = self._control.remaining == math.inf
        return is_endless and not can_rise and self._fruitless > _FRUITLESS_ATTEMPTS

    def _next_step(self) -> tuple[str, Callable[[], None]]:
        seconds, graph, plan = self._seconds, self._graph, self._best.plan
        if not self._planned_arcs:
            self._planned_arcs = graph.arcs
            return "whole", lambda: self._plan_the_whole(Effort())
        if not self._is_bounding:
            has_stalled = self._bounding.has_stalled(self._best.cost) or self._is_out_of_memory
            if has_stalled and self._highs_can_help():
                self._is_bounding = self._has_tried_highs = True
                return "bound", self._try_highs
            part = _TIME_ONCE_STALLED if has_stalled else _TIME_FOR_THE_BOUND
            is_due = not seconds["whole"] or seconds["bound"] <= part * sum(seconds.values())
            if self._can_take_a_round() and is_due:
                self._is_bounding = True
                return "bound", self._take_a_round

        planning = seconds["whole"] + seconds["part"]
        affordable = _TIME_FOR_ONE_ATTEMPT * self._control.remaining / self._least_attempt
        if not self._is_roomy:
            affordable = 1.0
        has_doubled = graph.arcs > 2 * self._planned_arcs
        if plan is None or has_doubled or seconds["whole"] < _TIME_FOR_WHOLE_PLANS * planning:
            self._planned_arcs = max(self._planned_arcs, graph.arcs if has_doubled else 0)
            effort = random_effort(self._random, affordable)
            return "whole", lambda: self._plan_the_whole(effort)
        periods = self._random_stretch(plan)
        effort = random_effort(self._random, affordable / 2)
        return "part", lambda: self._replan(plan, periods, effort)

    def _can_take_a_round(self) -> bool:
        return not (self._bounding.is_finished or self._is_out_of_memory)

    def _take_a_round(self) -> None:
        try:
            self._bounding.take_a_round(self._best.cutoff, self._check)
            self._best.raise_bound(self._bounding.bound, self._ranges.leaves_out)
            self._graph = self._bounding.graph or self._graph
        except Stopped as stop:
            if stop.status is not Status.MEMORY_LIMIT:
                raise
            self._is_out_of_memory = True
        finally:
            self._is_bounding = False

    def _highs_can_help(self) -> bool:
        items, periods = self._best.problem.shape
        lots = items * periods * (periods + 1) // 2
        remaining, graph = self._control.remaining, self._graph
        if self._has_tried_highs or lots > MAX_VARIABLES:
            return False
        if lots <= _FEW_LOTS or (remaining == math.inf and not self._can_take_a_round()):
            return True
        open_questions = np.intersect1d(graph.period[graph.is_order], graph.period[~graph.is_order])
        is_promising = self._best.plan is None or len(open_questions) <= _FEW_OPEN_QUESTIONS
        return is_promising and lots <= min(_LOTS_FOR_HIGHS, remaining / _SECONDS_PER_LOT)

    def _try_highs(self) -> None:
        step = self._control.for_a_step(_TIME_FOR_HIGHS * self._control.remaining)
        try_highs(self._best, step, self._graph)
        self._is_bounding = False

    def _plan_the_whole(self, effort: Effort) -> None:
        self._offer(self._attempt(self._ranges, self._graph, self._best.cutoff, effort))

    def _replan(self, plan: Plan, periods: range, effort: Effort) -> None:
        ranges = self._ranges.of_part(reopened(self._limited, plan, periods))
        graph = first_graph(ranges, self._check)
        found = self._attempt(ranges, graph, plan.cost * (1 - 1e-9), effort)
        self._offer(found)
        latest = self._best.plan
        if found is not None and latest is not None:  # the other thread may have improved the rest
            spliced = latest.quantities.copy()
            spliced[:, periods] = found[:, periods]
            self._best.offer(spliced)

    def _attempt(
        self, ranges: LevelRanges, graph: Schedules, cutoff: float, effort: Effort
    ) -> Floats | None:
        with suppress(InfeasiblePlanError, SolverError):
            given = ranges, graph, cutoff, effort
            found = plan_from(*given, cheapest_plan, self._control, self._check)
            if found is not None:
                problem = self._best.problem
                return repaired_for_limits(problem, without_rounding_errors(problem, found))
        return None

    def _offer(self, quantities: Floats | None) -> None:
        self._fruitless = 0 if self._best.offer(quantities) else self._fruitless + 1

    def _random_stretch(self, plan: Plan) -> range:
        """Return the periods from one order up to a later one. Those at the ends come as often."""
        starts = [0, *plan.order_periods[1:], plan.quantities.shape[1]]
        most = max(_FEWEST_REPLANNED, min(_MOST_REPLANNED, 2 * len(starts) // 3))
        count = int(self._random.integers(_FEWEST_REPLANNED, most + 1))
        first = int(self._random.integers(-count // 2, max(len(starts) - count // 2 - 1, 1)))
        first = max(0, min(first, len(starts) - 1 - count))
        return range(starts[first], starts[min(first + count, len(starts) - 1)])

    def _check(self) -> None:
        self._report()
        self._control.check_time()

    def _report(self) -> None:
        control = self._reporting
        is_due = control.progress is not None and control.elapsed >= self._next_report
        if is_due and threading.get_ident() == self._caller:
            self._next_report = control.elapsed + _SECONDS_PER_REPORT
            self._best.report(self._stage, control)
