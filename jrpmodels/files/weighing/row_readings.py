"""The readings of a table that has one row for each item."""

from dataclasses import replace

from jrpmodels.files.calendar.moments import COUNTER_UNITS, family, is_weekday
from jrpmodels.files.layouts.column_meanings import Roles
from jrpmodels.files.layouts.period_columns import (
    SURE,
    Run,
    are_in_sequence,
    runs_of_periods,
    time_evidence,
)
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.clues import Clue
from jrpmodels.files.vocabulary.headings import time_unit
from jrpmodels.files.weighing.candidates import (
    FOR_FIELDS,
    FOR_HEADING,
    Candidate,
    Readings,
    are_large_codes,
)
from jrpmodels.files.weighing.key_columns import Proposal

_FOREIGN_MONTHS = 6


class RowReadings(Readings):
    """Proposes those readings, each with its support and its doubts."""

    def periods_across(self) -> list[Candidate]:
        support, keys = self._support_of_rows(), self._item_keys()
        doubts = self._of_layout(self._dates_within_items())
        if self._range:
            if len(self._range) == 1 and not family(self._header[self._range[0]]):
                return []
            run = self._run_within_range()
            return [Candidate("rows", keys, support + self._evidence(run), run.columns)]
        if self._takes_every_column():
            plain = self._table.is_plain_form
            across = [c for c in self._free if plain or self._may_name_a_period(c)]
            if across and "demand" not in self._columns.usual:
                evidence = max((run.evidence for run in self._runs), default=0)
                return [Candidate("rows", keys, support + evidence, across)]
        found = [
            Candidate("rows", keys, support + self._evidence(run), run.columns, doubts)
            for run in self._runs
        ]
        if len(found) == 1 and (words := self._words_around(found[0].across)):
            found.insert(0, replace(found[0], across=words, in_file_order=True))
        elif len(found) > 1:
            found = self._as_rivals(found)
        return found or self._unnamed_periods(keys, support)

    def _words_around(self, run: list[int]) -> list[int]:
        """A lone "mar" among unknown words is a month of another language, as they may all be."""
        words = [
            c
            for c in self._free
            if self._header[c].isalpha() and not clues.is_known(self._header[c])
        ]
        is_among_them = set(run) <= set(words) and 2 * len(run) < len(words)
        return words if is_among_them and len(words) == words[-1] - words[0] + 1 else []

    def _takes_every_column(self) -> bool:
        return self._options.takes_file_order or (self._table.is_plain_form and not self._runs)

    def _may_name_a_period(self, column: int) -> bool:
        heading = self._header[column]
        return not clues.is_term(heading) or any(column in run.columns for run in self._runs)

    def _run_within_range(self) -> Run:
        """Between the ends of one run, another figure, such as "Stock Feb", stays out."""
        named = [column for column in self._range if column not in self._loads]
        for run in runs_of_periods(self._table, named):
            others = set(named) - set(run.columns)
            is_whole = (run.columns[0], run.columns[-1]) == (named[0], named[-1])
            if is_whole and all(clues.has_a_meaning(self._header[c]) for c in others):
                return run
        return Run(named, time_evidence([self._header[column] for column in named]))

    def _evidence(self, run: Run) -> int:
        """A heading such as "Week" over the first column may name the labels to its right."""
        if self._columns.usual[0] != "period" or not run.evidence:
            return run.evidence
        kind = str(family(self._header[run.columns[0]]))
        unit = time_unit(self._header[0])
        is_its_unit = kind == "date" or COUNTER_UNITS.get(kind[1:], "") == unit
        names_header = is_its_unit or not self._contents.counts_up(0)
        if run.evidence < SURE and are_large_codes(
            [self._header[column] for column in run.columns]
        ):
            names_header = names_header and not all(map(family, self._contents.texts(0)))
        return SURE + FOR_HEADING if names_header else min(run.evidence, 1)

    def _as_rivals(self, found: list[Candidate]) -> list[Candidate]:
        """No run of periods may hide another. Two that follow each other may also be one."""
        best = max(candidate.support for candidate in found)
        rivals = [replace(candidate, support=best) for candidate in found]
        joined = sorted(column for candidate in found for column in candidate.across)
        kinds = {family(self._header[candidate.across[0]]) for candidate in found}
        if len(kinds) == len(found) and joined == list(range(joined[0], joined[-1] + 1)):
            rivals.insert(0, replace(rivals[0], across=joined, in_file_order=True))
        return rivals

    def _unnamed_periods(self, keys: Roles, support: int) -> list[Candidate]:
        """Headings that are no dates are periods only if nothing else can be meant."""
        if "demand" in self._columns.usual:
            return []
        headings = [self._header[column] for column in self._free]
        if are_in_sequence(headings):
            return [Candidate("rows", keys, support, self._free)]
        weekdays = [column for column in self._free if is_weekday(self._header[column])]
        if len(weekdays) > 1:
            return [Candidate("rows", keys, support + 1, weekdays)]
        across = [c for c in self._free if not clues.has_a_meaning(self._header[c])]
        if not across:
            return []
        is_made_for_us = self._has_planning_costs() and across == self._free and len(across) > 1
        # So many single words, none of them known, are the months of another language.
        are_words = len(across) >= _FOREIGN_MONTHS and all(map(str.isalpha, headings))
        is_sound = is_made_for_us or (are_words and across == self._free)
        doubt = "" if is_sound else "these headings do not name periods"
        doubts = self._of_layout(doubt, self._dates_within_items())
        return [Candidate("rows", keys, support, across, doubts)]

    def _dates_within_items(self) -> str:
        if self._item is None or not self._periods:
            return ""
        column = self._periods[0][0]["period"]
        if column == self._item or self._contents.determines(self._item, column):
            return ""
        return f"items repeat, each time with another {self._name(column)}"

    def constant(self) -> list[Candidate]:
        keys, support = self._item_keys(), self._support_of_rows()
        if len(self._range) > 1 or (self._range and family(self._header[self._range[0]])):
            return []
        demands = self._columns.demands({*keys.values(), *self._loads}, self._item)
        if self._table.is_plain_form and "demand" not in self._columns.usual and not self._range:
            return []
        if demands and demands[0].clue < Clue.STRONG and not self._range:
            headings = [self._header[column] for column in self._free]
            if self._runs or are_in_sequence(headings):
                return []
        found = []
        for demand in demands:
            doubts = [*self._of_layout(self._repeats(), self._date_left_over(demand)), demand.doubt]
            if demand.clue <= Clue.WEAK and not demand.doubt:
                doubts.append(f"nothing says that {self._name(demand.column)} is demand")
            if demand.clue == Clue.NONE and len(demands) > 2:
                continue
            own = keys | {"demand": demand.column}
            is_given = (
                FOR_FIELDS if self._range and not self._periods and support < FOR_FIELDS else 0
            )
            found.append(
                Candidate("rows", own, support + is_given, doubts=tuple(filter(None, doubts)))
            )
        return found

    def _repeats(self) -> str:
        headed = [c for c in self._columns.headed_items() if self._columns.item_clue(c) > Clue.WEAK]
        item = self._item
        if item is None:
            return ""
        # Beside "SKU", a bare "ID" that differs in each row hides that the items repeat.
        if headed and item not in headed and "item" not in self._columns.named:
            item = max(headed, key=lambda column: len(self._contents.distinct(column)))
        return f"items repeat in {self._name(item)}" if self._contents.repeats(item) else ""

    def _date_left_over(self, demand: Proposal) -> str:
        if not self._periods:
            return ""
        roles, clue = self._periods[0]
        is_rate = time_unit(self._header[demand.column]) is not None
        describes_item = clue == Clue.AGAINST or (clue < Clue.STRONG and self._has_planning_costs())
        if (is_rate or describes_item) and self._item not in (None, roles["period"]):
            return ""
        return f"it leaves out the periods in {self._name(roles['period'])}"
