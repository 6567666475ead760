"""The big-M model that a user would write by hand, as a baseline for the rules and the limits."""

import math

import pyomo.environ as pyo

SOLVER_SECONDS = 60


def big_m_model(problem):
    """It knows packs, minimums, unavailable items, limits without fees, and trucks."""
    items, periods = map(range, problem.shape)
    demand, joint = problem.demand.tolist(), problem.joint_cost.tolist()
    order, holding = problem.order_cost.tolist(), problem.holding_cost.tolist()
    pack, minimum = problem.pack_size.tolist(), problem.min_quantity.tolist()
    packed = [i for i in items if pack[i]]

    m = pyo.ConcreteModel()
    m.z = pyo.Var(periods, within=pyo.Binary)
    m.y = pyo.Var(items, periods, within=pyo.Binary)
    m.q = pyo.Var(items, periods, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(items, periods, within=pyo.NonNegativeReals)
    m.packs = pyo.Var(packed, periods, within=pyo.NonNegativeIntegers)

    @m.Constraint(items, periods)
    def balance(m, i, t):
        return m.stock[i, t] == (m.stock[i, t - 1] if t else 0) + m.q[i, t] - demand[i][t]

    @m.Constraint(items, periods)
    def ordered(m, i, t):
        if problem.unavailable[i, t]:
            return m.q[i, t] == 0
        most = max(sum(demand[i][t:]), minimum[i], *_fillings(problem, i, t))
        return m.q[i, t] <= (most + pack[i]) * m.y[i, t]

    m.joint = pyo.Constraint(items, periods, rule=lambda m, i, t: m.y[i, t] <= m.z[t])
    m.least = pyo.Constraint(
        items, periods, rule=lambda m, i, t: m.q[i, t] >= minimum[i] * m.y[i, t]
    )
    m.whole = pyo.Constraint(
        packed, periods, rule=lambda m, i, t: m.q[i, t] == pack[i] * m.packs[i, t]
    )
    m.cost = pyo.Objective(
        expr=sum(joint[t] * m.z[t] for t in periods)
        + sum(order[i][t] * m.y[i, t] + holding[i][t] * m.stock[i, t] for i, t in m.y)
        + _add_limits(m, problem)
    )
    return m


def _fillings(problem, item, period):
    """Yield how much of an item would fill each minimum alone."""
    for limit in problem.limits:
        if limit.per_unit[item]:
            yield float(limit.minimum[period] / limit.per_unit[item])


def _add_limits(m, problem):
    """Return the cost of the trucks."""
    periods, trucks, cost = range(problem.shape[1]), m.z, 0
    m.limits = pyo.ConstraintList()
    if problem.truck_cost is not None:
        m.trucks = trucks = pyo.Var(periods, within=pyo.NonNegativeIntegers)
        cost = sum(float(problem.truck_cost[t]) * trucks[t] for t in periods)
        for t in periods:
            m.limits.add(trucks[t] >= m.z[t])
    for limit in problem.limits:
        for t in periods:
            load = sum(per_unit * m.q[i, t] for i, per_unit in enumerate(limit.per_unit.tolist()))
            if limit.minimum[t]:
                m.limits.add(load >= float(limit.minimum[t]) * m.z[t])
            if limit.maximum is not None and limit.maximum[t] < math.inf:
                m.limits.add(load <= float(limit.maximum[t]) * trucks[t])
    return cost


def solve_big_m(problem):
    """Return the best cost and the bound that HiGHS reaches. Either may be missing."""
    results = pyo.SolverFactory("highs").solve(
        big_m_model(problem), load_solutions=False, timelimit=SOLVER_SECONDS
    )
    return results.problem.upper_bound, results.problem.lower_bound
