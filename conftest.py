"""Examples in the docstrings write files, so each runs in a scratch folder."""

import os

import pytest

from jrpmodels.engine.kernels import load_kernels

os.environ.setdefault("MPLBACKEND", "Agg")


def pytest_configure():
    load_kernels(with_late_ones=True)  # before the workers start, so that all find the cache filled


@pytest.fixture(autouse=True)
def _scratch_folder_for_docstrings(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
