"""`find_worst_case`: a search for the small problem on which a heuristic does worst."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jrpmodels import checks
from jrpmodels.control import DEFAULT_TIME_LIMIT, Control, ProgressCallback
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import SolverError
from jrpmodels.frozen import Floats
from jrpmodels.methods import solving_methods
from jrpmodels.results import Status
from jrpmodels.solving import Heuristic, Problem, find_method, name_of, solve
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import Displayed, Table, amount, money
from jrpmodels.validation.attempts import Failure, attempt

DEFAULT_EVALUATIONS = 24_000

_SMALLEST, _LARGEST = 1e-3, 1e3
_ENUMERATED_PERIODS = 11
_RATIO_GIVEN_UP = 0.01  # what simplifying may cost, as a share of the excess over 1
_STARTS, _ROUNDS = 32, 6

# A candidate is one array: a row per item of (order cost, holding cost, demands ...), with the
# joint cost scaled to 1 while searching.
_ORDER = 0
_HOLDING = 1
_DEMAND = 2


@dataclass(frozen=True)
class WorstCase(Displayed):
    """`ratio` is the heuristic's `cost` over the proved `optimum` of `problem`.

    If the heuristic fails on `problem`, `error` says how, `cost` is None and `ratio` is infinite.
    """

    method: str
    problem: Problem
    ratio: float
    cost: float | None
    optimum: float
    evaluations: int
    error: str | None = None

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
        joint_cost = f"joint cost {amount(np.max(problem.joint_cost))}"
        return [Table(header, rows, f"{self.method} {verdict}", [joint_cost])]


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
    """Search problems up to this size for the largest ratio to the optimum, then simplify it.

    Costs do not vary by period, and there are no item rules or order limits. The ratio is a lower
    bound on the true worst case. The same seed gives the same answer unless the time limit or
    Ctrl-C ends the search first. Give `kind="stationary"` for a function of your own that takes
    a StationaryProblem.

    >>> find_worst_case("lot-for-lot", items=1, periods=3, evaluations=300).ratio > 2.9
    True
    """
    if kind is None:
        dynamic_names = solving_methods("dynamic")
        is_steady = method in solving_methods("stationary") and method not in dynamic_names
        kind = "stationary" if is_steady else "dynamic"
    is_dynamic = checks.one_of("kind", kind, ["dynamic", "stationary"]) == "dynamic"
    find_method("dynamic" if is_dynamic else "stationary", method)
    shape = checks.whole("items", items), checks.whole("periods", periods) if is_dynamic else 1
    rng = np.random.default_rng(checks.whole("seed", seed, least=0))
    judge = _Judge(method, is_dynamic, Control(time_limit=time_limit, progress=progress))
    joint_cost, table = _simplified(
        judge, _climb(judge, shape, checks.whole("evaluations", evaluations), rng)
    )

    problem = judge.problem(joint_cost, table)
    run = attempt(problem, name_of(method), method)
    optimum = judge.proved_optimum(problem)
    if isinstance(run, Failure):
        return WorstCase(run.method, problem, math.inf, None, optimum, judge.count, run.message)
    ratio = run.cost / optimum if optimum else 1.0
    return WorstCase(run.method, problem, ratio, run.cost, optimum, judge.count)


class _Judge:
    def __init__(self, method: str | Heuristic, is_dynamic: bool, control: Control) -> None:
        self._method = method
        self.is_dynamic = is_dynamic
        self.control = control
        self.count = 0

    def problem(self, joint_cost: float, table: Floats) -> Problem:
        costs = joint_cost, table[:, _ORDER], table[:, _HOLDING]
        if self.is_dynamic:
            return DynamicProblem(*costs, table[:, _DEMAND:])
        return StationaryProblem(*costs, table[:, _DEMAND])

    def ratio(self, joint_cost: float, table: Floats) -> float:
        self.count += 1
        if not table[:, _DEMAND:].any():
            return 0.0
        problem = self.problem(joint_cost, table)
        run = attempt(problem, "", self._method)
        if isinstance(run, Failure):
            return math.inf
        if run.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if self.is_dynamic and table.shape[1] - _DEMAND <= _ENUMERATED_PERIODS:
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
    demand = table[:, _DEMAND:].T
    periods = len(demand)
    lag = np.arange(periods) - np.arange(periods)[:, None]
    served = (lag >= 0)[:, :, None] * demand
    lots = np.cumsum(served * lag[:, :, None], axis=1) * table[:, _HOLDING]
    lots += (np.cumsum(served, axis=1) > 0) * table[:, _ORDER]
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
    # The rest of the time is kept for simplifying.
    deadline = judge.control.elapsed + 0.9 * judge.control.remaining
    try:
        for stage in range(_ROUNDS):
            climbers = sorted(climbers, key=lambda climber: -climber[0])[: _STARTS >> stage]
            for step in range(max(1, evaluations // _ROUNDS)):
                ratio, table = climbers[step % len(climbers)]
                moved = _mutated(table, rng)
                found = judge.ratio(1.0, moved)
                if found >= ratio:
                    climbers[step % len(climbers)] = found, moved
                if found == math.inf or judge.control.elapsed > deadline:
                    return max(climbers, key=lambda climber: climber[0])[1]
                if step % 200 == 0:
                    judge.control.report(f"worst ratio {max(c[0] for c in climbers):.4f}")
    except KeyboardInterrupt:
        pass
    return max(climbers, key=lambda climber: climber[0])[1]


def _random_table(shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    items, periods = shape
    table: Floats = 10 ** (
        rng.uniform(-1, 2, (items, 1)) + rng.uniform(-1, 0.3, (items, 2 + periods))
    )
    table[:, _DEMAND + 1 :] *= rng.random((items, periods - 1)) < 0.7
    table[:, _HOLDING] = 1.0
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
            row[np.arange(len(row)) != _HOLDING] *= factor
        elif move < 0.25 and column != _HOLDING:
            row[column] = 0.0
        elif move < 0.35 and column != _HOLDING:
            row[column] = rng.choice(np.delete(row, _HOLDING)) * factor
        elif move < 0.40:
            row[_DEMAND:] = np.roll(row[_DEMAND:], rng.choice([-1, 1]))
        elif move < 0.43:
            row[:] = moved[rng.integers(len(table))]
        elif move < 0.48:
            moved[:, _DEMAND:] = np.roll(moved[:, _DEMAND:], rng.choice([-1, 1]), axis=1)
        else:
            row[column] = (row[column] or 10 ** rng.uniform(-2, 1)) * factor
    return np.where(moved > 0, np.clip(moved, _SMALLEST, _LARGEST), 0.0)


def _simplified(judge: _Judge, table: Floats) -> tuple[float, Floats]:
    """Take any simpler problem that keeps nearly all of the ratio, until there is none."""
    ratio = judge.ratio(1.0, table)
    enough = ratio if ratio == math.inf else ratio - _RATIO_GIVEN_UP * (ratio - 1)
    while judge.control.remaining > 0:
        simpler = next((t for t in _simpler_tables(table) if judge.ratio(1.0, t) >= enough), None)
        if simpler is None:
            break
        table = simpler
    # Whole numbers read best, and a change of money and units leaves most heuristics alone.
    for scale in 10.0 ** np.arange(7):
        scaled = np.where(np.arange(table.shape[1]) == _HOLDING, table, np.round(table * scale))
        if np.allclose(np.delete(scaled - table * scale, _HOLDING, axis=1), 0, atol=1e-6):
            if judge.ratio(scale, scaled) >= enough:
                return float(scale), scaled
            break
    return 1.0, table


def _simpler_tables(table: Floats) -> Iterator[Floats]:
    if len(table) > 1:
        for item in range(len(table)):
            yield np.delete(table, item, axis=0)
    if table.shape[1] > _DEMAND + 1:
        for column in range(_DEMAND, table.shape[1]):
            yield np.delete(table, column, axis=1)
    for item in np.flatnonzero(table[:, _HOLDING] != 1).tolist():
        in_other_units = table.copy()
        in_other_units[item, _HOLDING:] = 1, *table[item, _DEMAND:] * table[item, _HOLDING]
        yield in_other_units
    yield from _rounder_tables(table)


def _rounder_tables(table: Floats) -> Iterator[Floats]:
    """Yield the table with one number set to 0, then with one rounded to 1, 2, 3 or 4 digits."""
    for (item, column), value in np.ndenumerate(table):
        if value != 0 and column != _HOLDING:
            yield _with_number(table, item, column, 0.0)
    for digits in range(1, 5):
        for (item, column), value in np.ndenumerate(table):
            if value == 0 or float(f"{value:.{digits}g}") == value:
                continue
            unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
            for rounding in (math.floor, math.ceil):
                rounded = float(f"{rounding(value / unit) * unit:.{digits}g}")
                yield _with_number(table, item, column, rounded)


def _with_number(table: Floats, item: int, column: int, number: float) -> Floats:
    changed = table.copy()
    changed[item, column] = number
    return changed
