"""The methods `exact` and `beam`: what is searched, in which order, and when to stop.

docs/exact-method.md explains the method and argues for its bounds.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.dynamic.bounds.dual import dual_bound
from jrpmodels.dynamic.heuristics.cost_covering import cost_covering
from jrpmodels.dynamic.heuristics.repair import rounded_plan
from jrpmodels.dynamic.heuristics.schedules import without_ties
from jrpmodels.engine.diagram.passes import DecisionDiagram
from jrpmodels.engine.kernels import load_kernels
from jrpmodels.engine.lagrangian.ascent import Ascent
from jrpmodels.engine.lagrangian.certificate import Certificate, certify, whole_split
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.items_alone import optima_over_levels
from jrpmodels.engine.paths.network import Network, network_of
from jrpmodels.engine.paths.wagner_whitin import best_orders
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Outcome, PlanOutcome, Status, details_of_bound
from jrpmodels.run import Run, Stopped

BEAM_WIDTH = 64

_ROUNDING = 1e-12  # relative; above the noise in the sums, far below the proof tolerance
_PROVED = 1e-11  # a gap this small may be that noise, which no wider pass would close
_TINY_ROWS, _TINY_WIDTH = 1_000, 48  # with so few items, dominance is faster than a good split

_FIRST_BEAM_WIDTH = 8
_FIRST_WIDTH = 16
_GROWTH, _GROWTH_NEAR_PROOF = 3, 2
_NARROWER_BEAM = 4  # a round's beam is this many times narrower than its pass that merges

# Parts of the split's gap that may be left.
_NEAR_PROOF = 0.06
_WORTH_SUFFIXES = 0.15
_SUFFIX_WIDTH = 800  # narrower rounds are over sooner without suffixes
_NARROWER_SUFFIXES = 9
_STEEPEST = 8

_ROUNDS_OF_TIME = 2.5  # with time for fewer rounds like the next, a paced pass takes all of it
_PACED_GROWTH = 9  # how much wider than that round a paced pass may become

_LARGE_CELLS = 200_000  # items x periods from which the fallback bound would delay a stop


def exact(net: NetProblem, run: Run) -> PlanOutcome:
    """Return the proven optimum, or at a limit the best plan and bound so far."""
    return _Solve(net, run).outcome(_Solve.prove)


def beam(net: NetProblem, run: Run) -> PlanOutcome:
    """Return a near-optimal plan, with the `dual` bound."""
    return _Solve(net, run).outcome(_Solve.run_beam)


def quick_plan(net: NetProblem, run: Run) -> PlanOutcome:
    """Return a good plan soon, to start another solver from."""
    return _Solve(net, run).outcome(_Solve.run_first_pass)


def _fallback_plan(net: NetProblem, run: Run) -> Floats:
    """Return the cost-covering plan, made to keep the item rules."""
    is_available = net.order_cost < np.inf
    if net.curves is None and is_available.all():
        return cost_covering(net, run).decision
    usual_cost = net.order_cost.max(axis=0, where=is_available, initial=0.0)
    everywhere = replace(net, order_cost=np.where(is_available, net.order_cost, usual_cost))
    quantities = rounded_plan(net, cost_covering(everywhere, run).decision > 0)
    if net.curves is None:
        return quantities
    # With only these periods open, an item needs far fewer levels.
    only_these = np.where(quantities.any(axis=0), 0.0, np.inf)
    costs, best = optima_over_levels(net, only_these, run)
    return np.where(np.isfinite(costs)[:, None], best, quantities)


class _Solve:
    """The run holds the best plan and bound, so that a stop at any moment loses nothing."""

    def __init__(self, net: NetProblem, run: Run) -> None:
        self._net, self._run, self._best = net, run, run.best
        self._states = 0
        self._diagram: DecisionDiagram | None = None

    def outcome(self, strategy: Callable[["_Solve"], None]) -> PlanOutcome:
        load_kernels()  # before Ctrl-C is caught, since a stopped solve needs them too
        net, run, best, has_fallback = self._net, self._run, self._best, False
        run.raise_bound(net.constant)
        run.begin("preparing")
        with run.stoppable():
            if net.demand.size >= _LARGE_CELLS:
                self._take_bound(allocation_bound(net, run.with_overtime(0.5)))
                has_fallback = True
            if net.demand.any():
                run.check()
                strategy(self)
        self._drop_diagram()
        if best.stopped and not has_fallback:
            self._take_bound(allocation_bound(net, run.with_overtime(0.5)))
        if best.plan is None or not net.demand.any():
            best.plan = _fallback_plan(net, run.with_overtime())
        details = {"states": self._states} | details_of_bound(best.leaves_out)
        return Outcome(best.plan, best.bound, best.stopped, details)

    def run_beam(self) -> None:
        self._find_plans(without_ties(self._net, self._run), (_FIRST_BEAM_WIDTH, BEAM_WIDTH))
        self._drop_diagram()  # the bound has a network of its own, within the same memory limit
        self._run.begin("dual")
        certificate, stopped = dual_bound(self._net, self._run)
        self._take_bound(certificate)
        if stopped:
            raise Stopped(stopped)

    def run_first_pass(self) -> None:
        self._find_plans(self._net, (32,))

    def _find_plans(self, net: NetProblem, widths: Sequence[int]) -> None:
        diagram = self._warmed_diagram(network_of(net, self._run))
        self._run.begin("beam")
        for width in widths:
            self._offer(diagram, diagram.restricted(width, self._cutoff).joint_orders)

    def prove(self) -> None:
        network = network_of(self._net, self._run)
        if network.blocks == 1 and network.rows <= _TINY_ROWS:
            even_split = np.where(self._net.is_open, self._net.joint_cost, 0.0) / self._net.items
            shares = np.repeat(even_split[:, None], self._net.items, axis=1)
            if self._closes(self._new_diagram(network, shares), _TINY_WIDTH):
                return
        diagram = self._warmed_diagram(network)
        self._run.raise_bound(diagram.root_bound)
        self._run.begin("search")
        self._offer(diagram, diagram.restricted(_FIRST_BEAM_WIDTH, self._cutoff).joint_orders)
        self._search_in_rounds(diagram)

    def _search_in_rounds(self, diagram: DecisionDiagram) -> None:
        """Widen the passes until one proves the best plan. Each round improves both sides."""
        run, width, has_room = self._run, _FIRST_WIDTH, True
        while has_room:
            started = run.mark()
            self._widen_beam(diagram, width // _NARROWER_BEAM)
            has_suffixes = self._needs_suffixes(diagram, width)
            if has_suffixes:
                self._bound_suffixes(diagram, width // _NARROWER_SUFFIXES)
            if self._closes(diagram, width):
                return
            if width >= diagram.widest():
                raise Stopped(Status.MEMORY_LIMIT)
            is_near_proof = self._gap_is_within(_NEAR_PROOF, diagram)
            if has_suffixes and is_near_proof:
                # What is left of the gap is harm to states that nearly tie with the best.
                diagram.steepness = min(diagram.steepness + 2, _STEEPEST)
            growth = _GROWTH_NEAR_PROOF if is_near_proof else _GROWTH
            width, has_room = growth * width, run.has_room_for(_ROUNDS_OF_TIME * growth, started)
        self._widen_beam(diagram, width // _NARROWER_BEAM)
        if self._needs_suffixes(diagram, width) and not diagram.to_come.any():
            self._bound_suffixes(diagram, width // _NARROWER_SUFFIXES)
        self._search_until_the_limit(diagram, width)

    def _search_until_the_limit(self, diagram: DecisionDiagram, width: int) -> None:
        """Make the widest pass that there is room for. A pass that is cut short proves nothing."""
        run = self._run
        while True:
            started, width = run.mark(), width * _PACED_GROWTH
            if self._closes(diagram, width, is_paced=True):
                return
            if not run.has_room_for(1, started):
                is_out_of_work = run.work_left <= run.work - started.work
                raise Stopped(Status.FEASIBLE if is_out_of_work else run.stop or Status.TIME_LIMIT)
            if width >= diagram.widest():
                raise Stopped(Status.MEMORY_LIMIT)

    def _widen_beam(self, diagram: DecisionDiagram, width: int) -> None:
        if width > _FIRST_BEAM_WIDTH:
            self._offer(diagram, diagram.restricted(width, self._cutoff).joint_orders)

    def _gap_is_within(self, part: float, diagram: DecisionDiagram) -> bool:
        return self._best.cost - self._best.bound < part * (self._best.cost - diagram.root_bound)

    def _needs_suffixes(self, diagram: DecisionDiagram, width: int) -> bool:
        return width >= _SUFFIX_WIDTH and self._gap_is_within(_WORTH_SUFFIXES, diagram)

    def _bound_suffixes(self, diagram: DecisionDiagram, width: int) -> None:
        """Search ever longer ends of the horizon. Each one's bound prunes the next."""
        for start in sorted(diagram.first_costs.keys() - {0}, reverse=True):
            self._run.begin(f"search of the last {self._net.periods - start} periods")
            narrower = max(_FIRST_BEAM_WIDTH, width // _NARROWER_BEAM)
            best_end = diagram.restricted(narrower, math.inf, start)
            cutoff = best_end.cost - _ROUNDING * diagram.root_bound
            if diagram.to_come[start] < cutoff:
                bound = diagram.relaxed(width, cutoff, best_end.joint_orders, start).cost
                earlier = diagram.to_come[: start + 1]
                np.maximum(earlier, bound, out=earlier)
        self._run.begin("search")

    def _closes(self, diagram: DecisionDiagram, width: int, is_paced: bool = False) -> bool:
        """Build a relaxed diagram. Return whether that ends the solve."""
        run, best = self._run, self._best
        incumbent = None if best.plan is None else np.asarray(best.plan.any(axis=0))
        found = diagram.relaxed(width, self._cutoff, incumbent, is_paced=is_paced)
        # Never capped at the plan's cost, so that `judged` would notice a bound that is too high.
        run.raise_bound(found.cost)
        self._offer(diagram, found.joint_orders)
        is_closed = best.bound >= run.cutoff(_PROVED)
        if is_closed and not run.gap:
            run.raise_bound(best.cost)
        return is_closed

    @property
    def _cutoff(self) -> float:
        """What a state's bound must stay below to matter."""
        return self._run.cutoff(_ROUNDING)

    def _warmed_diagram(self, network: Network) -> DecisionDiagram:
        return self._new_diagram(network, self._warmed_split(network))

    def _warmed_split(self, network: Network) -> Floats:
        """Return a split that is good enough to search with."""
        run = self._run
        run.begin("splitting the joint cost")
        ascent = Ascent(network, run)
        with run.stoppable():
            ascent.cool(0.15, 0.01, sweeps=20)
        if self._best.stopped:
            shares = whole_split(self._net, ascent.shares)
            self._take_bound(certify(self._net, shares, run.with_overtime(0.3)))
            raise Stopped(self._best.stopped)
        return ascent.shares

    def _new_diagram(self, network: Network, shares: Floats) -> DecisionDiagram:
        self._drop_diagram()
        self._diagram = DecisionDiagram(network, shares, self._run)
        return self._diagram

    def _drop_diagram(self) -> None:
        self._states += 0 if self._diagram is None else self._diagram.states
        self._diagram = None

    def _offer(self, diagram: DecisionDiagram, joint_periods: Bools | None) -> None:
        if joint_periods is None:
            return
        net, overtime = self._net, self._run.with_overtime()
        if net.curves is None:
            cost, orders = best_orders(net, joint_periods, overtime)
            self._run.offer(net.quantities(orders) if cost < self._best.cost else None, cost)
        else:
            costs, by_period = diagram.network.cheapest_paths(joint_periods, overtime)
            cost = float(costs.sum() + net.joint_cost[by_period.any(axis=1)].sum()) + net.constant
            self._run.offer(by_period.T, cost)
        self._run.report()

    def _take_bound(self, certificate: Certificate) -> None:
        self._run.raise_bound(certificate.value, certificate.leaves_out)
