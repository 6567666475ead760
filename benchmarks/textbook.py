"""The baseline: the model that a user would write from a textbook, solved Pyomo's usual way."""

import pyomo.environ as pyo


def textbook_model(problem, relax=False):
    """Facility location with all arcs and binary order variables, for costs constant in time."""
    items, periods = map(range, problem.shape)
    demand, joint = problem.demand.tolist(), float(problem.joint_cost[0])
    order, holding = problem.order_cost[:, 0].tolist(), problem.holding_cost[:, 0].tolist()
    needs = [(i, t) for i in items for t in periods if demand[i][t] > 0]
    arcs = [(i, s, t) for i, t in needs for s in range(t + 1)]

    m = pyo.ConcreteModel()
    m.z = pyo.Var(periods, within=pyo.UnitInterval if relax else pyo.Binary)
    m.y = pyo.Var(items, periods, within=pyo.UnitInterval if relax else pyo.Binary)
    m.x = pyo.Var(arcs, within=pyo.NonNegativeReals)
    m.met = pyo.Constraint(needs, rule=lambda m, i, t: sum(m.x[i, s, t] for s in range(t + 1)) == 1)
    m.ordered = pyo.Constraint(arcs, rule=lambda m, i, s, t: m.x[i, s, t] <= m.y[i, s])
    m.joint = pyo.Constraint(items, periods, rule=lambda m, i, s: m.y[i, s] <= m.z[s])
    m.cost = pyo.Objective(
        expr=sum(joint * m.z[s] for s in periods)
        + sum(order[i] * m.y[i, s] for i in items for s in periods)
        + sum(holding[i] * (t - s) * demand[i][t] * m.x[i, s, t] for i, s, t in arcs)
    )
    return m


def solve_textbook(problem, time_limit=100):
    """Return whether HiGHS closed its gap in time. It keeps its default gap of 1e-4."""
    results = pyo.SolverFactory("highs").solve(
        textbook_model(problem), load_solutions=False, timelimit=time_limit
    )
    return pyo.check_optimal_termination(results)
