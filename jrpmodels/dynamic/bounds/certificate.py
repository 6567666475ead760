"""A split of the joint cost with prices for the limits, and the bound that the two prove.

Add each limit's price to the cost of a unit of its load, and take off each order's cost what the
limit lets it load at that price. No plan then pays more than before, and no limit is left. What an
order still costs is split among the items as without limits, and each item is valued alone.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from jrpmodels import checks
from jrpmodels.dynamic.bounds.allocation import allocation_bound
from jrpmodels.dynamic.bounds.dual import dual_bound
from jrpmodels.dynamic.limits.priced import limited_net_of
from jrpmodels.dynamic.net import least_joint_cost, net_of
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.dynamic.rules import limit_table
from jrpmodels.engine.lagrangian.certificate import Certificate, certify
from jrpmodels.engine.net import NetProblem
from jrpmodels.engine.schedules.bounding import first_graph
from jrpmodels.engine.schedules.graph import Schedules, priced_costs
from jrpmodels.engine.schedules.level_ranges import LevelRanges
from jrpmodels.engine.schedules.limited_net import every_schedule
from jrpmodels.engine.schedules.relaxation import Relaxation, settled
from jrpmodels.errors import InputError
from jrpmodels.frozen import Floats
from jrpmodels.results import Status
from jrpmodels.run import DEFAULT_MEMORY_LIMIT, Run, Stopped

_COOLING = ((0.08, 0.01, 60), (0.03, 0.001, 150))  # from, to, and the number of sweeps


def verify_split(
    problem: DynamicProblem, split: ArrayLike, prices: ArrayLike | None = None
) -> float:
    """Return the lower bound that a split of the joint cost proves, by solving each item alone.

    Args:
        problem: A `DynamicProblem`.
        split: Each item's share of each period's joint cost, as items x periods.
        prices: Under order limits, the price of a unit of load, as limits x periods.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(10, 1, 1, [[5, 5], [5, 5]])
    >>> jrp.verify_split(problem, [[5, 5], [5, 5]])
    22.0
    """
    if not isinstance(problem, DynamicProblem):
        raise InputError(f"only a DynamicProblem has a split, got {problem!r}")
    shares = checks.amounts("split", split, [("item", problem.items), ("period", problem.periods)])
    run = Run(memory_limit=DEFAULT_MEMORY_LIMIT)
    if prices is not None:
        prices = _checked_prices(problem, prices)
    if prices is not None and problem.limits:
        certificate = priced_certificate(problem, shares.T, prices, run)
    else:
        _check_totals(problem, shares.sum(axis=0))
        certificate = without_limits(problem, certify(net_of(problem), shares.T, run))
    certificate.warn_of_rules_left_out()
    return certificate.value


def _check_totals(problem: DynamicProblem, totals: Floats) -> None:
    most = least_joint_cost(problem)
    is_too_much = totals > most * (1 + 1e-12)
    if is_too_much.any():
        period = int(np.argmax(is_too_much))
        what = "joint cost" if problem.truck_cost is None else "joint cost with one truck"
        hint = "; if the split came with prices, pass those too" if problem.limits else ""
        raise InputError(
            f'period "{problem.periods[period]}": the shares must add up to at most the {what} '
            f"{most[period]:.15g}, got {totals[period]:.15g}{hint}"
        )


def _checked_prices(problem: DynamicProblem, given: ArrayLike) -> Floats:
    prices, maximum = checks.as_floats("prices", given), limit_table(problem).maximum
    if prices.shape != maximum.shape:
        limits, periods = maximum.shape
        raise InputError(
            f"prices must be limits x periods ({limits} x {periods}), got shape {prices.shape}"
        )
    is_unusable = ~(np.abs(prices) <= checks.LARGEST) | ((prices > 0) & np.isinf(maximum))
    if is_unusable.any():
        row, period = np.argwhere(is_unusable)[0]
        raise InputError(
            f'limit "{problem.limits[row].name}", period "{problem.periods[period]}": a price must '
            f"be finite, and 0 or less where there is no maximum; got {prices[row, period]:g}"
        )
    return prices


def without_limits(problem: DynamicProblem, certificate: Certificate) -> Certificate:
    """Mark a bound that was found on the net form, which knows no limits."""
    if not problem.limits:
        return certificate
    prices = np.zeros((len(problem.limits), len(problem.periods)))
    return certificate._replace(leaves_out=(*certificate.leaves_out, "limits"), prices=prices)


def quick_certificate(problem: DynamicProblem, run: Run) -> Certificate:
    """Return the bound `allocation`, which a stopped method can always fall back on."""
    return without_limits(problem, allocation_bound(net_of(problem), run))


def priced_certificate(
    problem: DynamicProblem, shares: Floats, prices: Floats, run: Run
) -> Certificate:
    """Value any shares of 0 or more (periods x items) and any prices. It may take overtime."""
    limited = limited_net_of(problem)
    graph = every_schedule(limited)
    order_costs = priced_costs(graph._replace(prices=prices.T[graph.period]))[graph.is_order]
    overpaid = np.maximum(shares[limited.net.is_open].sum(axis=1) - order_costs, 0.0)
    priced = _priced_net(problem, shares, prices.T @ limited.limits.per_unit)
    found = certify(priced, np.zeros(shares.shape), run)
    # Where the prices are large, their sums cancel and lose some digits.
    rounding = 1e-14 * (np.abs(order_costs).sum() + abs(priced.constant)) * prices.any()
    value = float(found.value - overpaid.sum() - rounding)
    return found._replace(shares=shares, value=value, prices=prices)


def _priced_net(problem: DynamicProblem, shares: Floats, charges: Floats) -> NetProblem:
    """Return the items with shares and charges added, in a form in which no cost is negative.

    Where surplus pays, each order is given at once the most that it could gain by that.
    """
    limited = limited_net_of(problem)
    net, curves = limited.net, net_of(problem).curves
    gain = np.maximum(-(limited.surplus_cost + charges), 0.0)
    price, most_units = net.premium + charges, limited.most_surplus
    if curves is not None:  # levels end near the demand, so no unit at all may pay for itself
        price, most_units = price + gain, most_units + curves.stock.covering[-1]
    order_cost = net.order_cost + shares - gain * most_units
    lowest = np.where(
        limited.can_order.any(axis=0), price.min(0, where=limited.can_order, initial=np.inf), 0.0
    )
    constant = (
        net.constant
        + np.minimum(order_cost, 0.0).sum()
        + lowest @ limited.curves.stock.balanced[-1]
    )
    if curves is not None:
        stock = curves.stock._replace(leftover_cost=curves.stock.leftover_cost + lowest)
        curves = curves._replace(stock=stock)
    return replace(
        net,
        order_cost=np.maximum(order_cost, 0.0),
        premium=np.where(limited.can_order, price - lowest, 0.0),
        constant=float(constant),
        curves=curves,
    )


def certificate_of(problem: DynamicProblem, graph: Schedules, run: Run) -> Certificate:
    """Turn the graph with one node in each layer into a split with prices."""
    limited = limited_net_of(problem)
    graph, is_order = settled(limited, graph), graph.is_order
    periods = graph.period[is_order]
    shares = np.zeros(limited.net.demand.shape)
    shares[periods] = graph.shares[is_order] - graph.shares[~is_order][periods]
    shares[shares < checks.SMALLEST] = 0.0
    prices = np.zeros(limited.limits.minimum.shape)
    prices[:, periods] = graph.prices[is_order].T
    return priced_certificate(problem, shares, prices, run)


def priced_dual(problem: DynamicProblem, run: Run) -> tuple[Certificate, Status | None]:
    """Return a split with prices whose bound is near the LP's, and any limit that it met."""
    limited = limited_net_of(problem)
    plain, stopped = dual_bound(net_of(problem), run)
    best = without_limits(problem, plain)
    if stopped or not limited.net.is_open.any():
        return best._replace(leaves_out=best.leaves_out if stopped else plain.leaves_out), stopped

    relaxation = None
    try:
        ranges = LevelRanges(limited, run)
        graph = first_graph(ranges, run)
        for cooling in _COOLING:
            relaxation = Relaxation(ranges.group, graph, run)
            relaxation.cool(*cooling)
            graph = relaxation.graph
            if cooling is not _COOLING[-1]:
                ranges.fit(graph, run)
        best = best._replace(leaves_out=plain.leaves_out)  # its prices of 0 may be the best ones
    except Stopped as stop:
        stopped = stop.status
    if relaxation is not None:
        priced = certificate_of(problem, relaxation.graph, run)
        best = max(best, priced, key=lambda certificate: certificate.value)
    return best._replace(is_complete=best.is_complete and stopped is None), stopped
