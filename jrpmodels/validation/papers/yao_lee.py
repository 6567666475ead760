"""The numerical example of Yao and Lee, section 4."""

from jrpmodels.run import Run
from jrpmodels.solving import solve
from jrpmodels.stationary import junction_points, local_minima
from jrpmodels.stationary.costs import Costs
from jrpmodels.stationary.yao_lee import lowest_cycle
from jrpmodels.table import Table
from jrpmodels.validation.papers.yao_lee_tables import TABLE_1, TABLE_2, TABLE_4, yao_lee_example


def reproduce(replications: int | None, seed: int, run: Run) -> list[Table]:
    """Return Tables 1, 2 and 4. Nothing here is random."""
    problem = yao_lee_example()
    costs = Costs(problem)
    result = solve(problem, "yao-lee")
    points = junction_points(problem)
    below = junction_points(problem, high=costs.common_cycle)
    search = [
        ["T_cc", "24.7009", f"{costs.common_cycle:.4f}"],
        ["lower bound B_lb", "0.5312", f"{lowest_cycle(costs):.4f}"],
        ["junction points", "946", str(len(points.cycles))],
        [
            "search range",
            "5.0078 to 22.1313",
            "{:.4f} to {:.4f}".format(*result.details["search_range"]),
        ],
        ["intervals searched", "78", str(result.details["intervals"])],
        ["best cycle", "14.9114", f"{result.solution.cycle:.4f}"],
        ["optimum", "22432.46", f"{result.cost:.2f}"],
    ]
    note = "The range runs from the 15th to the 92nd junction point: 78 points, with 77 intervals."

    def step(cycle: float, product: int, multiplier: int) -> str:
        return f"{cycle:.4f}  k_{product}: {multiplier} to {multiplier + 1}"

    def minimum(multipliers: tuple[int, ...], cycle: float, cost: float) -> str:
        return f"{' '.join(map(str, multipliers))}; {cycle:.4f}; {cost:.2f}"

    def listed(cycles: tuple[float, ...]) -> str:
        return " ".join(f"{cycle:.4f}" for cycle in cycles)

    our_steps = map(step, below.cycles, below.items + 1, below.multipliers)
    our_lists = (listed(tuple(points.cycles[points.items == i][:6])) for i in range(len(TABLE_2)))
    our_minima = (minimum(tuple(p.multipliers), p.cycle, p.cost) for p in local_minima(problem))
    return [
        Table(["", "paper", "ours"], search, "The search", [note]),
        _beside(
            "Table 1: junction points",
            [step(*row) for row in TABLE_1],
            list(our_steps)[: len(TABLE_1)],
        ),
        _beside("Table 2: each product's first six", list(map(listed, TABLE_2)), list(our_lists)),
        _beside("Table 4: local minima", [minimum(*row) for row in TABLE_4], list(our_minima)),
    ]


def _beside(title: str, published: list[str], ours: list[str]) -> Table:
    pairs = list(zip(published, ours, strict=True))
    rows = [[str(number), *pair] for number, pair in enumerate(pairs, start=1)]
    agree = sum(theirs == own for theirs, own in pairs)
    return Table(["", "paper", "ours"], rows, title, [f"{agree} of {len(rows)} rows agree."], 3)
