"""Demand that varies by period. Nothing here knows of files, terminals or Pyomo.

Start with `problem`, and with `plan`, which defines what a plan costs. `netting`, `rules` and `net`
turn a problem into the net form that the engine works on. `heuristics/`, `limits/`, `bounds/` and
`exact` build on that, in this order. `ties` keeps rounding out of their choices.
"""

from jrpmodels.dynamic.heuristics.cost_covering import OrderKind, Trace, cost_covering_trace

__all__ = ["OrderKind", "Trace", "cost_covering_trace"]
