"""From bytes to cells, and from cells to numbers. Nothing here knows what a cell means.

Start with `sheet`, the grid that `text`, `workbooks` and `frames` each produce. `workbook_sizes`
refuses a workbook that would fill the memory. `numbers` reads numbers as people type them, `marks`
reads yes and no, and `formula_guard` keeps text from running as a formula.
`read_options` holds the user's hints, the size limits, and the notes that a read collects.
"""
