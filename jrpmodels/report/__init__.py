"""A result, comparison or study as one HTML page.

Start with `page`, which fills the template `page.html`. `wording` puts the answer in sentences.
"""
