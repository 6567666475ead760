"""Reads a Pyomo model into arrays, which is the form in which every solver gets it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base import ConstraintData, ObjectiveData, VarData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.core.expr import NumericValue, SumExpression
from pyomo.repn import StandardRepn, generate_standard_repn

from jrpmodels.errors import InputError
from jrpmodels.frozen import Bools, Floats, Ints
from jrpmodels.mip.solvers import honoured
from jrpmodels.mip.solvers.expressions import variables_in
from jrpmodels.mip.solvers.profiles import Profile
from jrpmodels.mip.solvers.violations import Noise, constraint_holds, is_allowed, sos_holds
from jrpmodels.run import Run

_TERMS_BETWEEN_CHECKS = 10_000
_WORK_PER_TERM = 3e-6
_ROUNDING = 1e-12  # relative; limits that cross by less are equal


class PlainlyInfeasible(Exception):
    """No solver is needed to see it. The message says why."""


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost @ x`, with the rows stored one after another from `row_start`.

    The model's own objective is `sign * (cost @ x) + constant + nonlinear_cost`. Fixed variables
    are constants here. What does not fit the arrays stays in Pyomo's form: `nonlinear_cost` (or
    None), `nonlinear_constraints` and `sos_constraints`.
    """

    variables: list[VarData]
    constraints: list[ConstraintData]
    cost: Floats
    sign: float
    constant: float
    lower: Floats
    upper: Floats
    is_integer: Bools
    row_lower: Floats
    row_upper: Floats
    row_start: Ints
    column: Ints
    coefficient: Floats
    nonlinear_cost: NumericValue | None
    nonlinear_constraints: list[ConstraintData]
    sos_constraints: list[SOSConstraintData]

    @property
    def is_linear(self) -> bool:
        return self.nonlinear_cost is None and not self.nonlinear_constraints

    @property
    def is_discrete(self) -> bool:
        return bool(self.is_integer.any() or self.sos_constraints)

    @property
    def row(self) -> Ints:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self.constraints)), np.diff(self.row_start))

    @property
    def cannot_be_unbounded(self) -> bool:
        """Whether the variables' own bounds keep the objective from falling without end."""
        falls_upward = (self.cost < 0) & (self.upper == np.inf)
        falls_downward = (self.cost > 0) & (self.lower == -np.inf)
        return self.nonlinear_cost is None and not (falls_upward | falls_downward).any()


def to_matrix(model: pyo.ConcreteModel, profile: Profile, noise: Noise, run: Run) -> Matrix:
    """Read the active parts of a model, and refuse any that the solver would not honour."""
    run.check()
    honoured.check_components(model, profile)
    reader = _Reader(profile, noise, run)
    with PauseGC():
        reader.read_objective(honoured.active_objective(model))
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            run.check()
            reader.read_constraint(constraint)
        for sos in model.component_data_objects(pyo.SOSConstraint, active=True):
            reader.read_sos(sos)
        _check_fixed_variables(model, noise, run)
        matrix = reader.matrix()
    run.spend(_WORK_PER_TERM * (len(matrix.coefficient) + len(matrix.variables)))
    _check_finite(matrix, honoured.active_objective(model).name)
    if reader.contradiction:
        raise PlainlyInfeasible(reader.contradiction)
    return matrix


class _Reader:
    """Collects rows, and gives each variable a column when it first appears."""

    def __init__(self, profile: Profile, noise: Noise, run: Run) -> None:
        self._profile = profile
        self._noise = noise
        self._run = run
        self._variables: list[VarData] = []
        self._column_of: dict[int, int] = {}
        self._cost_columns: list[int] = []
        self._costs: list[float] = []
        self._sign, self._constant = 1.0, 0.0
        self._nonlinear_costs: list[NumericValue] = []
        self._constraints: list[ConstraintData] = []
        self._limits: list[tuple[float, float]] = []
        self._row_start = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._nonlinear_constraints: list[ConstraintData] = []
        self._sos_constraints: list[SOSConstraintData] = []
        self.contradiction = ""

    def read_objective(self, objective: ObjectiveData) -> None:
        self._sign = 1.0 if objective.is_minimizing() else -1.0
        for part in _in_parts(objective.expr):
            self._run.check()
            terms = self._terms(objective, part)
            self._cost_columns += self._columns_for(terms.linear_vars)
            self._costs += terms.linear_coefs
            self._constant += terms.constant
            if not terms.is_linear():
                self._nonlinear_costs.append(terms.nonlinear_expr)

    def read_constraint(self, constraint: ConstraintData) -> None:
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise _unreadable(constraint, error) from None
        terms = self._terms(constraint, body)
        if not terms.is_linear():
            self._columns_for(terms.linear_vars)
            self._nonlinear_constraints.append(constraint)
            return
        lower = -math.inf if lower is None else lower - terms.constant
        upper = math.inf if upper is None else upper - terms.constant
        if math.isnan(lower) or math.isnan(upper) or math.isinf(terms.constant):
            raise _not_finite("constraint", constraint.name)
        if not terms.linear_vars:
            if not constraint_holds(constraint, self._noise):
                self._contradict(f'constraint "{constraint.name}" cannot hold')
        elif lower - upper > _ROUNDING * (abs(upper) + abs(terms.constant)):
            self._contradict(f'constraint "{constraint.name}" has its lower limit above its upper')
        elif lower > -math.inf or upper < math.inf:
            self._constraints.append(constraint)
            self._limits.append((min(lower, upper), upper))
            self._columns += self._columns_for(terms.linear_vars)
            self._coefficients += terms.linear_coefs
            self._row_start.append(len(self._columns))

    def read_sos(self, sos: SOSConstraintData) -> None:
        if sos.level > 2:
            raise InputError(
                f'"{sos.name}" is a SOSConstraint of type {sos.level}, but solvers take only '
                "types 1 and 2; restate it with binary variables"
            )
        members = list(sos.get_variables())
        if not all(member.fixed for member in members):
            self._columns_for(members)
            self._sos_constraints.append(sos)
        elif not sos_holds(sos, self._noise):
            self._contradict(f'constraint "{sos.name}" cannot hold')

    def matrix(self) -> Matrix:
        lower, upper, is_integer = self._domains()
        cost = np.zeros(len(self._variables))
        np.add.at(cost, self._cost_columns, self._sign * np.array(self._costs, dtype=float))
        limits = np.array(self._limits, dtype=float).reshape(-1, 2)
        return Matrix(
            variables=self._variables,
            constraints=self._constraints,
            cost=cost,
            sign=self._sign,
            constant=float(self._constant),
            lower=lower,
            upper=upper,
            is_integer=is_integer,
            row_lower=limits[:, 0],
            row_upper=limits[:, 1],
            row_start=np.array(self._row_start, dtype=np.int64),
            column=np.array(self._columns, dtype=np.int64),
            coefficient=np.array(self._coefficients, dtype=float),
            nonlinear_cost=sum(self._nonlinear_costs) if self._nonlinear_costs else None,
            nonlinear_constraints=self._nonlinear_constraints,
            sos_constraints=self._sos_constraints,
        )

    def _domains(self) -> tuple[Floats, Floats, Bools]:
        """Return the variables' lower and upper bounds, and which of them are whole."""
        bounds, is_integer = [], []
        is_whole_by_domain: dict[int, bool] = {}
        for variable in self._variables:
            self._run.check()
            if variable.fixed:  # only as a member of an SOS constraint
                bounds.append((variable.value, variable.value))
                is_integer.append(False)
                continue
            if id(variable.domain) not in is_whole_by_domain:
                is_whole_by_domain[id(variable.domain)] = honoured.is_whole(variable)
            try:
                bounds.append(variable.bounds)
            except ValueError as error:
                raise _unreadable(variable, error) from None
            is_integer.append(is_whole_by_domain[id(variable.domain)])
        # None, for no bound, becomes NaN here.
        lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
        lower = np.where(np.isnan(lower), -np.inf, lower)
        upper = np.where(np.isnan(upper), np.inf, upper)
        lower = np.where(is_integer, np.ceil(lower - 1e-9), lower)
        upper = np.where(is_integer, np.floor(upper + 1e-9), upper)
        is_empty = lower > upper + _ROUNDING * np.abs(upper)
        if is_empty.any():
            name = self._variables[int(np.argmax(is_empty))].name
            self._contradict(f'the bounds of "{name}" leave it no value')
        return np.minimum(lower, upper), upper, np.array(is_integer, dtype=bool)

    def _terms(self, owner: ComponentData, expression: NumericValue) -> StandardRepn:
        try:
            terms = generate_standard_repn(expression, quadratic=False)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise _unreadable(owner, error) from None
        if not terms.is_linear():
            honoured.check_degree(owner, terms.nonlinear_expr, self._profile)
            self._columns_for(variables_in(expression, with_fixed=False))
        return terms

    def _columns_for(self, variables: list[VarData]) -> list[int]:
        for variable in variables:
            if id(variable) not in self._column_of:
                self._column_of[id(variable)] = len(self._variables)
                self._variables.append(variable)
        return [self._column_of[id(variable)] for variable in variables]

    def _contradict(self, reason: str) -> None:
        self.contradiction = self.contradiction or reason


def _in_parts(expression: NumericValue) -> Iterator[NumericValue]:
    """Yield a long sum as shorter ones, so that the clock can be read between them."""
    while getattr(expression, "is_named_expression_type", lambda: False)():
        expression = expression.expr
    if not isinstance(expression, SumExpression):
        yield expression
        return
    terms = expression.args
    for first in range(0, len(terms), _TERMS_BETWEEN_CHECKS):
        yield type(expression)(list(terms[first : first + _TERMS_BETWEEN_CHECKS]))


def _check_fixed_variables(model: pyo.ConcreteModel, noise: Noise, run: Run) -> None:
    for variable in model.component_data_objects(pyo.Var, active=True):
        run.check()
        if variable.fixed and variable.value is not None and not is_allowed(variable, noise):
            raise PlainlyInfeasible(
                f'"{variable.name}" is fixed at {variable.value:.10g}, outside its bounds or domain'
            )


def _check_finite(matrix: Matrix, objective: str) -> None:
    if not (np.isfinite(matrix.cost).all() and math.isfinite(matrix.constant)):
        raise _not_finite("objective", objective)
    is_finite = np.isfinite(matrix.coefficient)
    if not is_finite.all():
        raise _not_finite("constraint", matrix.constraints[matrix.row[np.argmin(is_finite)]].name)


def _not_finite(kind: str, name: str) -> InputError:
    return InputError(f'{kind} "{name}" must have finite coefficients, got NaN or inf')


def _unreadable(owner: ComponentData, error: Exception) -> InputError:
    return InputError(
        f'"{owner.name}" cannot be evaluated ({" ".join(str(error).split())}); '
        "give each of its parameters and fixed variables a finite value"
    )
