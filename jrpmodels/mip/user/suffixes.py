"""Fills the Suffixes that a user has put on a model: `dual`, `rc` and `slack`."""

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData

from jrpmodels.mip.solvers.request import Answer

_NO_DUALS = (
    "only a finished solve of a model without whole variables has duals, and not under every "
    'solver; build it with relax=True or fix its whole variables, and use the solver "highs"'
)


def wants_duals(model: pyo.ConcreteModel) -> bool:
    """Say whether the model has a Suffix that needs duals."""
    return any(s.import_enabled() and s.local_name in ("dual", "rc") for s in _suffixes(model))


def fill_suffixes(model: pyo.ConcreteModel, answer: Answer) -> list[str]:
    """Fill each import Suffix that we can. Return a warning for every other Suffix."""
    warnings = []
    for suffix in _suffixes(model):
        if not suffix.import_enabled():
            if suffix.export_enabled() and len(suffix):
                warnings.append(f'the Suffix "{suffix.name}" was not passed to the solver')
            continue
        cause = _fill(suffix, model, answer)
        if cause:
            warnings.append(f'the Suffix "{suffix.name}" is left empty: {cause}')
    return warnings


def _suffixes(model: pyo.ConcreteModel) -> list[pyo.Suffix]:
    return list(model.component_objects(pyo.Suffix, active=True))


def _fill(suffix: pyo.Suffix, model: pyo.ConcreteModel, answer: Answer) -> str | None:
    """Return why the Suffix could not be filled, or None."""
    if suffix.local_name not in ("dual", "rc", "slack"):
        return 'only "dual", "rc" and "slack" are filled'
    suffix.clear()  # an earlier solve's values would mislead
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    if suffix.local_name == "slack":
        suffix.update((constraint, _slack(constraint)) for constraint in constraints)
    elif answer.duals is None or answer.stopped:
        return _NO_DUALS
    elif suffix.local_name == "dual":
        suffix.update((row, answer.duals.get(id(row), 0.0)) for row in constraints)
    elif answer.reduced_costs is None:
        return "only a linear model gets reduced costs"
    else:
        suffix.update((v, answer.reduced_costs[id(v)]) for v, _ in answer.values)
    return None


def _slack(constraint: ConstraintData) -> float:
    """Return the limit minus the body, as Pyomo's solvers do. A range takes its farther limit."""
    body = pyo.value(constraint.body)
    limits = [limit for limit in (constraint.lb, constraint.ub) if limit is not None]
    return float(max((limit - body for limit in limits), key=abs, default=0.0))
