"""Checks of heuristics: comparisons, studies, generators, worst cases, the papers' experiments."""
