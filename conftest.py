"""Examples in the docs write files, so each runs in a scratch folder."""

import os
import shutil
from pathlib import Path

import pytest

from jrpmodels.dynamic.kernels import load_kernels

os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_configure():
    load_kernels(with_late_ones=True)  # before the workers start, so that all find the cache filled


@pytest.fixture(autouse=True)
def _scratch_folder_for_docs(request):
    if request.node.path.suffix == ".md":
        folder = request.getfixturevalue("tmp_path")
        shutil.copytree(Path(__file__).with_name("examples"), folder / "examples")
        request.getfixturevalue("monkeypatch").chdir(folder)
