import pytest


def tables(cli, paper, replications=1):
    return cli("reproduce --json", paper, "--replications", replications).json["tables"]


def test_joneja(cli):
    table_1, tight, kao, constant = tables(cli, "joneja")
    assert 0 < float(table_1["rows"][1][2].rstrip("%")) < 5
    assert 2.9 < float(tight["rows"][0][2]) <= 3
    ratios = [float(row[-1]) for row in kao["rows"]]
    assert ratios == sorted(ratios)
    assert ratios[-1] >= float(kao["rows"][-1][-2]) > 5
    assert [float(row[2]) for row in constant["rows"]] == pytest.approx([1.25, 1.107], abs=0.02)


def test_wildeman(cli):
    gaps, _, by_tolerance = tables(cli, "wildeman", 2)
    assert float(gaps["rows"][0][2].rstrip("%")) == pytest.approx(0.608, abs=0.15)
    work = [float(row[-1]) for row in by_tolerance["rows"][1::2]]
    assert work == sorted(work)


def test_porras_dekker(cli):
    intervals, *_ = tables(cli, "porras-dekker")
    ours, theirs = (float(figure.strip("()")) for figure in intervals["rows"][-1][3].split())
    assert ours == pytest.approx(theirs, rel=0.2)


def test_yao_lee(cli):
    text = cli("reproduce yao-lee").stdout
    assert all(f"{count} of {count} rows agree" in text for count in (45, 10, 12))
