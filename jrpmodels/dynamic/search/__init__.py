"""The search over joint order periods, behind the methods `exact` and `beam`.

Start with docs/exact-method.md, and then with `exact`, which decides what to search and when to
stop. `passes` goes through the periods once, and `states` holds the arithmetic of one step.
"""
