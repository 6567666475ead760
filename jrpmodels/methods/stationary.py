"""The methods and bounds for constant demand."""

from collections.abc import Callable
from functools import partial
from typing import Any

from jrpmodels.methods.entry import Method
from jrpmodels.results import Bound, PolicyOutcome
from jrpmodels.run import Run
from jrpmodels.stationary import heuristics, porras_dekker, wildeman
from jrpmodels.stationary.chord_search import chord_search
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.curves import relaxation_bound
from jrpmodels.stationary.degenerate import run_on
from jrpmodels.stationary.problem import StationaryProblem
from jrpmodels.stationary.yao_lee import yao_lee

_WILDEMAN = "Wildeman, Frenk and Dekker (1997)"
_PORRAS = "Porras and Dekker (2005)"

_Algorithm = Callable[..., PolicyOutcome]


def _on_costs(algorithm: _Algorithm, allows_free_orders: bool = False) -> _Algorithm:
    """Fit an `algorithm(costs, run, **options)` to the table.

    One that `allows_free_orders` copes with an item whose order and joint costs are both 0.
    With a base period, all do.
    """

    def solve_with(problem: StationaryProblem, run: Run, **options: Any) -> PolicyOutcome:
        return run_on(
            problem,
            lambda costs: algorithm(costs, run, **options),
            base_period=options.get("base_period"),
            allows_free_orders=allows_free_orders,
        )

    return solve_with


def _in_one_step(algorithm: _Algorithm, allows_free_orders: bool = False) -> _Algorithm:
    """Fit an `algorithm(costs, **options)`, which is too quick to need limits."""
    return _on_costs(lambda costs, run, **options: algorithm(costs, **options), allows_free_orders)


def _relaxation(problem: StationaryProblem, run: Run) -> Bound:
    return Bound("relaxation", relaxation_bound(problem), run.elapsed)


def _independent(problem: StationaryProblem, run: Run) -> Bound:
    return Bound("independent", float(Costs(problem).eoq_cost.sum()), run.elapsed)


# What rows of one sort share. A row may declare otherwise.
_row = partial(
    Method[Any], kind="stationary", honours=("joint_cost", "order_cost", "holding_cost", "demand")
)
_exact = partial(_row, role="exact", guarantee="optimal")
_heuristic = partial(_row, role="heuristic")
_bound = partial(_row, role="bound")

METHODS: tuple[Method[PolicyOutcome], ...] = (
    _exact(
        name="exact",
        summary="Branch and bound on chords of the cost curve",
        source="this library",
        run=_on_costs(chord_search, allows_free_orders=True),
        options=("gap", "start", "base_period"),
    ),
    _exact(
        name="wildeman",
        summary="Lipschitz search between the relaxation's bounds",
        source=_WILDEMAN,
        guarantee="within its tolerance, by default 1e-5",
        run=_on_costs(wildeman.wildeman, allows_free_orders=True),
        options=("tolerance", "variant"),
    ),
    _exact(
        name="porras-wild",
        summary="Enumeration between the relaxation's bounds",
        source=_PORRAS,
        run=_on_costs(porras_dekker.porras_wild),
    ),
    _exact(
        name="porras-wild-plus",
        summary="The same, with a rising lower bound",
        source=_PORRAS,
        run=_on_costs(porras_dekker.porras_wild_plus),
    ),
    _exact(
        name="porras-wv",
        summary="The same, with bounds tightened by iteration",
        source=_PORRAS,
        run=_on_costs(porras_dekker.porras_wv),
    ),
    _exact(
        name="viswanathan",
        summary="Van Eijs's bounds, tightened by iteration",
        source=f"Viswanathan (1996), after {_PORRAS}",
        run=_on_costs(porras_dekker.viswanathan),
    ),
    _exact(
        name="van-eijs",
        summary="Enumeration between van Eijs's bounds",
        source=f"van Eijs (1993), after {_PORRAS}",
        run=_on_costs(porras_dekker.van_eijs),
    ),
    _exact(
        name="yao-lee",
        summary="All local minima, from the junction points",
        source="Yao and Lee",
        run=_on_costs(yao_lee),
    ),
    _heuristic(
        name="relaxation-rounding",
        summary="The relaxation's cycle with whole multipliers",
        source=_WILDEMAN,
        guarantee="1.061 x the relaxation",
        run=_in_one_step(wildeman.relaxation_rounding),
    ),
    _heuristic(
        name="silver",
        summary="The most frequent item carries the joint cost",
        source="Silver (1976), after Yao and Lee",
        run=_in_one_step(heuristics.silver),
    ),
    _heuristic(
        name="goyal-belton",
        summary="Silver's rule, with another choice of item",
        source="Goyal and Belton (1979), after Yao and Lee",
        run=_in_one_step(heuristics.goyal_belton),
    ),
    _heuristic(
        name="kaspi-rosenblatt",
        summary="Recompute cycle and multipliers in turn",
        source="Kaspi and Rosenblatt (1983), after Yao and Lee",
        run=_on_costs(heuristics.kaspi_rosenblatt),
    ),
    _heuristic(
        name="rand",
        summary="That iteration from ten equally spaced cycles",
        source=f"Kaspi and Rosenblatt (1991), after {_WILDEMAN}",
        run=_on_costs(heuristics.rand, allows_free_orders=True),
    ),
    _heuristic(
        name="power-of-two",
        summary="Multipliers that are powers of two",
        source="Jackson, Maxwell and Muckstadt (1985), after Joneja (1988)",
        guarantee="1.021 x the relaxation; 1.061 x for a fixed base period up to its cycle",
        run=_in_one_step(heuristics.power_of_two),
        options=("base_period",),
    ),
    _heuristic(
        name="common-cycle",
        summary="Every item in every order",
        source="baseline",
        run=_in_one_step(heuristics.common_cycle, allows_free_orders=True),
    ),
)

BOUNDS: tuple[Method[Bound], ...] = (
    _bound(
        name="relaxation",
        summary="Multipliers need not be whole",
        source=_WILDEMAN,
        guarantee="at least 0.98 x the optimum",
        run=_relaxation,
    ),
    _bound(
        name="independent",
        summary="The items' own EOQ costs, with no joint cost",
        source="baseline",
        guarantee="at most relaxation",
        run=_independent,
    ),
)
