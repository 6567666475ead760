"""Finds a plan from a schedule graph: a beam narrows it to one schedule, and a solver fills that.

The beam keeps splitting the graph, as the bound does, but drops the arcs with the least flow so
that it shrinks. No choice is final until the items have had the time to object to it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jrpmodels.control import Control
from jrpmodels.dynamic.limits.candidates import Candidates, candidates_for
from jrpmodels.dynamic.limits.relaxation import ItemGroup, Relaxation
from jrpmodels.dynamic.limits.schedules import Schedules, keeping, likeliest_path, only_path
from jrpmodels.dynamic.limits.splitting import finer
from jrpmodels.frozen import Floats

Filler = Callable[[Candidates, float, float, Control], Floats | None]
"""Takes candidates, a cutoff and a precision in money. It returns quantities, if it finds any."""

# Widths are in arcs for each open period.
_WIDTH_TO_VALUE, _LAST_WIDTH = 4.0, 1.4
_WIDE = 12.0
_SPLIT_ANEW = 0.3
_SWEEPS = 12
_NEGLIGIBLE_FLOW = 1e-5
_WEIGHT_OF_DOUBT = 1.5  # rounding an order that is in doubt also moves other items
_PRECISION = 1e-3  # in the sum of the items' scales
_LEAST_SECONDS = 0.5


class Effort(NamedTuple):
    """How one attempt is made. Attempts that differ find different plans."""

    width: float = 5.0
    shrinking: float = 0.9
    temperature: float = 0.01
    haste: float = 0.0  # how soon decisions on single items come before the splitting of nodes
    budget: int = 150


def random_effort(random: np.random.Generator) -> Effort:
    """Return an effort from the range that has proved useful."""
    return Effort(
        width=random.uniform(5.0, _WIDE),
        shrinking=random.uniform(0.88, 0.95),
        temperature=math.exp(random.uniform(math.log(0.003), math.log(0.02))),
        haste=random.uniform(0.0, 1.5),
        budget=int(random.choice([80, 150, 300])),
    )


def plan_from(
    group: ItemGroup,
    graph: Schedules,
    cutoff: float,
    effort: Effort,
    fill: Filler,
    control: Control,
    check: Callable[[], None],
) -> Floats | None:
    """Return quantities that promise to cost less than `cutoff`, if this attempt finds any."""
    started, limited = control.elapsed, group.limited
    schedule = _narrowed(group, graph, cutoff, effort, check)
    if schedule is None:
        return None
    if not schedule.is_order.any():
        return limited.kept_orders
    schedule, value = _valued(group, schedule, 50, check)
    if value >= cutoff:
        return None
    candidates = candidates_for(group, schedule, effort.budget, check)
    seconds = max(_LEAST_SECONDS, control.elapsed - started)
    precision = _PRECISION * float(limited.scales.sum())
    return fill(candidates, cutoff, precision, control.for_a_step(seconds))


def _narrowed(
    group: ItemGroup, graph: Schedules, cutoff: float, effort: Effort, check: Callable[[], None]
) -> Schedules | None:
    """Return the most promising schedule that the beam meets, unless all reach the cutoff."""
    net, scale = group.limited.net, float(group.limited.scales.sum())
    open_periods = int(net.is_open.sum())
    best, least, seen = None, math.inf, set()
    width, rounds = effort.width, 0
    while True:
        path, is_last = likeliest_path(graph), width < _LAST_WIDTH
        if is_last or (width < _WIDTH_TO_VALUE and rounds % 2):
            schedule = only_path(graph, path)
            if (name := _name_of(schedule)) not in seen:
                seen.add(name)
                schedule, value = _valued(group, schedule, 25, check)
                promise = value + _WEIGHT_OF_DOUBT * schedule.undecided_cost.sum()
                if value < cutoff and promise < least:
                    best, least = schedule, promise
        if is_last:
            return best

        arcs = int(width * open_periods) + net.periods - open_periods
        least_flow = np.sort(graph.flow)[::-1][min(arcs, graph.arcs - 1)]
        is_kept = graph.flow >= max(least_flow, _NEGLIGIBLE_FLOW)
        is_kept[path] = True
        graph = keeping(graph, is_kept) or graph
        new_arcs = min(arcs - graph.arcs, graph.arcs // 4) + int(_SPLIT_ANEW * width * open_periods)
        graph = finer(graph, new_arcs, scale * (width / _WIDE) ** effort.haste, rounds % 2 == 0)
        relaxation = Relaxation(group, graph, check)
        relaxation.cool(effort.temperature, effort.temperature, _SWEEPS, group.items.far)
        graph, rounds = relaxation.graph, rounds + 1
        if _value(relaxation) >= cutoff:
            return best
        if (
            graph.arcs > _WIDTH_TO_VALUE * open_periods + net.periods
            and graph.arcs < arcs
            and rounds < 8
        ):
            continue
        width *= effort.shrinking


def _valued(
    group: ItemGroup, schedule: Schedules, sweeps: int, check: Callable[[], None]
) -> tuple[Schedules, float]:
    """Return one schedule at prices of its own, and what its plans cost at least."""
    relaxation = Relaxation(group, schedule, check)
    relaxation.cool(0.02, 0.002, sweeps)
    return relaxation.graph, _value(relaxation)


def _value(relaxation: Relaxation) -> float:
    costs = relaxation.exact_costs(with_regrets=False).of_items
    return float(costs.sum()) + relaxation.group.limited.net.constant


def _name_of(schedule: Schedules) -> bytes:
    fields = schedule.is_order, schedule.most_trucks, schedule.fixed_cost, schedule.order_cost
    return b"".join(field.tobytes() for field in fields)
