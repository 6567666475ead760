"""A header of several rows, such as years over months, as one heading for each column."""

import re

from jrpmodels.files.calendar.moments import family, is_surely_time
from jrpmodels.files.cells.numbers import is_blank, looks_numeric
from jrpmodels.files.cells.sheet import Cell, Sheet, text_of
from jrpmodels.files.vocabulary.headings import label_role, role_of


def filled_columns(row: list[Cell]) -> list[int]:
    """Return the positions of the cells that are not empty."""
    return [index for index, cell in enumerate(row) if cell != ""]


def header_rows(sheet: Sheet, kept: list[int], above: int | None) -> list[int]:
    """Return the first of the `kept` rows, with any above or below it that complete it."""
    heads = [kept[0]]
    if above is not None:
        upper = [text_of(cell) for cell in sheet.rows[above] if cell != ""]
        years = [text for text in upper if is_year(text)]
        are_years = years and (sheet.rows[above][0] != upper[0] or role_of(upper[0]) == "year")
        has_bands = len(upper) > 1 and _repeats_periods(list(map(text_of, sheet.rows[kept[0]])))
        spans_periods = sum(is_surely_time(family(text)) for text in upper) > 1
        spans_periods &= len(set(sheet.rows[kept[0]])) < len(filled_columns(sheet.rows[kept[0]]))
        if are_years or ((has_bands or spans_periods) and label_role(upper[0]) != "joint_cost"):
            heads.insert(0, above)
    for index in kept[1:-1][:3]:
        previous, row = sheet.rows[heads[-1]], sheet.rows[index]
        columns = filled_columns(row)
        corner = min(
            columns[0], filled_columns(sheet.rows[kept[-1]])[0], filled_columns(previous)[0]
        )
        label = text_of(row[corner])
        upper_label = text_of(previous[corner])
        has_numbers = any(looks_numeric(row[column]) for column in columns)
        over = [text_of(previous[c]) if c < len(previous) else "" for c in columns if c != corner]
        is_unfinished = "" in over or len(set(over)) < len(over) or all(map(is_year, over))
        if label == "" or label.startswith(("(", "[")) or label.lower() in ("unit", "units"):
            is_header = not has_numbers or (label == "" and is_unfinished)
        elif role_of(label) in ("item", "period") and role_of(upper_label) != "item":
            is_header = not has_numbers or is_unfinished
        else:  # a pivot table has its months below their years
            names_periods = all(family(text_of(row[c])) for c in columns if c != corner)
            is_header = not (upper_label or has_numbers) and names_periods and len(columns) > 1
        if not is_header:
            break
        heads.append(index)
    return heads


def is_year(text: str) -> bool:
    """Say whether a text is like 2024."""
    return bool(re.fullmatch(r"(?:19|20)\d\d", text))


def _repeats_periods(headings: list[str]) -> bool:
    periods = [heading for heading in headings if family(heading)]
    return len(set(periods)) < len(periods)


def merged_header(rows: list[list[str]]) -> list[str]:
    """Make one heading per column. A year stands over the months or weeks to its right."""
    if len(rows) == 1:
        return [re.sub(r"^Unnamed: \d+$", "", heading) for heading in rows[0]]

    def periods(row: list[str]) -> int:
        return len({cell for cell in row if family(cell) and not is_year(cell)})

    main = max(rows, key=lambda row: (periods(row), len(set(row) - {""})))
    if banded := _banded(main, [row for row in rows if row is not main]):
        return banded
    # A year over only the later periods would make two kinds of them.
    first = next((column for column, cell in enumerate(main) if family(cell)), 0)
    has_years = _repeats_periods(main) or any(
        is_year(cell) for row in rows if row is not main for cell in row[: first + 1]
    )
    header, year = [], ""
    for column, own in enumerate(main):
        parts = [row[column] for row in rows if not is_blank(row[column])]
        others = [part for part in parts if part != own]
        year = next(filter(is_year, others), year)
        joined = " ".join(dict.fromkeys(parts))
        named = [part for part in parts if role_of(part) not in (None, "demand", "year")]
        if family(own) and "total" not in map(role_of, parts):
            is_short = not is_surely_time(family(own)) or not re.search(r"\d{4}", own)
            if not (year and is_short and has_years):
                header.append(own)
            else:
                header.append(f"{year}-{own}" if own.isdigit() else f"{own} {year}")
        elif role_of(joined):
            header.append(joined)
        elif main_part := (named[-1] if named else own or (parts[0] if parts else "")):
            units = " ".join(part for part in parts if part != main_part)
            header.append(f"{main_part} ({units})" if units and role_of(main_part) else main_part)
        else:
            header.append("")
    return header


def _banded(main: list[str], others: list[list[str]]) -> list[str] | None:
    """Name the columns of a header that has each period once for each of several figures.

    "Demand" and "Stock" may each stand over all periods, or each period over both.
    """
    other = others[0]
    if len(others) > 1 or any(map(is_year, other)):
        return None
    columns = [column for column, cell in enumerate(main) if family(cell)]
    if len(columns) < 2:
        return None
    periods, figures = _carried_on(main, columns[0]), _carried_on(other, columns[0])
    pairs = [pair for pair in zip(periods, figures, strict=True) if family(pair[0])]
    is_grid = len(set(pairs)) == len(pairs) > len({period for period, _ in pairs})
    if not is_grid or any(family(figure) or not figure for _, figure in pairs):
        return None
    left = [main[column] or other[column] for column in range(columns[0])]
    return left + [f"{figure} {period}" for period, figure in zip(periods, figures, strict=True)]


def _carried_on(row: list[str], start: int) -> list[str]:
    """Repeat each merged cell over the columns that it spans."""
    cells = row[start : start + 1]
    for cell in row[start + 1 :]:
        cells.append(cell or cells[-1])
    return cells
