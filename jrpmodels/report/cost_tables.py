"""What results cost and how good they are, as tables of text."""

from dataclasses import replace

from jrpmodels.dynamic.plan import Plan, costs_by_kind
from jrpmodels.files.writing.groups import Groups, overview_rows
from jrpmodels.purchases import gap_on_rest, rest_of, split_in_words, unavoidable_purchases
from jrpmodels.report.order_tables import without_empty_columns
from jrpmodels.results import Status, objective_note, rule_notes
from jrpmodels.solving import PlanOrPolicyResult
from jrpmodels.table import Table, amount, cents, money, percent, some, tables_of


def status_table(result: PlanOrPolicyResult) -> Table:
    """Return the method, status, cost, bound and gap."""
    table = tables_of(result)[0]
    header, row, notes = list(table.header), list(table.rows[0]), list(table.notes)
    if unavoidable := unavoidable_purchases(result.solution.problem):
        column = header.index("gap")
        header[column] = "gap on the rest"
        row[column] = percent(gap_on_rest(result.cost, result.lower_bound, unavoidable))
        notes.insert(0, split_in_words(result.cost, unavoidable))
    if result.status is not Status.OPTIMAL:
        noun = "plan" if isinstance(result.solution, Plan) else "policy"
        notes.append(f"This {noun} is not proved optimal.")
    return replace(table, header=header, rows=[row], notes=notes)


def costs_table(result: PlanOrPolicyResult) -> Table:
    """Return the costs by kind. The unavoidable purchases stand apart from the rest."""
    solution, unavoidable = result.solution, unavoidable_purchases(result.solution.problem)
    if isinstance(solution, Plan):
        parts = costs_by_kind(solution)
    else:
        kinds = ("joint_cost", "order_cost", "holding_cost")
        parts = {kind: getattr(solution, kind) for kind in kinds}
    if unavoidable:
        parts["extra purchases"] = rest_of(parts.pop("purchase_cost"), unavoidable)
        parts["the rest"] = rest_of(result.cost, unavoidable)
        parts["unavoidable purchases"] = unavoidable
    parts["total"] = result.cost
    header = [kind.replace("_", " ") for kind in parts]
    return Table(header, [[money(part) for part in parts.values()]], labels=0)


def overview_table(groups: Groups) -> Table:
    """Return each supplier's next order, cost and status, and the total."""
    headings, *cells = overview_rows(groups)
    header = [str(heading) for heading in headings]
    rows = [list(map(_as_text, header, row)) for row in cells]
    notes = [split_in_words(groups.cost, groups.unavoidable)] if groups.unavoidable else []
    results = groups.results
    if unproved := [name for name in results if results[name].status is not Status.OPTIMAL]:
        notes.append(f"Not proved optimal: {some(unproved)}.")
    if groups.unsolved:
        unsolved = some(list(groups.unsolved))
        notes.append(f"{groups.status_name.title()}: not solved, and not in the total: {unsolved}.")
    notes += dict.fromkeys(note for result in results.values() for note in rule_notes(result))
    notes += [f"{name}: {note}" for name in results if (note := objective_note(results[name]))]
    return without_empty_columns(Table(header, rows, notes=notes, labels=2))


def _as_text(heading: str, cell: str | float | None) -> str:
    if isinstance(cell, str):
        return cell
    if heading.startswith("gap"):
        return percent(cell)
    if heading in ("cost", "the rest", "lower bound"):
        return money(cell)
    if cell is None or heading == "unavoidable purchases":  # a note gives their total
        return ""
    return cents(cell) if heading == "order value" else amount(cell, 6)
