"""Makes a period's states few again: by dominance, and then by merging or by dropping.

Take states A and B with paid_A <= paid_B. An item's *spread* is the most by which its f in A
exceeds its f in B, over the levels. No future makes A dearer than B by more than the *excess*,

    paid_A - paid_B + the sum of the spreads.

If that is 0 or less, A dominates B. Otherwise B can be merged into A, which lowers some of A's
costs by the excess in all, so that it does dominate B. docs/exact-method.md has the argument.
"""

import math
from typing import NamedTuple

import numpy as np

from jrpmodels.engine.diagram.completion_bounds import CompletionBounds
from jrpmodels.engine.diagram.states import States, rows_in_state
from jrpmodels.engine.kernels import FloatList, IntList, kernel, part, trusting_kernel
from jrpmodels.engine.lanes import Lanes, Rows, Tables, load, maximum, minimum, same, store, total
from jrpmodels.engine.paths.network import Paths

_RIVALS = 3  # more find little more
_UNKNOWN = 1e200  # the excess of a rival that was found to be no good
_LEAST_HARM, _MOST_HARM = 1e-200, 1e250  # the latter leaves one state
_FULL_ENOUGH = 0.98  # the part of the width that must be filled


class Rivalry(NamedTuple):
    """For each state, what is known of its removal."""

    left: IntList  # the nearest state on each side that has paid less, or -1
    right: IntList
    bound: FloatList
    weight: FloatList  # how much it matters that its costs are not lowered
    rival: IntList  # the state that can best take its place, or -1
    excess: FloatList  # the rival's
    winner: IntList  # the kept state that takes its place: itself, or one that its rivals lead to
    winner_excess: FloatList  # at least that winner's excess
    position: IntList  # among the states that are kept
    first_loser: IntList  # by that position: the first of the states to be merged into it, or -1
    next_loser: IntList


def new_rivalry(count: int) -> Rivalry:
    """Return room for this many states."""
    left, right, rival, winner, position, first, following = np.empty((7, count), dtype=np.int64)
    bound, weight, excess, winner_excess = np.empty((4, count))
    return Rivalry(
        left, right, bound, weight, rival, excess, winner, winner_excess, position, first, following
    )


@trusting_kernel
def rank_states(
    states: States, count: int, next_joint_cost: float, steepness: int, rivalry: Rivalry
) -> None:
    """Find each state's cheaper neighbours, its bound and its weight."""
    paid, left, right = states.paid, rivalry.left, rivalry.right
    for state in range(count):
        other = state - 1
        while other >= 0 and paid[other] > paid[state]:
            other = left[other]
        left[state] = other
    for state in range(count - 1, -1, -1):
        other = state + 1 if state + 1 < count else -1
        while other >= 0 and paid[other] >= paid[state]:
            other = right[other]
        right[state] = other

    best, mean_lag = math.inf, 0.0
    for state in range(count):
        rivalry.bound[state] = paid[state] + min(states.waiting[state], next_joint_cost)
        best = min(best, rivalry.bound[state])
    for state in range(count):
        mean_lag += (rivalry.bound[state] - best) / count
    for state in range(count):
        # A state that lags far behind the best can be lowered a lot, and still lose in the end.
        lag = (rivalry.bound[state] - best) / mean_lag if 0 < mean_lag < math.inf else 0.0
        rivalry.weight[state] = 1e12 if states.is_incumbent[state] else (lag + 0.5) ** -steepness


@trusting_kernel
def find_rivals(
    paths: Paths,
    layer: int,
    pool: Tables,
    states: States,
    tie: float,
    most_harm: float,
    rivalry: Rivalry,
    first: int,
    stop: int,
) -> None:
    """Compare states with the cheaper ones that share most of their recent history.

    A merge's harm is its excess times the winner's weight, and a comparison ends once that passes
    `most_harm`. An excess up to `tie` counts as dominance.
    """
    history = states.history
    for state in range(first, stop):
        left, right = rivalry.left[state], rivalry.right[state]
        rival, excess, harm = max(left, right), _UNKNOWN, math.inf
        for _ in range(_RIVALS):
            if left < 0 and right < 0:
                break
            if right < 0 or (
                left >= 0 and history[left] ^ history[state] < history[right] ^ history[state]
            ):
                other, left = left, rivalry.left[left]
            else:
                other, right = right, rivalry.right[right]
            enough = tie + min(harm, most_harm) / rivalry.weight[other]
            found = _excess(paths, layer, pool, states, other, state, enough)
            if found <= tie:
                rival, excess = other, found
                break
            if found * rivalry.weight[other] < harm:
                rival, excess, harm = other, found, found * rivalry.weight[other]
        rivalry.rival[state], rivalry.excess[state] = rival, excess


@part
def _spread(winner: Rows, loser: Rows, rows: slice) -> Lanes:
    spread = same(0.0)  # it is no less at the loser's best level
    for row in range(rows.start, rows.stop):
        spread = maximum(load(winner, row) - load(loser, row), spread)
    return spread


@part
def _excess(
    paths: Paths, layer: int, pool: Tables, states: States, winner: int, loser: int, enough: float
) -> float:
    """Return the excess, or infinity if it is more than `enough`."""
    excess = float(states.paid[winner] - states.paid[loser])
    for block in range(paths.first_row.shape[1] - 1):
        rows = rows_in_state(paths, layer, block)
        excess += total(_spread(pool[states.place[winner]], pool[states.place[loser]], rows))
        if excess > enough:
            return math.inf
    return excess


@trusting_kernel
def choose_winners(
    by_paid: IntList, tie: float, width: int, guess: float, rivalry: Rivalry
) -> float:
    """Remove the dominated states, and the least harmful ones down to the width.

    Return the most harm that this allows, which is found by bisection from a `guess`.
    """
    if _follow_rivals(by_paid, tie, 0.0, rivalry) <= width:
        return 0.0
    too_little, enough = _LEAST_HARM, _MOST_HARM
    trial, step = min(max(guess, too_little), enough), 1.5
    while enough > 1.01 * too_little:
        kept = _follow_rivals(by_paid, tie, trial, rivalry)
        if _FULL_ENOUGH * width <= kept <= width:
            return trial
        # Steps away from the guess grow, until they would pass the middle of what is left.
        if kept > width:
            too_little = trial
            trial = min(trial * step, math.sqrt(too_little) * math.sqrt(enough))
        else:
            enough = trial
            trial = max(trial / step, math.sqrt(too_little) * math.sqrt(enough))
        step *= step
    _follow_rivals(by_paid, tie, enough, rivalry)
    return enough


@part
def _follow_rivals(by_paid: IntList, tie: float, most_harm: float, rivalry: Rivalry) -> int:
    """Give each state to its rival's winner, if that does little harm. Count those that stay."""
    kept = 0
    for state in by_paid:  # a rival comes before its state
        rival = rivalry.rival[state]
        if rival >= 0:
            winner = rivalry.winner[rival]
            excess = rivalry.excess[state] + rivalry.winner_excess[rival]
            if rivalry.excess[state] <= tie or excess * rivalry.weight[winner] <= most_harm:
                rivalry.winner[state], rivalry.winner_excess[state] = winner, excess
                continue
        rivalry.winner[state], rivalry.winner_excess[state] = state, 0.0
        kept += 1
    return kept


@trusting_kernel
def keep_winners(states: States, count: int, rivalry: Rivalry, kept: States) -> tuple[int, int]:
    """Copy the states that are their own winners, and list the losers to be merged into each.

    A state whose winner is -1 is dropped. Return the numbers of kept states and of losers.
    """
    position = losers = 0
    for state in range(count):
        if rivalry.winner[state] == state:
            rivalry.position[state], rivalry.first_loser[position] = position, -1
            kept.place[position] = states.place[state]
            kept.paid[position] = states.paid[state]
            kept.waiting[position] = states.waiting[state]
            kept.history[position] = states.history[state]
            kept.origin[position] = states.origin[state]
            kept.is_incumbent[position] = states.is_incumbent[state]
            position += 1
    for state in range(count):
        winner = rivalry.winner[state]
        if winner < 0 or winner == state:
            continue
        at = rivalry.position[winner]
        kept.is_incumbent[at] |= states.is_incumbent[state]
        if rivalry.excess[state] > 0:  # or else whatever dominates its rival dominates it
            rivalry.next_loser[state], rivalry.first_loser[at] = rivalry.first_loser[at], state
            losers += 1
    return position, losers


@kernel
def merge_losers(
    paths: Paths,
    ahead: CompletionBounds,
    layer: int,
    pool: Tables,
    states: States,
    rivalry: Rivalry,
    kept: States,
    first: int,
    stop: int,
    spreads: Rows,
) -> None:
    """Lower the costs of some kept states, until each dominates its losers."""
    for winner in range(first, stop):
        loser = rivalry.first_loser[winner]
        while loser >= 0:
            lead = states.paid[loser] - kept.paid[winner]
            costs, other = pool[kept.place[winner]], pool[states.place[loser]]
            kept.waiting[winner] = _merge(paths, ahead, layer, costs, other, lead, spreads)
            loser = rivalry.next_loser[loser]


@part
def _merge(
    paths: Paths,
    ahead: CompletionBounds,
    layer: int,
    winner: Rows,
    loser: Rows,
    lead: float,
    spreads: Rows,
) -> float:
    """Add the winner's lead to the loser's items, by their spreads, and take the cheaper costs.

    Return the winner's new `waiting`.
    """
    blocks, all_spreads = paths.first_row.shape[1] - 1, same(0.0)
    for block in range(blocks):
        spread = minimum(_spread(winner, loser, rows_in_state(paths, layer, block)), same(lead))
        store(spreads, block, spread)
        all_spreads += spread
    fraction = min(1.0, lead / total(all_spreads)) if total(all_spreads) > 0 else 0.0

    waiting = same(0.0)
    for block in range(blocks):
        rows, added = rows_in_state(paths, layer, block), same(fraction) * load(spreads, block)
        least = same(math.inf)
        for row in range(rows.start, rows.stop):
            cost = minimum(load(loser, row) + added, load(winner, row))
            store(winner, row, cost)
            least = minimum(cost + load(ahead.if_waiting, paths.first_row[layer, 0] + row), least)
        waiting += least
    return total(waiting)
