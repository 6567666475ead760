"""The experiments of Porras and Dekker (2005), section 4."""

import numpy as np

from jrpmodels.frozen import Floats
from jrpmodels.run import Run
from jrpmodels.solving import solve
from jrpmodels.table import Table
from jrpmodels.validation import generators
from jrpmodels.validation.papers.porras_dekker_tables import METHODS, SECONDS, TABLE_1, TABLE_2

_INTERVALS, _LOW, _HIGH, _SECONDS = range(4)


def reproduce(replications: int | None, seed: int, run: Run) -> list[Table]:
    """Return Table 1's interval counts and bounds, Table 2's growth, and Table 1's times."""
    count = replications or 100
    means = {}
    for cell in TABLE_1:
        run.report("M = {}, S = {}".format(*cell))
        means[cell] = _means(*cell, count, seed)

    def table_1(title: str, measure: int, digits: int) -> Table:
        rows = [
            [
                *map(str, cell),
                *(
                    f"{ours:.{digits}f} ({theirs:.{digits}f})"
                    for ours, theirs in zip(means[cell][measure], published[measure], strict=True)
                ),
            ]
            for cell, published in TABLE_1.items()
        ]
        notes = [f"Means over {count} problems, with the paper's in brackets."]
        return Table(["M", "S", *METHODS], rows, f"Table 1: {title}", notes, labels=0)

    return [
        table_1(
            "intervals evaluated, with one more for each step that tightens a bound", _INTERVALS, 1
        ),
        table_1("lower bound on the cycle, in 0.0001 years", _LOW, 0),
        table_1("upper bound on the cycle, in 0.0001 years", _HIGH, 0),
        _table_2(means),
        _times(means),
    ]


def _means(items: int, joint_cost: float, count: int, seed: int) -> Floats:
    figures = []
    for case in generators.grid(
        generators.porras_dekker, count, seed, items=items, joint_cost=joint_cost
    ):
        results = [solve(case.problem, method) for method in METHODS]
        figures.append(
            [
                [r.details["intervals"], *np.multiply(r.details["search_range"], 1e4), r.runtime]
                for r in results
            ]
        )
    means: Floats = np.mean(figures, axis=0).T
    means[_SECONDS] = np.median(figures, axis=0).T[_SECONDS]  # one pause would outweigh the rest
    return means


def _table_2(means: dict[tuple[int, float], Floats]) -> Table:
    rows = []
    for ratio in TABLE_2:
        first = 10, 10 / ratio
        for items in dict.fromkeys(items for items, _ in TABLE_1):
            cell = items, items / ratio
            intervals = means[cell][_INTERVALS] / means[first][_INTERVALS]
            their_intervals = np.divide(TABLE_1[cell][_INTERVALS], TABLE_1[first][_INTERVALS])
            times = means[cell][_SECONDS] / means[first][_SECONDS]
            pairs = [(intervals[m], their_intervals[m]) for m in (0, 1)]
            pairs += [(times[m], SECONDS[cell][m] / SECONDS[first][m]) for m in (0, 1)]
            rows.append([str(ratio), str(items), *(f"{a:.1f} ({b:.1f})" for a, b in pairs)])
    header = [
        "M / S",
        "M",
        *(f"{name} {what}" for what in ("intervals", "time") for name in METHODS[:2]),
    ]
    notes = [
        "Relative to M = 10, with the paper's in brackets. Our times grow far less, because a",
        "fixed cost per call outweighs the vectorised work on small problems.",
    ]
    return Table(header, rows, "Table 2: growth with the number of items", notes, labels=0)


def _times(means: dict[tuple[int, float], Floats]) -> Table:
    unit = METHODS.index("porras-wild")
    others = [m for m in range(len(METHODS)) if m != unit]
    rows = []
    for cell, theirs in SECONDS.items():
        ours = means[cell][_SECONDS]
        ratios = (f"{ours[m] / ours[unit]:.2f} ({theirs[m] / theirs[unit]:.2f})" for m in others)
        rows.append([*map(str, cell), *ratios])
    notes = [
        "Ours are medians in this run, with the paper's means in brackets. Above 1, a method is",
        "slower than porras-wild, however tight its bounds.",
    ]
    header = ["M", "S", *(METHODS[m] for m in others)]
    return Table(header, rows, "Table 1: time, as a multiple of porras-wild's", notes, labels=0)
