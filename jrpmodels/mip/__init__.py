"""Integer programs: `models/` states them in Pyomo, and `solvers/` solves any Pyomo model.

The rest joins the two. `plain` is behind `mip`, `lp` and `lp-rounding`. `limited` does the work of
the first two under order limits, where `exact` also needs `schedule_model`. `user/` is
`solve_model`, with the search in `windows/`. They scale by `item_sizes`, remove `load_noise`, and
check the plan in `plan_extraction`. Start with `models/formulations`.

Pyomo loads with those modules, not with this package.
"""

from jrpmodels.errors import InputError
from jrpmodels.mip.models import FORMULATIONS

__all__ = ["FORMULATIONS"]


def check_counted_solver(solver: str | None, max_rounds: int | None) -> None:
    """Refuse `max_rounds` for a solver whose work we cannot count."""
    if max_rounds is not None and solver not in (None, "highs", "appsi_highs"):
        raise InputError(
            f'max_rounds cannot stop the solver "{solver}"; give a time_limit, or use "highs"'
        )
