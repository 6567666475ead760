"""Turns a worst case into one that fits in a paper: few items and periods, and short whole numbers.

A problem is a joint cost and a table with a row per item: order cost, holding cost, demands.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.run import Run

ORDER, HOLDING, DEMAND = 0, 1, 2

# Both are parts of the ratio's excess over 1.
_GIVEN_UP_FOR_SIZE = 0.01
_GIVEN_UP_IN_ALL = 0.02

_LARGEST_NUMBERS = (99, 999, 9999)
_TRIES_PER_EVALUATION = 1 / 40  # for each of those, as a part of the search's evaluations
_SCALES = 24

Ratio = Callable[[float, Floats], float]
"""Takes a joint cost and a table, and returns the heuristic's cost over the optimum."""


class _Candidate(NamedTuple):
    ratio: float
    joint_cost: float
    table: Floats


def simplified(
    ratio_of: Ratio, table: Floats, evaluations: int, rng: np.random.Generator, run: Run
) -> tuple[float, Floats]:
    """Return the joint cost and the table of a simpler problem than one with joint cost 1.

    It has the fewest digits that keep nearly all of the ratio, and at most four.
    """
    ratio = ratio_of(1.0, table)
    found = _Candidate(ratio, 1.0, table)
    found = _while_enough(ratio_of, found, _narrower, _less(ratio, _GIVEN_UP_FOR_SIZE), run)
    enough = _less(ratio, _GIVEN_UP_IN_ALL)
    in_whole_numbers: list[_Candidate] = []
    for count, largest in enumerate(_LARGEST_NUMBERS):
        step = run.step(seconds=run.remaining / (len(_LARGEST_NUMBERS) + 1 - count))
        tries = math.ceil(evaluations * _TRIES_PER_EVALUATION)
        start = _best_rounding(ratio_of, found, largest, step)
        climbed = [
            _climbed(ratio_of, each, largest, tries, rng, step)
            for each in (*in_whole_numbers[-1:], start)
        ]
        in_whole_numbers.append(max(climbed, key=lambda candidate: candidate.ratio))
        if in_whole_numbers[-1].ratio >= enough:
            break
    best = in_whole_numbers[-1]
    if best.ratio < ratio == math.inf:
        return found.joint_cost, found.table  # a failure matters more than its numbers
    # Round numbers are worth only a very little more.
    enough = max(min(enough, best.ratio), _less(best.ratio, _GIVEN_UP_FOR_SIZE / 5))
    _, joint_cost, table = _while_enough(ratio_of, best, _plainer, enough, run)
    return joint_cost, table


def _less(ratio: float, part: float) -> float:
    return ratio if ratio == math.inf else ratio - part * (ratio - 1)


def _while_enough(
    ratio_of: Ratio,
    found: _Candidate,
    simpler: Callable[[float, Floats], Iterator[tuple[float, Floats]]],
    enough: float,
    run: Run,
) -> _Candidate:
    """Take any simpler problem that keeps enough of the ratio, until there is none."""
    with suppress(StopIteration):
        while run.remaining > 0:
            tried = (_Candidate(ratio_of(*each), *each) for each in simpler(*found[1:]))
            found = next(candidate for candidate in tried if candidate.ratio >= enough)
    return found


def _smaller(joint_cost: float, table: Floats) -> Iterator[tuple[float, Floats]]:
    """Yield the problem without one item, without one period, or with one number set to 0."""
    if len(table) > 1:
        for item in range(len(table)):
            yield joint_cost, np.delete(table, item, axis=0)
    if table.shape[1] > DEMAND + 1:
        for column in range(DEMAND, table.shape[1]):
            yield joint_cost, np.delete(table, column, axis=1)
    for (item, column), value in np.ndenumerate(table):
        if value != 0 and column != HOLDING:
            yield joint_cost, _with_number(table, item, column, 0.0)


def _narrower(joint_cost: float, table: Floats) -> Iterator[tuple[float, Floats]]:
    """Yield smaller problems, and then those in which a wide gap between two numbers is halved."""
    yield from _smaller(joint_cost, table)
    in_money = table.copy()
    in_money[:, DEMAND:] *= table[:, HOLDING, None]
    in_money[:, HOLDING] = 0.0
    sizes = np.unique(np.append(in_money[in_money > 0], joint_cost))
    for above_the_gap in sizes[1:][sizes[1:] > 3 * sizes[:-1]]:
        halved = np.where(in_money >= above_the_gap, table / 2, table)
        yield joint_cost / 2 if joint_cost >= above_the_gap else joint_cost, halved


def _plainer(joint_cost: float, table: Floats) -> Iterator[tuple[float, Floats]]:
    """Yield smaller problems, and then those with one number rounded to fewer digits."""
    yield from _smaller(joint_cost, table)
    for digits in (1, 2, 3):
        for rounded in _roundings(joint_cost, digits):
            yield rounded, table
        for (item, column), value in np.ndenumerate(table):
            for rounded in _roundings(value, digits):
                yield joint_cost, _with_number(table, item, column, rounded)


def _roundings(number: float, digits: int) -> list[float]:
    """Return a whole number rounded down and up to so many digits, unless it has no more."""
    unit = 10 ** max(len(str(int(number))) - digits, 0)
    down = number - number % unit
    return [each for each in (down, down + unit) if down != number and each <= _LARGEST_NUMBERS[-1]]


def _with_number(table: Floats, item: int, column: int, number: float) -> Floats:
    changed = table.copy()
    changed[item, column] = number
    return changed


def _best_rounding(ratio_of: Ratio, found: _Candidate, largest: int, run: Run) -> _Candidate:
    """Try units of money from fine to coarse. A number that outgrows `largest` is cut down to it.

    Only the product of holding cost and demand matters. So an item with very large demands may
    instead count them in larger units, at a higher holding cost.
    """
    table, candidates = found.table, []
    for joint_cost in np.unique(np.geomspace(1, largest, _SCALES).round())[::-1].tolist():
        scale = joint_cost / found.joint_cost
        to_hold = scale * table[:, DEMAND:] * table[:, HOLDING, None]
        smallest = to_hold.min(axis=1, where=to_hold > 0, initial=np.inf)
        unit = np.clip(np.minimum(to_hold.max(axis=1) / largest, smallest), 1, largest).round()
        for holding_cost in (np.ones(len(table)), unit):
            columns = scale * table[:, ORDER], holding_cost, to_hold / holding_cost[:, None]
            rounded = np.clip(np.column_stack(columns).round(), table > 0, largest)
            candidates.append(_Candidate(ratio_of(joint_cost, rounded), joint_cost, rounded))
        if candidates[-1].ratio == math.inf or run.stop:
            break
    return max(candidates, key=lambda candidate: candidate.ratio)


def _climbed(
    ratio_of: Ratio,
    best: _Candidate,
    largest: int,
    tries: int,
    rng: np.random.Generator,
    run: Run,
) -> _Candidate:
    """Win back what the rounding lost. A worst case sits at thresholds, so steps of 1 matter."""
    for _ in range(tries):
        if best.ratio == math.inf or run.stop:
            break
        numbers = _moved(np.append(best.table, best.joint_cost), largest, rng)
        joint_cost, table = float(numbers[-1]), numbers[:-1].reshape(best.table.shape)
        ratio = ratio_of(joint_cost, table)
        if ratio > best.ratio:
            best = _Candidate(ratio, joint_cost, table)
    return best


def _moved(numbers: Floats, largest: int, rng: np.random.Generator) -> Floats:
    """Change a few numbers. Or scale all the large ones, which keeps the ties between them."""
    is_used = numbers > 0
    if rng.random() < 0.2:
        is_large = numbers >= rng.choice(numbers[is_used])
        factor = min(rng.choice([0.5, 2, 10]), largest / numbers.max())
        numbers[is_large] = (factor * numbers[is_large]).round()
    else:
        for place in rng.choice(np.flatnonzero(is_used), rng.geometric(0.6)):
            step = math.ceil(abs(numbers[place]) * 10 ** rng.uniform(-3, 0))
            numbers[place] += rng.choice([-step, step])
    return np.where(is_used, np.clip(numbers, 1, largest), 0.0)
