"""What each sheet of a file is for.

Start with `sheet_choice`, which reads a sheet and picks the one with the demand. Before it,
`sheet_parts` and `side_cells` leave one table on each sheet. `cost_joining`, `open_orders` and
`supplier_sheets` add what the other sheets hold.
"""
