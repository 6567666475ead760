"""The methods `exact` and `beam`: what is searched, in which order, and when to stop.

docs/exact-method.md explains the method and argues for its bounds.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jrpmodels.control import Control, Stopped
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
from jrpmodels.results import Outcome, PlanOutcome, Status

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

_SECONDS_PER_REPORT = 0.1
_LARGE_CELLS = 200_000  # items x periods from which the fallback bound would delay a stop


def exact(net: NetProblem, control: Control, gap: float = 0.0) -> PlanOutcome:
    """Return the proven optimum, or at a limit the best plan and bound so far."""
    return _Solve(net, control, gap).outcome(_Solve.prove)


def beam(net: NetProblem, control: Control) -> PlanOutcome:
    """Return a near-optimal plan, with the `dual` bound."""
    return _Solve(net, control).outcome(_Solve.run_beam)


def quick_plan(net: NetProblem, control: Control) -> PlanOutcome:
    """Return a good plan soon, to start another solver from."""
    return _Solve(net, control).outcome(_Solve.run_first_pass)


def _fallback_plan(net: NetProblem, control: Control) -> Floats:
    """Return the cost-covering plan, made to keep the item rules."""
    is_available = net.order_cost < np.inf
    if net.level_rules is None and is_available.all():
        return cost_covering(net, control).decision
    usual_cost = net.order_cost.max(axis=0, where=is_available, initial=0.0)
    everywhere = replace(net, order_cost=np.where(is_available, net.order_cost, usual_cost))
    quantities = rounded_plan(net, cost_covering(everywhere, control).decision > 0)
    if net.level_rules is None:
        return quantities
    # With only these periods open, an item needs far fewer levels.
    only_these = np.where(quantities.any(axis=0), 0.0, np.inf)
    costs, best = optima_over_levels(net, only_these, control)
    return np.where(np.isfinite(costs)[:, None], best, quantities)


class _Solve:
    """Holds the best plan and bound, so that a stop at any moment loses nothing."""

    def __init__(self, net: NetProblem, control: Control, gap: float = 0.0) -> None:
        self._net, self._control, self._gap = net, control, gap
        self._cost = math.inf
        self._orders: Bools | None = None
        self._quantities: Floats | None = None  # unless they follow from the orders
        self._bound_details: dict[str, object] = {}
        self._bound, self._stage, self._states = net.constant, "preparing", 0
        self._next_report = 0.0

    def outcome(self, strategy: Callable[["_Solve"], None]) -> PlanOutcome:
        load_kernels()  # before Ctrl-C is caught, since a stopped solve needs them too
        net, stopped, has_fallback = self._net, None, False
        try:
            if net.demand.size >= _LARGE_CELLS:
                self._take_bound(allocation_bound(net, self._control))
                has_fallback = True
            if net.demand.any():
                strategy(self)
        except Stopped as stop:
            stopped = stop.status
        except MemoryError:
            stopped = Status.MEMORY_LIMIT
        except KeyboardInterrupt:
            stopped = Status.INTERRUPTED
            self._control.end_now()
        if stopped and not has_fallback:
            self._take_bound(allocation_bound(net, self._control))
        details = {"states": self._states} | self._bound_details
        return Outcome(self._best_quantities(), self._bound, stopped, details)

    def _best_quantities(self) -> Floats:
        if self._orders is None:
            return _fallback_plan(self._net, self._control.with_overtime())
        return self._net.quantities(self._orders) if self._quantities is None else self._quantities

    def run_beam(self) -> None:
        self._heartbeat()
        nudged = without_ties(self._net, self._control)
        diagram = self._warmed_diagram(network_of(nudged, self._control))
        self._stage = "beam"
        for width in (_FIRST_BEAM_WIDTH, BEAM_WIDTH):
            self._offer(diagram, diagram.restricted(width, self._cutoff).joint_orders)
        del diagram  # the bound has a network of its own, within the same memory limit
        self._stage = "dual"
        certificate, stopped = dual_bound(self._net, self._control, self._heartbeat)
        self._take_bound(certificate)
        if stopped:
            raise Stopped(stopped)

    def run_first_pass(self) -> None:
        diagram = self._warmed_diagram(self._network())
        self._offer(diagram, diagram.restricted(32, math.inf).joint_orders)

    def prove(self) -> None:
        network = self._network()
        if network.blocks == 1 and network.rows <= _TINY_ROWS:
            even_split = np.where(self._net.is_open, self._net.joint_cost, 0.0) / self._net.items
            shares = np.repeat(even_split[:, None], self._net.items, axis=1)
            if self._closes(self._diagram(network, shares), _TINY_WIDTH):
                return
        diagram = self._warmed_diagram(network)
        self._raise_bound(diagram.root_bound)
        self._stage = "search"
        self._offer(diagram, diagram.restricted(_FIRST_BEAM_WIDTH, self._cutoff).joint_orders)
        self._search_in_rounds(diagram)

    def _search_in_rounds(self, diagram: DecisionDiagram) -> None:
        """Widen the passes until one proves the best plan. Each round improves both sides."""
        control, width, expected_seconds = self._control, _FIRST_WIDTH, 0.0
        while control.remaining > _ROUNDS_OF_TIME * expected_seconds:
            started = control.elapsed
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
            width, expected_seconds = growth * width, growth * (control.elapsed - started)
        self._widen_beam(diagram, width // _NARROWER_BEAM)
        if self._needs_suffixes(diagram, width) and not diagram.to_come.any():
            self._bound_suffixes(diagram, width // _NARROWER_SUFFIXES)
        self._search_until_the_limit(diagram, width)

    def _search_until_the_limit(self, diagram: DecisionDiagram, width: int) -> None:
        """Make the widest pass that there is time for. A pass that is cut short proves nothing."""
        control, seconds = self._control, 0.0
        while control.remaining > seconds:
            started, width = control.elapsed, width * _PACED_GROWTH
            if self._closes(diagram, width, is_paced=True):
                return
            seconds = control.elapsed - started
            if width >= diagram.widest() and control.remaining > seconds:
                raise Stopped(Status.MEMORY_LIMIT)
        raise Stopped(Status.TIME_LIMIT)

    def _widen_beam(self, diagram: DecisionDiagram, width: int) -> None:
        if width > _FIRST_BEAM_WIDTH:
            self._offer(diagram, diagram.restricted(width, self._cutoff).joint_orders)

    def _gap_is_within(self, part: float, diagram: DecisionDiagram) -> bool:
        return self._cost - self._bound < part * (self._cost - diagram.root_bound)

    def _needs_suffixes(self, diagram: DecisionDiagram, width: int) -> bool:
        return width >= _SUFFIX_WIDTH and self._gap_is_within(_WORTH_SUFFIXES, diagram)

    def _bound_suffixes(self, diagram: DecisionDiagram, width: int) -> None:
        """Search ever longer ends of the horizon. Each one's bound prunes the next."""
        for start in sorted(diagram.first_costs.keys() - {0}, reverse=True):
            self._stage = f"search of the last {self._net.periods - start} periods"
            best_end = diagram.restricted(
                max(_FIRST_BEAM_WIDTH, width // _NARROWER_BEAM), math.inf, start
            )
            cutoff = best_end.cost - _ROUNDING * diagram.root_bound
            if diagram.to_come[start] < cutoff:
                bound = diagram.relaxed(width, cutoff, best_end.joint_orders, start).cost
                earlier = diagram.to_come[: start + 1]
                np.maximum(earlier, bound, out=earlier)
        self._stage = "search"

    def _closes(self, diagram: DecisionDiagram, width: int, is_paced: bool = False) -> bool:
        """Make a pass that merges states. Return whether that ends the solve."""
        incumbent = None if self._orders is None else np.asarray(self._orders.any(axis=1))
        found = diagram.relaxed(width, self._cutoff, incumbent, is_paced=is_paced)
        # Never capped at the plan's cost, so that `judged` would notice a bound that is too high.
        self._raise_bound(found.cost)
        self._offer(diagram, found.joint_orders)
        is_closed = self._bound >= min(self._cutoff, self._cost * (1 - _PROVED))
        if is_closed and not self._gap:
            self._raise_bound(self._cost)
        return is_closed

    @property
    def _cutoff(self) -> float:
        """What a state's bound must stay below to matter."""
        return self._cost / (1 + max(self._gap, _ROUNDING) * (1 - 1e-6))

    def _network(self) -> Network:
        self._heartbeat()
        return network_of(self._net, self._control)

    def _warmed_diagram(self, network: Network) -> DecisionDiagram:
        return self._diagram(network, self._warmed_split(network))

    def _warmed_split(self, network: Network) -> Floats:
        """Return a split that is good enough to search with."""
        self._stage = "splitting the joint cost"
        ascent = Ascent(network, self._control, self._heartbeat)
        try:
            ascent.cool(0.15, 0.01, sweeps=20)
        except (Stopped, KeyboardInterrupt):
            self._control.end_now()
            self._take_bound(
                certify(self._net, whole_split(self._net, ascent.shares), self._control)
            )
            raise
        return ascent.shares

    def _diagram(self, network: Network, shares: Floats) -> DecisionDiagram:
        return DecisionDiagram(network, shares, self._control, self._heartbeat)

    def _offer(self, diagram: DecisionDiagram, joint_periods: Bools | None) -> None:
        if joint_periods is None:
            return
        net, control, quantities = self._net, self._control.with_overtime(), None
        if net.level_rules is None:
            cost, orders = best_orders(net, joint_periods, control)
        else:
            costs, by_period = diagram.network.cheapest_paths(joint_periods, control)
            orders, quantities = by_period > 0, by_period.T
            cost = float(costs.sum() + net.joint_cost[orders.any(axis=1)].sum()) + net.constant
        if cost < self._cost * (1 - _ROUNDING / 2):  # of plans that tie, the first one stays
            self._cost, self._orders, self._quantities = cost, orders, quantities
        self._report()

    def _raise_bound(self, bound: float) -> None:
        if bound > self._bound:
            self._bound, self._bound_details = float(bound), {}

    def _take_bound(self, certificate: Certificate) -> None:
        if certificate.value >= self._bound:
            self._bound, self._bound_details = certificate.value, certificate.details

    def _heartbeat(self, states: int = 0) -> None:
        self._states += states
        if self._control.progress is not None and self._control.elapsed >= self._next_report:
            self._report()
        self._control.check_time()

    def _report(self) -> None:
        self._next_report = self._control.elapsed + _SECONDS_PER_REPORT
        cost = None if self._orders is None else self._cost
        self._control.report(self._stage, cost, min(self._bound, self._cost))
