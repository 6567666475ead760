"""Dates and periods.

Start with `moments`, which lists what one label can mean. `timeline` picks the meaning that fits
all labels, puts them in order, and fills the gaps, on the steps of `grids`. `relative` reads labels
such as "last week". `due_dates` finds the period of any other date.
"""
