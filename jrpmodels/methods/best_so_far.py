"""The best plan and bound of a solve under order limits, so that a stop loses nothing."""

import math
import threading
from collections.abc import Sequence

from jrpmodels.control import Control
from jrpmodels.dynamic.net import net_of
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InfeasibleProblemError, SolverError
from jrpmodels.frozen import Floats
from jrpmodels.results import Outcome, PlanOutcome, Status

_ROUNDING = 1e-10  # relative; above the noise in the sums, and below the proof tolerance


class BestSoFar:
    """Two threads may share it. Only `evaluate` decides what is a plan, and what it costs."""

    def __init__(self, problem: DynamicProblem, gap: float) -> None:
        self.problem, self.gap = problem, gap
        self.plan: Plan | None = None
        self.bound = net_of(problem).constant
        self._leaves_out: Sequence[str] = ("limits",)
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def cutoff(self) -> float:
        """What a plan must stay below to matter."""
        return self.cost / (1 + max(self.gap * (1 - 1e-6), _ROUNDING))

    @property
    def is_closed(self) -> bool:
        """Say whether the plan is as good as was asked for, or there is proved to be none."""
        return self.bound >= self.cutoff

    def offer(self, quantities: Floats | None) -> bool:
        """Keep the quantities if they are a better plan, and say whether they were."""
        if quantities is None:
            return False
        try:
            plan = Plan(self.problem, quantities)
        except InfeasiblePlanError:
            return False
        with self._lock:
            is_better = plan.cost < self.cost * (1 - _ROUNDING / 100)
            if is_better:
                self.plan = plan
        return is_better

    def raise_bound(self, bound: float | None, leaves_out: Sequence[str] = ()) -> None:
        """Take a bound. Infinity says that there is no plan."""
        with self._lock:
            if bound is not None and bound >= self.bound:
                self.bound, self._leaves_out = bound, leaves_out

    def report(self, stage: str, control: Control) -> None:
        cost = None if self.plan is None else self.plan.cost
        control.report(stage, cost, min(self.bound, self.cost))

    def outcome(self, stopped: Status | None) -> PlanOutcome:
        """Return the plan and the bound, or raise the reason why there is no plan."""
        if self.plan is not None:
            bound, details = self.bound, {}
            if self.cutoff <= bound < self.cost and not self.gap:
                bound = self.cost
            if self._leaves_out and not self.is_closed:
                details = {"bound_leaves_out": tuple(self._leaves_out)}
            return Outcome(
                self.plan.quantities, bound, None if self.is_closed else stopped, details
            )
        if self.bound == math.inf:
            from jrpmodels.mip.models.order_limits import no_plan_within_limits

            raise InfeasibleProblemError(no_plan_within_limits(self.problem))
        if stopped is Status.INTERRUPTED:
            raise KeyboardInterrupt
        cause, way_out = "no plan was found", 'try the method "mip", or looser limits'
        if stopped is Status.TIME_LIMIT:
            cause, way_out = "no plan was found in time", "raise time_limit, or loosen the limits"
        if stopped is Status.MEMORY_LIMIT:
            cause, way_out = "no plan was found within the memory limit", "raise memory_limit"
        raise SolverError(f"{cause}, though there may be one; {way_out}")
