"""Compiling: once, outside the clock, with bounds checks, and where nothing can be written."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import jrpmodels as jrp
from jrpmodels.control import Control, uncounted
from tests.oracles import lively_problem

ROOT = Path(__file__).parents[2]
PACKAGE = Path(jrp.__file__).parent
SOLVE = ["-m", "jrpmodels", "solve", ROOT / "examples/synthetic.csv", "--json", "--time-limit", "3"]
ENGINE_TESTS = [
    "tests/dynamic/search/test_passes.py",
    "tests/dynamic/test_level_arcs.py",
    "tests/dynamic/test_levels.py",
    "tests/dynamic/test_wagner_whitin.py",
    "tests/dynamic/bounds",
    "tests/dynamic/limits/test_bounding.py",
    "tests/test_threads.py",
]


def python(arguments, folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=inherited | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_the_engine_is_compiled_once_and_stays_within_its_arrays(tmp_path):
    checked = {"NUMBA_CACHE_DIR": tmp_path, "NUMBA_BOUNDSCHECK": 1}
    first, second = (python(SOLVE, ROOT, **checked) for _ in range(2))
    assert first.stderr.count("Compiling") == 1
    assert "Compiling" not in second.stderr
    assert json.loads(first.stdout)["status"] == "optimal"  # compiling outlasts the time limit
    python(["-m", "pytest", "-q", "-p", "no:cacheprovider", *ENGINE_TESTS], ROOT, **checked)


def test_an_installation_where_no_cache_can_be_written_works(tmp_path):
    # Files in place of the folders stop even root, whom permissions would not.
    shutil.copytree(PACKAGE, tmp_path / "jrpmodels", ignore=shutil.ignore_patterns("__pycache__"))
    for source in list(tmp_path.rglob("__init__.py")):
        source.with_name("__pycache__").touch()
    home = tmp_path / "home"
    home.touch()
    done = python(SOLVE, tmp_path, HOME=home, XDG_CACHE_HOME=home, LOCALAPPDATA=home)
    assert json.loads(done.stdout)["status"] == "optimal"
    if sys.platform != "win32":  # there Numba asks the system for the user's folder
        assert "set NUMBA_CACHE_DIR" in done.stderr


def test_the_kernels_also_run_as_plain_python():
    program = """if True:
        import jrpmodels as jrp
        from tests.oracles import lively_problem
        problem = lively_problem(2, items=9, periods=6)
        print(jrp.solve(problem).cost, jrp.lower_bound(problem, "dual").value)
    """
    printed = python(["-W", "error::RuntimeWarning", "-c", program], ROOT, NUMBA_DISABLE_JIT=1)
    problem = lively_problem(2, items=9, periods=6)
    compiled = jrp.solve(problem).cost, jrp.lower_bound(problem, "dual").value
    assert tuple(map(float, printed.stdout.split())) == pytest.approx(compiled, rel=1e-6)


def test_uncounted_time_is_left_out_of_every_clock_of_the_thread(monkeypatch):
    now = 0.0
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    control = Control(time_limit=5)
    copy = control.with_overtime()
    now += 1
    with uncounted():
        now += 20
    now += 2
    assert (control.elapsed, copy.elapsed, control.remaining) == pytest.approx((3, 3, 2))
