import base64
import re
from pathlib import Path

import pytest

import jrpmodels as jrp
from jrpmodels.account import Account, keep_account
from jrpmodels.validation import generators

SCRIPT = "<script>alert(1)</script>"


def page(cli, command):
    cli(f"{command} --report page.html")
    return Path("page.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def priced_page(tmp_path_factory):
    """The page of a plan that orders three times, where once would do."""
    problem = jrp.DynamicProblem(
        5_500,
        [1_200, 1_800],
        0.1,
        [[4_000, 0, 9_000], [7_000, 3_000, 5_000]],
        unit_cost=100,
        items=["1234567", "nut"],
        periods=["202601", "202602", "202603"],
    )
    notes = ('column "<Bin>" was ignored', "12345 rows were added up")
    keep_account(problem, Account("item from SKU", notes, ("Hex bolt", "")))
    path = tmp_path_factory.mktemp("report") / "page.html"
    jrp.write_report(jrp.solve(problem, "lot-for-lot"), path, {"seed": 7654321})
    return path.read_text(encoding="utf-8")


def test_a_page_opens_with_the_next_order(priced_page):
    order = ["to be placed now, in 202601", "Hex bolt", "400,000.00", "<h2>Later orders"]
    order += ["<h2>Cost", "<h2>Lower bounds", "<h2>How the file was read", "<img", "highspy"]
    positions = [priced_page.index(part) for part in order]
    assert positions == sorted(positions)


def test_percentages_leave_out_the_unavoidable_purchases(priced_page):
    # The plan pays 3 x 5,500 + 2 x 1,200 + 3 x 1,800, and the optimum 8,500 + 3,100 for holding.
    assert "Total 2,824,300.00 = 2,800,000.00 for purchases" in priced_page
    assert "12,700.00 (109.5%) more than" in priced_page
    assert "the rest is at most 109.483% above" in priced_page


def test_digits_are_grouped_in_numbers_and_not_in_names(priced_page):
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", priced_page, flags=re.DOTALL)
    ungrouped = set(re.findall(r"(?<![\d.])\d{4,}", text))
    assert ungrouped == {"1234567", "202601", "202602", "202603", "12345", "7654321"}


def test_a_page_lists_what_the_reader_ignored(priced_page):
    assert "item from SKU" in priced_page
    assert "<li>column &#34;&lt;Bin&gt;&#34; was ignored</li>" in priced_page


@pytest.mark.parametrize("flags", ["", "--maximum units=500", "--stationary"])
def test_the_baseline_of_a_saving_is_what_its_command_prints(cli, flags):
    Path("uneven.csv").write_text(
        "joint_cost,55\nitem,order_cost,holding_cost,A,B,C\nbolt,12,1,90,80,90\nnut,180,1,7,3,5\n"
    )
    text = page(cli, f"solve uneven.csv {flags}")
    method, cost = re.search(r"with (--method [\w-]+)\), which costs ([\d.]*\d)", text).groups()
    printed = cli(f"solve uneven.csv {flags} {method}").stdout.splitlines()
    (status_row,) = [line for line in printed if line.startswith(method.split()[1])]
    assert status_row.split()[2] == cost


def test_one_page_holds_every_supplier(tmp_path):
    results = {}
    for name, demand in {SCRIPT: 800, "South": 200}.items():
        problem = jrp.StationaryProblem(8, 2, 0.2, [demand])
        keep_account(problem, Account("one summary", ("one note",)))
        results[name] = jrp.solve(problem)
    jrp.write_report(results, tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"costs {(2 * 10 * 0.2 * 800) ** 0.5 + (2 * 10 * 0.2 * 200) ** 0.5:.2f}" in text
    assert (text.count("one summary"), text.count("one note")) == (1, 1)
    assert "<script" not in text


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
