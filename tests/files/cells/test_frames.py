"""Data frames read like the files that they would save."""

import pandas as pd
import polars as pl

from tests.files.samples import CLEAN, COSTS, ROWS, read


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
