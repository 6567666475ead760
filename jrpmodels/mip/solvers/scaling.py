"""Brings a matrix to sizes that suit a solver's tolerances, and its answer back again.

All factors are powers of two, so scaling rounds nothing. Solvers see only the scaled problem, and
users only the unscaled answer.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from jrpmodels.errors import InputError
from jrpmodels.frozen import Floats
from jrpmodels.mip.solvers.matrix import Matrix
from jrpmodels.mip.solvers.profiles import Profile
from jrpmodels.mip.solvers.request import Answer, Ending, Request, load
from jrpmodels.mip.solvers.units import column_units
from jrpmodels.results import Status

# Solvers compare objectives with absolute tolerances near 1e-6, which at this size is 1e-12.
_OBJECTIVE_SIZE = 1e6
_SAME_OBJECTIVE = 1e-6
_FORBIDDING = 1e12
_LARGEST_COEFFICIENT = 1e15
_NOTICEABLE = 1e-8
_FAR = 1e7  # beyond the values of a scaled model

INFINITY = 1e20


@dataclass(frozen=True)
class ScaledAnswer:
    """What a solver says of a `ScaledProblem`.

    `duals` has the matrix's rows first, and then any nonlinear constraints.
    """

    ending: Ending
    values: Floats | None = None
    bound: float | None = None
    duals: Floats | None = None
    note: str = ""


@dataclass(frozen=True)
class ScaledProblem:
    """A matrix with its numbers scaled.

    A variable is `column_scale` times its column. Each row is multiplied by its `row_scale`, and
    the costs by `cost_scale`.
    """

    matrix: Matrix
    offset: float
    column_scale: Floats
    row_scale: Floats
    cost_scale: float
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    coefficient: Floats

    def scaled_values(self, by_id: Mapping[int, float]) -> Floats:
        """Return the columns' values, from those of the variables. Any others are 0."""
        values = [by_id.get(id(variable), 0.0) for variable in self.matrix.variables]
        return np.asarray(values / self.column_scale)

    def unscaled_objective(self, scaled: float | None) -> float | None:
        """Return an objective or a bound as the model counts it, or None if it is not finite."""
        if scaled is None or not math.isfinite(scaled):
            return None
        return self.matrix.sign * scaled / self.cost_scale + self.matrix.constant + self.offset

    def unscaled_answer(self, answer: ScaledAnswer) -> Answer:
        """Return the answer in the model's own units, and load its solution into the model."""
        matrix, ending = self.matrix, answer.ending
        bound = self.unscaled_objective(answer.bound)
        duals, reduced_costs = self._unscaled_duals(answer.duals)
        if answer.values is None:
            return Answer(ending, bound=bound, duals=duals, note=answer.note)

        numbers = answer.values * self.column_scale
        numbers = np.where(matrix.is_integer, np.round(numbers), numbers) + 0.0  # no -0.0
        values = [
            (variable, number)
            for variable, number in zip(matrix.variables, numbers.tolist(), strict=True)
            if not variable.fixed
        ]
        load(values)
        # The solver's own objective lacks whatever was cut off a forbidding cost.
        varying_part = float(matrix.cost @ numbers)
        if matrix.nonlinear_cost is not None:
            varying_part += matrix.sign * pyo.value(matrix.nonlinear_cost)
        scaled_objective = varying_part * self.cost_scale
        objective = self.unscaled_objective(scaled_objective)
        if (
            ending is Status.OPTIMAL
            and answer.bound is not None
            and abs(scaled_objective - answer.bound) < _SAME_OBJECTIVE
        ):
            bound = objective
        return Answer(
            ending=ending,
            objective=objective,
            bound=bound,
            values=values,
            duals=duals,
            reduced_costs=reduced_costs,
            units={
                id(matrix.variables[column]): float(self.column_scale[column])
                for column in np.flatnonzero(self.column_scale != 1)
            },
            varying_part=varying_part,
            note=answer.note,
        )

    def _unscaled_duals(
        self, scaled: Floats | None
    ) -> tuple[dict[int, float] | None, dict[int, float] | None]:
        """Return duals and reduced costs, each by the `id` of its owner."""
        if scaled is None:
            return None, None
        matrix = self.matrix
        duals = scaled / self.cost_scale
        duals[: len(self.row_scale)] *= self.row_scale
        owners = map(id, [*matrix.constraints, *matrix.nonlinear_constraints])
        by_constraint = dict(zip(owners, (matrix.sign * duals + 0.0).tolist(), strict=True))
        if not matrix.is_linear:
            return by_constraint, None
        reduced = matrix.cost.copy()
        np.subtract.at(reduced, matrix.column, matrix.coefficient * duals[matrix.row])
        owners = map(id, matrix.variables)
        return by_constraint, dict(zip(owners, (matrix.sign * reduced + 0.0).tolist(), strict=True))


def scaled_problem(
    matrix: Matrix, request: Request, profile: Profile, objective_size: float
) -> ScaledProblem:
    """Scale a matrix whose objective, without its constant, is near `objective_size`."""
    column_scale = _powers_of_two(column_units(matrix, request.variable_sizes))
    coefficient = matrix.coefficient * column_scale[matrix.column]
    row_scale = _row_scale(matrix, np.abs(coefficient), profile)
    cost_scale = float(_powers_of_two(np.array(_OBJECTIVE_SIZE / objective_size)))
    return ScaledProblem(
        matrix=matrix,
        offset=request.offset,
        column_scale=column_scale,
        row_scale=row_scale,
        cost_scale=cost_scale,
        cost=_without_forbidding_costs(matrix, matrix.cost * column_scale * cost_scale),
        lower=-_scaled_upper_limits(-matrix.lower, 1 / column_scale),
        upper=_scaled_upper_limits(matrix.upper, 1 / column_scale),
        row_lower=-_scaled_upper_limits(-matrix.row_lower, row_scale),
        row_upper=_scaled_upper_limits(matrix.row_upper, row_scale),
        coefficient=coefficient * row_scale[matrix.row],
    )


def _scaled_upper_limits(limits: Floats, scale: Floats) -> Floats:
    """Solvers take 1e20 for no limit. So do we, unless the model's own amounts come near it."""
    # Beside a big-M a limit has lost digits, which must not cut off a solution.
    lost = 2 * np.spacing(np.abs(limits), where=np.isfinite(limits), out=np.zeros(len(limits)))
    is_rounded = (np.floor(limits) != limits) & (lost * scale > _NOTICEABLE)
    scaled = (limits + lost * is_rounded) * scale
    return np.where((limits >= INFINITY) & (scaled >= _FAR), np.inf, scaled)


def _powers_of_two(sizes: Floats) -> Floats:
    return np.asarray(2.0 ** np.round(np.log2(sizes)), dtype=float)


def _row_scale(matrix: Matrix, sizes: Floats, profile: Profile) -> Floats:
    """Move only the rows that lie wholly away from 1: tolerances count in a row's own units."""
    if not matrix.constraints:
        return np.ones(0)
    smallest = np.minimum.reduceat(sizes, matrix.row_start[:-1])
    largest = np.maximum.reduceat(sizes, matrix.row_start[:-1])
    # A row that is divided by its big-M would lose its continuous terms to those tolerances.
    continuous = np.maximum.reduceat(
        sizes * ~matrix.is_integer[matrix.column], matrix.row_start[:-1]
    )
    scale = 1 / _powers_of_two(
        np.clip(1.0, smallest, np.where(continuous > 0, continuous, largest))
    )
    is_too_wide = (smallest * scale <= profile.smallest_coefficient) | (
        largest * scale >= _LARGEST_COEFFICIENT
    )
    if is_too_wide.any():
        row = int(np.argmax(is_too_wide))
        raise InputError(
            f'constraint "{matrix.constraints[row].name}": its coefficients span a factor of '
            f"{largest[row] / smallest[row]:.3g}, which {profile.title} cannot represent; "
            "leave out the smallest terms, or lower a big-M"
        )
    return scale


def _without_forbidding_costs(matrix: Matrix, cost: Floats) -> Floats:
    """Cut down a cost such as 1e30, which is meant to forbid something and would drown the others.

    On a variable that cannot be negative, that can only lower the bound.
    """
    cut = np.where(matrix.lower >= 0, np.minimum(cost, _FORBIDDING), cost)
    is_too_large = np.abs(cut) > 1e3 * _FORBIDDING
    if is_too_large.any():
        name = matrix.variables[int(np.argmax(is_too_large))].name
        raise InputError(
            "the objective's coefficients differ too much in size for a solver; "
            f'bring that of "{name}" nearer to the others'
        )
    return cut
