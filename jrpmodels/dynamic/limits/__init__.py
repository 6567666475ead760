"""Order limits: minimums, maximums, fees and trucks. docs/limit-search.md explains the method.

Start with `schedules`, the graph on which each item takes its own path, and `priced`, which makes
the first one. `relaxation` improves its prices and shares by `sweeps`, which take `item_steps` and
`price_steps`, over the levels that `windows` chooses. `bounding` raises the bound by `splitting`
the graph, and `planning` narrows it to one schedule, whose `candidates` go to a solver.

Beside the search, `certificate` is the bound `dual`, `repair` mends a heuristic's plan, and
`infeasibility` finds what plainly has no plan.
"""
