"""The Lagrangian bound: the joint cost is split among the items, which then plan alone.

Start with `certificate`, which says why any split is a bound. `ascent` finds a nearly best split
by dual ascent, on the log-sum-exp smoothing of `soft_paths`.
"""
