"""The order limits, as parts of the three formulations. A problem without any gets nothing.

k                  a limit in LIMITS: its position in `problem.limits`
order_load[k, t]   the sum of per_unit x quantity over the order of t
trucks[t]          the trucks that this order takes, if there is a truck cost
pays_fee[k, t]     1 if it may stay below the minimum, for the limits in FEE_LIMITS
"""

import math

import numpy as np
import pyomo.environ as pyo

from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import limit_table
from jrpmodels.mip.models.item_rules import Cost, Model, Relation


def add_limits(m: Model, problem: DynamicProblem, relax: bool) -> Cost:
    """Add the trucks, the maximums and the minimums. Return the cost of trucks and fees."""
    truck_cost = _add_trucks(m, problem, relax)
    if not problem.limits:
        return truck_cost
    per_unit = limit_table(problem).per_unit.tolist()
    m.LIMITS = pyo.RangeSet(0, len(problem.limits) - 1)

    @m.Expression(m.LIMITS, m.PERIODS)
    def order_load(m: Model, k: int, t: int) -> Cost:
        return sum(per_unit[k][i] * m.quantity[i, t] for i in m.ITEMS if per_unit[k][i])

    _add_maximums(m, problem)
    fee_cost = _add_fees(m, problem, relax)
    _add_minimums(m, problem)
    return truck_cost + fee_cost


def _add_trucks(m: Model, problem: DynamicProblem, relax: bool) -> Cost:
    if problem.truck_cost is None:
        return 0.0
    truck_cost = problem.truck_cost.tolist()
    m.trucks = pyo.Var(m.PERIODS, within=pyo.NonNegativeReals if relax else pyo.NonNegativeIntegers)

    @m.Constraint(m.PERIODS)
    def joint_order_needs_truck(m: Model, t: int) -> Relation:
        return m.joint_order[t] <= m.trucks[t]

    return sum(truck_cost[t] * m.trucks[t] for t in m.PERIODS)


def _add_maximums(m: Model, problem: DynamicProblem) -> None:
    """A part of an order gets only that part of the room, which makes the LP strong."""
    table = limit_table(problem)
    maximum, per_unit = table.maximum.tolist(), table.per_unit.tolist()
    vehicles = m.joint_order if problem.truck_cost is None else m.trucks

    @m.Constraint(m.LIMITS, m.PERIODS)
    def load_within_maximum(m: Model, k: int, t: int) -> Relation:
        if maximum[k][t] == math.inf or not any(per_unit[k]):
            return pyo.Constraint.Skip
        return m.order_load[k, t] <= maximum[k][t] * vehicles[t]


def _add_fees(m: Model, problem: DynamicProblem, relax: bool) -> Cost:
    fees = {k: limit.fee for k, limit in enumerate(problem.limits) if limit.fee is not None}
    if not fees:
        return 0.0
    m.FEE_LIMITS = pyo.Set(initialize=list(fees))
    on_off = pyo.UnitInterval if relax else pyo.Binary
    # A fee of 0 in a period without a minimum reaches no solver, and would stay without a value.
    m.pays_fee = pyo.Var(m.FEE_LIMITS, m.PERIODS, within=on_off, initialize=0)
    return sum(fees[k] * m.pays_fee[k, t] for k, t in m.pays_fee)


def _add_minimums(m: Model, problem: DynamicProblem) -> None:
    """Only goods that arrive by the last period count."""
    table = limit_table(problem)
    per_unit, minimum = table.per_unit.tolist(), table.minimum.tolist()
    in_time = table.in_time.tolist()

    @m.Constraint(m.LIMITS, m.PERIODS)
    def load_reaches_minimum(m: Model, k: int, t: int) -> Relation:
        if not minimum[k][t]:
            return pyo.Constraint.Skip
        counted = [i for i in m.ITEMS if per_unit[k][i] and in_time[i][t]]
        load = sum(per_unit[k][i] * m.quantity[i, t] for i in counted)
        excused = 0 if problem.limits[k].fee is None else m.pays_fee[k, t]
        return load >= minimum[k][t] * (m.joint_order[t] - excused)


def no_plan_within_limits(problem: DynamicProblem) -> str:
    """Return the message for a problem whose own limits leave it no plan."""
    table = limit_table(problem)
    has_maximum = np.isfinite(table.maximum).any(axis=1)
    has_firm_minimum = table.firm_minimum.any(axis=1)
    names = [f'"{problem.limits[k].name}"' for k in np.flatnonzero(has_maximum | has_firm_minimum)]
    ways_out = []
    if has_maximum.any():
        ways_out.append("raise a maximum")
    if has_firm_minimum.any():
        ways_out.append("give a minimum a fee")
    return (
        f"no plan meets demand within the limit{'s' if len(names) > 1 else ''} "
        f"{' and '.join(names)}; {', or '.join(ways_out)}"
    )
