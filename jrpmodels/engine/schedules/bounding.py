"""Raises the bound in rounds: split the schedule graph, sweep it, prove it, and prune it."""

import math

import numpy as np

from jrpmodels.engine.schedules.graph import Schedules, keeping
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.limited_net import every_schedule
from jrpmodels.engine.schedules.relaxation import Relaxation
from jrpmodels.engine.schedules.room import has_room, room_in
from jrpmodels.engine.schedules.splitting import finer
from jrpmodels.run import Mark, Run

_GROWTH = 0.3
_SWEEPS = 15
_WARMEST, _COLDEST_TO_SPLIT, _COLDEST = 0.03, 0.002, 0.0003
_LEAST_WARMTH = 0.25  # as a part of the usual temperature
_ROUNDS_OF_TIME = 6  # with time for fewer, the graph stops growing and is cooled
_ROUNDS_TO_STALL, _STALLED = 5, 0.1  # so many rounds that close less than this part of the gap
_FEW_SCHEDULES = 1.3  # arcs for each period

ROUNDING = 1e-10
"""Relative: above the noise in the sums, and below the tolerance of a proof."""


def is_closed(run: Run) -> bool:
    """Say whether the run's plan is as good as was asked for, or there is proved to be none."""
    return run.best.bound >= run.cutoff(ROUNDING)


def first_graph(ranges: LevelRanges, run: Run) -> Schedules:
    """Return the graph of all schedules, with rough prices and shares."""
    graph = every_schedule(ranges.limited)
    for warmest, coldest in ((0.3, 0.05), (0.05, 0.03)):
        relaxation = Relaxation(ranges.group, graph, run)
        relaxation.cool(warmest, coldest, _SWEEPS)
        graph = relaxation.graph
        ranges.fit(graph, run)
    return graph


class Bounding:
    """Every plan that costs less than the last cutoff follows some path of `graph`.

    `graph` is None once there is no such path.
    """

    def __init__(self, ranges: LevelRanges, graph: Schedules) -> None:
        self.ranges = ranges
        self.graph: Schedules | None = graph
        self.bound = -math.inf
        self.lacks_memory = False
        self._bounds: list[float] = []
        self._temperature, self._warmth = _WARMEST, 1.0
        self._last_round = Mark(0.0, 0.0), Mark(0.0, 0.0)

    @property
    def is_finished(self) -> bool:
        """Say whether the graph can be neither split nor cooled any more."""
        return self.graph is None or self._temperature < _COLDEST

    def has_stalled(self, cost: float) -> bool:
        """Say whether the latest rounds have hardly narrowed the gap, or few schedules are left."""
        if (
            self.graph is None
            or self.is_finished
            or self.graph.arcs < _FEW_SCHEDULES * self.graph.periods
        ):
            return True
        if len(self._bounds) < 2 * _ROUNDS_TO_STALL:
            return False
        earlier = self._bounds[-1 - _ROUNDS_TO_STALL]
        return self.bound - earlier < _STALLED * (cost - earlier)

    def take_a_round(self, cutoff: float, run: Run) -> None:
        """The first round only proves the graph that it was given."""
        assert self.graph is not None
        graph, started = self.graph, run.mark()
        if self._bounds:
            graph = self._swept(graph, cutoff - self.bound, run)
        proof = self.ranges.prove(graph, run)
        room = room_in(self.ranges.limited, graph)
        is_too_dear = proof.by_arc >= cutoff
        self.graph = keeping(graph, ~is_too_dear & has_room(graph, room))
        self.bound = cutoff if self.graph is None else max(self.bound, min(proof.bound, cutoff))
        self._bounds.append(self.bound)
        self._last_round = started, run.mark()

    def _swept(self, graph: Schedules, gap: float, run: Run) -> Schedules:
        group = self.ranges.group
        scale, arcs = float(group.limited.scales.sum()), graph.arcs
        needed_bytes = 2 * (3 * group.bytes(graph) + group.network.bytes)
        self.lacks_memory = needed_bytes > run.memory_limit
        has_time = run.has_room_for(_ROUNDS_OF_TIME, *self._last_round)
        must_settle = self._has_just_stopped_rising()
        if must_settle:  # the sweeps must first catch up with the graph
            self._warmth = max(self._warmth / 2, _LEAST_WARMTH)
        elif has_time and not self.lacks_memory:
            graph = finer(graph, int(_GROWTH * arcs) + 10, scale, len(self._bounds) % 2 == 0)
        if graph.arcs > arcs or must_settle:
            # Warmth should blur an order by about its own part of the gap.
            orders = max(float(graph.flow @ graph.is_order), 1.0)
            blur = self._warmth * gap / orders / scale
            self._temperature = float(np.clip(blur, _COLDEST_TO_SPLIT, _WARMEST))
        else:
            self._temperature /= 2
        relaxation = Relaxation(group, graph, run)
        hopeless = min(3 * scale, 2 * gap + scale / 3)
        relaxation.cool(1.5 * self._temperature, self._temperature, _SWEEPS, hopeless)
        return relaxation.graph

    def _has_just_stopped_rising(self) -> bool:
        if len(self._bounds) < 3:
            return False
        two_rounds_ago, one_round_ago = self._bounds[-3:-1]
        return two_rounds_ago < one_round_ago == self.bound
