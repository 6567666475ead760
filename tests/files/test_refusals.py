"""A file that cannot be read gets a message that names the cause."""

import io
import zipfile

import pytest

import jrpmodels as jrp
from jrpmodels.files import sources
from jrpmodels.files.cells import read_options, workbooks
from tests.files.samples import PLAIN, ROWS, read, workbook


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PLAIN.replace(",3,", ",-12,"),
            r'row 4 \(item "nut"\), column "Feb": demand must be 0 or more, got -12.*--negative',
        ),
        (PLAIN.replace(",3,", ",(12),"), "got -12"),
        (PLAIN.replace(",3,", ",lots,"), "column \"Feb\": demand must be a number, got 'lots'"),
        (PLAIN.replace(",3,", ",inf,"), "must be a number"),
        (PLAIN.replace("18.5", ""), r'row 4 \(item "nut"\), column "order_cost".* is blank'),
        (PLAIN.replace("1200", "1,200"), "row 3: has 7 cells, but the header has 6"),
        (PLAIN.replace("nut", '"nut') + "\npin,1,1,1,1,1", "quotation mark"),
        (PLAIN.replace("Mar", "Jan"), 'period "Jan" appears twice'),
        (PLAIN.replace("Feb", "Fbe"), 'column "Fbe" does not fit'),
        (PLAIN.replace("joint_cost,55\n", ""), "has no joint_cost; give --joint-cost"),
        (PLAIN.replace("Jan,Feb,Mar", "1,2,3").replace("g_cost", "g cost/year"), "--period-length"),
        (PLAIN.replace("holding_cost", "holding rate"), "needs a price"),
        (
            """
            item;Jan;Feb
            a;1.200;3
            """,
            "read in two ways; give --decimal",
        ),
        (
            """
            item;Jan;Feb
            a;1.5;3,5
            """,
            "got '3,5' among numbers with decimal mark '.'",
        ),
        (
            """
            x,a,b
            c,1,2
            d,3,4
            """,
            "--layout rows",
        ),
        (
            """
            bolt,4,0,90
            nut,7,3,5
            """,
            "does not name periods|--layout",
        ),
        (
            """
            item,date,x,y
            a,1,2,3
            a,2,3,4
            """,
            "--demand-column",
        ),
        (
            """
            joint_cost,55
            item,order_cost,holding_cost,Jan,Feb,Mar
            """,
            "found no demand",
        ),
        ("", "is empty"),
        ('{"demand": [[1]], "format_version": 4}', "a newer jrpmodels"),
        ('{"demand": [[1]], "joint_cots": 2}', 'Did you mean "joint_cost"'),
        ('{"demand": [[1]], "demand": [[2]]}', "appears twice"),
        ('{"demand": ' + "[" * 10_000, "nested at most 32"),
    ],
)
def test_messages_name_the_cause(text, message):
    with pytest.raises(jrp.InputError, match=message):
        read(text)


def test_limits(monkeypatch):
    sound = zipfile.ZipFile(io.BytesIO(workbook("xlsx", Data=ROWS)))
    with zipfile.ZipFile(far := io.BytesIO(), "w") as changed:
        for name in sound.namelist():
            changed.writestr(name, sound.read(name).replace(b'r="F4"', b'r="XFD1048576"'))
    with pytest.raises(jrp.InputError, match="cells, past the limit"):
        read(far.getvalue())
    for module, limit, content, message in [
        (workbooks, "MAX_UNPACKED_BYTES", workbook("xlsx", Data=ROWS), "unpacks to more"),
        (read_options, "MAX_CELLS", workbook("ods", Data=ROWS), "past the limit"),
        (read_options, "MAX_CELLS", PLAIN, "past the limit"),
        (sources, "MAX_FILE_BYTES", PLAIN, "larger than the limit"),
    ]:
        with monkeypatch.context() as patch, pytest.raises(jrp.InputError, match=message):
            patch.setattr(module, limit, 10)
            read(content)
