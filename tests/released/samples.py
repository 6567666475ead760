"""What a user may have stored with a release, and the script that records one.

With the release's jrpmodels installed, from the project's root:

    python -P tests/released/samples.py tests/released/NAME

NAME is a new folder, named after the release's version or commit.
"""

import json
import pickle
import runpy
import sys
from pathlib import Path

import jrpmodels as jrp
from jrpmodels import dynamic, stationary
from jrpmodels.validation import generators

DYNAMIC = jrp.DynamicProblem(
    joint_cost=[55, 60, 65],
    order_cost=[12, 18],
    holding_cost=1,
    demand=[[4, 0, 9], [7, 3, 5]],
    unit_cost=2,
    initial_stock=[5, 9],
    items=["bolt", "nut"],
    periods=["Jan", "Feb", "Mar"],
    safety_stock=1,
    lead_time=[0, 1],
    closed_periods=["Feb"],
)
STEADY = jrp.StationaryProblem(10, [2, 4], [0.2, 0.1], [800, 400], ["bolt", "nut"])
# Not from a generator, since NumPy may change its random streams.
CASES = [
    generators.Case(f"#{cost}", jrp.DynamicProblem(cost, 12, 1, [[4, 0, 9]]), {"joint_cost": cost})
    for cost in (1, 5, 25, 125)
]


def just_in_time(problem):
    return problem.demand


def faulty(problem):
    return 1 / 0


STUDY_METHODS = ["kao", just_in_time, faulty]


def objects():
    """Return one of each thing that the library returns."""
    return {
        "problem": DYNAMIC,
        "stationary-problem": STEADY,
        "result": jrp.solve(DYNAMIC, "cost-covering"),
        "stationary-result": jrp.solve(STEADY),
        "bound": jrp.lower_bound(DYNAMIC, "allocation"),
        "comparison": jrp.compare(DYNAMIC, ["kao", faulty], bounds=["allocation"]),
        "study": jrp.study(CASES, STUDY_METHODS),
        "case": CASES[0],
        "trace": dynamic.cost_covering_trace(DYNAMIC),
        "order-kind": dynamic.OrderKind.PULL,
        "junction-points": stationary.junction_points(STEADY),
        "worst-case": jrp.find_worst_case("lot-for-lot", 1, 2, evaluations=12),
        "error": jrp.InfeasiblePlanError("short"),
    }


def later_objects():
    """Return one of each thing that the first release did not have."""
    problem = jrp.DynamicProblem(
        joint_cost=50,
        order_cost=5,
        holding_cost=1,
        demand=[[10, 10, 10, 10], [4, 0, 9, 2]],
        pack_size=[12, 0],
        min_quantity=[0, 10],
        on_order=[[0, 12, 0, 0], [0, 0, 0, 0]],
        backorder_cost=4,
        limits=[jrp.Limit("weight", per_unit=[2, 0.5], maximum=60)],
    )
    study = jrp.study(CASES, ["kao", just_in_time])
    return {
        "problem-with-rules": problem,
        "result-with-rules": jrp.solve(problem, "lot-for-lot"),
        "paired": study.paired("kao", "just_in_time"),
    }


def record(folder):
    """Write the samples and the interface of the jrpmodels that is imported."""
    for name, value in (objects() | later_objects()).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    functions = [getattr(jrp, name) for name in jrp.__all__]
    functions += [dynamic.cost_covering_trace, stationary.cost_curve, generators.joneja]
    (folder / "functions.pickle").write_bytes(pickle.dumps(functions))

    def stop_halfway(progress):
        if progress.stage.startswith("2 of"):
            raise KeyboardInterrupt

    try:
        jrp.study(CASES, STUDY_METHODS, output=folder / "half-study.csv", progress=stop_halfway)
    except KeyboardInterrupt:
        print("stopped the study halfway")

    runpy.run_path(Path(__file__).with_name("stored_files.py"))["record"](folder / "files")
    interface = runpy.run_path(Path(__file__).with_name("interface.py"))
    parts = {name: interface[name]() for name in ("python_names", "flags", "json_keys")}
    parts["method_names"] = interface["method_names"]()
    for name in ("later_python_names", "later_json_keys"):
        parts[name] = interface[name](folder / "files")
    for name, part in parts.items():
        (folder / f"{name}.json").write_text(json.dumps(part, indent=1) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
