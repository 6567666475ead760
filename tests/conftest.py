import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jrpmodels.cli import app

PLAIN = """\
joint_cost,55
item,order_cost,holding_cost,Jan,Feb,Mar
bolt,12,1,4,0,9
nut,18,1,7,3,5
"""


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in a scratch folder that holds plain.csv, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    Path("plain.csv").write_text(PLAIN)

    def run(*arguments, status=0, stdin=None):
        words = [*arguments[0].split(), *map(str, arguments[1:])]
        result = CliRunner().invoke(app, words, input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "--json" in words and result.stdout:
            result.json = json.loads(result.stdout, parse_constant=pytest.fail)
        return result

    return run
