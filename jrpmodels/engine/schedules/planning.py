"""Finds a plan from a schedule graph: a beam narrows it to one schedule, and a solver fills that.

The beam keeps splitting the graph, as the bound does, but drops the arcs with the least flow so
that it shrinks. No choice is final until the items have had the time to object to it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.schedules.candidates import Candidates, Targets, candidates_for
from jrpmodels.engine.schedules.graph import Schedules, keeping, likeliest_path, only_path
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.limited_net import LimitedNet
from jrpmodels.engine.schedules.relaxation import ItemGroup, Relaxation
from jrpmodels.engine.schedules.room import has_room, room_in
from jrpmodels.engine.schedules.splitting import decided, finer
from jrpmodels.frozen import Floats
from jrpmodels.run import Run

Filler = Callable[[Candidates, Targets, Run], Floats | None]
"""Returns quantities, if it finds any."""

# Widths are in arcs for each open period.
_WIDTH_TO_VALUE, _LAST_WIDTH = 4.0, 1.4
_WIDE = 12.0
_SPLIT_ANEW = 0.3
_ROUNDS_TO_REACH_WIDTH = 6
_SWEEPS, _SWEEPS_TO_COMPARE, _SWEEPS_TO_FILL = 12, 25, 50
_NEGLIGIBLE_FLOW = 1e-5
_WEIGHT_OF_DOUBT = 1.5  # rounding an order that is in doubt also moves other items
_PRECISION, _LP_LOSS = 0.001, 0.1  # in the sum of the items' scales
_BUDGETS = (1, 2, 5)  # multiples of an effort's, until the candidates suffice
_LEAST_WORK = 0.3  # for the solver
_MOST_WORK = 16.0  # of the widest and slowest beam, in that of the default
_WIDENINGS = 3


class Effort(NamedTuple):
    """How one attempt is made. Attempts that differ find different plans."""

    width: float = 4.0  # at the beam's start
    shrinking: float = 0.8  # the part of its width that is left after a round
    temperature: float = 0.01
    haste: float = 0.0  # how soon decisions on single items come before the splitting of nodes
    budget: int = 150  # the levels that the solver gets, beyond those of the cheapest paths
    patience: float = 0.3  # the solver's work, as a multiple of the beam's


def random_effort(random: np.random.Generator, affordable: float) -> Effort:
    """Return an effort of up to `affordable` times the default's work."""
    most = np.clip(math.log(max(affordable, 1.0)) / math.log(_MOST_WORK), 0.1, 1.0)
    part = most * random.uniform(0.3, 1.0)
    return Effort(
        width=4.0 + part * (_WIDE - 4.0),
        shrinking=1 - 0.2 * 0.3**part,
        temperature=math.exp(random.uniform(math.log(0.003), math.log(0.02))),
        haste=random.uniform(0.0, 1.5),
        budget=int(random.choice([100, 200, 400])),
        patience=random.uniform(0.3, 1.5),
    )


def plan_from(
    ranges: LevelRanges,
    graph: Schedules,
    cutoff: float,
    effort: Effort,
    fill: Filler,
    run: Run,
) -> Floats | None:
    """Return quantities that promise to cost less than `cutoff`, if this attempt finds any.

    They may miss a limit a little.
    """
    started, limited = run.work, ranges.limited
    schedule = _narrowed(ranges.group, graph, cutoff, effort, run)
    if schedule is None:
        return None
    if not schedule.is_order.any():
        return limited.kept_orders
    for _ in range(_WIDENINGS):
        schedule, value = _valued(ranges.group, schedule, _SWEEPS_TO_FILL, run)
        if not ranges.fit(schedule, run):
            break
    if value >= cutoff:
        return None
    step = run.step(max(_LEAST_WORK, effort.patience * (run.work - started)))
    scale = float(limited.scales.sum())
    for factor in _BUDGETS:
        is_last = factor == _BUDGETS[-1] or bool(step.stop)
        lp_cutoff = cutoff if is_last else min(cutoff, value + _LP_LOSS * scale)
        candidates = candidates_for(ranges.group, schedule, factor * effort.budget, run)
        found = fill(candidates, Targets(lp_cutoff, cutoff, _PRECISION * scale), step)
        if found is not None or is_last:
            break
    return found


def _narrowed(
    group: ItemGroup, graph: Schedules, cutoff: float, effort: Effort, run: Run
) -> Schedules | None:
    """Return the most promising schedule that the beam meets, unless all reach the cutoff."""
    best, least, seen = None, math.inf, set()
    for schedule in _likeliest_schedules(group, graph, cutoff, effort, run):
        if (name := _name_of(schedule)) not in seen:
            seen.add(name)
            schedule, value = _valued(group, schedule, _SWEEPS_TO_COMPARE, run)
            promise = value + _WEIGHT_OF_DOUBT * schedule.undecided_cost.sum()
            if value < cutoff and promise < least:
                best, least = schedule, promise
    return best


def _likeliest_schedules(
    group: ItemGroup, graph: Schedules, cutoff: float, effort: Effort, run: Run
) -> Iterator[Schedules]:
    """Run the beam. Once it is narrow, yield its likeliest schedule in every other round."""
    net, scale = group.limited.net, float(group.limited.scales.sum())
    open_periods, width, rounds = int(net.is_open.sum()), effort.width, 0
    while width >= _LAST_WIDTH:
        arcs = int(width * open_periods) + net.periods - open_periods
        # A graph that is far too large is only halved, so that its flow can settle on the rest.
        graph = _busiest(group.limited, graph, max(arcs, graph.arcs // 2))
        new_arcs = min(arcs - graph.arcs, graph.arcs // 4) + int(_SPLIT_ANEW * width * open_periods)
        is_at_width = arcs / 2 < graph.arcs <= arcs or rounds >= _ROUNDS_TO_REACH_WIDTH
        graph = finer(graph, new_arcs, scale * (width / _WIDE) ** effort.haste, rounds % 2 == 0)
        relaxation = Relaxation(group, graph, run)
        relaxation.cool(effort.temperature, effort.temperature, _SWEEPS, group.items.far)
        graph, rounds = relaxation.graph, rounds + 1
        if _value(relaxation) >= cutoff:
            return
        if is_at_width:
            width *= effort.shrinking
        if width < _LAST_WIDTH or (width < _WIDTH_TO_VALUE and rounds % 2):
            yield decided(only_path(graph, likeliest_path(graph, room_in(group.limited, graph))))


def _busiest(limited: LimitedNet, graph: Schedules, arcs: int) -> Schedules:
    """Keep about so many arcs, with the likeliest schedule among them, and none without room."""
    is_kept = np.zeros(graph.arcs, dtype=bool)
    is_kept[np.argsort(-graph.flow, kind="stable")[:arcs]] = True
    is_kept &= graph.flow >= _NEGLIGIBLE_FLOW
    is_kept[likeliest_path(graph, room_in(limited, graph))] = True
    graph = keeping(graph, is_kept) or graph
    is_kept = has_room(graph, room_in(limited, graph))
    return graph if is_kept.all() else keeping(graph, is_kept) or graph


def _valued(
    group: ItemGroup, schedule: Schedules, sweeps: int, run: Run
) -> tuple[Schedules, float]:
    """Return one schedule at prices of its own, and what its plans cost at least."""
    relaxation = Relaxation(group, schedule, run)
    relaxation.cool(0.02, 0.002, sweeps)
    return relaxation.graph, _value(relaxation)


def _value(relaxation: Relaxation) -> float:
    costs = relaxation.exact_costs(with_regrets=False).of_items
    return float(costs.sum()) + relaxation.group.limited.net.constant


def _name_of(schedule: Schedules) -> bytes:
    fields = schedule.is_order, schedule.most_trucks, schedule.fixed_cost, schedule.order_cost
    return b"".join(field.tobytes() for field in fields)
