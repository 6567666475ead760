"""One solve: its limits, its seed, its best plan and bound, and why it stopped.

Algorithms offer a `Run` plans and bounds, and ask it whether to go on. It alone hears the clock and
Ctrl-C. They also tell it how much *work* they have done, in units of roughly a second. Work is
counted and not timed, so a search that shares out its effort by it can be repeated.
"""

import copy
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.results import Status


class _DefaultSeconds(float):
    """A time limit that the user did not set."""


DEFAULT_TIME_LIMIT: float = _DefaultSeconds(60.0)
DEFAULT_MEMORY_LIMIT = 2 * 1024**3
WORK_PER_ROUND = 0.25

LEAST_SECONDS = 0.5
_OVERTIME_SECONDS, _OVERTIME_SHARE = 0.6, 0.05  # the larger of the two counts
_SECONDS_PER_REPORT = 0.1

shutting_down = threading.Event()
"""While it is set, every run ends as after Ctrl-C. Only the command line sets it."""


def limit_set_by_user(time_limit: float | None) -> float | None:
    """Return the time limit, or None if it is only the default."""
    return None if isinstance(time_limit, _DefaultSeconds) else time_limit


@dataclass(frozen=True)
class Progress:
    """What a `progress` function receives.

    Attributes:
        stage: The work in hand, in words.
        elapsed: Seconds so far.
        cost, lower_bound: The best figures so far, or None.

    >>> import jrpmodels as jrp
    >>> reports = []
    >>> result = jrp.solve(jrp.example("workshop"), progress=reports.append)
    >>> reports[-1].cost == result.cost
    True
    """

    stage: str
    elapsed: float
    cost: float | None = None
    lower_bound: float | None = None


ProgressCallback = Callable[[Progress], object]
CostOf = Callable[[Any], float]


class Stopped(Exception):
    """Unwinds a search to the nearest `Run.stoppable`. Never reaches the user."""

    def __init__(self, status: Status) -> None:
        self.status = status


class _Clock:
    """One thread's time, without the seconds that it spent in `uncounted`."""

    def __init__(self) -> None:
        self.left_out = 0.0

    def now(self) -> float:
        return time.perf_counter() - self.left_out


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.clock = _Clock()


_this_thread = _ThisThread()


@contextmanager
def uncounted() -> Iterator[None]:
    """Stop the clocks of this thread's solves, as for compiling."""
    started = time.perf_counter()
    try:
        yield
    finally:
        _this_thread.clock.left_out += time.perf_counter() - started


@dataclass
class Best:
    """What a run has found. `leaves_out` names the rules that its bound could not use."""

    plan: Any = None
    cost: float = math.inf
    bound: float = -math.inf
    leaves_out: tuple[str, ...] = ()
    stopped: Status | None = None


@dataclass
class _Solve:
    """What a run shares with all its children."""

    time_limit: float
    progress: ProgressCallback | None
    clock: _Clock = field(default_factory=lambda: _this_thread.clock)
    started: float = field(default_factory=lambda: _this_thread.clock.now())
    thread: int = field(default_factory=threading.get_ident)
    interrupted_at: float = math.inf
    best: Best = field(default_factory=Best)  # the first run's, which is all that is reported
    stage: str = ""
    next_report: float = 0.0


@dataclass
class _Counter:
    work: float = 0.0


class Mark(NamedTuple):
    """A moment of a run."""

    elapsed: float
    work: float


class Run:
    """It belongs to one problem and one objective. Its clock starts when it is made.

    Args:
        gap: A plan within this fraction of the bound is good enough.
        cost_of: The run's own check of a plan. It gives infinity for one that breaks a rule.
    """

    def __init__(
        self,
        time_limit: float | None = None,
        memory_limit: float | None = None,
        progress: ProgressCallback | None = None,
        *,
        seed: int = 0,
        max_rounds: int | None = None,
        gap: float = 0.0,
        cost_of: CostOf | None = None,
    ) -> None:
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function, got {progress!r}")
        self._deadline = self.memory_limit = self._most_work = math.inf
        if time_limit is not None:
            self._deadline = checks.positive(
                "time_limit", time_limit, or_zero=True, or_infinite=True
            )
        if memory_limit is not None:
            self.memory_limit = checks.positive("memory_limit", memory_limit, or_infinite=True)
        if max_rounds is not None:
            self._most_work = WORK_PER_ROUND * checks.whole("max_rounds", max_rounds)
        self.seed, self.gap, self._cost_of = checks.whole("seed", seed, least=0), gap, cost_of
        self._solve, self._counter = _Solve(self._deadline, progress), _Counter()
        self.best = self._solve.best
        self._outer: Run | None = None  # when its time is up, so is this one's
        self._is_overtime = self._is_relaxation = False
        self._overtime = 0.0

    # Plans and bounds.

    def offer(self, plan: Any, cost: float | None = None, margin: float = 5e-13) -> bool:
        """Keep a plan that is cheaper by more than a relative `margin`, and say whether it was.

        Without a cost, it gets the run's own check.
        """
        if plan is not None and cost is None and self._cost_of is not None:
            cost = self._cost_of(plan)
        if plan is None or cost is None or not cost + margin * abs(cost) < self.best.cost:
            return False
        self.best.plan, self.best.cost = plan, cost
        return True

    def raise_bound(self, bound: float | None, leaves_out: Sequence[str] = ()) -> None:
        """Take a bound, if it is no lower. Infinity says that there is no plan."""
        if bound is not None and bound >= self.best.bound:
            self.best.bound, self.best.leaves_out = float(bound), tuple(leaves_out)

    def cutoff(self, rounding: float) -> float:
        """Return what a positive cost must stay below to matter, given its relative `rounding`."""
        return self.best.cost / (1 + max(self.gap * (1 - 1e-6), rounding))

    # Sub-solves.

    def restriction(self, work: float = math.inf, cost_of: CostOf | None = None) -> "Run":
        """Return a run for a problem with fewer plans, or another problem altogether."""
        child = self.step(work)
        child.best, child._cost_of, child._is_relaxation = Best(), cost_of or self._cost_of, False
        return child

    def relaxation(self, work: float = math.inf) -> "Run":
        """Return a run for a problem that has all these plans, at no higher cost."""
        child = self.restriction(work)
        child._cost_of, child._is_relaxation = None, True
        return child

    def take(self, child: "Run", left_out: Sequence[str] = ()) -> bool:
        """Take a relaxation's bound, and any child's plan that passes this run's own check."""
        if child._is_relaxation:
            self.raise_bound(child.best.bound, (*child.best.leaves_out, *left_out))
        return self.offer(child.best.plan)

    # The same run, under other limits.

    def step(self, work: float = math.inf, seconds: float = math.inf) -> "Run":
        """Return it for a step that gets at most so much work, and time."""
        step = copy.copy(self)
        step._outer, step._deadline = self, self.elapsed + seconds
        step._most_work = min(self._most_work, self.work + work)
        return step

    def apart(self) -> "Run":
        """Return it for another thread, with a count of work that goes on from here on its own."""
        step = self.step()
        step._counter = _Counter(self.work)
        return step

    def without_work_limit(self) -> "Run":
        """Return it for finding a first plan, without which a stop would leave nothing."""
        step = self.step()
        step._most_work = math.inf
        return step

    def with_time_to_start(self) -> "Run":
        """Return it for a quick method, which a limit near 0 should not cut short."""
        if self._outer is not None or self._deadline >= LEAST_SECONDS:
            return self
        longer = copy.copy(self)
        longer._deadline = LEAST_SECONDS
        return longer

    def with_overtime(self, share: float = 1.0) -> "Run":
        """Return it for the work that gives even a stopped solve its plan and its bound.

        All such work shares one overtime, and ends when this `share` of it has passed.
        """
        if self._is_overtime:
            return self
        longer, limit = copy.copy(self), self._solve.time_limit
        longer._outer, longer._is_overtime, longer._most_work = None, True, math.inf
        longer._overtime = share * max(_OVERTIME_SECONDS, _OVERTIME_SHARE * limit)
        longer._deadline = limit + longer._overtime
        return longer

    def end_now(self) -> None:
        """Let the time be up, for this step and those within it."""
        self._deadline = 0.0

    # Whether to go on.

    @property
    def elapsed(self) -> float:
        return self._solve.clock.now() - self._solve.started

    @property
    def remaining(self) -> float:
        """The seconds that are left."""
        deadline = self._deadline
        if self.is_interrupted:
            grace = min(self._overtime, _OVERTIME_SECONDS) if self._is_overtime else -math.inf
            deadline = min(deadline, self._solve.interrupted_at + grace)
        own = max(0.0, deadline - self.elapsed)
        return own if self._outer is None else min(own, self._outer.remaining)

    @property
    def is_interrupted(self) -> bool:
        if shutting_down.is_set():
            self._interrupt()
        return self._solve.interrupted_at < math.inf

    def _interrupt(self) -> None:
        self._solve.interrupted_at = min(self._solve.interrupted_at, self.elapsed)

    @property
    def work(self) -> float:
        return self._counter.work

    def spend(self, work: float) -> None:
        """Count work that is about to be done, or has been."""
        self._counter.work += work

    @property
    def work_left(self) -> float:
        return max(0.0, self._most_work - self.work)

    @property
    def budget(self) -> float:
        """The work that a search can plan for. The time limit counts as so much work."""
        limit = self._solve.time_limit
        return min(self.work_left, max(limit - self.work, limit / 10))

    @property
    def is_timed(self) -> bool:
        """Whether only the clock can end it early, so that no stop could be repeated."""
        return self._solve.time_limit < math.inf and self._most_work == math.inf

    def mark(self) -> Mark:
        return Mark(self.elapsed, self.work)

    def has_room_for(self, times: float, since: Mark, until: Mark | None = None) -> bool:
        """Say whether a stretch of the run would fit so many times into what is left."""
        until = until or self.mark()
        seconds, work = until.elapsed - since.elapsed, until.work - since.work
        return self.remaining > times * seconds and self.work_left > times * work

    @property
    def stop(self) -> Status | None:
        """The reason to stop now, if there is one. For counted work it is `FEASIBLE`."""
        if self.remaining == 0:
            return Status.INTERRUPTED if self.is_interrupted else Status.TIME_LIMIT
        return Status.FEASIBLE if self.work >= self._most_work else None

    def check(self) -> None:
        """Raise `Stopped` if there is a reason to. Now and then, report the progress."""
        solve = self._solve
        if solve.progress and solve.stage and self.elapsed >= solve.next_report:
            self.report()
        if stop := self.stop:
            raise Stopped(stop)

    def check_memory(self, needed_bytes: float) -> None:
        if needed_bytes > self.memory_limit:
            raise Stopped(Status.MEMORY_LIMIT)

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """Leave the block at a limit or at Ctrl-C, and keep the reason in `best.stopped`."""
        try:
            yield
        except Stopped as stop:
            self.best.stopped = stop.status
        except MemoryError:
            self.best.stopped = Status.MEMORY_LIMIT
        except KeyboardInterrupt:
            self._interrupt()
            self.best.stopped = Status.INTERRUPTED

    # Progress.

    @property
    def progress(self) -> ProgressCallback | None:
        return self._solve.progress

    def begin(self, stage: str) -> None:
        """Name the work in hand. A child's is its parent's."""
        if self.best is self._solve.best:
            self._solve.stage = stage

    def report(
        self, stage: str = "", cost: float | None = None, bound: float | None = None
    ) -> None:
        """Report the best figures, or those that are given. A child's are never shown."""
        solve, best = self._solve, self._solve.best
        if not solve.progress or self._is_overtime or threading.get_ident() != solve.thread:
            return
        if self.best is not best:
            stage, cost, bound = "", None, None
        if best.plan is not None:
            cost = best.cost if cost is None else min(cost, best.cost)
        if best.bound > -math.inf:
            bound = min(max(best.bound, bound or -math.inf), best.cost)
        solve.next_report = self.elapsed + _SECONDS_PER_REPORT
        if stage or solve.stage:
            solve.progress(Progress(stage or solve.stage, self.elapsed, cost, bound))
