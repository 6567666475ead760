"""`solve` with a start, with counted work, and at SIGTERM."""

import json
import signal
from pathlib import Path

import jrpmodels as jrp
from jrpmodels.run import Run, shutting_down
from jrpmodels.validation import generators


def test_a_stored_plan_is_a_start(cli):
    jrp.write(jrp.example("workshop"), "problem.json")
    cli("solve problem.json --output best.csv")
    assert cli("solve problem.json --time-limit 0 --json").json["cost"] > 7718
    assert cli("solve problem.json --time-limit 0 --start best.csv --json").json["cost"] == 7718


def test_rounds_and_seed_reach_the_search(cli):
    problem = generators.dynamic(1, 8, 16, capacity_periods=2.2)
    jrp.write(problem, "problem.json")
    record = cli("solve problem.json --max-rounds 2 --seed 3 --time-limit inf --json").json
    result = jrp.solve(problem, max_rounds=2, seed=3, time_limit=None)
    assert record["status"] == "feasible"
    assert (record["cost"], record["lower_bound"]) == (result.cost, result.lower_bound)


def test_sigterm_writes_the_best_plan(cli, monkeypatch):
    jrp.write(generators.dynamic(1, 20, 26, capacity_periods=2.2), "problem.json")
    handler, spend = signal.getsignal(signal.SIGTERM), Run.spend

    def spend_and_signal(run, work):
        spend(run, work)
        if run.work > 0.1 and signal.getsignal(signal.SIGTERM) is not handler:
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch:
        patch.setattr(Run, "spend", spend_and_signal)
        cli("solve problem.json --threads 1 --output plan.json", status=143)
    stored = json.loads(Path("plan.json").read_text())
    assert stored["status"] == "interrupted"
    assert stored["lower_bound"] < stored["cost"]
    assert signal.getsignal(signal.SIGTERM) is handler and not shutting_down.is_set()
    assert cli("check problem.json plan.json --time-limit 0 --json").json["feasible"]
