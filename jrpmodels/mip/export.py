"""Writes a model as an LP or MPS file for any solver."""

from pathlib import Path
from typing import Any

from jrpmodels import checks


def write_model(model: Any, path: Path) -> None:
    """Write the format that the suffix names. Labels hold positions, so names cannot collide."""
    suffix = checks.one_of(f"{path.name}: the file type", path.suffix.lower(), [".lp", ".mps"])
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # minimising is the default; GLPK refuses the line
    model.write(str(path), format=suffix[1:], io_options=options)
