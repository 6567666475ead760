"""What a model calls its items and periods: their positions, or their names."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jrpmodels import checks
from jrpmodels.dynamic.problem import DynamicProblem
from jrpmodels.frozen import Bools

Key = int | str


class Labels:
    """Turns arrays into dicts of Python floats, which Pyomo handles three times as fast."""

    def __init__(self, problem: DynamicProblem, index: str) -> None:
        self.are_names = checks.one_of("index", index, ["positions", "names"]) == "names"
        self.items: list[Key] = list(problem.items if self.are_names else range(len(problem.items)))
        self.periods: list[Key] = list(
            problem.periods if self.are_names else range(len(problem.periods))
        )
        self.end: Key = "end" if self.are_names else len(self.periods)  # after the last period
        while self.end in self.periods:
            self.end = f"{self.end}_"
        self.item_position = {i: position for position, i in enumerate(self.items)}
        self.position = {t: position for position, t in enumerate([*self.periods, self.end])}

    def by_item(self, values: NDArray[Any]) -> dict[Key, Any]:
        return dict(zip(self.items, values.tolist(), strict=True))

    def by_period(self, values: NDArray[Any]) -> dict[Key, Any]:
        return dict(zip(self.periods, values.tolist(), strict=True))

    def by_cell(self, values: NDArray[Any]) -> dict[Key, dict[Key, Any]]:
        """Return items x periods as `values[i][t]`."""
        return dict(zip(self.items, map(self.by_period, values), strict=True))

    def items_where(self, mask: NDArray[Any]) -> list[Key]:
        return [self.items[position] for position in np.flatnonzero(mask)]

    def cells_where(self, mask: Bools) -> list[tuple[Key, Key]]:
        return [(self.items[item], self.periods[period]) for item, period in np.argwhere(mask)]

    def before(self, t: Key) -> list[Key]:
        return self.periods[: self.position[t]]

    def up_to(self, t: Key) -> list[Key]:
        return self.periods[: self.position[t] + 1]

    def since(self, s: Key) -> list[Key]:
        return self.periods[self.position[s] :]

    def after(self, s: Key) -> list[Key]:
        """Return the later periods, and `end`."""
        return [*self.periods[self.position[s] + 1 :], self.end]

    def shifted(self, t: Key, steps: int) -> Key | None:
        """Return the period so many steps later, or None outside the horizon."""
        position = self.position[t] + steps
        return self.periods[position] if 0 <= position < len(self.periods) else None
