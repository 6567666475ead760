"""Which reading of a table is meant. One is taken only if it explains it, and no rival does.

Start with `table_reading`, which calls each step. `workings`, `conditions`, `reshaping` and
`durations` tidy the table. `key_columns` proposes columns for items, periods and demand, from their
headings and `contents`. `long_readings`, `row_readings` and `column_readings` make `candidates` of
them, and `choice` takes one or shows the rivals. `row_kinds` stops rows that must not be added up,
and `left_out` warns of whatever the reading did not use.
"""
