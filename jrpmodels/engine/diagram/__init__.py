"""The decision diagram over joint order periods, behind the methods `exact` and `beam`.

Start with docs/exact-method.md, and then with `passes`, which builds a restricted or a relaxed
diagram, layer by layer. In each period `states` branches every state in two, and `merging` makes
the states few again. `completion_bounds` are what they assume of the periods to come.
"""
