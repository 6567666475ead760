"""Workbooks read like text, and a cell without a value is never taken for 0."""

import dataclasses
import datetime
import io
import zipfile

import pytest
import xlsxwriter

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


@pytest.mark.parametrize(("kind", "row"), [("xlsx", 1_000_000), ("xls", 60_000)])
def test_a_stray_cell_far_from_the_table_is_named(kind, row):
    rows = [*ROWS, *[[]] * (row - len(ROWS) - 1), [*[None] * (27 if kind == "xlsx" else 99), 1]]
    with pytest.raises(jrp.errors.TooLargeError, match=f'sheet "Data": reaches row {row:,}'):
        read(workbook(kind, Data=rows))


def test_a_shared_text_counts_each_time_that_it_is_used():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_400] * 9_000)
    with pytest.raises(jrp.errors.TooLargeError, match="278 MiB of text"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(9_000, 1, "x" * 32_400)], "278 MiB of text"),
        ([(1, 28, "x"), (999_998, 0, ""), (1, 1, "x")], "reaches row 1,000,000 and column 28"),
    ],
    ids=["text", "stray cell"],
)
def test_what_ods_repeats_is_measured(rows, message):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    table = "".join(
        f'<table:table-row table:number-rows-repeated="{height}">{cell.format(text) * width}'
        "</table:table-row>"
        for height, width, text in rows
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("content.xml", f'<table:table table:name="Data">{table}</table:table>')
    with pytest.raises(jrp.errors.TooLargeError, match=message):
        read(file.getvalue())
