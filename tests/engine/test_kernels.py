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
from jrpmodels.engine import kernels
from jrpmodels.run import Run, uncounted
from tests.oracles import lively_problem

ROOT = Path(__file__).parents[2]
PACKAGE = Path(jrp.__file__).parent
SOLVE = ["-m", "jrpmodels", "solve", ROOT / "examples/synthetic.csv", "--json", "--time-limit", "3"]
ENGINE_TESTS = [
    "tests/engine/diagram/test_passes.py",
    "tests/engine/paths/test_level_arcs.py",
    "tests/engine/paths/test_levels.py",
    "tests/engine/paths/test_wagner_whitin.py",
    "tests/engine/lagrangian",
    "tests/dynamic/bounds/test_dual.py",
    "tests/dynamic/bounds/test_allocation.py",
    "tests/engine/schedules/test_bounding.py",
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


ONE_KERNEL = """if True:
    import jrpmodels as jrp
    from jrpmodels.engine import kernels
    from jrpmodels.engine.paths import wagner_whitin
    kernels._kernels[:] = [wagner_whitin._solve.__wrapped__]  # the others would only take time
    {}
    print(jrp.solve(jrp.example("workshop"), "independent").cost)
"""


def with_one_kernel(folder, cache, step="pass"):
    done = python(["-c", ONE_KERNEL.format(step)], folder, NUMBA_CACHE_DIR=cache)
    assert done.stdout == "8376.0\n"
    return done.stderr


def test_every_kernel_is_compiled():
    kernels.load_kernels(with_late_ones=True)
    assert {each.py_func for each in kernels._dispatchers} == set(kernels._kernels)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_that_was_cut_short_is_written_again(suffix, tmp_path):
    with_one_kernel(ROOT, tmp_path)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:100])
    assert "This happens once" in with_one_kernel(ROOT, tmp_path)
    assert with_one_kernel(ROOT, tmp_path) == ""


def test_code_from_before_an_upgrade_is_not_cached_as_the_new(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "jrpmodels", ignore=shutil.ignore_patterns("__pycache__"))
    source = tmp_path / "jrpmodels/engine/paths/wagner_whitin.py"
    upgraded = tmp_path / "upgraded.py"
    upgraded.write_text(source.read_text().replace("_TIE = 1e-13", "_TIE = 1.1e-13"))
    upgrade = f"import shutil; shutil.copy({str(upgraded)!r}, {str(source)!r})"
    assert "Compiling" in with_one_kernel(tmp_path, tmp_path / "cache", upgrade)
    assert "Compiling" in with_one_kernel(tmp_path, tmp_path / "cache")
    with (tmp_path / "jrpmodels/dynamic/problem.py").open("a") as other_file:
        other_file.write("# an edit that no kernel reaches\n")
    assert with_one_kernel(tmp_path, tmp_path / "cache") == ""


@pytest.mark.parametrize(
    "change",
    [
        "import numba, llvmlite.ir as ir; ir.VectorType.as_pointer = None",
        "kernels._OPTIONS['an_option_that_numba_has_dropped'] = True",
        "import sys; sys.modules['numba'] = None",
    ],
)
def test_if_numba_changes_the_kernels_run_as_plain_python_and_say_so(change, tmp_path):
    assert with_one_kernel(ROOT, tmp_path, change).count("runs as plain Python") == 1


def test_uncounted_time_is_left_out_of_every_clock_of_the_thread(monkeypatch):
    now = 0.0
    monkeypatch.setattr(time, "perf_counter", lambda: now)
    run = Run(time_limit=5)
    copy = run.with_overtime()
    now += 1
    with uncounted():
        now += 20
    now += 2
    assert (run.elapsed, copy.elapsed, run.remaining) == pytest.approx((3, 3, 2))
