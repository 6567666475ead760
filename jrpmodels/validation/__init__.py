"""Checks of heuristics: comparisons, studies, generators and worst cases."""
