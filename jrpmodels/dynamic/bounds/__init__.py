"""The Lagrangian bounds that users ask for. `engine/lagrangian` says why they hold.

Start with `allocation`, which is Joneja's own split of the joint cost. `dual` is a nearly best
split, and `certificate` adds prices for the order limits, and `verify_split`.
"""
