"""`solve` and `check` with a problem for each supplier."""

from pathlib import Path

import openpyxl
import pytest

import jrpmodels as jrp
from jrpmodels import solving

# One order each is best: 10 + 1, and 12 or 15 for holding.
TWO = """\
SKU,Supplier,Description,W1,W2,W3
peg,North,Oak peg,4,4,4
cog,South,Brass cog,5,5,5
"""
COSTS = "--joint-cost 10 --order-cost 1 --holding-cost 1"
GROUPED = f"{COSTS} --group-by Supplier"
OUTPUTS = ["plan.xlsx", "plan.json", "plan.csv", "plan.csv --table plan"]


@pytest.fixture(autouse=True)
def two_suppliers(cli):
    Path("two.csv").write_text(TWO)


def test_json_has_the_whole_and_each_supplier(cli):
    record = cli(f"solve two.csv {GROUPED} --json").json
    assert [record[key] for key in ("status", "cost", "lower_bound", "gap")] == [
        "optimal",
        49,
        49,
        0,
    ]
    assert {name: own["cost"] for name, own in record["groups"].items()} == {
        "North": 23,
        "South": 26,
    }
    assert record["groups"]["North"]["next_order"]["lines"][0]["description"] == "Oak peg"


def test_the_whole_is_proved_only_if_every_supplier_is(cli):
    problem = jrp.read("plain.csv")
    jrp.write(
        {"A": jrp.solve(problem), "B": jrp.solve(problem, "lot-for-lot")}, "o.csv", "overview"
    )
    assert Path("o.csv").read_text().splitlines()[1:] == [
        "A,optimal,Jan,2,,116,116,0",
        "B,feasible,Jan,2,,243,,",
        "total,feasible,,,,359,,",
    ]


@pytest.mark.parametrize("output", OUTPUTS)
def test_any_names_read_back_also_with_an_item_in_several_groups(cli, output):
    names = ["North", "007", "=cmd", "a/b [" + "c" * 40 + "]"]
    rows = [f"peg,{name},{n},{n},{n}" for n, name in enumerate(names)]
    Path("odd.csv").write_text("\n".join(["SKU,Supplier,W1,W2,W3", *rows]))
    cli(f"solve odd.csv {GROUPED} --output {output}")
    checked = cli(f"check odd.csv {output.split()[0]} {GROUPED} --json").json
    costs = {name: own["cost"] for name, own in checked["groups"].items()}
    assert costs == dict(zip(names, [0, 14, 17, 20], strict=True))


@pytest.mark.parametrize("suffix", ["xlsx", "json", "csv"])
def test_policies_read_back(cli, suffix):
    cli(f"solve two.csv {GROUPED} --stationary --output p.{suffix}")
    checked = cli(f"check two.csv p.{suffix} {GROUPED} --stationary --json").json
    assert checked["cost"] == pytest.approx((2 * 11 * 4) ** 0.5 + (2 * 11 * 5) ** 0.5)


def edited_workbook(cli, edit):
    cli(f"solve two.csv {GROUPED} --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    edit(book)
    book.save("plan.xlsx")
    return f"check two.csv plan.xlsx {GROUPED}"


def test_each_suppliers_edits_are_costed(cli):
    def edit(book):
        book["Orders"].append(["North", "W3", "peg", 1])
        book["Next order"].append(["cog", None, 2])

    checked = cli(f"{edited_workbook(cli, edit)} --json").json
    assert [own["edit_cost"] for own in checked["groups"].values()] == [10 + 1 + 1, 2 * 3]
    assert (checked["edit_cost"], checked["optimum"], checked["status"]) == (18, 49, "feasible")


@pytest.mark.parametrize(
    ("edit", "status", "message"),
    [
        (lambda book: book["Orders"].append([None, "W3", "peg", 1]), 2, "row 4: names no supplier"),
        (lambda book: book["Orders"].append(["West", "W3", "peg", 1]), 2, 'no supplier "West"'),
        (lambda book: book["Next order"].append(["peg", None, 1]), 2, 'supplier "South": sheet'),
        (lambda book: book["Next order"].delete_rows(10, 9), 2, '"South": its next order is gone'),
        (lambda book: book["Next order"].delete_rows(6), 1, 'supplier "North": item "peg"'),
    ],
)
def test_a_faulty_edit_is_named(cli, edit, status, message):
    assert message in cli(edited_workbook(cli, edit), status=status).stderr


@pytest.mark.parametrize("suffix", ["xlsx", "json", "csv"])
def test_a_plan_is_checked_as_it_was_grouped(cli, suffix):
    cli(f"solve two.csv {GROUPED} --output each.{suffix}")
    cli(f"solve two.csv {COSTS} --output all.{suffix}")
    assert "give the --group-by" in cli(f"check two.csv each.{suffix} {COSTS}", status=2).stderr
    assert "names no suppliers" in cli(f"check two.csv all.{suffix} {GROUPED}", status=2).stderr


@pytest.mark.parametrize("suffix", ["xlsx", "json", "csv"])
def test_one_supplier_can_be_checked_alone(cli, suffix):
    cli(f"solve two.csv {GROUPED} --output each.{suffix}")
    assert cli(f"check two.csv each.{suffix} {GROUPED} --group South --json").json["cost"] == 26


def test_one_supplier_is_known_in_any_case_and_the_others_are_named(cli):
    def edit(book):
        book["Orders"].append(["SOUTH", "W3", "cog", 1])
        book["Orders"].append(["Suoth", "W2", "cog", 1])

    checked = cli(f"{edited_workbook(cli, edit)} --group south --json")
    assert checked.json["edit_cost"] == 10 + 1 + 1
    assert 'the rows of "North", "Suoth" were not read' in checked.stderr


def test_names_that_differ_in_case_are_one_supplier(cli):
    Path("two.csv").write_text(TWO.replace("South", "NORTH"))
    cli(f"solve two.csv {GROUPED} --output plan.xlsx")
    assert list(cli(f"check two.csv plan.xlsx {GROUPED} --json").json["groups"]) == ["North"]


def test_the_workbook_of_one_supplier_names_it(cli):
    cli(f"solve two.csv {GROUPED} --group south --output south.xlsx")
    rows = [row[:2] for row in openpyxl.load_workbook("south.xlsx")["Next order"].values]
    assert ("Supplier", "South") in rows
    assert cli(f"check two.csv south.xlsx {GROUPED} --group South --json").json["cost"] == 26


def failing_for_cogs(monkeypatch, error):
    solve = solving.solve

    def failing(problem, *arguments, **options):
        if "cog" in problem.items:
            raise error
        return solve(problem, *arguments, **options)

    monkeypatch.setattr(solving, "solve", failing)


def test_an_error_names_the_supplier(cli, monkeypatch):
    failing_for_cogs(monkeypatch, jrp.errors.SolverError("no plan"))
    assert 'supplier "South": no plan' in cli(f"solve two.csv {GROUPED}", status=1).stderr


def test_ctrl_c_keeps_the_suppliers_that_are_done(cli, monkeypatch):
    failing_for_cogs(monkeypatch, KeyboardInterrupt())
    run = cli(f"solve two.csv {GROUPED} --json --output plan.xlsx", status=130)
    assert (run.json["status"], run.json["lower_bound"]) == ("interrupted", None)
    assert (list(run.json["groups"]), run.json["unsolved"]) == (["North"], ["South"])
    overview = [row[:2] for row in openpyxl.load_workbook("plan.xlsx")["Overview"].values]
    assert overview[1:3] == [("North", "optimal"), ("South", "not solved")]


def test_descriptions_survive_a_heuristic_in_another_process(cli):
    Path("mine.py").write_text("def as_needed(problem):\n    return problem.demand\n")
    assert "Brass cog" in cli(f"solve two.csv {GROUPED} --method mine.py:as_needed").stdout


def test_a_mapping_must_hold_named_results_of_one_kind():
    plan, policy = (jrp.solve(jrp.example(name)) for name in ("snyder-shen-3-9", "silver-1976"))
    for mapping in ({}, {"": plan}, {"A": plan.solution}, {"A": plan, "B": policy}):
        with pytest.raises(jrp.InputError):
            jrp.write(mapping, "plan.xlsx")


@pytest.mark.parametrize("obstacle", ["--maximum units=4", "--unavailable cog=W1"])
def test_a_supplier_without_a_plan_leaves_the_others_theirs(cli, obstacle):
    flags = f"{GROUPED} {obstacle}"
    run = cli(f"solve two.csv {flags} --json --output plan.xlsx --report page.html", status=1)
    assert 'error: supplier "South"' in run.stderr
    assert (run.json["status"], run.json["lower_bound"]) == ("incomplete", None)
    assert (list(run.json["groups"]), run.json["unsolved"]) == (["North"], ["South"])
    assert list(run.json["errors"]) == ["South"]
    overview = [row[:2] for row in openpyxl.load_workbook("plan.xlsx")["Overview"].values]
    assert overview[2:] == [("South", "not solved"), ("total of those solved", "incomplete")]
    assert "There is no plan for supplier" in Path("page.html").read_text(encoding="utf-8")
    assert cli(f"check two.csv plan.xlsx {flags} --group North --json").json["status"] == "optimal"


def test_if_no_supplier_has_a_plan_each_is_named(cli):
    run = cli(f"solve two.csv {GROUPED} --maximum units=1 --output plan.csv", status=1)
    assert 'supplier "North"' in run.stderr
    assert 'supplier "South"' in run.stderr
    assert not Path("plan.csv").exists()


def test_a_fee_goes_to_the_suppliers_that_have_a_minimum(cli):
    Path("terms.csv").write_text("Supplier,Joint cost,Minimum order value\nNorth,10,500\nSouth,10,")
    flags = f"{GROUPED} --group-costs terms.csv --unit-cost 1 --json"
    assert cli(f"solve two.csv {flags} --fee value=5 --group North").json["cost"] == 23 + 12 + 5
    both = cli(f"solve two.csv {flags} --fee value=5")
    assert both.json["cost"] == 49 + 27 + 5
    assert 'for "South", --fee value=5 was not used' in both.stderr
    assert '"units" has none' in cli(f"solve two.csv {flags} --fee units=5", status=2).stderr
