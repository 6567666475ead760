"""`find_worst_case`: a search for the small problem on which a heuristic does worst."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from jrpmodels import checks
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import SolverError
from jrpmodels.frozen import Floats
from jrpmodels.methods import solving_methods
from jrpmodels.results import Status
from jrpmodels.run import DEFAULT_TIME_LIMIT, ProgressCallback, Run
from jrpmodels.solving import Heuristic, Problem, find_method, name_of, solve
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import Displayed, Table, amount, money
from jrpmodels.validation.attempts import Failure, attempt
from jrpmodels.validation.simplifying import DEMAND, HOLDING, ORDER, simplified

DEFAULT_EVALUATIONS = 24_000

_SMALLEST, _LARGEST = 1e-3, 1e3
_ENUMERATED_PERIODS = 11
_STARTS, _ROUNDS = 32, 6
_TIME_TO_CLIMB = 0.75  # a part of the time limit; the rest is kept for simplifying


@dataclass(frozen=True)
class WorstCase(Displayed):
    """What `find_worst_case` returns.

    Attributes:
        method: The heuristic's name.
        problem: The worst problem that was found, simplified.
        cost, optimum: The heuristic's cost on it, and the proved optimum.
        ratio: The one over the other. The true worst case is at least this bad.
        largest_ratio: The largest that the search saw, on numbers that may not be fit to print.
        evaluations: How many problems were tried.
        error: If the heuristic fails on `problem`, how. `cost` is then None, and `ratio` infinite.

    >>> import jrpmodels as jrp
    >>> found = jrp.find_worst_case("lot-for-lot", items=1, periods=2, evaluations=100)
    >>> found.problem
    DynamicProblem(1 item, 2 periods)
    """

    method: str
    problem: Problem
    ratio: float
    cost: float | None
    optimum: float
    evaluations: int
    error: str | None = None
    largest_ratio: float | None = None

    def _tables(self) -> Sequence[Table]:
        problem = self.problem
        columns = (problem.order_cost, problem.holding_cost)
        costs = [np.reshape(column, (len(problem.items), -1))[:, 0] for column in columns]
        cells = np.column_stack([*costs, problem.demand])
        header = ["item", "order cost", "holding cost", *getattr(problem, "periods", ["demand"])]
        rows = [[name, *map(amount, row)] for name, row in zip(problem.items, cells, strict=True)]
        if self.error:
            verdict = f"fails: {self.error}"
        else:
            verdict = f"costs {money(self.cost)} against the optimum {money(self.optimum)}: "
            verdict += f"ratio {self.ratio:.4f}"
        notes = [f"joint cost {amount(np.max(problem.joint_cost))}"]
        given_up = (self.largest_ratio or 0.0) - self.ratio
        if not self.error and given_up >= 0.00005:
            notes.append(
                f"The search reached {self.largest_ratio:.4f}; "
                f"{given_up:.4f} of that was given up for these simpler numbers."
            )
        return [Table(header, rows, f"{self.method} {verdict}", notes)]


def find_worst_case(
    method: str | Heuristic,
    items: int = 3,
    periods: int = 9,
    seed: int = 0,
    *,
    kind: str | None = None,
    evaluations: int = DEFAULT_EVALUATIONS,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: ProgressCallback | None = None,
) -> WorstCase:
    """Search small problems for the largest ratio to the optimum, and return a `WorstCase`.

    Its problem has whole numbers of at most four digits, at the cost of a little of the ratio.
    Costs do not vary by period, and there are no item rules or order limits.

    Args:
        method: A name or a function, as in `solve`.
        items, periods: The largest size to try.
        seed: The same seed gives the same answer, unless the time limit or Ctrl-C ends the search.
        kind: "stationary" for a function of your own that takes a `StationaryProblem`.
        evaluations: How many problems the search tries. Simplifying the worst takes some more.
        time_limit: Seconds, or None for no limit.
        progress: A function that is called now and then with a `Progress`.

    >>> import jrpmodels as jrp
    >>> jrp.find_worst_case("lot-for-lot", items=1, periods=3, evaluations=300).ratio > 2.9
    True
    """
    if kind is None:
        only_steady = set(solving_methods("stationary")) - set(solving_methods("dynamic"))
        kind = "stationary" if isinstance(method, str) and method in only_steady else "dynamic"
    is_dynamic = checks.one_of("kind", kind, ["dynamic", "stationary"]) == "dynamic"
    find_method("dynamic" if is_dynamic else "stationary", method)
    shape = checks.whole("items", items), checks.whole("periods", periods) if is_dynamic else 1
    rng = np.random.default_rng(checks.whole("seed", seed, least=0))
    judge = _Judge(method, is_dynamic, Run(time_limit=time_limit, progress=progress))
    evaluations = checks.whole("evaluations", evaluations)
    worst = _climb(judge, shape, evaluations, rng)
    largest_ratio, joint_cost, table = 1.0, 1.0, worst
    with suppress(KeyboardInterrupt):  # the problem then stays as the search found it
        largest_ratio = judge.ratio(joint_cost, worst)
        joint_cost, table = simplified(judge.ratio, worst, evaluations, rng, judge.run)

    problem = judge.problem(joint_cost, table)
    run = attempt(problem, name_of(method), method)
    optimum = judge.proved_optimum(problem)
    if isinstance(run, Failure):
        return WorstCase(
            run.method, problem, math.inf, None, optimum, judge.count, run.message, math.inf
        )
    ratio = run.cost / optimum if optimum else 1.0
    largest_ratio = max(largest_ratio, ratio)
    return WorstCase(
        run.method, problem, ratio, run.cost, optimum, judge.count, None, largest_ratio
    )


class _Judge:
    def __init__(self, method: str | Heuristic, is_dynamic: bool, run: Run) -> None:
        self._method = method
        self.is_dynamic = is_dynamic
        self.run = run
        self.count = 0

    def problem(self, joint_cost: float, table: Floats) -> Problem:
        costs = joint_cost, table[:, ORDER], table[:, HOLDING]
        if self.is_dynamic:
            return DynamicProblem(*costs, table[:, DEMAND:])
        return StationaryProblem(*costs, table[:, DEMAND])

    def ratio(self, joint_cost: float, table: Floats) -> float:
        self.count += 1
        if not table[:, DEMAND:].any():
            return 0.0
        problem = self.problem(joint_cost, table)
        run = attempt(problem, "", self._method)
        if isinstance(run, Failure):
            return math.inf
        if run.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if self.is_dynamic and table.shape[1] - DEMAND <= _ENUMERATED_PERIODS:
            return run.cost / _enumerated_optimum(joint_cost, table)
        return run.cost / self.proved_optimum(problem)

    def proved_optimum(self, problem: Problem) -> float:
        result = solve(problem)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if result.status is not Status.OPTIMAL:
            raise SolverError(f"{problem!r} is too large to solve many times; take a smaller size")
        return result.cost


def _enumerated_optimum(joint_cost: float, table: Floats) -> float:
    """Try every set of joint periods at once; on tiny problems this beats the search tenfold."""
    demand = table[:, DEMAND:].T
    periods = len(demand)
    lag = np.arange(periods) - np.arange(periods)[:, None]
    served = (lag >= 0)[:, :, None] * demand
    lots = np.cumsum(served * lag[:, :, None], axis=1) * table[:, HOLDING]
    lots += (np.cumsum(served, axis=1) > 0) * table[:, ORDER]
    # covered[u, i, k] is the cheapest way to cover item i before u, with the k-th set of periods.
    nothing_due = np.cumsum(np.vstack([0 * demand[0], demand]), axis=0) == 0
    covered = np.where(nothing_due, 0.0, np.inf)[:, :, None]
    paid = np.zeros(1)
    for period in range(periods):
        ordering = np.minimum(covered[1:], covered[0] + lots[period, period:, :, None])
        covered = np.concatenate([covered[1:], ordering], axis=2)
        paid = np.concatenate([paid, paid + joint_cost])
    return float((paid + covered[0].sum(axis=0)).min())


def _climb(
    judge: _Judge, shape: tuple[int, int], evaluations: int, rng: np.random.Generator
) -> Floats:
    """Hill-climb from many random starts, halving their number after each round."""
    climbers = [(0.0, _random_table(shape, rng)) for _ in range(_STARTS)]
    deadline = judge.run.elapsed + _TIME_TO_CLIMB * judge.run.remaining
    try:
        for stage in range(_ROUNDS):
            climbers = sorted(climbers, key=lambda climber: -climber[0])[: _STARTS >> stage]
            for step in range(max(1, evaluations // _ROUNDS)):
                ratio, table = climbers[step % len(climbers)]
                moved = _mutated(table, rng)
                found = judge.ratio(1.0, moved)
                if found >= ratio:
                    climbers[step % len(climbers)] = found, moved
                if found == math.inf or judge.run.elapsed > deadline:
                    return max(climbers, key=lambda climber: climber[0])[1]
                if step % 200 == 0:
                    judge.run.report(f"worst ratio {max(c[0] for c in climbers):.4f}")
    except KeyboardInterrupt:
        pass
    return max(climbers, key=lambda climber: climber[0])[1]


def _random_table(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    items, periods = shape
    table: Floats = 10 ** (
        rng.uniform(-1, 2, (items, 1)) + rng.uniform(-1, 0.3, (items, 2 + periods))
    )
    table[:, DEMAND + 1 :] *= rng.random((items, periods - 1)) < 0.7
    table[:, HOLDING] = 1.0
    return table


def _mutated(table: Floats, rng: np.random.Generator) -> Floats:
    """Worst cases sit at thresholds and mix very different sizes, so steps come in all sizes."""
    moved = table.copy()
    for _ in range(rng.geometric(0.6)):
        item = rng.integers(len(table))
        column = rng.integers(table.shape[1])
        factor = math.exp(rng.normal() * 10 ** rng.uniform(-2, 0.4))
        move = rng.random()
        row = moved[item]
        if move < 0.15:
            row[np.arange(len(row)) != HOLDING] *= factor
        elif move < 0.25 and column != HOLDING:
            row[column] = 0.0
        elif move < 0.35 and column != HOLDING:
            row[column] = rng.choice(np.delete(row, HOLDING)) * factor
        elif move < 0.40:
            row[DEMAND:] = np.roll(row[DEMAND:], rng.choice([-1, 1]))
        elif move < 0.43:
            row[:] = moved[rng.integers(len(table))]
        elif move < 0.48:
            moved[:, DEMAND:] = np.roll(moved[:, DEMAND:], rng.choice([-1, 1]), axis=1)
        else:
            row[column] = (row[column] or 10 ** rng.uniform(-2, 1)) * factor
    return np.where(moved > 0, np.clip(moved, _SMALLEST, _LARGEST), 0.0)
