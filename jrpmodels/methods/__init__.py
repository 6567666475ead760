"""The one table of methods and bounds, read by `solve`, `compare`, the commands and the tests.

Start with `dynamic` or `stationary`, which each list one kind of problem's rows. `entry` says what
a row holds. This is also where a native algorithm and a solver are joined: `limited` does
that for order limits, with `limited_search`, `assisted_heuristics` for three
heuristics, and `given_orders` for `plan_from_orders`.
"""

from typing import Any

from jrpmodels.methods import dynamic, stationary
from jrpmodels.methods.entry import Kind, Method, Role
from jrpmodels.results import Bound, Outcome

_TABLES = (dynamic.METHODS, dynamic.BOUNDS, stationary.METHODS, stationary.BOUNDS)

METHODS: tuple[Method[Any], ...] = tuple(row.as_declared(rows) for rows in _TABLES for row in rows)


def methods_for(kind: Kind, *roles: Role) -> dict[str, Method[Any]]:
    """Return the rows for one kind of problem that have any of these roles, by name."""
    return {row.name: row for row in METHODS if row.kind == kind and row.role in roles}


def solving_methods(kind: Kind) -> dict[str, Method[Outcome[object]]]:
    """Return the exact methods and the heuristics for one kind of problem, by name."""
    return methods_for(kind, "exact", "heuristic")


def bounding_methods(kind: Kind) -> dict[str, Method[Bound]]:
    """Return the bounds for one kind of problem, by name."""
    return methods_for(kind, "bound")
