"""Takes the steps of a search on two workers, with the same result on one thread or two.

Each worker has a clock that counts work. A step starts at the count at which its worker's last one
ended, and knows of just the steps that have ended by that count. So a thread that is ahead waits
until the other's count has passed its own. With one thread, each step is taken at once, and its
result is held back until it is due.

Where only the clock can stop the search, no thread waits: that would cost time and repeat nothing.
"""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import NamedTuple

from jrpmodels.run import Run
from jrpmodels.threads import result_of, usable_threads

_SECONDS_PER_LOOK = 0.002


class Step(NamedTuple):
    """`take` may change nothing that another step reads. `finish` then passes on what it found."""

    run: Run  # one that is `apart`
    take: Callable[[], object]
    finish: Callable[[], object]


class _Started(NamedTuple):
    step: Step
    future: Future[None]


def take_steps(
    next_step: Callable[[], Step | None], is_done: Callable[[], bool], workers: int, run: Run
) -> None:
    """Go on until the search is done or has no step left, or raise `Stopped`."""
    busy: list[_Started] = []
    has_threads = min(workers, usable_threads()) > 1
    with ThreadPoolExecutor(workers, "jrpmodels") as pool:
        try:
            while not is_done():
                while len(busy) < workers and not run.stop and (step := next_step()):
                    busy.append(_Started(step, _start(step, pool if has_threads else None)))
                if not busy:
                    run.check()
                    return
                ended = busy.pop(_first_to_end(busy, run))
                ended.future.result()
                run.spend(max(0.0, ended.step.run.work - run.work))
                ended.step.finish()
        finally:
            for started in busy:
                started.step.run.end_now()
            for started in busy:
                result_of(started.future)
                if run.remaining == 0:  # the clock has ended it, so nothing need be repeatable
                    started.step.finish()


def _start(step: Step, pool: ThreadPoolExecutor | None) -> Future[None]:
    def take() -> None:
        with step.run.stoppable():
            step.take()

    if pool is not None:
        with suppress(RuntimeError):  # no thread can start, as when Python is about to end
            return pool.submit(take)
    take()
    done = Future[None]()
    done.set_result(None)
    return done


def _first_to_end(busy: list[_Started], run: Run) -> int:
    """Wait until the step with the lowest count has ended. The others' counts can only rise."""
    while True:
        is_done = [started.future.done() for started in busy]
        first = min(range(len(busy)), key=lambda position: busy[position].step.run.work)
        if is_done[first]:
            return first
        if run.is_timed and any(is_done):
            return is_done.index(True)
        with run.restriction().stoppable():  # each step hears of a stop by itself
            running = [each.future for each, done in zip(busy, is_done, strict=True) if not done]
            wait(running, _SECONDS_PER_LOOK if any(is_done) else 0.1, FIRST_COMPLETED)
            run.check()
