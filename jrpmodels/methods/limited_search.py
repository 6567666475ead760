"""Improves the plan and the bound under order limits, in steps that two workers share.

A step is a round of the bound, an attempt at a better plan, or a try at a proof by HiGHS.
docs/limit-search.md describes each.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from jrpmodels.dynamic.bounds.certificate import certificate_of
from jrpmodels.dynamic.limits.priced import limited_net_of, reopened
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import without_rounding_errors
from jrpmodels.engine.schedules.bounding import ROUNDING, Bounding, first_graph, is_closed
from jrpmodels.engine.schedules.graph import Schedules
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.limited_net import every_schedule
from jrpmodels.engine.schedules.planning import Effort, plan_from, random_effort
from jrpmodels.errors import InfeasiblePlanError, InputError, SolverError
from jrpmodels.mip.limited import solve_with_limits
from jrpmodels.mip.models import MAX_VARIABLES
from jrpmodels.mip.schedule_model import cheapest_plan
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped
from jrpmodels.scheduler import Step, take_steps

_SIZE_FOR_TWO_WORKERS = 200  # items x periods
_FOR_THE_BOUND, _ONCE_STALLED = 0.45, 0.15  # parts of all the work
_FEWEST_REPLANNED, _MOST_REPLANNED = 3, 10  # orders
_FOR_WHOLE_PLANS = 0.25  # the part of the planning, beside each time that the graph doubles
# The memory that each needs, as a multiple of what sweeps over the first graph take.
_GRAPHS_FOR_THE_BOUND, _GRAPHS_FOR_AN_ATTEMPT, _GRAPHS_FOR_TWO_WORKERS = 1.5, 4.0, 25.0
_FOR_ONE_ATTEMPT, _FOR_HIGHS = 0.15, 0.6  # parts of the budget
_WORK_PER_CELL = 3e-6  # of the first graph, in an attempt with the default effort
_WORK_PER_STEP = 1e-3  # at the least, so that the count always moves on
_FEW_LOTS, _FEW_OPEN_QUESTIONS = 10_000, 6  # with more of both, the graph does better than HiGHS
_WORK_PER_LOT = 3e-4  # for HiGHS to get anywhere
_LOTS_FOR_HIGHS = 80_000  # its first LP would otherwise take most of a minute
_FRUITLESS_ATTEMPTS = 100  # end a solve without a limit, whose bound can rise no more


def try_highs(problem: DynamicProblem, run: Run, graph: Schedules | None = None) -> None:
    """Give HiGHS the whole model, with the periods that a pruned graph has settled.

    The graph has every plan below the cutoff of the run's plan, so a bound holds up to that.
    """
    plan, cutoff, known = run.best.plan, math.inf, {}
    if graph is not None and plan is not None:
        cutoff, is_ordered = run.cutoff(ROUNDING), np.asarray(plan.any(axis=0))
        differs = graph.is_order != is_ordered[graph.period]
        settled = np.setdiff1d(graph.period, graph.period[differs]).tolist()
        known = {period: bool(is_ordered[period]) for period in settled}
    with suppress(InputError, SolverError):  # the search goes on if the model is too much for it
        solve_with_limits(problem, run, known_orders=known)
    run.best.bound = min(run.best.bound, cutoff)


class LimitedSearch:
    """Chooses each next step, and passes on what it has found, on the calling thread."""

    def __init__(self, problem: DynamicProblem, run: Run) -> None:
        self._problem, self._run, self._limited = problem, run, limited_net_of(problem)
        run.begin("pricing the limits")
        self._ranges = LevelRanges(self._limited, run)
        run.check_memory(self._bytes(_GRAPHS_FOR_THE_BOUND))
        self._graph = first_graph(self._ranges, run)
        self._least_attempt = _WORK_PER_CELL * self._ranges.group.cells(self._graph)
        self._is_roomy = self._bytes(_GRAPHS_FOR_TWO_WORKERS) < run.memory_limit
        self._bounding = Bounding(self._ranges, self._graph)
        self._random = np.random.default_rng(run.seed)
        self._work = {"bound": 0.0, "whole": 0.0, "part": 0.0}
        self._is_bounding = self._has_tried_highs = self._is_out_of_memory = False
        self._planned_arcs = self._fruitless = 0

    def attempt_once(self) -> None:
        """Make one quick attempt at a plan."""
        self._run.begin("planning")
        self._run.check_memory(self._bytes(_GRAPHS_FOR_AN_ATTEMPT))
        self._take_alone(self._attempt(Effort()))

    def run(self) -> None:
        """Take steps until the gap is closed or nothing is left to try, or raise `Stopped`."""
        run, first = self._run, self._graph
        self._take_alone(self._round())
        self._work["bound"] = 0.0
        if self._is_out_of_memory or self._ranges.leaves_out:
            # Without the graph, each item needs only the levels that suit one set of prices.
            certificate = certificate_of(self._problem, first, run)
            run.raise_bound(certificate.value, certificate.leaves_out)
        run.begin("improving the plan and the bound")
        run.check_memory(self._bytes(_GRAPHS_FOR_AN_ATTEMPT))
        is_large = self._problem.demand.size > _SIZE_FOR_TWO_WORKERS and self._is_roomy
        take_steps(self._next_step, lambda: is_closed(run), 2 if is_large else 1, run)
        if not is_closed(run) and (self._is_out_of_memory or self._bounding.lacks_memory):
            raise Stopped(Status.MEMORY_LIMIT)

    def _take_alone(self, step: Step) -> None:
        steps = iter([step])
        take_steps(lambda: next(steps, None), lambda: False, 1, self._run)

    def _bytes(self, graphs: float) -> float:
        """Return the memory for so many first graphs. Wider ranges are laid out beside the old."""
        group = self._ranges.group
        return 2 * group.network.bytes + graphs * group.bytes(every_schedule(self._limited))

    def _next_step(self) -> Step | None:
        work, graph, best, budget = self._work, self._graph, self._run.best, self._run.budget
        if not self._planned_arcs:
            self._planned_arcs = graph.arcs
            return self._attempt(Effort())
        if not self._is_bounding:
            has_stalled = self._bounding.has_stalled(best.cost) or self._is_out_of_memory
            if has_stalled and self._highs_can_help():
                return self._try_at_a_proof()
            part = _ONCE_STALLED if has_stalled else _FOR_THE_BOUND
            is_due = not work["whole"] or work["bound"] <= part * sum(work.values())
            if self._can_take_a_round() and is_due:
                return self._round()
            can_rise = self._can_take_a_round() or self._highs_can_help()
            if budget == math.inf and not can_rise and self._fruitless > _FRUITLESS_ATTEMPTS:
                return None

        affordable = _FOR_ONE_ATTEMPT * budget / self._least_attempt if self._is_roomy else 1.0
        has_doubled = graph.arcs > 2 * self._planned_arcs
        is_due = work["whole"] < _FOR_WHOLE_PLANS * (work["whole"] + work["part"])
        if best.plan is None or has_doubled or is_due:
            self._planned_arcs = max(self._planned_arcs, graph.arcs if has_doubled else 0)
            return self._attempt(random_effort(self._random, affordable))
        return self._replan(Plan(self._problem, best.plan), affordable / 2)

    def _can_take_a_round(self) -> bool:
        return not (self._bounding.is_finished or self._is_out_of_memory)

    def _highs_can_help(self) -> bool:
        items, periods = self._problem.shape
        lots = items * periods * (periods + 1) // 2
        budget, graph = self._run.budget, self._graph
        if self._has_tried_highs or lots > MAX_VARIABLES:
            return False
        if lots <= _FEW_LOTS or (budget == math.inf and not self._can_take_a_round()):
            return True
        open_questions = np.intersect1d(graph.period[graph.is_order], graph.period[~graph.is_order])
        is_promising = self._run.best.plan is None or len(open_questions) <= _FEW_OPEN_QUESTIONS
        return is_promising and lots <= min(_LOTS_FOR_HIGHS, budget / _WORK_PER_LOT)

    # The steps. Each has a child run and ranges of its own.

    def _step(
        self, kind: str, child: Run, take: Callable[[LevelRanges], None], then: Callable[[], None]
    ) -> Step:
        ranges, started = self._ranges.copy(), child.work
        child.spend(_WORK_PER_STEP)

        def finish() -> None:
            self._work[kind] += child.work - started
            if kind == "bound":
                self._is_bounding = False
                self._is_out_of_memory |= child.best.stopped is Status.MEMORY_LIMIT
            has_gained = self._run.take(child)
            if kind != "bound":
                self._fruitless = 0 if has_gained else self._fruitless + 1
                if child.best.stopped is Status.MEMORY_LIMIT:
                    raise Stopped(Status.MEMORY_LIMIT)
            then()
            self._run.report()
            if not self._run.stop:
                self._ranges.take(ranges, self._run)

        self._is_bounding |= kind == "bound"
        return Step(child, lambda: take(ranges), finish)

    def _round(self) -> Step:
        child, cutoff = self._run.apart().relaxation(), self._run.cutoff(ROUNDING)

        def take(ranges: LevelRanges) -> None:
            self._bounding.ranges = ranges
            self._bounding.take_a_round(cutoff, child)
            child.raise_bound(self._bounding.bound, ranges.leaves_out)

        def keep_graph() -> None:
            self._graph = self._bounding.graph or self._graph

        return self._step("bound", child, take, keep_graph)

    def _try_at_a_proof(self) -> Step:
        run, graph, self._has_tried_highs = self._run, self._graph, True
        # HiGHS tells of its work only now and then, and must not use up a time limit meanwhile.
        seconds = _FOR_HIGHS * run.remaining if run.is_timed else math.inf
        child = run.apart().step(seconds=seconds).relaxation(_FOR_HIGHS * run.budget)
        child.offer(run.best.plan, run.best.cost)
        return self._step(
            "bound", child, lambda _: try_highs(self._problem, child, graph), _nothing
        )

    def _attempt(self, effort: Effort) -> Step:
        child, graph, cutoff = (
            self._run.apart().restriction(),
            self._graph,
            self._run.cutoff(ROUNDING),
        )
        return self._step(
            "whole",
            child,
            lambda ranges: self._plan(ranges, graph, cutoff, effort, child),
            _nothing,
        )

    def _replan(self, plan: Plan, affordable: float) -> Step:
        child, periods = self._run.apart().restriction(), self._random_stretch(plan)
        effort = random_effort(self._random, affordable)

        def take(whole: LevelRanges) -> None:
            ranges = whole.of_part(reopened(self._limited, plan, periods), child)
            self._plan(ranges, first_graph(ranges, child), plan.cost * (1 - 1e-9), effort, child)

        def splice() -> None:
            """The other worker may have improved the rest."""
            if child.best.plan is not None:
                spliced = self._run.best.plan.copy()
                spliced[:, periods] = child.best.plan[:, periods]
                self._run.offer(spliced)

        return self._step("part", child, take, splice)

    def _plan(
        self, ranges: LevelRanges, graph: Schedules, cutoff: float, effort: Effort, run: Run
    ) -> None:
        with suppress(InfeasiblePlanError, SolverError):
            found = plan_from(ranges, graph, cutoff, effort, cheapest_plan, run)
            if found is not None:
                mended = without_rounding_errors(self._problem, found)
                run.offer(repaired_for_limits(self._problem, mended))

    def _random_stretch(self, plan: Plan) -> range:
        """Return the periods from one order up to a later one. Those at the ends come as often."""
        starts = [0, *plan.order_periods[1:], plan.quantities.shape[1]]
        most = max(_FEWEST_REPLANNED, min(_MOST_REPLANNED, 2 * len(starts) // 3))
        count = int(self._random.integers(_FEWEST_REPLANNED, most + 1))
        first = int(self._random.integers(-count // 2, max(len(starts) - count // 2 - 1, 1)))
        first = max(0, min(first, len(starts) - 1 - count))
        return range(starts[first], starts[min(first + count, len(starts) - 1)])


def _nothing() -> None:
    pass
