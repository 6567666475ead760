"""One small problem, and ways to put it in files."""

import datetime
import io
import re
import shlex
import textwrap
import warnings

import pytest

import jrpmodels as jrp

CLEAN = jrp.DynamicProblem(
    55,
    [12, 18.5],
    1,
    [[4, 0, 1200], [7, 3, 5]],
    items=["bolt", "nut"],
    periods=["Jan", "Feb", "Mar"],
)
COSTS = {"joint_cost": 55, "order_cost": [12, 18.5], "holding_cost": 1}
ROWS = [
    ["joint_cost", 55],
    ["item", "order_cost", "holding_cost", "Jan", "Feb", "Mar"],
    ["bolt", 12, 1, 4, 0, 1200],
    ["nut", 18.5, 1, 7, 3, 5],
]


def lines(sample):
    """Return a sample file without the indentation and the first and last line breaks of a test."""
    if not sample.startswith("\n"):
        return sample
    return textwrap.dedent(sample).removeprefix("\n").removesuffix("\n")


PLAIN = lines("""
    joint_cost,55
    item,order_cost,holding_cost,Jan,Feb,Mar
    bolt,12,1,4,0,1200
    nut,18.5,1,7,3,5
""")
DEMAND = lines("""
    item,Jan,Feb,Mar
    bolt,4,0,1200
    nut,7,3,5
""")


def read(content, costs=None, **keywords):
    """Return the problem and its warnings as one text."""

    def stream(source):
        if isinstance(source, str):
            return io.BytesIO(lines(source).encode())
        return io.BytesIO(source) if isinstance(source, bytes) else source

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", jrp.JRPWarning)
        problem = jrp.read(stream(content), stream(costs), **keywords)
    return problem, "\n".join(str(warning.message) for warning in caught)


def workbook(kind, **sheets):
    """Return the bytes of a workbook, written by a library that the package does not use."""
    file = io.BytesIO()
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](file, sheets)
    return file.getvalue()


def _xlsx(file, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)


def _xls(file, sheets):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if isinstance(cell, datetime.date):
                    sheet.write(r, c, cell, dated)
                else:
                    sheet.write(r, c, cell)
    book.save(file)


def _ods(file, sheets):
    import pandas as pd

    with pd.ExcelWriter(file, engine="odf") as book:
        for name, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                book, sheet_name=name, header=False, index=False
            )


UNIT_COSTS = {"joint_cost": 10, "order_cost": 1, "holding_cost": 1}


def demand_of(content, **keywords):
    """Return each item's demand by its name, and the warnings."""
    problem, notes = read(content, **UNIT_COSTS | keywords)
    return dict(zip(problem.items, problem.demand.tolist(), strict=True)), notes


def keywords_of(flags):
    """Return the keywords of `read` for flags as a message spells them."""
    words, keywords = shlex.split(flags), {}
    for name, value in zip(words[::2], words[1::2], strict=True):
        if name == "--column":
            keywords["columns"] = dict([value.split("=", 1)])
        else:
            keywords[name.removeprefix("--").replace("-", "_")] = value
    return keywords


def offers(content, **keywords):
    """Return the keywords for each way out that a refusal of the file shows."""
    with pytest.raises(jrp.InputError) as refusal:
        demand_of(content, **keywords)
    value = r"(?:'[^']*'|[^\s']*[^\s',;])"
    return list(map(keywords_of, re.findall(rf"(?:--[a-z-]+ {value} ?)+", str(refusal.value))))
