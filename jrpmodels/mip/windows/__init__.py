"""A good solution of a user's model, from many small parts of it. It proves nothing.

Start with `search`. It needs to know only each variable's item and period, from `places`, and never
what a constraint means. `schedules` gives it the native plans to start from, and `subproblems`
solves the model with most variables fixed.
"""
