"""Holds the values in a model's variables to its constraints, bounds and domains.

A value may be off by `RELATIVE_NOISE` of itself, and by the noise that the caller allows its
variable. A constraint may be off by what that explains, and no more.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, VarData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.core.expr import NumericValue, identify_variables
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException

RELATIVE_NOISE = 1e-7

Noise = Callable[[VarData], float]
"""From a variable to the absolute error that its value may have."""


def broken_parts(
    model: pyo.ConcreteModel,
    variables: Iterable[VarData],
    noise: Noise,
    exempt: Iterable[pyo.Constraint],
) -> Iterator[ComponentData]:
    """Yield each active constraint, and each of `variables`, that the current values break.

    `exempt` lists whole components to leave out.
    """
    left_out = set(map(id, exempt))
    for component in model.component_objects(pyo.Constraint, active=True):
        if id(component) not in left_out:
            for constraint in component.values():
                if constraint.active and not constraint_holds(constraint, noise):
                    yield constraint
    for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
        if not sos_holds(sos, noise):
            yield sos
    for variable in variables:
        if not is_allowed(variable, noise):
            yield variable


def constraint_holds(constraint: ConstraintData, noise: Noise) -> bool:
    """Say whether the current values keep a constraint."""
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    value = _value_of(body)
    if math.isnan(value):
        return False
    if lower is not None and value < lower:
        excess, limit = lower - value, lower
    elif upper is not None and value > upper:
        excess, limit = value - upper, upper
    else:
        return True
    return math.isfinite(excess) and excess <= RELATIVE_NOISE * abs(limit) + _doubt(body, noise)


def is_allowed(variable: VarData, noise: Noise) -> bool:
    """Say whether a variable's value is within its bounds and its domain."""
    value, (lower, upper) = variable.value, variable.bounds
    doubt = _doubt_of_value(variable, noise)
    if (lower is not None and value < lower - doubt) or (
        upper is not None and value > upper + doubt
    ):
        return False
    if variable.is_continuous() or value in variable.domain:
        return True
    nearest = round(value)
    return abs(value - nearest) <= RELATIVE_NOISE and nearest in variable.domain


def sos_holds(sos: SOSConstraintData, noise: Noise) -> bool:
    """At most `level` members may differ from 0, and these must be neighbours by weight."""
    members = sorted(sos.get_items(), key=lambda member: member[1])
    in_use = [
        position
        for position, (variable, _) in enumerate(members)
        if abs(variable.value or 0.0) > noise(variable)
    ]
    return not in_use or in_use[-1] - in_use[0] < sos.level


def _value_of(expression: NumericValue) -> float:
    value = pyo.value(expression, exception=False)
    if value is None:
        # A variable whose coefficients are all 0 never reached the solver.
        for variable in identify_variables(expression):
            if variable.value is None:
                variable.set_value(_nearest_to_zero(variable), skip_validation=True)
        value = pyo.value(expression)
    return float(value)


def _nearest_to_zero(variable: VarData) -> float:
    lower, upper = variable.bounds
    if lower is not None and lower > 0:
        return float(lower)
    if upper is not None and upper < 0:
        return float(upper)
    return 0.0


def _doubt(expression: NumericValue, noise: Noise) -> float:
    """Return how far the errors in its variables could move an expression."""
    variables = list(identify_variables(expression, include_fixed=True))
    try:
        slopes = differentiate(expression, wrt_list=variables, mode=Modes.reverse_numeric)
    except (DifferentiationException, ArithmeticError, ValueError):
        slopes = [1.0] * len(variables)
    return float(
        sum(
            abs(slope) * _doubt_of_value(variable, noise)
            for variable, slope in zip(variables, slopes, strict=True)
        )
    )


def _doubt_of_value(variable: VarData, noise: Noise) -> float:
    return float(RELATIVE_NOISE * abs(variable.value) + noise(variable))
