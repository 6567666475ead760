"""Programs and files from each release keep working. Never edit a release's folder."""

import csv
import dataclasses
import json
import pickle
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

import jrpmodels as jrp
from tests.released import interface, samples

FIRST_RELEASE = "83321ed"
RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/flags.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def recorded(release, part):
    return json.loads((release / f"{part}.json").read_text())


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def test_the_first_release_is_recorded():
    assert FIRST_RELEASE in [folder.name for folder in RELEASES]


def then_and_now(release, part):
    """Return a part of the interface as it was recorded, and as it is today."""
    then, now = recorded(release, part), getattr(interface, part)()
    if release.name != FIRST_RELEASE:
        then |= recorded(release, f"later_{part}")
        now |= getattr(interface, f"later_{part}")(release / "files")
    return then, now


def test_python_names_keep_their_arguments(release):
    then, now = then_and_now(release, "python_names")
    for name, old in then.items():
        assert name in now
        positional = [parameter for parameter in old if "POSITIONAL" in parameter]
        assert now[name][: len(positional)] == positional, name
        assert set(old) <= set(now[name]), name
        added = set(now[name]) - set(old)
        assert not [parameter for parameter in added if parameter.endswith("required")], name


def test_commands_keep_their_flags(release):
    now = interface.flags()
    for command, old in recorded(release, "flags").items():
        assert set(old) - set(now[command]) == set(), command


def test_json_keeps_its_keys(release):
    then, now = then_and_now(release, "json_keys")
    for command, old in then.items():
        assert set(old) - set(now[command]) == set(), command


def test_methods_and_examples_keep_their_names(release):
    assert set(recorded(release, "method_names")) - set(interface.method_names()) == set()


def without_places(text):
    """A heuristic's error ends with its file and line, which the first release did not give."""
    return re.sub(r" \(samples\.py, line \d+, in faulty\)", "", text)


def assert_alike(stored, fresh):
    """Compare field by field, apart from times and the counts of a search's work."""
    if dataclasses.is_dataclass(fresh):
        assert type(stored) is type(fresh)
        names = [field.name for field in dataclasses.fields(fresh)]
        stored, fresh = ({name: getattr(x, name) for name in names} for x in (stored, fresh))
    if isinstance(fresh, Mapping):
        for key in stored.keys() - {"runtime", "states", "evaluations"}:
            assert_alike(stored[key], fresh[key])
    elif isinstance(fresh, tuple):
        for pair in zip(stored, fresh, strict=True):
            assert_alike(*pair)
    elif isinstance(fresh, float | np.ndarray):
        np.testing.assert_allclose(stored, fresh, rtol=1e-9)
    else:
        assert without_places(repr(stored)) == without_places(repr(fresh))


def test_pickles_open_whole(release):
    objects = samples.objects()
    if release.name != FIRST_RELEASE:
        objects |= samples.later_objects()
    for name, fresh in objects.items():
        stored = unpickled(release, name)
        if name != "worst-case":  # its search draws random numbers
            assert_alike(stored, fresh)
        assert type(stored) is type(fresh)
        assert str(stored)


def test_pickled_functions_and_classes_are_found(release):
    assert {jrp.solve, jrp.solve_model, jrp.verify_split} <= set(unpickled(release, "functions"))


def test_unpickled_objects_can_be_worked_with(release, tmp_path):
    problem, result = unpickled(release, "problem"), unpickled(release, "result")
    assert jrp.solve(problem).cost == unpickled(release, "comparison").optimum == 147
    assert jrp.evaluate(problem, result.solution).cost == result.cost
    assert unpickled(release, "study").summary()[0]["problems"] == 4
    for name in ("result", "comparison", "study"):
        jrp.write_report(unpickled(release, name), tmp_path / "page.html")


def test_a_half_finished_study_resumes(release, tmp_path):
    path = Path(shutil.copy(release / "half-study.csv", tmp_path))
    before = path.read_text()
    rows = jrp.study(samples.CASES, samples.STUDY_METHODS, output=path).rows
    assert path.read_text().startswith(before)
    kept = [row["runtime"] for row in csv.DictReader(before.splitlines())]
    assert [str(row["runtime"] or "") for row in rows[:6]] == kept
    assert_alike(rows, unpickled(release, "study").rows)
