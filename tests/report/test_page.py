import base64
import re
from pathlib import Path

import pytest

import jrpmodels as jrp
from jrpmodels.validation import generators

SCRIPT = "<script>alert(1)</script>"


def page(cli, command):
    cli(f"{command} --report page.html")
    return Path("page.html").read_text(encoding="utf-8")


def test_a_page_opens_with_the_answer(cli):
    text = page(cli, "solve plain.csv")
    # Alone, bolt costs 55 + 12 + 18 and nut 55 + 18 + 13.
    order = ["costs 116.00", "55.00 (32.2%) less", "costs 171.00", "proved optimal", "Lower bounds"]
    order += ["<img", "<h2>The plan", "plain.csv", "highspy"]
    positions = [text.index(part) for part in order]
    assert positions == sorted(positions)


def test_an_unproved_answer_promises_no_less_than_the_true_gap(cli):
    text = page(cli, "solve plain.csv --method lot-for-lot")
    assert "not proved optimal" in text
    assert float(re.search(r"at most ([\d.]+)%", text)[1]) >= 100 * (243 / 116 - 1)


@pytest.mark.parametrize(
    "command",
    ["solve odd.json", "compare odd.json", "compare odd.json --stationary", "study odd.json"],
)
def test_pages_escape_text_and_need_no_network(cli, command):
    jrp.write(jrp.DynamicProblem(9, 1, 1, [[4, 9], [1, 0]], items=[SCRIPT, "螺栓 $5$"]), "odd.json")
    text = page(cli, command)
    sources = re.findall(r'(?:src|href)="([^"]*)"', text)
    assert sources
    assert all(source.startswith("data:image/svg+xml;base64,") for source in sources)
    images = [base64.b64decode(source.partition(",")[2]).decode() for source in sources]
    assert not any("<script" in part for part in [text, *images])
    assert command.startswith("study") or "&lt;script&gt;alert" in text


def test_a_problem_without_demand(tmp_path):
    for problem in (jrp.DynamicProblem(1, 1, 1, [[0]]), jrp.StationaryProblem(1, 1, 1, [0])):
        jrp.write_report(jrp.compare(problem), tmp_path / "page.html")
        assert "proved optimal" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_results_show_as_short_text_and_as_escaped_tables():
    problem = jrp.DynamicProblem(9, 1, 1, [[4, 9]], items=[SCRIPT + "\x1b[2J"])
    result = jrp.solve(problem)
    for shown in (result, result.solution, jrp.study({SCRIPT: problem}, [lambda _: None])):
        assert "<table>" in shown._repr_html_()
        assert "<script" not in shown._repr_html_()
        assert "\x1b" not in str(shown)
    large = jrp.solve(generators.dynamic(items=500, periods=100), "cost-covering")
    assert len(str(large).splitlines()) < 30
