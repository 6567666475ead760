import json
import subprocess
import sys
from pathlib import Path

import pytest

from jrpmodels.methods import METHODS, methods_for

RESULT_KEYS = {"method", "status", "cost", "lower_bound", "gap", "runtime", "solution", "details"}


def test_compare_prints_every_method_and_bound(cli):
    text = cli("compare plain.csv").stdout
    first_words = {line.split()[0] for line in text.splitlines() if line}
    assert set(methods_for("dynamic", "exact", "heuristic", "bound")) <= first_words
    assert "Optimum 116.00, proved by" in text
    assert "gap to lp" in text


def test_compare_as_json(cli):
    record = cli("compare plain.csv --method lot-for-lot --method mip --json").json
    assert record["optimum"] == 116
    assert [(r["method"], r["cost"]) for r in record["results"]] == [
        ("lot-for-lot", 243),
        ("mip", 116),
    ]
    assert set(record["results"][0]) == RESULT_KEYS
    assert {b["method"]: b["value"] for b in record["bounds"]}["lp"] == pytest.approx(116)


def test_flags_override_the_file(cli):
    record = cli("solve plain.csv --joint-cost 0 --order-cost 0 --json").json
    assert (record["status"], record["cost"], record["gap"]) == ("optimal", 0, 0)
    assert record["solution"]["quantities"] == [[4, 0, 9], [7, 3, 5]]


def test_bound_can_print_its_certificate(cli):
    (bound,) = cli("bound plain.csv --method lp --split --json").json["bounds"]
    assert sum(row[0] for row in bound["split"]) == pytest.approx(55)
    assert "allocation" in cli("bound plain.csv").stdout


def test_check_gives_cost_and_gap_or_the_shortage(cli):
    Path("plan.json").write_text(cli("solve plain.csv --method lot-for-lot --json").stdout)
    record = cli("check plain.csv plan.json --json").json
    assert (record["feasible"], record["cost"], record["extra_cost"]) == (True, 243, 127)
    assert "127.00 more than the optimum" in cli("check plain.csv plan.json").stdout
    Path("plan.json").write_text(json.dumps({"quantities": [[13, 0, 0], [7, 0, 8]]}))
    record = cli("check plain.csv plan.json --json", status=1).json
    assert not record["feasible"]
    assert 'item "nut", period "Feb"' in record["error"]


def test_export_writes_the_model_or_nothing(cli):
    cli("export plain.csv model.lp --formulation shortest-path")
    assert "flow_is_conserved" in Path("model.lp").read_text()
    cli("export plain.csv model.txt", status=2)
    assert sorted(path.name for path in Path().iterdir()) == ["model.lp", "plain.csv"]


def test_methods_lists_the_table(cli):
    assert [row["name"] for row in cli("methods --json").json] == [m.name for m in METHODS]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve missing.csv", "missing.csv"),
        ("solve plain.csv --method nonesuch", "nonesuch"),
        ("solve plain.csv --holding-cost -1", "holding_cost must be 0 or more, got -1"),
        ("compare plain.csv --time-limit nan", "time_limit"),
        ("export plain.csv plain.csv", "never overwritten"),
    ],
)
def test_bad_input_exits_with_2_and_no_result(cli, command, message):
    result = cli(command, status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_ctrl_c_exits_with_130(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("jrpmodels.dynamic.heuristics.kao.wagner_whitin", interrupted)
    assert "cost-covering-3" in cli("compare plain.csv", status=130).stdout
    cli("solve plain.csv --method kao", status=130)


def test_a_real_process_prints_json_alone(cli):
    command = [sys.executable, "-m", "jrpmodels", "compare", "plain.csv", "--json"]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["optimum"]


def test_the_commands_take_a_stationary_problem(cli):
    Path("steady.csv").write_text(
        "joint_cost,10\nitem,order_cost,holding_cost,demand\nbolt,2,0.2,800\nnut,4,0.1,400\n"
    )
    solved = cli("solve steady.csv --base-period 0.25 --json")
    assert (solved.json["solution"]["cycle"], solved.json["cost"]) == (0.5, 82)
    Path("policy.json").write_text(solved.stdout)
    assert cli("check steady.csv policy.json --json").json["extra_cost"] == pytest.approx(2)
    assert cli("compare steady.csv --json").json["optimum"] == pytest.approx(80)
    assert "relaxation" in cli("bound steady.csv").stdout
    assert "DynamicProblem" in cli("export steady.csv model.lp", status=2).stderr
    assert "multipliers" in cli("solve plain.csv --stationary --json").json["solution"]


@pytest.mark.parametrize("suffix", ["lp", "mps", "LP"])
def test_export_prints_nothing_on_standard_output(cli, suffix):
    command = [sys.executable, "-m", "jrpmodels", "export", "plain.csv", f"model.{suffix}"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    assert finished.stdout == ""
    assert "WARNING" not in finished.stderr


@pytest.mark.parametrize("flags", ["--table stok", "--table stock --stationary"])
def test_a_wrong_table_is_reported_before_the_solve(cli, flags):
    result = cli(f"solve plain.csv --output plan.csv {flags}", status=2)
    assert "--table must be one of" in result.stderr
    assert result.stdout == ""
