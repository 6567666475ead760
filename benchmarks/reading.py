"""How reading grows with the file: python benchmarks/reading.py"""

import datetime
import tempfile
import warnings
from pathlib import Path

import numpy as np
import xlsxwriter
from measure import in_fresh_process, timed

import jrpmodels as jrp

WEEKS = [f"W{week}" for week in range(1, 105)]
FILES = [
    ("rows", "csv"),
    ("columns", "csv"),
    ("long", "csv"),
    ("order lines", "csv"),
    ("rows", "xlsx"),
]


def rows(items, layout):
    rng = np.random.default_rng(0)
    if layout == "columns":
        yield ["week", *(f"P{item}" for item in range(items))]
        yield from ([week, *rng.poisson(40, items).tolist()] for week in WEEKS)
        return
    if layout == "order lines":
        yield from order_lines(items, rng)
        return
    yield ["item", "week", "demand"] if layout == "long" else ["item", *WEEKS]
    for item in range(items):
        demand = rng.poisson(40, len(WEEKS)).tolist()
        if layout == "long":
            yield from (
                [f"P{item}", *pair] for pair in zip(WEEKS, demand, strict=True) if pair[1] > 45
            )
        else:
            yield [f"P{item}", *demand]


def order_lines(items, rng):
    yield ["InvoiceNo", "StockCode", "Description", "Quantity", "InvoiceDate", "UnitPrice"]
    draws = rng.integers(0, [items, 40, 7 * len(WEEKS)], (10 * items, 3)).tolist()
    for line, (item, quantity, day) in enumerate(draws):
        date = datetime.date(2024, 1, 1) + datetime.timedelta(day)
        yield [line // 3, f"P{item}", f"Part {item}", quantity, date, 1 + line % 9 / 4]


def write(path, table):
    if path.suffix == ".csv":
        with path.open("w") as file:
            file.writelines(",".join(map(str, row)) + "\n" for row in table)
        return
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)


def read(path):
    warnings.simplefilter("ignore", jrp.JRPWarning)
    costs = {"joint_cost": 1, "order_cost": 1, "holding_cost": 1}
    return timed(jrp.read, path, period_length="week", **costs)[0] if path else 0


if __name__ == "__main__":
    idle, _ = in_fresh_process(read, None)
    with tempfile.TemporaryDirectory() as folder:
        for layout, suffix in FILES:
            path, runs = Path(folder, f"demand.{suffix}"), []
            for items in (10_000, 100_000):
                write(path, rows(items, layout))
                runs.append(in_fresh_process(read, path))
            (memory, seconds), (more_memory, more_seconds) = runs
            print(
                f"{layout} {suffix}: 10,000 x 104 in {seconds:.2f} s and {memory - idle:.0f} MB; "
                f"ten times that takes {more_seconds / seconds:.1f} x the time and "
                f"{(more_memory - idle) / (memory - idle):.1f} x the memory"
            )
