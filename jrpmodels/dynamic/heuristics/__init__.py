"""Quick plans without a proof: a module for each paper, and `baselines` for the simple rules.

Start with `cost_covering`, which follows Joneja's paper step by step. `repair` makes their plans
keep the item rules. Most later heuristics choose only the joint orders: `schedules` turns those
into a plan. `rolling` replans with any method as periods pass.
`full_orders` gives the search under order limits a first plan.
"""
