"""Reads the plan from a solved model, and holds it to everything that the model states."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base import VarData
from pyomo.core.base.component import ComponentData

from jrpmodels.dynamic.heuristics.repair import rounded_plan
from jrpmodels.dynamic.limits.repair import repaired_for_limits
from jrpmodels.dynamic.net import net_of, order_rules_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem, may_owe, with_limits_lifted
from jrpmodels.dynamic.rules import is_below_minimum, without_rounding_errors
from jrpmodels.errors import InfeasiblePlanError, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.mip.item_sizes import item_units
from jrpmodels.mip.models.origin import Part, added_constraints, is_as_built, origin_of
from jrpmodels.mip.solvers.expressions import variables_in
from jrpmodels.mip.solvers.request import Answer
from jrpmodels.mip.solvers.violations import Noise, broken_parts

NOISE = 1e-6  # relative; what a solver's tolerances and printed digits can explain

UNIT_NOISE = 1e-7  # in `item_units`; a smaller quantity may be the solver's zero
_TOO_FINE = (
    "the model's numbers differ too much in size for the solver's tolerances; "
    "lower any big-M, or state the data in other units"
)


def values_of(variable: pyo.Var) -> Floats:
    """Return an indexed variable's values in order. An unused one has none, and counts as 0."""
    return np.array([entry.value or 0.0 for entry in variable.values()], dtype=float)


def extract_plans(model: pyo.ConcreteModel, parts: Sequence[Part], answer: Answer) -> list[Plan]:
    """Return each block's plan without the solver's noise, and put those back in the model."""
    noise = noise_of(parts, answer.units)
    plans = [_settled_plan(part.block, part.problem, noise) for part in parts]
    check_solution(model, parts, answer)
    return plans


def check_solution(model: pyo.ConcreteModel, parts: Sequence[Part], answer: Answer) -> None:
    """Raise `SolverError` if the values, with the whole ones rounded, break a constraint."""
    broken = next(_broken_parts(model, parts, answer), None)
    if broken is not None:
        raise breach_error(broken)


def _settled_plan(model: pyo.ConcreteModel, problem: DynamicProblem, noise: Noise) -> Plan:
    try:
        plan = Plan(problem, cleaned_quantities(model, problem))
    except InfeasiblePlanError as error:
        cause = _TOO_FINE
        if not stock_balance_is_intact(model):
            cause = "every plan must meet demand, so keep model.stock_balance as it was built"
        elif problem.limits and not is_as_built(model):
            cause = f"either a constraint for the problem's limits was changed, or {cause}"
        raise SolverError(f"the solver's plan is not feasible ({error}): {cause}") from None
    _put_back(model.quantity, plan.quantities, noise)
    if stock_balance_is_intact(model):
        _put_back(model.stock, plan.stock, noise)
        if may_owe(problem).any():
            _put_back(model.owed, plan.shortages[may_owe(problem)], noise)
    _pay_for_every_order(model, plan)
    return plan


def rounded_relaxation(model: pyo.ConcreteModel, problem: DynamicProblem) -> Plan | None:
    """Return a repaired plan, if the model is relaxed and its quantities break a rule or a limit.

    Raise `InfeasiblePlanError` if the repair cannot keep the limits.
    """
    if not (order_rules_of(problem) or problem.limits):
        return None
    whole = [*model.order.values(), *getattr(model, "packs", {}).values()]
    if all(variable.is_integer() for variable in whole):
        return None
    quantities = cleaned_quantities(model, problem)
    mended = without_rounding_errors(problem, quantities)
    if not np.allclose(mended, quantities, rtol=1e-12, atol=0):
        quantities = without_rounding_errors(problem, rounded_plan(net_of(problem), quantities > 0))
    elif (plan := _plan_or_none(problem, quantities)) is not None:
        return plan if _holds_and_owes(model, plan) else None
    unlimited = with_limits_lifted(problem)
    if _plan_or_none(unlimited, quantities) is None:
        return None  # `extract_plans` names the cause
    return Plan(problem, repaired_for_limits(problem, quantities) if problem.limits else quantities)


def _holds_and_owes(model: pyo.ConcreteModel, plan: Plan) -> bool:
    """Only whole variables can keep an item from doing both at once."""
    owed = values_of(model.owed) if hasattr(model, "owed") else np.zeros(0)
    beyond_plan = owed - plan.shortages[may_owe(plan.problem)].ravel()
    return bool((beyond_plan > NOISE * plan.problem.demand.max()).any())


def _plan_or_none(problem: DynamicProblem, quantities: Floats) -> Plan | None:
    try:
        return Plan(problem, quantities)
    except InfeasiblePlanError:
        return None


def stock_balance_is_intact(model: pyo.ConcreteModel) -> bool:
    """Say whether `stock` still means what it means in a plan."""
    rows = list(model.stock_balance.values()) if hasattr(model, "stock_balance") else []
    built = origin_of(model).stock_balance
    return len(rows) == len(built) and all(
        row.active and row.expr is expression for row, expression in zip(rows, built, strict=True)
    )


def pays_for_empty_orders(model: pyo.ConcreteModel, plan: Plan) -> bool:
    """Say whether the model pays for an order, a truck or a fee that the plan does not have."""
    return any(
        cost > 0 and (variable.value or 0) > needed + 1 - NOISE
        for variable, needed, cost in _avoidable_charges(model, plan)
    )


def drop_empty_orders(
    model: pyo.ConcreteModel, parts: Sequence[Part], plans: Sequence[Plan], answer: Answer
) -> None:
    """Take back those of them that no constraint needs. A stopped solver often leaves some."""
    dropped = {}
    charges = (
        _avoidable_charges(part.block, plan) for part, plan in zip(parts, plans, strict=True)
    )
    for variable, in_plan, _ in itertools.chain(*charges):
        if (variable.value or 0) > in_plan and not variable.fixed:
            dropped[id(variable)] = variable, variable.value
            variable.set_value(in_plan, skip_validation=True)
    while dropped:
        broken = list(_broken_parts(model, parts, answer))
        needed = {id(variable) for part in broken for variable in _variables_in(part)}
        if needed.isdisjoint(dropped):
            break
        for key in needed.intersection(dropped):
            order, value = dropped.pop(key)
            order.set_value(value, skip_validation=True)


def limit_variables(problem: DynamicProblem) -> list[str]:
    """Return the names of the variables that the problem's limits add to a model."""
    names = [] if problem.truck_cost is None else ["trucks"]
    if any(limit.fee is not None for limit in problem.limits):
        names.append("pays_fee")
    return names


def _avoidable_charges(
    model: pyo.ConcreteModel, plan: Plan
) -> Iterator[tuple[VarData, float, float]]:
    """Yield each variable that may count more than the plan has, the plan's count, and its cost."""
    problem, is_ordered, labels = plan.problem, plan.quantities > 0, origin_of(model).labels
    items, periods = labels.items, labels.periods
    for item, period in np.argwhere(~is_ordered).tolist():
        yield model.order[items[item], periods[period]], 0.0, problem.order_cost[item, period]
    for period in np.flatnonzero(~is_ordered.any(axis=0)).tolist():
        yield model.joint_order[periods[period]], 0.0, problem.joint_cost[period]
    if problem.truck_cost is not None:
        for period, trucks in enumerate(plan.trucks.tolist()):
            yield model.trucks[periods[period]], trucks, problem.truck_cost[period]
    for row, period in np.argwhere(~is_below_minimum(problem, plan.quantities)).tolist():
        fee = problem.limits[row].fee
        if fee is not None:
            yield model.pays_fee[row, periods[period]], 0.0, fee


def _variables_in(part: ComponentData) -> list[VarData]:
    if part.is_variable_type():
        return [part]
    if hasattr(part, "get_variables"):  # an SOS constraint
        return list(part.get_variables())
    return variables_in(part.body)


def _put_back(variable: pyo.Var, values: Floats, noise: Noise) -> None:
    for entry, value in zip(variable.values(), values.ravel().tolist(), strict=True):
        if not entry.fixed:
            entry.set_value(value, skip_validation=True)
        elif abs(entry.value - value) > noise.of(entry) + 1e-9 * entry.is_integer():
            raise breach_error(entry)


def _pay_for_every_order(model: pyo.ConcreteModel, plan: Plan) -> None:
    """A solver may let goods through on an order variable that is almost 0. Make that 1."""
    for item, period in origin_of(model).labels.cells_where(plan.quantities > 0):
        order = model.order[item, period]
        if order.is_continuous() or order.value == 1:
            continue
        for variable in (order, model.joint_order[period]):
            if not variable.fixed:
                variable.set_value(1.0, skip_validation=True)
            elif variable.value < NOISE:
                raise breach_error(variable)


def _broken_parts(
    model: pyo.ConcreteModel, parts: Sequence[Part], answer: Answer
) -> Iterator[ComponentData]:
    # The surplus search lifts the big-M on purpose, and `evaluate` has made the plan's stock.
    exempt = []
    for block in (part.block for part in parts):
        exempt.append(block.surplus_needs_order)
        if stock_balance_is_intact(block):
            exempt.append(block.stock_balance)
            if hasattr(block, "owed") and hasattr(block, "surplus_is_never_used"):
                exempt.append(block.surplus_is_never_used)  # the plan may owe less than was said
    noise = noise_of(parts, answer.units).beside(added_constraints(model))
    solved_variables = [variable for variable, _ in answer.values]
    return broken_parts(model, solved_variables, noise, exempt)


def noise_of(parts: Sequence[Part], units: Mapping[int, float]) -> Noise:
    """Return the error that each variable may have. The plan's own figures have next to none."""
    exact = {id(part.block.quantity) for part in parts}
    exact |= {id(part.block.stock) for part in parts if stock_balance_is_intact(part.block)}
    return Noise(lambda variable: units.get(id(variable), 1.0), NOISE, exact=exact)


def breach_error(part: ComponentData) -> SolverError:
    """Return the error for a constraint or a variable that a solution breaks."""
    return SolverError(f'the solver\'s plan breaks "{part.name}": {_TOO_FINE}')


def cleaned_quantities(model: pyo.ConcreteModel, problem: DynamicProblem) -> Floats:
    """Return the model's quantities (items x periods) without the solver's noise."""
    raw = np.maximum(values_of(model.quantity).reshape(problem.shape), 0.0)
    is_ordered = values_of(model.order).reshape(problem.shape) > 1e-9
    need = net_of(problem).demand.T
    needed = _least_totals(problem)
    smallest = need.min(axis=1, where=need > 0, initial=np.inf)
    noise = np.minimum(UNIT_NOISE * item_units(model, problem), NOISE * smallest)[:, None]
    raw[raw < np.where(is_ordered, noise, np.maximum(noise, 1e-8 * needed[:, -1:]))] = 0.0
    exact = net_of(problem).quantities((raw > 0).T)
    rounded = np.where(np.abs(raw - np.round(raw)) <= 1e-11 * raw, np.round(raw), raw)
    close = np.minimum(1e-8 * exact, 100 * noise) + 1e-14 * needed
    quantities = np.where(np.abs(raw - exact) <= close, exact, rounded)
    is_settled = [entry.fixed or entry.is_integer() for entry in model.quantity.values()]
    quantities = np.where(np.reshape(is_settled, problem.shape), rounded, quantities)
    # What is still missing is tolerance, and goes to the last order before it.
    for item, period in np.argwhere(np.cumsum(quantities, axis=1) < needed * (1 - 1e-15)):
        missing = needed[item, period] - quantities[item, : period + 1].sum()
        earlier = np.flatnonzero(quantities[item, : period + 1])
        if len(earlier) and 0 < missing <= NOISE * needed[item, -1]:
            quantities[item, earlier[-1]] += missing
    if not order_rules_of(problem):
        return quantities
    mended = without_rounding_errors(problem, quantities)
    return np.where(np.abs(mended - quantities) <= NOISE * mended + noise, mended, quantities)


def _least_totals(problem: DynamicProblem) -> Floats:
    """Return what each item must have ordered by the end of each period."""
    net = net_of(problem)
    needed = np.cumsum(net.demand, axis=0)
    return (np.where(may_owe(problem), net.curves.due(), needed) if net.curves else needed).T


def values_in(model: pyo.ConcreteModel, plan: Plan) -> Iterator[tuple[VarData, float]]:
    """Yield each variable that a plan decides, with its value."""
    problem, is_ordered = plan.problem, plan.quantities > 0
    is_packed = problem.pack_size > 0
    has_fee = np.array([limit.fee is not None for limit in problem.limits], dtype=bool)
    decided = {
        "quantity": plan.quantities,
        "stock": plan.stock,
        "order": is_ordered,
        "joint_order": is_ordered.any(axis=0),
        "owed": plan.shortages[may_owe(problem)],
        "packs": np.round(plan.quantities[is_packed] / problem.pack_size[is_packed, None]),
        "trucks": plan.trucks,
        "pays_fee": is_below_minimum(problem, plan.quantities)[has_fee],
    }
    for name, values in decided.items():
        if name in origin_of(model).variables:
            numbers = np.ravel(values).astype(float).tolist()
            yield from zip(model.component(name).values(), numbers, strict=True)
