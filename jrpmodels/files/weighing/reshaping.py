"""Tables that are neither wide nor long, restated as one row per item and period."""

from dataclasses import replace

from jrpmodels.files.calendar.moments import family
from jrpmodels.files.cells.numbers import is_blank, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions
from jrpmodels.files.cells.sheet import Cell, text_of
from jrpmodels.files.layouts.column_meanings import are_symbols
from jrpmodels.files.layouts.period_columns import SURE, free_columns, runs_of_periods
from jrpmodels.files.layouts.tables import Table
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.clues import Clue
from jrpmodels.files.vocabulary.headings import role_of

_LABEL_COLUMNS = 12  # those in which the names of figures are looked for
_MOST_FIGURES = 40
_MRP_TERMS: dict[Cell, Cell] = {
    "GR": "Gross requirements",
    "SR": "Scheduled receipts",
    "POH": "Projected on hand",
    "PAB": "Projected available balance",
    "NR": "Net requirements",
    "PORec": "Planned order receipts",
    "PORel": "Planned order releases",
}


def reshaped(table: Table, options: ReadOptions) -> Table:
    """Return a long table, if this one has periods across and figures or years down the side."""
    if options.layout == "rows" or (options.layout == "columns" and not options.period_column):
        return table
    runs = runs_of_periods(table, free_columns(table, ()))
    if len(runs) != 1 or table.is_plain_form:
        return table
    table = _with_mrp_terms(table)
    periods, evidence = runs[0]
    side = [column for column in range(periods[0]) if column < _LABEL_COLUMNS]
    headings = [table.header[column] for column in side]
    has_items = any(clues.item_clue(heading) >= Clue.FAIR for heading in headings[:1])
    for column in side:
        # With "Product" over it and 1, 2, 3 to its right, a column of figures describes items.
        is_time = evidence == SURE or (evidence and (column > 0 or _names_time(headings[0])))
        is_time = is_time or (evidence and not has_items and _is_mrp_record(table, column))
        if is_time and _names_figures(table, column) and not _describes_items(table, column, side):
            return _figures_as_long(table, column, periods, options)
    years = [column for column in side if role_of(table.header[column]) == "year"]
    if years and evidence == SURE and _holds_years(table, years[0]):
        return table if _describes_items(table, years[0], side) else _years_as_long(table, periods)
    return table


def _describes_items(table: Table, column: int, side: list[int]) -> bool:
    """Where each item has one row, a "Type" or a "Year" beside it only says what it is like."""
    if clues.names_a_kind(table.header[column]) and side == [column]:
        return True
    names = [table.column(other) for other in side if other != column and table.header[other]][:1]
    return any("" not in cells and len(set(cells)) == len(cells) for cells in names)


def _names_time(heading: str) -> bool:
    return (
        role_of(heading) in ("period", "year") or heading == "t" or bool(clues.time_part(heading))
    )


def _with_mrp_terms(table: Table) -> Table:
    """Spell out the abbreviations of an MRP record."""
    labels = {row[0] for row in table.body[:_MOST_FIGURES]}
    if not {"GR", "SR"} <= labels or role_of(table.header[0]) == "item":
        return table
    return replace(table, body=[[_MRP_TERMS.get(row[0], row[0]), *row[1:]] for row in table.body])


def _is_mrp_record(table: Table, column: int) -> bool:
    return any(role_of(text_of(cell)) == "on_order" for cell in table.column(column))


def _holds_years(table: Table, column: int) -> bool:
    years = [text_of(cell) for cell in table.column(column) if cell != ""]
    has_items = any(clues.item_clue(heading) >= Clue.WEAK for heading in table.header[:12])
    return has_items or all(family(year) or role_of(year) == "total" for year in years)


def _is_demand(label: str) -> bool:
    return clues.demand_clue(label) >= Clue.FAIR and _is_figure(label)


def _is_figure(label: str) -> bool:
    return bool(role_of(label)) or (clues.is_planning_word(label) and not family(label))


def _names_figures(table: Table, column: int) -> bool:
    """Say whether a column holds labels such as "Demand" and "Stock", and no names of items."""
    labels = list(dict.fromkeys(text_of(cell) for cell in table.column(column) if cell != ""))
    if clues.names_unit(table.header[column]):
        return False
    if are_symbols(labels) or {"demand", "on_order"} <= set(map(role_of, labels)):
        return True
    if not 0 < len(labels) <= _MOST_FIGURES or not any(map(_is_demand, labels)):
        return False
    return 2 * sum(map(_is_figure, labels)) > len(labels) or role_of(labels[0]) == "demand"


def _figures_as_long(table: Table, column: int, periods: list[int], options: ReadOptions) -> Table:
    """An item has a row for each figure, as in an MRP record. The figures become columns."""
    others = [c for c in range(periods[0]) if c != column]
    figures = list(dict.fromkeys(text_of(cell) for cell in table.column(column) if cell != ""))
    records = _records(table, column, [c for c in others if table.header[c] or c < column])
    is_unheaded = periods[0] - 1 in others and not table.header[periods[0] - 1]
    before = periods[0] - 1 if is_unheaded else periods[0]
    stock = _opening_stock(table, records, before, options)
    if stock is not None:
        figures.remove(next(filter(clues.names_stock, records[0])))
        periods, others = ([c for c in columns if c != before] for columns in (periods, others))

    body: list[list[Cell]] = []
    origins = []
    for index, rows in enumerate(records):
        own = [table.body[row] for row in rows.values()]
        about = [next((row[c] for row in own if row[c] != ""), "") for c in others]
        about += [] if stock is None else [stock[index]]
        for period in periods:
            cells = [table.body[rows[name]][period] if name in rows else "" for name in figures]
            body.append([table.header[period], *cells, *about])
            origins.append((next(iter(rows.values())), period))
    corner = table.header[0] if column == 0 and _names_time(table.header[0]) else "period"
    header = [corner, *figures, *(table.header[c] for c in others)]
    header += [] if stock is None else ["initial_stock"]

    def row_place(row: int) -> str:
        first_row, period = origins[row]
        place = table.column_place(period)
        return place if len(records) == 1 else f"{place} from {table.row_place(first_row)} on"

    def column_place(index: int) -> str:
        return f'{"row" if 0 < index <= len(figures) else "column"} "{header[index]}"'

    return replace(
        table, header=header, body=body, row_place=row_place, column_place=column_place, gaps=()
    )


def _records(table: Table, column: int, others: list[int]) -> list[dict[str, int]]:
    """Return each item's rows by figure. Its name may stand in the first of them alone."""
    named = [c for c in others if clues.item_clue(table.header[c]) >= Clue.WEAK] or others[:1]
    records: list[dict[str, int]] = []
    latest: dict[tuple[Cell, ...], dict[str, int]] = {}
    key: tuple[Cell, ...] = ()
    for row, cells in enumerate(table.body):
        if named and cells[named[0]] != "":
            key = (cells[named[0]],)
        figure = text_of(cells[column])
        if key not in latest or figure in latest[key]:
            latest[key] = {}
            records.append(latest[key])
        latest[key][figure] = row
    return records


def _opening_stock(
    table: Table, records: list[dict[str, int]], first: int, options: ReadOptions
) -> list[Cell] | None:
    """A first period without any demand, but with a stock, is the time before the plan."""
    demand = [row for rows in records for name, row in rows.items() if _is_demand(name)]
    if not all(is_blank(table.body[row][first]) for row in demand):
        return None
    labels = [name for name in records[0] if clues.names_stock(name)]
    stock = [
        table.body[rows[labels[0]]][first] if labels[0] in rows else ""
        for rows in records
        if labels
    ]
    if table.header[first] not in ("0", "") or not any(map(looks_numeric, stock)):
        return None
    options.notes.append(f'"{labels[0]}" before period 1 was read as the stock at the start')
    return stock


def _years_as_long(table: Table, periods: list[int]) -> Table:
    """A row per item and year, with the months or weeks across."""
    others = [column for column in range(len(table.header)) if column not in periods]
    # Months that are blank for every item lie before the history begins, or after it ends.
    year = next(column for column in others if role_of(table.header[column]) == "year")
    filled = {(row[year], period) for row in table.body for period in periods if row[period] != ""}
    cells = [
        (r, p) for r, row in enumerate(table.body) for p in periods if (row[year], p) in filled
    ]
    body: list[list[Cell]] = [
        [table.header[period], table.body[row][period], *(table.body[row][c] for c in others)]
        for row, period in cells
    ]
    return replace(
        table,
        header=["period", "demand", *(table.header[column] for column in others)],
        body=body,
        row_place=lambda row: f"{table.row_place(cells[row][0])}, {body[row][0]}",
        column_place=lambda c: table.column_place(others[c - 2]) if c > 1 else "its column",
        gaps=(),
    )
