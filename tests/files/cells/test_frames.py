"""Data frames read like the files that they would save."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.files.samples import CLEAN, COSTS, ROWS, UNIT_COSTS, demand_of, read


def test_data_frames():
    wide = pd.DataFrame(ROWS[2:], columns=ROWS[1])
    demand = wide.set_index("item")[["Jan", "Feb", "Mar"]]
    long = demand.stack().rename_axis(["item", "month"]).rename("demand")
    for frame in (wide, wide.set_index("item"), pl.DataFrame(ROWS[2:], ROWS[1], orient="row")):
        assert read(frame, joint_cost=55)[0] == CLEAN
    for frame in (demand, demand.T, long.to_frame(), long.reset_index()):
        assert read(frame, wide.iloc[::-1, :3], joint_cost=55)[0] == CLEAN


def test_a_series():
    frame = pd.DataFrame(CLEAN.demand, CLEAN.items, CLEAN.periods)
    assert read(frame.stack().rename_axis(["sku", "month"]), **COSTS)[0] == CLEAN


@pytest.mark.parametrize("name", ["collect", "to_frame", "iter_rows", "read", "columns"])
def test_a_name_is_not_taken_for_a_method(name):
    wide = pd.DataFrame({"period": ["Jan", "Feb"], name: [4, 9]})
    assert demand_of(wide)[0] == {name: [4, 9]}
    assert demand_of(pd.Series({name: 4, "nut": 9}))[0] == {name: 4, "nut": 9}
    assert read(wide, on_order=pd.Series({name: 3}), **UNIT_COSTS)[0].on_order.tolist() == [[3, 0]]


@pytest.mark.parametrize(
    "column",
    [
        *(pd.Series([0.3, None], dtype=kind) for kind in ("float32", "float16", "Float32")),
        pd.Series([0.3, None], dtype="float32").astype("category"),
        pd.Series([np.float32(0.3), None], dtype=object),
        pd.Series([Decimal("0.3"), None]),
        pl.Series([0.3, None], dtype=pl.Float32),
        pl.Series([Decimal("0.3"), None]),
    ],
    ids=lambda column: str(column.dtype),
)
def test_narrow_numbers_are_read_as_their_decimals(column):
    library = pl if isinstance(column, pl.Series) else pd
    frame = library.DataFrame({"item": ["bolt", "nut"], "Jan": column, "Feb": [1, 2]})
    assert demand_of(frame, decimal=",")[0] == {"bolt": [0.3, 1], "nut": [0, 2]}
