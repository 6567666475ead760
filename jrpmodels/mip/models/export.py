"""Writes a model as an LP or MPS file for any solver."""

from pathlib import Path
from typing import TYPE_CHECKING

from jrpmodels import checks

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


def model_suffix(path: Path) -> str:
    """Return the suffix, if it names a format that we write."""
    return checks.one_of(f"{path.name}: the file type", path.suffix.lower(), [".lp", ".mps"])


def write_model(model: "ConcreteModel", path: Path) -> None:
    """Write the format that the suffix names. Labels hold positions, so names cannot collide."""
    from pyomo.opt import WriterFactory

    suffix = model_suffix(path)
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # minimising is the default; GLPK refuses the line
    # Not `model.write`, which prints a warning if it guesses another format from the name.
    WriterFactory(suffix[1:])(model, str(path), lambda _: True, options)
