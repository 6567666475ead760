"""Threads change how long a solve takes, and nothing else."""

import dataclasses
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import jrpmodels as jrp
from jrpmodels import threads
from jrpmodels.engine.lagrangian import ascent
from jrpmodels.engine.paths import lot_lengths, wagner_whitin
from jrpmodels.run import Run
from tests.oracles import lively_problem


@pytest.fixture
def small_pieces(monkeypatch):
    """Even a small problem is then cut up and shared out."""
    monkeypatch.setattr(threads, "_CELLS_PER_THREAD", 100)
    for module in (threads, ascent, lot_lengths, wagner_whitin):
        monkeypatch.setattr(module, "CELLS_PER_PIECE", 3_000)


def timeless(found):
    return dataclasses.replace(found, runtime=0.0)


def helpers_alive():
    return [each for each in threading.enumerate() if each.name.startswith("jrpmodels")]


@pytest.mark.parametrize(
    ("run", "method"), [(jrp.solve, "exact"), (jrp.solve, "beam"), (jrp.lower_bound, "dual")]
)
def test_any_number_of_threads_and_pieces_gives_the_same_result(run, method, request):
    problem = lively_problem(3, items=45, periods=30)
    whole = timeless(run(problem, method, threads=1))
    request.getfixturevalue("small_pieces")
    for count in (1, 2, 5):
        assert timeless(run(problem, method, threads=count)) == whole


def test_two_python_threads_can_solve_at_once(small_pieces):
    problems = [lively_problem(seed, items=30, periods=24) for seed in range(4)]
    alone = [timeless(jrp.solve(problem, threads=1)) for problem in problems]
    with ThreadPoolExecutor(2) as pool:
        together = pool.map(lambda problem: timeless(jrp.solve(problem, threads=2)), problems)
        assert list(together) == alone


@pytest.mark.parametrize("count", [1, 3])
def test_helpers_are_used_only_if_allowed_and_end_with_the_solve(count, small_pieces, monkeypatch):
    monkeypatch.setattr("jrpmodels.run._SECONDS_PER_REPORT", 0)
    seen = []
    problem = lively_problem(0, items=30, periods=24)
    jrp.solve(problem, threads=count, progress=lambda _: seen.append(len(helpers_alive())))
    assert (max(seen) > 0) == (count > 1)
    assert helpers_alive() == []


def test_ctrl_c_lets_the_pieces_that_have_begun_finish_and_starts_no_more(small_pieces):
    begun, finished = [], []

    class Interrupting(Run):
        @property
        def remaining(self):
            if len(begun) >= 3:
                raise KeyboardInterrupt
            return super().remaining

    def work(first, stop):
        begun.append(first)
        threading.Event().wait(0.005)
        finished.append(first)

    with threads.using_threads(2), pytest.raises(KeyboardInterrupt):
        threads.share_out(work, 1000, 3_000_000, Interrupting())
    assert sorted(finished) == list(range(len(begun)))
    assert len(begun) < 1000


def test_an_error_in_a_helper_reaches_the_caller(small_pieces):
    helper_has_run = threading.Event()

    def work(first, stop):
        if threading.current_thread() in helpers_alive():
            helper_has_run.set()
            raise MemoryError
        helper_has_run.wait(30)

    with threads.using_threads(2), pytest.raises(MemoryError):
        threads.share_out(work, 10, 1_000, Run())


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", True])
def test_a_bad_number_of_threads_is_refused(count):
    with pytest.raises(jrp.InputError, match="threads must be a whole number"):
        jrp.solve(lively_problem(0), threads=count)


def test_the_flag_reaches_the_solve(cli):
    assert "optimal" in cli("solve plain.csv --threads 2").stdout
    assert "threads must be" in cli("solve plain.csv --threads 0", status=2).stderr


def test_a_solve_can_outlive_the_main_thread():
    program = """if True:
        import threading
        import jrpmodels as jrp
        from jrpmodels.validation import generators

        def solve():
            threading.main_thread().join()
            print(jrp.solve(generators.dynamic(0, items=400, periods=52)).status)

        threading.Thread(target=solve).start()
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "optimal\n", done.stderr


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_the_default_follows_the_cores_that_the_process_may_use():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        with threads.using_threads(None) as pool:
            assert pool.usable_cores == 1
    finally:
        os.sched_setaffinity(0, cores)
