"""Pyomo models and their solvers. Pyomo loads with the modules here, not with this package."""

FORMULATIONS = ("facility-location", "shortest-path", "inventory-balance")

MAX_VARIABLES = 2_000_000
"""Past this a Pyomo model takes gigabytes and minutes, so it is refused before it is built."""
