"""Yes and no, however they are spelled."""

import pytest

import jrpmodels as jrp
from tests.files.samples import UNIT_COSTS, read

NOES = ["", "0.0", '"0,00"', "-", "n/a", "NaN", "FALSE", "FALSCH"]
CLOSED = [
    "closed,a,b,period\n,40,0,1\n{0},50,0,2\n{1},60,0,3\n{0},60,0,4",
    "period,bolt,closed\n1,40,\n2,50,{0}\n3,60,{1}\n4,60,{0}",
    "item,1,2,3,4\nbolt,40,50,60,60\nclosed,,{0},{1},{0}",
    "item,period,demand,closed\nbolt,1,40,\nbolt,2,50,{0}\nbolt,3,60,{1}\nbolt,4,60,{0}",
]


@pytest.mark.parametrize("layout", CLOSED)
@pytest.mark.parametrize("no", NOES)
def test_a_no_leaves_a_period_open(layout, no):
    problem, _ = read(layout.format(no, "1"), **UNIT_COSTS)
    assert (problem.closed_periods, jrp.solve(problem).cost) == (("3",), 93)


def test_another_word_closes_a_period_and_is_named():
    problem, notes = read(CLOSED[0].format("open", "Easter"), **UNIT_COSTS)
    assert problem.closed_periods == ("3",)
    assert 'marked "Easter" were taken as closed' in notes


def test_a_spreadsheets_error_is_no_mark():
    with pytest.raises(jrp.InputError, match="yes or no in period \"3\", got '#REF!'"):
        read(CLOSED[0].format("", "#REF!"), **UNIT_COSTS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("item,period,demand,unavailable\na,W1,4,0.0\na,W2,5,1.0", [False, True]),
        ("item,stock,unavailable,W1,W2\na,9,0.0,4,5", [False, False]),
        ("item,stock,unavailable,W1,W2\na,9,1.0,4,5", [True, True]),
        ("item,stock,unavailable,1,2\na,9,1.0,4,5", [True, False]),
    ],
)
def test_unavailable_takes_the_same_marks(text, expected):
    assert read(text, **UNIT_COSTS)[0].unavailable.tolist() == [expected]


def test_a_1_among_numbers_of_periods_is_named():
    _, notes = read("item,stock,unavailable,W1,W2\na,9,1,4,5\nb,0,2,4,5", **UNIT_COSTS)
    assert '"1" was read as yes, for all periods' in notes
