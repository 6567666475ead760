"""The one table of methods and bounds, read by `solve`, `compare`, the commands and the tests."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from jrpmodels.control import Control
from jrpmodels.dynamic import baselines
from jrpmodels.dynamic.allocation import Certificate, allocation_bound
from jrpmodels.dynamic.cost_covering import cost_covering
from jrpmodels.dynamic.dual import dual_bound
from jrpmodels.dynamic.exact import beam, exact, quick_plan
from jrpmodels.dynamic.kao import kao
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.results import Bound, Outcome, Status
from jrpmodels.stationary import heuristics, porras_dekker, wildeman
from jrpmodels.stationary.chord_search import chord_search
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.curves import relaxation_bound
from jrpmodels.stationary.degenerate import run_on
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.stationary.yao_lee import yao_lee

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

    start = quick_plan(problem._net, control)
    if start.stopped in (Status.INTERRUPTED, Status.TIME_LIMIT):
        return Outcome(start.decision, start.lower_bound, start.stopped)
    return mip_optimum(problem._net, control, start.decision)


def _certified(name: str, certificate: Certificate, control: Control) -> Bound:
    shares, value, is_complete = certificate
    return Bound(name, value, control.elapsed, is_complete, shares.T)


def _dual(problem: DynamicProblem, control: Control) -> Bound:
    certificate, _ = dual_bound(problem._net, control, lambda: control.report("dual"))
    return _certified("dual", certificate, control)


def _lp(problem: DynamicProblem, control: Control) -> Bound:
    from jrpmodels.mip.plain import lp_bound

    return _certified("lp", lp_bound(problem._net, control), control)


def fallback_bound(problem: DynamicProblem | StationaryProblem, control: Control) -> float:
    """Return a bound for a method that was stopped and has none of its own."""
    if isinstance(problem, DynamicProblem):
        return allocation_bound(problem._net, control).value
    return relaxation_bound(problem)


def _steady(algorithm: Callable[[Costs], Outcome]) -> Callable[[Any, Control], Outcome]:
    return lambda problem, _: run_on(problem, algorithm, allows_free_orders=False)


def _timed(algorithm: Callable[[Costs, Control], Outcome]) -> Callable[[Any, Control], Outcome]:
    return lambda problem, control: _steady(lambda c: algorithm(c, control))(problem, control)


def _chords(problem: StationaryProblem, control: Control) -> Outcome:
    return run_on(problem, lambda costs: chord_search(costs, control), control.base_period)


def _lipschitz(problem: StationaryProblem, control: Control) -> Outcome:
    return run_on(problem, lambda costs: wildeman.wildeman(costs, control))


def _power_of_two(problem: StationaryProblem, control: Control) -> Outcome:
    base = control.base_period
    return run_on(problem, lambda costs: heuristics.power_of_two(costs, base), base, False)


_JONEJA = "Joneja (1988)"
_WILDEMAN = "Wildeman, Frenk and Dekker (1997)"
_PORRAS = "Porras and Dekker (2005)"
_NONE = "none"
_PROVED = "optimal"
_STEADY_COSTS = "for costs that do not vary by period"

# fmt: off
METHODS: tuple[Method, ...] = (
    Method("dynamic", "exact", "exact", "Search over joint order periods, with dual bounds",
           "this library", _PROVED, lambda p, c: exact(p._net, c), ("gap",)),
    Method("dynamic", "exact", "mip", "The integer program, built in Pyomo and solved by HiGHS",
           f"{_JONEJA}, section 6", _PROVED, _mip, ("gap", "solver"), needs_solver=True),
    Method("dynamic", "heuristic", "cost-covering",
           "Order when holding costs cover the order and joint costs; pull items back",
           f"{_JONEJA}, section 3", f"3 x the optimum, {_STEADY_COSTS}",
           lambda p, c: cost_covering(p._net, c, 0)),
    Method("dynamic", "heuristic", "cost-covering-1", "Cost covering with Silver and Meal's rule",
           f"{_JONEJA}, section 5.1", _NONE, lambda p, c: cost_covering(p._net, c, 1)),
    Method("dynamic", "heuristic", "cost-covering-2",
           "Cost covering, counted from the last joint order",
           f"{_JONEJA}, section 5.2", f"3 x the optimum, {_STEADY_COSTS}",
           lambda p, c: cost_covering(p._net, c, 2)),
    Method("dynamic", "heuristic", "cost-covering-3", "Variant 2, which may also push an order on",
           f"{_JONEJA}, section 5.3", f"4 x the optimum, {_STEADY_COSTS}",
           lambda p, c: cost_covering(p._net, c, 3)),
    Method("dynamic", "heuristic", "kao", "Replan one item at a time until none improves",
           f"Kao (1979), after {_JONEJA}, section 2", _NONE, lambda p, c: kao(p._net, c)),
    Method("dynamic", "heuristic", "beam", "The exact search, keeping only the best few states",
           "this library", "reports its gap to the dual bound", lambda p, c: beam(p._net, c)),
    Method("dynamic", "heuristic", "common-schedule",
           "The best plan in which all items share every order",
           "baseline", _NONE, lambda p, c: baselines.common_schedule(p._net, c)),
    Method("dynamic", "heuristic", "independent", "Each item alone, carrying the whole joint cost",
           "Wagner and Whitin (1958)", _NONE, lambda p, c: baselines.independent(p._net, c)),
    Method("dynamic", "heuristic", "lot-for-lot", "Order each demand as late as possible",
           "baseline", _NONE, lambda p, _: baselines.lot_for_lot(p._net)),
    Method("dynamic", "bound", "lp", "The LP relaxation of the integer program",
           f"{_JONEJA}, section 6", "the best split of the joint cost",
           _lp, ("solver",), needs_solver=True),
    Method("dynamic", "bound", "dual", "The joint cost split by coordinate ascent, with no solver",
           "this library", "at most lp, and close to it", _dual),
    Method("dynamic", "bound", "allocation", "The joint cost split as cost covering pays it",
           f"{_JONEJA}, Lemma 2", "at most lp",
           lambda p, c: _certified("allocation", allocation_bound(p._net, c), c)),

    Method("stationary", "exact", "exact", "Branch and bound on chords of the cost curve",
           "this library", _PROVED, _chords, ("gap", "base_period")),
    Method("stationary", "exact", "wildeman", "Lipschitz search between the relaxation's bounds",
           _WILDEMAN, "within its tolerance, by default 1e-5",
           _lipschitz, ("tolerance", "variant")),
    Method("stationary", "exact", "porras-wild", "Enumeration between the relaxation's bounds",
           _PORRAS, _PROVED, _timed(porras_dekker.porras_wild)),
    Method("stationary", "exact", "porras-wild-plus", "The same, with a rising lower bound",
           _PORRAS, _PROVED, _timed(porras_dekker.porras_wild_plus)),
    Method("stationary", "exact", "porras-wv", "The same, with bounds tightened by iteration",
           _PORRAS, _PROVED, _timed(porras_dekker.porras_wv)),
    Method("stationary", "exact", "viswanathan", "Van Eijs's bounds, tightened by iteration",
           f"Viswanathan (1996), after {_PORRAS}", _PROVED, _timed(porras_dekker.viswanathan)),
    Method("stationary", "exact", "van-eijs", "Enumeration between van Eijs's bounds",
           f"van Eijs (1993), after {_PORRAS}", _PROVED, _timed(porras_dekker.van_eijs)),
    Method("stationary", "exact", "yao-lee", "All local minima, from the junction points",
           "Yao and Lee", _PROVED, _timed(yao_lee)),
    Method("stationary", "heuristic", "relaxation-rounding",
           "The relaxation's cycle with whole multipliers",
           _WILDEMAN, "1.061 x the relaxation", _steady(wildeman.relaxation_rounding)),
    Method("stationary", "heuristic", "silver", "The most frequent item carries the joint cost",
           "Silver (1976), after Yao and Lee", _NONE, _steady(heuristics.silver)),
    Method("stationary", "heuristic", "goyal-belton", "Silver's rule, with another choice of item",
           "Goyal and Belton (1979), after Yao and Lee", _NONE, _steady(heuristics.goyal_belton)),
    Method("stationary", "heuristic", "kaspi-rosenblatt", "Recompute cycle and multipliers in turn",
           "Kaspi and Rosenblatt (1983), after Yao and Lee",
           _NONE, _timed(heuristics.kaspi_rosenblatt)),
    Method("stationary", "heuristic", "rand", "That iteration from ten equally spaced cycles",
           f"Kaspi and Rosenblatt (1991), after {_WILDEMAN}", _NONE, _timed(heuristics.rand)),
    Method("stationary", "heuristic", "power-of-two", "Multipliers that are powers of two",
           f"Jackson, Maxwell and Muckstadt (1985), after {_JONEJA}",
           "1.021 x the relaxation; 1.061 x for a fixed base period up to its cycle",
           _power_of_two, ("base_period",)),
    Method("stationary", "heuristic", "common-cycle", "Every item in every order",
           "baseline", _NONE, _steady(heuristics.common_cycle)),
    Method("stationary", "bound", "relaxation", "Multipliers need not be whole",
           _WILDEMAN, "at least 0.98 x the optimum",
           lambda p, c: Bound("relaxation", relaxation_bound(p), c.elapsed)),
    Method("stationary", "bound", "independent", "The items' own EOQ costs, with no joint cost",
           "baseline", "at most relaxation",
           lambda p, c: Bound("independent", float(Costs(p).eoq_cost.sum()), c.elapsed)),
)
# fmt: on


def methods_for(kind: Kind, *roles: Role) -> dict[str, Method]:
    """Return the table's entries for one kind of problem, by name."""
    return {m.name: m for m in METHODS if m.kind == kind and m.role in roles}
