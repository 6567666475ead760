import sys

import pytest

import jrpmodels as jrp
from jrpmodels.files.writing.atomic import replacing


def test_a_new_file_is_made_beside_its_target_with_the_usual_permissions(tmp_path):
    (tmp_path / "usual").write_text("")
    with replacing(tmp_path / "new.csv") as scratch:
        assert scratch.parent == tmp_path
        scratch.write_text("new")
    assert (tmp_path / "new.csv").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_private_file_stays_private_throughout(tmp_path):
    target = tmp_path / "private.csv"
    target.touch(mode=0o600)
    with replacing(target) as scratch:
        assert scratch.stat().st_mode & 0o777 == 0o600
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "plan.csv"
    target.write_text("old")
    with pytest.raises(jrp.InputError, match="plan.csv: cannot be written"), replacing(target):
        raise OSError("disk full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
