import importlib.util
import shutil

import pyomo.environ as pyo
import pytest

_PROGRAMS = {"cbc": "cbc", "glpk": "glpsol"}
_PACKAGES = {"gurobi_direct": "gurobipy", "cplex_direct": "cplex", "scip_direct": "pyscipopt"}


@pytest.fixture(params=["highs", *_PROGRAMS, *_PACKAGES])
def solver(request):
    """Each solver's name in turn. One that is not installed is skipped."""
    name = request.param
    if name in _PROGRAMS and not shutil.which(_PROGRAMS[name]):
        pytest.skip(f"{_PROGRAMS[name]} is not installed")
    if name in _PACKAGES and not importlib.util.find_spec(_PACKAGES[name]):
        pytest.skip(f"{_PACKAGES[name]} is not installed")
    if name in _PACKAGES and name not in pyo.SolverFactory:
        pytest.skip(f"this Pyomo has no {name}")
    return name
