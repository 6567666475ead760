"""The manual's commands and notebooks run, and its lists are whole. Its Python runs as doctests."""

import importlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import jrpmodels as jrp
from jrpmodels.methods import METHODS
from tests import published

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_run_and_links_lead_somewhere(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    blocks = "".join(re.findall(r"```sh\n(.*?)```", text_of(page), re.DOTALL))
    for command in re.findall(r"^jrpmodels (.*)", blocks, re.MULTILINE):
        cli(command)
    for link in re.findall(r"\]\(([^)#:]+)[)#]", text_of(page)):
        assert (page.parent / link).exists()


def test_the_readme_shows_real_output(cli):
    def without_times(text):
        lines = [re.sub(r"[\d.]+ m?s$", "", line).split() for line in text.splitlines()]
        return [line for line in lines if line and not line[0].startswith(("-", "dual"))]

    (shown,) = re.findall(r"```text\n(.*?)```", text_of("README.md"), re.DOTALL)
    printed = cli("compare", ROOT / "examples/synthetic.csv").stdout
    assert without_times(shown) == without_times(printed)


def test_the_page_on_ordering_shows_real_output(cli):
    (shown,) = re.findall(r"```text\n(.*?)```", text_of("docs/ordering.md"), re.DOTALL)
    assert shown == cli("solve --settings", ROOT / "examples/shop.toml").stdout


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert path.stem == "solutions" or any("image/png" in o.get("data", {}) for o in outputs)


def test_every_public_name_and_method_is_documented():
    reference, methods = (
        text_of("docs/reference.md"),
        text_of("docs/methods.md") + text_of("docs/bounds.md"),
    )
    for module in ("", ".dynamic", ".stationary", ".plots", ".validation.generators"):
        for name in importlib.import_module(f"jrpmodels{module}").__all__:
            assert re.search(rf"`{name}[`(]", reference), name
    assert [method.name for method in METHODS if f"| `{method.name}` |" not in methods] == []


@pytest.mark.parametrize("name", jrp.example())
def test_each_example_writes_a_template_that_reads_back(cli, name):
    assert name in cli("example").stdout
    cli("example", name, "--output", "template.csv")
    assert jrp.read("template.csv") == jrp.example(name)
    assert "exists" in cli("example", name, "--output", "template.csv", status=2).stderr


def test_the_examples_are_the_published_and_generated_ones():
    optima = [
        case.values[0]["optimum"]
        for kind in ("dynamic", "stationary")
        for case in published.cases(kind)
    ]
    for name, source in jrp.example().items():
        if "via" in source:
            assert pytest.approx(jrp.solve(jrp.example(name)).cost) in optima
    assert jrp.read(ROOT / "examples/synthetic.csv") == jrp.example("synthetic")


@pytest.mark.parametrize(
    "arguments", [["--help"], ["solve", "plain.csv", "--stationary"], ["solve", "plain.csv"]]
)
def test_light_commands_load_neither_pyomo_nor_matplotlib(cli, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "jrpmodels", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imports
    assert not re.search(r"\| +(pyomo|matplotlib|highspy)", imports)
    needs_the_engine = arguments == ["solve", "plain.csv"]
    assert bool(re.search(r"\| +numba", imports)) == needs_the_engine
