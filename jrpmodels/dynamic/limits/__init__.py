"""Order limits: minimums, maximums, fees and trucks. docs/order-limits.md explains the method.

Start with `repair`, which mends a heuristic's plan.
"""
