"""Puts plans from elsewhere into a model, and finds the best values of what they leave open."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from jrpmodels.dynamic.plan import Plan
from jrpmodels.errors import InfeasiblePlanError, InputError, SolverError
from jrpmodels.mip.models.origin import Part
from jrpmodels.mip.plan_extraction import check_solution, values_in
from jrpmodels.mip.solvers.request import Answer, Request
from jrpmodels.mip.user.big_m import BigMSearch
from jrpmodels.mip.user.blocks import name_within, stands_alone
from jrpmodels.mip.user.infeasibility import conflicting, names_of
from jrpmodels.mip.user.surplus import any_surplus
from jrpmodels.results import Result
from jrpmodels.run import Run


def plans_in(given: Any, model: pyo.ConcreteModel, parts: Sequence[Part]) -> list[Plan]:
    """Return a checked plan for each part. A parent model takes them by its blocks' names."""
    given = given.solution if isinstance(given, Result) else given
    if stands_alone(model, parts):
        return [Plan(parts[0].problem, given)]
    names = [name_within(model, part.block) for part in parts]
    if not isinstance(given, Mapping) or set(given) != set(names):
        raise InputError(f"give a plan for each block, as a dict with the keys {names}")
    return [
        plans_in(given[name], part.block, [part])[0]
        for name, part in zip(names, parts, strict=True)
    ]


def solved_around(
    plans: Sequence[Plan],
    model: pyo.ConcreteModel,
    parts: Sequence[Part],
    request: Request,
    run: Run,
) -> Answer:
    """Solve with the plans fixed, or raise `InfeasiblePlanError` with what they break."""
    decided = [
        each for p, plan in zip(parts, plans, strict=True) for each in values_in(p.block, plan)
    ]
    fixed_here = [(variable, value) for variable, value in decided if not variable.fixed]
    for variable, value in decided:
        if variable.fixed and not np.isclose(variable.value, value, rtol=1e-7, atol=1e-9):
            raise InfeasiblePlanError(
                f'the plan breaks "{variable.name}", which is fixed at {variable.value:g}'
            )
    with ExitStack() as undo:
        for variable, value in fixed_here:
            undo.callback(variable.unfix)
            variable.fix(value, skip_validation=True)
        undo.enter_context(any_surplus(parts))
        answer = BigMSearch(model, parts, request, run).solve()
        if run.is_interrupted:
            raise KeyboardInterrupt
        if answer.ending == "infeasible":
            added, own = ([], []) if answer.note else conflicting(model, request, run)
            broken = names_of(added or own) or "the constraints"
            within = " within the variables' bounds and fixed values" if own else ""
            cause = answer.note or f"{broken} cannot hold{within}"
            raise InfeasiblePlanError(f"under this plan, {cause}")
        if answer.ending == "unbounded":
            return answer
        if answer.objective is None:
            raise SolverError("the time ran out before the plan could be held to the constraints")
        check_solution(model, parts, answer)
    return replace(answer, values=[*fixed_here, *answer.values], bound=None)
