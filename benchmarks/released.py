"""Runs a function with today's package or with a released commit's, each in a process of its own.

A function that is run this way imports jrpmodels in its body, after the process has chosen which.
"""

import io
import multiprocessing
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

COMMIT = "83321ed"
TODAY = Path(__file__).parent.parent


@contextmanager
def released_folder():
    """Yield a folder that holds the released package, from this clone's history."""
    command = ["git", "archive", COMMIT, "jrpmodels"]
    archive = subprocess.run(command, cwd=TODAY, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def _use_package_in(folder):
    sys.path.insert(0, str(folder))
    import jrpmodels

    assert Path(jrpmodels.__file__).is_relative_to(folder)
    jrpmodels.solve(jrpmodels.DynamicProblem(5, 1, 1, [[1, 2, 3]]))  # loads all that it needs


@contextmanager
def process_with(folder):
    """Yield `run(function, *arguments, **keywords)`, for a process with that folder's package."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, _use_package_in, (folder,)) as pool:
        yield lambda function, *given, **named: pool.submit(function, *given, **named).result()
