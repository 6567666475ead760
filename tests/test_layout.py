"""A newcomer can find their way in the package. `lint-imports` checks its imports."""

import ast
import re
from pathlib import Path

import pytest

import jrpmodels as jrp

PACKAGE = Path(jrp.__file__).parent
FOLDERS = sorted({path.parent for path in PACKAGE.rglob("*.py")})

each_folder = pytest.mark.parametrize(
    "folder", FOLDERS, ids=lambda folder: folder.relative_to(PACKAGE.parent).as_posix()
)


@each_folder
def test_a_folder_says_where_to_start(folder):
    introduction = ast.get_docstring(
        ast.parse((folder / "__init__.py").read_text(encoding="utf-8"))
    )
    assert "start with" in " ".join(introduction.lower().split())


@each_folder
def test_the_tests_mirror_the_package(folder):
    assert list((Path(__file__).parent / folder.relative_to(PACKAGE)).glob("test_*.py"))


def test_the_architecture_page_names_real_files():
    page = (Path(__file__).parents[1] / "docs/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`((?!tests/)\w+/[\w/]+\.py)`", page)
    assert len(paths) > 15
    assert [path for path in paths if not (PACKAGE / path).is_file()] == []
