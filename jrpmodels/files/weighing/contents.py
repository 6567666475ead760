"""What the cells of each column look like, whatever its heading says."""

import functools
import itertools
import re
from collections.abc import Callable

from jrpmodels.files.calendar.moments import family, is_serial, is_surely_time, readings
from jrpmodels.files.cells.numbers import is_blank, is_money, looks_numeric, rough_value
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.period_columns import SURE, time_evidence
from jrpmodels.files.layouts.tables import Table

_SAMPLE = 60
_ROWS_COMPARED = 500
_COLUMNS_KEPT = 16


def _days(cell: Cell) -> list[float]:
    return [moment.position for moment in readings(text_of(cell)).values() if moment.scale == "day"]


class Contents:
    """Looks at a column only when asked, as a table may have thousands."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._cells = functools.lru_cache(_COLUMNS_KEPT)(table.column)
        self._distinct: dict[int, list[Cell]] = {}

    def distinct(self, column: int) -> list[Cell]:
        """Return the different cells that are not empty, in the order of the rows."""
        if column not in self._distinct:
            cells = dict.fromkeys(self._cells(column))
            cells.pop("", None)
            self._distinct[column] = list(cells)
        return self._distinct[column]

    def sample(self, column: int, size: int = _SAMPLE) -> list[Cell]:
        cells = itertools.filterfalse(is_blank, self.distinct(column))
        return list(itertools.islice(cells, size))

    def _mostly(self, column: int, test: Callable[[Cell], bool]) -> bool:
        if not any(map(test, self.sample(column, 4))):
            return False
        sample = self.sample(column)
        return 2 * sum(map(test, sample)) > len(sample)

    def has_numbers(self, column: int) -> bool:
        cells = itertools.filterfalse(is_blank, self.distinct(column)[:_SAMPLE])
        return any(map(looks_numeric, cells))

    def is_words(self, column: int) -> bool:
        return self._mostly(column, lambda cell: not looks_numeric(cell))

    def is_dates(self, column: int) -> bool:
        """Say whether the cells are dates, months, or counters such as W1."""
        if not self._mostly(column, lambda cell: is_surely_time(family(text_of(cell)))):
            return time_evidence(self.texts(column)) == SURE if self.is_words(column) else False
        kinds = {family(text) for text in self.texts(column)}
        return bool(kinds & {"date", "quarter"}) or self.counts_up(column)

    def is_serial_dates(self, column: int) -> bool:
        return self._mostly(column, lambda cell: is_serial(text_of(cell)))

    def has_years(self, column: int) -> bool:
        """Say whether each cell tells its year, as "2024-03" does and "March" does not."""

        def tells_year(cell: Cell) -> bool:
            scales = {moment.scale for moment in readings(text_of(cell)).values()}
            return bool(scales & {"day", "week", "month", "quarter"})

        return self._mostly(column, tells_year)

    def has_days(self, column: int) -> bool:
        return self._mostly(column, lambda cell: bool(_days(cell)))

    def spans_years(self, column: int) -> bool:
        """Say whether a column's dates fall in more than one year."""
        years = {re.findall(r"(?:19|20)\d\d|$", text_of(cell))[0] for cell in self.distinct(column)}
        return len(years) > 1 or years == {""}

    def is_text(self, column: int) -> bool:
        return bool(self.sample(column)) and not self.has_numbers(column)

    def names(self, column: int) -> list[str]:
        return list(map(text_of, self.distinct(column)))

    def texts(self, column: int) -> list[str]:
        return list(map(text_of, self.sample(column)))

    def counts_up(self, column: int) -> bool:
        return time_evidence(list(map(text_of, self.distinct(column)[:200]))) > 0

    def blanks(self, column: int) -> int:
        return self._cells(column).count("")

    def repeats(self, column: int) -> bool:
        """Say whether any value stands in two rows."""
        return len(self.distinct(column)) < len(self.table.body) - self.blanks(column)

    def combinations(self, *columns: int) -> int:
        """Return the number of different rows, in these columns alone."""
        return len(set(zip(*map(self._cells, columns), strict=True)))

    def determines(self, column: int, other: int) -> bool:
        """Say whether rows that agree in one column agree in the other too."""
        return self.combinations(column, other) == self.combinations(column)

    def are_equivalent(self, column: int, other: int) -> bool:
        """Say whether two columns are two names for one thing, such as a code and a description."""
        return self.determines(column, other) and self.determines(other, column)

    def numbers_lines(self, column: int) -> bool:
        """Say whether a column holds only 1, 2, 3 and so on, or 10, 20, 30."""
        count = len(self.distinct(column))
        if not all(text.isdecimal() and len(text) < 10 for text in self.texts(column)):
            return False
        numbers = {text_of(cell).lstrip("0") or "0" for cell in self.distinct(column)}
        series = [range(count), range(1, count + 1), range(10, 10 * count + 1, 10)]
        return any(numbers == set(map(str, one)) for one in series)

    def has_currency(self, column: int) -> bool:
        return any(map(is_money, self.sample(column)))

    def has_cents(self, column: int) -> bool:
        """Say whether many numbers have decimals, and none has more than two."""
        values = [rough_value(cell) for cell in self.sample(column) if looks_numeric(cell)]
        fractions = [value for value in values if value % 1]
        in_cents = all(abs(100 * value - round(100 * value)) < 1e-6 for value in fractions)
        return 3 * len(fractions) > len(values) and in_cents

    def ratios(self, column: int, other: int) -> list[tuple[int, float]]:
        """Return the first rows with an amount in both columns, each with the ratio of the two."""
        found = []
        for row, cells in enumerate(self.table.body[:_ROWS_COMPARED]):
            if looks_numeric(cells[column]) and looks_numeric(cells[other]):
                own, divisor = rough_value(cells[column]), rough_value(cells[other])
                if own and divisor:
                    found.append((row, own / divisor))
        return found
