"""No heuristic's plan depends on the units of money and goods, however many ties it meets."""

import numpy as np
import pytest

import jrpmodels as jrp
from jrpmodels.methods import methods_for
from jrpmodels.solving import name_of
from tests.limit_oracles import limited_fields, problem_of
from tests.rule_oracles import feasible_fields

HEURISTICS = list(methods_for("dynamic", "heuristic"))
UNITS = [(0.1, 1), (1, 0.1), (1 / 3, 1 / 7), (1.7e6, 3.3e-4)]


def tied_fields(seed):
    """Small whole numbers, so that many of a heuristic's comparisons are ties."""
    rng = np.random.default_rng(seed)
    items, periods = rng.integers(1, 5), rng.integers(2, 16)
    return {
        "joint_cost": rng.integers(0, 7),
        "order_cost": rng.integers(0, 5, items),
        "holding_cost": rng.integers(1, 4, items),
        "demand": rng.integers(0, 3, (items, periods)) if seed % 3 else np.ones((items, periods)),
        "unit_cost": rng.integers(1, 5, (items, periods)) * (seed % 4 == 0),
    }


def in_other_units(fields, money, goods):
    """One old unit of money is `money` new ones, and likewise for goods."""
    factors = dict.fromkeys(["joint_cost", "order_cost", "truck_cost", "fee"], money)
    factors |= dict.fromkeys(["holding_cost", "unit_cost", "backorder_cost"], money / goods)
    amounts = "demand initial_stock safety_stock pack_size min_quantity on_order minimum maximum"
    factors |= dict.fromkeys(amounts.split(), goods)

    def times(value, factor):
        if isinstance(value, list):
            return [times(entry, factor) for entry in value]
        return None if value is None else value * factor

    changed = {name: times(fields[name], factors[name]) for name in factors if name in fields}
    if "limits" in fields:
        changed["limits"] = [in_other_units(limit, money, goods) for limit in fields["limits"]]
    return fields | changed


def plan_or_nothing(fields, method):
    try:
        return jrp.solve(problem_of(fields), method).solution.quantities
    except (jrp.InfeasiblePlanError, jrp.InfeasibleProblemError, jrp.SolverError):  # for limits
        return np.full(np.shape(fields["demand"]), np.nan)


FIELDS = {
    "plain": tied_fields,
    "rules": lambda seed: feasible_fields(seed, periods=9)[0],
    "limits": lambda seed: limited_fields(seed, periods=7),
}


@pytest.mark.parametrize("kind", FIELDS)
@pytest.mark.parametrize("method", [*HEURISTICS, jrp.rolling("cost-covering", 12)], ids=name_of)
def test_a_plan_is_the_same_in_any_units(method, kind):
    for seed in range(60 if kind == "plain" else 20):
        fields, (money, goods) = FIELDS[kind](seed), UNITS[seed // 4 % len(UNITS)]
        changed = plan_or_nothing(in_other_units(fields, money, goods), method)
        expected = plan_or_nothing(fields, method)
        np.testing.assert_allclose(changed / goods, expected, rtol=1e-8, err_msg=f"seed {seed}")


def test_a_cover_that_just_reaches_the_joint_cost_places_an_order():
    problem = jrp.DynamicProblem(0.1, [0.2, 0.3], [0.3, 0.1], [[0, 1], [1, 0]])
    assert jrp.solve(problem, "cost-covering").cost == pytest.approx(0.7)
