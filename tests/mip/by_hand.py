"""The built-in rules, as a user would write them on the plain model."""

from dataclasses import replace

import pyomo.environ as pyo

import jrpmodels as jrp


def without_rules(problem):
    return replace(problem, pack_size=0, min_quantity=0, limits=(), truck_cost=None)


def add_rules(m, problem):
    items, periods = dict(enumerate(m.ITEMS)), dict(enumerate(m.PERIODS))
    m.rules = pyo.ConstraintList()
    m.cases = pyo.Var(m.ITEMS, m.PERIODS, within=pyo.NonNegativeIntegers)
    for position, i in items.items():
        pack, least = float(problem.pack_size[position]), float(problem.min_quantity[position])
        for t in m.PERIODS:
            if pack:
                m.rules.add(m.quantity[i, t] == pack * m.cases[i, t])
            if least:
                m.rules.add(m.quantity[i, t] >= least * m.order[i, t])
    for limit in problem.limits:
        for period, t in periods.items():
            load = sum(float(limit.per_unit[k]) * m.quantity[i, t] for k, i in items.items())
            m.rules.add(load >= float(limit.minimum[period]) * m.joint_order[t])
            if limit.maximum is not None:
                m.rules.add(load <= float(limit.maximum[period]))


def by_hand(problem, *arguments, **keywords):
    model = jrp.build_model(without_rules(problem), *arguments, **keywords)
    add_rules(model, problem)
    return model


RULES = {
    "packs": {"pack_periods": 1},
    "minimums": {"minimum_periods": 4},
    "capacity": {"capacity_periods": 2},
    "order minimum": {"order_minimum_periods": 5},
}
