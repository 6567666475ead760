"""Steps end in the order of their counted work, however long they take."""

import threading
import time

import numpy as np
import pytest

from jrpmodels.run import Run
from jrpmodels.scheduler import Step, take_steps
from jrpmodels.threads import using_threads


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_results_follows_the_counts(threads, seed):
    run, ended, delays = Run(), [], np.random.default_rng(seed)
    waiting = [("a", 5), ("b", 1), ("c", 2), ("d", 4), ("e", 1)]

    def next_step():
        if not waiting:
            return None
        (name, work), child, delay = waiting.pop(0), run.apart(), delays.uniform(0, 0.02)

        def take():
            time.sleep(delay)
            child.spend(work)

        return Step(child, take, lambda: ended.append((name, run.work)))

    with using_threads(threads):
        take_steps(next_step, lambda: False, 2, run)
    assert ended == [("b", 1), ("c", 3), ("a", 5), ("e", 6), ("d", 7)]


def test_under_a_time_limit_alone_no_result_waits_for_a_step_that_counts_no_work():
    run, ended, has_ended = Run(time_limit=600), [], threading.Event()
    silent, busy = run.apart(), run.apart()
    steps = [
        Step(silent, lambda: has_ended.wait(20), lambda: ended.append("silent")),
        Step(busy, lambda: busy.spend(1), lambda: (ended.append("busy"), has_ended.set())),
    ]
    with using_threads(2):
        take_steps(lambda: steps.pop(0) if steps else None, lambda: False, 2, run)
    assert ended == ["busy", "silent"]
