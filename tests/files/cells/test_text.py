"""Text in any usual encoding, with any line end."""

import dataclasses

import pytest

import jrpmodels as jrp
from tests.files.samples import CLEAN, PLAIN, read


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings(encoding, line_end):
    problem, notes = read(PLAIN.replace("\n", line_end).replace("nut", "écrou").encode(encoding))
    assert problem == dataclasses.replace(CLEAN, items=["bolt", "écrou"])
    assert ("--encoding" in notes) == (encoding == "cp1252")


def test_a_named_code_page():
    content = PLAIN.replace("nut", "śruba").encode("cp1250")
    assert read(content, encoding="cp1250")[0].items[1] == "śruba"
    with pytest.raises(jrp.InputError, match="line 4 is not UTF-8 text.*--encoding"):
        read(PLAIN.replace("nut", "гайка").encode("cp1251"))
    with pytest.raises(jrp.InputError, match="line 3 has a byte that does not fit"):
        read(PLAIN.replace("nut", "écrou").encode().replace(b"bolt", b"b\xf6lt"))


@pytest.mark.parametrize("hint", ["sep=", '"sep="', 'sep="'])
def test_a_hint_without_a_delimiter_is_no_hint(hint):
    assert read(f"{hint}\n{PLAIN}".replace("\n", "\r\n").encode())[0] == CLEAN
