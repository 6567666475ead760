"""The columns that may hold the items, the periods and the demand. Only the best are proposed."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.numbers import looks_numeric, rough_value
from jrpmodels.files.layouts.column_meanings import Roles, usual_roles
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.clues import Clue
from jrpmodels.files.vocabulary.headings import FIELDS, role_of, time_unit
from jrpmodels.files.weighing.contents import Contents

_MOST_RIVALS = 30  # among thousands of columns, more would only take time


class Proposal(NamedTuple):
    """A column for one role, how strongly it is indicated, and what speaks against it."""

    column: int
    clue: Clue
    doubt: str = ""


class KeyColumns:
    """Proposes columns for each role. Where `named` has one, the user has settled it."""

    def __init__(self, contents: Contents, named: Roles, has_one_item: bool = False) -> None:
        self.contents, self.named, self._has_one_item = contents, named, has_one_item
        self._header = contents.table.header
        self.usual = usual_roles(contents.table)
        self._free = [
            column
            for column, role in enumerate(self.usual)
            if column not in named.values() and role not in FIELDS
        ]

    def _best(self, columns: Sequence[int], rank: Callable[[int], int]) -> list[int]:
        top = max(map(rank, columns), default=0)
        return [column for column in columns if rank(column) == top]

    def item_clue(self, column: int) -> Clue:
        clue = clues.item_clue(self._header[column])
        return max(clue, Clue.WEAK) if self.usual[column] == "item" else clue

    def headed_items(self) -> list[int]:
        """Return the columns whose headings speak of items, without those that number the lines."""
        columns = [
            column
            for column in self._free
            if self.usual[column] == "item"
            or (self.usual[column] is None and self.item_clue(column) >= Clue.WEAK)
        ]
        columns = [column for column in columns if self.contents.distinct(column)] or columns
        codes = [c for c in columns if clues.item_clue(self._header[c]) == Clue.STRONG]
        return [column for column in columns if not self._is_line_number(column, codes)]

    def _is_line_number(self, column: int, codes: list[int]) -> bool:
        """Beside "Material", a column "Item" or "ID" that counts 10, 20, 30 is no item."""
        words = set(clues.words_in(self._header[column]))
        is_bare = words <= {"item", "id", "no", "order", "line", "sales"}
        others = [c for c in codes if c != column and not self.contents.numbers_lines(c)]
        if not (is_bare and others and self.contents.numbers_lines(column)):
            return False
        return any(
            clues.names_a_code(self._header[c]) or not self.contents.are_equivalent(column, c)
            for c in others
        )

    def items_of_lines(self, period: Roles) -> Sequence[Proposal | None]:
        """Propose the items of a table that has several rows for each. None stands for one item."""
        if self._has_one_item:
            return [None]
        if "item" in self.named:
            return [Proposal(self.named["item"], Clue.STRONG)]
        contents = self.contents
        columns = [column for column in self.headed_items() if column not in period.values()]
        if any(map(contents.repeats, columns)):  # the others then number the lines
            columns = [column for column in columns if not self._identifies_rows(column)]
        if not columns:
            return [Proposal(column, Clue.NONE) for column in self._unheaded_items(period)] or [
                None
            ]
        if all(clues.only_describes(self._header[column]) for column in columns):
            for other in self._unheaded_items(period):
                if other < columns[0] and contents.determines(other, columns[0]):
                    return [Proposal(other, Clue.WEAK)]
        if all(map(self._may_number_the_lines, columns)):
            others = [c for c in self._unheaded_items(period) if not self._fills_every_row(c)]
            unheaded = [Proposal(column, Clue.NONE) for column in others]
            return unheaded or [None, Proposal(columns[0], Clue.WEAK)]
        best = self._best(columns, lambda column: self._rank_as_item(column, columns))
        finest = [c for c in best if all(contents.determines(c, other) for other in best)]
        is_plain = bool(finest) and (
            clues.names_a_code(self._header[finest[0]])
            or len(finest) == len(best)
            or finest[0] == columns[0]
        )
        if is_plain:
            best = [self._usual_twin(finest[0], columns)]
        if len(best) == 1 and not clues.names_a_code(self._header[best[0]]):
            best += [column for column in self.headed_items() if self._divides(column, best[0])]
        return [Proposal(column, max(self.item_clue(column), Clue.WEAK)) for column in best]

    def _divides(self, column: int, item: int) -> bool:
        """Say whether a column, such as "Variant" beside "Product", tells finer items apart."""
        contents, heading = self.contents, self._header[column]
        is_finer = contents.determines(column, item) and not contents.determines(item, column)
        is_name = contents.repeats(column) or clues.names_a_variant(heading)
        return is_finer and is_name and not clues.only_describes(heading)

    def _may_number_the_lines(self, column: int) -> bool:
        is_bare = clues.names_only_a_number(self._header[column])
        is_unique = not self.contents.repeats(column) and len(self.contents.distinct(column)) > 3
        return is_bare and is_unique

    def _fills_every_row(self, column: int) -> bool:
        return len(self.contents.distinct(column)) == len(self.contents.table.body)

    def _identifies_rows(self, column: int) -> bool:
        is_vague = self.item_clue(column) < Clue.FAIR or self.contents.numbers_lines(column)
        is_of_line = bool({"order", "line"} & set(clues.words_in(self._header[column])))
        is_id = "id" in clues.words_in(self._header[column]) and is_of_line
        return (is_vague or is_id) and not self.contents.repeats(column)

    def _rank_as_item(self, column: int, columns: list[int]) -> int:
        """A code that some lines lack would merge their items, so a complete name is better."""
        named = [c for c in columns if self.item_clue(c) >= Clue.FAIR]
        fewest_blanks = min(map(self.contents.blanks, named or columns))
        return 2 * self.item_clue(column) - 3 * (self.contents.blanks(column) > fewest_blanks)

    def _usual_twin(self, column: int, columns: list[int]) -> int:
        """Of two names for the same items, take the first under a usual heading."""
        usual = next((c for c in columns if self.usual[c] == "item"), column)
        is_telling = self.contents.repeats(column) or self.item_clue(usual) >= Clue.FAIR
        is_twin = usual != column and is_telling and self.contents.are_equivalent(usual, column)
        return usual if is_twin else column

    def _unheaded_items(self, period: Roles) -> list[int]:
        """Without a telling heading, items are words, or numbers that set a period's rows apart."""
        contents, parts = self.contents, list(period.values())
        unknown = [
            column
            for column in self._free
            if column not in parts
            and self.usual[column] is None
            and self.item_clue(column) == Clue.NONE
            and contents.distinct(column)
        ]
        words = [c for c in unknown if contents.is_words(c) and not contents.is_dates(c)]
        if contents.combinations(*parts) == len(contents.table.body):
            return words
        numbers = [c for c in unknown if c not in words and self._may_label_rows(c)]
        numbers = [c for c in numbers if not (words and self._is_flag(c))]
        varying = [c for c in sorted(words + numbers) if len(contents.distinct(c)) > 1]
        rows = len(contents.table.body)
        telling = [c for c in varying if contents.combinations(c, *parts) == rows]
        best = [c for c in telling if contents.repeats(c)] or [c for c in varying if c in words]
        best = best or words or [c for c in varying if contents.repeats(c)]
        if best and all(contents.determines(best[0], other) for other in best[1:]):
            return best[:1]
        return best

    def _is_flag(self, column: int) -> bool:
        return set(self.contents.texts(column)) <= {"0", "1"}

    def _may_label_rows(self, column: int) -> bool:
        is_no_amount = clues.demand_clue(self._header[column]) <= Clue.NONE
        is_no_amount &= not clues.bearing_on_plan(self._header[column])
        few = 2 * len(self.contents.distinct(column)) <= len(self.contents.table.body)
        return is_no_amount and few and all(map(str.isdecimal, self.contents.texts(column)))

    def item_of_rows(self, known_items: Collection[str] = ()) -> int | None:
        """Return the items of a table with one row for each. They may have no column."""
        if "item" in self.named:
            return self.named["item"]
        contents, headed = self.contents, self.headed_items()
        usual = [column for column in headed if self.usual[column] == "item"]
        first = usual[0] if usual else self._first_labels()
        columns = list(dict.fromkeys([*([] if first is None else [first]), *headed]))
        if known_items:
            unheaded = [
                c for c in self._free[:8] if self.usual[c] == "item" or contents.is_words(c)
            ]
            return max(
                columns + unheaded,
                key=lambda c: len(set(known_items).intersection(contents.names(c))),
                default=None,
            )
        has_rival = not all(clues.only_describes(self._header[column]) for column in headed)
        if first is not None and first not in headed and (has_rival or self._is_paperwork(first)):
            is_other = self._is_paperwork(first) or not contents.is_words(first)
            if headed and (is_other or clues.has_a_meaning(self._header[first])):
                columns.remove(first)
        columns[1:] = sorted(columns[1:], key=self.item_clue, reverse=True)
        fewest_blanks = min(map(contents.blanks, columns), default=0)
        complete = [column for column in columns if contents.blanks(column) == fewest_blanks]
        distinct = [c for c in complete if not contents.repeats(c)]
        return next(iter(distinct or sorted(complete, key=self.item_clue, reverse=True)), None)

    def _is_paperwork(self, column: int) -> bool:
        return self.item_clue(column) == Clue.AGAINST

    def _first_labels(self) -> int | None:
        """Without a heading for them, names are in the first column, unless that holds demand."""
        free = [column for column in self._free if self.usual[column] in (None, "period", "total")]
        if not free or family(self._header[free[0]]):
            return None
        first = free[0]
        texts = [column for column in free[:4] if self.contents.is_text(column)]
        names = [column for column in texts if not self._is_paperwork(column)]
        if not self._header[first] and names:  # a saved data frame's row numbers come first
            return names[0]
        return first if first == 0 or first in texts else None

    @cached_property
    def periods(self) -> list[tuple[Roles, Clue]]:
        """Propose the column of periods, with any columns of months and years that it needs."""
        contents = self.contents
        if "period" in self.named:
            return [(self._completed(self.named["period"]), Clue.STRONG)]
        columns = [column for column in self._free if self._tells_time(column)]
        columns = [c for c in columns if len(contents.distinct(c)) > 1] or columns
        parts = {c: self._completed(c) for c in columns}
        completing = {roles.get(part) for roles in parts.values() for part in ("year", "month")}
        columns = [column for column in columns if column not in completing]
        best = self._best(columns, lambda column: self._rank_as_period(parts[column], columns))
        counts = {column: contents.combinations(*parts[column].values()) for column in best}
        finest = max(best, key=lambda c: (counts[c], contents.has_years(c)), default=None)
        if finest is not None and not self._are_rival_dates(finest, best):
            best = [finest]
        return [(parts[column], clues.date_clue(self._header[column])) for column in best]

    def _tells_time(self, column: int) -> bool:
        heading, contents = self._header[column], self.contents
        if not (self.usual[column] in (None, "period", "year") and contents.distinct(column)):
            return False
        if self.usual[column]:
            return True
        if family(heading) or self.item_clue(column) >= Clue.WEAK:
            return False
        part = clues.time_part(heading)
        if contents.is_dates(column):
            may_be_amounts = column > 0 and not all(map(str.isdecimal, contents.texts(column)))
            is_doubtful = may_be_amounts or clues.has_a_meaning(heading)  # 2024.03 is also a number
            return bool(part) or contents.is_words(column) or not is_doubtful
        if part == "date" or heading == "t":
            is_counted = clues.is_only_time(heading) and contents.counts_up(column)
            return is_counted or contents.is_serial_dates(column)
        return bool(part) and clues.is_only_time(heading) and contents.has_numbers(column)

    def _part(self, column: int) -> str | None:
        return None if self.contents.has_years(column) else clues.time_part(self._header[column])

    def _completed(self, column: int) -> Roles:
        """Add the year to a month or week, and the month too to a day."""
        roles = {"period": column}
        if self.contents.has_years(column) or self._part(column) == "year":
            return roles
        others = [c for c in self._free if c != column and self._tells_time(c)]
        years = [c for c in others if self._part(c) == "year"]
        months = [c for c in others if self._part(c) == "month"]
        if years and (self.usual[years[0]] or len(self.contents.distinct(years[0])) > 1):
            roles["year"] = years[0]
        days = [rough_value(cell) for cell in self.contents.sample(column) if looks_numeric(cell)]
        is_day = self._part(column) in ("day", "date") and days and max(days) <= 31
        if years and months and is_day:
            roles["month"] = months[0]
        return roles

    def _rank_as_period(self, roles: Roles, columns: list[int]) -> int:
        column, contents = roles["period"], self.contents
        rank = 2 * clues.date_clue(self._header[column])
        if len(columns) == 1:
            return rank
        if not any(map(family, contents.texts(column))):  # weekdays, or times of day
            return 0
        if self._part(column) == "year":
            return min(rank, 3)
        words = [clues.words_in(self._header[c]) for c in (column, *columns)]
        is_payment = "due" in words[0] and any("invoice" in own for own in words[1:])
        if is_payment or self._is_within_month(roles, columns):
            return 1
        if "year" in roles or contents.has_years(column):
            return rank
        # Months without their year would add one year's demand to the next one's.
        dated = [c for c in columns if contents.has_years(c)]
        return min(rank, 3) if any(map(contents.spans_years, dated)) else rank

    def _is_within_month(self, roles: Roles, columns: list[int]) -> bool:
        """Say whether weeks or days start again in each month, and lack that month."""
        column = roles["period"]
        months = [c for c in columns if clues.time_part(self._header[c]) == "month"]
        if self._part(column) not in ("week", "day") or "month" in roles or not months:
            return False
        own = self.contents.combinations(*roles.values())
        return self.contents.combinations(*roles.values(), months[0]) > 1.5 * own

    def _are_rival_dates(self, finest: int, columns: list[int]) -> bool:
        """A week beside a date is a coarser name for it. A second date is another event."""
        contents = self.contents
        days = [c for c in columns if contents.has_days(c) and not self._names_a_span(c)]
        return finest in days and any(
            contents.table.column(other) != contents.table.column(finest) for other in days
        )

    def _names_a_span(self, column: int) -> bool:
        return time_unit(self._header[column]) not in (None, "day")

    def demands(self, taken: Collection[int], item: int | None) -> list[Proposal]:
        """Propose the one column that holds every amount."""
        if "demand" in self.named:
            return [Proposal(self.named["demand"], Clue.STRONG)]
        columns = [c for c in self._free if c not in taken and self._may_hold_amounts(c)]
        columns = sorted(sorted(columns, key=self.demand_clue, reverse=True)[:_MOST_RIVALS])
        proposals = [
            Proposal(column, self.demand_clue(column), self._money_doubt(column, columns, item))
            for column in columns
            if self.demand_clue(column) > Clue.AGAINST or clues.may_be_takings(self._header[column])
        ]
        sound = [proposal for proposal in proposals if not proposal.doubt]
        top = max((proposal.clue for proposal in sound), default=Clue.AGAINST)
        least = Clue.NONE if top == Clue.WEAK else top  # "Amount" is hardly better than nothing
        best = [p for p in sound if p.clue == top or (p.clue >= least and self._header[p.column])]
        if top == Clue.NONE:  # an unknown column must not win because the likely one is in doubt
            likely = [p for p in proposals if p.doubt and p.clue > top]
            doubt = "its heading does not say that it counts units" if likely else ""
            best = [proposal._replace(doubt=doubt) for proposal in best] + likely
        table = self.contents.table
        if len(best) < 5 and all(
            table.column(p.column) == table.column(best[0].column) for p in best
        ):
            best = best[:1]
        return best or proposals

    def demand_clue(self, column: int) -> Clue:
        is_usual = self.usual[column] == "demand" and not clues.names_money(self._header[column])
        return Clue.STRONG if is_usual else clues.demand_clue(self._header[column])

    def _may_hold_amounts(self, column: int) -> bool:
        """A usual heading counts whatever is under it, so that a faulty cell gets named."""
        if self.usual[column] == "demand":
            return self.contents.has_numbers(column) or self.usual.count("demand") == 1
        heading = self._header[column]
        is_period = is_surely_time(family(heading)) or family(heading) == "#"
        return (
            self.usual[column] in (None, "total")
            and not is_period
            and self.contents.has_numbers(column)
            and not self.contents.is_words(column)
        )

    def _money_doubt(self, column: int, columns: list[int], item: int | None) -> str:
        """Say why a column may be money, and so no demand."""
        heading, contents = self._header[column], self.contents
        if clues.names_money(heading) or contents.has_currency(column):
            return f'"{heading}" is money, not units'
        if self.demand_clue(column) == Clue.AGAINST:
            return f'"{heading}" does not say that it counts units'
        if clues.counts_units(heading) or self.usual[column] != role_of(heading):
            return ""
        if self.demand_clue(column) == Clue.NONE:
            is_flag = self._is_flag(column) and len(columns) > 1
            return f'"{heading}" holds only 0 and 1' if is_flag else ""
        for other in columns:
            if other != column and self._is_priced(column, other, item):
                return f'"{heading}" looks like "{self._header[other]}" times a price'
        has_other_money = any(map(clues.names_money, self._header)) or "unit_cost" in self.usual
        is_vague = self.demand_clue(column) == Clue.WEAK and heading not in ("y", "value", "Value")
        is_vague &= len(columns) > 1
        if contents.has_cents(column) and (has_other_money or is_vague):
            return f'"{heading}" has cents, like money'
        return ""

    def _is_priced(self, column: int, other: int, item: int | None) -> bool:
        """Money is larger than the units beside it, or a fixed multiple of them for each item."""
        clue, ratios = self.demand_clue(other), self.contents.ratios(column, other)
        if clue == Clue.AGAINST or not ratios:
            return False
        values = np.array([ratio for _, ratio in ratios])
        is_sure = clue == Clue.STRONG or self.contents.has_cents(column)
        if is_sure and clues.names_pieces(self._header[other]):
            return bool(np.median(values) > 1.5) or self.contents.has_cents(column)
        body = self.contents.table.body
        keys = [None if item is None else body[row][item] for row, _ in ratios]
        price = dict(zip(keys, values.tolist(), strict=True))
        discounts = 0.15 if np.median(values) > 5 else 0.01
        is_fixed = np.allclose(values, [price[key] for key in keys], rtol=discounts)
        varies = len(self.contents.distinct(other)) > len(price)
        return is_fixed and varies and len(keys) > len(price) + 1 and bool(np.median(values) > 1)
