"""Cuts compiled work into short pieces, and shares them among threads.

Between pieces the calling thread reads the clock and hears Ctrl-C. Each piece writes results of its
own, so they do not depend on the number of threads.
"""

import functools
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from jrpmodels import checks
from jrpmodels.run import Run

# A cell is one number that a kernel reads or writes, in roughly half a nanosecond.
CELLS_PER_PIECE = 20_000_000
_WORK_PER_CELL, _WORK_PER_CALL = 3e-10, 3e-5
_CELLS_PER_THREAD = 250_000  # less is done before a thread has woken
_MOST_THREADS = 1024
_PIECES_PER_THREAD = 8  # so that none waits long for the last
_SECONDS_PER_WAIT = 0.1

_Value = TypeVar("_Value")


class _Pool(ThreadPoolExecutor):
    """The helper threads of one solve."""

    def __init__(self) -> None:
        super().__init__(_MOST_THREADS, "jrpmodels")

    @functools.cached_property
    def usable_cores(self) -> int:
        try:
            from loky import cpu_count  # it knows of affinity, and of a container's quota
        except RuntimeError:  # Python is about to end, and starts no more helpers
            return 1
        return int(cpu_count())


_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_pool: ContextVar[_Pool | None] = ContextVar("pool", default=None)


@contextmanager
def using_threads(threads: int | None) -> Iterator[_Pool]:
    """Allow so many threads to the work within, or with None as many as are allowed outside.

    They start when they are first needed, and have ended when the outermost block is left.
    """
    allowed = chosen_threads() if threads is None else checks.whole("threads", threads)
    with ExitStack() as stack:
        pool = _pool.get() or stack.enter_context(_Pool())
        stack.callback(_pool.reset, _pool.set(pool))
        stack.callback(_threads.reset, _threads.set(allowed))
        yield pool


def chosen_threads() -> int | None:
    """Return the number that `using_threads` allows here, or None for one on each core."""
    return _threads.get()


def usable_threads() -> int:
    """Return how many threads the work here may use."""
    with using_threads(None) as pool:
        return chosen_threads() or pool.usable_cores


def result_of(future: Future[_Value]) -> _Value:
    """Wait in short steps, since on Windows Ctrl-C cannot interrupt a wait without a timeout."""
    while not future.done():
        wait([future], _SECONDS_PER_WAIT)
    return future.result()


def share_out(work: Callable[[int, int], object], count: int, cells: int, run: Run) -> None:
    """Call `work(first, stop)` on pieces of `range(count)`, which touch `cells` cells in all.

    Pieces start in order, and each one that has started is finished, even at a stop.
    """
    run.check()
    run.spend(_WORK_PER_CALL + cells * _WORK_PER_CELL)
    if cells < 2 * _CELLS_PER_THREAD:
        work(0, count)
        return
    with using_threads(None) as pool:
        threads = min(chosen_threads() or pool.usable_cores, count, cells // _CELLS_PER_THREAD)
        small_pieces = min(_PIECES_PER_THREAD * threads, cells // _CELLS_PER_THREAD)
        pieces = max(small_pieces if threads > 1 else 1, cells // CELLS_PER_PIECE)
        _work_together(work, count, math.ceil(count / pieces), threads, pool, run)


def _work_together(
    work: Callable[[int, int], object],
    count: int,
    size: int,
    threads: int,
    pool: _Pool,
    run: Run,
) -> None:
    waiting = iter(range(0, count, size))
    taking, stop = threading.Lock(), threading.Event()

    def work_until_done(before_each: Callable[[], None]) -> None:
        while not stop.is_set():
            before_each()
            with taking:
                first = next(waiting, None)
            if first is None:
                return
            work(first, min(first + size, count))

    def check() -> None:
        if run.remaining == 0:  # all of the work has been counted, so only the clock can stop it
            run.check()

    helpers = []
    try:
        with suppress(RuntimeError):  # no thread can start, as when Python is about to end
            for _ in range(threads - 1):
                helpers.append(pool.submit(work_until_done, lambda: None))
        work_until_done(check)
    finally:
        stop.set()
        # One that has not begun is not waited for. After a fork it never would begin.
        begun = [helper for helper in helpers if not helper.cancel()]
        wait(begun)
    for helper in begun:
        helper.result()
