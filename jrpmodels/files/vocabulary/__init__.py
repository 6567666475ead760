"""What the words of a heading or a label mean, before any cell is looked at.

Start with `headings`, which knows the usual ones. `limit_labels` knows those of order limits, and
`clues` says what any other heading suggests.
"""
