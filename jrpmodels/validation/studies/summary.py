"""Statistics of a study's rows, by method and by factor."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from jrpmodels.results import PROOF_TOLERANCE, REPAIRED_NOTE, Status
from jrpmodels.table import Table, amount, counted, percent, seconds

Row = dict[str, Any]

INFEASIBLE = "infeasible"  # the status of every row of a problem that has no plan
NO_REFERENCE = "nothing"  # and what its gaps are measured against

_STOPPED = (Status.TIME_LIMIT, Status.MEMORY_LIMIT)
_T_QUANTILES = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776}


def student_quantile(degrees: int) -> float:
    """Return the 97.5% point of Student's t, within 0.002 (Cornish-Fisher beyond the table)."""
    z = statistics.NormalDist().inv_cdf(0.975)
    terms = [
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    ]
    expansion = z + sum(term / degrees**power for power, term in enumerate(terms, start=1))
    return _T_QUANTILES.get(degrees, expansion)


def summarise(rows: Iterable[Row], by: Sequence[str]) -> list[Row]:
    """Return one record per method and combination of the factors `by`."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in (*by, "method"))].append(row)
    return [
        dict(zip((*by, "method"), key, strict=True)) | _statistics(group)
        for key, group in groups.items()
    ]


def _statistics(rows: Sequence[Row]) -> Row:
    measured = [row for row in rows if row["gap"] is not None]
    gaps = [row["gap"] for row in measured]
    against_optimum = sum(row["against"] == "optimum" for row in measured)
    margin = None
    if len(gaps) > 1:
        margin = student_quantile(len(gaps) - 1) * statistics.stdev(gaps) / math.sqrt(len(gaps))

    def mean(values: Iterable[float]) -> float | None:
        return statistics.fmean(values) if gaps else None

    return {
        "problems": len(rows),
        "against_optimum": against_optimum,
        "against_bound": len(measured) - against_optimum,
        "without_gap": len(rows) - len(measured),
        "mean_gap": mean(gaps),
        "margin_95": margin,
        "median_gap": statistics.median(gaps) if gaps else None,
        "largest_gap": max(gaps, default=None),
        "share_optimal": mean(gap <= PROOF_TOLERANCE for gap in gaps),
        "share_above_5_percent": mean(gap > 0.05 for gap in gaps),
        "mean_runtime": mean(row["runtime"] for row in measured),
    }


def summary_table(rows: Sequence[Row], by: Sequence[str]) -> Table:
    """Return the statistics as text, saying what the gaps are measured against."""
    header = [*by, "method", "vs optimum", "vs bound", "no gap", "mean gap", "± 95%", "median"]
    header += ["largest", "optimal", "above 5%", "mean time"]
    lines = [_summary_line(record, by) for record in summarise(rows, by)]
    title = f"By {' and '.join(by) or 'method'}"
    return Table(header, lines, title, _notes(rows, with_mishaps=not by), labels=len(by) + 1)


def _summary_line(record: Row, by: Sequence[str]) -> list[str]:
    counts = ("against_optimum", "against_bound", "without_gap")
    gaps = ("mean_gap", "margin_95", "median_gap", "largest_gap")
    shares = ("share_optimal", "share_above_5_percent")
    return [
        *(str(record[key]) for key in (*by, "method")),
        *(amount(record[key]) for key in counts),
        *(percent(record[key], 2) for key in gaps),
        *(percent(record[key], 1) for key in shares),
        "-" if record["mean_runtime"] is None else seconds(record["mean_runtime"]),
    ]


def _notes(rows: Sequence[Row], with_mishaps: bool) -> list[str]:
    infeasible = {row["problem"]: row["error"] for row in rows if row["status"] == INFEASIBLE}
    rows = [row for row in rows if row["status"] != INFEASIBLE]
    references = Counter({row["problem"]: row["against"] for row in rows}.values())
    parts = []
    for name, count in references.items():
        reference = "proved optimum" if name == "optimum" else name
        parts.append(f"the {reference} on {counted(count, 'problem')}")
    notes = [f"Gaps are measured against {', and against '.join(parts)}."] if parts else []
    if set(references) - {"optimum"}:
        notes.append("A gap to a bound may overstate the true gap, and hide an optimal plan.")
    if not with_mishaps:
        return notes
    if infeasible:
        name, reason = next(iter(infeasible.items()))
        notes.append(
            f"No plan exists for {counted(len(infeasible), 'problem')}, first {name}: {reason}"
        )
    stopped = Counter(row["method"] for row in rows if row["status"] in _STOPPED)
    for method, count in stopped.items():
        notes.append(
            f"{method} was stopped by a limit on {counted(count, 'problem')}; "
            "its figures include those unfinished runs."
        )
    repaired = Counter(row["method"] for row in rows if row.get("repaired"))
    if repaired:
        counts = ", ".join(f"{method} {count:,}" for method, count in repaired.items())
        notes.append(f"Repaired plans: {counts}. {REPAIRED_NOTE}")
    failed = [row for row in rows if row["error"]]
    for method, count in Counter(row["method"] for row in failed).items():
        first = next(row for row in failed if row["method"] == method)
        notes.append(
            f"{method} failed on {counted(count, 'problem')}, first on {first['problem']}: "
            f"{first['error']}"
        )
    if failed:
        notes.append("A method's figures leave out the problems on which it failed.")
    return notes
