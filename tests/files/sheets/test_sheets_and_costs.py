"""The demand's sheet is found, and costs are joined to it from elsewhere."""

import pytest

import jrpmodels as jrp
from tests.files.samples import CLEAN, DEMAND, ROWS, read, workbook


def test_two_sheets_of_demand_need_a_choice():
    book = workbook("xlsx", Low=ROWS, High=[["joint_cost", 99], *ROWS[1:]])
    with pytest.raises(jrp.InputError, match='"Low", "High" holds the demand.*--sheet'):
        read(book)
    assert read(book, sheet="low")[0] == CLEAN


def test_a_sheet_of_parameters():
    settings = [["Parameter", "Value"], ["Joint cost", 55], ["Holding cost", 1]]
    demand = [[row[0], row[1], *row[3:]] for row in ROWS[1:]]
    assert read(workbook("xlsx", Settings=settings, Sales=demand))[0] == CLEAN


def test_an_item_without_costs_is_an_error():
    costs = """
        item,order_cost,holding_cost
        bolt,1,1
    """
    with pytest.raises(jrp.InputError, match='no costs for item "nut"'):
        read(DEMAND, costs, joint_cost=1)
