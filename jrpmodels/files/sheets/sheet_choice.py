"""Reads a file's sheets, and chooses the one that holds the demand."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from jrpmodels import checks
from jrpmodels.errors import InputError, TooLargeError, UnclearFileError
from jrpmodels.fields import UNREACHABLE
from jrpmodels.files.cells.formula_guard import unguarded
from jrpmodels.files.cells.numbers import NumberReader, looks_numeric
from jrpmodels.files.cells.read_options import ReadOptions, flag
from jrpmodels.files.cells.sheet import Sheet, text_of
from jrpmodels.files.layouts.group_columns import group_column
from jrpmodels.files.layouts.item_data import Column, ColumnUse, ItemData, add_field, folded
from jrpmodels.files.layouts.limit_cells import labelled_figure
from jrpmodels.files.layouts.tables import Labelled, Table, find_table
from jrpmodels.files.vocabulary import clues
from jrpmodels.files.vocabulary.headings import ITEM_FIELDS, WHOLE_ORDER_COSTS, role_of
from jrpmodels.files.vocabulary.limit_labels import headings_for
from jrpmodels.files.weighing.choice import no_demand
from jrpmodels.files.weighing.table_reading import read_table
from jrpmodels.table import some

_COLUMNS_SEARCHED = 12  # for the names of the items
_LABELS_SEARCHED = 50


@dataclass(frozen=True)
class ReadSheet:
    """One sheet, read. `options` holds the notes that reading it gave."""

    name: str
    content: ItemData
    options: ReadOptions


def read_sheet(
    sheet: Sheet, options: ReadOptions, given: Collection[str], costs_only: bool
) -> ReadSheet:
    """Read a sheet's table and labelled cells, except the fields that are `given` elsewhere."""
    table = find_table(sheet, own := replace(options))  # its own notes, in case it is not used
    options = _options_for_costs(sheet, table, own) if costs_only else own
    numbers = NumberReader(sheet.delimiter, options)
    content = ItemData("", [])
    if table.body and (not costs_only or _tells_of_items(table, options)):
        content = read_table(table, numbers, options, given, costs_only)
    elif table.body:
        content.unread_labels += [*table.header, *map(text_of, table.column(0)[:_LABELS_SEARCHED])]
    content.unread_labels += table.unread_labels
    for role, entry in table.labelled.items():
        if role == "closed_periods":
            content.closed += (unguarded(text_of(cell)) for cell in entry.cells)
        elif role == "unreachable":
            choice = " ".join(map(text_of, entry.cells)).lower()
            content.unreachable = checks.one_of(f"{entry.place}: {role}", choice, UNREACHABLE)
        elif role not in given and role not in content.fields and entry.cells:
            add_field(content, role, _labelled_column(role, entry, numbers), entry.cells)
            content.uses.append(ColumnUse("", f"cell beside {entry.label}", role))
        elif role in given and entry.cells:
            content.replaced.append(entry.label)
        elif role in content.fields:
            options.notes.append(
                f'"{entry.label}" above the table was not used, as it has a column'
            )
    for entry in table.limits:
        content.limit_figures += labelled_figure(entry, numbers)
    content.uses = [use._replace(sheet=sheet.name) for use in content.uses]
    return ReadSheet(sheet.name, content, options)


def _options_for_costs(sheet: Sheet, table: Table, options: ReadOptions) -> ReadOptions:
    """Drop the flags about the demand."""
    columns = dict(options.columns or {})
    roles = list(map(role_of, table.header))
    # On a sheet called "Stock", a bare "Quantity" is that stock.
    amounts = [name for name in table.header if set(clues.words_in(name)) <= {"qty", "quantity"}]
    if clues.names_stock(sheet.name) and "initial_stock" not in roles and any(amounts):
        columns.setdefault("initial_stock", max(amounts))
    own = replace(options, layout=None, period_column=None, demand_column=None, item_column=None)
    own = replace(own, columns=columns)
    own.notes.extend(options.notes)
    return own


def _labelled_column(role: str, entry: Labelled, numbers: NumberReader) -> Column:
    # Words after the numbers are units; a first cell that is no number is an error.
    cells = [entry.cells[0], *filter(looks_numeric, entry.cells[1:])]
    place = f"{entry.place}: {role}"
    values = numbers.read([cells], lambda *_: place)[0]
    if len(values) > 1 and role not in WHOLE_ORDER_COSTS:
        raise InputError(f"{place} must be one number above the table, got {len(values)}")
    heading = " ".join([entry.label, *(text_of(c) for c in entry.cells[1:] if c not in cells)])
    return Column(heading, values if len(values) > 1 else values.reshape(()), lambda _: place)


def _tells_of_items(table: Table, options: ReadOptions) -> bool:
    """Say whether a table has costs, rules, descriptions or suppliers, and the items to match."""
    known = set(map(folded, options.known_items))
    cells = {cell for row in table.body for cell in row[:_COLUMNS_SEARCHED]}
    names = (folded(text_of(cell)) for cell in (*table.header, *cells))
    if known and "1" not in known and known.isdisjoint(names):  # numbered items need no column
        return False
    has_labels = group_column(table.header, options) is not None or any(
        clues.description_clue(name) >= clues.Clue.FAIR or clues.names_supplier(name)
        for name in table.header
    )
    is_master_data = has_labels and not {"demand", "period"} & set(map(role_of, table.header))
    return _has_item_fields(table, options) or (bool(known) and is_master_data)


def _has_item_fields(table: Table, options: ReadOptions) -> bool:
    names = [*table.header, *map(text_of, table.column(0)[:30])]
    has_items = "item" in map(role_of, table.header) or not table.header[0]
    if has_items and any(headings_for(load, names) for load in options.loads):
        return True
    return any(
        role_of(name) in ITEM_FIELDS or name in (options.columns or {}).values() for name in names
    )


def sheet_named(sheets: list[Sheet], option: str, name: str) -> Sheet:
    """Return the sheet that an option names."""
    by_name = {sheet.name.casefold(): sheet for sheet in sheets}
    if name.casefold() not in by_name:
        checks.one_of(flag(option), name, [sheet.name for sheet in sheets])
    return by_name[name.casefold()]


def sheets_named(sheets: list[Sheet], option: str, names: str) -> list[Sheet]:
    """Return the sheet that an option names, or those that it lists with commas."""
    is_one = any(sheet.name.casefold() == names.casefold() for sheet in sheets)
    listed = [names] if is_one else [name.strip() for name in names.split(",")]
    return [sheet_named(sheets, option, name) for name in listed]


def demand_sheet(
    sheets: list[Sheet], options: ReadOptions, given: Collection[str]
) -> tuple[ReadSheet, list[Sheet]]:
    """Return the sheet with the demand, and the sheets that may hold costs for it."""
    if len(sheets) == 1 and options.sheet is None:
        return _read_demand(sheets[0], options, given), []
    chosen = None if options.sheet is None else sheet_named(sheets, "sheet", options.sheet)
    readable: dict[str, ReadSheet] = {}
    errors: dict[str, InputError] = {}
    for sheet in sheets:
        try:
            readable[sheet.name] = _read_demand(sheet, options, given)
        except TooLargeError:
            raise
        except InputError as error:
            errors[sheet.name] = error

    by_period = [name for name, read in readable.items() if read.content.periods]
    sure = [name for name, read in readable.items() if read.content.is_certain]
    # Beside demand by period, a column of yearly demand does not stop a sheet from holding costs.
    if chosen is None or chosen.name in by_period:
        sure = [name for name in sure if name in by_period] or sure
    if chosen is None:
        # A faulty sheet called "Demand" must not make way for a sound one with other data.
        called_demand = [sheet.name for sheet in sheets if role_of(sheet.name) == "demand"]
        unsure = [] if errors else list(readable)
        chosen = _only_candidate(called_demand or sure or unsure, sheets, errors)
    if chosen.name in errors:
        raise errors[chosen.name]
    others = [sheet for sheet in sheets if sheet is not chosen and sheet.name not in sure]
    return readable[chosen.name], others


def holds_demand_by_period(
    sheet: Sheet, options: ReadOptions, given: Collection[str], if_faulty: bool
) -> bool:
    """Say whether a sheet surely reads as demand by period."""
    try:
        content = read_sheet(sheet, options, given, costs_only=False).content
    except InputError:
        return if_faulty or role_of(sheet.name) == "demand"
    return bool(content.periods) and content.is_certain


def _only_candidate(names: list[str], sheets: list[Sheet], errors: dict[str, InputError]) -> Sheet:
    if len(names) == 1:
        return sheet_named(sheets, "sheet", names[0])
    rivals = some(names or [sheet.name for sheet in sheets])
    message = f"cannot tell which of {rivals} holds the demand, so name it with {flag('sheet')}"
    if not names:
        unclear = [name for name in errors if isinstance(errors[name], UnclearFileError)]
        if len(unclear) == 1:
            raise UnclearFileError(f'sheet "{unclear[0]}": {errors[unclear[0]]}')
        told = {name: str(error).split(". Add the flags")[0] for name, error in errors.items()}
        message += "".join(f'; in "{name}", {error}' for name, error in list(told.items())[:3])
    raise InputError(message)


def _read_demand(sheet: Sheet, options: ReadOptions, given: Collection[str]) -> ReadSheet:
    read = read_sheet(sheet, options, given, costs_only=False)
    if read.content.demand is None:
        raise no_demand([])
    return read
