"""What to order, as tables of text: the next order, the shortages and the later orders."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from jrpmodels.account import account_of
from jrpmodels.dynamic.plan import Plan, fees_paid, listed_shortages, unpriced_shortages
from jrpmodels.files.plan_format import SUPPLIER
from jrpmodels.files.writing.load_table import load_as_text
from jrpmodels.files.writing.next_order import (
    Line,
    NextOrder,
    load_columns,
    next_order,
    order_lines,
    timing_in_words,
    total_of,
)
from jrpmodels.stationary.policy import Policy
from jrpmodels.table import Table, amount, cents, counted, money

_LINE_HEADER = ["item", "description", "quantity", "packs", "value", "arrival"]
_ITEMS_NAMED = 5


def next_order_tables(plan: Plan, supplier: str, most: int) -> list[Table]:
    """Return the first lines of the next order with its total, and its loads if it has limits."""
    order = next_order(plan)
    title = f"{supplier}: " if supplier else ""
    title += timing_in_words(plan, order)
    if not order.lines:
        return [Table([], [], title)]
    rows = [_line_as_text(line) for line in order.lines[:most]]
    if len(order.lines) > most:
        rows.append([f"... {len(order.lines) - most:,} more", "", "", "", "", ""])
    quantity, packs, value = (total_of(order.lines, f) for f in ("quantity", "packs", "value"))
    rows.append(["total", "", _count(quantity), _count(packs), _value(value), ""])
    notes = []
    if len(order.lines) > most:
        notes.append("The total is of all lines. --output FILE.xlsx writes them all.")
    if value is not None and (unpriced := sum(line.value is None for line in order.lines)):
        notes.append(f"The value leaves out {counted(unpriced, 'line')} without a price.")
    tables = [without_empty_columns(Table(_LINE_HEADER, rows, title, notes, labels=2))]
    return [*tables, _limits_table(order)] if order.loads or order.trucks else tables


def _limits_table(order: NextOrder) -> Table:
    notes = []
    if order.trucks:
        notes.append(f"It takes {counted(order.trucks, 'truck')}, for {money(order.truck_cost)}.")
    if not order.loads:
        return Table([], [], notes=notes)
    columns = load_columns(order)
    rows = [
        [load.limit, *(load_as_text(figures[index]) for figures in columns.values())]
        for index, load in enumerate(order.loads)
    ]
    return Table(["limit", *columns], rows, notes=notes)


def shortages_table(plans: Mapping[str, Plan], most: int) -> Table | None:
    """Return each supplier's first shortages, if there are any."""
    short = {name: plan for name, plan in plans.items() if plan.shortages.any()}
    each = max(most // max(len(short), 1), 1)
    tables = {name: _shortages(plan, each) for name, plan in short.items()}
    count = sum(int(np.count_nonzero(plan.shortages)) for plan in short.values())
    table = _joined(tables, most, count, "shortage")
    notes = dict.fromkeys(note for plan in short.values() for note in unpriced_shortages(plan))
    return table and replace(table, notes=[*table.notes, *notes])


def _shortages(plan: Plan, most: int) -> Table:
    described = dict(zip(plan.problem.items, account_of(plan.problem).descriptions, strict=False))
    rows = [
        [period, item, described.get(item, ""), kind, amount(quantity)]
        for period, item, kind, quantity in listed_shortages(plan, most)
    ]
    return Table(["period", "item", "description", "shortage", "quantity"], rows, labels=4)


def later_orders_table(plans: Mapping[str, Plan], most: int) -> Table | None:
    """Return a row for each order after the next one, if there are any."""
    later = {name: plan for name, plan in plans.items() if plan.order_periods[1:]}
    each = max(most // max(len(later), 1), 1)
    longest = max((np.count_nonzero(p.quantities, axis=0).max() for p in later.values()), default=0)
    tables = {
        name: _later_orders(plan, each, longest <= _ITEMS_NAMED) for name, plan in later.items()
    }
    count = sum(len(plan.order_periods) - 1 for plan in later.values())
    return _joined(tables, most, count, "order")


def _later_orders(plan: Plan, most: int, names_items: bool) -> Table:
    fees, rows = fees_paid(plan).sum(axis=0), []
    for period in plan.order_periods[1 : most + 1]:
        lines = order_lines(plan, period)
        named = "; ".join(f"{line.item}: {amount(line.quantity)}" for line in lines if names_items)
        words = [plan.problem.periods[period], named]
        trucks, fee = _count(plan.trucks[period] or None), _value(fees[period] or None)
        rows.append([*words, _count(len(lines)), _value(total_of(lines, "value")), trucks, fee])
    return Table(["period", "order", "lines", "value", "trucks", "fee paid"], rows, labels=2)


def later_lines_table(plans: Mapping[str, Plan], most: int) -> Table | None:
    """Return the first lines of the orders after the next one, if there are any."""
    each, tables, count = max(most // len(plans), 1), {}, 0
    for name, plan in plans.items():
        rows: list[list[str]] = []
        for period in plan.order_periods[1:]:
            count += int(np.count_nonzero(plan.quantities[:, period]))
            if len(rows) < each:
                label = plan.problem.periods[period]
                rows += [[label, *_line_as_text(line)] for line in order_lines(plan, period)]
        if rows:
            tables[name] = Table(["period", *_LINE_HEADER], rows[:each], labels=3)
    return _joined(tables, most, count, "line")


def policy_table(policy: Policy, supplier: str, most: int) -> Table:
    """Return how often and how much the first items are ordered."""
    items = policy.problem.items
    descriptions = account_of(policy.problem).descriptions or [""] * len(items)
    rows = [
        [
            name,
            descriptions[item],
            amount(policy.multipliers[item], 19),
            amount(policy.item_cycles[item], 6),
            amount(policy.quantities[item], 6),
        ]
        for item, name in enumerate(items[:most])
    ]
    title = f"{supplier}: " if supplier else ""
    title += f"Order at a basic cycle of {amount(policy.cycle, 6)}."
    header = ["item", "description", "multiplier", "cycle", "quantity"]
    notes = _more(len(items) - len(rows), "item")
    return without_empty_columns(Table(header, rows, title, notes, labels=2))


def _joined(tables: Mapping[str, Table], most: int, count: int, noun: str) -> Table | None:
    """Join the suppliers' tables, which share a header and stand for `count` rows."""
    if not tables:
        return None
    first = next(iter(tables.values()))
    rows = [[name, *row] for name, table in tables.items() for row in table.rows][:most]
    notes = _more(count - len(rows), noun)
    return without_empty_columns(
        Table([SUPPLIER, *first.header], rows, "", notes, first.labels + 1)
    )


def _more(hidden: int, noun: str) -> list[str]:
    if not hidden:
        return []
    return [f"... and {counted(hidden, f'more {noun}')}; --output FILE.xlsx writes them all."]


def without_empty_columns(table: Table) -> Table:
    """Leave out the columns that no row fills."""
    kept = [c for c in range(len(table.header)) if any(row[c] for row in table.rows)]

    def narrowed(row: Sequence[str]) -> list[str]:
        return [row[column] for column in kept]

    return replace(
        table,
        header=narrowed(table.header),
        rows=[narrowed(row) for row in table.rows],
        labels=sum(column < table.labels for column in kept),
    )


def _line_as_text(line: Line) -> list[str]:
    figures = [amount(line.quantity), _count(line.packs), _value(line.value)]
    return [line.item, line.description, *figures, line.arrival]


def _count(number: float | None) -> str:
    return "" if number is None else amount(number)


def _value(value: float | None) -> str:
    if value is None:
        return ""
    return cents(value) if 0.005 <= value < 1e15 else money(value)
