"""From a sheet of cells to its table, and from a table in a known layout to `item_data`.

Start with `tables`, which finds the table, with `headers`. `column_meanings` and `period_columns`
say what its columns may hold. `wide` and `long` read it, with `totals`, `rule_columns`,
`group_columns` and `limit_cells` for their special rows and columns. `order_lines` reads a table of
open orders.
"""
