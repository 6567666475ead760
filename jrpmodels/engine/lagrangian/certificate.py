"""The Lagrangian bound of a split of the joint cost over the items (Joneja 1988, Lemma 2).

Charge item i a share of period t's joint cost whenever it is ordered in t. The shares are the
Lagrangian multipliers of "an item's order needs a joint order". If none is negative and each
period's add up to at most its joint cost, no plan pays more than before. The items are then
independent, so the sum of their own optima is a lower bound.
"""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jrpmodels import checks
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.items_alone import optima_over_levels
from jrpmodels.engine.paths.wagner_whitin import wagner_whitin_in_time
from jrpmodels.errors import JRPWarning
from jrpmodels.frozen import Floats
from jrpmodels.results import rules_left_out
from jrpmodels.run import Run


class Certificate(NamedTuple):
    """A split (periods x items) and a bound that it proves. A limit can leave both weaker.

    `leaves_out` names the rules that a limit kept out of the value, for some of the items.
    `prices` (limits x periods) are those of the order limits, if there are any.
    """

    shares: Floats
    value: float
    is_complete: bool
    leaves_out: tuple[str, ...] = ()
    prices: Floats | None = None

    def warn_of_rules_left_out(self) -> None:
        if self.leaves_out:
            warnings.warn(rules_left_out(self.leaves_out), JRPWarning, stacklevel=3)


def certify(net: NetProblem, shares: Floats, run: Run) -> Certificate:
    """Value shares (periods x items) that are known to be valid. It may take overtime."""
    curves, run = net.curves, run.with_overtime()
    if curves is None:
        costs, is_complete = _plain_optima(net, shares, run)
        return Certificate(shares, float(costs.sum()) + net.constant, is_complete)

    costs, _ = optima_over_levels(net, shares, run)
    unsolved = np.flatnonzero(np.isnan(costs))
    if len(unsolved):
        costs[unsolved] = _at_any_size(net.only(unsolved), shares[:, unsolved], run)
    left_out = {
        "least": curves.order.least[unsolved],
        "most": curves.is_capped[unsolved],
        "owing": np.isnan(costs),
    }
    leaves_out = tuple(curves.names[shape] for shape, items in left_out.items() if items.any())
    return Certificate(
        shares, float(np.nansum(costs)) + net.constant, not len(unsolved), leaves_out
    )


def _at_any_size(net: NetProblem, shares: Floats, run: Run) -> Floats:
    """Return what the items cost at least, or NaN where a limit prevents even that."""
    assert net.curves is not None
    costs, _ = _plain_optima(net, shares, run)
    owing = np.flatnonzero(net.curves.stock.may_owe)
    if len(owing):
        relaxed = replace(net, curves=net.curves.relaxed(least=True, most=True))
        costs[owing], _ = optima_over_levels(relaxed.only(owing), shares[:, owing], run)
    return costs


def _plain_optima(net: NetProblem, shares: Floats, run: Run) -> tuple[Floats, bool]:
    """Return the Wagner-Whitin optima, or less where time ran out, and whether it sufficed."""
    costs, _, solved = wagner_whitin_in_time(net, shares, run)
    if solved < net.items:
        costs[solved:] = _least_costs(net.only(slice(solved, None)), shares[:, solved:])
    return costs, solved == net.items


def _least_costs(net: NetProblem, shares: Floats) -> Floats:
    """Bound each item's optimum from below, in one step.

    Its first demand needs an order. Each later one needs an order since the demand before it, or
    else is held from the previous period.
    """
    has_demand = net.demand > 0
    if not has_demand.any():
        return np.zeros(net.items)
    cheapest_order = (net.order_cost + shares)[net.is_open].min(axis=0)
    holding = np.full(net.demand.shape, np.inf)
    is_later = np.logical_or.accumulate(has_demand, axis=0)[:-1]
    np.multiply(net.holding_cost[:-1], net.demand[1:], out=holding[1:], where=is_later)
    costs: Floats = np.minimum(holding, cheapest_order).sum(axis=0, where=has_demand)
    return costs


def whole_split(net: NetProblem, weights: Floats) -> Floats:
    """Share out each open period's joint cost in proportion to `weights` (periods x items)."""
    weights = np.maximum(weights, 0.0)
    weights[~weights.any(axis=1)] = 1.0
    shares: Floats = weights / weights.sum(axis=1, keepdims=True)
    shares *= np.where(net.is_open, net.joint_cost, 0.0)[:, None]
    shares[shares < checks.SMALLEST] = 0.0
    return shares
