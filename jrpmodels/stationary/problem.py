"""The joint replenishment problem with constant demand and an endless horizon."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jrpmodels import checks
from jrpmodels.checks import Amounts
from jrpmodels.errors import InputError
from jrpmodels.fields import (
    FIELDS,
    FIELDS_OF,
    checked_fields,
    documenting_fields,
    with_newer_fields,
)
from jrpmodels.frozen import Floats, Frozen
from jrpmodels.table import counted


@documenting_fields("stationary")
@dataclass(frozen=True, eq=False, init=False, repr=False)
class StationaryProblem(Frozen):
    """Items with constant demand, which share one fixed cost per order.

    Args:
        {fields}

    >>> import jrpmodels as jrp
    >>> jrp.StationaryProblem(10, order_cost=[2, 4], holding_cost=[0.2, 0.1], demand=[800, 400])
    StationaryProblem(2 items)
    """

    joint_cost: float
    order_cost: Floats
    holding_cost: Floats
    demand: Floats
    items: tuple[str, ...]

    def __init__(
        self,
        joint_cost: Amounts,
        order_cost: Amounts,
        holding_cost: Amounts,
        demand: Amounts,
        items: Iterable[object] | None = None,
    ) -> None:
        given = dict(locals())
        rates = checks.as_floats("demand", demand)
        if rates.ndim != 1 or rates.size == 0:
            raise InputError(
                f"demand must hold one number per item, such as [800, 400]; got shape {rates.shape}"
            )
        items = checks.pandas_labels(demand, 0) if items is None else items
        labels = checks.labels_for("item", items, len(rates))
        checks.check_amounts("demand", rates, [("item", labels)])
        given |= {"demand": rates, "items": labels}
        self._set(**checked_fields("stationary", given, {"item": labels}))
        is_free_to_hold = (self.holding_cost == 0) & (rates > 0)
        if is_free_to_hold.any():
            item = int(np.argmax(is_free_to_hold))
            raise InputError(
                f'item "{labels[item]}": holding_cost must be above 0 where there is demand, got '
                "0; a larger order would always be cheaper"
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(with_newer_fields("stationary", state))

    @classmethod
    def from_mean_demand(cls, problem: Any) -> "StationaryProblem":
        """Return a dynamic problem's steady counterpart, with one period as the unit of time.

        Demand and costs become their means. Prices, stocks, lead times and closed periods drop out.
        A problem with an item rule, an order limit or a truck cost is refused.

        Args:
            problem: A `DynamicProblem`.

        >>> import jrpmodels as jrp
        >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
        >>> jrp.StationaryProblem.from_mean_demand(problem).demand.round(2).tolist()
        [4.33, 5.0]
        """
        if np.ndim(getattr(problem, "demand", 0)) != 2:
            raise InputError(f"from_mean_demand needs a DynamicProblem, got {problem!r}")
        _refuse_rules(problem)
        shared = {name: getattr(problem, name) for name in FIELDS_OF["stationary"]}
        means = {
            name: x.mean(axis=-1) for name, x in shared.items() if "period" in FIELDS[name].axes
        }
        return cls(**shared | means)

    def __repr__(self) -> str:
        return f"StationaryProblem({counted(len(self.items), 'item')})"


def _refuse_rules(problem: Any) -> None:
    lost = {
        name: (f"{name}={field.default}", f"--{name.replace('_', '-')} {field.off}")
        for name, field in FIELDS.items()
        if field.version > 1 and not field.steady_help and field.is_used(problem)
    }
    if lost.pop("unreachable", None):
        # Without lead times and closed periods, nothing is out of reach.
        lost["unreachable"] = (
            'unreachable="refuse", lead_time=0, closed_periods=()',
            "--unreachable refuse --lead-time 0 --closed-periods ''",
        )
    if lost.pop("limits", None):
        lifted = [shlex.quote(f"{limit.name}=none") for limit in problem.limits]
        lost["limits"] = "limits=()", " ".join(f"--minimum {x} --maximum {x}" for x in lifted)
    if lost:
        keywords, flags = zip(*lost.values(), strict=True)
        raise InputError(
            f"a stationary problem would lose {', '.join(lost)}; solve it by period, or first "
            f"switch that off with dataclasses.replace(problem, {', '.join(keywords)}) "
            f"or {' '.join(flags)}"
        )
