"""One pass over the periods, which builds a decision diagram of at most so many states a layer."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jrpmodels.engine.diagram.completion_bounds import completion_bounds_under
from jrpmodels.engine.diagram.merging import (
    choose_winners,
    find_rivals,
    keep_winners,
    merge_losers,
    new_rivalry,
    rank_states,
)
from jrpmodels.engine.diagram.states import (
    Family,
    build_children,
    choose_children,
    new_states,
    settle_first,
)
from jrpmodels.engine.lanes import LANES, new_rows
from jrpmodels.engine.paths.network import Network
from jrpmodels.frozen import Bools, Floats
from jrpmodels.run import Run
from jrpmodels.threads import share_out

_TIE = 1e-13  # relative to the bound; an excess this small is rounding
_HARM_MARGIN = 2.0  # how far a period's harm may pass the last one's before it is a surprise
_BYTES_OF_LISTS = 360  # for one kept state and its two children
_WORK_PER_PERIOD, _WORK_PER_STATE = 3e-5, 4e-7  # besides that of the states' costs
_FADING = 0.8  # how much a period's speed still counts, one period later
_SPARE_TIME = 0.03  # the part of its time that a paced pass does not plan to use


class Found(NamedTuple):
    """A pass's best state: its cost, and its joint orders. Without one, the cutoff and None."""

    cost: float
    joint_orders: Bools | None


class DecisionDiagram:
    """The passes under one split. `states` counts those that they have made.

    A pass can start in any period of `first_costs`. One that starts later than 0 finds what the
    periods from there on must add to any state's bound. `to_come` holds what is known of that.
    """

    def __init__(self, network: Network, shares: Floats, run: Run) -> None:
        self.network, self.run, self.states = network, run, 0
        self.ahead, self.first_costs, self.root_bound = completion_bounds_under(
            network, shares, run
        )
        self.to_come = np.zeros(network.net.periods + 1)
        self.steepness = 4  # how much more the states near the best are spared in merging
        first_row = network.paths.first_row
        self.rows_per_state = int((first_row[:, -1] - first_row[:, 0]).max())

    def widest(self) -> float:
        """Return the width that the memory limit allows. One state is always allowed."""
        limit = self.run.memory_limit
        if limit == math.inf:
            return math.inf
        trail = 4 * self.network.net.periods
        per_state = 2 * 8 * LANES * self.rows_per_state + trail + _BYTES_OF_LISTS
        in_use = self.network.bytes + sum(costs.nbytes for costs in self.first_costs.values())
        return max(1, (limit - in_use) // per_state)

    def restricted(self, width: int, cutoff: float, start: int = 0) -> Found:
        """Drop the worst states, as a beam does. What is found is its joint orders' true cost."""
        return _Pass(self, width, cutoff, None, merges=False).run(start, is_paced=False)

    def relaxed(
        self,
        width: int,
        cutoff: float,
        incumbent: Bools | None,
        start: int = 0,
        is_paced: bool = False,
    ) -> Found:
        """Merge states, so that the cost found is a lower bound.

        The state of the `incumbent` joint orders is kept exact where possible. A paced pass
        narrows as far as it must to end within the limits.
        """
        return _Pass(self, width, cutoff, incumbent, merges=True).run(start, is_paced)


class _Pace:
    """Measures the latest periods of a pass, to tell how wide the others can be."""

    def __init__(self, run: Run) -> None:
        self._run, self._last_look = run, run.mark()
        self._seconds = self._work = self._states = 0.0

    def width(self, states: int, periods_left: int) -> float:
        """Count a period of so many states, and return the width that there is room for."""
        run, now = self._run, self._run.mark()
        self._seconds = _FADING * self._seconds + (now.elapsed - self._last_look.elapsed)
        self._work = _FADING * self._work + (now.work - self._last_look.work)
        self._states, self._last_look = _FADING * self._states + states, now
        room = min(run.remaining / max(self._seconds, 1e-9), run.work_left / self._work)
        return max(1.0, room * (1 - _SPARE_TIME) * self._states / periods_left)


class _Pass:
    def __init__(
        self,
        diagram: DecisionDiagram,
        width: int,
        cutoff: float,
        incumbent: Bools | None,
        merges: bool,
    ) -> None:
        self._diagram, self._cutoff, self._merges = diagram, cutoff, merges
        self._network, self._paths = diagram.network, diagram.network.paths
        self._incumbent = incumbent
        self._width = self._most_width = width = int(min(width, diagram.widest()))
        self._pool = new_rows(2 * width, diagram.rows_per_state)
        self._cells = LANES * diagram.rows_per_state
        self._alive, self._children = new_states(width), new_states(2 * width)
        waits, orders = np.empty((2, width), dtype=np.int64)
        self._family = Family(waits, orders, np.empty(2 * width, dtype=bool))
        self._rivalry = new_rivalry(2 * width)
        self._tie = _TIE * diagram.root_bound
        self._usual_harm = math.inf

    def run(self, start: int, is_paced: bool) -> Found:
        diagram, alive, periods = self._diagram, self._alive, self._network.net.periods
        first_costs = diagram.first_costs[start]
        self._pool[0, : len(first_costs)] = first_costs
        settle_first(self._paths, diagram.ahead, start, self._pool[0], alive)
        if start == 0:
            alive.paid[0] += self._network.net.constant
        alive.is_incumbent[0] = self._incumbent is not None
        count, pace = 1, _Pace(diagram.run)
        trail: list[NDArray[np.int32]] = []
        for period in range(start, periods):
            diagram.states += count
            diagram.run.spend(_WORK_PER_PERIOD + count * _WORK_PER_STATE)
            children = self._branch(period, count)
            if not children:
                return Found(self._cutoff, None)
            parents, count = count, self._narrow(period + 1, children)
            trail.append(alive.origin[:count].astype(np.int32))
            if is_paced:
                self._width = int(min(pace.width(parents, periods - period), self._most_width))

        state = int(np.argmin(alive.paid[:count]))
        bound, joint_orders = min(float(alive.paid[state]), self._cutoff), np.zeros(periods, bool)
        for period in reversed(range(start, periods)):
            state, joint_orders[period] = divmod(int(trail[period - start][state]), 2)
        return Found(bound, joint_orders)

    def _branch(self, period: int, count: int) -> int:
        """Turn the states that are alive into their children. Return the number of those."""
        diagram, family, children = self._diagram, self._family, self._children
        joint_cost = self._network.net.joint_cost[period]
        follows_order = self._incumbent is not None and bool(self._incumbent[period])
        cutoff = self._cutoff - diagram.to_come[period + 1]
        built = choose_children(
            self._alive, count, joint_cost, cutoff, follows_order, family, children
        )

        def build(first: int, stop: int) -> None:
            work = new_rows(diagram.rows_per_state + self._network.most_slots)
            tables = self._paths, diagram.ahead, period, self._pool
            build_children(*tables, self._alive.place, family, children, first, stop, work)

        share_out(build, count, 2 * self._network.effort * built * self._cells, diagram.run)
        return built

    def _narrow(self, layer: int, count: int) -> int:
        """Keep at most the width's number of children alive. Return their number."""
        diagram, children, rivalry = self._diagram, self._children, self._rivalry
        joint_costs = self._network.net.joint_cost
        next_joint_cost = joint_costs[layer] if layer < len(joint_costs) else 0.0
        rank_states(children, count, next_joint_cost, diagram.steepness, rivalry)
        if self._merges:
            self._choose_merges(layer, count)
        else:
            self._choose_drops(layer, count)
        kept, losers = keep_winners(children, count, rivalry, self._alive)

        def merge(first: int, stop: int) -> None:
            tables = self._paths, diagram.ahead, layer, self._pool
            spreads = new_rows(self._network.blocks)
            merge_losers(*tables, children, rivalry, self._alive, first, stop, spreads)

        if losers:
            share_out(merge, kept, 3 * losers * self._cells, diagram.run)
        return kept

    def _choose_merges(self, layer: int, count: int) -> None:
        by_paid = np.argsort(self._children.paid[:count], kind="stable")
        # The harm that a period needs is much like the last one's, so most comparisons end early.
        expected = _HARM_MARGIN * self._usual_harm if count > self._width else 0.0
        guess = self._usual_harm if self._usual_harm < math.inf else 1.0
        self._compare(layer, count, expected)
        harm = choose_winners(by_paid, self._tie, self._width, guess, self._rivalry)
        if harm > _HARM_MARGIN * expected:
            self._compare(layer, count, math.inf)
            harm = choose_winners(by_paid, self._tie, self._width, guess, self._rivalry)
        self._usual_harm = harm or self._usual_harm

    def _choose_drops(self, layer: int, count: int) -> None:
        self._compare(layer, count, 0.0)
        undominated = np.flatnonzero(self._rivalry.excess[:count] > self._tie)
        best = np.argsort(self._rivalry.bound[undominated], kind="stable")[: self._width]
        self._rivalry.winner[:count] = -1
        self._rivalry.winner[undominated[best]] = undominated[best]

    def _compare(self, layer: int, count: int, most_harm: float) -> None:
        tables = self._paths, layer, self._pool, self._children, self._tie
        share_out(
            lambda first, stop: find_rivals(*tables, most_harm, self._rivalry, first, stop),
            count,
            count * self._cells,
            self._diagram.run,
        )
