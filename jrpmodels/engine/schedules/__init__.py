"""The search under rows, whose prices are Lagrangian multipliers. See docs/limit-search.md.

Start with `graph`, on which each item takes its own path, and `limited_net`, which makes the first
one. `relaxation` improves its prices and shares by `sweeps`, which take `item_steps` and
`price_steps`, over the levels that `level_ranges` chooses. `bounding` raises the bound by
`splitting` the graph and dropping what has no `room`. `planning` narrows the graph to one schedule,
whose `candidates` go to a solver.
"""
