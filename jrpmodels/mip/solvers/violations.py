"""Holds the values in a model's variables to its constraints, bounds and domains.

A whole variable counts as rounded, and is exact. Another may be off by its `Noise`. A constraint
may be off by what that explains, but a big-M does not magnify it.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import pyomo.environ as pyo
from pyomo.core.base import ConstraintData, VarData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.core.expr import NumericValue
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.repn import generate_standard_repn

from jrpmodels.mip.solvers.expressions import value_of, variables_in

RELATIVE_NOISE = 1e-7
_BIG_M = 1e3  # so many times a constraint's usual coefficient
_HARMLESS = 1e-5  # of a unit


@dataclass(frozen=True)
class Noise:
    """The error that a continuous variable's value may have.

    Args:
        unit: From a variable to the unit that the solver counted it in.
        absolute, relative: As parts of that unit, and of the value.
        exact: The `id` of each `Var` whose values have next to no absolute error.
        most: By a variable's `id`, the largest error that a big-M on it leaves harmless.
    """

    unit: Callable[[VarData], float]
    absolute: float
    relative: float = RELATIVE_NOISE
    exact: Collection[int] = ()
    most: Mapping[int, float] = field(default_factory=dict)

    def of(self, variable: VarData) -> float:
        if variable.is_integer():
            return 0.0
        error = self.absolute * self.unit(variable)
        if id(variable.parent_component()) in self.exact:
            error = 1e-9 * min(self.unit(variable), 1.0)
        error += self.relative * abs(variable.value or 0.0)
        return float(min(error, self.most.get(id(variable), math.inf)))

    def beside(self, constraints: Iterable[ConstraintData]) -> "Noise":
        """Lower the noise of each variable whose big-M would pass it on to the `exact` ones."""
        most: dict[int, float] = {}
        for constraint in constraints:
            terms = generate_standard_repn(constraint.body, quadratic=False)
            pairs = list(zip(terms.linear_vars, map(abs, terms.linear_coefs), strict=True))
            weights = [a * self.unit(v) for v, a in pairs if id(v.parent_component()) in self.exact]
            for variable, slope in pairs if weights else ():
                if variable.is_integer():
                    continue
                harmless = _HARMLESS * max(weights) / slope
                if harmless < self.absolute and id(variable.parent_component()) not in self.exact:
                    most[id(variable)] = min(harmless, most.get(id(variable), math.inf))
        return replace(self, most=most)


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
    excess = excess_of(constraint)
    return excess <= 0 or (math.isfinite(excess) and excess <= _tolerance(constraint, noise))


def excess_of(constraint: ConstraintData) -> float:
    """Return how far the current values are past a constraint's limit. Within, it is negative."""
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    value = value_of(body)
    if math.isnan(value):
        return math.inf
    below = -math.inf if lower is None else lower - value
    return float(max(below, -math.inf if upper is None else value - upper))


def is_allowed(variable: VarData, noise: Noise) -> bool:
    """Say whether a variable's value is within its bounds and its domain."""
    value, (lower, upper) = variable.value, variable.bounds
    doubt = RELATIVE_NOISE if variable.is_integer() else noise.of(variable)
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
        if abs(variable.value or 0.0) > noise.of(variable)
    ]
    return not in_use or in_use[-1] - in_use[0] < sos.level


def _tolerance(constraint: ConstraintData, noise: Noise) -> float:
    """Return how far the errors in its variables could move a constraint."""
    lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    terms = [(v, abs(slope) * noise.unit(v)) for v, slope in _slopes(body) if slope]
    weights = [weight for _, weight in terms] or [1.0]
    usual = min(max(1.0, min(weights)), max(weights))  # as near to 1 as the coefficients come
    of_variables = sum(
        min(weight, _BIG_M * usual) * noise.of(v) / noise.unit(v) for v, weight in terms if v.value
    )
    last_digit = max(math.ulp(limit) for limit in (lower, upper) if limit is not None)
    strictest = (weight / noise.unit(v) * noise.most.get(id(v), math.inf) for v, weight in terms)
    return of_variables + min(noise.relative * min(1.0, *weights), *strictest, 1.0) + 2 * last_digit


def _slopes(expression: NumericValue) -> Iterable[tuple[VarData, float]]:
    variables = variables_in(expression)
    try:
        slopes = differentiate(expression, wrt_list=variables, mode=Modes.reverse_numeric)
    except (DifferentiationException, ArithmeticError, ValueError):
        slopes = [1.0] * len(variables)
    return zip(variables, slopes, strict=True)
