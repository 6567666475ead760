"""From a sheet of cells to items, periods, demand and costs.

`tables` finds the table in a sheet, and `headings` and `column_meanings` say what its columns
hold. Start with `guessing`, which chooses the layout and calls `wide` or `long`. They return an
`item_data.ItemData`, with help from `period_columns`, `rule_columns`, `reshaping` and `totals`.
`order_lines` reads a table of open orders. `limit_labels` and `limit_cells` read order limits.
"""
