"""Keeps a solver's tolerances from pushing an order's load across a limit.

A solver takes 1.00000001 trucks for one, and fills them. `evaluate` would charge for two. So where
a load is a hair beyond what the whole variables allow, those are fixed at their whole values, and
the LP that remains gives the quantities again.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from jrpmodels.dynamic.problem import DynamicProblem, has_limits_or_trucks
from jrpmodels.dynamic.rules import counted_loads, limit_table
from jrpmodels.engine.rows import LOAD_TOLERANCE
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.plan_extraction import cleaned_quantities, values_of
from jrpmodels.mip.solvers.request import Answer, Request, load
from jrpmodels.mip.solvers.running import run_solver
from jrpmodels.results import Status
from jrpmodels.run import Run

_HARMLESS = LOAD_TOLERANCE / 100


def without_load_noise(
    answer: Answer,
    model: pyo.ConcreteModel,
    parts: Sequence[Part],
    request: Request,
    run: Run,
) -> Answer:
    """Mend the solution that is in the model's variables, if need be. The bound stays as it is."""
    limited = [part for part in parts if has_limits_or_trucks(part.problem)]
    if not limited:
        return answer
    has_whole = any(variable.is_integer() for variable, _ in answer.values)
    if not has_whole or not any(_has_noise(part.block, part.problem) for part in limited):
        return answer
    again = with_whole_variables_fixed(answer, model, request, run)
    if again.objective is not None:
        return again
    load(answer.values)
    return replace(answer, ending=again.ending) if again.ending is Status.INTERRUPTED else answer


def with_whole_variables_fixed(
    answer: Answer, model: pyo.ConcreteModel, request: Request, run: Run
) -> Answer:
    """Solve for the other variables again. Return the answer with those, or why there are none."""
    whole = [(variable, value) for variable, value in answer.values if variable.is_integer()]
    with ExitStack() as undo:
        for variable, _ in whole:
            if not variable.fixed:
                undo.callback(variable.unfix)
                variable.fix()
        again = run_solver(model, replace(request, start={}), run.with_overtime())
    if again.ending is not Status.OPTIMAL:
        return Answer(again.ending)
    # A variable whose constraints have all become constants keeps its value.
    values = [(variable, variable.value) for variable, _ in answer.values]
    return replace(answer, objective=again.objective, values=values)


def _has_noise(model: pyo.ConcreteModel, problem: DynamicProblem) -> bool:
    """Say whether the quantities take more than the model's orders, trucks and fees pay for."""
    quantities, table = cleaned_quantities(model, problem), limit_table(problem)
    joint_orders = values_of(model.joint_order)
    vehicles = joint_orders if problem.truck_cost is None else values_of(model.trucks)
    least = table.minimum * joint_orders
    if np.isfinite(table.fee).any():
        least[np.isfinite(table.fee)] *= 1 - values_of(model.pays_fee).reshape(-1, len(vehicles))
    room = table.maximum * np.maximum(vehicles, 1)
    is_over = table.per_unit @ quantities > room * (1 + _HARMLESS)
    is_under = counted_loads(problem, quantities) < least * (1 - _HARMLESS)
    is_unordered = (quantities > 0) & (values_of(model.order).reshape(problem.shape) == 0)
    return bool(is_over.any() or is_under.any() or is_unordered.any())
