"""Constant demand: the problem, its policies, and the structure of its cost curve."""

from jrpmodels.stationary.correction import correction_factor
from jrpmodels.stationary.curves import corrected_bracket, cost_curve
from jrpmodels.stationary.yao_lee import JunctionPoints, junction_points, local_minima

__all__ = [
    "JunctionPoints",
    "corrected_bracket",
    "correction_factor",
    "cost_curve",
    "junction_points",
    "local_minima",
]
