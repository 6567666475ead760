"""Workbooks read like text, and a cell without a value is never taken for 0."""

import dataclasses
import datetime

import pytest

import jrpmodels as jrp
from tests.files.samples import CLEAN, ROWS, read, workbook


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(kind):
    assert read(workbook(kind, Data=ROWS))[0] == CLEAN
    costs = [["Fixed cost per truck:", "", 55], [""], *([*row[:3], 9] for row in ROWS[1:])]
    costs[2][3] = "Annual demand" if kind == "xls" else "Pallet size"
    months = [datetime.date(2024, month, 1) for month in (1, 2, 3)]
    demand = [["", *months], *([row[0], *row[3:]] for row in ROWS[2:])]
    problem, _ = read(workbook(kind, Notes=[["Read me"]], Parameters=costs, Sales=demand))
    assert problem == dataclasses.replace(CLEAN, periods=months)


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "formula without")])
def test_a_cell_without_a_value_is_not_zero(cell, shown):
    with pytest.raises(jrp.InputError, match=f'row 4 .*"Mar".*{shown}'):
        read(workbook("xlsx", Data=[*ROWS[:3], [*ROWS[3][:5], cell]]))
