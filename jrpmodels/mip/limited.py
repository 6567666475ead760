"""The optimum and the LP's prices of a problem with order limits, and no constraints of the user's.

The smaller model of `plain` leaves out lots that a limit can make necessary, so these take a
whole formulation.
"""

import logging
import math
import sys
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from jrpmodels.dynamic.plan import Plan, checked_cost
from jrpmodels.dynamic.problem import DynamicProblem, largest_orders
from jrpmodels.dynamic.rules import limit_table, most_surplus, totals_of
from jrpmodels.engine.rows import LOAD_TOLERANCE
from jrpmodels.errors import InfeasibleProblemError, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.mip.item_sizes import scaled_request
from jrpmodels.mip.load_noise import without_load_noise
from jrpmodels.mip.models.formulations import timed_model
from jrpmodels.mip.models.order_limits import no_plan_within_limits
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.plan_extraction import cleaned_quantities, values_in
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.results import PROOF_TOLERANCE
from jrpmodels.run import Run, Stopped

# Items x periods. Facility location proves 10 x 10 sooner, but from 20 x 26 on its LP is too slow.
_SMALL = 200
_FAR = 1000.0


def solve_with_limits(
    problem: DynamicProblem,
    run: Run,
    solver: str | None = None,
    known_orders: Mapping[int, bool] | None = None,
) -> None:
    """Solve from the run's plan, or from none. The run gets the solver's plan, bound and stop.

    `known_orders` says of some periods whether they have an order. Only such plans are considered.
    """
    given = problem, run, solver, known_orders or {}
    with run.stoppable():
        answer = _solve(*given, is_forgiving=_has_rounded_numbers(problem), options={})
        if answer.ending == "infeasible" and run.best.plan is None:
            # No plan can refute this claim, so it gets a second opinion.
            answer = _solve(*given, is_forgiving=True, options={"presolve": "off"})
        bound = math.inf if answer.ending == "infeasible" else answer.bound
        if bound is not None and bound <= run.best.cost * (1 + PROOF_TOLERANCE):
            run.raise_bound(min(bound, run.best.cost))  # a cheaper plan would overrule it
        run.best.stopped = answer.stopped


def _solve(
    problem: DynamicProblem,
    run: Run,
    solver: str | None,
    known_orders: Mapping[int, bool],
    is_forgiving: bool,
    options: Mapping[str, str],
) -> Answer:
    modelled = _as_modelled(problem, is_forgiving)
    formulation = "facility-location" if problem.demand.size <= _SMALL else "shortest-path"
    model = _model(modelled, formulation, False, run)
    for period, is_order in known_orders.items():
        model.joint_order[period].bounds = (int(is_order), int(is_order))
    request = replace(scaled_request([Part(model, problem)], run), solver=solver, gap=run.gap)
    request = replace(request, highs_options={**request.highs_options, **options})
    if run.best.plan is not None:
        # HiGHS finds the other variables by one LP.
        values = values_in(model, Plan(problem, run.best.plan))
        request = replace(request, start={id(v): value for v, value in values if v.is_integer()})
    answer = run_solver(model, request, run)
    answer = without_load_noise(answer, model, [Part(model, modelled)], request, run)
    if answer.objective is not None:
        # If it needs the solver's tolerance, it is no plan. The bound holds all the same.
        quantities = cleaned_quantities(model, problem)
        run.offer(quantities, checked_cost(problem, quantities))
    return answer


def lp_prices(
    problem: DynamicProblem, run: Run, solver: str | None = None
) -> tuple[Floats, Floats] | None:
    """Return the LP's duals as shares and prices, or None if the time ran out.

    A share (periods x items) is added to an item's order cost. A price (limits x periods) is added
    to the cost of a unit of load: it is positive at a maximum, and negative at a minimum. Surplus
    may then pay, so the LP's value needs each order's surplus held to `most_surplus`.
    """
    try:
        model = _model(_as_modelled(problem, False), "shortest-path", True, run)
        request = scaled_request([Part(model, problem)], run)
        request = replace(request, solver=solver, wants_duals=True)
    except Stopped:
        return None
    answer = run_solver(model, request, run)
    if run.is_interrupted:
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
    sizes = problem.min_quantity, largest_orders(problem)[0]
    numbers = np.unique(np.concatenate([*map(np.ravel, fields), *sizes])).tolist()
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


def _model(problem: DynamicProblem, formulation: str, relax: bool, run: Run) -> pyo.ConcreteModel:
    """Build a model. Pyomo would log a stop as an error, and on standard output."""

    def is_no_stop(_: logging.LogRecord) -> bool:
        return not isinstance(sys.exception(), Stopped | KeyboardInterrupt)

    logger = logging.getLogger("pyomo.core")
    logger.addFilter(is_no_stop)
    try:
        return timed_model(problem, formulation, relax, run)
    finally:
        logger.removeFilter(is_no_stop)
