"""The Pyomo models, written to be read.

Start with `formulations`, the three models that users extend. They take their `item_rules` and
`order_limits` from beside them, with their `labels` and `costs`, and `origin` notes how one was
built. `flows` is the tighter model behind `mip` and `lp` without order limits, whose `arcs` come
from `compact` or `level_paths`. `export` writes a model to a file.
"""

FORMULATIONS = ("facility-location", "shortest-path", "inventory-balance")

MAX_VARIABLES = 2_000_000
"""Past this a Pyomo model takes gigabytes and minutes, so it is refused before it is built."""
