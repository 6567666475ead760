"""Order limits: minimums, maximums, fees and trucks.

Start with `priced`, which hands them to the engine. `infeasibility` finds what plainly has no plan,
and `repair` mends a heuristic's plan.
"""
