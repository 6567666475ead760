"""Every edit of a plan's file is read, refused or named."""

import copy
import csv
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import jrpmodels as jrp
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.plan_reading import read_plans

PLAN = jrp.DynamicProblem(
    9,
    1,
    1,
    [[4, 0, 9], [7, 3, 5]],
    unit_cost=[0.1, 0],
    items=["bolt", "nut"],
    periods=["Jan", "Feb", "Mar"],
    pack_size=[3, 0],
    lead_time=[0, 1],
    unreachable="late",
    limits=[jrp.Limit("weight", 2, maximum=90)],
)
POLICY = jrp.StationaryProblem(10, [2, 40], [0.2, 0.1], [800, 400], items=["bolt", "nut"])

each_kind = pytest.mark.parametrize(
    "problems",
    [{"": PLAN}, {"": POLICY}, {"A": PLAN, "B": PLAN}, {"A": POLICY, "B": POLICY}],
    ids=["plan", "policy", "plans", "policies"],
)


def written(problems, path, table=None):
    results = {name: jrp.solve(problem) for name, problem in problems.items()}
    jrp.write(results.get("", results), path, table)
    return path.read_bytes()


def outcome(content, problems):
    """Return the decisions and the notes, or None if the file is refused."""
    options = ReadOptions()
    try:
        plans = read_plans(io.BytesIO(content), problems, options)
    except jrp.InputError:
        return None
    return [np.hstack(plan.decision).round(9).tolist() for plan in plans.values()], options.notes


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def edited(value):
    return value + 500 if isinstance(value, int | float) else 500


@each_kind
def test_every_cell_of_a_workbook(problems, tmp_path):
    content = written(problems, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(io.BytesIO(content))
    unedited = outcome(content, problems)
    assert unedited[1] == []
    assert outcome(saved(book), problems) == unedited
    unseen = []
    for sheet in book:
        for row in list(sheet.iter_rows(1, sheet.max_row + 1, 1, sheet.max_column + 1)):
            for cell in row:
                old, cell.value = cell.value, edited(cell.value)
                if outcome(saved(book), problems) == unedited:
                    unseen.append((sheet.title, cell.coordinate, old))
                cell.value = old
    assert unseen == []


@each_kind
@pytest.mark.parametrize("is_grid", [False, True])
def test_every_cell_of_a_csv_file(problems, is_grid, tmp_path):
    table = "plan" if is_grid and PLAN in problems.values() else None
    content = written(problems, tmp_path / "plan.csv", table)
    unedited = outcome(content, problems)
    assert unedited[1] == []
    rows = [*csv.reader(io.StringIO(content.decode())), []]
    rows = [[*row, *[""] * (8 - len(row))] for row in rows]
    unseen = []
    for number, column in np.ndindex(len(rows), 8):
        changed = copy.deepcopy(rows)
        changed[number][column] = "500"
        if outcome("\n".join(map(",".join, changed)).encode(), problems) == unedited:
            unseen.append((number, column))
    assert unseen == []


def places(node, path=()):
    """Yield each container and key in JSON, with a new key for each object."""
    keys = [*node, "new"] if isinstance(node, dict) else range(len(node))
    for key in keys:
        if key != "new" and isinstance(node[key], dict | list):
            yield from places(node[key], (*path, key))
        else:
            yield (*path, key)


@each_kind
def test_every_value_of_a_json_file(problems, tmp_path):
    content = written(problems, tmp_path / "plan.json")
    unedited = outcome(content, problems)
    assert unedited[1] == []
    unseen = []
    for *path, key in places(json.loads(content)):
        node = record = json.loads(content)
        for step in path:
            node = node[step]
        node[key] = edited(None if key == "new" else node[key])
        if outcome(json.dumps(record).encode(), problems) == unedited:
            unseen.append((*path, key))
    assert unseen == []


def test_an_edited_copy_of_a_policy_needs_a_choice(cli):
    jrp.write(jrp.example("silver-1976"), "silver.json")
    cli("solve silver.json --output policy.xlsx")
    book = openpyxl.load_workbook("policy.xlsx")
    book.copy_worksheet(book["Policy"]).title = "Policy (2)"
    book["Policy (2)"]["B3"] = 9
    book.save("policy.xlsx")
    assert "--plan-sheet 'Policy (2)'" in cli("check silver.json policy.xlsx", status=2).stderr
    checked = cli("check silver.json policy.xlsx --json --plan-sheet", "Policy (2)").json
    assert (checked["status"], checked["solution"]["multipliers"][0]) == ("feasible", 9)


@pytest.mark.parametrize(
    ("flags", "sheet", "cell", "note"),
    [
        ("--stationary", "Policy", "C3", 'row 3: the column "cycle" no longer agrees'),
        ("", "Plan", "F2", 'not read: sheet "Plan", row 2: "500"'),
        ("", "Stock", "B2", 'the edits to "Stock" were not read'),
    ],
)
def test_check_names_what_it_did_not_read(cli, flags, sheet, cell, note):
    cli(f"solve plain.csv {flags} --output plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    book[sheet][cell] = 500
    book.save("plan.xlsx")
    run = cli(f"check plain.csv plan.xlsx {flags} --json")
    assert note in run.stderr
    assert note in run.json["notes"][0]


def test_a_file_without_checksums_says_what_cannot_be_seen(cli):
    formats = Path(__file__).with_name("formats")
    run = cli("check", formats / "v1-dynamic.json", formats / "v1-plan.xlsx")
    assert '"Stock", "Costs" were not read; without checksums' in run.stderr
