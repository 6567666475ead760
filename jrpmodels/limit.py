"""A limit on the load of each joint order, and its checks."""

import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from jrpmodels import checks
from jrpmodels.checks import Amounts
from jrpmodels.errors import InputError
from jrpmodels.frozen import Frozen, read_only


@dataclass(frozen=True, eq=False)
class Limit(Frozen):
    """Bounds the load of each joint order: the sum over its items of `per_unit` x quantity.

    Args:
        name: What is counted, such as "value" or "weight".
        per_unit: What one unit adds to the load. A number, or one per item.
        minimum: The least load. A number, or one per period. A period without an order has no
            minimum. Goods that would arrive after the last period do not count toward it.
        maximum: The largest load, likewise. None, for all periods or for one, sets no maximum. If
            the problem has a `truck_cost`, this is what one truck holds.
        fee: With a fee, an order may stay below the minimum, and then pays it.

    A problem checks its limits, and holds copies whose first three figures are arrays.

    >>> import jrpmodels as jrp
    >>> weight = jrp.Limit("weight", per_unit=[2, 5], maximum=60)
    >>> problem = jrp.DynamicProblem(55, 12, 1, [[4, 0, 9], [7, 3, 5]], limits=[weight])
    >>> jrp.solve(problem).solution.loads.tolist()
    [[58.0, 0.0, 43.0]]
    """

    name: str
    per_unit: Amounts
    minimum: Amounts = 0
    maximum: Amounts | None = None
    fee: float | None = None


def checked_limits(
    given: Iterable[Limit] | None, by_item: checks.Axis, by_period: checks.Axis
) -> tuple[Limit, ...]:
    """Return the copies that a problem holds."""
    example = 'limits=[jrp.Limit("weight", per_unit=2, maximum=500)]'
    if given is None:
        return ()
    limits = list(given) if isinstance(given, Iterable) else None
    if limits is None or not all(isinstance(limit, Limit) for limit in limits):
        raise InputError(f"limits must be a list such as {example}, got {reprlib.repr(given)}")
    for limit in limits:
        if not (isinstance(limit.name, str) and limit.name.strip()):
            raise InputError(f"a limit needs a name, as in {example}; got {limit.name!r}")
    checks.labels_for("limit", [limit.name for limit in limits], len(limits))
    return tuple(_checked_limit(limit, by_item, by_period) for limit in limits)


def _checked_limit(limit: Limit, by_item: checks.Axis, by_period: checks.Axis) -> Limit:
    try:
        per_unit = checks.amounts("per_unit", limit.per_unit, [by_item])
        minimum = checks.amounts("minimum", limit.minimum, [by_period])
        maximum = checks.amounts_or_none("maximum", limit.maximum, [by_period])
        fee = None if limit.fee is None else float(checks.amounts("fee", limit.fee, []))
        if fee and np.isscalar(limit.minimum) and not minimum.any():
            raise InputError(
                "a fee is paid by an order below the minimum, but there is no minimum; give one, "
                "or leave out the fee. To pay for loads above the maximum, give a truck_cost"
            )
    except InputError as error:
        raise InputError(f'limit "{limit.name}": {error}') from None
    if maximum is not None:
        read_only(maximum)
    return Limit(limit.name, read_only(per_unit), read_only(minimum), maximum, fee)


def limit_within(limit: Limit, kept: slice) -> Limit:
    """Return a checked limit for only some of the periods."""
    maximum = None if limit.maximum is None else np.asarray(limit.maximum)[kept]
    return replace(limit, minimum=np.asarray(limit.minimum)[kept], maximum=maximum)
