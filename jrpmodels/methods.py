"""The one table of methods and bounds, read by `solve`, `compare`, the commands and the tests."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from jrpmodels.control import Control
from jrpmodels.dynamic import baselines
from jrpmodels.dynamic.allocation import allocation_split, split_value
from jrpmodels.dynamic.cost_covering import cost_covering
from jrpmodels.dynamic.kao import kao
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.frozen import Floats
from jrpmodels.results import Bound, Outcome

Kind = Literal["dynamic", "stationary"]
Role = Literal["exact", "heuristic", "bound"]


@dataclass(frozen=True)
class Method:
    """`options` are those it takes besides the limits and `progress`, which all accept."""

    kind: Kind
    role: Role
    name: str
    summary: str
    source: str
    guarantee: str
    run: Callable[[Any, Control], Any]
    options: tuple[str, ...] = ()
    needs_solver: bool = False


def _mip(problem: DynamicProblem, control: Control) -> Outcome:
    from jrpmodels.mip.plain import mip_optimum

    start = cost_covering(problem._net, 0).decision.any(axis=0)
    return mip_optimum(problem._net, control, start)


def _certified(
    name: str, problem: DynamicProblem, control: Control, shares: Floats, complete: bool = True
) -> Bound:
    value = split_value(problem._net, shares)
    return Bound(name, value, control.elapsed, complete, shares.T)


def _lp(problem: DynamicProblem, control: Control) -> Bound:
    from jrpmodels.mip.plain import lp_split

    return _certified("lp", problem, control, *lp_split(problem._net, control))


_JONEJA = "Joneja (1988)"
_NONE = "none"
_PROVED = "optimal"
_STEADY_COSTS = "for costs that do not vary by period"

# fmt: off
METHODS: tuple[Method, ...] = (
    Method("dynamic", "exact", "mip", "The integer program, built in Pyomo and solved by HiGHS",
           f"{_JONEJA}, section 6", _PROVED, _mip, ("gap", "solver"), needs_solver=True),
    Method("dynamic", "heuristic", "cost-covering",
           "Order when holding costs cover the order and joint costs; pull items back",
           f"{_JONEJA}, section 3", f"3 x the optimum, {_STEADY_COSTS}",
           lambda p, _: cost_covering(p._net, 0)),
    Method("dynamic", "heuristic", "cost-covering-1", "Cost covering with Silver and Meal's rule",
           f"{_JONEJA}, section 5.1", _NONE, lambda p, _: cost_covering(p._net, 1)),
    Method("dynamic", "heuristic", "cost-covering-2",
           "Cost covering, counted from the last joint order",
           f"{_JONEJA}, section 5.2", f"3 x the optimum, {_STEADY_COSTS}",
           lambda p, _: cost_covering(p._net, 2)),
    Method("dynamic", "heuristic", "cost-covering-3", "Variant 2, which may also push an order on",
           f"{_JONEJA}, section 5.3", f"4 x the optimum, {_STEADY_COSTS}",
           lambda p, _: cost_covering(p._net, 3)),
    Method("dynamic", "heuristic", "kao", "Replan one item at a time until none improves",
           f"Kao (1979), after {_JONEJA}, section 2", _NONE, lambda p, c: kao(p._net, c)),
    Method("dynamic", "heuristic", "common-schedule",
           "The best plan in which all items share every order",
           "baseline", _NONE, lambda p, _: baselines.common_schedule(p._net)),
    Method("dynamic", "heuristic", "independent", "Each item alone, carrying the whole joint cost",
           "Wagner and Whitin (1958)", _NONE, lambda p, _: baselines.independent(p._net)),
    Method("dynamic", "heuristic", "lot-for-lot", "Order each demand as late as possible",
           "baseline", _NONE, lambda p, _: baselines.lot_for_lot(p._net)),
    Method("dynamic", "bound", "lp", "The LP relaxation of the integer program",
           f"{_JONEJA}, section 6", "the best split of the joint cost",
           _lp, ("solver",), needs_solver=True),
    Method("dynamic", "bound", "allocation", "The joint cost split as cost covering pays it",
           f"{_JONEJA}, Lemma 2", "at most lp",
           lambda p, c: _certified("allocation", p, c, allocation_split(p._net))),
)
# fmt: on


def methods_for(kind: Kind, *roles: Role) -> dict[str, Method]:
    """Return the table's entries for one kind of problem, by name."""
    return {m.name: m for m in METHODS if m.kind == kind and m.role in roles}
