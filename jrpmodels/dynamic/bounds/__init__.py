"""Lower bounds that split each joint cost among the items.

Start with `allocation`, which says why any split is a bound, and has Joneja's own split. `dual`
finds a nearly best split by coordinate ascent.
"""
