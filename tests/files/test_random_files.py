"""Random problems in random dialects read back; damaged files give only our own errors."""

import contextlib
import csv
import datetime
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jrpmodels as jrp
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.json_format import problem_record
from jrpmodels.files.plan_reading import read_plans
from tests.files.samples import CLEAN, ROWS, read, workbook
from tests.oracles import general_problem

NAMES = ["bolt", "007", "M8, zinc", 'pipe 1/2"', "écrou", "a;b", "12", "x y"]


def random_file(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    items, count = rng.permutation(NAMES)[: rng.integers(2, 6)].tolist(), rng.integers(3, 16)
    weeks = [datetime.date(2023, 11, 13) + datetime.timedelta(weeks=k) for k in range(count)]
    periods = pick(
        *(
            [f"{week:{form}}" for week in weeks]
            for form in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y")
        ),
        *([f"{prefix}{k + 1}" for k in range(count)] for prefix in ("", "W", "Week ")),
    )
    demand = (rng.integers(1, 900_000, (len(items), count)) / 100) * (
        rng.random((len(items), count)) < 0.8
    )
    demand[0] = 1000.25
    order, holding = rng.integers(1, 9999, (2, len(items))) / 100
    problem = jrp.DynamicProblem(55.5, order, holding, demand, items=items, periods=periods)

    delimiter, grouped = pick(",", ";", "\t"), pick("", ",")
    marks = str.maketrans(",.", ".,") if delimiter != "," and pick(True, False) else {}

    def number(value):
        return f"{value:{grouped}.2f}".translate(marks)

    item, *costs = pick(
        ["item", "order_cost", "holding_cost"], ["SKU", "Minor setup ($)", "Carrying Cost"]
    )
    table = [[item, *costs, *periods]]
    table += [[n, *map(number, [order[i], holding[i], *demand[i]])] for i, n in enumerate(items)]
    layout = pick("rows", "columns", "long")
    if layout == "columns":
        table = [list(row) for row in zip(*table, strict=True)]
    elif layout == "long":
        table = [[item, "Date", "Quantity", *costs]] + [
            [row[0], periods[t], row[3 + t], *row[1:3]]
            for i, row in enumerate(table[1:])
            for t in rng.permutation(count)
            if demand[i, t] or t == 0
        ]
    rows = [
        *pick([], [["Demand plan"], []]),
        [pick("joint_cost", "Major setup cost"), number(55.5)],
        *table,
    ]
    text, margin = io.StringIO(), pick([], [""])
    quoting = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(margin + row for row in rows)
    return problem, text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))


def test_random_dialects_and_layouts_read_back():
    for seed in range(400):
        problem, content = random_file(seed)
        assert read(content)[0] == problem, seed


def test_json_round_trips_every_problem(tmp_path):
    steady = jrp.StationaryProblem(10, [2, 4], 0.1, [800, 0], ["=a", " b\n"])
    for problem in [steady, *map(general_problem, range(60))]:
        jrp.write(problem, tmp_path / "problem.json")
        assert jrp.read(tmp_path / "problem.json") == problem


def damaged(content, rng):
    content = bytearray(content)
    pieces = [
        b"",
        b",",
        b";",
        b'"',
        b"\n",
        b"-",
        b"1e999",
        b"\xff",
        b"\0",
        b"total",
        b"[",
        b"null",
        b"%",
    ]
    for _ in range(rng.integers(1, 6)):
        start = rng.integers(len(content) + 1)
        elsewhere = content[rng.integers(len(content) + 1) :][: rng.integers(20)]
        new = pieces[rng.integers(len(pieces))] if rng.random() < 0.7 else elsewhere
        content[start : start + rng.choice([0, 1, 3, 12, 60])] = new
    return bytes(content)


def test_damaged_files_give_only_our_errors(tmp_path):
    sound = [random_file(seed)[1] for seed in range(40)]
    sound += [json.dumps(problem_record(general_problem(seed))).encode() for seed in range(8)]
    sound += [workbook(kind, Data=ROWS) for kind in ("xlsx", "xls", "ods")]
    rng, refused = np.random.default_rng(0), 0
    for content in sound * 25:
        try:
            read(damaged(content, rng))
        except jrp.InputError:
            refused += 1
    assert 0 < refused < len(sound) * 25
    for suffix in ("csv", "json"):
        jrp.write(jrp.solve(CLEAN), path := tmp_path / f"plan.{suffix}")
        for _ in range(200):
            with contextlib.suppress(jrp.InputError):
                read_plans(io.BytesIO(damaged(path.read_bytes(), rng)), {"": CLEAN}, ReadOptions())


WORDS = "item period year demand total joint_cost order_cost holding_cost closed Jan Feb W1 a b"
CELLS = st.sampled_from([*WORDS.split(), "", "", "0", "1", "2", "2024", "-1", "5%", "1/2/2024"])


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.lists(st.lists(CELLS, max_size=5), max_size=6))
def test_any_grid_of_our_own_words_is_read_or_refused(rows):
    try:
        problem, _ = read("\n".join(map(",".join, rows)), joint_cost=1, order_cost=1)
    except jrp.InputError as error:
        assert str(error).startswith("stream")
    else:
        assert (problem.demand >= 0).all()


def test_a_problem_that_csv_cannot_hold_is_refused(tmp_path):
    jrp.write(CLEAN, tmp_path / "clean.csv")
    assert jrp.read(tmp_path / "clean.csv") == CLEAN
    with pytest.raises(jrp.InputError, match="write it as .json"):
        jrp.write(jrp.DynamicProblem(1, [[1, 2]], 1, [[1, 1]]), tmp_path / "clean.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["clean.csv"]
    assert jrp.read(tmp_path / "clean.csv") == CLEAN
