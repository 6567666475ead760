"""Lower bounds that split each joint cost among the items.

Start with `allocation`, which says why any split is a bound, and has Joneja's own split. `ascent`
finds a nearly best split, with the steps in `soft_paths`, and `dual` makes a bound of it.
`items_alone` values a split for items with minimums or backorders.
"""
