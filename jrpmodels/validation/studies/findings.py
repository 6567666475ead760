"""What `study` returns: its rows, and their summaries as records, text or a file."""

import os
import re
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from jrpmodels import checks
from jrpmodels.errors import JRPWarning
from jrpmodels.files.cells.formula_guard import csv_text
from jrpmodels.files.writing.atomic import replacing
from jrpmodels.table import Displayed, Table
from jrpmodels.validation.studies.paired import Paired, paired
from jrpmodels.validation.studies.rows import PURCHASES, PURCHASES_LEFT_OUT, Row, gap_of
from jrpmodels.validation.studies.study_file import lock_of, locked
from jrpmodels.validation.studies.summary import summarise
from jrpmodels.validation.studies.tables import (
    Layout,
    check_format,
    checked_columns,
    summary_table,
    written,
)


@dataclass(frozen=True, repr=False)
class Study(Displayed):
    """What `study` and `load_study` return.

    Attributes:
        rows: A dict for each problem and method, ready for `pandas.DataFrame(study.rows)`. A row's
            `gap` is measured from its `reference`, and `against` says what that number is.
        factors: The names of the columns that label the problems.

    >>> import jrpmodels as jrp
    >>> from jrpmodels.validation import generators
    >>> study = jrp.study(generators.benchmark("standard")[:10], ["cost-covering", "kao"])
    >>> round(study.summary()[0]["mean_gap"], 4)
    0.0266
    >>> print(study.to_text("markdown", by=[], columns=["mean_gap", "largest_gap"]))
    By method
    <BLANKLINE>
    | method | mean gap | largest |
    | :-- | --: | --: |
    | cost-covering | 2.66% | 7.46% |
    | kao | 1.80% | 4.75% |
    <BLANKLINE>
    Gaps are measured against the proved optimum on 10 problems.
    """

    rows: tuple[Row, ...]
    factors: tuple[str, ...]

    def summary(self, by: str | Sequence[str] = ()) -> list[Row]:
        """Return a dict of statistics for each method.

        Args:
            by: A factor, or a list of them. There is then a dict for each method at each level.
        """
        return summarise(self.rows, checked_factors(by, self.factors))

    def paired(self, first: str, second: str) -> Paired:
        """Compare two methods problem by problem, and return a `Paired`.

        Args:
            first, second: The names of two of the study's methods.
        """
        return paired(self.rows, first, second)

    def without_purchases(self) -> "Study":
        """Return the study with gaps that leave out the purchases that no plan can avoid."""
        if PURCHASES not in self.rows[0] or PURCHASES in self.factors:
            if PURCHASES_LEFT_OUT not in self.rows[0]:
                message = (
                    "the study records no purchases, so its gaps stay as they are; if its problems "
                    "have prices, run it again with the same output file, which solves nothing"
                )
                warnings.warn(message, JRPWarning, stacklevel=2)
            return self
        rows = []
        for row in map(dict, self.rows):
            row[PURCHASES_LEFT_OUT] = row.pop(PURCHASES)
            row["gap"] = gap_of(row["cost"], row["reference"], row[PURCHASES_LEFT_OUT])
            rows.append(row)
        return Study(tuple(rows), self.factors)

    def to_text(
        self,
        format: str = "text",
        by: str | Sequence[str] | None = None,
        *,
        columns: str | Sequence[str] | None = None,
        methods_across: bool = False,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """Return the summary as tables.

        Args:
            format: "text", "markdown" or "latex".
            by: The factors of one table, or [] for none. By default there is a table by method,
                and then one for each factor.
            columns: The statistics to show, named as in `summary`.
            methods_across: Give each method a column, in place of a row.
            caption: The table's title, as plain text.
            label: The table's label in LaTeX. A further table has its factor's name added to it.
        """
        check_format(format, label)
        layout = Layout(checked_columns(columns), methods_across, for_a_paper=format == "latex")
        first, *further = self._groupings() if by is None else [checked_factors(by, self.factors)]
        table = summary_table(self.rows, first, layout, with_mishaps=True)
        texts = [written(replace(table, title=caption or table.title), format, label)]
        for (factor,) in further:
            # In a paper, each table must stand on its own.
            table = summary_table(self.rows, [factor], layout, with_mishaps=layout.for_a_paper)
            if caption:
                table = replace(
                    table, title=f"{caption.rstrip('.')}, by {factor.replace('_', ' ')}"
                )
            own_label = label and f"{label}-{re.sub('[^A-Za-z0-9]', '-', factor)}"
            texts.append(written(table, format, own_label))
        return "\n\n".join(texts)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows. `load_study` reads them back.

        Args:
            path: The CSV file.
        """
        target = Path(path)
        may_be_in_use = lock_of(target).exists()
        with locked(target) if may_be_in_use else nullcontext(), replacing(target) as scratch:
            text = csv_text([self.rows[0], *(row.values() for row in self.rows)])
            scratch.write_text(text, encoding="utf-8", newline="")

    def _groupings(self) -> list[list[str]]:
        varied = [name for name in self.factors if len({row[name] for row in self.rows}) > 1]
        return [[], *([name] for name in varied)]

    def _tables(self) -> Sequence[Table]:
        return [summary_table(self.rows, by, Layout(), not by) for by in self._groupings()]

    def __repr__(self) -> str:
        return f"Study({len(self.rows)} rows)"


def checked_factors(by: str | Sequence[str], factors: Sequence[str]) -> list[str]:
    """Return the names in `by`, each of which must be a factor or "problem"."""
    names = [by] if isinstance(by, str) else by
    return [checks.one_of("by", name, ["problem", *factors]) for name in names]
