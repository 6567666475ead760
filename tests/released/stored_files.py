"""The files that a user may have stored with a release. `samples.record` writes them."""

import shutil
from contextlib import suppress
from pathlib import Path

import pyomo.environ as pyo

import jrpmodels as jrp
from jrpmodels.validation import generators

FORMATS = Path(__file__).parents[1] / "files/formats"

_COMMON = {
    "joint_cost": [55, 60, 65, 50],
    "order_cost": [12, 18],
    "holding_cost": [1, 0.5],
    "demand": [[4, 0, 9, 2.5], [7, 3, 5, 1]],
    "items": ["=bolt", "nut; M8"],
    "periods": ["Jan", "Feb", "Mar", "Apr"],
    "unit_cost": 2,
    "initial_stock": [5, 9],
    "lead_time": [0, 1],
}
PROBLEMS = {
    "plain": jrp.DynamicProblem(**_COMMON, safety_stock=1, closed_periods=["Feb"]),
    "rules": jrp.DynamicProblem(
        **_COMMON,
        pack_size=[6, 0],
        min_quantity=[0, 10],
        on_order=[[0, 6, 0, 0], [0, 0, 0, 0]],
        unavailable=[[False, False, True, False], [False] * 4],
        backorder_cost=[None, 3],
        unreachable="late",
    ),
    "limits": jrp.DynamicProblem(
        **_COMMON,
        limits=[
            jrp.Limit("value", per_unit=2, minimum=60, fee=5),
            jrp.Limit("weight", per_unit=[2, 0.5], maximum=[20, None, 20, 15]),
        ],
        truck_cost=8,
    ),
    "steady": jrp.StationaryProblem(10, [2, 4], [0.2, 0.1], [800, 40], ["=bolt", "nut; M8"]),
}
SUPPLIERS = "item,Supplier,order_cost,holding_cost,W1,W2\npeg,North,1,1,4,4\ncog,South,1,1,5,30\n"


def every_order(problem):
    return 0.25, [1] * len(problem.items)


def small_shelf(model):
    model.shelf = pyo.Constraint(model.PERIODS, rule=lambda m, t: m.stock[0, t] <= 8)


def _cases(make):
    return [
        generators.Case(f"#{cost}", make(cost), {"joint_cost": cost}) for cost in (1, 5, 25, 90)
    ]


def _dynamic(cost, **rules):
    return jrp.DynamicProblem(cost, 12, 1, [[4, 0, 9]], **rules)


STUDIES = {
    "steady": {
        "problems": _cases(lambda cost: jrp.StationaryProblem(cost, [2, 4], 0.2, [800, 40])),
        "methods": ["silver", every_order],
    },
    "rules": {
        "problems": _cases(lambda cost: _dynamic(cost, pack_size=5, backorder_cost=2, unit_cost=3)),
        "methods": {"Kao": "kao", "rolled": jrp.rolling("exact", 2)},
    },
    "limits": {
        "problems": _cases(lambda cost: _dynamic(cost, limits=[jrp.Limit("units", 1, 5, 12)])),
        "methods": ["lot-for-lot", "exact"],
        "against": "dual",
    },
    "constraints": {
        "problems": _cases(_dynamic),
        "methods": ["lot-for-lot", "kao"],
        "constraints": small_shelf,
    },
}


def run_study(name, **options):
    settings = dict(STUDIES[name])
    return jrp.study(settings.pop("problems"), settings.pop("methods"), **settings, **options)


def stop_halfway(progress):
    if progress.stage.startswith("2 of"):
        raise KeyboardInterrupt


def resume_version_2(path):
    """No new study has that version, so a release can only add to an older one's file."""
    problem = jrp.read(FORMATS / "v2-dynamic.json")
    return jrp.study([problem], ["kao", "exact"], output=path)


def record(folder):
    folder.mkdir()
    for name, problem in PROBLEMS.items():
        for suffix in ["json"] if name == "limits" else ["json", "csv"]:
            jrp.write(problem, folder / f"{name}.{suffix}")
        for suffix in ("json", "csv", "xlsx"):
            jrp.write(jrp.solve(problem), folder / f"{name}-plan.{suffix}")

    (folder / "suppliers.csv").write_text(SUPPLIERS)
    problems = jrp.read(folder / "suppliers.csv", group_by="Supplier", joint_cost=10)
    results = {supplier: jrp.solve(problem) for supplier, problem in problems.items()}
    for suffix in ("json", "csv", "xlsx"):
        jrp.write(results, folder / f"suppliers-plan.{suffix}")

    for name in STUDIES:
        run_study(name, output=folder / f"whole-study-{name}.csv")
        with suppress(KeyboardInterrupt):
            run_study(name, output=folder / f"half-study-{name}.csv", progress=stop_halfway)
    older = Path(shutil.copy(FORMATS / "v2-study.csv", folder / "study-version-2.csv"))
    older.write_bytes(b"".join(older.read_bytes().splitlines(keepends=True)[:-1]))
    resume_version_2(older)
