"""Writes problems and results.

Start with `saving`, which is `write`. `plan_tables` lays a result out as tables, for CSV or a
`workbook`, with `load_table` for the order limits, and `result_json` gives its JSON. `next_order`
is what a buyer orders first, and `order_sheet` its page in the workbook. `groups` joins the results
of several suppliers. Every file goes through `atomic`.
"""

from jrpmodels.files.writing.saving import write

__all__ = ["write"]  # pickles from earlier releases look for it here
