"""Write the synthetic example, in which no number is real: python examples/make_synthetic.py"""

from pathlib import Path

import numpy as np

ITEMS = ["bolt", "nut", "washer", "hinge", "bracket", "spring", "rivet", "clamp"]
WEEKS = 26


def synthetic_csv(seed=0):
    rng = np.random.default_rng(seed)
    season = 1 + 0.5 * np.sin(2 * np.pi * np.arange(WEEKS) / WEEKS)
    header = ["item", "order_cost", "holding_cost", *(f"W{week + 1}" for week in range(WEEKS))]
    rows = [["joint_cost", 150], header]
    for item in ITEMS:
        demand = rng.poisson(rng.uniform(3, 60) * season)
        rows.append([item, rng.integers(10, 80), round(rng.uniform(0.2, 1.0), 2), *demand])
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


if __name__ == "__main__":
    Path(__file__).with_name("synthetic.csv").write_text(synthetic_csv())
