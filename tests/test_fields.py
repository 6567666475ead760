"""The table of fields agrees with the problems, and each method does what it declares."""

import dataclasses
import inspect
import io
import json
import warnings

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels import methods
from jrpmodels.fields import FIELDS, FIELDS_OF, cut_to_periods
from jrpmodels.files.json_format import PROBLEM_TYPES, problem_record
from jrpmodels.run import Run
from jrpmodels.validation.case import digest_of

COSTS = {"joint_cost": 30, "order_cost": [4, 9], "holding_cost": [1, 2]}
PLAIN = {
    "dynamic": jrp.DynamicProblem(**COSTS, demand=[[0, 9, 4, 11, 6], [0, 3, 8, 5, 7]]),
    "stationary": jrp.StationaryProblem(**COSTS, demand=[6, 5]),
}
# For each field, a value that changes the optimum's cost.
SAMPLES = {
    "joint_cost": 3,
    "order_cost": [40, 1],
    "holding_cost": [5, 0.1],
    "demand": [[0, 19, 4, 1, 6], [0, 3, 28, 5, 7]],
    "unit_cost": [[1, 1, 5, 5, 5], [2, 2, 2, 2, 2]],
    "initial_stock": [13, 4],
    "safety_stock": [[0, 2, 2, 2, 2], [0, 1, 1, 1, 1]],
    "lead_time": [1, 0],
    "closed_periods": ["2", "4"],
    "pack_size": [7, 4],
    "min_quantity": [40, 25],
    "on_order": [[0, 9, 0, 0, 0], [0, 3, 2, 0, 0]],
    "unavailable": [[0, 1, 0, 1, 0], [0, 0, 0, 0, 0]],
    "backorder_cost": [0.1, None],
    "unreachable": "lost",
    "limits": [jrp.Limit("units", 1, maximum=14)],
    "truck_cost": 12,
    "max_quantity": [10, None],
}
NEEDS = {"unreachable": {"lead_time": 2}}
LABELS = {"items", "periods"}


def using(name, kind="dynamic"):
    value = np.mean(SAMPLES[name], axis=1) if (kind, name) == ("stationary", "demand") else None
    fields = {name: SAMPLES[name] if value is None else value} | NEEDS.get(name, {})
    return dataclasses.replace(PLAIN[kind], **fields)


def row_id(row):
    return f"{row.kind}-{row.name}"


each_row = pytest.mark.parametrize("row", methods.METHODS, ids=row_id)
each_field = pytest.mark.parametrize("name", [name for name in FIELDS if name not in LABELS])


@pytest.mark.parametrize("kind", PROBLEM_TYPES)
def test_a_constructor_spells_out_the_table(kind):
    parameters = inspect.signature(PROBLEM_TYPES[kind]).parameters.values()
    spelled = [(p.name, ... if p.default is p.empty else p.default) for p in parameters]
    assert spelled == [(name, field.default) for name, field in FIELDS_OF[kind].items()]
    assert [field.name for field in dataclasses.fields(PLAIN[kind])] == list(FIELDS_OF[kind])


@pytest.mark.parametrize("kind", PROBLEM_TYPES)
def test_the_docstring_explains_each_field(kind):
    lines = inspect.getdoc(PROBLEM_TYPES[kind]).splitlines()
    assert set(FIELDS_OF[kind]) <= {line.removeprefix("    ").split(":")[0] for line in lines}


@each_field
def test_a_field_survives_json_and_sets_its_version(name):
    record = problem_record(using(name))
    assert record["format_version"] == FIELDS[name].version
    assert jrp.read(io.StringIO(json.dumps(record, allow_nan=False))) == using(name)


@each_field
def test_a_field_in_use_changes_the_digest(name):
    without = dataclasses.replace(PLAIN["dynamic"], unreachable="late", **NEEDS.get(name, {}))
    assert digest_of(using(name)) != digest_of(without if name in NEEDS else PLAIN["dynamic"])


@pytest.mark.parametrize("name", ["backorder_cost", "truck_cost"])
def test_a_cost_of_zero_is_not_the_absence_of_one(name):
    free = dataclasses.replace(PLAIN["dynamic"], **{name: 0})
    assert digest_of(free) != digest_of(PLAIN["dynamic"])


@each_field
def test_a_field_is_cut_to_some_periods(name):
    problem = using(name)
    part = dataclasses.replace(problem, **cut_to_periods(problem, slice(0, 3)))
    assert part.periods == ("1", "2", "3")
    assert FIELDS[name].is_used(part)


@pytest.mark.parametrize("name", [name for name, field in FIELDS.items() if field.version > 1])
def test_a_pickle_from_before_a_field_gets_its_default(name):
    state = PLAIN["dynamic"].__getstate__()
    del state[name]
    problem = object.__new__(jrp.DynamicProblem)
    problem.__setstate__(state)
    assert problem == PLAIN["dynamic"]


@each_row
def test_a_method_declares_each_field_once(row):
    declared = [*row.honours, *row.repairs, *row.refuses, *row.leaves_out]
    assert sorted(declared) == sorted(FIELDS_OF[row.kind].keys() - LABELS)
    assert not (row.repairs if row.role == "bound" else row.leaves_out)


@each_row
def test_a_method_does_what_it_declares(row):
    for name in [name for name in FIELDS_OF[row.kind] if name not in LABELS]:
        problem = using(name, row.kind)
        best = jrp.solve(problem).cost
        assert best != pytest.approx(jrp.solve(PLAIN[row.kind]).cost), name
        if name in row.refuses:
            with pytest.raises(jrp.InputError, match=f"{row.name} cannot allow for {name}"):
                row.run(problem, Run())
        elif row.role == "bound":
            with warnings.catch_warnings(record=True, action="always") as caught:
                assert jrp.lower_bound(problem, row.name).value <= best * (1 + 1e-9), name
            assert any(name in str(w.message) for w in caught) == (name in row.leaves_out), name
        else:
            result = jrp.solve(problem, row.name)  # which refuses a plan that breaks a rule
            assert ("repaired" in result.details) == (name in row.repairs), name
            assert row.role != "exact" or result.cost == pytest.approx(best, rel=1e-5), name


@pytest.mark.parametrize("refuses", [(), ("pack_size",)], ids=["undeclared", "refused"])
def test_a_method_that_does_not_take_a_field_names_those_that_do(refuses):
    rows = methods.solving_methods("dynamic")
    narrow = dataclasses.replace(rows["kao"], repairs=(), refuses=refuses)
    run = narrow.as_declared([rows["exact"], narrow, rows["beam"]]).run
    assert run(PLAIN["dynamic"], Run()).decision.sum() == PLAIN["dynamic"].demand.sum()
    with pytest.raises(jrp.InputError, match=r"kao cannot allow for pack_size; .*: exact, beam$"):
        run(using("pack_size"), Run())
