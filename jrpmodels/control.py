"""The limits of one solve, and its progress reports."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from jrpmodels import checks
from jrpmodels.errors import InputError
from jrpmodels.results import Status


class _DefaultSeconds(float):
    """A time limit that the user did not set."""


DEFAULT_TIME_LIMIT: float = _DefaultSeconds(60.0)
DEFAULT_MEMORY_LIMIT = 2 * 1024**3

LEAST_SECONDS = 0.5
_OVERTIME_SECONDS = 1.0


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


class Stopped(Exception):
    """Unwinds a search to the place that holds its best solution. Never reaches the user."""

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
class Control:
    """Checked limits, with a clock that starts when they are made."""

    time_limit: float | None = None
    memory_limit: float | None = None
    progress: ProgressCallback | None = None
    clock: _Clock = field(default_factory=lambda: _this_thread.clock)
    started: float = field(default_factory=lambda: _this_thread.clock.now())
    outer: "Control | None" = None  # when its time is up, so is this one's

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            self.time_limit = checks.positive(
                "time_limit", self.time_limit, or_zero=True, or_infinite=True
            )
        if self.memory_limit is not None:
            checks.positive("memory_limit", self.memory_limit, or_infinite=True)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"progress must be a function, got {self.progress!r}")

    @property
    def elapsed(self) -> float:
        return self.clock.now() - self.started

    @property
    def remaining(self) -> float:
        own = math.inf if self.time_limit is None else max(0.0, self.time_limit - self.elapsed)
        return own if self.outer is None else min(own, self.outer.remaining)

    def for_a_step(self, seconds: float = math.inf) -> "Control":
        """Return limits for a step that gets at most so many seconds."""
        return replace(self, time_limit=self.elapsed + seconds, outer=self)

    def with_time_to_start(self) -> "Control":
        """Return limits for a quick method, which a limit near 0 should not cut short."""
        if self.time_limit is None:
            return self
        return replace(self, time_limit=max(self.time_limit, LEAST_SECONDS))

    def with_overtime(self) -> "Control":
        """Return limits for the work that gives even a stopped solve its plan and its bound."""
        time_limit = self.elapsed + self.remaining + _OVERTIME_SECONDS
        return replace(self, time_limit=time_limit, outer=None)

    def end_now(self) -> None:
        """Let the time be up, as after Ctrl-C."""
        self.time_limit = 0.0

    def check_time(self) -> None:
        if self.remaining == 0:
            raise Stopped(Status.TIME_LIMIT)

    def check_memory(self, needed_bytes: float) -> None:
        if self.memory_limit is not None and needed_bytes > self.memory_limit:
            raise Stopped(Status.MEMORY_LIMIT)

    def report(self, stage: str, cost: float | None = None, bound: float | None = None) -> None:
        if self.progress is not None:
            self.progress(Progress(stage, self.elapsed, cost, bound))
