"""Each item alone, as a shortest path.

Start with `network`, which lays the paths out for the kernels. A plain item orders whole lots:
`lot_lengths` says which, `lot_arcs` steps through them, and `wagner_whitin` and `flips` are the
quick ways to its optimum. Any other item moves between supply `levels`, which `level_arcs` links
and `level_steps` steps through. `items_alone` gives the optima of either kind.
"""
