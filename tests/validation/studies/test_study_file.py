"""Loading a study from its file, and adding a method to one."""

import csv
import enum
import functools
import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.validation import generators
from jrpmodels.validation.studies import one_problem
from tests.released import samples

CASES = generators.grid(
    generators.dynamic, 2, items=2, periods=6, pattern=["level", "lumpy"], variation=0.25
)
RELEASED = Path(samples.__file__).with_name("83321ed") / "half-study.csv"


def timeless(found):
    return [row | {"runtime": None} for row in found.rows]


def fails(problem):
    raise ValueError("=1+1")


@pytest.fixture
def attempts(monkeypatch):
    """The names of the methods that studies have run, with `exact` for a reference."""
    names, attempt = [], one_problem.attempt

    def counted(problem, name, *arguments, **options):
        names.append(name)
        return attempt(problem, name, *arguments, **options)

    monkeypatch.setattr(one_problem, "attempt", counted)
    return names


def test_a_study_is_loaded_whole_from_either_kind_of_file(tmp_path):
    levels = [("007", 1.5, True, None), ("12", 2, False, "=x")]
    priced = jrp.DynamicProblem(55, 12, 1, [[4, 0, 9]], unit_cost=3, pack_size=5)
    cases = [
        generators.Case(
            f"-{k}", priced, dict(zip(["code", "+size", "flag", "note"], own, strict=True))
        )
        for k, own in enumerate(levels)
    ]
    found = jrp.study(cases, {"@kao": "kao", "f": fails}, output=tmp_path / "rows.csv")
    found.to_csv(tmp_path / "plain.csv")
    assert jrp.load_study(tmp_path / "rows.csv") == found
    assert jrp.load_study(tmp_path / "plain.csv") == found


@pytest.mark.parametrize("listed", [["kao", "greedy-add"], ["greedy-add"]], ids=["both", "alone"])
def test_an_added_method_is_all_that_runs(tmp_path, attempts, listed):
    path = tmp_path / "rows.csv"
    jrp.study(CASES, ["kao"], output=path)
    before = path.read_text()
    attempts.clear()
    added = jrp.study(CASES, listed, output=path)
    assert attempts == ["greedy-add"] * len(CASES)
    assert path.read_text().startswith(before)
    assert timeless(added) == timeless(jrp.study(CASES, listed))
    assert timeless(jrp.load_study(path)) == timeless(jrp.study(CASES, ["kao", "greedy-add"]))


def test_fewer_methods_are_read_and_the_file_keeps_them_all(tmp_path, attempts):
    path = tmp_path / "rows.csv"
    both = jrp.study(CASES, ["kao", "greedy-add"], output=path)
    attempts.clear()
    assert jrp.study(CASES, ["greedy-add"], output=path).rows == both.rows[1::2]
    assert (attempts, jrp.load_study(path)) == ([], both)


def test_a_method_is_not_added_under_other_settings(tmp_path):
    path = tmp_path / "rows.csv"
    jrp.study(CASES, ["kao"], output=path)
    with pytest.raises(jrp.InputError, match="or settings .see against"):
        jrp.study(CASES, ["greedy-add"], output=path, against="lp")


def enclosing(factor):
    return lambda problem: problem.demand * np.sum(factor)


def with_a_default(factor):
    def padded(problem, *, factor=factor):
        return problem.demand * np.sum(factor)

    return padded


def with_a_global(factor):
    return eval("lambda problem: [row * FACTOR for row in problem.demand]", {"FACTOR": factor})


def partly_applied(factor):
    return functools.partial(with_a_default(1), factor=[factor])


@pytest.mark.parametrize("number", [int, np.int64, np.array])
@pytest.mark.parametrize("make", [enclosing, with_a_default, with_a_global, partly_applied])
def test_another_parameter_is_another_method(tmp_path, make, number):
    path = tmp_path / "rows.csv"
    first = jrp.study(CASES[:1], {"mine": make(number(1))}, output=path)
    assert jrp.study(CASES[:1], {"mine": make(number(1))}, output=path) == first
    with pytest.raises(jrp.InputError, match='its "mine" differs'):
        jrp.study(CASES[:1], {"mine": make(number(2))}, output=path)


def test_a_function_stays_itself_on_another_line_and_with_a_longer_log(tmp_path):
    path, log = tmp_path / "rows.csv", []
    jrp.study(CASES, {"mine": lambda p: log.append(p) or p.demand}, output=path)
    jrp.study(CASES, {"kao": "kao", "mine": lambda p: log.append(p) or p.demand}, output=path)
    assert len(log) == len(CASES)


def test_blank_lines_and_other_line_ends_change_nothing(tmp_path):
    path = tmp_path / "rows.csv"
    found = jrp.study(CASES, ["kao"], output=path)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r \r,,,\r\n"))
    assert jrp.load_study(path) == found == jrp.study(CASES, ["kao"], output=path)


def test_a_last_row_without_a_line_break_is_kept(tmp_path):
    path = tmp_path / "rows.csv"
    jrp.study(CASES, ["kao"], output=path)
    path.write_text(path.read_text().rstrip())
    jrp.study(CASES, ["partition"], output=path)
    assert len(jrp.load_study(path).rows) == 2 * len(CASES)


def test_a_released_study_loads_and_takes_another_method(tmp_path, attempts):
    path = Path(shutil.copy(RELEASED, tmp_path))
    loaded = jrp.load_study(path)
    assert (len(loaded.rows), loaded.factors, loaded.rows[3]["joint_cost"]) == (
        6,
        ("joint_cost",),
        5,
    )
    with pytest.raises(jrp.InputError, match="also list kao, just_in_time, faulty"):
        jrp.study(samples.CASES, ["partition"], output=path)
    methods = ["partition", *samples.STUDY_METHODS]
    found = jrp.study(samples.CASES, methods, output=path)
    assert (attempts.count("partition"), attempts.count("kao")) == (4, 2)
    assert path.read_text().startswith(RELEASED.read_text())
    assert jrp.study(samples.CASES, methods, output=path) == found


def test_a_half_added_method_is_marked_and_a_torn_line_reported(tmp_path):
    path = tmp_path / "rows.csv"
    jrp.study(CASES, ["kao"], output=path)
    jrp.study(CASES, ["greedy-add"], output=path)
    path.write_text(path.read_text()[:-10])
    with pytest.warns(jrp.JRPWarning, match="left out line 9"):
        found = jrp.load_study(path)
    assert "greedy-add has run on only 3 of 4 problems" in str(found)
    assert found.paired("kao", "greedy-add").left_out == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "item,Jan\nbolt,4\n", "is not the file of a study"),
        (lambda text: text.replace(",feasible,", ",feasible,x", 1), "is damaged in line 2"),
        (lambda text: text.replace(",optimum,0,", ",optimum,NaN,"), "NaN is no finite number"),
        (lambda text: text + text.splitlines(keepends=True)[1], "has repeated rows"),
        (lambda text: text.replace("v3:", "v9:"), "another format version"),
        (lambda text: text.splitlines(keepends=True)[0], "has no rows yet"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, change, message):
    path = tmp_path / "rows.csv"
    jrp.study(CASES, ["kao"], output=path)
    path.write_text(change(path.read_text()))
    with pytest.raises(jrp.InputError, match=message):
        jrp.load_study(path)


def test_the_command_adds_a_named_method_and_loads_the_file(cli):
    command = "study --generate joneja --replications 3 --output rows.csv"
    cli(command, "--method", "Joneja=cost-covering")
    cli(command, "--method", "kao")
    record = cli("study --load rows.csv --paired kao Joneja --json").json
    assert [row["method"] for row in record["rows"]] == ["Joneja", "kao"] * 3
    assert record["paired"]["problems"] == 3
    assert "takes no --method" in cli("study --load rows.csv --method kao", status=2).stderr
    assert "no such" in cli("study --load none.csv", status=2).stderr.lower()


@pytest.mark.parametrize("flags", ["--by jont", "--paired kao koa", "--statistic mean"])
def test_the_command_refuses_a_typing_error_before_it_runs(cli, flags):
    cli(f"study --generate joneja --method kao --output rows.csv {flags}", status=2)
    assert not Path("rows.csv").exists()


@pytest.mark.parametrize("as_method", [lambda planner: planner, lambda planner: planner.__call__])
def test_an_edited_class_is_another_method(tmp_path, as_method):
    class Planner:
        def __call__(self, problem):
            return problem.demand

    jrp.study(CASES, {"mine": as_method(Planner())}, output=tmp_path / "rows.csv")
    jrp.study(CASES, {"mine": as_method(Planner())}, output=tmp_path / "rows.csv")
    Planner.__call__ = lambda self, problem: 2 * problem.demand
    with pytest.raises(jrp.InputError, match="mine"):
        jrp.study(CASES, {"mine": as_method(Planner())}, output=tmp_path / "rows.csv")


def test_a_report_does_not_call_a_half_added_method_the_best(tmp_path):
    path = tmp_path / "rows.csv"
    jrp.study(CASES, ["lot-for-lot"], output=path)
    jrp.study(CASES, ["beam"], output=path)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    jrp.write_report(jrp.load_study(path), tmp_path / "study.html")
    assert "On 4 problems, lot-for-lot comes closest" in (tmp_path / "study.html").read_text()


def test_the_command_names_the_flags_that_it_ignores(cli):
    generated = "study --generate joneja --replications 1 --method kao --output rows.csv"
    assert "ignored" not in cli(generated).stderr
    assert "--joint-cost is ignored" in cli(generated, "--joint-cost", 99).stderr
    assert "--joint-cost is ignored" in cli("study --load rows.csv --joint-cost 99").stderr
    assert "--seed is ignored" in cli("study plain.csv --method kao --seed 3").stderr


def test_a_settings_file_loads_and_pairs(cli):
    Path("paper").mkdir()
    cli("study plain.csv --method kao --method beam --output paper/rows.csv")
    Path("paper/table.toml").write_text('[study]\nload = "rows.csv"\npaired = ["kao", "beam"]\n')
    assert "kao against beam" in cli("study --settings paper/table.toml").stdout

    Path("paper/table.toml").write_text('[study]\nload = "rows.csv"\npaired = "kao"\n')
    assert "takes a list of 2" in cli("study --settings paper/table.toml", status=2).stderr


Rule = enum.Enum("Rule", "EARLY LATE")


@pytest.mark.parametrize(
    ("before", "after"),
    [("range(12)[::2]", "range(12)[::6]"), ("b'a'", "b'b'"), ("1j", "2j"), ("None", "...")],
)
def test_any_edited_constant_is_another_method(tmp_path, before, after):
    first, same, edited = (
        {"mine": eval(f"lambda problem: [problem.demand, {text}][0]")}
        for text in (before, before, after)
    )
    found = jrp.study(CASES[:1], first, output=tmp_path / "rows.csv")
    assert jrp.study(CASES[:1], same, output=tmp_path / "rows.csv") == found
    with pytest.raises(jrp.InputError, match='its "mine" differs'):
        jrp.study(CASES[:1], edited, output=tmp_path / "rows.csv")


@pytest.mark.parametrize("make", [enclosing, with_a_default, with_a_global, partly_applied])
@pytest.mark.parametrize(
    "values",
    [(slice(2), slice(6)), (Fraction(1, 2), Fraction(3, 2)), (Decimal(1), Decimal(2)), tuple(Rule)],
    ids=lambda values: type(values[0]).__name__,
)
def test_a_parameter_of_a_rarer_kind_is_noticed(tmp_path, make, values):
    jrp.study(CASES[:1], {"mine": make(values[0])}, output=tmp_path / "rows.csv")
    with pytest.raises(jrp.InputError, match='its "mine" differs'):
        jrp.study(CASES[:1], {"mine": make(values[1])}, output=tmp_path / "rows.csv")


def with_a_slice(problem, periods=slice(None)):
    return problem.demand[:, periods]


def test_rows_of_a_release_that_overlooked_a_slice_are_kept_with_a_warning(tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text(  # as release 0.2.0 wrote it
        "problem,method,status,cost,reference,against,gap,runtime,error,study\n"
        "#1,with_a_slice,feasible,134,85,optimum,0.5764705882352941,0.5,,"
        "v3:c142afa9f522:0b4b0b57cecf:9c1c1075e6ac\n"
    )
    with pytest.warns(jrp.JRPWarning, match="did not record the slices"):
        found = jrp.study([jrp.DynamicProblem(55, 12, 1, [[4, 0, 9]])], [with_a_slice], output=path)
    assert found.rows[0]["runtime"] == 0.5


def edit(path, method, **cells):
    """Change the first row of a method."""
    rows = list(csv.DictReader(path.read_text().splitlines()))
    next(row for row in rows if row["method"] == method).update(cells)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


PRICED = [jrp.DynamicProblem(55, 12, 1, [[4, 0, 9]], unit_cost=3)]  # 124 at best, 173 lot for lot


@pytest.mark.parametrize(
    ("cells", "gap"), [({"gap": 0}, 49 / 124), ({"gap": ""}, 49 / 124), ({"cost": 186}, 0.5)]
)
def test_a_gap_comes_from_the_cost_and_the_reference(tmp_path, cells, gap):
    path = tmp_path / "rows.csv"
    jrp.study(PRICED, "lot-for-lot", output=path)
    edit(path, "lot-for-lot", **cells)
    with pytest.warns(jrp.JRPWarning, match="in 1 row, the gap did not follow"):
        loaded = jrp.load_study(path)
    with pytest.warns(jrp.JRPWarning, match="in 1 row, the gap did not follow"):
        resumed = jrp.study(PRICED, "lot-for-lot", output=path)
    assert loaded.rows[0]["gap"] == pytest.approx(gap)
    assert loaded == resumed == jrp.load_study(path)


def test_a_loaded_gap_still_leaves_out_the_purchases(tmp_path):
    jrp.study(PRICED, "lot-for-lot").without_purchases().to_csv(tmp_path / "rows.csv")
    assert jrp.load_study(tmp_path / "rows.csv").rows[0]["gap"] == pytest.approx(49 / 85)


@pytest.mark.parametrize("against", ["optimum", "dual"])
@pytest.mark.parametrize(
    ("method", "cells", "message"),
    [
        ("lot-for-lot", {"status": "optimal"}, "is 173, but a plan costs 124"),
        ("lot-for-lot", {"cost": 100}, "is 124, but a plan costs 100"),
        ("lot-for-lot", {"reference": 173}, "is 173, but a plan costs 124"),
        ("exact", {"cost": 200}, "is 200, but a plan costs"),
        ("exact", {"status": "best"}, "'best' is no status"),
        ("exact", {"status": "failed"}, "does not go with its status"),
        ("exact", {"runtime": ""}, "does not go with its status"),
    ],
)
def test_figures_that_contradict_each_other_are_refused(tmp_path, against, method, cells, message):
    path = tmp_path / "rows.csv"
    jrp.study(PRICED, ["exact", "lot-for-lot"], against=against, output=path)
    edit(path, method, **cells)
    with pytest.raises(jrp.InputError, match=message):
        jrp.load_study(path)
    with pytest.raises(jrp.InputError, match=message):
        jrp.study(PRICED, ["exact", "lot-for-lot"], against=against, output=path)


ODD = ["a\nb", "a\rb", "a\r\nb", 'a"b', '"', '",\n"', "=a", "'=a", "a;=ZZ()", "a\tb", "a\0", " "]


@pytest.mark.parametrize("text", ODD)
def test_odd_names_and_levels_load_and_resume(tmp_path, text):
    path = tmp_path / "rows.csv"

    def mine(problem):
        raise ValueError(text)

    mine.__name__ = text
    cases = [generators.Case(text, PRICED[0], {text: text})]
    jrp.study(cases, [mine], output=path)
    found = jrp.study(cases, [mine, "kao"], output=path)
    found.to_csv(tmp_path / "plain.csv")
    assert found.factors == (text,)
    assert jrp.load_study(path) == jrp.load_study(tmp_path / "plain.csv") == found


@pytest.mark.parametrize("factors", [{7: 1}, {"a": np.eye(2)}, {"a": [1, 2]}, {"a": Path("=x")}])
def test_factors_that_are_not_text_load_and_resume(tmp_path, factors):
    path, cases = tmp_path / "rows.csv", [generators.Case("a", PRICED[0], factors)]
    jrp.study(cases, ["kao"], output=path)
    found = jrp.study(cases, ["kao", "lot-for-lot"], output=path)
    assert str(jrp.load_study(path)) == str(found)
    assert not re.search(",=", path.read_text())


def test_a_policy_without_a_finite_cost_is_a_failed_row(tmp_path):
    cases = generators.grid(generators.wildeman, 1)
    endless = {"endless": lambda problem: (1e308, [1] * len(problem.items))}
    jrp.study(cases, endless, output=tmp_path / "rows.csv")
    assert jrp.load_study(tmp_path / "rows.csv").rows[0]["status"] == "failed"


def midway(action):
    """Return a progress function that acts once two problems are in the file."""
    return lambda progress: action() if progress.stage.startswith("2 of") else None


@pytest.mark.parametrize("action", [lambda: os.chdir("other"), lambda: os.remove("rows.csv")])
def test_the_file_stays_whole_if_the_folder_changes_or_it_is_deleted(tmp_path, monkeypatch, action):
    monkeypatch.chdir(tmp_path)
    os.mkdir("other")
    found = jrp.study(CASES, "kao", output="rows.csv", progress=midway(action))
    assert jrp.load_study(tmp_path / "rows.csv") == found


def test_rows_are_not_added_to_a_file_that_an_editor_has_saved_meanwhile(tmp_path):
    path = tmp_path / "rows.csv"
    save = midway(lambda: path.write_text(path.read_text().rstrip()))
    with pytest.raises(jrp.InputError, match="another program has changed it"):
        jrp.study(CASES, "kao", output=path, progress=save)
    assert jrp.study(CASES, "kao", output=path) == jrp.load_study(path)


WAITS_MIDWAY = """
import sys
import jrpmodels as jrp
from jrpmodels.validation import generators

def wait(progress):
    if progress.stage.startswith("2 of"):
        print("waiting", flush=True)
        sys.stdin.read()

jrp.study(generators.grid(generators.wildeman, 4), "silver", output=sys.argv[1], progress=wait)
"""


def test_a_second_process_is_refused_until_the_first_is_killed(tmp_path):
    path, cases = tmp_path / "rows.csv", generators.grid(generators.wildeman, 4)
    command = [sys.executable, "-c", WAITS_MIDWAY, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        before = path.read_text()
        with pytest.raises(jrp.InputError, match="another study is writing to it"):
            jrp.study(cases, "silver", output=path)
        with pytest.raises(jrp.InputError, match="another study is writing to it"):
            jrp.load_study(path).to_csv(path)
        assert path.read_text() == before
        first.kill()
    assert jrp.study(cases, "silver", output=path) == jrp.load_study(path)
    assert path.read_text().startswith(before)


def test_a_drive_without_locks_gives_a_warning(tmp_path, monkeypatch):
    def no_locks(*arguments, **options):
        raise OSError("No locks available")

    monkeypatch.setattr("filelock.FileLock.acquire", no_locks)
    with pytest.warns(jrp.JRPWarning, match="cannot be locked"):
        found = jrp.study(PRICED, "kao", output=tmp_path / "rows.csv")
    assert jrp.load_study(tmp_path / "rows.csv") == found


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_spreadsheet_with_another_separator_sees_no_formula(tmp_path, separator):
    text, path = f"a{separator}=ZZ()", tmp_path / "rows.csv"
    found = jrp.study([generators.Case(text, PRICED[0], {text: text})], "kao", output=path)
    found.to_csv(tmp_path / "plain.csv")
    for file in (path, tmp_path / "plain.csv"):
        rows = csv.reader(file.read_text().splitlines(), delimiter=separator)
        assert not [cell for row in rows for cell in row if cell.startswith("=")]
        assert jrp.load_study(file) == found
