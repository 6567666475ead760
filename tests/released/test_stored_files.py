"""The problems, plans and studies that a release wrote open whole."""

import shutil
from pathlib import Path

import pytest

import jrpmodels as jrp
from tests.released import stored_files

FOLDERS = sorted(Path(__file__).parent.glob("*/files"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.parent.name)
def folder(request):
    return request.param


def test_a_release_has_stored_files():
    assert "0.2.0" in [folder.parent.name for folder in FOLDERS]


@pytest.mark.parametrize("name", stored_files.PROBLEMS)
def test_a_problem_opens_whole(folder, name):
    paths = list(folder.glob(f"{name}.*"))
    assert paths
    for path in paths:
        assert jrp.read(path) == stored_files.PROBLEMS[name]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", stored_files.PROBLEMS)
def test_a_plan_or_policy_opens_whole(folder, name, suffix, cli):
    checked = cli("check --json", folder / f"{name}.json", folder / f"{name}-plan.{suffix}").json
    assert checked["status"] == "optimal"
    assert checked["cost"] == pytest.approx(jrp.solve(stored_files.PROBLEMS[name]).cost)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_the_plans_of_several_suppliers_open_whole(folder, suffix, cli):
    paths = folder / "suppliers.csv", folder / f"suppliers-plan.{suffix}"
    checked = cli("check --json --group-by Supplier --joint-cost 10", *paths).json
    assert (checked["status"], checked["cost"]) == ("optimal", 15 + 22)


def without_times(study):
    return [{**row, "runtime": None} for row in study.rows]


@pytest.mark.parametrize("name", stored_files.STUDIES)
def test_a_half_finished_study_resumes(folder, name, tmp_path):
    path = Path(shutil.copy(folder / f"half-study-{name}.csv", tmp_path))
    before = path.read_text()
    assert len(jrp.load_study(path).rows) == 4
    resumed = stored_files.run_study(name, output=path)
    assert path.read_text().startswith(before)
    whole = jrp.load_study(folder / f"whole-study-{name}.csv")
    assert len(resumed.rows) == 8
    assert without_times(resumed) == list(map(pytest.approx, without_times(whole)))


def test_a_study_of_version_2_that_the_release_resumed_is_finished(folder, tmp_path):
    path = Path(shutil.copy(folder / "study-version-2.csv", tmp_path))
    before = path.read_text()
    assert [row["cost"] for row in stored_files.resume_version_2(path).rows] == [183.5, 183.5]
    assert path.read_text() == before
