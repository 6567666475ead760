"""A user's heuristic can neither end nor hang a command or a study, and no process is left over."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import jrpmodels as jrp
from jrpmodels.validation import generators, isolation

HEURISTICS = """
import os, pathlib, subprocess, sys, threading, time

lock = threading.Lock()  # cannot be pickled

def good(problem):
    print("thinking")
    os.write(1, b"not JSON")
    return problem.demand

def locking(problem):
    with lock:
        return problem.demand

def slow(problem):
    time.sleep(1)
    return problem.demand

def exits(problem):
    os._exit(0)

def crashes(problem):
    os.abort()

def note(process_id):
    pathlib.Path(f"{process_id}.pid").touch()

def hangs(problem):
    note(os.getpid())
    sum(range(10**15))  # no other Python thread can run meanwhile

def chatters(problem):
    while True:
        print("still here")

def waits_for_a_program(problem):
    program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    note(program.pid)
    program.wait()

def deserts_a_program(problem):
    note(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid)
    os._exit(1)
"""

KEEPS_RECORDS = """
import atexit, pathlib

log, calls = open("log.txt", "a"), []
atexit.register(lambda: pathlib.Path("calls.txt").write_text(str(len(calls))))

def mine(problem):
    log.write("called\\n")
    calls.append(problem)
    return problem.demand
"""


@pytest.fixture(autouse=True)
def _heuristics(cli):
    Path("mine.py").write_text(HEURISTICS)


def methods(*names):
    return " ".join(f"--method mine.py:{name}" for name in names)


def wait_until(condition):
    for _ in range(600):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def noted_processes():
    return [int(path.stem) for path in Path().glob("*.pid")]


def has_ended(process_id):
    try:
        return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_compare_keeps_the_other_rows(cli):
    chosen = methods("exits", "good", "crashes", "hangs", "chatters", "locking")
    result = cli(f"compare plain.csv {chosen} --method kao --time-limit 0.5 --json")
    assert [row["method"] for row in result.json["results"]] == ["good", "locking", "kao"]
    failures = {failure["method"]: failure["message"] for failure in result.json["failures"]}
    assert failures["exits"] == "it ended its process (exit status 0)"
    assert "it ended its process" in failures["crashes"]
    assert failures["hangs"] == "it did not return within the time limit of 0.5 s"
    assert failures["chatters"] == failures["hangs"]
    assert "thinking" in result.stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_study_finishes_and_does_not_try_them_again(cli, jobs):
    command = (
        f"study --generate joneja --replications 2 {methods('exits', 'hangs', 'good')} "
        f"--time-limit 0.5 --jobs {jobs} --output rows.csv --json"
    )
    rows = cli(command).json["rows"]
    assert [row["status"] for row in rows] == ["failed", "failed", "feasible"] * 2
    assert cli(command).json["rows"] == rows
    assert len(noted_processes()) == 2
    assert all(map(has_ended, noted_processes()))


def test_workers_started_from_python_guard_a_function_too():
    cases = generators.grid(generators.joneja, 2, items=2, periods=5)
    functions = [lambda problem: os._exit(7), lambda problem: time.sleep(600), "kao"]
    rows = jrp.study(cases, functions, jobs=2, time_limit=0.5).rows
    assert [row["status"] for row in rows] == ["failed", "failed", "feasible"] * 2
    assert "exit status 7" in rows[0]["error"]


def test_solve_and_worst_case_name_the_heuristic(cli):
    result = cli(f"solve plain.csv {methods('exits')}", status=1)
    assert "exits failed: it ended its process" in result.stderr
    found = cli("worst-case mine.py:exits --items 1 --periods 1 --time-limit 1 --json").json
    assert (found["method"], found["error"]) == ("exits", "it ended its process (exit status 0)")


def test_only_a_limit_that_the_user_set_ends_a_heuristic(cli, monkeypatch):
    monkeypatch.setattr(isolation, "DEFAULT_TIME_LIMIT", 0.5)
    result = cli(f"solve plain.csv {methods('slow')} --json")
    assert result.json["status"] == "feasible"
    assert "only a time limit that you set will end it" in result.stderr


LOADS_ONLY_ONCE = """
open("claimed", "x").close()

def mine(problem):
    return problem.demand
"""


def test_a_file_that_cannot_load_twice_still_runs_with_one_note(cli):
    Path("once.py").write_text(LOADS_ONLY_ONCE)
    result = cli("study --generate joneja --replications 2 --method once.py:mine --json")
    assert [row["status"] for row in result.json["rows"]] == ["feasible", "feasible"]
    assert result.stderr.count("no time limit can end it") == 1


def test_what_a_heuristic_saves_on_exit_is_kept():
    Path("records.py").write_text(KEEPS_RECORDS)
    command = "study --generate joneja --replications 3 --method records.py:mine"
    subprocess.run([sys.executable, "-m", "jrpmodels", *command.split()], check=True)
    assert Path("log.txt").read_text() == "called\n" * 3
    assert Path("calls.txt").read_text() == "3"


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("heuristic", ["waits_for_a_program", "deserts_a_program"])
def test_a_program_that_a_heuristic_started_ends_with_it(cli, heuristic):
    cli(f"solve plain.csv {methods(heuristic)} --time-limit 2", status=1)
    (program,) = noted_processes()
    wait_until(lambda: has_ended(program))


@pytest.mark.skipif(sys.platform != "linux", reason="the heuristic keeps Python's threads waiting")
@pytest.mark.parametrize(
    ("heuristic", "jobs", "ending"),
    [
        ("hangs", 2, "SIGTERM"),
        ("hangs", 2, "SIGKILL"),
        ("waits_for_a_program", 1, "SIGTERM"),
        ("waits_for_a_program", 2, "SIGTERM"),
    ],
)
def test_no_process_outlives_a_study(heuristic, jobs, ending):
    command = f"study --generate joneja {methods(heuristic)} --jobs {jobs}"
    with subprocess.Popen([sys.executable, "-m", "jrpmodels", *command.split()]) as study:
        wait_until(lambda: len(noted_processes()) == jobs)
        family = [child.pid for child in psutil.Process(study.pid).children(recursive=True)]
        study.send_signal(getattr(signal, ending))
    assert set(noted_processes()) <= set(family)
    wait_until(lambda: all(map(has_ended, family)))
