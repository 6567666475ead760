"""The Pyomo models, written to be read.

Start with `formulations`, the three models that users extend; `origin` notes how one was built.
`compact` is the smaller model behind `mip` and `lp`, and `export` writes a model to a file.
"""

FORMULATIONS = ("facility-location", "shortest-path", "inventory-balance")

MAX_VARIABLES = 2_000_000
"""Past this a Pyomo model takes gigabytes and minutes, so it is refused before it is built."""
