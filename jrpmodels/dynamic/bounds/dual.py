"""What the ascent gives: the bound `dual`, and an estimate of the LP's joint orders."""

from dataclasses import replace

import numpy as np

from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.engine.lagrangian.ascent import Ascent, cost_scales
from jrpmodels.engine.lagrangian.certificate import Certificate, certify
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.paths.levels import useful_levels
from jrpmodels.engine.paths.lot_lengths import longest_lots, no_deadlines
from jrpmodels.engine.paths.network import Network, network_of_levels, network_of_lots
from jrpmodels.engine.paths.wagner_whitin import best_orders, wagner_whitin
from jrpmodels.frozen import Floats
from jrpmodels.results import Status
from jrpmodels.run import Run, Stopped

# The ascent leaves out lots that are too long even if shares are this many times their usual size.
_USUAL_SHARES = 30.0
_SAME_VALUE = 1e-6  # relative


def dual_bound(net: NetProblem, run: Run) -> tuple[Certificate, Status | None]:
    """Return a split whose bound is near the LP's, and any limit that it met."""
    # Where the heuristic is optimal its own split may be exact, which cooling only approaches.
    best, stopped = allocation_bound(net, run), None
    if not net.demand.any():
        return best, None
    usual_shares, is_done = _USUAL_SHARES, False
    try:
        while not is_done:
            network = _network(net, usual_shares, run)
            ascent = Ascent(network, run)
            try:
                _cool(net, ascent, run)
            finally:
                shares = ascent.shares
                cooled = certify(net, shares, run)
                best = max(cooled, best, key=lambda certificate: certificate.value)
            if not cooled.is_complete:
                raise Stopped(run.stop or Status.MEMORY_LIMIT)
            # If a lot that was left out turns out cheaper, the ascent must see more of them.
            is_done = cooled.value >= network.bound(shares, run) * (1 - _SAME_VALUE)
            usual_shares *= _USUAL_SHARES
            del network, ascent  # before the next ones take their memory
    except Stopped as stop:
        stopped = stop.status
    return best._replace(is_complete=stopped is None), stopped


def nearly_optimal_lp(net: NetProblem, run: Run) -> tuple[Floats, Floats]:
    """Return the ascent's estimates of the LP's joint orders and of its split."""
    ascent = Ascent(_network(net, _USUAL_SHARES, run), run)
    _cool(net, ascent, run)
    return ascent.joint_chances, ascent.shares


def _network(net: NetProblem, usual_shares: float, run: Run) -> Network:
    scales = cost_scales(net)
    most_of_joint_cost = np.minimum(usual_shares * scales / scales.sum(), 1.0)
    most_share = np.outer(np.where(net.is_open, net.joint_cost, 0.0), most_of_joint_cost)
    if net.curves is not None:
        most_share[~net.is_open] = np.inf
        levels = useful_levels(net, most_share, no_deadlines(net), run)
        return network_of_levels(net, levels, run)
    alone = replace(
        net, joint_cost=np.where(net.is_open, 0.0, np.inf), order_cost=net.order_cost + most_share
    )
    return network_of_lots(net, longest_lots(alone, no_deadlines(net), run), run)


def _cool(net: NetProblem, ascent: Ascent, run: Run) -> None:
    ascent.cool(0.15, 0.01, sweeps=14)
    if net.curves is not None or not _meets_a_plan(net, ascent.shares, run):
        ascent.cool(0.12, 0.0007, sweeps=150)


def _meets_a_plan(net: NetProblem, shares: Floats, run: Run) -> bool:
    """Say whether the items' own orders form a plan that costs no more than the bound."""
    costs, orders = wagner_whitin(net, shares, run)
    paid = (shares * orders).sum(axis=1) > net.joint_cost / 2
    paid[net.first_order] = True
    plan_cost, _ = best_orders(net, paid | (net.joint_cost == 0), run)
    return bool(plan_cost <= costs.sum() * (1 + 1e-10) + net.constant)
