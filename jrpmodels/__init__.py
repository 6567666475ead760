"""The joint replenishment problem: many items share one fixed cost per order.

The public names are below. To read the code, start with `solving`, and with docs/architecture.md.

>>> import jrpmodels as jrp
>>> problem = jrp.DynamicProblem(55, [12, 18], 1, demand=[[4, 0, 9], [7, 3, 5]])
>>> jrp.solve(problem).solution.quantities.tolist()
[[13.0, 0.0, 0.0], [15.0, 0.0, 0.0]]
"""

import importlib
from typing import TYPE_CHECKING, Any

from jrpmodels import moved_modules
from jrpmodels.dynamic.bounds.certificate import verify_split
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import (
    ConsistencyError,
    InfeasiblePlanError,
    InfeasibleProblemError,
    InputError,
    JRPError,
    JRPWarning,
    SolverError,
    TooLargeError,
    UnclearFileError,
)
from jrpmodels.examples import example
from jrpmodels.files.reading import read
from jrpmodels.files.writing import write
from jrpmodels.limit import Limit
from jrpmodels.methods.given_orders import plan_from_orders
from jrpmodels.report.page import write_report
from jrpmodels.results import Bound, Result, Status
from jrpmodels.solving import evaluate, lower_bound, solve
from jrpmodels.stationary.policy import Policy
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.validation.comparison import compare
from jrpmodels.validation.plan_check import check
from jrpmodels.validation.rolling_horizon import rolling
from jrpmodels.validation.studies import load_study, study
from jrpmodels.validation.worst_case import find_worst_case

if TYPE_CHECKING:
    from jrpmodels.mip.models.formulations import build_model
    from jrpmodels.mip.user.loaded_plans import plan_from_model
    from jrpmodels.mip.user.user_models import solve_model

__version__ = "0.2.0"

moved_modules.keep_old_names_working()

__all__ = [
    "Bound",
    "ConsistencyError",
    "DynamicProblem",
    "InfeasiblePlanError",
    "InfeasibleProblemError",
    "InputError",
    "JRPError",
    "JRPWarning",
    "Limit",
    "Plan",
    "Policy",
    "Result",
    "SolverError",
    "StationaryProblem",
    "Status",
    "TooLargeError",
    "UnclearFileError",
    "build_model",
    "check",
    "compare",
    "evaluate",
    "example",
    "find_worst_case",
    "load_study",
    "lower_bound",
    "plan_from_model",
    "plan_from_orders",
    "read",
    "rolling",
    "solve",
    "solve_model",
    "study",
    "verify_split",
    "write",
    "write_report",
]

# Pyomo takes half a second to load, so it waits until one of these is used.
_LAZY = {
    "build_model": "jrpmodels.mip.models.formulations",
    "plan_from_model": "jrpmodels.mip.user.loaded_plans",
    "solve_model": "jrpmodels.mip.user.user_models",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _LAZY:
            raise AttributeError(f"module 'jrpmodels' has no attribute {name!r}")
        return getattr(importlib.import_module(_LAZY[name]), name)
