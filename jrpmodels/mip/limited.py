"""The optimum and the LP's prices of a problem with order limits, and no constraints of the user's.

The smaller model of `plain` leaves out lots that a limit can make necessary, so these take a
whole formulation.
"""

import logging
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import is_below_minimum, limit_table, most_surplus, totals_of
from jrpmodels.engine.rows import LOAD_TOLERANCE
from jrpmodels.errors import InfeasiblePlanError, InfeasibleProblemError, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.load_noise import without_load_noise
from jrpmodels.mip.models.formulations import timed_model
from jrpmodels.mip.models.order_limits import no_plan_within_limits
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.plan_extraction import cleaned_quantities
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.results import PROOF_TOLERANCE, Status

# Items x periods. Facility location proves 10 x 10 sooner, but from 20 x 26 on its LP is too slow.
_SMALL = 200
_FAR = 1000.0


class LimitedAnswer(NamedTuple):
    """What the solver made of a problem. Without quantities it found no plan, and had no start."""

    quantities: Floats | None  # items x periods; `evaluate` accepts them
    bound: float | None  # on the whole cost
    stopped: Status | None
    is_infeasible: bool  # only if that is proved


def solve_with_limits(
    problem: DynamicProblem,
    control: Control,
    start: Floats | None,
    gap: float = 0.0,
    solver: str | None = None,
    known_orders: Mapping[int, bool] | None = None,
) -> LimitedAnswer:
    """Solve from a feasible plan (items x periods), or from none.

    `known_orders` says of some periods whether they have an order. Only such plans are considered.

    During its presolve and its first LP, HiGHS heeds only the time limit that it started with.
    """
    best = None if start is None else Plan(problem, start)
    given = problem, control, best, gap, solver, known_orders or {}
    answer = _solve(*given, is_forgiving=_has_rounded_numbers(problem), options={})
    if answer.is_infeasible:  # no plan can refute this claim, so it gets a second opinion
        return _solve(*given, is_forgiving=True, options={"presolve": "off"})
    return answer


def _solve(
    problem: DynamicProblem,
    control: Control,
    best: Plan | None,
    gap: float,
    solver: str | None,
    known_orders: Mapping[int, bool],
    is_forgiving: bool,
    options: Mapping[str, str],
) -> LimitedAnswer:
    answer, modelled = Answer(Status.TIME_LIMIT), _as_modelled(problem, is_forgiving)
    formulation = "facility-location" if problem.demand.size <= _SMALL else "shortest-path"
    try:
        model = _model(modelled, formulation, False, control)
        for period, is_order in known_orders.items():
            model.joint_order[period].bounds = (int(is_order), int(is_order))
        request = replace(scaled_request([Part(model, problem)], control), solver=solver, gap=gap)
        request = replace(request, highs_options={**request.highs_options, **options})
        if best is not None:
            request = replace(request, start=_whole_values(model, best))
        answer = run_solver(model, request, control)
        answer = without_load_noise(answer, model, [Part(model, modelled)], request, control)
        if answer.objective is not None:
            with suppress(InfeasiblePlanError):  # it needs the solver's tolerance; the bound holds
                found = Plan(problem, cleaned_quantities(model, problem))
                if best is None or found.cost < best.cost:
                    best = found
    except Stopped as stop:
        answer = replace(answer, ending=stop.status)
    except KeyboardInterrupt:
        answer = replace(answer, ending=Status.INTERRUPTED)

    bound = answer.bound
    if best is None:
        return LimitedAnswer(None, bound, answer.stopped, answer.ending == "infeasible")
    if bound is not None:
        is_refuted = bound > best.cost * (1 + PROOF_TOLERANCE)
        bound = None if is_refuted else min(bound, best.cost)
    return LimitedAnswer(best.quantities.copy(), bound, answer.stopped, False)


def lp_prices(
    problem: DynamicProblem, control: Control, solver: str | None = None
) -> tuple[Floats, Floats] | None:
    """Return the LP's duals as shares and prices, or None if the time ran out.

    A share (periods x items) is added to an item's order cost. A price (limits x periods) is added
    to the cost of a unit of load: it is positive at a maximum, and negative at a minimum. Surplus
    may then pay, so the LP's value needs each order's surplus held to `most_surplus`.
    """
    try:
        model = _model(_as_modelled(problem, False), "shortest-path", True, control)
        request = scaled_request([Part(model, problem)], control)
        request = replace(request, solver=solver, wants_duals=True)
    except Stopped:
        return None
    answer = run_solver(model, request, control)
    if answer.stopped is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if answer.stopped:
        return None
    if answer.ending == "infeasible":
        raise InfeasibleProblemError(no_plan_within_limits(problem))
    answer.expect_an_optimum("the LP")
    if answer.duals is None:
        raise SolverError(
            f'"{solver}" gives no duals, which the bound "lp" needs; '
            'use the solver "highs", or the bound "dual"'
        )
    shares = np.zeros(problem.shape[::-1])
    for (item, period), row in model.order_needs_joint_order.items():
        shares[period, item] = abs(answer.duals.get(id(row), 0.0))
    prices = np.zeros((len(problem.limits), len(problem.periods)))
    if problem.limits:
        for sign, rows in ((1, model.load_within_maximum), (-1, model.load_reaches_minimum)):
            for cell, row in rows.items():
                prices[cell] += sign * abs(answer.duals.get(id(row), 0.0))
    return shares, prices


def _has_rounded_numbers(problem: DynamicProblem) -> bool:
    """Say whether a number has 9 to 12 digits, as 0.3333333333 has.

    Loads from such numbers can miss a limit by what `evaluate` forgives, but a solver does not.
    """
    table = limit_table(problem)
    fields = table.per_unit, table.minimum, table.maximum, problem.demand, problem.pack_size
    numbers = np.unique(np.concatenate([*map(np.ravel, fields), problem.min_quantity])).tolist()
    return any(float(f"{number:.8g}") != number == float(f"{number:.12g}") for number in numbers)


def _as_modelled(problem: DynamicProblem, is_forgiving: bool) -> DynamicProblem:
    """Leave out a maximum that is far beyond any order, as its size would drown the other numbers.

    If `is_forgiving`, also widen the limits by nearly all that `evaluate` forgives.
    """
    table, slack = limit_table(problem), 0.95 * LOAD_TOLERANCE * is_forgiving
    largest_loads = table.per_unit @ (totals_of(problem).covering[:, -1] + most_surplus(problem))
    is_far = np.isfinite(table.maximum) & (table.maximum > _FAR * largest_loads[:, None])
    if not (is_forgiving or is_far.any()):
        return problem
    minimum, maximum = table.minimum * (1 - slack), np.where(is_far, np.inf, table.maximum)
    limits = [
        replace(limit, minimum=minimum[row], maximum=maximum[row] * (1 + slack))
        for row, limit in enumerate(problem.limits)
    ]
    return replace(problem, limits=tuple(limits))


def _model(
    problem: DynamicProblem, formulation: str, relax: bool, control: Control
) -> pyo.ConcreteModel:
    """Build a model. Pyomo would log a stop as an error, and on standard output."""

    def is_no_stop(_: logging.LogRecord) -> bool:
        return not isinstance(sys.exception(), Stopped | KeyboardInterrupt)

    logger = logging.getLogger("pyomo.core")
    logger.addFilter(is_no_stop)
    try:
        return timed_model(problem, formulation, relax, control)
    finally:
        logger.removeFilter(is_no_stop)


def _whole_values(model: pyo.ConcreteModel, plan: Plan) -> dict[int, float]:
    """Return a plan's whole variables, by their `id`. HiGHS finds the others by one LP."""
    problem, is_ordered = plan.problem, plan.quantities > 0
    pack_size = np.where(problem.pack_size > 0, problem.pack_size, 1.0)
    values = {
        "order": is_ordered,
        "joint_order": is_ordered.any(axis=0),
        "packs": np.round(plan.quantities / pack_size[:, None]),
        "trucks": plan.trucks,
        "pays_fee": is_below_minimum(problem, plan.quantities),
    }
    return {
        id(variable): float(np.asarray(array)[index])
        for name, array in values.items()
        for index, variable in getattr(model, name, {}).items()
    }
