"""The variables and the value of a Pyomo expression."""

import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.core.expr import NumericValue
from pyomo.core.expr.visitor import IdentifyVariableVisitor


def variables_in(expression: NumericValue, with_fixed: bool = True) -> list[VarData]:
    """Return each variable once.

    Pyomo's `identify_variables` keeps one visitor for the whole process, which a second thread or
    Ctrl-C can leave wrong.
    """
    return list(IdentifyVariableVisitor(include_fixed=with_fixed).walk_expression(expression))


def value_of(expression: NumericValue) -> float:
    """A variable whose coefficients are all 0 never reached the solver, and gets its value here."""
    value = pyo.value(expression, exception=False)
    if value is None:
        for variable in variables_in(expression):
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
