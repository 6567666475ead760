"""The methods `exact` and `beam`: what is searched, in which order, and when to stop.

docs/exact-method.md explains the method and argues for its bounds.
"""

import math
from collections.abc import Callable

import numpy as np

from jrpmodels.control import Control, Stopped
from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.dynamic.bounds.dual import Ascent, dual_bound
from jrpmodels.dynamic.heuristics.cost_covering import cost_covering
from jrpmodels.dynamic.lot_lengths import joint_order_deadlines, longest_lots
from jrpmodels.dynamic.net import NetProblem
from jrpmodels.dynamic.network import Network
from jrpmodels.dynamic.search.passes import Search
from jrpmodels.dynamic.search.states import StateSpace
from jrpmodels.dynamic.wagner_whitin import best_orders
from jrpmodels.frozen import Bools, Floats
from jrpmodels.results import Outcome, PlanOutcome, Status

BEAM_WIDTH = 64

_ROUNDING = 1e-12  # relative; above the noise in the sums, far below the proof tolerance
_TINY_CELLS = 150  # with so few items, dominance alone is faster than finding a good split
_PLAIN_WIDTHS = (8, 32)
_SUFFIX_STEP = 8
_FIRST_SUFFIX_WIDTH = 1_024
_GROWTH = 64
_BLOCK_SAVING, _WIDE_BLOCK_SAVING = 500, 40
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


class _Solve:
    """Holds the best plan and bound, so that a stop at any moment loses nothing."""

    def __init__(self, net: NetProblem, control: Control, gap: float = 0.0) -> None:
        self._net, self._control, self._gap = net, control, gap
        self._best: tuple[float, Bools | None] = (math.inf, None)
        self._bound, self._stage, self._states = net.constant, "preparing", 0
        self._next_report = 0.0

    def outcome(self, strategy: Callable[["_Solve"], None]) -> PlanOutcome:
        net, stopped, has_fallback = self._net, None, False
        try:
            if net.demand.size >= _LARGE_CELLS:
                self._raise_bound(allocation_bound(net, self._control).value)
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
            self._raise_bound(allocation_bound(net, self._control).value)
        orders = self._best[1]
        if orders is None:
            quantities = cost_covering(net, self._control.with_overtime()).decision
        else:
            quantities = net.quantities(orders)
        return Outcome(quantities, self._bound, stopped, {"states": self._states})

    def run_beam(self) -> None:
        search = self._search(*self._prepare())
        self._offer(search.run(0, self._affordable(8), math.inf).orders)
        self._stage = "dual"
        certificate, stopped = dual_bound(self._net, self._control, self._heartbeat)
        self._raise_bound(certificate.value)
        if stopped:
            raise Stopped(stopped)
        self._stage = "beam"
        cutoff = self._cutoff(search)
        self._offer(search.run(0, self._affordable(BEAM_WIDTH), cutoff).orders)

    def run_first_pass(self) -> None:
        self._offer(self._search(*self._prepare()).run(0, self._affordable(32), math.inf).orders)

    def prove(self) -> None:
        network = self._build_network()
        ascent = Ascent(network, self._control, self._heartbeat)
        if network.cells <= _TINY_CELLS and self._closes(self._search(network, ascent.shares), 48):
            return
        shares = self._warmed(network, ascent)
        del ascent
        search = self._search(network, shares)
        self._raise_bound(search.space.root)
        self._stage = "search"
        if not any(self._closes(search, width) for width in _PLAIN_WIDTHS):
            self._prove_by_suffixes(search, shares)

    def _prove_by_suffixes(self, search: Search, shares: Floats) -> None:
        """Solve ever longer ends of the horizon. Each one's value prunes the next.

        Rounds of growing width keep the bound improving, should time run out.
        """
        periods = self._net.periods
        starts = range((periods - 1) // _SUFFIX_STEP * _SUFFIX_STEP, 0, -_SUFFIX_STEP)
        best_ends = dict.fromkeys(starts, math.inf)
        width = _FIRST_SUFFIX_WIDTH
        while True:
            search.space.relax_prefixes()
            for start in starts:
                self._stage = f"search of the last {periods - start} periods"
                best_ends[start] = self._solve_suffix(search, start, width, best_ends[start])
            self._stage = "search"
            if self._closes(search, width):
                return
            if self._affordable(width) < width:
                raise Stopped(Status.MEMORY_LIMIT)
            width *= _GROWTH
            self._network = Network(self._net, self._lengths, self._control, _WIDE_BLOCK_SAVING)
            search.space = StateSpace(self._network, shares, self._control)

    def _solve_suffix(self, search: Search, start: int, width: int, best_end: float) -> float:
        """Raise `search.to_come` up to `start`. Return the cost of the best end known."""
        root = search.space.root
        if self._best[1] is not None:
            best_end = min(best_end, search.follow(start, np.asarray(self._best[1].any(axis=1))))
        # A narrow pass that finds a cheaper end saves a wide one more than it costs.
        widths = [width // _GROWTH, width] if width > _FIRST_SUFFIX_WIDTH else [width]
        for narrowed in widths:
            cutoff = min(best_end - _ROUNDING * root, self._cutoff(search))
            if search.to_come[start] < cutoff:
                found = search.run(start, self._affordable(narrowed), cutoff, narrowed == width)
                best_end = min(best_end, found.cost)
                earlier = search.to_come[: start + 1]
                np.maximum(earlier, found.bound, out=earlier)
        self._raise_bound(root + search.to_come[0])
        return best_end

    def _closes(self, search: Search, width: int) -> bool:
        """Search the whole horizon. Return whether that ends the solve."""
        found = search.run(0, self._affordable(width), self._cutoff(search))
        self._offer(found.orders)
        is_closed = found.bound >= min(self._cutoff(search), found.cost)
        # Never capped at the plan's cost, so that `judged` would notice a bound that is too high.
        self._raise_bound(search.space.root + found.bound)
        if is_closed and not self._gap:
            self._raise_bound(self._best[0])
        return is_closed

    def _cutoff(self, search: Search) -> float:
        """Return what a state must stay below to matter, counted above the root's bound."""
        margin = max(self._gap, _ROUNDING) * (1 - 1e-6)
        return self._best[0] / (1 + margin) - search.space.root

    def _build_network(self) -> Network:
        net, control = self._net, self._control
        self._heartbeat()
        self._lengths = longest_lots(net, control, joint_order_deadlines(net, control))
        self._network = Network(net, self._lengths, control, _BLOCK_SAVING)
        return self._network

    def _prepare(self) -> tuple[Network, Floats]:
        network = self._build_network()
        return network, self._warmed(network, Ascent(network, self._control, self._heartbeat))

    def _warmed(self, network: Network, ascent: Ascent) -> Floats:
        """Return a split that is good enough to search with."""
        self._stage = "splitting the joint cost"
        try:
            ascent.cool(0.15, 0.005, sweeps=36)
        except (Stopped, KeyboardInterrupt):
            self._raise_bound(network.constant + network.cost_to_go(ascent.shares)[0].sum())
            raise
        return ascent.shares

    def _search(self, network: Network, shares: Floats) -> Search:
        space = StateSpace(network, shares, self._control)
        return Search(space, _ROUNDING * space.root / space.periods, self._heartbeat)

    def _affordable(self, width: int) -> int:
        """Return the width, or as much of it as the memory limit allows."""
        limit = self._control.memory_limit
        if limit is None or limit == math.inf:
            return max(1, width)
        spare = limit - self._network.bytes
        return max(1, min(width, int(spare / Search.bytes_per_state(self._network))))

    def _offer(self, joint_periods: Bools | None) -> None:
        if joint_periods is not None:
            candidate = best_orders(self._net, joint_periods, self._control.with_overtime())
            self._best = min(self._best, candidate, key=lambda plan: plan[0])
            self._report()

    def _raise_bound(self, bound: float) -> None:
        self._bound = max(self._bound, float(bound))

    def _heartbeat(self, states: int = 0) -> None:
        self._states += states
        if self._control.elapsed >= self._next_report:
            self._report()
        self._control.check_time()

    def _report(self) -> None:
        self._next_report = self._control.elapsed + _SECONDS_PER_REPORT
        cost = None if self._best[1] is None else self._best[0]
        self._control.report(self._stage, cost, min(self._bound, self._best[0]))
