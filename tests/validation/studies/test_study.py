import _thread
import csv
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from multiprocessing import get_context

import numpy as np
import pandas as pd
import psutil
import pytest

import jrpmodels as jrp
from jrpmodels.errors import SolverError
from jrpmodels.validation import generators
from jrpmodels.validation.studies.summary import student_quantile
from tests.oracles import brute_force, lively_problem

CASES = generators.grid(generators.joneja, 3, items=2, periods=6, joint_cost=[35, 55])
METHODS = ["cost-covering", "kao"]


def timeless(rows):
    return [{key: value for key, value in row.items() if key != "runtime"} for row in rows]


def end_the_worker():
    """A heuristic runs in a child of the worker, so this stands for the system killing that."""
    return lambda problem: psutil.Process().parent().kill()


def test_rows_and_summary_agree_with_brute_force_and_pandas():
    found = jrp.study(CASES, METHODS)
    frame = pd.DataFrame(found.rows)
    optima = np.repeat([brute_force(case.problem) for case in CASES], 2)
    assert frame["gap"].to_numpy() == pytest.approx(frame["cost"] / optima - 1, abs=1e-12)
    for record in found.summary(by="joint_cost"):
        gaps = frame.query(
            "method == @record['method'] and joint_cost == @record['joint_cost']"
        ).gap
        assert (record["against_optimum"], record["against_bound"]) == (3, 0)
        assert record["mean_gap"] == pytest.approx(gaps.mean())
        assert record["margin_95"] == pytest.approx(4.303 * gaps.sem())
        assert (record["median_gap"], record["largest_gap"]) == (gaps.median(), gaps.max())
        assert record["share_optimal"] == (gaps < 1e-9).mean()
        assert record["share_above_5_percent"] == (gaps > 0.05).mean()


@pytest.mark.parametrize(
    ("degrees", "tabulated"), [(5, 2.571), (10, 2.228), (30, 2.042), (120, 1.98)]
)
def test_student_quantiles(degrees, tabulated):
    assert student_quantile(degrees) == pytest.approx(tabulated, abs=0.002)


def test_optima_and_bounds_are_counted_apart():
    problems = {"idle": jrp.DynamicProblem(1, 1, 1, [[0]]), "busy": lively_problem(0)}
    found = jrp.study(problems, "cost-covering", time_limit=0)
    assert [row["against"] for row in found.rows] == ["optimum", "best bound"]
    assert "the proved optimum on 1 problem, and against the best bound on 1 problem" in str(found)
    assert jrp.study(CASES[:1], "kao", against="lp").rows[0]["against"] == "lp bound"


def test_the_summary_says_which_method_was_stopped():
    found = jrp.study([lively_problem(0)], ["beam", "lot-for-lot"], time_limit=0)
    assert "beam was stopped by a limit on 1 problem" in str(found)
    assert "lot-for-lot was stopped" not in str(found)


def test_rows_as_csv_keep_every_digit(tmp_path):
    found = jrp.study(CASES, METHODS)
    found.to_csv(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert list(rows[0]) == list(found.rows[0])
    assert [float(row["gap"]) for row in rows] == [row["gap"] for row in found.rows]


def test_formats_escape_their_text():
    found = jrp.study([generators.Case("a", CASES[0].problem, {"x_y": "5% & |"})], "kao")
    assert r"5\% \& \textbar{}" in found.to_text("latex", by="x_y")
    assert r"| 5% \& \| |" in found.to_text("markdown", by="x_y")


def test_a_failing_function_is_a_row_for_either_kind():
    def too_short(problem):
        return 0.01, [0] * len(problem.items)

    def every_week(problem):
        return 1 / 52, [1] * len(problem.items)

    found = jrp.study(generators.grid(generators.wildeman, 2), [too_short, every_week])
    assert [row["status"] for row in found.rows] == ["failed", "feasible"] * 2
    assert "too_short failed on 2 problems" in str(found)


def test_results_do_not_depend_on_the_workers():
    factor = 1.5
    methods = ["kao", lambda problem: problem.demand * factor]
    expected = timeless(jrp.study(CASES, methods).rows)
    assert timeless(jrp.study(CASES, methods, jobs=2).rows) == expected
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert timeless(jrp.study(CASES, methods, executor=pool).rows) == expected


def test_a_dask_cluster_on_loopback(cli):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    methods = ["kao", lambda problem: problem.demand]
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        found = jrp.study(CASES, methods, executor=client.get_executor())
        command = "study --generate joneja --replications 2 --method kao --json"
        remote = cli(command, "--scheduler", cluster.scheduler_address).json
        ending = jrp.study(CASES[:1], [lambda problem: os._exit(3), "kao"], executor=client)
        cluster.scheduler.allowed_failures = 0
        with pytest.raises(jrp.JRPError, match="a worker process died"):
            jrp.study(CASES[:1], [end_the_worker()], executor=client)
    assert [row["status"] for row in ending.rows] == ["failed", "feasible"]
    assert timeless(found.rows) == timeless(jrp.study(CASES, methods).rows)
    assert timeless(remote["rows"]) == timeless(cli(command).json["rows"])


def test_trouble_with_workers_is_explained():
    lock = threading.Lock()
    with pytest.raises(jrp.InputError, match="cannot be sent to another process"):
        jrp.study(CASES, [lambda problem: lock], jobs=2)
    with pytest.raises(jrp.JRPError, match="a worker process died"):
        jrp.study(CASES, [end_the_worker()], jobs=2)


KILLED_ON_FOURTH_CALL = """
import os, pathlib, signal

def mine(problem):
    with open("calls", "a") as calls:
        calls.write("x")
    if pathlib.Path("calls").read_text() == "xxxx":
        os.kill(os.getppid(), signal.SIGKILL)
    return problem.demand
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_study_resumes_to_the_rows_of_an_unbroken_run(cli, tmp_path):
    (tmp_path / "mine.py").write_text(KILLED_ON_FOURTH_CALL)
    command = "study --generate joneja --replications 6 --method kao --method mine.py:mine --json"
    arguments = [sys.executable, "-m", "jrpmodels", *command.split(), "--output", "rows.csv"]
    assert subprocess.run(arguments, check=False).returncode == -signal.SIGKILL
    with open("rows.csv", "a") as file:
        file.write("#4,kao,feasible,12")  # a line torn in the middle
    resumed = cli(command, "--output", "rows.csv").json["rows"]
    assert len((tmp_path / "calls").read_text()) == 4 + 3
    assert timeless(resumed) == timeless(cli(command).json["rows"])
    with open("rows.csv") as file:
        assert [float(row["cost"]) for row in csv.DictReader(file)] == [r["cost"] for r in resumed]


@pytest.mark.parametrize("text", ["x" * 200_000, "=1+1", "lone \udc80", 'two\n"lines"'], ids=len)
def test_a_study_resumes_whatever_an_error_says(tmp_path, text):
    def failing(problem):
        raise SolverError(text)

    first = jrp.study(CASES[:2], [failing, "kao"], output=tmp_path / "rows.csv")
    assert len(first.rows[0]["error"]) >= len(text)
    assert jrp.study(CASES[:2], [failing, "kao"], output=tmp_path / "rows.csv") == first


def test_a_study_resumes_only_onto_itself(tmp_path):
    def padded(factor):
        return lambda problem: problem.demand * factor

    path = tmp_path / "rows.csv"
    cases = [generators.Case("=1+1", CASES[0].problem), *CASES[1:]]
    first = jrp.study(cases, ["kao", padded(1)], output=path)
    content = path.read_text()
    assert "\n'=1+1," in content
    assert jrp.study(cases, ["kao", padded(1)], output=path) == first
    for problems, methods, message in [
        (cases[1:], ["kao", padded(1)], "other problems"),
        (cases, {"kao": "beam"}, "other methods"),
        (cases, ["kao", padded(2)], "other methods"),
    ]:
        with pytest.raises(jrp.InputError, match=message):
            jrp.study(problems, methods, output=path)
    assert path.read_text() == content
    path.write_text("my notes")
    with pytest.raises(jrp.InputError, match="not the file of a study"):
        jrp.study(cases, ["kao"], output=path)


def test_a_folder_reports_what_it_leaves_out(cli, tmp_path):
    (tmp_path / "notes.csv").write_text("just,some\nwords,here\n")
    for _ in range(2):
        result = cli("study . --method kao --output rows.csv --json")
        assert [row["problem"] for row in result.json["rows"]] == ["plain.csv"]
        assert result.stderr.count("left out of the study") == 1


@pytest.mark.parametrize(
    ("workers", "allowed"),
    [({}, None), ({"jobs": 2}, 1), ({"executor": ThreadPoolExecutor(2)}, 1)],
    ids=["here", "jobs", "executor"],
)
def test_solves_in_a_worker_use_one_thread(workers, allowed):
    def tell_threads(problem):
        from jrpmodels.threads import chosen_threads

        raise ValueError(chosen_threads())

    (row,) = jrp.study([generators.joneja()], [tell_threads], **workers).rows
    assert row["error"].startswith(f"ValueError: {allowed} (test_study.py, line ")


def test_workers_that_have_used_pyomo_end_without_a_warning():
    command = "study --generate joneja --replications 2 --method lp-rounding --jobs 2"
    arguments = [sys.executable, "-m", "jrpmodels", *command.split()]
    finished = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "Warning" not in finished.stderr


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"stored": 7718}, 'case "a": only generators.benchmark sets stored, got 7718'),
        ({"name": 5}, "name must be text"),
        ({"problem": "demand.csv"}, 'case "a": problem must be a DynamicProblem'),
        ({"factors": ["north"]}, 'case "a": factors must be a dict'),
        ({"factors": None}, 'case "a": factors must be a dict'),
        ({"factors": {1: "x", "1": "y"}}, 'two factors are named "1"'),
        ({"factors": {"\ud800": 1}}, "half of a Unicode character"),
    ],
)
def test_a_bad_case_is_explained(wrong, message):
    with pytest.raises(jrp.InputError, match=message):
        jrp.study([generators.Case(**{"name": "a", "problem": CASES[0].problem} | wrong)], "kao")


@pytest.mark.parametrize("replications", [30, 300], ids=["all sent", "more to send"])
def test_a_scheduler_that_stops_is_named_and_the_study_resumes(tmp_path, replications):
    distributed = pytest.importorskip("distributed")
    cases, path = generators.grid(generators.wildeman, replications), tmp_path / "rows.csv"
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "2s"}),
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, **options
        ) as cluster,
        distributed.Client(cluster.scheduler_address) as client,
    ):

        def stop(progress):
            if progress.stage.startswith("1 of"):
                cluster.sync(cluster.scheduler.close)

        with pytest.raises(SolverError, match="the Dask scheduler has stopped"):
            jrp.study(cases, "silver", executor=client, output=path, progress=stop)
        client.close()
        with pytest.raises(SolverError, match="the Dask scheduler has stopped"):
            jrp.study(cases, "silver", executor=client, output=path)
    kept = jrp.load_study(path).rows
    resumed = jrp.study(cases, "silver", output=path).rows
    assert all(row in resumed for row in kept)
    assert timeless(resumed) == timeless(jrp.study(cases, "silver").rows)


def test_finished_rows_are_written_when_the_next_task_cannot_be_sent(tmp_path):
    class BreaksAtTheThird(Executor):
        sent = 0

        def submit(self, function, task):
            self.sent += 1
            if self.sent == 3:
                raise BrokenExecutor
            future = Future()
            future.set_result(function(task))
            return future

    with pytest.raises(SolverError, match="rows written so far are kept"):
        jrp.study(CASES, "kao", executor=BreaksAtTheThird(), output=tmp_path / "rows.csv")
    assert len(jrp.load_study(tmp_path / "rows.csv").rows) == 2


def test_ctrl_c_is_heard_even_if_it_cannot_interrupt_a_wait():
    """`interrupt_main` sends no signal, and so is what Ctrl-C is on Windows."""
    future = Future()
    last_resort = threading.Timer(20, future.set_result, [[]])

    class NeverAnswers(Executor):
        def submit(self, function, task):
            threading.Timer(0.3, _thread.interrupt_main).start()
            last_resort.start()
            return future

    with pytest.raises(KeyboardInterrupt):
        jrp.study(CASES[:1], "kao", executor=NeverAnswers())
    last_resort.cancel()
    assert future.cancelled()
