"""Periods go in time order, whatever their spelling."""

import pytest

import jrpmodels as jrp
from tests.files.samples import read

COSTS = {"joint_cost": 1, "order_cost": 1, "holding_cost": 1}


def demand_of(labels, **keywords):
    """The k-th label gets demand k + 1; rows are given backwards."""
    rows = [f'a,"{label}",{k + 1}' for k, label in enumerate(labels.split("; "))]
    problem, notes = read("\n".join(["item,period,demand", *rows[::-1]]), **COSTS, **keywords)
    return problem.demand[0].tolist(), notes


@pytest.mark.parametrize(
    "labels",
    [
        "9; 10; 11",
        "W9; W10; W11",
        "Week 52; Week 1; Week 2",
        "Nov; Dec; Jan",
        "Februar; März; April",
        "Dec-99; Jan-00; Feb-00",
        "Dec 2023; January 2024; Feb 2024",
        "2012-9; 2012-10; 2012/11",
        "202312; 202401; 202402",
        "12/2023; 01/2024; 02/2024",
        "2023-W52; 2024-W01; 2024-W02",
        "Q4 2023; Q1 2024; 2024-Q2",
        "2024-01-31; 2024-02-29; 2024-03-31",
        "2024-01-29T00:00:00Z; 2024-02-05 00:00; 20240212",
        "12/29/2023; 1/5/2024; 1/12/2024",
        "29/12/23; 05/01/24; 12/01/24",
        "01.12.2023; 01.01.2024; 01.02.2024",
        "01/11/2023; 01/12/2023; 01/01/2024",
        "Mon 29 Jan 2024; Feb 5th, 2024; 12-Feb-24",
        "Jan 25; Feb 1; Feb 8",
        "2024年9月; 2024年10月; 2024年11月",
    ],
)
def test_spellings(labels):
    assert demand_of(labels)[0] == [1, 2, 3]


@pytest.mark.parametrize(
    ("labels", "missing"),
    [
        ("1; 2; 4", "3"),
        ("Jan; Feb; Apr", "Mar"),
        ("2023-11; 2023-12; 2024-02", "2024-01"),
        ("2024-01-01; 2024-01-08; 2024-01-22", "2024-01-15"),
        ("2020-W51; 2020-W52; 2021-W01", "2020-W53"),
    ],
)
def test_a_missing_period_is_zero_and_reported(labels, missing):
    demand, notes = demand_of(labels)
    assert demand == [1, 2, 0, 3]
    assert f'have zero demand: "{missing}"' in notes


def test_two_spellings_of_one_month_are_one_period():
    assert demand_of("2012-09; 2012-9; 2012-10")[0] == [3, 3]


def test_doubt_is_settled_by_one_flag():
    labels = "01/02/2024; 03/01/2024; 02/07/2024"
    with pytest.raises(jrp.InputError, match="--date-order dmy or --date-order mdy"):
        demand_of(labels)
    assert demand_of(labels, date_order="dmy")[0] == [2, 1, 3]
    assert demand_of(labels, date_order="mdy")[0] == [1, 3, 2]
    with pytest.raises(jrp.InputError, match='"2024-02-30" is not a date like the others'):
        demand_of("2024-02-27; 2024-02-28; 2024-02-30")
    assert demand_of("2024-02-27; 2024-02-28; 2024-02-30", date_order="as-is")[0] == [3, 2, 1]


@pytest.mark.parametrize(
    "text",
    [
        """
        ,2023,,2024
        item,Nov,Dec,Jan
        a,1,2,3
        """,
        """
        ,2023,2023,2024
        item,11,12,1
        a,1,2,3
        """,
        """
        item,2023,,2024
        ,Nov,Dec,Jan
        a,1,2,3
        """,
        """
        year,month,item,sales
        2024,1,a,3
        2023,12,a,2
        2023,11,a,1
        """,
        """
        Year,Week,a
        2023,51,1
        2023,52,2
        2024,1,3
        """,
        """
        item,Nov,Dec,Q4,Jan
        a,1,2,3,3
        """,
    ],
)
def test_years_and_subtotals(text):
    assert read(text, **COSTS)[0].demand.tolist() == [[1, 2, 3]]


def test_order_lines_are_gathered_on_request():
    lines = "2024-01-05; 2024-01-07; 2024-01-22; 2024-03-02"
    assert demand_of(lines, period_length="month")[0] == [6, 0, 4]
    assert demand_of(lines, period_length="week")[0][:4] == [3, 0, 0, 3]
    wide = """
        date,a
        2024-01-30,1
        2024-01-31,2
        2024-02-01,4
    """
    assert read(wide, period_length="month", **COSTS)[0].demand.tolist() == [[3, 4]]
