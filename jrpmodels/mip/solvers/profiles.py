"""What we know of each solver: what it can take, and the names of its options."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

_TOLERANCE = 1e-8  # the solvers' defaults, up to 1e-5, let a big-M pass goods without an order

STRICT_HIGHS = {"mip_feasibility_tolerance": _TOLERANCE}
"""The options that HiGHS needs for a model that may have a big-M."""


@dataclass(frozen=True)
class Profile:
    """A solver that we do not know has no `gap_option`, and is left to say what it cannot take.

    Args:
        highest_degree: 1 for linear models, 2 for quadratic ones, None for any.
        smallest_coefficient: The solver takes one of this size or less for 0.
        reports_bound: Pyomo passes on its lower bound reliably.
        bound_in_log: Otherwise, a pattern that finds the bound in its log.
        has_few_digits: Its solutions come with eight digits.
    """

    title: str
    highest_degree: int | None = None
    takes_sos: bool = True
    smallest_coefficient: float = 1e-12
    gap_option: str | None = None
    time_option: str | None = None
    options: Mapping[str, float | str] = field(default_factory=dict)
    reports_bound: bool = False
    bound_in_log: str | None = None
    gives_duals: bool = True
    has_few_digits: bool = False


HIGHS = Profile(title="HiGHS", highest_degree=1, takes_sos=False)
CBC = Profile(
    title="CBC",
    highest_degree=1,
    gap_option="ratioGap",
    time_option="seconds",
    options={
        "integerTolerance": _TOLERANCE,
        "timeMode": "elapsed",
        # In CBC 2.10.8, each of these two has cut off the optimum of a model with whole packs.
        "preprocess": "off",
        "probing": "off",
    },
    bound_in_log=r"^Lower bound:\s+(-?\d\S*)",
    has_few_digits=True,
)
GLPK = Profile(
    title="GLPK",
    highest_degree=1,
    takes_sos=False,
    gap_option="mipgap",
    time_option="tmlim",
    bound_in_log=r"^\+.* >=\s+(-?\d\S*)",
)
GUROBI = Profile(
    title="Gurobi",
    highest_degree=2,
    gap_option="MIPGap",
    time_option="TimeLimit",
    options={"IntFeasTol": _TOLERANCE, "FeasibilityTol": _TOLERANCE},
    reports_bound=True,
)
CPLEX = Profile(
    title="CPLEX",
    highest_degree=2,
    gap_option="mip_tolerances_mipgap",
    time_option="timelimit",
    options={
        "mip_tolerances_integrality": _TOLERANCE,
        "simplex_tolerances_feasibility": _TOLERANCE,
    },
)
SCIP = Profile(
    title="SCIP",
    smallest_coefficient=1e-9,
    gap_option="limits/gap",
    time_option="limits/time",
    options={"numerics/feastol": 1e-7},  # any tighter, and its LP solver fails more often
)

_BY_NAME = {
    "highs": HIGHS,
    "appsi_highs": HIGHS,
    "cbc": CBC,
    "glpk": GLPK,
    "gurobi": GUROBI,
    "gurobi_direct": GUROBI,
    "cplex": CPLEX,
    "cplex_direct": replace(CPLEX, reports_bound=True),
    "scip": SCIP,
    "scip_direct": replace(SCIP, reports_bound=True, gives_duals=False),
}


def profile_of(solver: str | None) -> Profile:
    """Return the profile for a Pyomo solver's name. None stands for HiGHS."""
    if solver is None:
        return HIGHS
    return _BY_NAME.get(solver, Profile(title=solver))
