"""Results for people to read: one HTML page, or the text that `solve` prints.

Start with `page`, which fills the template `page.html` with each `section`, most of them from
`result_sections`. `wording` puts the answer in sentences, with its saving on the `baseline`. `text`
is for the terminal. Page and text take their tables from `order_tables` and `cost_tables`.
"""
