"""Demand that varies by period. Nothing here knows of files, terminals or Pyomo.

Start with `problem`, and with `plan`, which defines what a plan costs. `netting`, `rules` and `net`
turn a problem into the net form that the algorithms work on. `wagner_whitin`, `lot_lengths`,
`levels` and `network`, with its `lot_arcs` and `level_arcs`, treat each item alone. `heuristics/`,
`bounds/`, `search/` and `limits/` build on them, in that order. `ties` keeps rounding out of their
choices. `kernels`, `code_digest`, `lanes` and `lanes_llvm` are what the compiled parts rest on.
"""

from jrpmodels.dynamic.heuristics.cost_covering import OrderKind, Trace, cost_covering_trace

__all__ = ["OrderKind", "Trace", "cost_covering_trace"]
