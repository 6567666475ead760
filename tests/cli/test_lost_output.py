"""One output that fails takes no other with it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from jrpmodels.files.writing import saving


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("solve plain.csv --method lot-for-lot --output", "plan.csv"),
        ("compare plain.csv --method lot-for-lot --report", "page.html"),
        ("worst-case lot-for-lot --evaluations 2 --output", "worst.json"),
    ],
)
def test_files_are_written_though_the_pipe_is_closed(cli, command, file):
    run = with_closed_pipe("stdout", *command.split(), file)
    assert (run.returncode, Path(file).exists()) == (1, True)
    assert run.stderr.splitlines()[-1].startswith("error: standard output cannot be written")


def test_a_closed_standard_error_stops_nothing(cli):
    run = with_closed_pipe(
        "stderr",
        "solve",
        "plain.csv",
        "--joint-cost",
        "9",
        "--stationary",
        "--lead-time",
        "1",
        "--output",
        "p.csv",
    )
    assert (run.returncode, Path("p.csv").exists()) == (0, True)
    assert "optimal" in run.stdout


def with_closed_pipe(stream, *arguments):
    reading, writing = os.pipe()
    os.close(reading)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writing}
    try:
        command = [sys.executable, "-m", "jrpmodels", *arguments]
        return subprocess.run(command, text=True, check=False, **streams)
    finally:
        os.close(writing)


def test_a_plan_that_cannot_be_saved_is_still_shown_and_reported(cli, monkeypatch):
    def full(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr(saving, "write_workbook", full)
    run = cli("solve plain.csv --output plan.xlsx --report page.html", status=2)
    assert "plan.xlsx: cannot be written (the disk is full)" in run.stderr
    assert "optimal" in run.stdout
    assert Path("page.html").exists()
