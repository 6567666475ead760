"""Integer programs: `models/` states them in Pyomo, and `solvers/` solves any Pyomo model.

The modules here join the two. `plain` is behind the method `mip` and the bound `lp`, and `limited`
does their work under order limits, where `exact` also needs `schedule_model`. `user_models` is
`solve_model`; it scales by `item_sizes`, allows for any `surplus`, removes `load_noise`, checks the
plan in `plan_extraction`, and fills the user's `suffixes`. Start with `models/formulations`.

Pyomo loads with those modules, not with this package.
"""

from jrpmodels.mip.models import FORMULATIONS

__all__ = ["FORMULATIONS"]
