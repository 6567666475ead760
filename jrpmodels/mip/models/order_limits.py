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
from jrpmodels.mip.models.labels import Key, Labels


def add_limits(m: Model, problem: DynamicProblem, labels: Labels, relax: bool) -> None:
    """Add the trucks, the maximums, the fees and the minimums."""
    if problem.truck_cost is not None:
        _add_trucks(m, relax)
    if not problem.limits:
        return
    per_unit = list(map(labels.by_item, limit_table(problem).per_unit))
    m.LIMITS = pyo.RangeSet(0, len(problem.limits) - 1)

    @m.Expression(m.LIMITS, m.PERIODS)
    def order_load(m: Model, k: int, t: Key) -> Cost:
        return sum(per_unit[k][i] * m.quantity[i, t] for i in m.ITEMS if per_unit[k][i])

    _add_maximums(m, problem, labels)
    _add_fees(m, problem, relax)
    _add_minimums(m, problem, labels)


def _add_trucks(m: Model, relax: bool) -> None:
    m.trucks = pyo.Var(m.PERIODS, within=pyo.NonNegativeReals if relax else pyo.NonNegativeIntegers)

    @m.Constraint(m.PERIODS)
    def joint_order_needs_truck(m: Model, t: Key) -> Relation:
        return m.joint_order[t] <= m.trucks[t]


def _add_maximums(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """A part of an order gets only that part of the room, which makes the LP strong."""
    table = limit_table(problem)
    maximum = list(map(labels.by_period, table.maximum))
    vehicles = m.joint_order if problem.truck_cost is None else m.trucks

    @m.Constraint(m.LIMITS, m.PERIODS)
    def load_within_maximum(m: Model, k: int, t: Key) -> Relation:
        if maximum[k][t] == math.inf or not table.per_unit[k].any():
            return pyo.Constraint.Skip
        return m.order_load[k, t] <= maximum[k][t] * vehicles[t]


def _add_fees(m: Model, problem: DynamicProblem, relax: bool) -> None:
    with_fee = [k for k, limit in enumerate(problem.limits) if limit.fee is not None]
    if not with_fee:
        return
    m.FEE_LIMITS = pyo.Set(initialize=with_fee)
    on_off = pyo.UnitInterval if relax else pyo.Binary
    # A fee of 0 in a period without a minimum reaches no solver, and would stay without a value.
    m.pays_fee = pyo.Var(m.FEE_LIMITS, m.PERIODS, within=on_off, initialize=0)


def _add_minimums(m: Model, problem: DynamicProblem, labels: Labels) -> None:
    """Only goods that arrive by the last period count."""
    table = limit_table(problem)
    per_unit = list(map(labels.by_item, table.per_unit))
    minimum = list(map(labels.by_period, table.minimum))
    in_time = labels.by_cell(table.in_time)

    @m.Constraint(m.LIMITS, m.PERIODS)
    def load_reaches_minimum(m: Model, k: int, t: Key) -> Relation:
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
