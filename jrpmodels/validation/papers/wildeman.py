"""The experiments of Wildeman, Frenk and Dekker (1997), section 5."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import cast

from jrpmodels.run import Run
from jrpmodels.solving import lower_bound, solve
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.table import Table, percent
from jrpmodels.validation import generators

_ITEMS = (5, 10, 15, 20, 25, 30)
# Seconds, for each number of items.
_TABLE_1 = {
    5: (0.14, 0.30, 0.48, 0.64, 0.70, 0.87),
    10: (0.09, 0.24, 0.37, 0.57, 0.72, 0.84),
    15: (0.10, 0.23, 0.36, 0.48, 0.69, 0.78),
    20: (0.07, 0.19, 0.35, 0.47, 0.61, 0.75),
}
_TABLE_2 = {
    1e-3: (0.00, 0.00, 0.00, 0.02, 0.05, 0.06),
    1e-4: (0.00, 0.05, 0.07, 0.10, 0.13, 0.16),
    1e-5: (0.10, 0.24, 0.39, 0.54, 0.68, 0.81),
}
_FINEST = 1e-5


def reproduce(replications: int | None, seed: int, run: Run) -> list[Table]:
    """Return the gap statistics, and Tables 1 and 2 as ratios."""
    cases = generators.grid(
        generators.wildeman, replications or 100, seed, items=_ITEMS, joint_cost=list(_TABLE_1)
    )
    gaps, narrower = [], []
    work: dict[tuple[float, int], list[int]] = defaultdict(list)
    for number, case in enumerate(cases):
        run.report(f"{number} of {len(cases)} problems")
        problem = cast(StationaryProblem, case.problem)
        items = case.factors["items"]
        gaps.append(solve(problem).cost / lower_bound(problem).value - 1)
        for tolerance in _TABLE_2:
            details = solve(problem, "wildeman", tolerance=tolerance).details
            work[tolerance, items].append(items * details["evaluations"])
        work[case.factors["joint_cost"], items].append(items * details["evaluations"])
        common_cycle = solve(problem, "common-cycle").solution.cycle
        narrower.append(details["search_range"][1] < common_cycle * (1 - 1e-12))

    statistics = [
        ["mean gap from v(R) to v(P)", "0.608%", percent(fmean(gaps))],
        ["largest gap", "1.611%", percent(max(gaps))],
        ["T_up is better than T(P1)", "72%", percent(fmean(narrower), 0)],
    ]
    unit = fmean(work[_FINEST, _ITEMS[-1]])
    their_unit = _TABLE_2[_FINEST][-1]

    def growth(title: str, factor: str, table: Mapping[float, tuple[float, ...]]) -> Table:
        rows = []
        for level, times in table.items():
            rows.append([f"{level:g}", "paper", *(f"{time / their_unit:.2f}" for time in times)])
            rows.append(["", "ours", *(f"{fmean(work[level, n]) / unit:.2f}" for n in _ITEMS)])
        notes = [
            "Relative to the mean for 30 items at tolerance 1e-5. The paper gives seconds. We",
            "count evaluations x items, because NumPy takes as long for 30 items as for 5.",
        ]
        return Table([factor, "", *(f"n = {n}" for n in _ITEMS)], rows, title, notes, labels=2)

    return [
        Table(["", "paper", "ours"], statistics, f"Gaps on {len(cases)} problems (paper: 2400)"),
        growth("Table 1: work at tolerance 1e-5", "S", {float(s): t for s, t in _TABLE_1.items()}),
        growth("Table 2: work by tolerance", "tolerance", _TABLE_2),
    ]
