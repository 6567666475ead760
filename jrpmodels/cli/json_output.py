"""What `--json` prints for bounds, comparisons and checks. The keys are public interface."""

from jrpmodels.files.writing.result_json import groups_record, result_record
from jrpmodels.purchases import unavoidable_purchases
from jrpmodels.results import Bound
from jrpmodels.validation.comparison import Comparison
from jrpmodels.validation.plan_check import PlanCheck, SupplierChecks


def bound_record(bound: Bound, with_split: bool = False) -> dict[str, object]:
    """The split is as large as the problem, so it is there only on request."""
    names = ["method", "value", "runtime", "complete"]
    if with_split:
        names += ["split", "prices"]
    return {name: getattr(bound, name) for name in names}


def comparison_record(comparison: Comparison) -> dict[str, object]:
    """Return the object that `compare --json` prints."""
    reference = comparison.reference
    return {
        "optimum": comparison.optimum,
        "results": [result_record(result) for result in comparison.results],
        "bounds": [bound_record(bound) for bound in comparison.bounds],
        "reference": None if reference is None else result_record(reference),
        "failures": [vars(failure) for failure in comparison.failures],
        "notes": comparison.notes,
    }


def check_record(checked: PlanCheck) -> dict[str, object]:
    """Return the object that `check --json` prints for a feasible plan."""
    verdict = {
        "feasible": True,
        "optimum": checked.optimum,
        "extra_cost": checked.extra_cost,
        "edit_cost": checked.edit_cost,
        "unavoidable_purchases": unavoidable_purchases(checked.result.solution.problem),
    }
    return verdict | result_record(checked.result)


def checks_record(checked: SupplierChecks) -> dict[str, object]:
    """Return that object for each supplier, under the figures of the whole."""
    records = {name: check_record(each) for name, each in checked.checks.items()}
    totals = {figure: checked.total(figure) for figure in ("optimum", "extra_cost", "edit_cost")}
    return {"feasible": True} | totals | groups_record(checked.groups, records)
