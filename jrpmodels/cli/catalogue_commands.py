"""The commands that list what the package offers."""

from jrpmodels.cli.options import AsJson
from jrpmodels.cli.terminal import show
from jrpmodels.methods import METHODS
from jrpmodels.table import Table


def methods(as_json: AsJson = False) -> None:
    """List the methods and bounds, with their sources and guarantees."""
    keys = ["kind", "role", "name", "summary", "source", "guarantee"]
    rows = [[getattr(method, key) for key in keys] for method in METHODS]
    table = Table(keys, rows, labels=len(keys))
    show(table, lambda: [dict(zip(keys, row, strict=True)) for row in rows], as_json)
