"""Demand that varies by period: the problem, its plans, heuristics, bounds and exact search."""

from jrpmodels.dynamic.cost_covering import OrderKind, Trace, cost_covering_trace

__all__ = ["OrderKind", "Trace", "cost_covering_trace"]
