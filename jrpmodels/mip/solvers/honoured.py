"""Refuses, by name, any part of a model that the solver would not honour.

Pyomo's interfaces skip some components in silence, and take any domain for an interval. So every
model passes these checks, whichever solver gets it.
"""

import pyomo.environ as pyo
from pyomo.core.base import ObjectiveData, VarData
from pyomo.core.base.component import ComponentData
from pyomo.core.expr import NumericValue

from jrpmodels.errors import InputError
from jrpmodels.mip.solvers.profiles import Profile

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.SOSConstraint, pyo.Suffix)

# What turns a component of each type into ordinary constraints.
_TRANSFORMATIONS = {
    "Arc": "network.expand_arcs",
    "Complementarity": "mpec.simple_disjunction",
    "DerivativeVar": "dae.finite_difference",
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "Integral": "dae.finite_difference",
    "LogicalConstraint": "contrib.logical_to_disjunctive",
}


def active_objective(model: pyo.ConcreteModel) -> ObjectiveData:
    """Return the model's one active objective."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives) or "none"
        raise InputError(
            f"the model must have one active objective, got {names}; "
            "call model.total_cost.deactivate() when you add your own"
        )
    return objectives[0]


def check_components(model: pyo.ConcreteModel, profile: Profile) -> None:
    """Refuse the first active component that is neither data nor something the solver takes."""
    for part in model.component_objects(active=True):
        kind = part.ctype.__name__
        states_a_rule = hasattr(part, "deactivate") or kind in _TRANSFORMATIONS
        if not states_a_rule or not _has_content(part):
            continue
        if part.ctype not in _UNDERSTOOD:
            way_out = "restate it as linear constraints"
            if kind in _TRANSFORMATIONS:
                transformation = f'pyo.TransformationFactory("{_TRANSFORMATIONS[kind]}")'
                way_out += f", or first call {transformation}.apply_to(model)"
            raise InputError(
                f'"{part.name}" is a {kind}, which {profile.title} cannot take; {way_out}'
            )
        if part.ctype is pyo.SOSConstraint and not profile.takes_sos:
            raise InputError(
                f'"{part.name}" is a SOSConstraint, which {profile.title} cannot take; restate it '
                "with binary variables, or choose Gurobi, CPLEX, SCIP or CBC as the solver"
            )
        if part.ctype is pyo.Suffix and part.local_name == "sosno":
            raise InputError(
                f'the Suffix "{part.name}" would not reach {profile.title}; '
                "state its sets with pyo.SOSConstraint"
            )


def _has_content(part: pyo.Component) -> bool:
    return any(getattr(entry, "active", True) for entry in part.values())


def check_degree(owner: ComponentData, expression: NumericValue, profile: Profile) -> None:
    """Refuse a nonlinear constraint or objective that is beyond the solver."""
    if profile.highest_degree is None:
        return
    degree = expression.polynomial_degree()
    if degree is not None and degree <= profile.highest_degree:
        return
    able = "Gurobi, CPLEX or SCIP" if degree == 2 else "SCIP"
    form = "linear" if profile.highest_degree == 1 else "linear or quadratic"
    raise InputError(
        f'"{owner.name}" is not {form}, which {profile.title} cannot take; restate it, '
        f"or choose {able} as the solver"
    )


def is_whole(variable: VarData) -> bool:
    """Say whether a variable takes whole numbers. Refuse a domain with any other gaps."""
    if variable.domain is pyo.Any:
        return False
    lowest, highest, step = variable.domain.get_interval()
    if step == 0:
        return False
    if step == 1 and all(end is None or end % 1 == 0 for end in (lowest, highest)):
        return True
    raise InputError(
        f'"{variable.name}" has the domain {variable.domain}, but a solver takes only ranges of '
        "real or whole numbers; for steps, set it equal to the step times a variable within "
        "pyo.NonNegativeIntegers, and for a list of values, give each a binary variable"
    )
