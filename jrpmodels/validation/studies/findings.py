"""What `study` returns: its rows, and their summaries as records, text or a file."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from jrpmodels import checks
from jrpmodels.files.cells.formula_guard import csv_text
from jrpmodels.files.writing.atomic import replacing
from jrpmodels.table import Displayed, Table
from jrpmodels.validation.studies.summary import Row, summarise, summary_table


@dataclass(frozen=True, repr=False)
class Study(Displayed):
    """`rows` has one record per problem and method, ready for `pandas.DataFrame(study.rows)`.

    A row's `gap` is measured from `reference`, and `against` says what that number is.
    """

    rows: tuple[Row, ...]
    factors: tuple[str, ...]

    def summary(self, by: str | Sequence[str] = ()) -> list[Row]:
        """Return the statistics of each method, or of each method and level of the factors `by`."""
        return summarise(self.rows, self._checked(by))

    def to_text(self, format: str = "text", by: str | Sequence[str] | None = None) -> str:
        """Return the summary as "text", "markdown" or "latex"; by default for each factor too."""
        writers: dict[str, Callable[[Table], str]] = {
            "text": str,
            "markdown": Table.to_markdown,
            "latex": Table.to_latex,
        }
        write = writers[checks.one_of("format", format, writers)]
        tables = self._tables() if by is None else [summary_table(self.rows, self._checked(by))]
        return "\n\n".join(map(write, tables))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows."""
        with replacing(Path(path)) as scratch:
            text = csv_text([self.rows[0], *(row.values() for row in self.rows)])
            scratch.write_text(text, encoding="utf-8", newline="")

    def _checked(self, by: str | Sequence[str]) -> list[str]:
        names = [by] if isinstance(by, str) else by
        return [checks.one_of("by", name, ["problem", *self.factors]) for name in names]

    def _tables(self) -> Sequence[Table]:
        varied = [name for name in self.factors if len({row[name] for row in self.rows}) > 1]
        by_factor = [summary_table(self.rows, [name]) for name in varied]
        return [summary_table(self.rows, []), *by_factor]

    def __repr__(self) -> str:
        return f"Study({len(self.rows)} rows)"
