"""The methods and bounds for constant demand."""

from collections.abc import Callable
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


METHODS: tuple[Method[PolicyOutcome], ...] = (
    Method(
        name="exact",
        kind="stationary",
        role="exact",
        summary="Branch and bound on chords of the cost curve",
        source="this library",
        guarantee="optimal",
        run=_on_costs(chord_search, allows_free_orders=True),
        options=("gap", "start", "base_period"),
    ),
    Method(
        name="wildeman",
        kind="stationary",
        role="exact",
        summary="Lipschitz search between the relaxation's bounds",
        source=_WILDEMAN,
        guarantee="within its tolerance, by default 1e-5",
        run=_on_costs(wildeman.wildeman, allows_free_orders=True),
        options=("tolerance", "variant"),
    ),
    Method(
        name="porras-wild",
        kind="stationary",
        role="exact",
        summary="Enumeration between the relaxation's bounds",
        source=_PORRAS,
        guarantee="optimal",
        run=_on_costs(porras_dekker.porras_wild),
    ),
    Method(
        name="porras-wild-plus",
        kind="stationary",
        role="exact",
        summary="The same, with a rising lower bound",
        source=_PORRAS,
        guarantee="optimal",
        run=_on_costs(porras_dekker.porras_wild_plus),
    ),
    Method(
        name="porras-wv",
        kind="stationary",
        role="exact",
        summary="The same, with bounds tightened by iteration",
        source=_PORRAS,
        guarantee="optimal",
        run=_on_costs(porras_dekker.porras_wv),
    ),
    Method(
        name="viswanathan",
        kind="stationary",
        role="exact",
        summary="Van Eijs's bounds, tightened by iteration",
        source=f"Viswanathan (1996), after {_PORRAS}",
        guarantee="optimal",
        run=_on_costs(porras_dekker.viswanathan),
    ),
    Method(
        name="van-eijs",
        kind="stationary",
        role="exact",
        summary="Enumeration between van Eijs's bounds",
        source=f"van Eijs (1993), after {_PORRAS}",
        guarantee="optimal",
        run=_on_costs(porras_dekker.van_eijs),
    ),
    Method(
        name="yao-lee",
        kind="stationary",
        role="exact",
        summary="All local minima, from the junction points",
        source="Yao and Lee",
        guarantee="optimal",
        run=_on_costs(yao_lee),
    ),
    Method(
        name="relaxation-rounding",
        kind="stationary",
        role="heuristic",
        summary="The relaxation's cycle with whole multipliers",
        source=_WILDEMAN,
        guarantee="1.061 x the relaxation",
        run=_in_one_step(wildeman.relaxation_rounding),
    ),
    Method(
        name="silver",
        kind="stationary",
        role="heuristic",
        summary="The most frequent item carries the joint cost",
        source="Silver (1976), after Yao and Lee",
        guarantee="none",
        run=_in_one_step(heuristics.silver),
    ),
    Method(
        name="goyal-belton",
        kind="stationary",
        role="heuristic",
        summary="Silver's rule, with another choice of item",
        source="Goyal and Belton (1979), after Yao and Lee",
        guarantee="none",
        run=_in_one_step(heuristics.goyal_belton),
    ),
    Method(
        name="kaspi-rosenblatt",
        kind="stationary",
        role="heuristic",
        summary="Recompute cycle and multipliers in turn",
        source="Kaspi and Rosenblatt (1983), after Yao and Lee",
        guarantee="none",
        run=_on_costs(heuristics.kaspi_rosenblatt),
    ),
    Method(
        name="rand",
        kind="stationary",
        role="heuristic",
        summary="That iteration from ten equally spaced cycles",
        source=f"Kaspi and Rosenblatt (1991), after {_WILDEMAN}",
        guarantee="none",
        run=_on_costs(heuristics.rand, allows_free_orders=True),
    ),
    Method(
        name="power-of-two",
        kind="stationary",
        role="heuristic",
        summary="Multipliers that are powers of two",
        source="Jackson, Maxwell and Muckstadt (1985), after Joneja (1988)",
        guarantee="1.021 x the relaxation; 1.061 x for a fixed base period up to its cycle",
        run=_in_one_step(heuristics.power_of_two),
        options=("base_period",),
    ),
    Method(
        name="common-cycle",
        kind="stationary",
        role="heuristic",
        summary="Every item in every order",
        source="baseline",
        guarantee="none",
        run=_in_one_step(heuristics.common_cycle, allows_free_orders=True),
    ),
)

BOUNDS: tuple[Method[Bound], ...] = (
    Method(
        name="relaxation",
        kind="stationary",
        role="bound",
        summary="Multipliers need not be whole",
        source=_WILDEMAN,
        guarantee="at least 0.98 x the optimum",
        run=_relaxation,
    ),
    Method(
        name="independent",
        kind="stationary",
        role="bound",
        summary="The items' own EOQ costs, with no joint cost",
        source="baseline",
        guarantee="at most relaxation",
        run=_independent,
    ),
)
