"""`rolling`: any method as a heuristic that replans. `dynamic/heuristics/rolling` does the work."""

from dataclasses import dataclass

from jrpmodels import checks
from jrpmodels.dynamic.heuristics.rolling import Forecast, rolled_plan
from jrpmodels.dynamic.plan import Plan
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.errors import InfeasiblePlanError, InfeasibleProblemError, InputError
from jrpmodels.results import Status
from jrpmodels.run import DEFAULT_TIME_LIMIT, Run
from jrpmodels.solving import Heuristic, find_method, name_of, solve, with_remarks


def rolling(
    method: str | Heuristic,
    horizon: int = 8,
    step: int = 1,
    forecast: Forecast | None = None,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Heuristic:
    """Return a heuristic that replans with `method` as the periods pass.

    Each replan starts from the stock, backorders and goods in transit that earlier orders have
    left.

    Args:
        method: A name or a function, as in `solve`.
        horizon: The periods that a replan sees, counting the current one.
        step: The periods whose orders are carried out before the next replan.
        forecast: `forecast(problem, start, stop)` returns the demand that a replan expects in the
            periods `start` to `stop - 1`, as items x periods. By default it sees the true demand.
            It always does where a wrong forecast would cause a shortage that the problem forbids.
        time_limit: Seconds for each replan.

    >>> import jrpmodels as jrp
    >>> problem = jrp.DynamicProblem(55, [12, 18], 1, [[4, 0, 9], [7, 3, 5]])
    >>> [jrp.solve(problem, jrp.rolling("exact", horizon)).cost for horizon in (1, 2, 3)]
    [243.0, 173.0, 116.0]
    """
    find_method("dynamic", method)
    horizon, step = checks.whole("horizon", horizon), checks.whole("step", step)
    if step > horizon:
        raise InputError(
            f"step must be at most the horizon {horizon}, or some periods would get no plan; "
            f"got {step}"
        )
    if forecast is not None and not callable(forecast):
        raise InputError(
            "forecast must be a function such as forecast(problem, start, stop), "
            f"got {type(forecast).__name__}"
        )
    Run(time_limit=time_limit)  # refuses a bad one before any run
    return Rolling(method, horizon, step, forecast, time_limit)


@dataclass(frozen=True)
class Rolling:
    """What `rolling` returns. It is a class and no closure, so that it can be pickled."""

    method: str | Heuristic
    horizon: int
    step: int
    forecast: Forecast | None
    time_limit: float | None

    @property
    def __name__(self) -> str:
        parts = [name_of(self.method), f"horizon {self.horizon}"]
        if self.step > 1:
            parts.append(f"step {self.step}")
        if self.forecast is not None:
            parts.append(name_of(self.forecast))
        return f"rolling({', '.join(parts)})"

    def __call__(self, problem: DynamicProblem) -> Plan:
        if not isinstance(problem, DynamicProblem):
            raise InputError(
                f"a rolling horizon needs a DynamicProblem, got {type(problem).__name__}"
            )
        stops: list[Status] = []
        repairs: list[bool] = []

        def plan_window(window: DynamicProblem) -> Plan:
            try:
                result = solve(window, self.method, time_limit=self.time_limit)
            except (InfeasiblePlanError, InfeasibleProblemError) as error:
                # The whole problem may well have a plan, so this is the heuristic's failure.
                place = f'the replan in period "{window.periods[0]}"'
                raise InfeasiblePlanError(f"{place} has no feasible plan: {error}") from error
            if result.status is Status.INTERRUPTED:
                raise KeyboardInterrupt
            if result.status in (Status.TIME_LIMIT, Status.MEMORY_LIMIT):
                stops.append(result.status)
            if "repaired" in result.details:
                repairs.append(result.details["repaired"])
            return result.solution

        plan = rolled_plan(problem, plan_window, self.horizon, self.step, self.forecast)
        details = {"repaired": any(repairs)} if repairs else {}
        return with_remarks(plan, stops[0] if stops else None, details)
